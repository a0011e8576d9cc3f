/* Jitter, hits, interference, distortion and packets, measured from the audio of calls. */
#include "exchange/transmission/channel.h"
#include "protocol/common/memory.h"
#include "tests/support/check.h"
#include "tests/support/scenario_text.h"
#include "tests/support/test_call.h"

#include <opus.h>
#include <stdlib.h>
#include <string.h>

enum { SECOND = SAMPLE_RATE_HZ, MINUTE = 60 * SECOND, CYCLE = 4, CARRIER_HZ = SECOND / CYCLE };

/* What the near end hears, from a second after the talker begins. Valid until the next call. */
static const int16_t *listen_to(const char *top, const char *keys, int talker, double hz, int count)
{
    static int16_t heard[SECOND + 2 * MINUTE];
    struct town *town = test_call(top, keys);

    test_call_tone(town, talker, NEAR_END, hz, heard, SECOND + count);
    town_free(town);
    return heard + SECOND;
}

static double level_db(const int16_t *heard, double hz)
{
    return decibels(component(heard, SECOND, hz));
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, compare);
    return values[count / 2];
}

/* Runs of carrier cycles whose level or phase is off by more than a threshold. */
struct hit_count {
    int count, upward;
    double median_size, median_ms, mean_ms;
};

static double degrees(double complex ratio)
{
    return carg(ratio) * 180 / M_PI;
}

static struct hit_count count_hits(const char *keys, double (*measure)(double complex), double threshold)
{
    enum { MOST = 2000 };
    const int16_t *heard = listen_to("", keys, FAR_END, CARRIER_HZ, 2 * MINUTE);
    struct hit_count hits = {0};
    double sizes[MOST], lengths[MOST];

    for (int at = 0, began = -1; at < 2 * MINUTE; at += CYCLE) {
        bool off = fabs(measure(component(heard + at, CYCLE, CARRIER_HZ))) > threshold;

        if (off && began < 0)
            began = at;
        if (off || began < 0)
            continue;
        int middle = (began + at) / 2 / CYCLE * CYCLE;
        double size = measure(component(heard + middle, CYCLE, CARRIER_HZ));
        assert_true(hits.count < MOST);
        hits.upward += size > 0;
        hits.mean_ms += lengths[hits.count] = (double)(at - began) / SAMPLES_PER_MS;
        sizes[hits.count++] = fabs(size);
        began = -1;
    }
    assert_true(hits.count > 0);
    hits.mean_ms /= hits.count;
    hits.median_size = median(sizes, hits.count);
    hits.median_ms = median(lengths, hits.count);
    return hits;
}

/* Counts are allowed three standard deviations. */
TEST(hits_and_dropouts_have_their_rate_size_and_length)
{
    static const struct {
        const char *keys;
        double (*measure)(double complex);
        double size, ms, upward;
    } rows[] = {
        {"'gain_hits_per_min':200,'gain_hit_db':4,'gain_hit_ms':6", decibels, 4, 6, 0.5},
        {"'phase_hits_per_min':200,'phase_hit_deg':35,'phase_hit_ms':8", degrees, 35, 8, 0.5},
        {"'dropouts_per_min':200,'dropout_db':14,'dropout_ms':12", decibels, 14, 12, 0},
    };

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct hit_count hits = count_hits(rows[i].keys, rows[i].measure, rows[i].size / 2);

        assert_near(hits.count, 400, 60);
        assert_near(hits.median_size, rows[i].size, 0.1);
        assert_near(hits.median_ms, rows[i].ms, 0.5);
        assert_near((double)hits.upward / hits.count, rows[i].upward, 0.08);
    }
}

TEST(jitter_gives_the_sidebands_of_phase_modulation)
{
    const int16_t *heard = listen_to("", "'jitter_deg':20,'jitter_hz':100", FAR_END, 1000, SECOND);
    double peak = 10 * M_PI / 180;

    for (int n = -2; n <= 2; n++)
        assert_near(level_db(heard, 1000 + 100 * n), decibels(jn(n, peak)), 0.1);
    for (int i = 0; i < SECOND; i++)
        assert_between(abs(heard[i]), 0, TEST_TONE_PEAK * 1.002);
}

TEST(impulses_have_their_rate_and_peak)
{
    const int16_t *heard = listen_to("", "'impulses_per_min':400,'impulse_dbm0':-16", FAR_END, 0, MINUTE);
    double peaks[1000];
    int count = 0;

    for (int at = 0; at < MINUTE && count < 1000; at++)
        if (abs(heard[at]) > TEST_TONE_PEAK / 10) {
            peaks[count++] = abs(heard[at]);
            at += SAMPLES_PER_MS;
        }
    assert_near(count, 400, 60);
    assert_near(decibels(median(peaks, count) / TEST_TONE_PEAK), -6, 0.1);
}

