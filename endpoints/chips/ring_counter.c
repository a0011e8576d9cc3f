#include "endpoints/chips/ring_counter.h"

static int64_t periods_ended(const struct ring_counter *chip, int64_t at)
{
    return chip->period_ns ? (at - chip->began) / chip->period_ns : 0;
}

static int64_t count_at(const struct ring_counter *chip, int64_t now)
{
    return chip->count + periods_ended(chip, now) - periods_ended(chip, chip->counted_to);
}

void ring_counter_power_on(struct ring_counter *chip, unsigned full_count)
{
    *chip = (struct ring_counter){.full_count = full_count};
}

void ring_counter_connect(struct ring_counter *chip, int64_t now, const struct feed *feed)
{
    chip->count = count_at(chip, now);
    chip->counted_to = now;
    chip->period_ns = 0;
    if (feed && feed->ring_volts && feed->ring_centihz) {
        chip->began = feed->at;
        chip->period_ns = 100 * NS_PER_S / feed->ring_centihz;
    }
}

void ring_counter_clear(struct ring_counter *chip, int64_t now)
{
    chip->count = 0;
    chip->counted_to = now;
}

bool ring_counter_conducting(const struct ring_counter *chip, int64_t now)
{
    return chip->period_ns && (now - chip->began) % chip->period_ns < chip->period_ns / 2;
}

bool ring_counter_full(const struct ring_counter *chip, int64_t now)
{
    return count_at(chip, now) >= chip->full_count;
}

int64_t ring_counter_next_half_period(const struct ring_counter *chip, int64_t now)
{
    if (!chip->period_ns)
        return NEVER;
    return chip->began + periods_ended(chip, now) * chip->period_ns +
           (ring_counter_conducting(chip, now) ? chip->period_ns / 2 : chip->period_ns);
}

int64_t ring_counter_fills_at(const struct ring_counter *chip, int64_t now)
{
    int64_t missing = chip->full_count - count_at(chip, now);

    if (!chip->period_ns || missing <= 0)
        return NEVER;
    return chip->began + (periods_ended(chip, now) + missing) * chip->period_ns;
}
