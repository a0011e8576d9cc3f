#include "protocol/wire.h"

size_t message_begin(struct bytes *out, enum message_type type)
{
    size_t begun = out->size;

    put_integer(out, 0, 4);
    put_integer(out, type, 1);
    return begun;
}

void message_end(struct bytes *out, size_t begun)
{
    store_integer(out->data + begun, out->size - begun - 4, 4);
}

enum message_search get_message(struct reader *unread, size_t most_bytes, unsigned *type,
                                struct reader *payload)
{
    struct reader rest = *unread;
    size_t length = get_integer(&rest, 4);

    if (!rest.overrun && (length == 0 || length > most_bytes))
        return MESSAGE_IMPOSSIBLE;
    *payload = get_part(&rest, length);
    if (rest.overrun)
        return MESSAGE_INCOMPLETE;
    *type = (unsigned)get_integer(payload, 1);
    *unread = rest;
    return MESSAGE_FOUND;
}

const char *hello_for_external(struct hello *hello, const char *node, const char *token)
{
    *hello = (struct hello){.version = WIRE_VERSION};
    if (!*node || strlen(node) >= sizeof hello->node)
        return "a node's name cannot be empty or that long";
    if (token && strlen(token) >= sizeof hello->key)
        return "a token has at most 128 characters";
    memcpy(hello->node, node, strlen(node));
    if (token)
        memcpy(hello->key, token, strlen(token));
    return NULL;
}

void put_hello(struct bytes *out, const struct hello *hello)
{
    size_t begun = message_begin(out, MESSAGE_HELLO);

    bytes_add_text(out, WIRE_MAGIC);
    put_integer(out, hello->version, 2);
    put_integer(out, hello->process, 4);
    put_integer(out, strlen(hello->key), 1);
    bytes_add_text(out, hello->key);
    if (*hello->node) {
        put_integer(out, strlen(hello->node), 1);
        bytes_add_text(out, hello->node);
    }
    message_end(out, begun);
}

bool get_hello(struct reader payload, struct hello *hello)
{
    struct reader magic = get_part(&payload, strlen(WIRE_MAGIC));

    *hello = (struct hello){.version = (unsigned)get_integer(&payload, 2)};
    if (payload.overrun || memcmp(magic.data, WIRE_MAGIC, magic.size) != 0)
        return false;
    if (hello->version != WIRE_VERSION)
        return true;
    hello->process = (uint32_t)get_integer(&payload, 4);
    struct reader key = get_part(&payload, get_integer(&payload, 1));
    struct reader node = get_part(&payload, payload.size ? get_integer(&payload, 1) : 0);
    if (payload.overrun || key.size >= sizeof hello->key)
        return false;
    memcpy(hello->key, key.data, key.size);
    memcpy(hello->node, node.data, node.size);
    return true;
}

void put_timed_text(struct bytes *out, enum record_kind kind, size_t card, int64_t at, const char *text,
                    size_t size)
{
    size = size < WIRE_MAX_TEXT_BYTES ? size : WIRE_MAX_TEXT_BYTES;
    uint8_t *body = put_record(out, kind, card, 8 + size);

    store_integer(body, (uint64_t)at, 8);
    memcpy(body + 8, text, size);
}

void put_audio(struct bytes *out, enum record_kind kind, size_t card, const int16_t frame[FRAME_SAMPLES])
{
    uint16_t samples[FRAME_SAMPLES];

    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        samples[i] = htole16((uint16_t)frame[i]);
    memcpy(put_record(out, kind, card, sizeof samples), samples, sizeof samples);
}

void get_audio(struct reader *body, int16_t frame[FRAME_SAMPLES])
{
    uint16_t samples[FRAME_SAMPLES] = {0};
    struct reader part = get_part(body, sizeof samples);

    if (!part.overrun)
        memcpy(samples, part.data, sizeof samples);
    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        frame[i] = (int16_t)le16toh(samples[i]);
}

void put_feed(struct bytes *out, size_t card, struct feed feed)
{
    uint8_t *body = put_record(out, RECORD_FEED, card, 12);

    store_integer(body, (uint64_t)feed.at, 8);
    body[8] = (uint8_t)feed.polarity;
    body[9] = feed.ring_volts;
    store_integer(body + 10, feed.ring_centihz, 2);
}

struct feed get_feed(struct reader *body)
{
    struct feed feed = {.at = get_time(body)};

    feed.polarity = (int8_t)get_integer(body, 1);
    feed.ring_volts = (uint8_t)get_integer(body, 1);
    feed.ring_centihz = (uint16_t)get_integer(body, 2);
    if (!feed.ring_centihz)
        feed.ring_volts = 0;
    return feed;
}

void put_levels(struct bytes *out, size_t card, const struct sling_change *changes, size_t count)
{
    enum { MOST_IN_A_RECORD = 4096 };

    for (size_t part; count; changes += part, count -= part) {
        part = count < MOST_IN_A_RECORD ? count : MOST_IN_A_RECORD;
        uint8_t *body = put_record(out, RECORD_LEVELS, card, 8 * part);
        for (size_t i = 0; i < part; i++)
            store_integer(body + 8 * i, (uint64_t)changes[i].at << 2 | changes[i].levels, 8);
    }
}