TEST(hum_has_the_countrys_frequency_and_odd_harmonics)
{
    for (int hz = 50; hz <= 60; hz += 10) {
        const int16_t *heard =
            listen_to(hz == 60 ? "'country':'us'," : "", "'hum_dbm0':-30", FAR_END, 0, SECOND);

        for (int n = 1; n <= 9; n += 2)
            assert_near(level_db(heard, n * hz), -20 - decibels(n), 0.1);
        assert_between(level_db(heard, 110 - hz), -INFINITY, -80);
    }
}

TEST(harmonics_have_their_level_and_do_not_fold_back)
{
    const char *keys = "'second_harmonic_db':25,'third_harmonic_db':30";
    const int16_t *heard = listen_to("", keys, FAR_END, 1004, SECOND);

    assert_near(level_db(heard, 1004), 0, 0.05);
    assert_near(level_db(heard, 2008), -25, 0.2);
    assert_near(level_db(heard, 3012), -30, 0.2);
    assert_between(level_db(heard, 0), -INFINITY, -60);
    heard = listen_to("", keys, FAR_END, 2400, SECOND);
    assert_between(level_db(heard, SECOND - 2 * 2400), -INFINITY, -75);
    assert_between(level_db(heard, SECOND - 3 * 2400), -INFINITY, -75);
}

TEST(lost_packets_are_silent_and_come_in_bursts)
{
    struct hit_count lone = count_hits("'packet_loss_percent':10", decibels, 60);
    struct hit_count bursts = count_hits("'packet_loss_percent':20,'packet_burst_ms':80", decibels, 60);

    assert_near(lone.count * lone.mean_ms / 120000, 0.1, 0.012);
    assert_near(lone.median_ms, 20, 0);
    assert_near(lone.mean_ms, 20 / 0.9, 1);
    assert_near(bursts.count * bursts.mean_ms / 120000, 0.2, 0.04);
    assert_near(bursts.mean_ms, 80, 12);
}

static double tone_over_rest_db(const int16_t *heard, double hz)
{
    double tone = pow(cabs(component(heard, SECOND, hz)) * TEST_TONE_PEAK, 2) / 2, all = 0;

    for (int i = 0; i < SECOND; i++)
        all += pow(heard[i], 2) / SECOND;
    return 10 * log10(tone / (all - tone));
}

TEST(opus_is_cleaner_at_a_higher_rate)
{
    double low =
        tone_over_rest_db(listen_to("", "'codec':'opus','opus_kbps':8", FAR_END, 1004, SECOND), 1004);
    const int16_t *heard = listen_to("", "'codec':'opus','opus_kbps':64", FAR_END, 1004, SECOND);
    double clean = tone_over_rest_db(heard, 1004);

    assert_near(level_db(heard, 1004), 0, 1);
    assert_between(clean, low + 6, 70);
}

/* A click of 10,000 is heard once, and nothing else is. Frees the town. */
static void assert_click(struct town *town, int talker, int listener, int delay, int size)
{
    const int16_t sent[SECOND] = {10000};
    int16_t heard[SECOND];

    test_call_pass(town, talker, listener, sent, heard, SECOND);
    for (int i = 0; i < SECOND; i++)
        assert_int_equal(heard[i], i == delay ? size : 0);
    town_free(town);
}

TEST(far_echo_returns_once_at_its_level_and_delay)
{
    const char *trunk = "'area_code':'08','offices':{'o':{'area_code':'031',"
                        "'trunk':{'far_echo_db':20,'far_echo_ms':50}}},";

    assert_click(test_call("", "'far_echo_db':20,'far_echo_ms':20"), NEAR_END, NEAR_END, 160, 1000);
    assert_click(test_call("", "'far_echo_db':40,'far_echo_ms':540.5,'loss_db':9"), NEAR_END, NEAR_END, 4324,
                 100);
    assert_click(test_call(trunk, "'office':'o','loss_db':10"), NEAR_END, NEAR_END, 400, 100);
}

enum { FIRST_DROP, PHONE, SECOND_DROP };

/* A leased line with two nodes, beside telephone line 1. All are off hook. */
static struct town *lease(const char *keys)
{
    char *text = format_text("{'leased':{'w':{%s}},'nodes':[{'name':'a','board':'phone','line':'w'},"
                             "{'name':'b','board':'phone','line':'1'}]}",
                             keys);
    struct town *town = town_read(text);

