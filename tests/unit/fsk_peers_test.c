/* Our FSK against spandsp, minimodem and recordings of real modems. */
#include "tests/support/check.h"
#include "tests/support/fsk_clip.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FSK_BELL202 SPANDSP_BELL202 /* the one name that both use */
#include <spandsp/telephony.h>

#include <spandsp/async.h>
#include <spandsp/fsk.h>
#undef FSK_BELL202

/* spandsp's own table supplies its frequencies, so that ours are checked too. It has no 600 baud mode. */
static const struct {
    enum fsk_mode ours;
    int theirs;
} presets[] = {
    {FSK_V21_ORIGINATE, FSK_V21CH1},
    {FSK_V21_ANSWER, FSK_V21CH2},
    {FSK_BELL103_ORIGINATE, FSK_BELL103CH2},
    {FSK_BELL103_ANSWER, FSK_BELL103CH1},
    {FSK_V23_1200, FSK_V23CH1},
    {FSK_V23_75, FSK_V23CH2},
    {FSK_BELL202, SPANDSP_BELL202},
};

enum { IDLE_BITS = 30 };

struct bit_source {
    const struct message *message;
    size_t sent;
};

static int next_bit(void *context)
{
    struct bit_source *source = context;
    size_t place = source->sent++;

    if (place < IDLE_BITS || place >= IDLE_BITS + 10 * source->message->count)
        return 1;
    place -= IDLE_BITS;
    return (source->message->bytes[place / 10] << 1 | 1 << 9) >> place % 10 & 1;
}

static void store_byte(void *context, int byte)
{
    struct message *message = context;

    if (byte >= 0 && message->count < MESSAGE_MAX)
        message->bytes[message->count++] = (uint8_t)byte;
}

TEST(spandsp_decodes_ours)
{
    for (size_t i = 0; i < COUNT_OF(presets); i++) {
        struct message sent = message_of_random_bytes(1000, i), got = {0};
        struct clip clip = fsk_clip_send(&fsk_specs[presets[i].ours], -13, &sent);
        async_rx_state_t *uart = async_rx_init(NULL, 8, ASYNC_PARITY_NONE, 1, 0, store_byte, &got);
        fsk_rx_state_t *rx = fsk_rx_init(NULL, &preset_fsk_specs[presets[i].theirs], FSK_FRAME_MODE_ASYNC,
                                         async_rx_put_bit, uart);

        fsk_rx(rx, clip.samples, (int)clip.count);
        assert_message_within(&got, &sent);
        fsk_rx_free(rx);
        async_rx_free(uart);
        free(clip.samples);
    }
}

TEST(we_decode_spandsp)
{
    for (size_t i = 0; i < COUNT_OF(presets); i++) {
        const struct fsk_spec *spec = &fsk_specs[presets[i].ours];
        struct message sent = message_of_random_bytes(1000, i), got;
        struct bit_source source = {&sent, 0};
        struct clip clip =
            clip_of_silence((10 * sent.count + 2 * IDLE_BITS) * SAMPLE_RATE_HZ / (size_t)spec->baud);
        fsk_tx_state_t *tx = fsk_tx_init(NULL, &preset_fsk_specs[presets[i].theirs], next_bit, &source);

        fsk_tx(tx, clip.samples, (int)clip.count);
        got = fsk_clip_receive(spec, clip);
        assert_message_within(&got, &sent);
        fsk_tx_free(tx);
        free(clip.samples);
    }
}

/* At 48 kHz, when it sends, every bit is a whole number of samples. */
static struct message run_minimodem(const char *direction, const struct fsk_spec *spec, const char *path,
                                    const struct message *in)
{
    char mark[16], space[16], baud[16];
    const char *arguments[] = {"minimodem", direction, "-q",  "-8", "-R", "48000", "-M",
                               mark,        "-S",      space, "-f", path, baud,    NULL};
    struct message out;

    snprintf(mark, sizeof mark, "%g", spec->mark_hz);
    snprintf(space, sizeof space, "%g", spec->space_hz);
    snprintf(baud, sizeof baud, "%g", spec->baud);
    out.count = run_audio_tool(arguments, in->bytes, in->count, out.bytes, MESSAGE_MAX);
    return out;
}

TEST(minimodem_decodes_ours)
{
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        struct message sent = message_of_random_bytes(300, (uint64_t)mode), got = {0};
        struct clip clip = fsk_clip_send(&fsk_specs[mode], -13, &sent);
        char path[SCRATCH_PATH_SIZE];

        clip_scratch_file(path);
        clip_write(clip, path);
        got = run_minimodem("--rx", &fsk_specs[mode], path, &got);
        remove(path);
        assert_message_within(&got, &sent);
        free(clip.samples);
    }
}

TEST(we_decode_minimodem)
{
    for (int mode = 0; mode < FSK_MODE_COUNT; mode++) {
        struct message sent = message_of_random_bytes((size_t)fsk_specs[mode].baud / 2, (uint64_t)mode), got;
        char path[SCRATCH_PATH_SIZE];
        struct clip clip;

        /* It leads in with only two bits of mark. These let a false start at the carrier's onset run out. */
        sent.bytes[0] = sent.bytes[1] = 0xff;
        clip_scratch_file(path);
        run_minimodem("--tx", &fsk_specs[mode], path, &sent);
        clip = clip_read(path);
        remove(path);
        got = fsk_clip_receive(&fsk_specs[mode], clip);
        memmove(sent.bytes, sent.bytes + 2, sent.count -= 2);
        assert_non_null(memmem(got.bytes, got.count, sent.bytes, sent.count));
        free(clip.samples);
    }
}

static void check_recording(const char *name, enum fsk_mode mode, const char *wanted)
{
    struct clip clip = clip_read_recording(name);
    struct message got = fsk_clip_receive(&fsk_specs[mode], clip);

    assert_non_null(memmem(got.bytes, got.count, wanted, strlen(wanted)));
    free(clip.samples);
}

TEST(we_decode_real_modems)
{
    check_recording("3com-sportsterflash-28800-28800.wav", FSK_V21_ORIGINATE, "\xe0\xc1\x65\x13\x90\x27\x0d");
    check_recording("retrowifi-0015.wav", FSK_V21_ORIGINATE, "\xe0\xc1\x65\x13\x94\x2a\x0d\x27");
    check_recording("retrowifi-0015.wav", FSK_V21_ANSWER, "\xe0\xc1\x65\x13\x94\x47\x8d\x2a");
    check_recording("CID-3.wav", FSK_BELL202, "06070809\002\n8901234567\007\013Susan Jones");
    check_recording("CID-4_16.wav", FSK_BELL202, "06070809\002\n8002404637\007\014CallerID.com");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spandsp_decodes_ours),   cmocka_unit_test(we_decode_spandsp),
        cmocka_unit_test(minimodem_decodes_ours), cmocka_unit_test(we_decode_minimodem),
        cmocka_unit_test(we_decode_real_modems),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
