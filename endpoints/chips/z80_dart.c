#include "endpoints/chips/z80_dart.h"

#include "endpoints/chips/z80_chain.h"

#include <string.h>

enum command { RESET_SIGNALS = 2, RESET_CHANNEL, AWAIT_FIRST, RESET_SEND_INTERRUPT, RESET_ERRORS, RETURN };
enum { WR1_SIGNAL_INTERRUPT = 1 << 0, WR1_SEND_INTERRUPT = 1 << 1, WR1_STATUS_IN_VECTOR = 1 << 2 };
enum receive_interrupt { ON_NONE, ON_FIRST, ON_ALL_PARITY_SPECIAL, ON_ALL };
enum { WR3_RECEIVER_ON = 1 << 0, WR3_AUTO_ENABLES = 1 << 5 };
enum { WR4_PARITY = 1 << 0, WR4_EVEN = 1 << 1 };
enum { WR5_RTS = 1 << 1, WR5_SENDER_ON = 1 << 3, WR5_BREAK = 1 << 4, WR5_DTR = 1 << 7 };
enum { RR0_CHARACTER = 1 << 0, RR0_INTERRUPT = 1 << 1, RR0_BUFFER_EMPTY = 1 << 2 };
enum { RR1_ALL_SENT = 1 << 0, RR1_PARITY = 1 << 4, RR1_OVERRUN = 1 << 5, RR1_FRAMING = 1 << 6 };
enum source { RECEIVE, SEND, SIGNAL, SOURCES_PER_CHANNEL };
enum vector_code { CODE_SEND, CODE_SIGNAL, CODE_CHARACTER, CODE_SPECIAL, CODE_CHANNEL_A };

static struct async_format format_of(const struct dart_channel *channel, unsigned length_code)
{
    static const uint8_t data_bits[] = {5, 7, 6, 8}, stop_half_bits[] = {2, 2, 3, 4};
    unsigned wr4 = channel->wr[4];
    enum parity parity = !(wr4 & WR4_PARITY) ? PARITY_NONE : wr4 & WR4_EVEN ? PARITY_EVEN : PARITY_ODD;

    return (struct async_format){data_bits[length_code & 3], parity, stop_half_bits[wr4 >> 2 & 3]};
}

static double bit_ns(const struct dart_channel *channel, int64_t clock_ns)
{
    static const int divisors[] = {1, 16, 32, 64};

    return (double)(clock_ns * divisors[channel->wr[4] >> 6]);
}

static bool enabled_by(const struct dart_channel *channel, unsigned signal)
{
    return !(channel->wr[3] & WR3_AUTO_ENABLES) || (channel->signals & signal);
}

/* A receiver that is off has a bit time of 0. Any change loses the character that is arriving. */
static void tune_receiver(struct dart_channel *channel)
{
    struct async_rx *receiver = &channel->receiver;
    struct async_format format = format_of(channel, channel->wr[3] >> 6);
    bool on = (channel->wr[3] & WR3_RECEIVER_ON) && enabled_by(channel, DART_DCD), level = receiver->level;
    double wanted_ns = on ? bit_ns(channel, channel->receive_clock_ns) : 0;

    if (wanted_ns == receiver->bit_ns && memcmp(&format, &receiver->format, sizeof format) == 0)
        return;
    async_rx_reset(receiver, format, wanted_ns);
    receiver->level = level;
}

static void freeze_signals(struct dart_channel *channel)
{
    channel->frozen = true;
    channel->frozen_signals = channel->signals;
    channel->signal_pending = channel->wr[1] & WR1_SIGNAL_INTERRUPT;
}

static void change_signals(struct dart_channel *channel, unsigned mask, unsigned signals)
{
    if ((channel->signals & mask) == signals)
        return;
    channel->signals = (uint8_t)((channel->signals & ~mask) | signals);
    if (!channel->frozen)
        freeze_signals(channel);
    tune_receiver(channel);
}

/* A change that came while the bits were frozen gets an interrupt of its own. */
static void thaw_signals(struct dart_channel *channel)
{
    bool missed = channel->signal_pending && channel->frozen_signals != channel->signals;

    channel->frozen = channel->signal_pending = false;
    if (missed)
        freeze_signals(channel);
}

static void reset_channel(struct dart_channel *channel, int64_t now)
{
    *channel = (struct dart_channel){.wr = {[2] = channel->wr[2]},
                                     .send_clock_ns = channel->send_clock_ns,
                                     .receive_clock_ns = channel->receive_clock_ns,
                                     .signals = channel->signals & ~DART_BREAK,
                                     .shift_ends = NEVER,
                                     .output = channel->output,
                                     .receiver = channel->receiver};
    edge_queue_force(&channel->output, now, true);
}

void dart_power_on(struct z80_dart *chip)
{
    struct dart_channel channel = {.shift_ends = NEVER};

    edge_queue_reset(&channel.output, true);
    async_rx_reset(&channel.receiver, ASYNC_8N1, 0);
    *chip = (struct z80_dart){.channels = {channel, channel}};
}