    free(text);
    assert_string_equal(subscriber_state(&town->subscribers[FIRST_DROP]), "leased");
    town_add_subscriber(town, town->subscribers[FIRST_DROP].line, "far");
    for (size_t i = 0; i < town->subscriber_count; i++)
        subscriber_lift(&town->subscribers[i]);
    return town;
}

TEST(on_a_leased_line_each_node_gets_its_own_far_echo)
{
    const char *both = "'far_echo_db':20,'far_echo_ms':45,'loss_db':40";
    const char *first = "'to_subscriber':{'far_echo_db':40,'far_echo_ms':100}";

    assert_click(lease(both), FIRST_DROP, FIRST_DROP, 360, 1000);
    assert_click(lease(both), SECOND_DROP, SECOND_DROP, 360, 1000);
    assert_click(lease(both), FIRST_DROP, SECOND_DROP, FRAME_SAMPLES, 100);
    assert_click(lease(first), FIRST_DROP, FIRST_DROP, 800, 100);
    assert_click(lease(first), SECOND_DROP, SECOND_DROP, 0, 0);
}

TEST(on_a_leased_line_each_node_overhears_once_and_without_loss)
{
    const char *both = "'crosstalk_from':1,'crosstalk_db':20,'loss_db':9";
    const char *others = "'from_subscriber':{'crosstalk_from':1,'crosstalk_db':40}";

    assert_click(lease(both), PHONE, FIRST_DROP, FRAME_SAMPLES, 1000);
    assert_click(lease(both), PHONE, SECOND_DROP, FRAME_SAMPLES, 1000);
    assert_click(lease(others), PHONE, FIRST_DROP, 0, 0);
    assert_click(lease(others), PHONE, SECOND_DROP, FRAME_SAMPLES, 100);
}

#define BURSTS "'packet_loss_percent':15,'packet_burst_ms':60"

/* The same packets are lost without a codec, and show there as silence. A leased line has no tones, so its
 * coder starts with the first packet, as the one here does. */
TEST(a_lost_opus_packet_is_concealed_by_the_decoder)
{
    enum { LENGTH = 4 * SECOND };
    static int16_t sent[LENGTH], plain[LENGTH], coded[LENGTH];
    struct town *without = lease(BURSTS), *with = lease(BURSTS ",'codec':'opus'");
    OpusEncoder *encoder = opus_encoder_create(SECOND, 1, OPUS_APPLICATION_VOIP, NULL);
    OpusDecoder *decoder = opus_decoder_create(SECOND, 1, NULL);
    double first_lost_db[LENGTH / FRAME_SAMPLES];
    int bursts = 0;
    bool was_lost = true;

    for (int i = 0; i < LENGTH; i++)
        sent[i] = (int16_t)lround(TEST_TONE_PEAK * cos(2 * M_PI * 1000 * i / SECOND));
    test_call_pass(without, FIRST_DROP, SECOND_DROP, sent, plain, LENGTH);
    test_call_pass(with, FIRST_DROP, SECOND_DROP, sent, coded, LENGTH);
    opus_encoder_ctl(encoder, OPUS_SET_VBR(0));
    opus_encoder_ctl(encoder, OPUS_SET_COMPLEXITY(5));
    opus_encoder_ctl(encoder, OPUS_SET_BITRATE(24000));
    for (int at = FRAME_SAMPLES; at < LENGTH; at += FRAME_SAMPLES) {
        unsigned char packet[100];
        int16_t wanted[FRAME_SAMPLES];
        int size = opus_encode(encoder, sent + at - FRAME_SAMPLES, FRAME_SAMPLES, packet, sizeof packet);
        bool lost = plain[at] == 0;

        assert_int_equal(
            opus_decode(decoder, lost ? NULL : packet, lost ? 0 : size, wanted, FRAME_SAMPLES, 0),
            FRAME_SAMPLES);
        assert_memory_equal(coded + at, wanted, sizeof wanted);
        if (lost && !was_lost)
            first_lost_db[bursts++] = decibels(component(coded + at, FRAME_SAMPLES, 1000));
        was_lost = lost;
    }
    assert_in_range(bursts, 5, 20);
    assert_between(median(first_lost_db, bursts), -12, 3);
    opus_encoder_destroy(encoder);
    opus_decoder_destroy(decoder);
    town_free(without);
    town_free(with);
}

