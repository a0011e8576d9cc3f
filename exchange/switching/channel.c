#include "exchange/switching/channel.h"

#include "protocol/memory.h"

#include <stdlib.h>

void channel_init(struct channel *channel, enum direction direction, const struct scenario_line *line,
                  uint64_t seed)
{
    *channel = (struct channel){.gain = (float)db_to_gain(-line->settings.loss_db)};
    if (direction == TO_SUBSCRIBER && isfinite(line->settings.noise_dbm0)) {
        channel->noise_rms = (float)noise_rms(line->settings.noise_dbm0);
        channel->noise = allocate(1, sizeof *channel->noise);
        noise_reset(channel->noise, random_stream(seed, line->number));
    }
}

void channel_free(struct channel *channel)
{
    free(channel->noise);
}

bool channel_run(struct channel *channel, float frame[FRAME_SAMPLES], bool sounding, bool loop_closed)
{
    float gain = channel->gain;

    if (sounding && gain != 1)
        for (size_t i = 0; i < FRAME_SAMPLES; i++)
            frame[i] *= gain;
    if (!loop_closed || !channel->noise)
        return sounding;
    noise_add(channel->noise, channel->noise_rms, frame, FRAME_SAMPLES);
    return true;
}
