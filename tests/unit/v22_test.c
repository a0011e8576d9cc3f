/* Calls between V.22bis modems, ours and spandsp's, on good lines and bad. */
#include "tests/support/check.h"
#include "tests/support/v22_call.h"

static const struct v22_line ordinary = {.loss_db = 10, .snr_db = 25, .delay_ms = 10};

static struct v22_call *connected(int rate, struct v22_line line, uint64_t seed)
{
    struct v22_call *call = v22_call_new(rate, line, seed);

    v22_call_run(call, 2600 + 5 * line.delay_ms);
    for (int end = 0; end < 2; end++) {
        assert_int_equal(call->ends[end].modem.phase, V22_DATA);
        assert_int_equal(call->ends[end].modem.rate, rate);
    }
    return call;
}

static void set_idle(struct v22_call *call, bool idle)
{
    call->ends[0].idle = call->ends[1].idle = idle;
}

/* Both ends send ones from now on, so that any zero received is junk. */
static void fall_idle(struct v22_call *call)
{
    set_idle(call, true);
    v22_call_run(call, 100 + call->line.delay_ms);
    v22_call_recount(call);
}

static void assert_no_junk(struct v22_call *call)
{
    assert_int_equal(call->ends[0].tally.zeros, 0);
    assert_int_equal(call->ends[1].tally.zeros, 0);
    set_idle(call, false);
    v22_call_run(call, 100 + call->line.delay_ms);
}

static void finish(struct v22_call *call, int rate, unsigned retrains)
{
    assert_true(v22_call_carries(call, rate, 1000, 0));
    for (int end = 0; end < 2; end++) {
        assert_true(call->ends[end].modem.carrier);
        assert_int_equal(call->ends[end].modem.loop, V22_LOOP_NONE);
        assert_int_equal(call->ends[end].modem.retrains, retrains);
    }
    v22_call_free(call);
}

TEST(spandsp_exchanges_100_kb_each_way_in_both_roles_with_both_guard_tones)
{
    for (int i = 0; i < 8; i++) {
        int theirs = i & 1, rate = i & 2 ? 1200 : 2400, guard_hz = i & 4 ? 550 : 1800;
        struct v22_call *call = v22_call_new(rate, (struct v22_line){.loss_db = 10, .delay_ms = i}, i);

        v22_call_restart(call, !theirs, (struct v22_config){.highest_rate = rate, .guard_hz = guard_hz});
        v22_call_use_spandsp(call, theirs, rate, guard_hz);
        v22_call_run(call, 3000 + 800000 / rate * 1000);
        for (int end = 0; end < 2; end++) {
            assert_between(call->ends[end].tally.bits, 800000, 810000);
            assert_int_equal(call->ends[end].tally.errors, 0);
        }
        set_idle(call, true);
        v22_call_run(call, 200);
        for (int end = 0; end < 2; end++) /* so nothing was lost or added before the tally found its place */
            assert_int_equal(call->ends[end].tally.zeros, call->ends[!end].sent_zeros);
        v22_call_free(call);
    }
}

TEST(either_end_falls_back_to_1200)
{
    for (int i = 0; i < 6; i++) {
        int slow = i % 2, theirs = i / 2;
        struct v22_call *call = v22_call_new(2400, (struct v22_line){.loss_db = 10}, i);

        v22_call_restart(call, slow, (struct v22_config){.highest_rate = 1200});
        if (theirs < 2)
            v22_call_use_spandsp(call, theirs, theirs == slow ? 1200 : 2400, 0);
        v22_call_run(call, 3000);
        assert_true(v22_call_carries(call, 1200, 1000, 0));
        v22_call_free(call);
    }
}

TEST(a_caller_responds_to_2225_hz)
{
    for (int i = 0; i < 4; i++) {
        struct v22_line line = {.loss_db = 27, .snr_db = 16, .echo_db = 20, .shift_hz = i & 1 ? 7 : -7};
        struct v22_call *call = v22_call_new(2400, line, i);
        int rate = i & 2 ? 2400 : 1200;

        v22_call_restart(call, 1, (struct v22_config){.highest_rate = rate, .bell = true});
        v22_call_run(call, 2500);
        finish(call, rate, 0);
    }
}

TEST(the_error_rate_is_under_1e_4_near_the_theoretical_snr)
{
    for (int rate = 1200; rate <= 2400; rate *= 2) {
        struct v22_line line = {.loss_db = 7, .snr_db = rate == 2400 ? 12.7 : 5.8};
        struct v22_call *call = connected(rate, line, 1);

        assert_true(v22_call_carries(call, rate, 500000 / rate * 1000, 50));
        assert_true(call->ends[0].tally.errors + call->ends[1].tally.errors > 0); /* the noise is there */
        v22_call_free(call);
    }
}

