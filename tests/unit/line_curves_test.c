/* The V.56bis curves and loops, measured from the answer of a call to a click. */
#include "tests/support/check.h"
#include "tests/support/test_call.h"

#include <stdio.h>

enum { LENGTH = 5 * FRAME_SAMPLES, CLICK = 32000 };

/* Hz; AD-1, AD-5 to AD-9 in dB; EDD-1 to EDD-3 in ms. */
static const double trunk_table[][10] = {
    {200, 6, 3.2, 3, 2.9, 11.6, 23.3, 3.98, 3.76, 8},
    {300, 1.3, 1.4, 1.2, 1.1, 6.9, 13.9, 2.7, 3.76, 8},
    {400, 0, 0.4, 0.3, 0.3, 4, 7.9, 1.69, 2.2, 6.9},
    {500, 0, -0.1, 0, 0.1, 2, 4.1, 1.15, 1.36, 5.5},
    {600, 0, -0.1, 0, 0.1, 1.2, 2.4, 0.8, 0.91, 4.4},
    {800, 0, 0, 0, -0.1, 0.5, 1.1, 0.5, 0.46, 2.8},
    {1000, 0, 0, 0, 0, 0, 0, 0.3, 0.24, 1.5},
    {1200, 0, 0, 0.1, 0.1, -0.1, -0.2, 0.2, 0.11, 0.7},
    {1400, 0, 0.2, 0.3, 0.4, -0.1, -0.3, 0.05, 0.05, 0.3},
    {1800, 0, 0.3, 0.5, 0.6, 0, 0, 0, 0, 0},
    {2200, 0.2, 0.7, 1.1, 1.1, 0.6, 1.1, 0.02, 0.12, 0.2},
    {2400, 0.4, 1.1, 1.5, 1.6, 0.9, 1.8, 0.02, 0.2, 0.3},
    {2600, 0.6, 1.6, 2.4, 2.7, 1.4, 2.8, 0.12, 0.36, 0.5},
    {2800, 0.7, 2.3, 3.5, 4.3, 2, 4, 0.2, 0.6, 1.1},
    {3000, 1.1, 3.2, 4.9, 5.8, 3, 5.9, 0.4, 1.01, 2},
    {3200, 1.3, 4.1, 6.7, 8, 3.9, 7.7, 0.83, 1.78, 3.2},
    {3400, 1.8, 5.3, 9.1, 11, 5.4, 10.7, 1.39, 1.78, 4},
    {3600, 3, 6.6, 12.1, 13.9, 7.8, 15.5, 1.39, 1.78, 4},
    {3800, 13.5, 15.7, 24.4, 25.7, 16.2, 32.4, 1.39, 1.78, 4},
};
/* The loss at 1000 Hz, then the extra loss at the other frequencies. */
static const double loop_hz[] = {1000, 300, 2000, 2400, 3000, 3400};
static const double loop_table[][6] = {
    {1.2, 0, 0.1, 0.1, 0.2, 0.2},    {3.2, -0.2, 0.6, 1, 1.5, 1.9},        {3.8, -0.3, 0.9, 1.2, 2, 2.6},
    {6.1, -0.8, 1.9, 2.7, 3.9, 4.7}, {7, -1.3, 2.7, 3.8, 5.4, 6.4},        {6.6, -0.2, 1.4, 1.3, 4.9, 13.1},
    {5.9, 0.3, 0.3, 1.2, 2.8, 10.7}, {4.7, -0.74, 1.83, 2.64, 3.85, 4.62},
};

static const char *const curves[] = {"none", "AD-1", "AD-5", "AD-6", "AD-7", "AD-8", "AD-9"};
static const char *const delay_curves[] = {"none", "EDD-1", "EDD-2", "EDD-3"};

static void click(const char *keys, int listener, int16_t heard[LENGTH])
{
    const int16_t sent[LENGTH] = {CLICK};
    struct town *town = test_call("", keys);

    test_call_pass(town, !listener, listener, sent, heard, LENGTH);
    town_free(town);
}

static double loss_db(const int16_t heard[LENGTH], double hz)
{
    return -decibels(component(heard, LENGTH, hz) * LENGTH / 2 * TEST_TONE_PEAK / CLICK);
}

static double delay_ms(const int16_t heard[LENGTH], double hz)
{
    return carg(component(heard, LENGTH, hz - 5) / component(heard, LENGTH, hz + 5)) / (2 * M_PI * 10) * 1000;
}

TEST(every_pair_of_curves_follows_the_tables)
{
    int16_t heard[LENGTH];
    char keys[80];

    for (int curve = 0; curve < 7; curve++)
        for (int delay = curve ? 0 : 1; delay < 4; delay++) {
            snprintf(keys, sizeof keys, "'curve':'%s','delay_curve':'%s'", curves[curve],
                     delay_curves[delay]);
            click(keys, (curve + delay) % 2, heard);
            assert_near(delay_ms(heard, 1800), 20 + 10, 0.1);
            for (size_t i = 0; i < COUNT_OF(trunk_table); i++) {
                const double *row = trunk_table[i];

                assert_near(loss_db(heard, row[0]), curve ? row[curve] : 0, 0.3);
                assert_near(delay_ms(heard, row[0]) - delay_ms(heard, 1800), delay ? row[6 + delay] : 0, 0.1);
            }
        }
}

TEST(every_loop_follows_the_table)
{
    static const char *const loops[] = {"EIA-1", "EIA-2", "EIA-3", "EIA-4",
                                        "EIA-5", "EIA-6", "EIA-7", "ETSI-1"};
    int16_t heard[LENGTH];
    char keys[80];

    for (size_t loop = 0; loop < COUNT_OF(loops); loop++) {
        snprintf(keys, sizeof keys, "'loop':'%s'", loops[loop]);
        click(keys, (int)loop % 2, heard);
        for (size_t i = 0; i < COUNT_OF(loop_hz); i++)
            assert_near(loss_db(heard, loop_hz[i]), loop_table[loop][0] + (i ? loop_table[loop][i] : 0), 0.3);
    }
}

TEST(a_curve_a_loop_and_flat_loss_add)
{
    int16_t heard[LENGTH];

    click("'curve':'AD-7','loop':'EIA-5','loss_db':2", NEAR_END, heard);
    assert_near(loss_db(heard, 3000), 5.8 + 7 + 5.4 + 2, 0.3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pair_of_curves_follows_the_tables),
        cmocka_unit_test(every_loop_follows_the_table),
        cmocka_unit_test(a_curve_a_loop_and_flat_loss_add),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
