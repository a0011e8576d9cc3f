/* What board.h promises about time, under random use. */
#include "tests/support/bench_5124.h"

#include <string.h>

static void use_5124(struct station *card, struct random *random)
{
    static const uint8_t modes[] = {CHANNEL_A, CHANNEL_B, SEND_1200, SEND_75, 6, LOOPBACK};
    uint8_t any = (uint8_t)random_next(random);
    uint32_t choice = random_below(random, 100);

    station_write(card, CS, 20);
    if (choice < 8)
        take_line(card, modes[any % COUNT_OF(modes)]);
    else if (choice < 14)
        station_write(card, random_below(random, 8), any);
    else if (choice < 15)
        station_read(card, RST);
    else if (choice < 20)
        station_ring(card, any & 1 ? 25 : 0);
    else if (choice < 40)
        station_read(card, DATA);
    else
        station_write(card, DATA, any);
}

static void use_phone(struct station *phone, struct random *random)
{
    if (random_below(random, 2))
        station_write(phone, 0xf0, random_below(random, 2) ? 1 : random_below(random, 8));
    else
        station_write(phone, 0xf1,
                      "\0"
                      "159#x"[random_below(random, 6)]);
}

static uint64_t all_it_shows(const struct station *station)
{
    const struct board *board = &station->board;
    const struct board_type *type = board->type;

    return (uint64_t)station->report_count << 32 | (uint32_t)type->peek(board, DATA, true) << 24 |
           type->peek(board, STAT, true) << 16 | type->peek(board, 0xf0, true) << 8 |
           (type->interrupting && type->interrupting(board));
}

static void run_in_pieces(struct bench *bench, int64_t duration, struct random *random)
{
    struct station *station = &bench->stations[0];

    for (int64_t end = bench->now + duration; bench->now < end;) {
        int64_t change = station->board.due;
        uint64_t before = all_it_shows(station);

        assert_true(change > bench->now);
        if (random_below(random, 2)) {
            bench_run(bench, earlier(change - 1, end) - bench->now);
            assert_int_equal(all_it_shows(station), before);
        }
        bench_run(bench, earlier(1 + random_below(random, MS(1)), end - bench->now));
    }
}

static void play(struct bench *bench, uint64_t seed, bool in_pieces)
{
    static const char *const jumpers[] = {"", "J21", "J10", "plug pin5 pin6"};
    struct random use = random_stream(seed, "use"), pieces = random_stream(seed, "pieces");
    bool with_phone = seed % 5 == 0;

    lone_5124(bench, jumpers[seed % COUNT_OF(jumpers)])->board.audio.echo_gain = 0.2F;
    bench_add(bench, with_phone ? &phone_type : &databoard_5124_type, "");
    while (bench->now < 10 * NS_PER_S) {
        int64_t pause = random_below(&use, MS(60));

        use_5124(&bench->stations[0], &use);
        (with_phone ? use_phone : use_5124)(&bench->stations[1], &use);
        if (in_pieces)
            run_in_pieces(bench, pause, &pieces);
        else
            bench_run(bench, pause);
    }
}

TEST(dividing_time_changes_nothing_and_due_is_never_late)
{
    struct bench whole, divided;
    size_t received = 0;

    for (uint64_t seed = 1; seed <= 40; seed++) {
        play(&whole, seed, false);
        play(&divided, seed, true);
        for (int s = 0; s < 2; s++) {
            const struct station *a = &whole.stations[s], *b = &divided.stations[s];

            assert_int_equal(all_it_shows(a), all_it_shows(b));
            assert_true(memcmp(a->sent, b->sent, sizeof a->sent) == 0);
            for (size_t i = 0; i < a->report_count; i++) {
                assert_int_equal(a->reports[i].at, b->reports[i].at);
                assert_int_equal(a->reports[i].value, b->reports[i].value);
                assert_true(i == 0 || a->reports[i - 1].at <= a->reports[i].at);
            }
            received += station_count_reports(a, REPORT_RECEIVED);
        }
    }
    assert_true(received > 300);
}

TEST(a_card_that_has_hung_up_sleeps_for_a_year_and_still_works)
{
    struct bench bench;
    struct station *card = lone_5124(&bench, "");
    struct board *board = &card->board;

    take_line(card, CHANNEL_A);
    send_bytes(card, (const uint8_t *)"bye", 3);
    station_write(card, C2, 0);
    bench_run(&bench, MS(100));
    assert_int_equal(board->due, NEVER);
    bench.now = NS_PER_S * 365 * 86400;
    board_advance(board, bench.now);
    station_ring(card, 25);
    assert_int_equal(time_until(card, RING), MS(640));
    station_write(card, C1, LOOPBACK);
    time_until(card, DCD);
    station_write(card, DATA, 'y');
    time_until(card, DR);
    assert_received(card, (const uint8_t *)"y", 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dividing_time_changes_nothing_and_due_is_never_late),
        cmocka_unit_test(a_card_that_has_hung_up_sleeps_for_a_year_and_still_works),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