TEST(calls_connect_on_bad_lines)
{
    static const struct v22_line lines[] = {
        {.loss_db = V22_CALL_DBM0 + 9},
        {.loss_db = V22_CALL_DBM0 + 42},
        {.loss_db = 27, .echo_db = 20},
        {.loss_db = 15, .slope_db = 3, .bend_ms = 1.5},
    };

    for (int i = 0; i < 32; i++) {
        struct v22_line line = lines[i % 4];
        int rate = i & 16 ? 1200 : 2400;

        line.snr_db = 16;
        line.shift_hz = i & 4 ? 7 : -7;
        line.clock_error = i & 8 ? 1e-4 : -1e-4;
        line.delay_ms = i % 7 * 50;
        finish(connected(rate, line, i), rate, 0);
    }
}

TEST(the_clock_error_is_followed_for_a_minute)
{
    struct v22_call *call = connected(2400, (struct v22_line){.snr_db = 16, .clock_error = 1e-4}, 1);

    assert_true(v22_call_carries(call, 2400, 60000, 0));
    v22_call_free(call);
}

TEST(the_carrier_comes_on_at_minus_43_dbm_and_goes_off_at_minus_48)
{
    for (int rate = 1200; rate <= 2400; rate *= 2) {
        struct v22_call *call = v22_call_new(rate, (struct v22_line){.loss_db = V22_CALL_DBM0 + 48}, 1);

        v22_call_run(call, 2000);
        assert_int_equal(call->ends[0].modem.phase, V22_SEEKING);
        call->line.loss_db -= 5;
        v22_call_run(call, 3000);
        for (int step = 0; step <= 50; step++) {
            if (step <= 20)
                assert_true(call->ends[0].modem.carrier && call->ends[1].modem.carrier);
            call->line.loss_db += 0.1;
            v22_call_run(call, 200);
        }
        assert_false(call->ends[0].modem.carrier || call->ends[1].modem.carrier);
        v22_call_free(call);
    }
}

static int ms_until_carrier(struct v22_call *call, bool on)
{
    int ms = 0;

    for (; call->ends[0].modem.carrier != on && ms < 1000; ms += 2)
        v22_call_run(call, 2);
    return ms;
}

TEST(the_carrier_follows_a_cut_with_the_standards_delays)
{
    for (int rate = 1200; rate <= 2400; rate *= 2) {
        struct v22_call *call = connected(rate, ordinary, 1);

        call->line.cut = true;
        int off_ms = ms_until_carrier(call, false);

        v22_call_run(call, 200);
        call->line.cut = false;
        int on_ms = ms_until_carrier(call, true);

        assert_between(off_ms, rate == 2400 ? 40 : 10, rate == 2400 ? 65 : 24);
        assert_between(on_ms, rate == 2400 ? 40 : 105, 205);
        v22_call_free(call);
    }
}

TEST(a_dropout_gives_no_junk_and_a_long_one_ends_in_a_retrain)
{
    static const int lengths_ms[] = {20, 70, 200, 300, 1000};

    for (int i = 0; i < 40; i++) {
        struct v22_line line = {.loss_db = 10, .snr_db = 16, .shift_hz = 7, .delay_ms = i % 4 * 100};
        int rate = i < 20 ? 2400 : 1200, ms = lengths_ms[i % 5];
        struct v22_call *call = connected(rate, line, i);

        fall_idle(call);
        call->line.cut = true;
        v22_call_run(call, ms);
        assert_true(ms < 200 || !call->ends[0].modem.carrier);
        call->line.cut = false;
        v22_call_run(call, 3000);
        assert_no_junk(call);
        finish(call, rate, rate == 2400 && ms >= 200);
    }
}

TEST(a_retrain_may_be_asked_by_either_end_or_by_both)
{
    for (int i = 0; i < 24; i++) {
        struct v22_line line = ordinary;

        line.delay_ms = i & 1 ? 300 : 0;
        struct v22_call *call = connected(2400, line, i);
        int first = i >> 1 & 1, gap_ms = i / 4 * 40;

        fall_idle(call);
        v22_retrain(&call->ends[first].modem);
        assert_int_equal(call->ends[first].modem.phase, V22_RETRAINING);
        for (int ms = 0; ms < 2000; ms += 2) {
            if (ms == gap_ms && i < 20)
                v22_retrain(&call->ends[!first].modem);
            v22_call_run(call, 2);
            assert_true(call->ends[0].modem.carrier && call->ends[1].modem.carrier);
        }
        assert_no_junk(call);
        finish(call, 2400, 1);
    }
}

TEST(a_lost_request_to_retrain_is_repeated)
{
    struct v22_call *call = connected(2400, ordinary, 1);

    call->line.cut = true;
    v22_retrain(&call->ends[0].modem);
    v22_call_run(call, 110);
    call->line.cut = false;
    v22_call_run(call, 3000);
    finish(call, 2400, 1);
}

