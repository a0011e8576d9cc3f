/* Directions, presets and changes, measured from the audio of calls. */
#include "tests/support/check.h"
#include "tests/support/scenario_text.h"
#include "tests/support/subscribers.h"

#include <complex.h>

enum { NEAR, FAR, PEAK = 8000, TONE_HZ = 1000 };

#define PHONES "'nodes':[{'name':'a','board':'phone','line':'1'},{'name':'b','board':'phone','line':'2'}]}"
#define OVER_LINE(settings, faults) "{'lines':{'1':{" settings "}},'faults':[" faults "]," PHONES
#define OVER_TRUNK(settings, faults)                                                  \
    "{'area_code':'08','trunk':{" settings "},'offices':{'far':{'area_code':'031'}}," \
    "'lines':{'1':{},'2':{'office':'far'}},'faults':[" faults "]," PHONES

/* Returns at 20 s. */
static struct town *call(const char *text)
{
    struct town *town = town_read(text);

    for (size_t i = 0; i < town->scenario.fault_count; i++)
        network_add_fault(town->network, &town->scenario.faults[i]);
    subscriber_lift(&town->subscribers[NEAR]);
    subscriber_dial(&town->subscribers[NEAR], town->scenario.office_count > 1 ? "0312" : "2");
    town_run_ms(town, 1000);
    subscriber_lift(&town->subscribers[FAR]);
    town_run_ms(town, (double)(20000 * NS_PER_MS - town->now) / NS_PER_MS);
    assert_string_equal(subscriber_state(&town->subscribers[NEAR]), "talking");
    return town;
}

struct hearing {
    double loss_db[2], phase[2], rms[2]; /* at each end */
};

/* Both ends send a tone until then. Tells of the last frame. */
static struct hearing listen_until(struct town *town, int ms, double peak)
{
    struct hearing hearing = {0};
    int16_t tone[FRAME_SAMPLES];

    for (int i = 0; i < FRAME_SAMPLES; i++)
        tone[i] = to_sample((float)(peak * cos(2 * M_PI * TONE_HZ * i / SAMPLE_RATE_HZ)));
    for (; town->now < ms * NS_PER_MS; town->now += FRAME_NS) {
        network_begin_frame(town->network, town->now);
        for (int end = NEAR; end <= FAR; end++) {
            int16_t heard[FRAME_SAMPLES] = {0};
            double complex sum = 0;
            double energy = 0;

            jack_hear(town->subscribers[end].jack, heard);
            jack_send(town->subscribers[end].jack, tone);
            for (int i = 0; i < FRAME_SAMPLES; i++) {
                sum += heard[i] * cexp(-2 * I * M_PI * TONE_HZ * i / SAMPLE_RATE_HZ);
                energy += heard[i] * heard[i];
            }
            hearing.loss_db[end] = -20 * log10(2 * cabs(sum) / FRAME_SAMPLES / PEAK);
            hearing.phase[end] = carg(sum);
            hearing.rms[end] = sqrt(energy / FRAME_SAMPLES);
        }
        network_end_frame(town->network);
    }
    return hearing;
}

static void assert_losses(struct town *town, int ms, double at_near, double at_far)
{
    struct hearing hearing = listen_until(town, ms, PEAK);

    assert_near(hearing.loss_db[NEAR], at_near, 0.05);
    assert_near(hearing.loss_db[FAR], at_far, 0.05);
}

TEST(a_direction_overrides_the_rest)
{
    static const struct {
        const char *text;
        double at_near, at_far;
    } rows[] = {
        {OVER_LINE("'to_subscriber':{'loss_db':10},'loss_db':3", ""), 10, 3},
        {OVER_LINE("'loss_db':3,'from_subscriber':{'loss_db':0}", ""), 3, 0},
        {OVER_LINE("'loss_db':7,'from_subscriber':{'preset':'perfect'}", ""), 7, 0},
        {OVER_TRUNK("'incoming':{'loss_db':10},'outgoing':{'loss_db':4}", ""), 10, 4},
    };

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct town *town = call(rows[i].text);

        assert_losses(town, 20100, rows[i].at_near, rows[i].at_far);
        town_free(town);
    }
}

TEST(a_leased_line_has_directions_as_seen_from_its_first_node)
{
    struct town *town = town_read("{'leased':{'w':{'loss_db':3,'from_subscriber':{'loss_db':9}}},"
                                  "'nodes':[{'name':'a','board':'phone','line':'w'}]}");

    town_add_subscriber(town, 0, "far");
    subscriber_lift(&town->subscribers[NEAR]);
    subscriber_lift(&town->subscribers[FAR]);
    assert_losses(town, 2000, 3, 9);
    town_free(town);
}

TEST(added_sounds_go_to_the_far_end_only_if_that_direction_has_them)
{
    static const struct {
        const char *text;
        int heard_at;
    } rows[] = {
        {OVER_LINE("'noise_dbm0':-30", ""), NEAR},
        {OVER_LINE("'from_subscriber':{'noise_dbm0':-30}", ""), FAR},
        {OVER_LINE("'hum_dbm0':-30", ""), NEAR},
        {OVER_LINE("'from_subscriber':{'hum_dbm0':-30}", ""), FAR},
        {OVER_TRUNK("'noise_dbm0':-30", ""), NEAR},
        {OVER_TRUNK("'outgoing':{'noise_dbm0':-30}", ""), FAR},
    };

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct town *town = call(rows[i].text);
        struct hearing hearing = listen_until(town, 20100, 0);

        assert_near(20 * log10(hearing.rms[rows[i].heard_at] * sqrt(2) / dbm0_to_peak(0)), -30, 2.5);
        assert_near(hearing.rms[!rows[i].heard_at], 0, 0);
        town_free(town);
    }
}

