/* Two cards in a call: data, the escape, DTR, hanging up and the test loops. */
#include "tests/support/bench_ibm2400.h"

#include <string.h>

#define OK "\r\nOK\r\n"
#define NO_CARRIER "\r\nNO CARRIER\r\n"
#define CONNECT "\r\nCONNECT 2400\r\n"

/* The answerer is the next computer after the caller, which is returned. */
static struct pc *call(void **state, int baud, const char *caller_setup, const char *answerer_setup)
{
    struct pc *a = desk_first(state, "", baud), *b = desk_add(*state, "", baud);

    a->station->bench->loss_db = 12;
    pc_ask(a, caller_setup);
    pc_ask(b, answerer_setup);
    pc_connect(a, b);
    return a;
}

static void passes(struct pc *from, struct pc *to, const char *text)
{
    pc_clear(to);
    pc_type(from, text);
    pc_await(to, text, 3000);
    assert_string_equal(to->screen, text);
}

static void drop_dtr(struct pc *pc, double ms)
{
    pc_clear(pc);
    pc_out(pc, U8250_MCR, 0);
    pc_wait(pc, ms);
    pc_out(pc, U8250_MCR, MCR_DTR);
}

TEST(a_call_raises_the_signals_and_reports_only_its_data)
{
    struct pc *a = call(state, 2400, "AT&S1", "ATX0M2"), *b = a + 1;
    struct board_view view = {0};

    assert_string_equal(a->screen, CONNECT);
    assert_string_equal(b->screen, "\r\nCONNECT\r\n");
    assert_int_equal(pc_peek(a, U8250_MSR), MSR_CTS | MSR_DSR | MSR_RLSD);
    assert_int_equal(pc_reported(a, REPORT_SPEAKER), 0);
    assert_int_equal(pc_reported(b, REPORT_SPEAKER), 66);
    passes(a, b, "\xff\x80hej");
    assert_int_equal(station_count_reports(a->station, REPORT_SENT), 5);
    assert_int_equal(station_count_reports(b->station, REPORT_RECEIVED), 5);
    ibm2400_type.inspect(&a->station->board, &view);
    assert_true(view.relays[0].on && view.scope.kind == SCOPE_CONSTELLATION);
    pc_escape(a);
    assert_string_equal(pc_ask(a, "ATD1"), "\r\nERROR\r\n");
    pc_ok(a, "ATH");
    assert_int_equal(pc_peek(a, U8250_MSR), MSR_CTS);
}

TEST(the_card_follows_a_slower_line_until_the_next_at)
{
    for (int baud = 300; baud <= 1200; baud *= 4) {
        struct pc *a = desk_first(state, "", baud), *b = desk_add(*state, "", 2400);

        pc_connect(a, b);
        assert_string_equal(a->screen, baud == 300 ? "\r\nCONNECT\r\n" : "\r\nCONNECT 1200\r\n");
        assert_string_equal(b->screen, a->screen);
        pc_set_port(b, baud, LCR_8N1);
        passes(a, b, "there");
        passes(b, a, "back");
        drop_dtr(a, 100);
        pc_await(b, NO_CARRIER, 2500);
        pc_set_port(b, 2400, LCR_8N1);
        pc_ok(b, "AT");
    }
}

TEST(b0_chooses_v21_except_on_the_older_level)
{
    for (int level = 0; level < 2; level++) {
        struct pc *a = desk_first(state, "", 300), *b = desk_add(*state, "", 300);

        pc_set_option(a, IBM2400_LEVEL, level);
        pc_set_option(b, IBM2400_LEVEL, level);
        pc_set_port(a, 300, LCR_8N1);
        pc_set_port(b, 300, LCR_8N1);
        pc_ok(a, "ATB0");
        pc_ok(b, "ATB0");
        pc_connect(a, b);

        int64_t end = earlier(a->station->board.now - MS(100), MS(12000));

        assert_near(station_sent_dbm0(a->station, end - MS(100), end, level ? 1270 : 980), -11, 2);
    }
}

