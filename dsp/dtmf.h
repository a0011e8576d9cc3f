/* Keypad tones: a sender, and a receiver to the limits of Q.24. */
#ifndef VAXEL_DSP_DTMF_H
#define VAXEL_DSP_DTMF_H

#include "dsp/units.h"

#include <stdbool.h>
#include <stddef.h>

/* The keys are 0 to 9, *, # and A to D. Returns false for any other. */
bool dtmf_frequencies(char key, double *low_hz, double *high_hz);

struct dtmf_tx {
    uint32_t phase[2], step[2]; /* low, high */
    float peak[2];
};

/* An unknown key gives silence. */
void dtmf_tx_start(struct dtmf_tx *tx, char key, double low_dbm0, double high_dbm0);
void dtmf_tx_run(struct dtmf_tx *tx, int16_t *out, size_t count);

struct dtmf_digit {
    char key;
    size_t sample; /* the offset in the block at which it was accepted */
};

struct dtmf_rx {
    char key;
};

void dtmf_rx_reset(struct dtmf_rx *rx);
/* Takes any number of samples. Stores and counts at most `max` digits; they come 40 ms or more apart. */
size_t dtmf_rx_run(struct dtmf_rx *rx, const int16_t *in, size_t count, struct dtmf_digit *out, size_t max);

#endif
