/* Shift, delay, clock error and dropouts, measured from the audio of calls. */
#include "exchange/transmission/channel.h"
#include "tests/support/check.h"
#include "tests/support/subscribers.h"

#include <complex.h>

enum { IMPAIRED, PLAIN, PEAK = 16000, WINDOW = 10 * FRAME_SAMPLES };

static void lift_both(struct town *town)
{
    subscriber_lift(&town->subscribers[IMPAIRED]);
    subscriber_dial(&town->subscribers[IMPAIRED], "2");
    town_run_ms(town, 2500);
    subscriber_lift(&town->subscribers[PLAIN]);
    town_run_ms(town, 2500);
    assert_string_equal(subscriber_state(&town->subscribers[IMPAIRED]), "talking");
}

static struct town *call_over(struct line_settings impaired)
{
    impaired.noise_dbm0 = impaired.noise_dbm0 ? impaired.noise_dbm0 : -INFINITY;
    const struct line_settings settings[] = {impaired, {.noise_dbm0 = -INFINITY}};
    struct town *town = town_create(COUNTRY_UK, ERA_ELECTRONIC, "1 2", settings);

    town_add_subscriber(town, IMPAIRED, "alice");
    town_add_subscriber(town, PLAIN, "bob");
    lift_both(town);
    return town;
}

static double radians(double hz, double samples)
{
    return 2 * M_PI * hz * samples / SAMPLE_RATE_HZ;
}

/* Both ends send a cosine that starts now. Keeps what one hears once `skipped` frames have crossed. */
static void send_tone(struct town *town, double hz, int skipped, int listener, int16_t heard[WINDOW])
{
    for (int at = 0; at < (skipped + 1) * FRAME_SAMPLES + WINDOW;
         at += FRAME_SAMPLES, town->now += FRAME_NS) {
        int kept = at - (skipped + 1) * FRAME_SAMPLES;
        int16_t frame[FRAME_SAMPLES];

        for (int i = 0; i < FRAME_SAMPLES; i++)
            frame[i] = to_sample((float)(PEAK * cos(radians(hz, at + i))));
        network_begin_frame(town->network, town->now);
        if (kept >= 0)
            assert_true(jack_hear(town->subscribers[listener].jack, heard + kept));
        jack_send(town->subscribers[IMPAIRED].jack, frame);
        jack_send(town->subscribers[PLAIN].jack, frame);
        network_end_frame(town->network);
    }
}

/* Fails unless all but -50 dB of it is one tone at the level sent. Returns that tone's phase. */
static double assert_pure_tone(const int16_t heard[WINDOW], double hz)
{
    double complex amplitude = 0;
    double rest = 0;

    for (int i = 0; i < WINDOW; i++)
        amplitude += heard[i] * (1 - cos(2 * M_PI * i / WINDOW)) * cexp(-I * radians(hz, i)) * 2 / WINDOW;
    for (int i = 0; i < WINDOW; i++)
        rest += pow(heard[i] - creal(amplitude * cexp(I * radians(hz, i))), 2) / WINDOW;
    assert_near(cabs(amplitude) / PEAK, 1, 0.003);
    assert_between(10 * log10(rest / (PEAK * PEAK / 2.0)), -INFINITY, -50);
    return carg(amplitude);
}

TEST(shift_and_clock_error_move_tones_in_opposite_ways_each_way)
{
    static const struct line_settings rows[] = {{.shift_hz = 7},
                                                {.shift_hz = -100},
                                                {.clock_ppm = 100},
                                                {.clock_ppm = -1000},
                                                {.shift_hz = -7, .clock_ppm = 100}};
    int16_t heard[WINDOW];

    for (const struct line_settings *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct town *town = call_over(*row);

        for (int hz = 300; hz <= 3400; hz += 310)
            for (int listener = IMPAIRED, sign = 1; listener <= PLAIN; listener++, sign = -1) {
                send_tone(town, hz, 32, listener, heard);
                assert_pure_tone(heard, (hz + sign * row->shift_hz) * (1 + sign * row->clock_ppm / 1e6));
            }
        town_free(town);
    }
}

/* In samples, past the frame that crossing takes: the middle of a step's edge. */
static int step_delay(struct town *town, int listener)
{
    int delay = -FRAME_SAMPLES;

    town->subscribers[!listener].level = PEAK;
    for (; delay < 3 * SAMPLE_RATE_HZ; delay++) {
        int i = (delay + FRAME_SAMPLES) % FRAME_SAMPLES;

        if (i == 0)
            town_run_ms(town, 20);
        if (town->subscribers[listener].heard[i] > PEAK / 2)
            break;
    }
    town->subscribers[!listener].level = 0;
    town_run_ms(town, 2100);
    return delay;
}

TEST(a_delay_is_exact_to_a_fraction_of_a_sample)
{
    static const struct {
        double set_ms, samples;
    } rows[] = {{0.125, 1}, {0.05, 16.4}, {2.03, 16.24}, {270.3333, 2162.6664}, {2000, 16000}};
    int16_t heard[WINDOW];

    for (size_t i = 0; i < COUNT_OF(rows); i++)
        for (int listener = IMPAIRED; listener <= PLAIN; listener++) {
            struct town *town = call_over((struct line_settings){.delay_ms = rows[i].set_ms});

            assert_near(step_delay(town, listener), rows[i].samples, 0.5);
            for (int hz = 300; hz <= 3400; hz += 1550) {
                send_tone(town, hz, 101, listener, heard);
                double error = assert_pure_tone(heard, hz) + radians(hz, rows[i].samples);
                assert_near(remainder(error, 2 * M_PI), 0, 0.003);
            }
            town_free(town);
        }
}

