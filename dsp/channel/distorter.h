/* Second- and third-order distortion, as of an amplifier. It works at twice the sample rate, so products
 * above the band are lost and do not fold back into it. */
#ifndef VAXEL_DSP_CHANNEL_DISTORTER_H
#define VAXEL_DSP_CHANNEL_DISTORTER_H

#include "dsp/units.h"

enum { DISTORTER_DELAY_SAMPLES = 32, DISTORTER_REFERENCE_DBM0 = -10 };

struct distorter {
    float second, third; /* the harmonics of a tone at the reference level, over it; may change at any time */
    float taps[DISTORTER_DELAY_SAMPLES / 2]; /* 0.5, 1.5... samples from the middle */
    float input[DISTORTER_DELAY_SAMPLES + FRAME_SAMPLES];
    float between[DISTORTER_DELAY_SAMPLES + FRAME_SAMPLES]; /* the products halfway between samples */
    float mean;
};

void distorter_reset(struct distorter *distorter);
void distorter_run(struct distorter *distorter, float frame[FRAME_SAMPLES]);

#endif
