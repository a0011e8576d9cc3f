#include "dsp/angle.h"
#include "dsp/cascade.h"
#include "dsp/random.h"
#include "tests/support/check.h"

enum { COUNT = 160, ROWS = 8, ROUNDS = 200 };

static void fill(struct random *random, int16_t *values, size_t count, int most)
{
    for (size_t i = 0; i < count; i++)
        values[i] = (int16_t)((int)(random_next(random) % (2U * most + 1)) - most);
}

struct results {
    float filtered[COUNT], power;
    int32_t sums[ROWS];
    int16_t sines[COUNT];
};

TEST(the_versions_that_this_processor_runs_give_the_bits_of_the_portable_ones)
{
    const struct kernels *versions[] = {kernels(), &portable_kernels};
    struct biquad sections[] = {biquad_band_pass(425, 5), biquad_band_pass(900, 1), biquad_band_pass(600, 2)};
    struct random random = random_stream(1, "kernels");
    struct cascade cascades[2];

    if (versions[0] == versions[1])
        skip();
    cascade_reset(&cascades[0], sections, COUNT_OF(sections));
    cascades[1] = cascades[0];
    for (int round = 0; round < ROUNDS; round++) {
        size_t count = KERNEL_STRIDE * (1 + random_next(&random) % (COUNT / KERNEL_STRIDE));
        int16_t in[COUNT], taps[ROWS * COUNT];
        struct results results[2] = {0};
        uint32_t phases[COUNT];
        float floats[COUNT];

        fill(&random, in, COUNT, INT16_MAX);
        fill(&random, taps, COUNT_OF(taps), 400);
        for (size_t i = 0; i < COUNT; i++) {
            phases[i] = (uint32_t)random_next(&random);
            floats[i] = in[i];
        }
        for (size_t i = 0; i < 2; i++) {
            versions[i]->filter(&cascades[i], floats, results[i].filtered, count);
            versions[i]->correlate(in, taps, count, results[i].sums, ROWS);
            versions[i]->sines(phases, INT16_MAX, results[i].sines, count);
            results[i].power = versions[i]->weighted_power(results[i].filtered, results[0].filtered, count);
        }
        assert_memory_equal(&results[0], &results[1], sizeof *results);
    }
}

TEST(a_cascade_filters_as_its_biquads_do)
{
    struct biquad sections[] = {biquad_band_pass(425, 5), biquad_band_pass(500, 1), biquad_band_pass(450, 2)};
    struct random random = random_stream(2, "kernels");
    struct cascade cascade;

    cascade_reset(&cascade, sections, COUNT_OF(sections));
    for (int round = 0; round < ROUNDS; round++) {
        float in[COUNT], out[COUNT];

        for (size_t i = 0; i < COUNT; i++)
            in[i] = (float)(INT16_MAX * (2 * random_unit(&random) - 1));
        kernels()->filter(&cascade, in, out, COUNT);
        for (size_t i = 0; i < COUNT; i++) {
            float wanted = in[i];

            for (size_t section = 0; section < COUNT_OF(sections); section++)
                wanted = biquad_step(&sections[section], wanted);
            assert_near(out[i], wanted, 0.2);
        }
    }
}

TEST(the_angle_of_a_phasor_is_right_all_round)
{
    for (int step = -999; step < 1000; step++)
        assert_near(turns_of(3e4F * cos(M_PI * step / 1000), 3e4F * sin(M_PI * step / 1000)), step / 2000.0,
                    2e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_versions_that_this_processor_runs_give_the_bits_of_the_portable_ones),
        cmocka_unit_test(a_cascade_filters_as_its_biquads_do),
        cmocka_unit_test(the_angle_of_a_phasor_is_right_all_round),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
