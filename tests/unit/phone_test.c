#include "tests/support/board_bench.h"

enum { CONTACTS = 0xf0, KEYPAD = 0xf1 };
enum { LIFTED = 1, PULSE = 2, OFF_NORMAL = 4, BELL = 1, CURRENT = 2 };

static struct station *lone_phone(struct bench *bench)
{
    bench_reset(bench);
    return bench_add(bench, &phone_type, "");
}

TEST(the_hook_and_the_dial_work_the_loop)
{
    struct bench bench;
    struct station *phone = lone_phone(&bench);

    station_write(phone, CONTACTS, PULSE);
    station_write(phone, CONTACTS, 0);
    assert_int_equal(station_read(phone, CONTACTS), 0);
    station_write(phone, CONTACTS, LIFTED);
    station_write(phone, CONTACTS, LIFTED | OFF_NORMAL);
    assert_int_equal(station_read(phone, CONTACTS), CURRENT);
    bench_run(&bench, MS(33.3));
    station_write(phone, CONTACTS, LIFTED | OFF_NORMAL | PULSE);
    assert_int_equal(station_read(phone, CONTACTS), 0);
    assert_int_equal(phone->report_count, 2);
    assert_int_equal(station_report(phone, REPORT_LOOP, 1).at, MS(33.3));
    assert_int_equal(station_report(phone, REPORT_LOOP, 1).value, 0);
    station_write(phone, CONTACTS, LIFTED);
    phone->board.feed.polarity = 0;
    assert_int_equal(station_read(phone, CONTACTS), 0);
    assert_int_equal(station_read(phone, KEYPAD), BUS_FLOATING);
    assert_int_equal(phone->board.due, NEVER);
}

TEST(the_bell_rings_only_with_the_handset_down)
{
    struct bench bench;
    struct station *phone = lone_phone(&bench);

    station_ring(phone, 25);
    assert_int_equal(station_read(phone, CONTACTS), BELL);
    station_write(phone, CONTACTS, LIFTED);
    assert_int_equal(station_read(phone, CONTACTS), CURRENT);
}

TEST(each_key_sends_its_two_tones)
{
    const double rows_hz[] = {697, 770, 852, 941}, columns_hz[] = {1209, 1336, 1477, 1633};
    struct bench bench;

    for (int key = 0; key < 16; key++) {
        struct station *phone = lone_phone(&bench);

        station_write(phone, KEYPAD, "123A456B789C*0#D"[key]);
        bench_run(&bench, MS(20));
        station_write(phone, CONTACTS, LIFTED);
        bench_run(&bench, MS(100));
        station_write(phone, KEYPAD, key % 2 ? 0 : 'x');
        bench_run(&bench, MS(20));
        assert_near(station_sent_dbm0(phone, 0, MS(20), 0), -100, 0);
        assert_near(station_sent_dbm0(phone, MS(20), MS(120), rows_hz[key / 4]), -11, 0.2);
        assert_near(station_sent_dbm0(phone, MS(20), MS(120), columns_hz[key % 4]), -9, 0.2);
        assert_near(station_sent_dbm0(phone, MS(120), MS(140), 0), -100, 0);
    }
}

TEST(the_microphone_sends_one_frame_unless_it_is_muted)
{
    const struct {
        uint8_t contacts, key;
        bool heard;
    } rows[] = {{LIFTED, 0, true}, {0, 0, false}, {LIFTED | OFF_NORMAL, 0, false}, {LIFTED, '5', false}};
    struct bench bench;
    int16_t frame[FRAME_SAMPLES];

    for (int i = 0; i < FRAME_SAMPLES; i++)
        frame[i] = to_sample(dbm0_to_peak(-10) * sin(2 * M_PI * 2650 * i / SAMPLE_RATE_HZ));
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct station *phone = lone_phone(&bench);

        phone_type.microphone(&phone->board, frame);
        station_write(phone, CONTACTS, rows[i].contacts);
        station_write(phone, KEYPAD, rows[i].key);
        bench_run(&bench, 2 * FRAME_NS);
        if (rows[i].heard)
            assert_memory_equal(phone->sent, frame, sizeof frame);
        else
            assert_true(station_sent_dbm0(phone, 0, FRAME_NS, 2650) < -40);
        assert_true(station_sent_dbm0(phone, FRAME_NS, 2 * FRAME_NS, 2650) < -40);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hook_and_the_dial_work_the_loop),
        cmocka_unit_test(the_bell_rings_only_with_the_handset_down),
        cmocka_unit_test(each_key_sends_its_two_tones),
        cmocka_unit_test(the_microphone_sends_one_frame_unless_it_is_muted),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
