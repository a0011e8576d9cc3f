/* Marsaglia and Tsang's ziggurat: the bell curve is covered by layers of equal area, and 97 % of draws fall
 * in the part of a layer that lies wholly under it. */
#include "dsp/channel/noise.h"

#include "dsp/units.h"

#define TAIL_START 3.442619855899
#define LAYER_AREA 9.91256303526217e-3

static double bell(double x)
{
    return exp(-x * x / 2);
}

void noise_reset(struct noise *noise, struct random stream)
{
    double width = TAIL_START;

    noise->random = stream;
    noise->width[0] = (float)(LAYER_AREA / bell(TAIL_START));
    noise->width[1] = (float)width;
    for (int layer = 2; layer < NOISE_LAYERS; layer++) {
        width = sqrt(-2 * log(LAYER_AREA / width + bell(width)));
        noise->width[layer] = (float)width;
    }
    noise->width[NOISE_LAYERS] = 0;
}

static float draw_tail(struct random *random)
{
    for (;;) {
        double beyond = -log(1 - random_unit(random)) / TAIL_START;

        if (-2 * log(1 - random_unit(random)) > beyond * beyond)
            return (float)(TAIL_START + beyond);
    }
}

static inline float draw(const float *width, struct random *random)
{
    for (;;) {
        uint64_t bits = random_next(random);
        size_t layer = bits % NOISE_LAYERS;
        float x = (float)(int32_t)(bits >> 32) * 0x1p-31F * width[layer];
        double bottom;

        if (fabsf(x) < width[layer + 1])
            return x;
        if (layer == 0)
            return copysignf(draw_tail(random), x);
        bottom = bell(width[layer]);
        if (bottom + random_unit(random) * LAYER_AREA / width[layer] < bell(x))
            return x;
    }
}

void noise_add(struct noise *noise, float rms, float *samples, size_t count)
{
    struct random random = noise->random;

    for (size_t i = 0; i < count; i++)
        samples[i] += rms * draw(noise->width, &random);
    noise->random = random;
}

double noise_rms(double dbm0)
{
    return dbm0_to_rms(dbm0) * sqrt(SAMPLE_RATE_HZ / 2.0 / (3400 - 300));
}