TEST(g_adds_a_guard_tone_to_the_answerers_signal)
{
    struct pc *b = call(state, 2400, "AT", "AT&G1") + 1;
    int64_t end = b->station->board.now - MS(100);

    assert_between(station_sent_dbm0(b->station, end - MS(400), end, 550), -20, -12);
}

TEST(a_fast_terminal_loses_nothing_though_it_hangs_up_at_once)
{
    struct pc *a = call(state, 115200, "AT", "AT"), *b = a + 1;
    char block[865];

    for (size_t i = 0; i < sizeof block; i++)
        block[i] = (char)(i * 7);
    pc_clear(b);
    pc_send(a, block, sizeof block);
    assert_true(a->status_seen & MSR_CTS >> 4);
    drop_dtr(a, 60);
    pc_await(b, NO_CARRIER, 3000);
    assert_memory_equal(b->screen, block, sizeof block);
    assert_string_equal(b->screen + sizeof block, NO_CARRIER);
    assert_int_equal(b->shown_at_rlsd_drop, sizeof block);
    assert_string_equal(a->screen, OK);
}

TEST(a_command_with_parity_leaves_data_whole)
{
    struct pc *a = call(state, 2400, "AT", "AT"), *b = a + 1;

    pc_escape(a);
    assert_string_equal(pc_ask(a, "\xc1\xd4"), "\x8d\x8a\xcf\xcb\x8d\x8a");
    pc_ask(a, "\xc1\xd4O");
    passes(a, b, "\x01\x81\x7f\xff");
    passes(b, a, "\x01\x81\x7f\xff");
}

TEST(only_three_plus_signs_between_pauses_escape)
{
    static const char *const attempts[] = {"a+++", "+++x", "++++", "++"};
    struct pc *a = call(state, 2400, "ATV0", "ATS2=171"), *b = a + 1;

    assert_string_equal(a->screen, "10\r");
    for (size_t i = 0; i < COUNT_OF(attempts); i++) {
        pc_wait(a, 1100);
        passes(a, b, attempts[i]);
        pc_wait(a, 1100);
        assert_int_equal(a->shown, 0);
    }
    passes(b, a, "\xab\xab\xab");
    pc_wait(a, 1100);
    passes(a, b, "+++");
    assert_near(pc_await(a, "0\r", 1100), 970, 40);
    pc_type(b, "unread");
    pc_wait(a, 200);
    assert_string_equal(a->screen, "0\r");
    assert_string_equal(pc_ask(a, "ATS2=28S12=20O"), "10\r");
    pc_wait(a, 400);
    pc_type(a, "\x1c\x1c\x1c");
    assert_near(pc_await(a, "0\r", 500), 408, 5);
    pc_clear(a);
    drop_dtr(b, 60);
    pc_await(a, "3\r", 2000);
}

TEST(dtr_acts_as_d_says_after_s25)
{
    static const char *const setups[] = {"ATS0=9&D0", "ATS0=9&D1", "ATS0=9&D2", "ATS0=9&D3"};

    for (int mode = 0; mode < 4; mode++) {
        struct pc *a = call(state, 2400, setups[mode], "AT");

        drop_dtr(a, 49);
        passes(a + 1, a, "still");
        drop_dtr(a, 51);
        pc_wait(a, 100);
        assert_string_equal(a->screen, mode ? OK : "");
        assert_int_equal(pc_reported(a, REPORT_LOOP), mode < 2);
        if (mode)
            assert_int_equal(pc_register(a, 0), mode == 3 ? 0 : 9);
    }
}

TEST(s10_times_a_lost_carrier)
{
    struct pc *a = call(state, 2400, "ATS10=7", "ATS10=255"), *b = a + 1;

    a->station->bench->loss_db = 200;
    assert_near(pc_await(a, NO_CARRIER, 1500), 820, 70);
    pc_wait(b, 26000);
    assert_int_equal(pc_reported(b, REPORT_LOOP), 1);
    assert_false(pc_peek(b, U8250_MSR) & MSR_RLSD);
}

