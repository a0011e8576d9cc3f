#include "endpoints/chips/z80_ctc.h"

enum {
    CONTROL_WORD = 1 << 0,
    RESET = 1 << 1,
    CONSTANT_FOLLOWS = 1 << 2,
    AWAIT_TRIGGER = 1 << 3,
    PRESCALE_256 = 1 << 5,
    COUNTER = 1 << 6,
    INTERRUPT_ON = 1 << 7,
};

void ctc_reset(struct z80_ctc *chip, int64_t clock_ns)
{
    *chip = (struct z80_ctc){.clock_ns = clock_ns};
}

static int64_t programmed_step(const struct z80_ctc *chip, const struct ctc_channel *channel)
{
    return chip->clock_ns * (channel->control & PRESCALE_256 ? 256 : 16);
}

static int64_t programmed_period(const struct z80_ctc *chip, const struct ctc_channel *channel)
{
    return programmed_step(chip, channel) * (channel->constant ? channel->constant : 256);
}

static void reload(const struct z80_ctc *chip, struct ctc_channel *channel, int64_t at)
{
    channel->step_ns = programmed_step(chip, channel);
    channel->period_ns = programmed_period(chip, channel);
    channel->zero_at = at + channel->period_ns;
}

void ctc_run(struct z80_ctc *chip, int64_t now)
{
    for (int i = 0; i < CTC_CHANNELS; i++) {
        struct ctc_channel *channel = &chip->channels[i];

        if (!channel->period_ns || channel->zero_at > now)
            continue;
        if (channel->control & INTERRUPT_ON)
            chip->requests |= 1U << i;
        reload(chip, channel, now - (now - channel->zero_at) % programmed_period(chip, channel));
    }
}

int64_t ctc_due(const struct z80_ctc *chip)
{
    int64_t due = NEVER;

    for (int i = 0; i < CTC_CHANNELS; i++) {
        const struct ctc_channel *channel = &chip->channels[i];
        bool will_request = (channel->control & INTERRUPT_ON) && !(chip->requests >> i & 1);

        if (channel->period_ns && (will_request || channel->period_ns != programmed_period(chip, channel) ||
                                   channel->step_ns != programmed_step(chip, channel)))
            due = earlier(due, channel->zero_at);
    }
    return due;
}

uint8_t ctc_count(const struct ctc_channel *channel, int64_t now)
{
    if (!channel->period_ns)
        return channel->held_count;

    int64_t elapsed = (now - channel->zero_at + channel->period_ns) % channel->period_ns;

    return (uint8_t)(channel->period_ns / channel->step_ns - elapsed / channel->step_ns);
}

/* A running timer takes up a new constant at its next zero. */
static void load_constant(const struct z80_ctc *chip, struct ctc_channel *channel, int64_t now, uint8_t value)
{
    channel->constant = channel->held_count = value;
    channel->constant_follows = false;
    if (!channel->period_ns && !(channel->control & (COUNTER | AWAIT_TRIGGER)))
        reload(chip, channel, now);
}

void ctc_write(struct z80_ctc *chip, unsigned index, int64_t now, uint8_t value)
{
    struct ctc_channel *channel = &chip->channels[index];

    if (channel->constant_follows) {
        load_constant(chip, channel, now, value);
    } else if (value & CONTROL_WORD) {
        channel->control = value;
        channel->constant_follows = value & CONSTANT_FOLLOWS;
        if (value & (RESET | COUNTER)) {
            channel->held_count = ctc_count(channel, now);
            channel->period_ns = 0;
        }
        if (!(value & INTERRUPT_ON))
            chip->requests &= ~(1U << index);
    } else if (index == 0) {
        chip->vector = value & 0xf8;
    }
}

uint8_t ctc_acknowledge(struct z80_ctc *chip, int source)
{
    chip->requests &= ~(1U << source);
    chip->in_service |= 1U << source;
    return (uint8_t)(chip->vector | source << 1);
}
