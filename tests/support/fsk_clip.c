#include "tests/support/fsk_clip.h"

#include "dsp/random.h"
#include "dsp/serial/async.h"
#include "tests/support/check.h"

#include <string.h>

struct message message_of_random_bytes(size_t count, uint64_t seed)
{
    struct random random = random_stream(seed, "message");
    struct message message = {.count = count};

    assert_true(count <= MESSAGE_MAX);
    for (size_t i = 0; i < count; i++)
        message.bytes[i] = (uint8_t)random_next(&random);
    return message;
}

void assert_message_within(const struct message *got, const struct message *sent)
{
    assert_in_range(got->count, sent->count, sent->count + 4);
    assert_non_null(memmem(got->bytes, got->count, sent->bytes, sent->count));
}

struct clip fsk_clip_send(const struct fsk_spec *spec, double dbm0, const struct message *message)
{
    double seconds = 0.6 + 10 * (double)message->count / spec->baud;
    struct clip clip = clip_of_silence((size_t)(seconds * SAMPLE_RATE_HZ));
    int64_t free_at = 300 * NS_PER_MS;
    struct edge_queue line;
    struct fsk_tx tx;
    size_t sent = 0;

    edge_queue_reset(&line, true);
    fsk_tx_reset(&tx, dbm0);
    fsk_tx_tune(&tx, spec->mark_hz, spec->space_hz);
    for (size_t i = 0; i < clip.count; i += SLICE_SAMPLES) {
        int64_t now = (int64_t)i * NS_PER_SAMPLE;

        if (sent < message->count && free_at < now + SLICE_NS)
            free_at = async_send(&line, ASYNC_8N1, NS_PER_S / spec->baud, free_at, message->bytes[sent++]);
        fsk_tx_run(&tx, now, &line, clip.samples + i, SLICE_SAMPLES);
    }
    return clip;
}

struct message fsk_clip_receive(const struct fsk_spec *spec, struct clip clip)
{
    struct message message = {0};
    struct edge_queue line;
    struct async_rx uart;
    struct async_char got;
    struct fsk_rx rx;

    edge_queue_reset(&line, true);
    async_rx_reset(&uart, ASYNC_8N1, NS_PER_S / spec->baud);
    fsk_rx_reset(&rx, spec);
    for (size_t i = 0; i < clip.count; i += SLICE_SAMPLES) {
        int64_t now = (int64_t)i * NS_PER_SAMPLE;

        fsk_rx_run(&rx, now, clip.samples + i, SLICE_SAMPLES, &line);
        while (async_rx_read(&uart, &line, now + SLICE_NS, &got))
            if (message.count < MESSAGE_MAX)
                message.bytes[message.count++] = got.value;
    }
    return message;
}
