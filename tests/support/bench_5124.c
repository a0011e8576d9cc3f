#include "tests/support/bench_5124.h"

#include "dsp/serial/async.h"

struct station *add_5124(struct bench *bench, const char *jumpers)
{
    struct station *card = bench_add(bench, &databoard_5124_type, jumpers);

    station_write(card, CS, 20);
    station_write(card, C3, FORMAT_8N1);
    return card;
}

struct station *lone_5124(struct bench *bench, const char *jumpers)
{
    bench_reset(bench);
    return add_5124(bench, jumpers);
}

void take_line(struct station *card, uint8_t mode)
{
    station_write(card, C1, RELAY_1 | mode);
    station_write(card, C2, DTR | RTS);
}

bool shows(struct station *card, uint8_t bits)
{
    return (station_read(card, STAT) & bits) == 0;
}

int64_t time_until(struct station *card, uint8_t bits)
{
    return station_wait(card, STAT, bits, 0, 10 * NS_PER_S);
}

int64_t time_until_not(struct station *card, uint8_t bits)
{
    return station_wait(card, STAT, bits, bits, 10 * NS_PER_S);
}

void send_bytes(struct station *card, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_true(time_until(card, TBRE) != NEVER);
        station_write(card, DATA, bytes[i]);
    }
}

void assert_received(const struct station *card, const uint8_t *bytes, size_t count)
{
    assert_int_equal(station_count_reports(card, REPORT_RECEIVED), count);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(station_report(card, REPORT_RECEIVED, i).value & ~(ASYNC_OVERRUN_ERROR << 8),
                         bytes[i]);
}

void fill_randomly(uint8_t *bytes, size_t count, uint64_t seed)
{
    struct random random = random_stream(seed, "bytes");

    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)random_next(&random);
}
