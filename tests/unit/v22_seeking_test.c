/* What a V.22bis modem makes of a line on which there is no such modem, or not yet. */
#include "tests/support/check.h"
#include "tests/support/fsk_clip.h"
#include "tests/support/v22_call.h"

#include <stdlib.h>
#include <string.h>

static void assert_connects(struct v22_call *call)
{
    call->line.cut = false;
    v22_call_run(call, 2000);
    assert_true(v22_call_carries(call, 2400, 1000, 0));
    v22_call_free(call);
}

/* The ends hear only the clip and noise, and then each other. */
static void assert_ignored(struct clip clip)
{
    struct v22_call *call = v22_call_new(2400, (struct v22_line){.snr_db = 16, .cut = true}, clip.count);

    call->intruder = clip;
    while ((size_t)call->now < clip.count) {
        v22_call_run(call, 2);
        assert_int_equal(call->ends[0].modem.phase, V22_SEEKING);
        assert_int_equal(call->ends[1].modem.phase, V22_SEEKING);
    }
    assert_connects(call);
    free(clip.samples);
}

TEST(tones_and_noise_neither_start_nor_spoil_a_handshake)
{
    static const double tones[][2] = {{0},    {980},  {1050}, {1070}, {1180},     {1200},    {1270},
                                      {1350}, {1650}, {2100}, {425},  {440, 480}, {400, 450}};

    for (size_t i = 0; i < COUNT_OF(tones); i++) {
        struct clip clip = clip_of_silence((i ? 3 : 60) * (size_t)SAMPLE_RATE_HZ + 16 * i);

        for (int k = 0; k < 2 && tones[i][k] > 0; k++)
            clip_add_sine(clip, 0, clip.count, tones[i][k], -13);
        assert_ignored(clip);
    }
}

TEST(recorded_speech_neither_starts_nor_spoils_a_handshake)
{
    assert_ignored(clip_read_recording("short_nb_voice.wav"));
}

TEST(a_handshake_that_breaks_off_starts_again)
{
    struct v22_call *call = v22_call_new(2400, (struct v22_line){.loss_db = 10, .snr_db = 25}, 1);

    v22_call_run(call, 900);
    call->line.cut = true;
    for (int pass = 0; pass < 2; pass++) {
        for (int end = 0; end < 2; end++)
            assert_int_equal(call->ends[end].modem.phase, pass ? V22_SEEKING : V22_HANDSHAKE);
        v22_call_run(call, 500);
    }
    assert_connects(call);
}

TEST(fsk_data_neither_starts_nor_spoils_a_handshake)
{
    struct message message = message_of_random_bytes(600, 1);

    memset(message.bytes, 'U', 100); /* reversals, which come nearest to S1 */
    assert_ignored(fsk_clip_send(&fsk_specs[FSK_V21_ORIGINATE], -13, &message));
    assert_ignored(fsk_clip_send(&fsk_specs[FSK_V21_ANSWER], -13, &message));
    assert_ignored(fsk_clip_send(&fsk_specs[FSK_BELL103_ORIGINATE], -13, &message));
}

TEST(synthetic_speech_neither_starts_nor_spoils_a_handshake)
{
    static const char *const voices[] = {"en", "en+f2", "en-us+m3", "sv+f3"};
    static const char text[] =
        "Hello? Who is speaking, please? We see that the number you need has been changed.";

    for (size_t i = 0; i < COUNT_OF(voices); i++)
        assert_ignored(clip_of_speech(voices[i], "50", text));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tones_and_noise_neither_start_nor_spoil_a_handshake),
        cmocka_unit_test(recorded_speech_neither_starts_nor_spoils_a_handshake),
        cmocka_unit_test(a_handshake_that_breaks_off_starts_again),
        cmocka_unit_test(fsk_data_neither_starts_nor_spoils_a_handshake),
        cmocka_unit_test(synthetic_speech_neither_starts_nor_spoils_a_handshake),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
