#include "dsp/tones/dtmf.h"
#include "tests/support/check.h"
#include "tests/support/fsk_clip.h"

#include <spandsp/telephony.h>

#include <spandsp/logging.h>
#include <spandsp/super_tone_rx.h>

#include <spandsp/dtmf.h>
#include <stdlib.h>
#include <string.h>

#define ALL_KEYS "123A456B789C*0#D"
enum { KEY_COUNT = 16, LEAD_SAMPLES = 2400 };

/* A field left out gives an ordinary keypad: -10 dBm0 a tone, 50 ms on and 50 ms off. */
struct keying {
    double low_db, high_db;       /* against -10 dBm0 */
    double low_error, high_error; /* of the frequency */
    double extra_hz;              /* added in the direction of the error */
    size_t on_ms, off_ms, gap_ms; /* a gap comes in the middle of the tone */
};

static double off_tune(double hz, double error, double extra_hz)
{
    return hz * (1 + error) + copysign(extra_hz, error);
}

/* Each key is pressed twice. An odd sample between presses moves them against the receiver's hops. */
static struct clip press_all_keys(struct keying keying)
{
    static const double rows[] = {697, 770, 852, 941}, columns[] = {1209, 1336, 1477, 1633};
    size_t on = (keying.on_ms ? keying.on_ms : 50) * SAMPLES_PER_MS, gap = keying.gap_ms * SAMPLES_PER_MS;
    size_t period = on + (keying.off_ms ? keying.off_ms : 50) * SAMPLES_PER_MS + 1;
    struct clip clip = clip_of_silence(LEAD_SAMPLES + 2 * KEY_COUNT * period);

    for (size_t press = 0; press < 2 * KEY_COUNT; press++) {
        size_t first = LEAD_SAMPLES + press * period;

        clip_add_sine(clip, first, on, off_tune(rows[press / 8], keying.low_error, keying.extra_hz),
                      keying.low_db - 10);
        clip_add_sine(clip, first, on, off_tune(columns[press / 2 % 4], keying.high_error, keying.extra_hz),
                      keying.high_db - 10);
        memset(clip.samples + first + (on - gap) / 2, 0, gap * sizeof *clip.samples);
    }
    return clip;
}

struct keys {
    char text[64];
};

/* Frees the clip. */
static struct keys hear(struct clip clip)
{
    struct keys keys = {{0}};
    struct dtmf_digit digits[sizeof keys.text - 1];
    struct dtmf_rx rx;
    size_t count;

    dtmf_rx_reset(&rx);
    count = dtmf_rx_run(&rx, clip.samples, clip.count, digits, COUNT_OF(digits));
    for (size_t i = 0; i < count; i++)
        keys.text[i] = digits[i].key;
    free(clip.samples);
    return keys;
}

#define assert_heard(clip, wanted)               \
    do {                                         \
        struct keys heard = hear(clip);          \
        assert_string_equal(heard.text, wanted); \
    } while (0)
#define ALL_KEYS_TWICE "112233AA445566BB778899CC**00##DD"
#define assert_accepted(...) assert_heard(press_all_keys((struct keying){__VA_ARGS__}), ALL_KEYS_TWICE)
#define assert_rejected(...) assert_heard(press_all_keys((struct keying){__VA_ARGS__}), "")

TEST(frequency_limits)
{
    for (int low = -1; low <= 1; low += 2) {
        for (int high = -1; high <= 1; high += 2)
            assert_accepted(.low_error = 0.015 * low, .high_error = 0.015 * high, .extra_hz = 2, .on_ms = 40);
        assert_rejected(.low_error = 0.035 * low, .on_ms = 200);
        assert_rejected(.high_error = 0.035 * low, .on_ms = 200);
    }
}

