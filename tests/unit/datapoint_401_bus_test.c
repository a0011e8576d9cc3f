/* The Datapoint 2200-401's registers, coupler and printer port against its manual's figures. */
#include "tests/support/bench_401.h"

TEST(only_the_addressed_card_takes_part)
{
    struct bench bench;
    struct station *card = dp401_alone(&bench, false, 0);

    assert_int_equal(station_read(card, INPUT), TX_READY);
    assert_int_equal(station_read(card, STATUS), BUS_FLOATING);
    station_write(card, ADR, 0303);
    station_write(card, COM1, OFF_HOOK);
    assert_int_equal(station_read(card, INPUT), BUS_FLOATING);
    assert_int_equal(station_count_reports(card, REPORT_LOOP), 0);
}

TEST(data_mode_lasts_until_status_or_addressing_and_a_new_character_destroys_the_old)
{
    struct bench bench;
    struct pair pair = dp401_pair(&bench);

    dp401_send(pair.caller, 'A');
    dp401_send(pair.caller, 'B');
    bench_run(&bench, MS(150));
    assert_true(station_read(pair.host, INPUT) & RX_READY);
    station_write(pair.host, DATA, 0);
    assert_int_equal(station_read(pair.host, INPUT), 'B');
    assert_int_equal(station_read(pair.host, INPUT), 'B');
    assert_int_equal(station_count_reports(pair.host, REPORT_READ), 1);
    station_write(pair.host, ADR, 0322);
    assert_int_equal(station_read(pair.host, INPUT), TX_READY | CTS | CAR);
}

/* For how long a second character waits in the buffer. */
static int64_t character_time(struct station *card)
{
    bench_run(card->bench, MS(300));
    dp401_send(card, 0xff);
    dp401_send(card, 0xff);
    return dp401_await(card, TX_READY, true);
}

TEST(the_time_base_table_gives_its_rates)
{
    static const struct {
        double baud;
        unsigned high, low;
    } rows[] = {{100, 0375, 0}, {110, 0375, 0106}, {220, 0376, 0243}, {150, 0376, 0}, {300, 0377, 0}};
    struct bench bench;
    struct station *card = dp401_alone(&bench, false, 0);

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        station_write(card, COM3, 1); /* addressing makes the next byte the high one again */
        station_write(card, ADR, 0322);
        dp401_set_rate(card, COM3, rows[i].high << 8 | rows[i].low);
        assert_near(10e9 / (double)character_time(card), rows[i].baud, 0.06);
    }
}

TEST(the_two_rates_are_independent)
{
    struct bench bench;
    struct pair pair = dp401_pair(&bench);

    dp401_set_rate(pair.caller, COM3, BAUD_150);
    dp401_set_rate(pair.host, COM2, BAUD_150);
    dp401_send(pair.caller, 0x35);
    dp401_send(pair.host, 0xca);
    assert_int_equal(dp401_receive(pair.caller), 0xca);
    assert_int_equal(dp401_receive(pair.host), 0x35);
    dp401_set_rate(pair.host, COM2, BAUD_300);
    dp401_send(pair.caller, 0x35);
    assert_int_equal(dp401_receive(pair.host), 0x66); /* half of it, each bit twice */
}

TEST(every_length_is_sent_low_and_received_high)
{
    static const int bits[] = {8, 8, 7, 6, 5}, units[] = {10, 11, 9, 8, 7};
    struct bench bench;
    struct pair pair = dp401_pair(&bench);

    for (int code = 0; code < 5; code++) {
        station_write(pair.caller, COM4, (uint8_t)code);
        station_write(pair.host, COM4, (uint8_t)(code << 3));
        dp401_send(pair.caller, (uint8_t)(0x0d | 0xff << bits[code]));
        assert_int_equal(dp401_receive(pair.host) >> (8 - bits[code]), 0x0d);
        assert_near((double)character_time(pair.caller), units[code] * 1e9 / 300, 10);
        bench_run(&bench, MS(100));
        dp401_receive(pair.host);
    }
}

TEST(break_needs_more_than_a_character_of_space)
{
    struct bench bench;
    struct pair pair = dp401_pair(&bench);

    dp401_send(pair.caller, 0);
    assert_true(station_wait(pair.host, INPUT, BREAK, BREAK, MS(200)) == NEVER);
    station_write(pair.host, COM1, RTS | INVERT_RX);
    assert_near((double)dp401_await(pair.host, BREAK, true), 10e9 / 300, 10);
    station_write(pair.host, COM1, RTS);
    assert_false(station_read(pair.host, INPUT) & BREAK);
    station_write(pair.caller, COM1, ORIGINATE | RTS | INVERT_TX);
    assert_true(dp401_await(pair.host, BREAK, true) < MS(70));
}

