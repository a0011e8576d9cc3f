/* The Datapoint 2200-401's modem against its manual's figures, and against spandsp. */
#include "tests/support/bench_401.h"

#include <spandsp/telephony.h>

#include <spandsp/async.h>
#include <spandsp/fsk.h>

TEST(answering_sends_two_seconds_of_mark_at_the_level_set)
{
    for (int dbm = -12; dbm <= 0; dbm += 6) {
        struct bench bench;
        struct station *card = dp401_alone(&bench, true, 0);

        card->board.options[DP401_SEND_DBM] = dbm;
        card->board.type->power_on(&card->board);
        station_write(card, COM1, RTS);
        assert_int_equal(dp401_await(card, CTS, true), MS(2000));
        assert_near(station_sent_dbm0(card, 0, MS(2000), 2225), dbm, 0.1);
        station_write(card, COM1, RTS | INVERT_TX);
        bench_run(&bench, MS(1000));
        assert_near(station_sent_dbm0(card, MS(2000), MS(3000), 2025), dbm, 0.1);
        station_write(card, COM1, 0);
        assert_false(station_read(card, INPUT) & CTS);
        bench_run(&bench, MS(100));
        assert_true(station_sent_dbm0(card, MS(3000), MS(3100), 0) < -99);
    }
}

TEST(originating_waits_for_carrier_then_1500_ms_then_sends_250_ms_of_mark)
{
    struct bench bench;
    struct station *card = dp401_alone(&bench, true, ORIGINATE | RTS);

    bench_run(&bench, MS(3000));
    bench_tone(&bench, 2225, 0, -20);
    dp401_await(card, CAR, true);

    int64_t heard = bench.now;

    assert_int_equal(dp401_await(card, CTS, true), MS(1750));
    station_write(card, COM1, ORIGINATE | RTS | INVERT_TX);
    bench_run(&bench, MS(600));
    assert_true(station_sent_dbm0(card, 0, heard + MS(1500), 0) < -99);
    assert_near(station_sent_dbm0(card, heard + MS(1500), heard + MS(1750), 1270), -9, 0.05);
    assert_near(station_sent_dbm0(card, heard + MS(1750), heard + MS(2250), 1070), -9, 0.05);
}

TEST(carrier_comes_in_200_ms_and_goes_in_12_from_plus_4_to_minus_40_dbm)
{
    for (int dbm = 4; dbm >= -40; dbm -= 11) {
        for (int com1 = 0; com1 <= ORIGINATE; com1 += ORIGINATE) {
            struct bench bench;
            struct station *card = dp401_alone(&bench, true, (uint8_t)com1);

            bench_tone(&bench, com1 ? 2225 : 1270, 0, dbm);
            assert_between((double)dp401_await(card, CAR, true) / 1e6, 200, 204);
            bench_run(&bench, MS(1000) - bench.now);
            bench_tone(&bench, 0, 0, 0);
            assert_between((double)dp401_await(card, CAR, false) / 1e6, 10, 14);
            bench_run(&bench, MS(100));
            assert_int_equal(station_count_reports(card, REPORT_RECEIVED), 0);
        }
    }
}

TEST(without_carrier_the_data_is_clamped)
{
    struct bench bench;
    struct station *card = dp401_alone(&bench, true, 0);

    bench_tone(&bench, 1070, 0, -50);
    bench.noise_rms = (float)dbm0_to_rms(-45);
    bench_run(&bench, MS(2000));
    bench_tone(&bench, 1070, 0, -20);
    bench_run(&bench, MS(190));
    assert_int_equal(station_read(card, INPUT), TX_READY);
    bench_run(&bench, MS(60));
    assert_int_equal(station_read(card, INPUT), TX_READY | RX_READY | BREAK | CAR);
}

TEST(two_characters_and_5_ms_after_the_last_write_it_may_hang_up)
{
    struct bench bench;
    struct pair pair = dp401_pair(&bench);

    dp401_send(pair.caller, 'Y');
    dp401_send(pair.caller, 'Z');
    bench_run(&bench, MS(20e3 / 300 + 5));
    station_write(pair.caller, COM1, 0);
    bench_run(&bench, MS(100));
    assert_int_equal(station_count_reports(pair.host, REPORT_RECEIVED), 2);
    assert_int_equal(dp401_receive(pair.host), 'Z');
}

enum { BYTES = 64, LEAD_IN_BITS = 700, LOOP_SAMPLES = 5 * SAMPLE_RATE_HZ };

static uint8_t nth_byte(int n)
{
    return (uint8_t)(n * 37 + 11);
}

static int next_bit(void *user)
{
    int position = (*(int *)user)++;

    if (position < 0 || position >= 10 * BYTES)
        return 1;
    return (0x200 | nth_byte(position / 10) << 1) >> position % 10 & 1;
}

static void check_byte(void *user, int value)
{
    int *count = user;

    if (value < 0) /* a change of status */
        return;
    assert_int_equal(value, nth_byte(*count));
    ++*count;
}

TEST(it_talks_both_ways_at_once_with_spandsp_at_minus_40_dbm)
{
    static const fsk_spec_t bands[] = {{"low", 1070, 1270, -40, -30, 30000},
                                       {"high", 2025, 2225, -40, -30, 30000}};

    for (int originate = 0; originate < 2; originate++) {
        struct bench bench;
        struct station *card = dp401_alone(&bench, true, RTS | (originate ? ORIGINATE : 0));
        int16_t samples[LOOP_SAMPLES];
        int position = -LEAD_IN_BITS, decoded = 0;
        fsk_tx_state_t *sender = fsk_tx_init(NULL, &bands[originate], next_bit, &position);
        async_rx_state_t *uart = async_rx_init(NULL, 8, ASYNC_PARITY_NONE, 1, 0, check_byte, &decoded);
        fsk_rx_state_t *receiver =
            fsk_rx_init(NULL, &bands[!originate], FSK_FRAME_MODE_ASYNC, async_rx_put_bit, uart);

        card->board.audio.echo_gain = (float)db_to_gain(-12);
        fsk_tx(sender, samples, LOOP_SAMPLES);
        bench_play(&bench, samples, LOOP_SAMPLES);
        bench_run(&bench, MS(2300));
        for (int i = 0; i < BYTES; i++)
            dp401_send(card, nth_byte(i));
        bench_run(&bench, MS(4900) - bench.now);
        fsk_rx(receiver, card->sent, 4900 * SAMPLES_PER_MS);
        fsk_tx_free(sender);
        fsk_rx_free(receiver);
        async_rx_free(uart);
        assert_int_equal(decoded, BYTES);
        assert_int_equal(station_count_reports(card, REPORT_RECEIVED), BYTES);
        for (int i = 0; i < BYTES; i++)
            assert_int_equal(station_report(card, REPORT_RECEIVED, (size_t)i).value & 0xff, nth_byte(i));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answering_sends_two_seconds_of_mark_at_the_level_set),
        cmocka_unit_test(originating_waits_for_carrier_then_1500_ms_then_sends_250_ms_of_mark),
        cmocka_unit_test(carrier_comes_in_200_ms_and_goes_in_12_from_plus_4_to_minus_40_dbm),
        cmocka_unit_test(without_carrier_the_data_is_clamped),
        cmocka_unit_test(two_characters_and_5_ms_after_the_last_write_it_may_hang_up),
        cmocka_unit_test(it_talks_both_ways_at_once_with_spandsp_at_minus_40_dbm),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