TEST(the_shifters_own_delay_counts_towards_the_setting)
{
    struct town *town = call_over((struct line_settings){.delay_ms = 10, .shift_hz = 0.001});

    assert_int_equal(step_delay(town, PLAIN), 80);
    town_free(town);
}

TEST(the_elastic_store_lasts_ten_minutes_from_going_off_hook)
{
    struct town *town = call_over((struct line_settings){.clock_ppm = 100});

    town_run_ms(town, 300e3);
    subscriber_hang_up(&town->subscribers[PLAIN]);
    subscriber_hang_up(&town->subscribers[IMPAIRED]);
    lift_both(town);
    assert_near(step_delay(town, IMPAIRED), 16 + 480 - 4, 2);
    assert_near(step_delay(town, PLAIN), 16 + 6, 2);
    town_run_ms(town, 586e3);
    assert_near(step_delay(town, IMPAIRED), 16 + 4, 2);
    assert_near(step_delay(town, PLAIN), 16 + 480 - 2, 2);
    town_run_ms(town, 3000);
    assert_near(step_delay(town, IMPAIRED), 16 + 480 - 2, 2);
    assert_near(step_delay(town, PLAIN), 16 + 4, 2);
    town_free(town);
}

TEST(changing_the_loss_leaves_delayed_audio_on_its_way)
{
    struct line_settings settings = {.delay_ms = 100, .noise_dbm0 = -INFINITY};
    struct town *town = call_over(settings);

    town->subscribers[PLAIN].level = PEAK;
    town_run_ms(town, 200);
    settings.loss_db = 20;
    network_change_now(town->network,
                       &(struct scenario_fault){FAULT_CHANGE, .wire = IMPAIRED,
                                                .change = &(struct line_change){{ALL_SETTINGS, settings}}});
    town_run_ms(town, 100);
    assert_int_equal(town->subscribers[IMPAIRED].heard[0], PEAK);
    town_run_ms(town, 20);
    assert_int_equal(town->subscribers[IMPAIRED].heard[0], PEAK / 10);
    town_free(town);
}

TEST(a_line_plays_out_its_delay_and_then_rests)
{
    struct town *town = call_over((struct line_settings){.delay_ms = 1000});
    size_t active;

    town->subscribers[PLAIN].level = PEAK;
    town_run_ms(town, 100);
    subscriber_hang_up(&town->subscribers[PLAIN]);
    subscriber_hang_up(&town->subscribers[IMPAIRED]);
    town_run_ms(town, 300);
    assert_int_equal(town->subscribers[IMPAIRED].heard[0], PEAK);
    town_run_ms(town, 3000);
    network_active_lines(town->network, &active);
    assert_int_equal(active, 0);
    town_free(town);
}

static void drop(struct town *town, int first_sample, int samples)
{
    network_add_fault(town->network,
                      &(struct scenario_fault){FAULT_DROPOUT, town->now + first_sample * NS_PER_SAMPLE,
                                               samples * NS_PER_SAMPLE, WIRED_TO_LINE, IMPAIRED});
}

static bool is_dropped(int sample)
{
    return (sample >= 3 && sample < 5) || sample == 9 || (sample >= 150 && sample < 4001);
}

TEST(dropouts_take_the_audio_to_the_sample_and_leave_loop_and_noise)
{
    struct town *town = call_over((struct line_settings){.noise_dbm0 = -40});
    struct town *quiet = call_over((struct line_settings){.noise_dbm0 = -40});
    struct subscriber *alice = &town->subscribers[IMPAIRED], *bob = &town->subscribers[PLAIN];
    size_t feeds = alice->feed_count;

    alice->level = bob->level = PEAK;
    town_run_ms(town, 40);
    town_run_ms(quiet, 40);
    drop(town, 3, 2);
    drop(town, 9, 1);
    drop(town, 150, 1000);
    drop(town, 500, 3501);
    for (int at = 0; at < 4800; at += FRAME_SAMPLES) {
        town_run_ms(town, 20);
        town_run_ms(quiet, 20);
        for (int i = 0; i < FRAME_SAMPLES; i++) {
            assert_near(alice->heard[i] - quiet->subscribers[IMPAIRED].heard[i],
                        is_dropped(at + i) ? 0 : PEAK, 1);
            assert_int_equal(bob->heard[i], is_dropped(at + i - FRAME_SAMPLES) ? 0 : PEAK);
        }
    }
    assert_string_equal(subscriber_state(alice), "talking");
    assert_int_equal(alice->feed_count, feeds);
    town_free(town);
    town_free(quiet);
}

TEST(a_stage_that_is_off_is_not_in_the_chain)
{
    struct line_settings settings = {.loss_db = 1, .delay_ms = 1, .shift_hz = 1};
    const struct channel_conditions conditions = {TO_SUBSCRIBER, &settings, .name = "1"};
    struct channel channel = {0};

    channel_configure(&channel, &conditions);
    assert_non_null(channel.first);
    settings = (struct line_settings){.noise_dbm0 = -INFINITY};
    channel_configure(&channel, &conditions);
    assert_null(channel.first);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shift_and_clock_error_move_tones_in_opposite_ways_each_way),
        cmocka_unit_test(a_delay_is_exact_to_a_fraction_of_a_sample),
        cmocka_unit_test(the_shifters_own_delay_counts_towards_the_setting),
        cmocka_unit_test(the_elastic_store_lasts_ten_minutes_from_going_off_hook),
        cmocka_unit_test(changing_the_loss_leaves_delayed_audio_on_its_way),
        cmocka_unit_test(a_line_plays_out_its_delay_and_then_rests),
        cmocka_unit_test(dropouts_take_the_audio_to_the_sample_and_leave_loop_and_noise),
        cmocka_unit_test(a_stage_that_is_off_is_not_in_the_chain),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