TEST(two_inversions_cancel)
{
    struct bench bench;
    struct pair pair = dp401_pair(&bench);

    station_write(pair.caller, COM1, ORIGINATE | RTS | INVERT_TX);
    station_write(pair.host, COM1, RTS | INVERT_RX);
    bench_run(&bench, MS(100));
    dp401_receive(pair.host); /* made by the change itself */
    dp401_send(pair.caller, 'K');
    assert_int_equal(dp401_receive(pair.host), 'K');
}

TEST(ringing_shows_while_it_lasts)
{
    struct bench bench;
    struct station *card = dp401_alone(&bench, false, 0);

    station_ring(card, 20);
    assert_true(station_wait(card, INPUT, RINGING, 0, MS(2000)) == NEVER);
    station_ring(card, 0);
    assert_false(station_read(card, INPUT) & RINGING);
}

TEST(the_coupler_goes_by_its_delay_and_passes_no_audio_before)
{
    for (int seconds = 2; seconds <= 5; seconds += 3) {
        struct bench bench;
        struct station *card = dp401_alone(&bench, false, 0);

        card->board.options[DP401_COUPLER_DELAY] = seconds;
        card->board.type->power_on(&card->board);
        bench_tone(&bench, 1270, 0, -20);
        station_write(card, COM1, OFF_HOOK | RTS);
        assert_int_equal(dp401_await(card, DCR, true), MS(1000 * seconds));
        assert_int_equal(station_count_reports(card, REPORT_CARRIER), 0);
        assert_true(station_sent_dbm0(card, 0, bench.now, 0) < -99);
        station_write(card, COM1, OFF_HOOK | DIAL | INVERT_TX);
        assert_int_equal(dp401_await(card, DCR, false), MS(20));
        station_write(card, COM1, OFF_HOOK);
        assert_int_equal(dp401_await(card, DCR, true), MS(1000 * seconds));
        assert_int_equal(station_count_reports(card, REPORT_LOOP), 1);
        station_write(card, COM1, 0);
        assert_false(station_read(card, INPUT) & DCR);
        assert_int_equal(station_report(card, REPORT_LOOP, 1).value, 0);
    }
}

TEST(character_340_at_100_baud_is_a_dial_pulse)
{
    struct bench bench;
    struct station *card = dp401_alone(&bench, false, OFF_HOOK | DIAL | INVERT_TX);

    dp401_set_rate(card, COM3, BAUD_100);
    station_write(card, COM4, PRINTER); /* which dialling overrides */
    for (int pulse = 0; pulse < 5; pulse++)
        dp401_send(card, 0340);
    bench_run(&bench, MS(1000));
    assert_int_equal(station_count_reports(card, REPORT_LOOP), 11);
    for (size_t pulse = 0; pulse < 5; pulse++) {
        assert_int_equal(station_report(card, REPORT_LOOP, 1 + 2 * pulse).at, MS(100.0 * pulse));
        assert_int_equal(station_report(card, REPORT_LOOP, 2 + 2 * pulse).at, MS(100.0 * pulse + 60));
    }
    assert_int_equal(station_count_reports(card, REPORT_PRINTED), 0);
    station_write(card, COM1, OFF_HOOK | DIAL); /* without the inversion, rest is an open loop */
    assert_int_equal(station_report(card, REPORT_LOOP, 11).value, 0);
}

TEST(the_printer_takes_characters_at_the_transmit_rate_and_the_line_stays_at_mark)
{
    struct bench bench;
    struct pair pair = dp401_pair(&bench);
    int64_t start = bench.now;

    station_write(pair.caller, COM4, PRINTER);
    dp401_set_rate(pair.caller, COM3, BAUD_100);
    dp401_send(pair.caller, 'O');
    dp401_send(pair.caller, 'K');
    bench_run(&bench, MS(300));
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(station_report(pair.caller, REPORT_PRINTED, i).value, "OK"[i]);
        assert_int_equal(station_report(pair.caller, REPORT_PRINTED, i).at, start + MS(95 + 100.0 * i));
    }
    assert_int_equal(station_read(pair.host, INPUT), TX_READY | CTS | CAR);
    station_write(pair.caller, COM4, 0);
    dp401_send(pair.caller, 'X');
    bench_run(&bench, MS(300));
    assert_int_equal(station_count_reports(pair.caller, REPORT_PRINTED), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_addressed_card_takes_part),
        cmocka_unit_test(data_mode_lasts_until_status_or_addressing_and_a_new_character_destroys_the_old),
        cmocka_unit_test(the_time_base_table_gives_its_rates),
        cmocka_unit_test(the_two_rates_are_independent),
        cmocka_unit_test(every_length_is_sent_low_and_received_high),
        cmocka_unit_test(break_needs_more_than_a_character_of_space),
        cmocka_unit_test(two_inversions_cancel),
        cmocka_unit_test(ringing_shows_while_it_lasts),
        cmocka_unit_test(the_coupler_goes_by_its_delay_and_passes_no_audio_before),
        cmocka_unit_test(character_340_at_100_baud_is_a_dial_pulse),
        cmocka_unit_test(the_printer_takes_characters_at_the_transmit_rate_and_the_line_stays_at_mark),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
