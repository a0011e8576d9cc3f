#include "dsp/channel/noise.h"
#include "dsp/units.h"
#include "tests/support/check.h"

enum { BLOCK = 1000, BLOCKS = 10000, BINS = 20 };

TEST(the_noise_is_gaussian_into_the_tails_and_white)
{
    double bins[2][BINS + 1] = {{0}}, lags[4] = {0}, swell = 0, total = (double)BLOCK * BLOCKS;
    struct noise noise;

    noise_reset(&noise, random_stream(1, "noise"));
    for (int block = 0; block < BLOCKS; block++) {
        float x[BLOCK] = {0};

        noise_add(&noise, 4, x, BLOCK);
        for (size_t i = 0; i < BLOCK; i++) {
            bins[x[i] < 0][earlier((int64_t)fabsf(x[i]), BINS)]++;
            for (size_t lag = 0; lag < COUNT_OF(lags) && lag <= i; lag++)
                lags[lag] += x[i] * x[i - lag] / 16;
            swell += x[i] * x[i] * x[i ^ 1] * x[i ^ 1] / 256;
        }
    }
    for (int i = 0; i < 2 * BINS; i++) { /* a quarter of a deviation each, out to 5 */
        int bin = i / 2;
        double wanted = total / 2 * (erfc(bin / 4.0 / M_SQRT2) - erfc((bin + 1) / 4.0 / M_SQRT2));

        assert_near(bins[i % 2][bin], wanted, 4 * sqrt(wanted));
    }
    for (size_t lag = 0; lag < COUNT_OF(lags); lag++)
        assert_near(lags[lag] / total, lag == 0, 0.002);
    assert_near(swell / total, 1, 0.005); /* the two samples of a draw share no loudness */
}

static void check_pair(struct random random)
{
    float pair[2] = {0};
    struct noise noise;

    noise_reset(&noise, random);
    noise_add(&noise, 1, pair, COUNT_OF(pair));

    uint64_t bits = random_next(&random);
    double chance = ldexp((double)((bits >> 33 << 9 | bits % 512) + 1), -40);
    double radius = sqrt(-2 * log(chance)), angle = ldexp((uint32_t)bits, -31) * M_PI;

    assert_near(pair[0], radius * cos(angle), 2e-5);
    assert_near(pair[1], radius * sin(angle), 2e-5);
}

/* No sample of a test's size reaches the far tail, so this starts the stream where it draws 0. */
TEST(the_transform_is_exact_out_to_the_rarest_draw)
{
    struct random step = {0};

    for (uint64_t seed = 0; seed < 10000; seed++)
        check_pair(random_stream(seed, "noise"));
    random_next(&step);

    struct random rarest = {-step.state};

    check_pair(rarest);
    assert_int_equal(random_next(&rarest), 0);
}

TEST(only_the_stream_decides_what_is_added)
{
    float whole[BLOCK] = {0}, split[BLOCK] = {0};
    struct noise noise;

    noise_reset(&noise, random_stream(1, "a"));
    noise_add(&noise, 3, whole, BLOCK);
    noise_reset(&noise, random_stream(1, "a"));
    for (size_t done = 0, count = 0; done < BLOCK; done += count++)
        noise_add(&noise, 3, split + done, count < BLOCK - done ? count : BLOCK - done);
    assert_memory_equal(whole, split, sizeof whole);
    noise_reset(&noise, random_stream(1, "a"));
    noise_add(&noise, -3, split, 1);
    assert_near(split[0], 0, 1e-6);
    noise_reset(&noise, random_stream(1, "b"));
    noise_add(&noise, 3, split, 1);
    assert_true(split[0] != whole[0]);
}

TEST(the_level_is_that_of_the_telephone_band)
{
    assert_near(noise_rms(-20) * sqrt(3100.0 / 4000), 1614, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_noise_is_gaussian_into_the_tails_and_white),
        cmocka_unit_test(the_transform_is_exact_out_to_the_rarest_draw),
        cmocka_unit_test(only_the_stream_decides_what_is_added),
        cmocka_unit_test(the_level_is_that_of_the_telephone_band),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