TEST(level_and_twist_limits)
{
    assert_accepted(.low_db = 7, .high_db = 7);
    assert_accepted(.low_db = 10, .high_db = 10); /* 0 dBm0 each, which clips */
    assert_accepted(.low_db = -18, .high_db = -18);
    assert_rejected(.low_db = -27, .high_db = -27);
    assert_accepted(.high_db = -8);
    assert_accepted(.low_db = -6);
    assert_rejected(.high_db = -12);
    assert_rejected(.low_db = -10);
}

TEST(timing_limits)
{
    assert_accepted(.on_ms = 40, .off_ms = 40);
    assert_accepted(.on_ms = 1000);
    assert_rejected(.on_ms = 23);
    assert_rejected(.on_ms = 23, .low_db = 7, .high_db = 7);
    assert_accepted(.on_ms = 130, .gap_ms = 10);
    assert_accepted(.on_ms = 130, .gap_ms = 20);
}

TEST(the_limits_hold_together_in_noise_15_db_down)
{
    for (unsigned corner = 0; corner < 32; corner++) {
        struct clip clip = press_all_keys((struct keying){.low_db = corner & 1 ? -4 : 0,
                                                          .high_db = corner & 1 ? 0 : -8,
                                                          .low_error = corner & 2 ? 0.015 : -0.015,
                                                          .high_error = corner & 4 ? 0.015 : -0.015,
                                                          .on_ms = 40,
                                                          .off_ms = 40});

        clip_add_noise(clip, -24, corner);
        assert_heard(clip, ALL_KEYS_TWICE);
    }
}

TEST(digits_are_heard_over_dial_tone)
{
    /* Hz and dBm0: Sweden; the UK and US; 600 Hz fully modulated by 120 Hz. */
    static const double tones[][3][2] = {
        {{425, -10}}, {{350, -13}, {440, -13}}, {{600, -15}, {480, -21}, {720, -21}}};
    static const double key_db[] = {-15, -15, 0};

    for (size_t i = 0; i < COUNT_OF(tones); i++) {
        struct clip clip = press_all_keys((struct keying){.low_db = key_db[i], .high_db = key_db[i]});

        for (size_t k = 0; k < 3 && tones[i][k][0] > 0; k++)
            clip_add_sine(clip, 0, clip.count, tones[i][k][0], tones[i][k][1]);
        assert_heard(clip, ALL_KEYS_TWICE);
    }
}

/* 33 Hz pulses of 1 to 15 ms, at -18 dBm0. */
TEST(digits_are_heard_over_the_purr)
{
    for (int width = 8; width <= 120; width += 16) {
        struct clip clip = press_all_keys((struct keying){0});
        double duty = width / 240.0, height = dbm0_to_rms(-18) / sqrt(duty * (1 - duty));

        for (size_t i = 0; i < clip.count; i++)
            clip.samples[i] = to_sample(clip.samples[i] + height * (((int)i % 240 < width) - duty));
        assert_heard(clip, ALL_KEYS_TWICE);
    }
}

TEST(block_size_does_not_move_a_digit)
{
    struct clip clip = press_all_keys((struct keying){0});
    struct dtmf_digit whole[2 * KEY_COUNT], digit;
    struct dtmf_rx rx;
    size_t found = 0;

    dtmf_rx_reset(&rx);
    assert_int_equal(dtmf_rx_run(&rx, clip.samples, clip.count, whole, 1), 1);
    dtmf_rx_reset(&rx);
    assert_int_equal(dtmf_rx_run(&rx, clip.samples, clip.count, whole, COUNT_OF(whole)), COUNT_OF(whole));
    assert_in_range(whole[0].sample - LEAD_SAMPLES, 30 * SAMPLES_PER_MS, 50 * SAMPLES_PER_MS);
    dtmf_rx_reset(&rx);
    for (size_t i = 0; i + 7 <= clip.count; i += 7)
        if (dtmf_rx_run(&rx, clip.samples + i, 7, &digit, 1))
            assert_int_equal(i + digit.sample, whole[found++ % COUNT_OF(whole)].sample);
    assert_int_equal(found, COUNT_OF(whole));
    free(clip.samples);
}

