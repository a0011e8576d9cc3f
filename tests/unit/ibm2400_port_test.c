/* The 8250, through the ports. */
#include "tests/support/bench_ibm2400.h"

static uint8_t in(struct pc *pc, unsigned address)
{
    return station_read(pc->station, COM + address);
}

TEST(all_is_off_at_power_on)
{
    struct bench *bench = *state;
    static const uint8_t wanted[] = {0, 0, IIR_NONE, 0, 0, 0x60, MSR_CTS | MSR_DSR, 0};

    bench_reset(bench);

    struct station *station = bench_add(bench, &ibm2400_type, "");

    for (unsigned i = 0; i < COUNT_OF(wanted); i++)
        assert_int_equal(station_read(station, COM + i), wanted[i]);
    assert_int_equal(station_read(station, 0xf7), BUS_FLOATING);
    assert_true(station->board.due == NEVER);
}

TEST(the_divisor_hides_behind_dlab)
{
    struct pc *pc = desk_first(state, "", 300);

    pc_out(pc, U8250_IER, 0xf5);
    pc_out(pc, U8250_SCRATCH, 0xa5);
    pc_out(pc, U8250_LCR, LCR_DLAB);
    assert_int_equal(in(pc, U8250_DATA) | in(pc, U8250_IER) << 8, 384);
    pc_out(pc, U8250_LCR, 0);
    assert_int_equal(in(pc, U8250_IER), 5);
    assert_int_equal(in(pc, U8250_SCRATCH), 0xa5);
}

TEST(characters_take_their_time_in_every_format)
{
    static const struct {
        uint8_t lcr;
        double bits;
    } formats[] = {{0x03, 10}, {0x04, 7.5}, {0x1a, 10}, {0x0f, 12}, {0x2a, 10}, {0x39, 9}};

    for (size_t i = 0; i < COUNT_OF(formats); i++)
        for (uint8_t value = 0x16; value <= 0x17; value++) {
            struct pc *pc = desk_first(state, "", 9600);

            pc_out(pc, U8250_LCR, formats[i].lcr);
            pc_out(pc, U8250_MCR, MCR_LOOP);
            pc_out(pc, U8250_DATA, value);
            assert_near(station_wait(pc->station, COM + U8250_LSR, LSR_ALL_SENT, LSR_ALL_SENT, MS(9)),
                        formats[i].bits * 1e9 / 9600, 2);
            assert_int_equal(in(pc, U8250_LSR), 0x61);
            assert_int_equal(in(pc, U8250_DATA), value);
        }
}

TEST(interrupts_come_by_priority_and_peeking_clears_none)
{
    struct pc *pc = desk_first(state, "", 9600);

    pc_out(pc, U8250_MCR, MCR_LOOP | MCR_OUT2);
    pc_out(pc, U8250_IER, 0x0f);
    pc_out(pc, U8250_DATA, 'a');
    pc_out(pc, U8250_DATA, 'b');
    bench_run(pc->station->bench, MS(5));
    for (unsigned address = 0; address < 8; address++)
        pc_peek(pc, address);
    assert_int_equal(in(pc, U8250_IIR), IIR_LINE_STATUS);
    assert_int_equal(in(pc, U8250_LSR), 0x60 | LSR_DATA_READY | LSR_OVERRUN);
    assert_int_equal(in(pc, U8250_IIR), IIR_RECEIVED);
    assert_int_equal(in(pc, U8250_DATA), 'b');
    assert_int_equal(in(pc, U8250_IIR), IIR_THR_EMPTY);
    assert_int_equal(in(pc, U8250_IIR), IIR_MODEM_STATUS);
    assert_int_equal(in(pc, U8250_MSR), MSR_RLSD | 0x0b);
    assert_int_equal(in(pc, U8250_IIR), IIR_NONE);
    in(pc, U8250_DATA);
    assert_int_equal(station_count_reports(pc->station, REPORT_READ), 1);
}

TEST(out2_gates_the_interrupt)
{
    struct pc *pc = desk_first(state, "", 9600);

    pc_out(pc, U8250_IER, IER_THR_EMPTY);
    assert_false(ibm2400_type.interrupting(&pc->station->board));
    pc_out(pc, U8250_MCR, MCR_OUT2);
    assert_true(ibm2400_type.interrupting(&pc->station->board));
    in(pc, U8250_IIR);
    assert_false(ibm2400_type.interrupting(&pc->station->board));
}

TEST(a_break_and_a_wrong_parity_are_flagged)
{
    struct pc *pc = desk_first(state, "", 2400);

    pc_out(pc, U8250_MCR, MCR_LOOP);
    pc_out(pc, U8250_LCR, LCR_8N1 | LCR_BREAK);
    pc_wait(pc, 50);
    assert_int_equal(pc->line_errors, LSR_BREAK | LSR_FRAMING);
    assert_int_equal(pc->shown, 1);

    pc = desk_first(state, "", 2400);
    pc_out(pc, U8250_LCR, 0x2a);
    pc_ok(pc, "ATS23=23"); /* space parity, to a computer that expects mark */
    assert_int_equal(pc->line_errors, LSR_PARITY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_is_off_at_power_on),
        cmocka_unit_test(the_divisor_hides_behind_dlab),
        cmocka_unit_test(characters_take_their_time_in_every_format),
        cmocka_unit_test(interrupts_come_by_priority_and_peeking_clears_none),
        cmocka_unit_test(out2_gates_the_interrupt),
        cmocka_unit_test(a_break_and_a_wrong_parity_are_flagged),
    };

    return cmocka_run_group_tests(tests, desk_create, desk_destroy);
}
