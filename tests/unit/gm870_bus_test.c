/* The GM870's PIO, CTC and DART, as a Z80 sees them. */
#include "tests/support/bench_gm870.h"

static struct bench *fresh_bench(void)
{
    static struct bench bench;

    bench_reset(&bench);
    return &bench;
}

/* Returns the first of two cards that hear each other's carriers. */
static struct station *connect(enum gemini_mode mode)
{
    struct station *near = gemini_add(fresh_bench(), mode, ""), *far = gemini_add(near->bench, mode ^ 1, "");

    gemini_go_online(near, mode);
    gemini_go_online(far, mode ^ 1);
    bench_run(near->bench, MS(600));
    assert_int_equal(gemini_status(near), RR0_DCD | RR0_CTS | RR0_TX);
    gemini_status(far);
    return near;
}

static struct station *far_end(struct station *near)
{
    return &near->bench->stations[1];
}

static void far_sends(struct station *near, const char *text)
{
    for (; *text; text++) {
        OUT(far_end(near), DADATA, (uint8_t)*text);
        assert_true(station_wait(far_end(near), DACNTRL, RR0_TX, RR0_TX, MS(200)) != NEVER);
    }
    bench_run(near->bench, MS(250));
}

static uint8_t near_errors(struct station *near)
{
    OUT(near, DACNTRL, 1);
    return station_read(near, DACNTRL) & 0x70;
}

/* The vector, or -1 if the card asks for no interrupt. */
static int take_interrupt(struct station *near)
{
    return gm870_type.interrupting(&near->board) ? gm870_type.acknowledge(&near->board) : -1;
}

static void reti(struct station *near)
{
    gm870_type.return_from_interrupt(&near->board);
}

TEST(it_has_twelve_ports)
{
    struct station *near = gemini_add(fresh_bench(), ORIGINATE_300, "");

    OUT(near, 0x8c, 0x03);
    OUT(near, 0x7c, 0x00);
    assert_int_equal(station_read(near, 0x8c) & station_read(near, 0x7f), 0xff);
    assert_int_equal(station_read(near, 0x1200 | PADATA), 0x80);
    assert_int_equal(station_read(near, CTC0), 52);
}

TEST(the_constants_give_300_75_and_1200_baud)
{
    static const double baud[] = {300.48, 300.48, 75.12, 1201.92};

    for (int mode = ORIGINATE_300; mode <= ANSWER_1200; mode++) {
        struct station *near = connect(mode ^ 1);

        far_sends(near, "ab");
        assert_near(1e10 / (station_report(far_end(near), REPORT_SENT, 1).at -
                            station_report(far_end(near), REPORT_SENT, 0).at),
                    baud[mode], 0.01);
        assert_int_equal(station_read(near, DADATA), 'a');
        assert_int_equal(station_read(near, DADATA), 'b');
        assert_false(station_read(near, DACNTRL) & RR0_RX);
    }
}

TEST(a_wrong_constant_or_divisor_gives_wrong_characters)
{
    struct station *near = connect(ORIGINATE_300);

    OUT(near, CTC0, 0x05, 104);
    far_sends(near, "a");
    assert_int_not_equal(station_read(near, DADATA), 'a');
    near = connect(ORIGINATE_300);
    OUT(near, DACNTRL, 4, 0x84);
    far_sends(near, "a");
    assert_int_not_equal(station_read(near, DADATA), 'a');
    OUT(near, CTC0, 0x07, 26);
    far_sends(near, "b");
    assert_int_equal(station_read(near, DADATA), 'b');
}

TEST(the_queue_holds_three_and_an_overrun_stays)
{
    struct station *near = connect(ORIGINATE_300);

    far_sends(near, "abcd");
    assert_int_equal(station_read(near, DADATA), 'a');
    assert_int_equal(near_errors(near), 0);
    assert_int_equal(station_read(near, DADATA), 'b');
    assert_int_equal(station_read(near, DADATA), 'd');
    assert_int_equal(near_errors(near), 0x20);
    OUT(near, DACNTRL, 0x30);
    assert_int_equal(near_errors(near), 0);
}

