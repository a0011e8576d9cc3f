#include "dsp/random.h"
#include "tests/support/check.h"
#include "tests/support/fsk_clip.h"

#include <stdlib.h>
#include <string.h>

static void check_round_trip(const struct fsk_spec *sender, const struct fsk_spec *receiver, double dbm0)
{
    struct message sent = message_of_random_bytes(300, 1);
    struct clip clip = fsk_clip_send(sender, dbm0, &sent);
    struct message got = fsk_clip_receive(receiver, clip);

    assert_message_within(&got, &sent);
    free(clip.samples);
}

/* Edges fall at any time, several to a sample, and blocks have any size. */
TEST(the_phase_sent_is_the_integral_of_the_frequency)
{
    struct random random = random_stream(1, "edges");
    struct edge_queue line;
    struct fsk_tx tx;
    int64_t edge_at = 0;
    double turns = 0;
    bool level = true;

    edge_queue_reset(&line, true);
    fsk_tx_reset(&tx, -3);
    fsk_tx_tune(&tx, 1300, 2100);
    for (int64_t now = 0; now < NS_PER_S;) {
        int16_t got[40], wanted[40];
        size_t count = 1 + random_below(&random, COUNT_OF(got));

        for (size_t i = 0; i < count; i++) {
            wanted[i] = to_sample(dbm0_to_peak(-3) * sin(2 * M_PI * turns));
            for (int64_t at = now + (int64_t)i * NS_PER_SAMPLE, end = at + NS_PER_SAMPLE; at < end;) {
                if (at == edge_at) {
                    edge_queue_push(&line, at, level = !level);
                    edge_at += 1 + random_below(&random, NS_PER_MS);
                }
                turns += (level ? 1300 : 2100) * (double)(earlier(end, edge_at) - at) / NS_PER_S;
                at = earlier(end, edge_at);
            }
        }
        fsk_tx_run(&tx, now, &line, got, count);
        assert_int_equal(line.count, 0);
        for (size_t i = 0; i < count; i++)
            assert_near(got[i], wanted[i], 1);
        now += (int64_t)count * NS_PER_SAMPLE;
    }
}

/* A step from mark to space, moved through a slice by a fifth of a sample at a time. */
TEST(an_edge_arrives_after_the_stated_delay)
{
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        for (int64_t at = 50 * NS_PER_MS; at < 52 * NS_PER_MS; at += NS_PER_SAMPLE / 5) {
            int16_t samples[5 * FRAME_SAMPLES];
            struct edge_queue line;
            struct fsk_tx tx;
            struct fsk_rx rx;

            edge_queue_reset(&line, true);
            edge_queue_push(&line, at, false);
            fsk_tx_reset(&tx, -20);
            fsk_tx_tune(&tx, fsk_specs[mode].mark_hz, fsk_specs[mode].space_hz);
            fsk_tx_run(&tx, 0, &line, samples, COUNT_OF(samples));
            fsk_rx_reset(&rx, &fsk_specs[mode]);
            fsk_rx_run(&rx, 0, samples, 2 * FRAME_SAMPLES, &line);
            edge_queue_reset(&line, true);
            fsk_rx_run(&rx, 2 * FRAME_NS, samples + 2 * FRAME_SAMPLES, 3 * FRAME_SAMPLES, &line);
            assert_int_equal(line.count, 1);
            assert_near((double)(edge_queue_next(&line) - at - fsk_rx_delay(&rx)) * fsk_specs[mode].baud /
                            1e9,
                        0, 0.02);
        }
    }
}

TEST(block_size_does_not_change_the_edges)
{
    struct clip clip = clip_of_silence(SAMPLE_RATE_HZ);

    clip_add_noise(clip, -20, 1);
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        struct fsk_rx whole, sliced;

        fsk_rx_reset(&whole, &fsk_specs[mode]);
        fsk_rx_reset(&sliced, &fsk_specs[mode]);
        for (int64_t frame = 0; frame < SAMPLE_RATE_HZ; frame += FRAME_SAMPLES) {
            struct edge_queue a = {.level = true}, b = a;

            fsk_rx_run(&whole, frame * NS_PER_SAMPLE, clip.samples + frame, FRAME_SAMPLES, &a);
            for (int64_t i = frame; i < frame + FRAME_SAMPLES; i += SLICE_SAMPLES) {
                unsigned before = b.count;

                fsk_rx_run(&sliced, i * NS_PER_SAMPLE, clip.samples + i, SLICE_SAMPLES, &b);
                for (unsigned k = before; k < b.count; k++)
                    assert_in_range(b.at[k] - i * NS_PER_SAMPLE, 0, SLICE_NS - 1);
            }
            assert_memory_equal(a.at, b.at, sizeof a.at);
        }
    }
    free(clip.samples);
}

TEST(every_mode_bears_the_limits_of_level_offset_and_speed)
{
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            struct fsk_spec sender = fsk_specs[mode];

            sender.mark_hz += 12 * sign;
            sender.space_hz += 12 * sign;
            check_round_trip(&sender, &fsk_specs[mode], -3);
            check_round_trip(&sender, &fsk_specs[mode], -45);
            sender = fsk_specs[mode];
            sender.baud *= 1 + 0.02 * sign;
            check_round_trip(&sender, &fsk_specs[mode], 3);
        }
    }
}

