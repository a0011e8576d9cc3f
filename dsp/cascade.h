/* Up to three biquads in a row, arranged to take eight samples at once. A biquad must wait for one sample's
 * result before it starts the next; here each state and each input adds its known share to all eight. */
#ifndef VAXEL_DSP_CASCADE_H
#define VAXEL_DSP_CASCADE_H

#include "dsp/biquad.h"
#include "dsp/kernels.h"

enum { CASCADE_STATES = 6 };

/* What a value of 1 adds to a block's output, and to the state after the block. */
struct cascade_share {
    float out[KERNEL_LANES], state[KERNEL_LANES];
};

struct cascade {
    struct cascade_share of_input[KERNEL_LANES], of_state[CASCADE_STATES];
    float state[KERNEL_LANES];
};

/* Run it with kernels()->filter. */
void cascade_reset(struct cascade *cascade, const struct biquad *sections, size_t count);

#endif
