/* What one direction of a subscriber's line does to audio. */
#ifndef VAXEL_EXCHANGE_SWITCHING_CHANNEL_H
#define VAXEL_EXCHANGE_SWITCHING_CHANNEL_H

#include "dsp/noise.h"
#include "dsp/units.h"
#include "protocol/scenario.h"

#include <stdbool.h>

enum direction { TO_EXCHANGE, TO_SUBSCRIBER };

struct channel {
    float gain;
    float noise_rms;
    struct noise *noise; /* or NULL */
};

void channel_init(struct channel *channel, enum direction direction, const struct scenario_line *line,
                  uint64_t seed);
void channel_free(struct channel *channel);
/* Passes a frame in place. `sounding` is false for a frame of zeros; returns the same for what comes out. */
bool channel_run(struct channel *channel, float frame[FRAME_SAMPLES], bool sounding, bool loop_closed);

#endif