TEST(data_typed_during_a_retrain_is_held)
{
    struct pc *a = call(state, 2400, "AT", "AT"), *b = a + 1;
    static const char text[] = "More characters than the pump holds, typed while it is still training.";

    pc_escape(a);
    pc_type(a, "ATO1\r");
    pc_await(a, CONNECT, 200);
    pc_clear(b);

    int64_t start = a->station->board.now;

    passes(a, b, text);
    assert_true(a->station->board.now - start > MS(600));
}

TEST(a_break_crosses_and_a_long_one_disconnects_under_y1)
{
    struct pc *a = call(state, 2400, "ATY1", "ATY1"), *b = a + 1;

    pc_clear(b);
    pc_out(a, U8250_LCR, LCR_8N1 | LCR_BREAK);
    pc_wait(a, 1400);
    pc_out(a, U8250_LCR, LCR_8N1);
    pc_wait(a, 300);
    assert_int_equal(b->line_errors, LSR_BREAK | LSR_FRAMING);
    assert_int_equal(b->shown, 1);
    passes(a, b, "after");
    pc_escape(a);
    pc_type(a, "ATH\r");
    assert_near(pc_await(b, NO_CARRIER, 2000), 1700, 80);
    pc_await(a, OK, 2500);
}

TEST(the_analogue_loop_stays_off_the_line)
{
    for (int baud = 300; baud <= 2400; baud *= 8) {
        struct pc *pc = desk_first(state, "", baud);

        pc_type(pc, baud == 300 ? "ATX0S16=1\r" : "ATX0&T1\r");
        pc_await(pc, "CONNECT\r\n", 4000);
        passes(pc, pc, "round");
        pc_escape(pc);
        assert_int_equal(pc_register(pc, 16), 1);
        pc_ok(pc, "AT&T0");
        pc_type(pc, "ATS18=2&T8\r");
        pc_await(pc, OK, 4000);
        assert_near(pc_await(pc, "\r\n000\r\n" OK, 3000), 2100, 200);
        assert_int_equal(station_count_reports(pc->station, REPORT_LOOP), 0);
        assert_true(station_sent_dbm0(pc->station, 0, MS(3000), 0) == -100);
    }
}

TEST(the_digital_loop_returns_the_far_ends_data)
{
    struct pc *a = call(state, 2400, "AT", "AT"), *b = a + 1;

    pc_escape(a);
    pc_ok(a, "AT&T3");
    passes(b, b, "mirror");
    assert_int_equal(pc_register(a, 16), 4);
    pc_ok(a, "AT&T0");
    pc_ask(a, "ATO");
    passes(b, a, "plain");
}

TEST(the_remote_loop_needs_the_far_ends_leave)
{
    struct pc *a = call(state, 2400, "AT", "AT&T5"), *b = a + 1;

    pc_escape(a);
    pc_escape(b);
    pc_type(a, "AT&T6\r");
    pc_await(a, "ERROR\r\n", 4000);
    pc_wait(a, 2000);
    pc_ok(b, "AT&T4");
    pc_type(a, "AT&T6\r");
    pc_await(a, CONNECT, 3000);
    passes(a, a, "far and back");
    assert_int_equal(pc_register(b, 16), 8);
    pc_escape(a);
    pc_ok(a, "AT&T0");
    pc_wait(a, 2000);
    assert_int_equal(pc_register(b, 16), 0);
    pc_ask(a, "ATO");
    pc_ask(b, "ATO");
    passes(a, b, "plain");
}

TEST(the_remote_self_test_counts_errors)
{
    for (int noisy = 0; noisy < 2; noisy++) {
        struct pc *a = call(state, 2400, "AT", "AT");

        pc_escape(a);
        pc_type(a, "AT&T7\r");
        pc_await(a, OK, 3000);
        a->station->bench->noise_rms = noisy ? dbm0_to_rms(-31) : 0;
        pc_wait(a, 2000);

        const char *reply = pc_ask(a, "AT&T0");

        assert_int_equal(strlen(reply), strlen("\r\n000\r\n" OK));
        assert_int_equal(strcmp(reply, "\r\n000\r\n" OK) != 0, noisy);
    }
}

