/* A Bell 1001B (CBT) data coupler.    OH, DA --->[ coupler ]---> CCT
 * OH works the hook. With OH and DA both on, the coupler cuts the audio through after its delay, and raises
 * CCT. It does not listen for dial tone.
 * Not modelled: its limiter of the sending level, and its loss. */
#ifndef VAXEL_ENDPOINTS_CHIPS_DATA_COUPLER_H
#define VAXEL_ENDPOINTS_CHIPS_DATA_COUPLER_H

#include "dsp/units.h"

#include <stdbool.h>

#define COUPLER_RELEASE_NS (20 * NS_PER_MS) /* a guess: one relay */

struct data_coupler {
    int64_t delay;
    int64_t due;      /* when CCT next changes, or NEVER */
    bool cut_through; /* CCT */
};

static inline void data_coupler_power_on(struct data_coupler *coupler, int64_t delay)
{
    *coupler = (struct data_coupler){.delay = delay, .due = NEVER};
}

/* Call at `due` and whenever a lead changes. */
static inline void data_coupler_run(struct data_coupler *coupler, int64_t now, bool oh, bool da)
{
    if (coupler->due <= now || !oh) {
        coupler->cut_through = oh && !coupler->cut_through;
        coupler->due = NEVER;
    }
    if (coupler->cut_through == (oh && da))
        coupler->due = NEVER;
    else if (coupler->due == NEVER)
        coupler->due = now + (coupler->cut_through ? COUPLER_RELEASE_NS : coupler->delay);
}

#endif
