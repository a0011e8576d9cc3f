#include "tests/support/bench_401.h"

void dp401_set_rate(struct station *card, unsigned port, unsigned number)
{
    station_write(card, port, (uint8_t)(number >> 8));
    station_write(card, port, (uint8_t)number);
}

static struct station *add_card(struct bench *bench, bool leased, uint8_t com1)
{
    struct station *card = bench_add(bench, &datapoint_401_type, "");

    card->board.leased = leased;
    station_write(card, ADR, 0322);
    dp401_set_rate(card, COM2, BAUD_300);
    dp401_set_rate(card, COM3, BAUD_300);
    station_write(card, COM1, com1);
    return card;
}

struct station *dp401_alone(struct bench *bench, bool leased, uint8_t com1)
{
    bench_reset(bench);
    return add_card(bench, leased, com1);
}

int64_t dp401_await(struct station *card, uint8_t bit, bool set)
{
    return station_wait(card, INPUT, bit, set ? bit : 0, MS(6000));
}

void dp401_send(struct station *card, uint8_t value)
{
    assert_true(dp401_await(card, TX_READY, true) < NEVER);
    station_write(card, WRITE, value);
}

uint8_t dp401_receive(struct station *card)
{
    assert_true(dp401_await(card, RX_READY, true) < NEVER);
    station_write(card, DATA, 0);

    uint8_t value = station_read(card, INPUT);

    station_write(card, STATUS, 0);
    return value;
}

struct pair dp401_pair(struct bench *bench)
{
    struct station *caller = dp401_alone(bench, true, ORIGINATE | RTS), *host = add_card(bench, true, RTS);

    bench_run(bench, MS(2100));
    assert_int_equal(station_read(caller, INPUT), TX_READY | CTS | CAR);
    assert_int_equal(station_read(host, INPUT), TX_READY | CTS | CAR);
    return (struct pair){caller, host};
}
