/* Moves every component of a signal by the same number of hertz, as the mismatched oscillators of a carrier
 * system do. A Hilbert filter cancels the other sideband between 300 and 3700 Hz. */
#ifndef VAXEL_DSP_CHANNEL_SHIFTER_H
#define VAXEL_DSP_CHANNEL_SHIFTER_H

#include "dsp/units.h"

enum { SHIFTER_DELAY_SAMPLES = 32, SHIFTER_SPAN = 2 * SHIFTER_DELAY_SAMPLES };

struct shifter {
    double hz; /* may be changed at any time */
    double phase;
    float taps[SHIFTER_DELAY_SAMPLES / 2]; /* 1, 3, 5... samples from the middle; the others are 0 */
    float history[SHIFTER_SPAN + FRAME_SAMPLES];
};

void shifter_reset(struct shifter *shifter);
void shifter_run(struct shifter *shifter, float frame[FRAME_SAMPLES]);
/* In place of a steady shift, turns the phase of each sample by its own angle, in 2^32 to the turn. */
void shifter_turn(struct shifter *shifter, float frame[FRAME_SAMPLES], const uint32_t angles[FRAME_SAMPLES]);

#endif
