#include "dsp/resampler.h"
#include "dsp/units.h"
#include "tests/support/check.h"

enum { OUT_SAMPLES = 1200, SETTLED = 400 };

/* Resamples a unit sine in uneven blocks. Returns the worst difference from that sine times `gain`. */
static double worst_error(double from_hz, double tone_hz, double gain)
{
    struct resampler *resampler = resampler_create(from_hz);
    size_t taken = 0, made = 0;
    double worst = 0;

    assert_non_null(resampler);
    while (made < OUT_SAMPLES) {
        float in[37], out[5];
        size_t used, count;

        for (size_t i = 0; i < COUNT_OF(in); i++)
            in[i] = (float)sin(2 * M_PI * tone_hz * (double)(taken + i) / from_hz);
        count = resampler_run(resampler, in, COUNT_OF(in), &used, out, COUNT_OF(out));
        assert_true(used == COUNT_OF(in) || count == COUNT_OF(out));
        taken += used;
        for (size_t i = 0; i < count; i++, made++)
            if (made >= SETTLED)
                worst = fmax(worst,
                             fabs(out[i] - gain * sin(2 * M_PI * tone_hz * (double)made / SAMPLE_RATE_HZ)));
    }
    resampler_free(resampler);
    return worst;
}

TEST(the_band_passes_in_time_and_nothing_folds_into_it)
{
    static const double rates[] = {1000, 6000, 7999.5, 11025, 16000, 44100, 48000, 384000};

    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        double top_hz = 3400 * fmin(1, rates[i] / SAMPLE_RATE_HZ);

        assert_between(worst_error(rates[i], top_hz / 11, 1), 0, db_to_gain(-70));
        assert_between(worst_error(rates[i], top_hz, 1), 0, db_to_gain(-70));
        if (rates[i] > 9000) {
            assert_between(worst_error(rates[i], 4100, 0), 0, db_to_gain(-70));
            assert_between(worst_error(rates[i], 0.49 * rates[i], 0), 0, db_to_gain(-70));
        }
    }
}

TEST(audio_at_8_khz_is_unchanged)
{
    assert_between(worst_error(SAMPLE_RATE_HZ, 3950, 1), 0, 1e-7);
}

TEST(rates_out_of_range_are_refused)
{
    assert_null(resampler_create(0));
    assert_null(resampler_create(999));
    assert_null(resampler_create(384001));
    assert_null(resampler_create(NAN));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_band_passes_in_time_and_nothing_folds_into_it),
        cmocka_unit_test(audio_at_8_khz_is_unchanged),
        cmocka_unit_test(rates_out_of_range_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
