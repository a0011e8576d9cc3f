#include "dsp/shifter.h"

#include "dsp/kaiser.h"

#include <string.h>

#define KAISER_BETA 7.0

void shifter_reset(struct shifter *shifter)
{
    *shifter = (struct shifter){0};
    for (size_t i = 0; i < COUNT_OF(shifter->taps); i++) {
        double t = (double)(2 * i + 1);

        shifter->taps[i] =
            (float)(2 / (M_PI * t) * kaiser_low_pass(t, SHIFTER_DELAY_SAMPLES, 0, KAISER_BETA));
    }
}

void shifter_run(struct shifter *shifter, float frame[FRAME_SAMPLES])
{
    const float *middle = shifter->history + SHIFTER_DELAY_SAMPLES;
    float quadrature[FRAME_SAMPLES] = {0};

    memcpy(shifter->history + SHIFTER_SPAN, frame, FRAME_SAMPLES * sizeof *frame);
    for (size_t k = 0; k < COUNT_OF(shifter->taps); k++) {
        const float *before = middle - (2 * k + 1), *after = middle + (2 * k + 1);

        for (size_t i = 0; i < FRAME_SAMPLES; i++)
            quadrature[i] += shifter->taps[k] * (before[i] - after[i]);
    }

    double step = 2 * M_PI * shifter->hz / SAMPLE_RATE_HZ, step_cos = cos(step), step_sin = sin(step);
    double cosine = cos(shifter->phase), sine = sin(shifter->phase);
    for (size_t i = 0; i < FRAME_SAMPLES; i++) {
        double next_cosine = cosine * step_cos - sine * step_sin;

        frame[i] = (float)(middle[i] * cosine - quadrature[i] * sine);
        sine = sine * step_cos + cosine * step_sin;
        cosine = next_cosine;
    }
    shifter->phase = fmod(shifter->phase + step * FRAME_SAMPLES, 2 * M_PI);
    memmove(shifter->history, shifter->history + FRAME_SAMPLES, SHIFTER_SPAN * sizeof *frame);
}
