/* Seeded white Gaussian noise. */
#ifndef VAXEL_DSP_CHANNEL_NOISE_H
#define VAXEL_DSP_CHANNEL_NOISE_H

#include "dsp/random.h"

#include <stddef.h>

enum { NOISE_LAYERS = 128 };

struct noise {
    struct random random;
    float width[NOISE_LAYERS + 1]; /* of the ziggurat's layers, from the base up */
};

void noise_reset(struct noise *noise, struct random stream);
/* The result does not depend on how the samples are split between calls. */
void noise_add(struct noise *noise, float rms, float *samples, size_t count);
/* The rms of white noise that measures `dbm0` between 300 and 3400 Hz. */
double noise_rms(double dbm0);

#endif