TEST(short_characters_carry_their_parity_bit)
{
    struct station *near = connect(ORIGINATE_300);

    OUT(near, DACNTRL, 3, 0x61, 4, 0x47);
    far_sends(near, "A\xc1");
    assert_int_equal(near_errors(near), 0);
    assert_int_equal(station_read(near, DADATA), 0x41);
    assert_int_equal(near_errors(near), 0x10);
    assert_int_equal(station_read(near, DADATA), 0xc1);
    OUT(near, DACNTRL, 3, 0xa1, 4, 0x44);
    OUT(far_end(near), DACNTRL, 5, 0xca);
    far_sends(near, "\x05");
    assert_int_equal(station_read(near, DADATA), 0xc5);
}

TEST(auto_enables_wait_for_cts_and_rts_waits_for_the_last_character)
{
    struct station *near = gemini_add(fresh_bench(), ORIGINATE_300, "");

    OUT(near, DADATA, 'x');

    int64_t start = near->board.now;

    gemini_go_online(near, ORIGINATE_300);
    bench_run(near->bench, MS(401));
    assert_int_equal(station_report(near, REPORT_SENT, 0).at - start, MS(400));
    OUT(near, DACNTRL, 0x10, 5, 0xe8);
    assert_near(station_wait(near, DACNTRL, RR0_CTS, 0, MS(100)) / 1e6, 33.28 - 1 + 0.4, 0.001);
}

TEST(a_break_shows_while_it_lasts_and_leaves_one_null)
{
    struct station *near = connect(ORIGINATE_300);

    OUT(far_end(near), DACNTRL, 5, 0xfa);
    bench_run(near->bench, MS(200));
    assert_true(gemini_status(near) & RR0_BREAK);
    OUT(far_end(near), DACNTRL, 5, 0xea);
    assert_between(station_wait(near, DACNTRL, RR0_BREAK, 0, MS(100)) / 1e6, 20, 35);
    assert_int_equal(near_errors(near), 0x40);
    assert_int_equal(station_read(near, DADATA), 0);
    assert_false(station_read(near, DACNTRL) & RR0_RX);
}

TEST(the_dart_puts_the_cause_in_its_vector)
{
    struct station *near = connect(ORIGINATE_300);

    OUT(near, DBCNTRL, 2, 0x20, 1, 0x04);
    OUT(near, DACNTRL, 1, 0x1b);
    assert_int_equal(take_interrupt(near), -1);
    OUT(near, DBCNTRL, 2);
    assert_int_equal(station_read(near, DBCNTRL), 0x26);
    OUT(near, DADATA, 'x');
    assert_int_equal(take_interrupt(near), 0x28);
    assert_int_equal(take_interrupt(near), -1);
    far_sends(near, "a");
    assert_int_equal(take_interrupt(near), 0x2c); /* receiving outranks the service in progress */
    station_read(near, DADATA);
    reti(near);
    assert_int_equal(take_interrupt(near), -1);
    OUT(near, DACNTRL, 0x38);
    assert_int_equal(take_interrupt(near), 0x28);
    OUT(near, DACNTRL, 0x28);
    reti(near);
    OUT(far_end(near), PADATA, 0x80);
    bench_run(near->bench, MS(100));
    while (station_read(near, DACNTRL) & RR0_RX)
        station_read(near, DADATA);
    assert_int_equal(take_interrupt(near), 0x2a);
    assert_false(gemini_status(near) & RR0_DCD);
    reti(near);
    assert_int_equal(take_interrupt(near), -1);
}

TEST(only_the_first_character_and_errors_interrupt_in_that_mode)
{
    struct station *near = connect(ORIGINATE_300);

    OUT(near, DBCNTRL, 1, 0x04);
    OUT(near, DACNTRL, 1, 0x08);
    far_sends(near, "ab");
    assert_int_equal(take_interrupt(near), 0x0c);
    station_read(near, DADATA);
    reti(near);
    assert_int_equal(take_interrupt(near), -1);
    far_sends(near, "cde");
    station_read(near, DADATA);
    station_read(near, DADATA);
    assert_int_equal(take_interrupt(near), 0x0e);
}