TEST(it_recovers_by_itself_from_a_step_in_level_or_delay_and_from_a_burst_of_noise)
{
    static const struct v22_line changes[] = {
        {.loss_db = 4, .snr_db = 25, .delay_ms = 10},  {.loss_db = -4, .snr_db = 25, .delay_ms = 10},
        {.loss_db = 17, .snr_db = 25, .delay_ms = 10}, {.loss_db = 28, .snr_db = 25, .delay_ms = 10},
        {.loss_db = 10, .snr_db = 25, .delay_ms = 11}, {.loss_db = 10, .snr_db = -15, .delay_ms = 10},
    };

    for (size_t i = 0; i < 2 * COUNT_OF(changes); i++) {
        int rate = i % 2 ? 1200 : 2400;
        struct v22_call *call = connected(rate, ordinary, i);

        call->line = changes[i / 2];
        v22_call_run(call, 500);
        call->line.snr_db = 25;
        v22_call_run(call, 4000);
        assert_true(v22_call_carries(call, rate, 1000, 0));
        v22_call_free(call);
    }
}

TEST(the_remote_loop_returns_the_bits_and_opens_again)
{
    for (int i = 0; i < 4; i++) {
        int rate = i & 2 ? 1200 : 2400;
        struct v22_call *call = connected(rate, (struct v22_line){.snr_db = 16, .clock_error = 1e-4}, i);
        struct v22_end *near = &call->ends[i & 1], *far = &call->ends[!(i & 1)];

        fall_idle(call);
        v22_ask_loop(&near->modem, true);
        v22_call_run(call, 1200);
        assert_int_equal(near->modem.loop, V22_LOOP_REMOTE);
        assert_int_equal(far->modem.loop, V22_LOOP_GRANTED);
        long far_bits = far->sent_bits, near_zeros = near->sent_zeros;

        near->idle = false;
        v22_call_run(call, 5000);
        assert_between(near->tally.bits, rate * 4.7, rate * 5);
        assert_int_equal(near->tally.errors, 0);
        near->idle = true;
        v22_call_run(call, 400);
        assert_int_equal(near->tally.zeros, near->sent_zeros - near_zeros);
        assert_int_equal(far->sent_bits, far_bits);
        near->tally.zeros = 0;
        v22_ask_loop(&near->modem, false);
        v22_call_run(call, 500);
        assert_int_equal(far->modem.loop, V22_LOOP_NONE);
        assert_no_junk(call);
        finish(call, rate, 0);
    }
}

TEST(a_remote_loop_may_be_refused)
{
    struct v22_call *call = connected(2400, ordinary, 1);

    fall_idle(call);
    call->ends[1].modem.config.grants_loop = false;
    v22_ask_loop(&call->ends[0].modem, true);
    v22_call_run(call, 5000);
    assert_int_equal(call->ends[0].modem.loop, V22_LOOP_ASKING);
    assert_int_equal(call->ends[1].modem.loop, V22_LOOP_NONE);
    v22_ask_loop(&call->ends[0].modem, false);
    v22_call_run(call, 500);
    assert_no_junk(call);
    finish(call, 2400, 0);
}

TEST(it_trains_on_itself_in_either_channel)
{
    for (int rate = 1200; rate <= 2400; rate *= 2) {
        struct v22_call *call = v22_call_new(rate, (struct v22_line){0}, 1);

        for (int end = 0; end < 2; end++)
            v22_call_restart(
                call, end, (struct v22_config){.highest_rate = rate, .own_channel = true, .guard_hz = 1800});
        v22_call_run(call, 1200);
        finish(call, rate, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spandsp_exchanges_100_kb_each_way_in_both_roles_with_both_guard_tones),
        cmocka_unit_test(either_end_falls_back_to_1200),
        cmocka_unit_test(a_caller_responds_to_2225_hz),
        cmocka_unit_test(the_error_rate_is_under_1e_4_near_the_theoretical_snr),
        cmocka_unit_test(calls_connect_on_bad_lines),
        cmocka_unit_test(the_clock_error_is_followed_for_a_minute),
        cmocka_unit_test(the_carrier_comes_on_at_minus_43_dbm_and_goes_off_at_minus_48),
        cmocka_unit_test(the_carrier_follows_a_cut_with_the_standards_delays),
        cmocka_unit_test(a_dropout_gives_no_junk_and_a_long_one_ends_in_a_retrain),
        cmocka_unit_test(a_retrain_may_be_asked_by_either_end_or_by_both),
        cmocka_unit_test(a_lost_request_to_retrain_is_repeated),
        cmocka_unit_test(it_recovers_by_itself_from_a_step_in_level_or_delay_and_from_a_burst_of_noise),
        cmocka_unit_test(the_remote_loop_returns_the_bits_and_opens_again),
        cmocka_unit_test(a_remote_loop_may_be_refused),
        cmocka_unit_test(it_trains_on_itself_in_either_channel),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