TEST(spandsp_decodes_ours)
{
    dtmf_rx_state_t *rx = dtmf_rx_init(NULL, NULL, NULL);
    char got[32];

    for (const char *key = ALL_KEYS "x"; *key; key++) {
        int16_t samples[800] = {0};
        struct dtmf_tx tx;
        double energy = 0;

        dtmf_tx_start(&tx, *key, -11, -9);
        dtmf_tx_run(&tx, samples, 133);
        dtmf_tx_run(&tx, samples + 133, 267);
        for (size_t i = 0; i < 400; i++)
            energy += samples[i] * samples[i];
        assert_near(sqrt(energy / 400) / hypot(dbm0_to_rms(-11), dbm0_to_rms(-9)), *key != 'x', 0.02);
        dtmf_rx(rx, samples, COUNT_OF(samples));
    }
    dtmf_rx_get(rx, got, sizeof got - 1);
    assert_string_equal(got, ALL_KEYS);
    dtmf_rx_free(rx);
}

TEST(we_decode_spandsp)
{
    dtmf_tx_state_t *tx = dtmf_tx_init(NULL);
    struct clip clip = clip_of_silence(2 * SAMPLE_RATE_HZ);

    dtmf_tx_put(tx, ALL_KEYS, -1);
    dtmf_tx(tx, clip.samples, (int)clip.count);
    dtmf_tx_free(tx);
    assert_heard(clip, ALL_KEYS);
}

TEST(modems_and_noise_give_no_digit)
{
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        const struct fsk_spec *spec = &fsk_specs[mode], *other = &fsk_specs[mode ^ 1];
        struct message a = message_of_random_bytes((size_t)spec->baud * 2, 1);
        struct message b = message_of_random_bytes((size_t)other->baud * 2, 2);
        struct clip clip = fsk_clip_send(spec, -13, &a), both = fsk_clip_send(other, -13, &b);

        for (size_t i = 0; i < clip.count && i < both.count; i++)
            both.samples[i] += clip.samples[i];
        assert_heard(clip, "");
        assert_heard(both, "");
    }

    struct clip noise = clip_of_silence(60 * SAMPLE_RATE_HZ);

    clip_add_noise(noise, -10, 1);
    assert_heard(noise, "");
}

TEST(synthetic_speech_gives_no_digit)
{
    static const char *const voices[] = {"en", "en+f2", "en-us+m3", "sv+f3", "en+f4"};
    static const char *const pitches[] = {"30", "80"};
    static const char text[] = "Hello, operator? Are you there? I would like a call to Malmo, please. "
                               "Oh no, the line is far too poor. All our calls are long, and law and order "
                               "are on the air at four.";

    for (size_t i = 0; i < COUNT_OF(voices) * COUNT_OF(pitches); i++)
        assert_heard(clip_of_speech(voices[i / 2], pitches[i % 2], text), "");
}

TEST(recordings_give_their_digits_and_no_more)
{
    assert_heard(clip_read_recording("cortelco_clean.wav"), "123456789*0#");
    assert_heard(clip_read_recording("perfect-example.wav"), "0123456789");
    assert_heard(clip_read_recording("short_nb_voice.wav"), "");
    assert_heard(clip_read_recording("retrowifi-0015.wav"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frequency_limits),
        cmocka_unit_test(level_and_twist_limits),
        cmocka_unit_test(timing_limits),
        cmocka_unit_test(the_limits_hold_together_in_noise_15_db_down),
        cmocka_unit_test(digits_are_heard_over_dial_tone),
        cmocka_unit_test(digits_are_heard_over_the_purr),
        cmocka_unit_test(block_size_does_not_move_a_digit),
        cmocka_unit_test(spandsp_decodes_ours),
        cmocka_unit_test(we_decode_spandsp),
        cmocka_unit_test(modems_and_noise_give_no_digit),
        cmocka_unit_test(synthetic_speech_gives_no_digit),
        cmocka_unit_test(recordings_give_their_digits_and_no_more),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
