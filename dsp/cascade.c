#include "dsp/cascade.h"

#include <string.h>

/* Runs a block through `sections`, whose state the caller has set, with a 1 at `impulse` if that lies in it.
 */
static struct cascade_share respond(struct biquad *sections, size_t count, size_t impulse)
{
    struct cascade_share share = {0};

    for (size_t i = 0; i < KERNEL_LANES; i++) {
        share.out[i] = i == impulse ? 1 : 0;
        for (size_t section = 0; section < count; section++)
            share.out[i] = biquad_step(&sections[section], share.out[i]);
    }
    for (size_t i = 0; i < 2 * count; i++)
        share.state[i] = sections[i / 2].state[i % 2];
    return share;
}

void cascade_reset(struct cascade *cascade, const struct biquad *sections, size_t count)
{
    struct biquad probed[CASCADE_STATES / 2];

    *cascade = (struct cascade){0};
    for (size_t i = 0; i < KERNEL_LANES; i++) {
        memcpy(probed, sections, count * sizeof *sections);
        cascade->of_input[i] = respond(probed, count, i);
    }
    for (size_t i = 0; i < 2 * count; i++) {
        memcpy(probed, sections, count * sizeof *sections);
        probed[i / 2].state[i % 2] = 1;
        cascade->of_state[i] = respond(probed, count, KERNEL_LANES);
    }
}