TEST(crosstalk_comes_from_the_named_line_alone)
{
    const char *keys = "'crosstalk_from':3,'crosstalk_db':35";

    assert_near(level_db(listen_to("", keys, BYSTANDER, 1004, SECOND), 1004), -35, 0.1);
    assert_near(level_db(listen_to("", keys, FAR_END, 1004, SECOND), 1004), 0, 0.01);
    assert_between(level_db(listen_to("", "'crosstalk_from':2", BYSTANDER, 1004, SECOND), 1004), -INFINITY,
                   -100);
    scenario_refused(WITH_TOP("'lines':{'1':{'crosstalk_from':7}}"), NULL,
                     "s.json:1:33: there is no line 7 for crosstalk to come from");
    scenario_refused(WITH_TOP("'trunk':{'crosstalk_from':7}"), NULL, "s.json:1:28: there is no line 7...");
}

TEST(each_random_impairment_repeats_with_the_seed)
{
    static const char *const rows[] = {"'jitter_deg':10",          "'gain_hits_per_min':600",
                                       "'phase_hits_per_min':600", "'dropouts_per_min':600",
                                       "'impulses_per_min':600",   "'hum_dbm0':-30",
                                       "'packet_loss_percent':30", "'packet_loss_percent':30,'codec':'opus'"};
    int16_t first[SECOND];

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        memcpy(first, listen_to("'seed':5,", rows[i], FAR_END, 1004, SECOND), sizeof first);
        assert_memory_equal(first, listen_to("'seed':5,", rows[i], FAR_END, 1004, SECOND), sizeof first);
        assert_memory_not_equal(first, listen_to("'seed':6,", rows[i], FAR_END, 1004, SECOND), sizeof first);
    }
}

/* Hum comes and goes on one of two like channels. */
TEST(a_change_leaves_the_other_stages_running)
{
    struct line_settings settings = {.noise_dbm0 = -40,
                                     .delay_ms = 30,
                                     .curve = CURVE_AD_5,
                                     .jitter_deg = 10,
                                     .jitter_hz = 70,
                                     .gain_hits_per_min = 600,
                                     .gain_hit_db = 3,
                                     .gain_hit_ms = 30,
                                     .third_harmonic_db = 30,
                                     .packet_loss_percent = 10,
                                     .codec = LINE_CODEC_OPUS,
                                     .opus_kbps = 24,
                                     .impulses_per_min = 600,
                                     .hum_hz = 50};
    const struct channel_conditions conditions = {TO_SUBSCRIBER, &settings, .name = "1"};
    struct channel steady = {0}, changed = {0};

    channel_configure(&steady, &conditions);
    for (int frame = 0; frame < 60; frame++) {
        float a[FRAME_SAMPLES], b[FRAME_SAMPLES];
        int16_t difference[FRAME_SAMPLES];

        settings.hum_dbm0 = -10.0 * (frame % 3);
        channel_configure(&changed, &conditions);
        for (int i = 0; i < FRAME_SAMPLES; i++)
            a[i] = b[i] = (float)(TEST_TONE_PEAK * sin(i + frame * FRAME_SAMPLES));
        channel_run(&steady, a, true, true);
        channel_run(&changed, b, true, true);
        for (int i = 0; i < FRAME_SAMPLES; i++)
            difference[i] = (int16_t)lroundf(b[i] - a[i]);
        if (frame % 3 == 0)
            assert_memory_equal(a, b, sizeof a);
        else
            assert_near(decibels(component(difference, FRAME_SAMPLES, 50)), settings.hum_dbm0 + 10, 0.1);
    }
    channel_free(&steady);
    channel_free(&changed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hits_and_dropouts_have_their_rate_size_and_length),
        cmocka_unit_test(jitter_gives_the_sidebands_of_phase_modulation),
        cmocka_unit_test(impulses_have_their_rate_and_peak),
        cmocka_unit_test(hum_has_the_countrys_frequency_and_odd_harmonics),
        cmocka_unit_test(harmonics_have_their_level_and_do_not_fold_back),
        cmocka_unit_test(lost_packets_are_silent_and_come_in_bursts),
        cmocka_unit_test(opus_is_cleaner_at_a_higher_rate),
        cmocka_unit_test(a_lost_opus_packet_is_concealed_by_the_decoder),
        cmocka_unit_test(far_echo_returns_once_at_its_level_and_delay),
        cmocka_unit_test(on_a_leased_line_each_node_gets_its_own_far_echo),
        cmocka_unit_test(on_a_leased_line_each_node_overhears_once_and_without_loss),
        cmocka_unit_test(crosstalk_comes_from_the_named_line_alone),
        cmocka_unit_test(each_random_impairment_repeats_with_the_seed),
        cmocka_unit_test(a_change_leaves_the_other_stages_running),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
