#include "endpoints/chips/tone_detector.h"

#define SECTION_Q 5 /* two sections at 425 Hz are 3 dB down at 27 Hz to either side */
#define ON_DBM0 (-38)
#define OFF_DBM0 (-41)
#define SMOOTHING 0.4F /* per slice: rides over the 90 Hz beat of 350+440 Hz */

void tone_detector_reset(struct tone_detector *chip, double hz, double gain_db)
{
    struct biquad section = biquad_band_pass(hz, SECTION_Q);

    *chip = (struct tone_detector){.on_power = pow(dbm0_to_rms(ON_DBM0 - gain_db), 2),
                                   .off_power = pow(dbm0_to_rms(OFF_DBM0 - gain_db), 2)};
    cascade_reset(&chip->band, (struct biquad[]){section, section}, 2);
}

void tone_detector_hear(struct tone_detector *chip, const int16_t heard[SLICE_SAMPLES])
{
    float energy = 1; /* a floor, far below the thresholds, that keeps `power` from going denormal */
    float whole[SLICE_SAMPLES], in_band[SLICE_SAMPLES];

    kernels()->filter(&chip->band, heard, whole, in_band, SLICE_SAMPLES);
    for (int i = 0; i < SLICE_SAMPLES; i++)
        energy += in_band[i];
    chip->power += SMOOTHING * (energy / SLICE_SAMPLES - chip->power);
    chip->detected = chip->power > (chip->detected ? chip->off_power : chip->on_power);
}
