#include "dsp/tones/dtmf.h"

#include "dsp/sine.h"

#include <string.h>

const double dtmf_tones_hz[DTMF_TONES] = {697, 770, 852, 941, 1209, 1336, 1477, 1633};
const char dtmf_keys[] = "123A456B789C*0#D";

bool dtmf_frequencies(char key, double *low_hz, double *high_hz)
{
    const char *place = key ? strchr(dtmf_keys, key) : NULL;

    if (!place)
        return false;
    *low_hz = dtmf_tones_hz[(place - dtmf_keys) / DTMF_GROUP_TONES];
    *high_hz = dtmf_tones_hz[DTMF_GROUP_TONES + (place - dtmf_keys) % DTMF_GROUP_TONES];
    return true;
}

void dtmf_tx_start(struct dtmf_tx *tx, char key, double low_dbm0, double high_dbm0)
{
    double low_hz, high_hz;

    *tx = (struct dtmf_tx){0};
    if (dtmf_frequencies(key, &low_hz, &high_hz))
        *tx = (struct dtmf_tx){
            .step = {sine_step(low_hz), sine_step(high_hz)},
            .peak = {(float)dbm0_to_peak(low_dbm0), (float)dbm0_to_peak(high_dbm0)},
        };
}

void dtmf_tx_run(struct dtmf_tx *tx, int16_t *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = to_sample(tx->peak[0] * sine_of(tx->phase[0]) + tx->peak[1] * sine_of(tx->phase[1]));
        tx->phase[0] += tx->step[0];
        tx->phase[1] += tx->step[1];
    }
}
