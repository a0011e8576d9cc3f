/* The Mostek MK50991 pulse dialler.    clock, hook, key --->[ MK50991 ]---> breaking, mute
 * It stores the keys, and sends n pulses for digit n and ten for 0. All its times are counts of its clock.
 * Only the rate, 10 pulses a second at 4 kHz, is from a manual; the other counts and the store are assumed.
 */
#ifndef VAXEL_ENDPOINTS_CHIPS_MK50991_H
#define VAXEL_ENDPOINTS_CHIPS_MK50991_H

#include "dsp/units.h"

#include <stdbool.h>

enum { MK50991_STORE_DIGITS = 17 };
enum mk50991_phase { MK50991_IDLE, MK50991_PAUSE, MK50991_BREAK, MK50991_MAKE };

struct mk50991_pins {
    int64_t clock_ns; /* 0 without a clock */
    bool off_hook;
    char key; /* 0 to 9, # for redial, * which does nothing, or zero */
};

struct mk50991 {
    struct mk50991_pins pins;
    int64_t ticks, counted_at;
    enum mk50991_phase phase;
    int64_t phase_ends, key_settles;     /* in ticks, or NEVER */
    bool key_down;                       /* as debounced */
    bool fresh;                          /* no key has counted since it went off hook */
    uint8_t store[MK50991_STORE_DIGITS]; /* pulses; a longer number wraps round, and cannot be redialled */
    unsigned stored, sent, pulses_left;
};

void mk50991_power_on(struct mk50991 *chip);
/* Does what is due, and takes the pins. Call at mk50991_due and whenever a pin changes. */
void mk50991_run(struct mk50991 *chip, int64_t now, struct mk50991_pins pins);
int64_t mk50991_due(const struct mk50991 *chip);

static inline bool mk50991_mute(const struct mk50991 *chip)
{
    return chip->phase != MK50991_IDLE;
}

#endif
