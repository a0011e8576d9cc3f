/* The 5124 against spandsp's FSK modems, both ways. */
#include "tests/support/bench_5124.h"

#include <spandsp/telephony.h>

#include <spandsp/async.h>
#include <spandsp/fsk.h>

static const struct channel {
    const char *jumpers;
    uint8_t sender, receiver;
    fsk_spec_t spec; /* space, mark, level, threshold, hundredths of a baud */
} channels[] = {
    {"", CHANNEL_A, CHANNEL_B, {"V.21 low", 1180, 980, -20, -30, 30000}},
    {"", CHANNEL_B, CHANNEL_A, {"V.21 high", 1850, 1650, -20, -30, 30000}},
    {"J21", CHANNEL_A, CHANNEL_B, {"Bell 103 low", 1070, 1270, -20, -30, 30000}},
    {"J21", CHANNEL_B, CHANNEL_A, {"Bell 103 high", 2025, 2225, -20, -30, 30000}},
    {"", SEND_1200, SEND_75, {"V.23", 2100, 1300, -20, -30, 120000}},
    {"", SEND_75, SEND_1200, {"V.23 back", 450, 390, -20, -30, 7500}},
    {"J21", SEND_1200, SEND_75, {"Bell 202", 2200, 1200, -20, -30, 120000}},
};

enum { BYTES = 64 };

struct text {
    uint8_t bytes[BYTES];
    int position; /* in bytes when decoding, in bits when encoding */
};

static void put_byte(void *user, int value)
{
    struct text *text = user;

    if (value < 0) /* a change of status */
        return;
    assert_true(text->position < BYTES);
    text->bytes[text->position++] = (uint8_t)value;
}

static int get_bit(void *user)
{
    struct text *text = user;
    int position = text->position++;

    if (position < 0 || position >= 10 * BYTES)
        return 1;
    return (0x200 | text->bytes[position / 10] << 1) >> position % 10 & 1;
}

TEST(spandsp_decodes_the_card)
{
    struct bench bench;
    uint8_t bytes[BYTES];

    fill_randomly(bytes, BYTES, 1);
    for (const struct channel *channel = channels; channel < channels + COUNT_OF(channels); channel++) {
        struct station *card = lone_5124(&bench, channel->jumpers);
        struct text text = {0};
        async_rx_state_t *uart = async_rx_init(NULL, 8, ASYNC_PARITY_NONE, 1, 0, put_byte, &text);
        fsk_rx_state_t *receiver =
            fsk_rx_init(NULL, &channel->spec, FSK_FRAME_MODE_ASYNC, async_rx_put_bit, uart);

        take_line(card, channel->sender);
        send_bytes(card, bytes, BYTES);
        bench_run(&bench, MS(400));
        fsk_rx(receiver, card->sent, (int)(bench.now / FRAME_NS * FRAME_SAMPLES));
        fsk_rx_free(receiver);
        async_rx_free(uart);
        if (text.position != BYTES)
            fail_msg("%s gave %d bytes", channel->spec.name, text.position);
        assert_memory_equal(text.bytes, bytes, BYTES);
    }
}

TEST(the_card_decodes_spandsp)
{
    struct bench bench;
    int16_t samples[10 * SAMPLE_RATE_HZ];

    for (const struct channel *channel = channels; channel < channels + COUNT_OF(channels); channel++) {
        struct station *card = lone_5124(&bench, channel->jumpers);
        struct text text = {.position = -channel->spec.baud_rate / 200}; /* half a second of mark */
        fsk_tx_state_t *sender = fsk_tx_init(NULL, &channel->spec, get_bit, &text);

        fill_randomly(text.bytes, BYTES, 2);
        fsk_tx(sender, samples, COUNT_OF(samples));
        fsk_tx_free(sender);
        take_line(card, channel->receiver);
        bench_play(&bench, samples, COUNT_OF(samples));
        bench_run(&bench, MS(10500));
        assert_received(card, text.bytes, BYTES);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spandsp_decodes_the_card),
        cmocka_unit_test(the_card_decodes_spandsp),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