TEST(a_shift_for_one_direction_keeps_its_sign)
{
    struct town *town = call(OVER_LINE("'shift_hz':2,'from_subscriber':{'shift_hz':3}", ""));
    struct hearing first = listen_until(town, 20100, PEAK), second = listen_until(town, 20200, PEAK);

    for (int end = NEAR; end <= FAR; end++)
        assert_near(remainder(second.phase[end] - first.phase[end], 2 * M_PI) / (2 * M_PI * 0.1), 2 + end,
                    0.01);
    town_free(town);
}

TEST(keys_override_a_preset_in_any_order)
{
    struct scenario *scenario = scenario_accepted(
        WITH_TOP("'lines':{'1':{'loss_db':1,'preset':'satellite'},'2':{'preset':'satellite','loss_db':1}}"),
        NULL);

    for (size_t i = 0; i < 2; i++) {
        assert_near(scenario->lines[i].settings.loss_db, 1, 0);
        assert_near(scenario->lines[i].settings.delay_ms, 270, 0);
    }
    scenario_free(scenario);
}

#define CHANGE(times, settings) "{'kind':'change','line':1," times ",'settings':{" settings "}}"

TEST(a_change_holds_in_each_frame_that_it_touches)
{
    struct town *town = call(OVER_LINE("'loss_db':3", CHANGE("'at':21.01,'for':0.02", "'loss_db':9")));

    assert_losses(town, 21000, 3, 3);
    assert_losses(town, 21020, 9, 3); /* audio takes a frame to cross */
    assert_losses(town, 21040, 9, 9);
    assert_losses(town, 21060, 3, 9);
    assert_losses(town, 21080, 3, 3);
    town_run_ms(town, 20);
    assert_string_equal(town_list(town, NEAR, "line_changed", "loss_db"), "9 3");
    town_free(town);
}

TEST(the_latest_change_prevails_and_each_ends_by_itself)
{
    struct town *town = call(
        OVER_LINE("'loss_db':3",
                  "{'kind':'change','line':1,'at':21,'for':2,'settings':{'loss_db':9}},"
                  "{'kind':'change','line':1,'at':22,'for':4,'settings':{'to_subscriber':{'loss_db':15}}},"
                  "{'kind':'change','line':1,'at':24,'settings':{'loss_db':6}}"));

    assert_losses(town, 21500, 9, 9);
    assert_losses(town, 22500, 15, 9);
    assert_losses(town, 23500, 15, 3);
    assert_losses(town, 24500, 6, 6);
    assert_losses(town, 26500, 6, 6);
    town_free(town);
}

TEST(a_change_of_a_trunk_reaches_calls_in_progress)
{
    struct town *town = call(
        OVER_TRUNK("'loss_db':2",
                   "{'kind':'change','trunk':'far','at':21,'for':1,'settings':{'outgoing':{'loss_db':8}}},"
                   "{'kind':'change','trunk':true,'at':23,'settings':{'preset':'perfect'}}"));

    assert_losses(town, 21000, 2, 2);
    assert_losses(town, 21020, 10, 2);
    assert_losses(town, 22020, 2, 2);
    assert_losses(town, 23020, 0, 0);
    town_free(town);
}

TEST(bad_settings_are_refused)
{
    static const char *const rows[][2] = {
        {WITH_TOP("'lines':{'1':{'preset':'viop'}}"), "s.json:1:25: unknown preset \"viop\"..."},
        {WITH_TOP("'lines':{'1':{'to_subscriber':{'echo_db':1}}}"),
         "s.json:1:33: echo_db has no direction..."},
        {WITH_TOP("'trunk':{'outgoing':{'far_echo_db':9}}"),
         "s.json:1:23: far_echo_db is only for what is received..."},
        {WITH_TOP("'trunk':{'to_subscriber':{}}"), "s.json:1:11: unknown key \"to_subscriber\"..."},
        {WITH_TOP("'faults':[{'at':1,'kind':'change','line':1}]"),
         "s.json:1:12: a change needs \"settings\""},
        {WITH_TOP("'faults':[{'at':1,'kind':'change'}]"),
         "s.json:1:12: a change needs \"line\" or \"trunk\""},
        {WITH_TOP("'faults':[{'trunk':'x','at':1,'kind':'change'}]"), "s.json:1:21: unknown office \"x\"..."},
        {WITH_TOP("'faults':[{'trunk':true,'at':1,'kind':'cut'}]"),
         "s.json:1:13: \"trunk\" is only for a change..."},
        {WITH_TOP("'faults':[{'settings':{},'at':1,'kind':'cut','line':1}]"),
         "s.json:1:13: a cut fault on a line has no \"settings\""},
    };

    for (size_t i = 0; i < COUNT_OF(rows); i++)
        scenario_refused(rows[i][0], NULL, rows[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_direction_overrides_the_rest),
        cmocka_unit_test(a_leased_line_has_directions_as_seen_from_its_first_node),
        cmocka_unit_test(added_sounds_go_to_the_far_end_only_if_that_direction_has_them),
        cmocka_unit_test(a_shift_for_one_direction_keeps_its_sign),
        cmocka_unit_test(keys_override_a_preset_in_any_order),
        cmocka_unit_test(a_change_holds_in_each_frame_that_it_touches),
        cmocka_unit_test(the_latest_change_prevails_and_each_ends_by_itself),
        cmocka_unit_test(a_change_of_a_trunk_reaches_calls_in_progress),
        cmocka_unit_test(bad_settings_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