TEST(other_speeds_work)
{
    static const struct fsk_spec specs[] = {
        {"", 1400, 1800, 45.45}, {"", 2125, 2295, 45},  {"", 1400, 1800, 50},
        {"", 980, 1180, 110},    {"", 387, 487, 150},   {"", 980, 1180, 200},
        {"", 1300, 1700, 450},   {"", 1300, 2100, 900}, {"", 1300, 2100, 75},
    };

    for (size_t i = 0; i < COUNT_OF(specs); i++)
        check_round_trip(&specs[i], &specs[i], -20);
}

TEST(the_opposite_band_may_be_20_db_louder)
{
    static const enum fsk_mode pairs[][2] = {
        {FSK_V21_ORIGINATE, FSK_V21_ANSWER},
        {FSK_BELL103_ORIGINATE, FSK_BELL103_ANSWER},
        {FSK_V23_1200, FSK_V23_75},
        {FSK_V23_600, FSK_V23_75},
    };

    for (size_t i = 0; i < 2 * COUNT_OF(pairs); i++) {
        const struct fsk_spec *far = &fsk_specs[pairs[i / 2][i % 2]],
                              *own = &fsk_specs[pairs[i / 2][1 - i % 2]];
        struct message sent = message_of_random_bytes((size_t)far->baud * 5, 1);
        struct message other = message_of_random_bytes((size_t)own->baud * 5, 2), got;
        struct clip clip = fsk_clip_send(far, -45, &sent), echo = fsk_clip_send(own, -25, &other);

        for (size_t k = 0; k < clip.count && k < echo.count; k++)
            clip.samples[k] += echo.samples[k];
        got = fsk_clip_receive(far, clip);
        assert_message_within(&got, &sent);
        free(clip.samples);
        free(echo.samples);
    }
}

/* Counts the characters sent that did not come. It finds its place again by pairs of characters. */
static size_t characters_lost(const struct message *got, const struct message *sent)
{
    size_t lost = 0, next = 0;

    for (size_t i = 0; i + 1 < sent->count; i++) {
        size_t ahead = (size_t)earlier(32, (int64_t)(got->count - next));
        const uint8_t *pair = memmem(got->bytes + next, ahead, sent->bytes + i, 2);

        if (pair)
            next = (size_t)(pair - got->bytes) + 1;
        else if (next < got->count && got->bytes[next] == sent->bytes[i])
            next++;
        else
            lost++;
    }
    return lost;
}

TEST(under_one_percent_is_lost_at_the_stated_signal_to_noise_ratios)
{
    static const double snr_db[FSK_MODE_COUNT] = {
        [FSK_V21_ORIGINATE] = 1, [FSK_V21_ANSWER] = 1, [FSK_BELL103_ORIGINATE] = 1, [FSK_BELL103_ANSWER] = 1,
        [FSK_V23_1200] = 8,      [FSK_V23_600] = 5,    [FSK_V23_75] = -5,           [FSK_BELL202] = 8,
    };

    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        struct message sent = message_of_random_bytes(4000, 3), got;
        struct clip clip = fsk_clip_send(&fsk_specs[mode], -20, &sent);

        clip_add_noise(clip, -20 - snr_db[mode], 4);
        got = fsk_clip_receive(&fsk_specs[mode], clip);
        assert_between(characters_lost(&got, &sent), 0, 40);
        free(clip.samples);
    }
}

struct heard {
    double dbm0, hz;
    bool level;
};

static struct heard listen_to_tone(enum fsk_mode mode, double hz, double dbm0)
{
    struct clip clip = clip_of_silence(SAMPLE_RATE_HZ / 10);
    struct edge_queue line = {0};
    struct fsk_rx rx;

    clip_add_sine(clip, 0, clip.count, hz, dbm0);
    fsk_rx_reset(&rx, &fsk_specs[mode]);
    for (size_t i = 0; i < clip.count; i += SLICE_SAMPLES) {
        edge_queue_reset(&line, true);
        fsk_rx_run(&rx, 0, clip.samples + i, SLICE_SAMPLES, &line);
    }
    free(clip.samples);
    return (struct heard){20 * log10(sqrt(fsk_rx_power(&rx)) / dbm0_to_rms(0)), fsk_rx_frequency_hz(&rx),
                          edge_queue_last_level(&line)};
}

TEST(level_and_frequency_are_measured)
{
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        struct heard mark = listen_to_tone(mode, fsk_specs[mode].mark_hz, -43);
        struct heard space = listen_to_tone(mode, fsk_specs[mode].space_hz, 3);

        assert_near(mark.dbm0, -43, 0.2);
        assert_near(space.dbm0, 3, 0.2);
        assert_near(mark.hz, fsk_specs[mode].mark_hz, 2);
        assert_near(space.hz, fsk_specs[mode].space_hz, 2);
        assert_true(mark.level && !space.level);
    }
}

TEST(a_v21_caller_hears_the_answer_tone_as_space)
{
    struct heard heard = listen_to_tone(FSK_V21_ANSWER, 2100, -25);

    assert_between(heard.dbm0, -40, -25);
    assert_near(heard.hz, 2100, 2);
    assert_false(heard.level);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_phase_sent_is_the_integral_of_the_frequency),
        cmocka_unit_test(an_edge_arrives_after_the_stated_delay),
        cmocka_unit_test(block_size_does_not_change_the_edges),
        cmocka_unit_test(every_mode_bears_the_limits_of_level_offset_and_speed),
        cmocka_unit_test(other_speeds_work),
        cmocka_unit_test(the_opposite_band_may_be_20_db_louder),
        cmocka_unit_test(under_one_percent_is_lost_at_the_stated_signal_to_noise_ratios),
        cmocka_unit_test(level_and_frequency_are_measured),
        cmocka_unit_test(a_v21_caller_hears_the_answer_tone_as_space),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