void dart_set_clocks(struct dart_channel *channel, int64_t send_ns, int64_t receive_ns)
{
    channel->send_clock_ns = send_ns;
    if (channel->receive_clock_ns == receive_ns)
        return;
    channel->receive_clock_ns = receive_ns;
    tune_receiver(channel);
}

void dart_set_signals(struct dart_channel *channel, unsigned dcd_ri_cts)
{
    change_signals(channel, DART_DCD | DART_RI | DART_CTS, dcd_ri_cts);
}

bool dart_dtr(const struct dart_channel *channel)
{
    return channel->wr[5] & WR5_DTR;
}

static bool all_sent(const struct dart_channel *channel)
{
    return !channel->buffer_full && channel->shift_ends == NEVER;
}

static void update_rts(struct dart_channel *channel)
{
    channel->rts = (channel->wr[5] & WR5_RTS) || (channel->rts && !all_sent(channel));
}

static void obey(struct z80_dart *chip, unsigned index, int64_t now, unsigned command)
{
    struct dart_channel *channel = &chip->channels[index];

    switch (command) {
    case RESET_SIGNALS:
        thaw_signals(channel);
        break;
    case RESET_CHANNEL:
        reset_channel(channel, now);
        if (index == DART_A)
            chip->in_service = 0;
        break;
    case AWAIT_FIRST:
        channel->awaits_first = true;
        break;
    case RESET_SEND_INTERRUPT:
        channel->send_pending = false;
        break;
    case RESET_ERRORS:
        channel->held_errors = channel->queue[0].errors = 0;
        break;
    case RETURN:
        if (index == DART_A)
            chip->in_service = z80_chain_return(chip->in_service);
        break;
    default:
        break;
    }
}

static enum receive_interrupt receive_interrupt(const struct dart_channel *channel)
{
    return channel->wr[1] >> 3 & 3;
}

void dart_write_control(struct z80_dart *chip, unsigned index, int64_t now, uint8_t value)
{
    struct dart_channel *channel = &chip->channels[index];
    unsigned number = channel->pointer, changed = channel->wr[number] ^ value;

    channel->wr[number] = value;
    if (number == 0)
        obey(chip, index, now, value >> 3 & 7);
    else if (number == 1)
        channel->awaits_first = receive_interrupt(channel) == ON_FIRST;
    else if (number == 5 && (changed & WR5_BREAK))
        edge_queue_force(&channel->output, now, !(value & WR5_BREAK));
    channel->pointer = number == 0 ? value & 7 : 0;
    update_rts(channel);
    tune_receiver(channel);
}

void dart_write_data(struct dart_channel *channel, uint8_t value)
{
    channel->buffer = value;
    channel->buffer_full = true;
    channel->send_pending = false;
}

bool dart_send(struct dart_channel *channel, int64_t now, uint8_t *value)
{
    if (channel->shift_ends <= now)
        channel->shift_ends = NEVER;
    update_rts(channel);
    if (channel->shift_ends != NEVER || !channel->buffer_full || !(channel->wr[5] & WR5_SENDER_ON) ||
        !channel->send_clock_ns || !enabled_by(channel, DART_CTS))
        return false;

    struct async_format format = format_of(channel, channel->wr[5] >> 5);

    *value = channel->buffer & ((1U << format.data_bits) - 1);
    channel->buffer_full = false;
    channel->send_pending = channel->wr[1] & WR1_SEND_INTERRUPT;
    channel->shift_ends =
        async_send(&channel->output, format, bit_ns(channel, channel->send_clock_ns), now, *value);
    if (channel->wr[5] & WR5_BREAK)
        edge_queue_force(&channel->output, now, false);
    return true;
}

/* Parity and overrun errors stay; a framing error belongs to its character. */
static void show_first(struct dart_channel *channel)
{
    channel->held_errors |= channel->queue[0].errors & ~ASYNC_FRAMING_ERROR;
}

/* Above a short character come its parity bit, if it has one, and then ones. */
static uint8_t padded(struct async_format format, struct async_char c)
{
    unsigned above = 0xff;

    if (format.parity != PARITY_NONE)
        above = 0xfe | (__builtin_parity(c.value) ^ (format.parity == PARITY_ODD) ^
                        !!(c.errors & ASYNC_PARITY_ERROR));
    return (uint8_t)(c.value | above << format.data_bits);
}

static void enqueue(struct dart_channel *channel, struct async_char *c)
{
    if (channel->queued == DART_QUEUE_SIZE) {
        channel->queued--;
        c->errors |= ASYNC_OVERRUN_ERROR;
    }
    channel->queue[channel->queued++] =
        (struct async_char){c->at, padded(channel->receiver.format, *c), c->errors};
    if (channel->queued == 1)
        show_first(channel);
    channel->first_pending |= channel->awaits_first;
    channel->awaits_first = false;
}

