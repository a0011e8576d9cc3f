/* Cuts, shorts and noise on telephone lines. */
#include "dsp/channel/noise.h"
#include "tests/support/check.h"
#include "tests/support/subscribers.h"

static struct subscriber *first_subscriber(void)
{
    return town_add_subscriber(town_create(COUNTRY_UK, ERA_ELECTRONIC, "1 2", NULL), 0, "alice");
}

/* Begins `in_ms` from now, and returns that time. */
static int64_t strike(const struct subscriber *victim, enum fault_kind kind, int in_ms, int for_ms)
{
    struct scenario_fault fault = {kind,
                                   victim->town->now + in_ms * NS_PER_MS,
                                   for_ms * NS_PER_MS,
                                   WIRED_TO_LINE,
                                   victim->line,
                                   .noise_dbm0 = -20};

    network_add_fault(victim->town->network, &fault);
    return fault.at;
}

static struct subscriber *call_second_line(struct subscriber *alice)
{
    struct subscriber *bob = town_add_subscriber(alice->town, 1, "bob");

    subscriber_lift(alice);
    subscriber_press(alice, "2");
    town_run_ms(alice->town, 40);
    return bob;
}

TEST(a_cut_opens_the_loop_and_takes_the_battery_on_time)
{
    struct subscriber *alice = first_subscriber();

    subscriber_lift(alice);
    int64_t at = strike(alice, FAULT_CUT, 7, 600);
    strike(alice, FAULT_CUT, 300, 707);
    strike(alice, FAULT_SHORT, 400, 100);
    town_run_ms(alice->town, 900);
    assert_string_equal(subscriber_state(alice), "idle");
    assert_near(json_number(town_last(alice->town, 0, "on_hook"), "since"), (double)at / NS_PER_S, 1e-7);
    town_run_ms(alice->town, 200);
    assert_string_equal(subscriber_state(alice), "dial-tone");
    assert_int_equal(alice->feed_count, 2);
    assert_true(alice->feeds[0].at == at && alice->feeds[0].polarity == 0);
    assert_true(alice->feeds[1].at == at + NS_PER_S && alice->feeds[1].polarity == 1);
    town_free(alice->town);
}

TEST(a_short_seizes_the_line)
{
    struct subscriber *alice = first_subscriber();

    strike(alice, FAULT_SHORT, 5, 500);
    town_run_ms(alice->town, 400);
    assert_string_equal(subscriber_state(alice), "dial-tone");
    assert_null(cJSON_GetObjectItem(town_last(alice->town, 0, "off_hook"), "node"));
    assert_true(alice->feed.polarity == 0 && alice->heard_hash == 0);
    town_run_ms(alice->town, 500);
    assert_string_equal(subscriber_state(alice), "idle");
    assert_int_equal(alice->feed.polarity, 1);
    town_free(alice->town);
}

TEST(a_cut_line_neither_rings_nor_answers)
{
    struct subscriber *alice = first_subscriber(), *bob = call_second_line(alice);

    strike(bob, FAULT_CUT, 0, 100);
    town_run_ms(bob->town, 100);
    assert_int_equal(bob->feed.ring_volts, 0);
    town_run_ms(bob->town, 20);
    assert_int_equal(bob->feed.ring_volts, 75);
    strike(bob, FAULT_CUT, 0, 1000);
    subscriber_lift(bob);
    assert_string_equal(subscriber_state(bob), "ringing");
    town_run_ms(bob->town, 1100);
    assert_string_equal(subscriber_state(bob), "talking");
    town_free(bob->town);
}

TEST(a_brief_cut_silences_exactly_its_samples)
{
    struct subscriber *alice = first_subscriber(), *bob = call_second_line(alice);
    struct subscriber *extension = town_add_subscriber(alice->town, 0, "extension");

    subscriber_lift(bob);
    alice->level = 100;
    bob->level = 2000;
    town_run_ms(alice->town, 100);
    strike(alice, FAULT_CUT, 5, 5);
    town_run_ms(alice->town, 20);
    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        assert_int_equal(extension->heard[i], i >= 40 && i < 80 ? 0 : 2100);
    town_run_ms(alice->town, 20);
    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        assert_int_equal(bob->heard[i], i >= 40 && i < 80 ? 0 : 100);
    town_free(alice->town);
}

static double rms_over_a_second(const struct subscriber *subscriber)
{
    double sum = 0;

    for (int frame = 0; frame < 50; frame++) {
        town_run_ms(subscriber->town, 20);
        for (size_t i = 0; i < FRAME_SAMPLES; i++)
            sum += pow(subscriber->heard[i], 2);
    }
    return sqrt(sum / (50 * FRAME_SAMPLES));
}

TEST(noises_add_in_power_and_end)
{
    struct subscriber *alice = first_subscriber(), *bob = call_second_line(alice);

    subscriber_lift(bob);
    town_run_ms(alice->town, 100);
    strike(alice, FAULT_NOISE, 0, 2000);
    strike(alice, FAULT_NOISE, 1000, 1000);
    assert_near(rms_over_a_second(alice) / noise_rms(-20), 1, 0.03);
    assert_near(rms_over_a_second(alice) / noise_rms(-17), 1, 0.03);
    assert_near(rms_over_a_second(alice), 0, 0);
    town_free(alice->town);
}

TEST(a_storm_of_faults_leaves_the_line_at_rest)
{
    struct subscriber *alice = first_subscriber();
    static const enum fault_kind kinds[] = {FAULT_CUT, FAULT_SHORT, FAULT_NOISE};
    struct random random = random_stream(1, "storm");
    size_t active;

    for (int i = 0; i < 2000; i++)
        strike(alice, kinds[i % COUNT_OF(kinds)], (int)(random_next(&random) % 20000), 1 + i % 17);
    town_run_ms(alice->town, 21000);
    network_active_lines(alice->town->network, &active);
    assert_int_equal(active, 0);
    assert_int_equal(alice->feed_count, SUBSCRIBER_MAX_FEEDS);
    assert_int_equal(alice->feed.polarity, 1);
    town_free(alice->town);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_opens_the_loop_and_takes_the_battery_on_time),
        cmocka_unit_test(a_short_seizes_the_line),
        cmocka_unit_test(a_cut_line_neither_rings_nor_answers),
        cmocka_unit_test(a_brief_cut_silences_exactly_its_samples),
        cmocka_unit_test(noises_add_in_power_and_end),
        cmocka_unit_test(a_storm_of_faults_leaves_the_line_at_rest),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
