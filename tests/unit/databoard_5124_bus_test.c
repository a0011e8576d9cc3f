/* The 5124's strobes, UART, relays and detectors, through its ports. */
#include "dsp/serial/async.h"
#include "tests/support/bench_5124.h"

static bool interrupting(struct station *card)
{
    return card->board.type->interrupting(&card->board);
}

static void start_loopback(struct station *card)
{
    station_write(card, C1, LOOPBACK);
    assert_true(time_until(card, DCD) != NEVER);
}

TEST(only_the_selected_card_answers)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "");

    assert_int_equal(station_read(card, STAT), 0xff);
    station_write(card, C1, LOOPBACK);
    station_write(card, CS, 21);
    station_write(card, C1, 0);
    assert_int_equal(station_read(card, STAT), 0xff);
    assert_int_equal(station_read(card, DATA), 0xff);
    assert_int_equal(card->board.type->peek(&card->board, STAT, true), 0xff & ~(CTS | TBRE));
    station_write(card, CS, 0xc0 | 20);
    assert_true(shows(card, CTS));
    station_write(card, 8 + C1, 0);
    station_write(card, 6, 0);
    assert_int_equal(station_read(card, 8 + RST), 0xff);
    assert_int_equal(station_read(card, 8 + STAT), 0xff);
    assert_true(shows(card, CTS));
}

TEST(loopback_returns_characters_on_both_channels_and_keeps_them_off_the_line)
{
    struct bench bench;

    for (int run = 0; run < 4; run++) {
        struct station *card = lone_5124(&bench, run & 2 ? "J21" : "");

        if (run == 1)
            take_line(card, 0);
        station_write(card, C1, RELAY_1 | LOOPBACK | (run & CHANNEL_B));
        assert_true(shows(card, CTS | TBRE));
        time_until(card, DCD);
        station_write(card, DATA, 'Q');
        assert_between(time_until(card, DR), MS(31.6), MS(40));
        assert_int_equal(card->board.type->peek(&card->board, DATA, false), 'Q');
        assert_true(shows(card, DR) && !shows(card, ERROR));
        assert_int_equal(station_read(card, DATA), 'Q');
        assert_false(shows(card, DR));
        assert_int_equal(station_read(card, DATA), 'Q');
        assert_int_equal(station_count_reports(card, REPORT_READ), 1);
        assert_near(station_sent_dbm0(card, 0, MS(100), 0), -100, 0);
    }
}

static void assert_format(struct station *card, int data_bits, double total_bits)
{
    start_loopback(card);
    station_write(card, DATA, 0xff);
    assert_true(shows(card, TBRE));
    station_write(card, DATA, 0);
    assert_near(time_until(card, TBRE), total_bits * NS_PER_S / 300, 1);
    time_until(card, DR);
    assert_false(shows(card, ERROR));
    assert_int_equal(station_read(card, DATA), (1 << data_bits) - 1);
    assert_int_equal(station_report(card, REPORT_SENT, 0).value, (1 << data_bits) - 1);
}

TEST(c3_sets_every_format)
{
    struct bench bench;

    for (int c3 = 0; c3 < 32; c3++) {
        struct station *card = lone_5124(&bench, c3 & 1 ? "J18" : "J8");
        int data_bits = 5 + (c3 & 3);

        station_write(card, C3, c3);
        assert_format(card, data_bits,
                      1 + data_bits + !(c3 & 16) +
                          (!(c3 & 4)        ? 1
                           : data_bits == 5 ? 1.5
                                            : 2));
    }
}

TEST(jumpers_set_the_format_in_place_of_c3)
{
    struct bench bench;

    assert_format(lone_5124(&bench, "J9"), 8, 11);
    assert_format(lone_5124(&bench, "J9 J4 J5"), 5, 7.5);
    assert_format(lone_5124(&bench, "J9 J4 J3"), 6, 8);
    assert_format(lone_5124(&bench, "J9 J5 J1"), 7, 11);
    assert_format(lone_5124(&bench, "J5 -J13"), 7, 10);
}

/* Returns the error bits with which a card so jumpered receives `value` in 8N1. */
static unsigned errors_receiving(const char *jumpers, uint8_t value)
{
    struct bench bench;
    struct station *receiver = lone_5124(&bench, jumpers), *sender = add_5124(&bench, "");

    take_line(receiver, CHANNEL_B);
    take_line(sender, CHANNEL_A);
    send_bytes(sender, &value, 1);
    time_until(receiver, DR);

    unsigned errors = station_report(receiver, REPORT_RECEIVED, 0).value >> 8;

    assert_int_equal(shows(receiver, ERROR), errors != 0);
    return errors;
}

