#include "dsp/serial/async.h"

static unsigned parity_bit(struct async_format format, unsigned value)
{
    return (unsigned)__builtin_parity(value) ^ (format.parity == PARITY_ODD);
}

/* The start bit is number 0. */
static unsigned stop_bit_number(struct async_format format)
{
    return 1U + format.data_bits + (format.parity != PARITY_NONE);
}

int64_t async_send(struct edge_queue *line, struct async_format format, double bit_ns, int64_t start,
                   uint8_t value)
{
    unsigned data = value & ((1U << format.data_bits) - 1);
    unsigned stop = stop_bit_number(format);
    unsigned bits = data << 1 | 1U << stop;

    if (format.parity != PARITY_NONE)
        bits |= parity_bit(format, data) << (stop - 1);
    for (unsigned bit = 0; bit <= stop; bit++)
        edge_queue_push(line, start + (int64_t)(bit * bit_ns + 0.5), bits >> bit & 1);
    return start + (int64_t)((stop + format.stop_half_bits / 2.0) * bit_ns + 0.5);
}

void async_rx_reset(struct async_rx *rx, struct async_format format, double bit_ns)
{
    *rx = (struct async_rx){.format = format, .bit_ns = bit_ns, .level = true, .sample_at = NEVER};
}

static int64_t middle_of_bit(const struct async_rx *rx, unsigned bit)
{
    return (int64_t)((bit + 0.5) * rx->bit_ns);
}

static struct async_char finish_character(const struct async_rx *rx)
{
    unsigned data = rx->shift >> 1 & ((1U << rx->format.data_bits) - 1);
    unsigned parity = rx->shift >> (rx->format.data_bits + 1) & 1;
    struct async_char c = {rx->sample_at, (uint8_t)data, rx->level ? 0 : ASYNC_FRAMING_ERROR};

    if (rx->format.parity != PARITY_NONE && parity != parity_bit(rx->format, data))
        c.errors |= ASYNC_PARITY_ERROR;
    return c;
}

bool async_rx_run(struct async_rx *rx, int64_t until, struct async_char *out)
{
    while (rx->sample_at <= until && rx->sample_at != NEVER) {
        if (rx->bit == 0 && rx->level) { /* a glitch, not a start bit */
            rx->sample_at = NEVER;
        } else if (rx->bit >= stop_bit_number(rx->format)) {
            *out = finish_character(rx);
            rx->sample_at = NEVER;
            return true;
        } else {
            rx->shift |= (unsigned)rx->level << rx->bit++;
            rx->sample_at = rx->start + middle_of_bit(rx, rx->bit);
        }
    }
    return false;
}

void async_rx_edge(struct async_rx *rx, struct edge edge)
{
    if (rx->sample_at == NEVER && rx->level && !edge.level) {
        rx->start = edge.at;
        rx->bit = rx->shift = 0;
        rx->sample_at = edge.at + middle_of_bit(rx, 0);
    }
    rx->level = edge.level;
}

bool async_rx_read(struct async_rx *rx, struct edge_queue *line, int64_t until, struct async_char *out)
{
    while (line->count && edge_queue_next(line) <= until) {
        if (async_rx_run(rx, edge_queue_next(line), out))
            return true;
        async_rx_edge(rx, edge_queue_pop(line));
    }
    return async_rx_run(rx, until, out);
}

int64_t async_rx_latency(const struct async_rx *rx)
{
    return middle_of_bit(rx, stop_bit_number(rx->format));
}

int64_t async_rx_due(const struct async_rx *rx)
{
    return rx->sample_at == NEVER ? NEVER : rx->start + async_rx_latency(rx);
}

int64_t async_rx_read_due(const struct async_rx *rx, const struct edge_queue *line)
{
    int64_t due = async_rx_due(rx);

    return due == NEVER && line->count ? edge_queue_next(line) + async_rx_latency(rx) : due;
}
