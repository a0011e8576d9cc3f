/* A ring detector and the counter behind it.    ringing --->[ opto-coupler ]--+-->[ counter ]---> full
 *                                                                             +-----------------> conducting
 * The coupler conducts for the first half of each period. The counter steps as each period ends, keeps its
 * count between bursts, and stops when it is full.
 * Not modelled: the least voltage that the coupler needs, and pulses from a parallel telephone's dial. */
#ifndef VAXEL_ENDPOINTS_CHIPS_RING_COUNTER_H
#define VAXEL_ENDPOINTS_CHIPS_RING_COUNTER_H

#include "dsp/units.h"
#include "protocol/feed.h"

#include <stdbool.h>

struct ring_counter {
    int64_t full_count;
    int64_t began, period_ns; /* of the ringing that reaches the coupler; period_ns is 0 without any */
    int64_t count, counted_to;
};

void ring_counter_power_on(struct ring_counter *chip, unsigned full_count);
/* From `now` on the coupler sees `feed`, or nothing if that is NULL. */
void ring_counter_connect(struct ring_counter *chip, int64_t now, const struct feed *feed);
void ring_counter_clear(struct ring_counter *chip, int64_t now);

bool ring_counter_conducting(const struct ring_counter *chip, int64_t now);
bool ring_counter_full(const struct ring_counter *chip, int64_t now);
/* When those two outputs next change, or NEVER. */
int64_t ring_counter_next_half_period(const struct ring_counter *chip, int64_t now);
int64_t ring_counter_fills_at(const struct ring_counter *chip, int64_t now);

#endif