TEST(parity_and_framing_errors_show)
{
    assert_int_equal(errors_receiving("J9 J5 J1", 0x81), 0);
    assert_int_equal(errors_receiving("J9 J5 J1", 0x01), ASYNC_PARITY_ERROR);
    assert_int_equal(errors_receiving("J9 J5 J1 J2", 0x01), 0);
    assert_int_equal(errors_receiving("J9 J5 J1 J2", 0x81), ASYNC_PARITY_ERROR);
    assert_int_equal(errors_receiving("J9 J5", 0x01), ASYNC_FRAMING_ERROR);
}

TEST(an_overrun_keeps_the_newer_character_and_ends_with_the_next)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "");

    start_loopback(card);
    send_bytes(card, (const uint8_t *)"ab", 2);
    time_until(card, ERROR);
    assert_int_equal(station_read(card, DATA), 'b');
    assert_true(shows(card, ERROR));
    station_write(card, DATA, 'c');
    time_until(card, DR);
    assert_false(shows(card, ERROR));
}

TEST(uart_interrupts_follow_c4)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "");

    station_write(card, C4, 0x80);
    assert_false(interrupting(card)); /* no CTS */
    start_loopback(card);
    assert_true(interrupting(card) && shows(card, TX_INT));
    send_bytes(card, (const uint8_t *)"ab", 2);
    assert_false(interrupting(card) || shows(card, TX_INT));
    station_write(card, C4, 0);
    time_until(card, DR);
    assert_false(interrupting(card) || shows(card, RX_INT) || shows(card, TX_INT));
    station_write(card, C4, 0x40);
    assert_true(shows(card, RX_INT));
    station_write(card, CS, 0);
    assert_true(interrupting(card));
    station_write(card, CS, 20);
    station_read(card, DATA);
    assert_false(interrupting(card));
}

TEST(c3_clears_the_latches_and_rst_clears_the_uart_too)
{
    struct bench bench;

    for (int rst = 0; rst <= 1; rst++) {
        struct station *card = lone_5124(&bench, "");

        take_line(card, LOOPBACK);
        station_write(card, C4, 0xe0);
        time_until(card, DCD);
        station_write(card, DATA, 'x');
        time_until(card, DR);
        if (rst) {
            station_write(card, CS, 0);
            station_read(card, RST);
            station_write(card, CS, 20);
        } else {
            station_write(card, C3, FORMAT_8N1);
        }
        assert_int_equal(station_read(card, STAT), rst ? 0xff : 0x7f);
        assert_false(interrupting(card));
        assert_int_equal(station_report(card, REPORT_LOOP, 1).value, 0);
        assert_int_equal(station_report(card, REPORT_CARRIER, 1).value, 0);
    }
}

TEST(the_loop_needs_relays_1_and_3_and_relay_2_shorts_the_audio)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "");

    bench_tone(&bench, 425, 0, -20);
    station_write(card, C2, DTR | RTS);
    bench_run(&bench, MS(100));
    assert_int_equal(card->report_count, 0);
    assert_false(shows(card, TONE));
    station_write(card, C1, RELAY_1 | RELAY_2);
    bench_run(&bench, MS(100));
    assert_false(shows(card, TONE));
    station_write(card, C1, RELAY_2);
    bench_run(&bench, MS(60) + 1);
    station_write(card, C1, RELAY_1);
    bench_run(&bench, MS(100));
    assert_true(shows(card, TONE));
    assert_int_equal(station_report(card, REPORT_LOOP, 0).at, MS(100));
    assert_int_equal(station_report(card, REPORT_LOOP, 1).value, 0);
    assert_int_equal(station_report(card, REPORT_LOOP, 2).at, MS(260) + 1);
    assert_near(station_sent_dbm0(card, 0, MS(260), 0), -100, 0);
    assert_near(station_sent_dbm0(card, MS(260), MS(360), 980), -13, 0.1);
}

TEST(the_ring_counter_counts_periods_across_bursts)
{
    const struct {
        const char *jumper;
        int bursts, then_ms;
    } rows[] = {{"J31", 0, 640}, {"J32", 1, 280}, {"J33", 2, 560}, {"J34", 5, 120}};
    struct bench bench;

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct station *card = lone_5124(&bench, rows[i].jumper);

        station_write(card, C1, RELAY_1);
        station_write(card, C4, 0x20);
        for (int burst = 0; burst < rows[i].bursts; burst++) {
            station_ring(card, 25);
            bench_run(&bench, MS(1000));
            station_ring(card, 0);
            bench_run(&bench, MS(5000));
        }
        station_ring(card, 25);
        assert_false(interrupting(card));
        assert_int_equal(time_until(card, RING), MS(rows[i].then_ms));
        station_ring(card, 0);
        assert_int_equal(time_until_not(card, RING), NEVER);
        assert_true(interrupting(card));
    }
}

