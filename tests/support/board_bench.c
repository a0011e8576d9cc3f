#include "tests/support/board_bench.h"

#include <complex.h>
#include <string.h>

void bench_reset(struct bench *bench)
{
    memset(bench, 0, sizeof *bench);
    noise_reset(&bench->noise, random_stream(1, "bench"));
}

static void log_report(void *owner, int64_t at, enum board_report what, unsigned value)
{
    struct station *station = owner;

    assert_true(station->report_count < BENCH_REPORTS);
    station->reports[station->report_count++] = (struct bench_report){at, what, value};
}

static void set_switch(struct board *board, const char *name, size_t length, bool closed)
{
    const struct board_spec *spec = board->type->spec;

    for (size_t i = 0; i < spec->option_count; i++) {
        const struct board_option *option = &spec->options[i];

        if (strlen(option->name) != length || memcmp(option->name, name, length) != 0)
            continue;
        for (size_t other = 0; other < spec->option_count; other++)
            if (closed && option->group && spec->options[other].group == option->group)
                board->options[other] = 0;
        board->options[i] = closed;
        return;
    }
    fail_msg("no switch %.*s", (int)length, name);
}

struct station *bench_add(struct bench *bench, const struct board_type *type, const char *switches)
{
    assert_true(bench->station_count < COUNT_OF(bench->stations) && type->size <= BENCH_BOARD_BYTES);

    struct station *station = &bench->stations[bench->station_count++];
    struct board *board = &station->board;

    station->bench = bench;
    *board = (struct board){.type = type,
                            .address = type->spec->default_address,
                            .feed = FEED_IDLE,
                            .report = log_report,
                            .owner = station};
    for (size_t i = 0; i < type->spec->option_count; i++)
        board->options[i] = type->spec->options[i].initial;
    while (*switches) {
        bool open = *switches == '-';
        size_t length = strcspn(switches += open, " ");

        set_switch(board, switches, length, !open);
        switches += length + strspn(switches + length, " ");
    }
    type->power_on(board);
    return station;
}

static void generate(struct bench *bench, float frame[FRAME_SAMPLES])
{
    int64_t first = bench->now / NS_PER_SAMPLE;

    for (int i = 0; i < FRAME_SAMPLES; i++) {
        frame[i] = 0;
        for (size_t tone = 0; tone < COUNT_OF(bench->tone_hz); tone++)
            if (bench->tone_hz[tone] > 0)
                frame[i] +=
                    bench->tone_peak * sin(2 * M_PI * bench->tone_hz[tone] * (first + i) / SAMPLE_RATE_HZ);
        if (bench->samples_to_play) {
            frame[i] += *bench->playing++;
            bench->samples_to_play--;
        }
    }
    if (bench->noise_rms > 0)
        noise_add(&bench->noise, bench->noise_rms, frame, FRAME_SAMPLES);
}

static void begin_frame(struct bench *bench)
{
    float generated[FRAME_SAMPLES], gain = db_to_gain(-bench->loss_db);

    generate(bench, generated);
    for (size_t s = 0; s < bench->station_count; s++) {
        const int16_t *far = bench->stations[1 - s].board.audio.sent;

        for (int i = 0; i < FRAME_SAMPLES; i++)
            bench->stations[s].board.audio.heard[i] = to_sample(generated[i] + gain * far[i]);
    }
    for (size_t s = 0; s < bench->station_count; s++) {
        struct line_audio *audio = &bench->stations[s].board.audio;

        memset(audio->sent, 0, sizeof audio->sent);
        audio->has_sent = false;
    }
}

static void record_frame(struct station *station)
{
    int64_t end = station->board.now / NS_PER_SAMPLE;

    if (end <= BENCH_RECORDED_SAMPLES && station->board.audio.has_sent)
        memcpy(station->sent + end - FRAME_SAMPLES, station->board.audio.sent,
               sizeof station->board.audio.sent);
}

void bench_run(struct bench *bench, int64_t duration)
{
    for (int64_t end = bench->now + duration; bench->now < end;) {
        if (bench->now % FRAME_NS == 0)
            begin_frame(bench);
        bench->now = earlier(end, (bench->now / FRAME_NS + 1) * FRAME_NS);
        for (size_t s = 0; s < bench->station_count; s++) {
            struct station *station = &bench->stations[s];

            board_advance(&station->board, bench->now);
            if (bench->now % FRAME_NS == 0)
                record_frame(station);
        }
    }
}

void bench_tone(struct bench *bench, double hz, double second_hz, double dbm0)
{
    bench->tone_hz[0] = hz;
    bench->tone_hz[1] = second_hz;
    bench->tone_peak = dbm0_to_peak(dbm0);
}

void bench_play(struct bench *bench, const int16_t *samples, size_t count)
{
    bench->playing = samples;
    bench->samples_to_play = count;
}

void station_write(struct station *station, unsigned port, uint8_t value)
{
    station->board.type->write(&station->board, port, value);
}

uint8_t station_read(struct station *station, unsigned port)
{
    return station->board.type->read(&station->board, port);
}

void station_ring(struct station *station, double hz)
{
    struct board *board = &station->board;

    board_set_feed(board, (struct feed){board->now, 1, hz > 0 ? 80 : 0, (uint16_t)lround(hz * 100)});
}

int64_t station_wait(struct station *station, unsigned port, uint8_t mask, uint8_t value, int64_t limit)
{
    struct board *board = &station->board;
    int64_t start = board->now;

    while ((board->type->peek(board, port, false) & mask) != value) {
        if (board->now == start + limit)
            return NEVER;
        bench_run(station->bench, earlier(board->due, start + limit) - board->now);
    }
    return board->now - start;
}

size_t station_count_reports(const struct station *station, enum board_report what)
{
    size_t count = 0;

    for (size_t i = 0; i < station->report_count; i++)
        count += station->reports[i].what == what;
    return count;
}

struct bench_report station_report(const struct station *station, enum board_report what, size_t index)
{
    for (size_t i = 0, found = 0; i < station->report_count; i++)
        if (station->reports[i].what == what && found++ == index)
            return station->reports[i];
    fail_msg("no report %zu of kind %d", index, what);
    return (struct bench_report){0};
}

double station_sent_dbm0(const struct station *station, int64_t from, int64_t to, double hz)
{
    int64_t first = from / NS_PER_SAMPLE, count = (to - from) / NS_PER_SAMPLE;
    double complex sum = 0;
    double energy = 0;

    assert_true(to <= station->board.now / FRAME_NS * FRAME_NS && first + count <= BENCH_RECORDED_SAMPLES);
    for (int64_t i = first; i < first + count; i++) {
        sum += station->sent[i] * cexp(2 * M_PI * I * hz * i / SAMPLE_RATE_HZ);
        energy += station->sent[i] * station->sent[i];
    }

    double rms = hz > 0 ? sqrt(2) * cabs(sum) / count : sqrt(energy / count);

    return rms > 0 ? 20 * log10(rms / dbm0_to_rms(0)) : -100;
}