bool dart_take_data(struct dart_channel *channel)
{
    if (!channel->queued)
        return false;
    channel->first_pending = false;
    if (--channel->queued) {
        memmove(channel->queue, channel->queue + 1, channel->queued * sizeof *channel->queue);
        show_first(channel);
    }
    return true;
}

bool dart_receive(struct dart_channel *channel, struct edge_queue *input, int64_t until,
                  struct async_char *out)
{
    if ((channel->signals & DART_BREAK) && edge_queue_next(input) <= until)
        change_signals(channel, DART_BREAK, 0);
    if (channel->receiver.bit_ns == 0) {
        edge_queue_skip(input, until); /* a start bit may come with the DCD that turns it on */
        channel->receiver.level = input->level;
        return false;
    }
    if (!async_rx_read(&channel->receiver, input, until, out))
        return false;
    if ((out->errors & ASYNC_FRAMING_ERROR) && channel->receiver.shift == 0)
        change_signals(channel, DART_BREAK, DART_BREAK);
    enqueue(channel, out);
    return true;
}

int64_t dart_due(const struct dart_channel *channel, const struct edge_queue *input)
{
    if (channel->signals & DART_BREAK)
        return earlier(channel->shift_ends, edge_queue_next(input));
    if (channel->receiver.bit_ns == 0)
        return channel->shift_ends;
    return earlier(channel->shift_ends, async_rx_read_due(&channel->receiver, input));
}

static unsigned errors_shown(const struct dart_channel *channel)
{
    return channel->held_errors | (channel->queued ? channel->queue[0].errors : 0);
}

static bool special_condition(const struct dart_channel *channel)
{
    unsigned ignored = receive_interrupt(channel) == ON_ALL_PARITY_SPECIAL ? 0 : ASYNC_PARITY_ERROR;

    return errors_shown(channel) & ~ignored;
}

static unsigned channel_requests(const struct dart_channel *channel)
{
    enum receive_interrupt mode = receive_interrupt(channel);
    bool receive = mode != ON_NONE && channel->queued &&
                   (mode != ON_FIRST || channel->first_pending || special_condition(channel));
    bool send = channel->send_pending && (channel->wr[1] & WR1_SEND_INTERRUPT);
    bool signal = channel->signal_pending && (channel->wr[1] & WR1_SIGNAL_INTERRUPT);

    return (unsigned)(receive << RECEIVE | send << SEND | signal << SIGNAL);
}

unsigned dart_requests(const struct z80_dart *chip)
{
    return channel_requests(&chip->channels[DART_A]) | channel_requests(&chip->channels[DART_B])
                                                           << SOURCES_PER_CHANNEL;
}

static unsigned vector_code(const struct z80_dart *chip, int source)
{
    static const unsigned codes[] = {[RECEIVE] = CODE_CHARACTER, [SEND] = CODE_SEND, [SIGNAL] = CODE_SIGNAL};

    if (source < 0)
        return CODE_SPECIAL;

    int index = source / SOURCES_PER_CHANNEL;
    unsigned code = codes[source % SOURCES_PER_CHANNEL];

    if (code == CODE_CHARACTER && special_condition(&chip->channels[index]))
        code = CODE_SPECIAL;
    return code | (index == DART_A ? CODE_CHANNEL_A : 0);
}

static uint8_t vector_of(const struct z80_dart *chip, int source)
{
    const uint8_t *wr = chip->channels[DART_B].wr;

    return wr[1] & WR1_STATUS_IN_VECTOR ? (uint8_t)((wr[2] & 0xf1) | vector_code(chip, source) << 1) : wr[2];
}

uint8_t dart_acknowledge(struct z80_dart *chip, int source)
{
    chip->in_service |= 1U << source;
    return vector_of(chip, source);
}

uint8_t dart_status(const struct z80_dart *chip, unsigned index, unsigned number)
{
    const struct dart_channel *channel = &chip->channels[index];
    unsigned errors = errors_shown(channel);

    if (number == 1)
        return (all_sent(channel) ? RR1_ALL_SENT : 0) | (errors & ASYNC_PARITY_ERROR ? RR1_PARITY : 0) |
               (errors & ASYNC_OVERRUN_ERROR ? RR1_OVERRUN : 0) |
               (errors & ASYNC_FRAMING_ERROR ? RR1_FRAMING : 0);
    if (number == 2 && index == DART_B)
        return vector_of(chip, z80_chain_winner(dart_requests(chip), 0));
    return (channel->queued ? RR0_CHARACTER : 0) |
           (index == DART_A && dart_requests(chip) ? RR0_INTERRUPT : 0) |
           (channel->buffer_full ? 0 : RR0_BUFFER_EMPTY) |
           (channel->frozen ? channel->frozen_signals : channel->signals);
}