TEST(signals_freeze_at_a_change_until_they_are_reset)
{
    struct station *near = connect(ORIGINATE_300);

    OUT(far_end(near), PADATA, 0x80);
    bench_run(near->bench, MS(100));
    OUT(far_end(near), PADATA, 0);
    bench_run(near->bench, MS(500));
    assert_false(station_read(near, DACNTRL) & RR0_DCD);
    assert_true(gemini_status(near) & RR0_DCD);
}

TEST(a_timer_counts_down_and_takes_a_new_constant_at_zero)
{
    struct station *near = gemini_add(fresh_bench(), ORIGINATE_300, "");

    OUT(near, CTC3, 0x27, 0);
    bench_run(near->bench, MS(0.064) * (256 * 3 + 56));
    assert_int_equal(station_read(near, CTC3), 200);
    OUT(near, CTC3, 0x25, 10);
    bench_run(near->bench, MS(0.064) * 199);
    assert_int_equal(station_read(near, CTC3), 1);
    bench_run(near->bench, MS(0.064) * 13);
    assert_int_equal(station_read(near, CTC3), 8);
    OUT(near, CTC3, 0x03);
    bench_run(near->bench, MS(1));
    assert_int_equal(station_read(near, CTC3), 8);
}

TEST(the_pio_interrupts_a_timer_s_service_when_dialling_ends)
{
    struct station *near = gemini_add(fresh_bench(), ORIGINATE_300, "");

    OUT(near, CTC0, 0x40);
    OUT(near, CTC3, 0xa7, 250);
    assert_int_equal(near->board.due - near->board.now, MS(16));
    gemini_seize(near);
    gemini_press(near, 0x09);
    OUT(near, PBCNTRL, 0x10, 0x97, 0xfe);
    assert_int_equal(take_interrupt(near), 0x46);
    bench_run(near->bench, MS(500));
    assert_int_equal(take_interrupt(near), -1);
    bench_run(near->bench, MS(500));
    assert_int_equal(take_interrupt(near), 0x10);
    reti(near);
    assert_int_equal(take_interrupt(near), -1);
    reti(near);
    assert_int_equal(take_interrupt(near), 0x46);
}

TEST(port_a_works_in_mode_0_too)
{
    struct station *near = bench_add(fresh_bench(), &gm870_type, "");

    OUT(near, PADATA, 0);
    bench_run(near->bench, MS(10));
    assert_false(gemini_lamp(near, "LN"));
    OUT(near, PACNTRL, 0x0f);
    bench_run(near->bench, MS(10));
    assert_true(gemini_lamp(near, "LN"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_has_twelve_ports),
        cmocka_unit_test(the_constants_give_300_75_and_1200_baud),
        cmocka_unit_test(a_wrong_constant_or_divisor_gives_wrong_characters),
        cmocka_unit_test(the_queue_holds_three_and_an_overrun_stays),
        cmocka_unit_test(short_characters_carry_their_parity_bit),
        cmocka_unit_test(auto_enables_wait_for_cts_and_rts_waits_for_the_last_character),
        cmocka_unit_test(a_break_shows_while_it_lasts_and_leaves_one_null),
        cmocka_unit_test(the_dart_puts_the_cause_in_its_vector),
        cmocka_unit_test(only_the_first_character_and_errors_interrupt_in_that_mode),
        cmocka_unit_test(signals_freeze_at_a_change_until_they_are_reset),
        cmocka_unit_test(a_timer_counts_down_and_takes_a_new_constant_at_zero),
        cmocka_unit_test(the_pio_interrupts_a_timer_s_service_when_dialling_ends),
        cmocka_unit_test(port_a_works_in_mode_0_too),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