TEST(the_end_of_a_remote_test_shows_the_far_end_none_of_its_pattern)
{
    static const char *const endings[] = {"ATH\r", "AT&T0\r", "AT&T0H\r"};

    for (int n = 0; n < 6; n++) {
        struct pc *a = call(state, n % 2 ? 1200 : 2400, "AT", "AT"), *b = a + 1;
        int ending = n / 2;

        pc_escape(a);
        pc_clear(b);
        pc_type(a, "AT&T7\r");
        pc_await(a, OK, 3000);
        pc_wait(a, 500);
        pc_type(a, endings[ending]);
        pc_wait(a, 2500);
        assert_string_equal(b->screen, ending == 1 ? "" : NO_CARRIER);
    }
}

TEST(data_that_waits_for_a_remote_loop_ends_with_it)
{
    struct pc *a = call(state, 115200, "AT", "AT"), *b = a + 1;

    pc_escape(a);
    pc_clear(b);
    pc_type(a, "ATS18=1&T6\r");
    pc_await(a, CONNECT, 3000);
    pc_wait(a, 950);
    pc_type(a, "meant for the loop alone, 123456");
    pc_wait(a, 2500);
    assert_int_equal(pc_register(a, 16), 0);
    assert_string_equal(b->screen, "");
}

TEST(a_number_dialled_in_two_parts_connects)
{
    struct pc *a = desk_first(state, "", 2400), *b = desk_add(*state, "", 2400);

    pc_type(a, "ATX3DT12;\r");
    pc_await(a, OK, 3000);
    pc_type(a, "ATD3\r");
    pc_type(b, "ATA\r");
    pc_await(a, CONNECT, 12000);
    assert_int_equal(station_count_reports(a->station, REPORT_LOOP), 1);
}

TEST(ata_answers_a_ring_as_s0_does)
{
    for (int automatic = 0; automatic < 2; automatic++) {
        struct pc *a = desk_first(state, "", 2400), *b = desk_add(*state, "", 2400);

        pc_ok(b, automatic ? "ATS0=1" : "ATS0=0");
        pc_type(a, "ATD\r");
        station_ring(b->station, 20);
        pc_await(b, "RING\r\n", 200);
        if (!automatic)
            pc_type(b, "ATA\r");
        station_ring(b->station, 0);
        pc_await(b, CONNECT, 12000);
        assert_true(pc_peek(b, U8250_MSR) & MSR_RLSD);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_call_raises_the_signals_and_reports_only_its_data),
        cmocka_unit_test(the_card_follows_a_slower_line_until_the_next_at),
        cmocka_unit_test(b0_chooses_v21_except_on_the_older_level),
        cmocka_unit_test(g_adds_a_guard_tone_to_the_answerers_signal),
        cmocka_unit_test(a_fast_terminal_loses_nothing_though_it_hangs_up_at_once),
        cmocka_unit_test(a_command_with_parity_leaves_data_whole),
        cmocka_unit_test(only_three_plus_signs_between_pauses_escape),
        cmocka_unit_test(dtr_acts_as_d_says_after_s25),
        cmocka_unit_test(s10_times_a_lost_carrier),
        cmocka_unit_test(data_typed_during_a_retrain_is_held),
        cmocka_unit_test(a_break_crosses_and_a_long_one_disconnects_under_y1),
        cmocka_unit_test(the_analogue_loop_stays_off_the_line),
        cmocka_unit_test(the_digital_loop_returns_the_far_ends_data),
        cmocka_unit_test(the_remote_loop_needs_the_far_ends_leave),
        cmocka_unit_test(the_remote_self_test_counts_errors),
        cmocka_unit_test(the_end_of_a_remote_test_shows_the_far_end_none_of_its_pattern),
        cmocka_unit_test(data_that_waits_for_a_remote_loop_ends_with_it),
        cmocka_unit_test(a_number_dialled_in_two_parts_connects),
        cmocka_unit_test(ata_answers_a_ring_as_s0_does),
    };

    return cmocka_run_group_tests(tests, desk_create, desk_destroy);
}