TEST(ringing_needs_relay_1_and_is_forgotten_on_dtr_or_c3)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "");

    station_ring(card, 20);
    assert_int_equal(time_until(card, RING), NEVER);
    station_write(card, C1, RELAY_1);
    assert_int_equal(time_until(card, RING), MS(800));
    assert_false(interrupting(card));
    station_write(card, C2, DTR);
    assert_int_equal(time_until(card, RING), NEVER);
    station_write(card, C2, 0);
    assert_int_equal(time_until(card, RING), MS(800));
    station_write(card, C3, 0);
    assert_false(shows(card, RING));

    card = lone_5124(&bench, "-J31");
    station_write(card, C1, RELAY_1);
    station_ring(card, 25);
    assert_int_equal(time_until(card, RING), NEVER);
}

TEST(j10_shows_each_half_period_and_never_interrupts)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "J10");

    station_write(card, C1, RELAY_1);
    station_write(card, C4, 0x20);
    station_ring(card, 25);
    for (int period = 0; period < 200; period++) {
        assert_false(interrupting(card));
        assert_int_equal(time_until_not(card, RING), MS(20));
        assert_int_equal(time_until(card, RING), MS(20));
    }
    station_ring(card, 0);
    assert_false(shows(card, RING));
}

TEST(the_tone_detector_holds_steady_on_tones_near_425_hz_and_ignores_others)
{
    const struct {
        double hz, second_hz, dbm0;
        bool trips;
        const char *jumpers;
    } rows[] = {
        {425, 0, -5, true, ""},     {410, 0, -35, true, ""},    {440, 0, -35, true, ""},
        {425, 0, -40, false, ""},   {425, 0, -40, true, "J23"}, {425, 0, -43, true, "J24"},
        {350, 440, -13, true, ""},  {350, 440, -35, true, ""},  {400, 0, -34, true, ""},
        {400, 450, -33, true, ""},  {440, 480, -33, true, ""},  {480, 620, -28, true, ""},
        {480, 620, -33, false, ""}, {390, 0, -32, true, ""},    {600, 0, -18, false, ""},
        {950, 0, -5, false, ""},    {2100, 0, -5, false, ""},
    };
    struct bench bench;

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct station *card = lone_5124(&bench, rows[i].jumpers);

        take_line(card, CHANNEL_A);
        bench_tone(&bench, rows[i].hz, rows[i].second_hz, rows[i].dbm0);
        bench_run(&bench, MS(100));
        if (station_wait(card, STAT, TONE, rows[i].trips ? TONE : 0, MS(500)) != NEVER)
            fail_msg("row %zu", i);
    }
}

TEST(the_tone_detector_follows_a_cadence)
{
    struct bench bench;

    for (int dbm0 = -35; dbm0 <= -5; dbm0 += 10) {
        struct station *card = lone_5124(&bench, "");

        take_line(card, CHANNEL_A);
        bench_tone(&bench, 425, 0, dbm0);
        assert_between(time_until(card, TONE), MS(2), MS(25));
        bench_run(&bench, MS(240) - bench.now);
        bench_tone(&bench, 0, 0, 0);
        assert_between(time_until_not(card, TONE), MS(2), MS(50));
    }
}

TEST(the_plug_replaces_c1)
{
    const struct {
        const char *jumpers;
        double hz;
    } rows[] = {{"plug", 980}, {"plug pin2", 1650}, {"plug pin5", 1300}, {"plug pin5 pin6 pin15", 390}};
    struct bench bench;

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct station *card = lone_5124(&bench, rows[i].jumpers);

        station_write(card, C1, RELAY_2 | AUTO_ANSWER | LOOPBACK);
        station_write(card, C2, DTR | RTS);
        bench_run(&bench, MS(100));
        assert_near(station_sent_dbm0(card, 0, MS(100), rows[i].hz), -13, 0.1);
        station_write(card, C2, 0);
        station_ring(card, 25);
        assert_int_equal(time_until(card, RING), MS(640));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_selected_card_answers),
        cmocka_unit_test(loopback_returns_characters_on_both_channels_and_keeps_them_off_the_line),
        cmocka_unit_test(c3_sets_every_format),
        cmocka_unit_test(jumpers_set_the_format_in_place_of_c3),
        cmocka_unit_test(parity_and_framing_errors_show),
        cmocka_unit_test(an_overrun_keeps_the_newer_character_and_ends_with_the_next),
        cmocka_unit_test(uart_interrupts_follow_c4),
        cmocka_unit_test(c3_clears_the_latches_and_rst_clears_the_uart_too),
        cmocka_unit_test(the_loop_needs_relays_1_and_3_and_relay_2_shorts_the_audio),
        cmocka_unit_test(the_ring_counter_counts_periods_across_bursts),
        cmocka_unit_test(ringing_needs_relay_1_and_is_forgotten_on_dtr_or_c3),
        cmocka_unit_test(j10_shows_each_half_period_and_never_interrupts),
        cmocka_unit_test(the_tone_detector_holds_steady_on_tones_near_425_hz_and_ignores_others),
        cmocka_unit_test(the_tone_detector_follows_a_cadence),
        cmocka_unit_test(the_plug_replaces_c1),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
