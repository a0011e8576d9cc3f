#include "dsp/channel/jitter_buffer.h"
#include "dsp/random.h"
#include "tests/support/check.h"

enum { PEAK = 8000, TONE_PERIOD = 10, IN_FLIGHT = 4 };

/* A sender of 800 Hz, a network that delays and reorders, and a reader that is sometimes late. */
struct path {
    struct jitter_buffer *buffer;
    struct random random;
    double drift_ppm, jitter_ms;
    uint32_t first_timestamp;
    int64_t sent, read;
    int64_t arrivals[IN_FLIGHT], numbers[IN_FLIGHT];
    int16_t packet[FRAME_SAMPLES], last[2];
    double worst_kink; /* how far any sample is from continuing the tone */
    int64_t silent_frames;
};

static struct path path_create(double drift_ppm, double jitter_ms)
{
    struct path path = {jitter_buffer_create(80 * NS_PER_MS), {1}, drift_ppm, jitter_ms, UINT32_MAX - 99999};

    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        path.packet[i] = (int16_t)lround(PEAK * sin(2 * M_PI * (double)i / TONE_PERIOD));
    for (size_t i = 0; i < IN_FLIGHT; i++)
        path.arrivals[i] = NEVER;
    return path;
}

static void carry_packets(struct path *path, int64_t until)
{
    for (int64_t at;
         (at = (int64_t)((double)(path->sent * FRAME_NS) / (1 + path->drift_ppm / 1e6))) <= until;) {
        path->numbers[path->sent % IN_FLIGHT] = path->sent;
        path->arrivals[path->sent++ % IN_FLIGHT] =
            at + (int64_t)(random_unit(&path->random) * path->jitter_ms * 1e6);
    }
    for (size_t i = 0; i < IN_FLIGHT; i++) {
        if (path->arrivals[i] > until)
            continue;
        jitter_buffer_put(path->buffer, path->arrivals[i],
                          path->first_timestamp + (uint32_t)(path->numbers[i] * FRAME_SAMPLES), path->packet,
                          FRAME_SAMPLES);
        path->arrivals[i] = NEVER;
    }
}

static void run_seconds(struct path *path, int seconds)
{
    float twice_cosine = (float)(2 * cos(2 * M_PI / TONE_PERIOD));

    path->worst_kink = 0;
    path->silent_frames = 0;
    for (int64_t end = path->read + seconds * 50; path->read < end; path->read++) {
        int64_t now = path->read * FRAME_NS + random_below(&path->random, 5000000);
        int16_t frame[FRAME_SAMPLES];
        float worst = 0;

        carry_packets(path, now);
        jitter_buffer_get(path->buffer, now, frame);
        for (size_t i = 0; i < FRAME_SAMPLES; i++) {
            float kink = fabsf(frame[i] - twice_cosine * path->last[1] + path->last[0]);

            worst = kink > worst ? kink : worst;
            path->last[0] = path->last[1];
            path->last[1] = frame[i];
        }
        path->worst_kink = fmax(path->worst_kink, worst);
        path->silent_frames += frame[1] == 0 && frame[2] == 0;
    }
}

static void hold(double drift_ppm, int seconds)
{
    struct path path = path_create(drift_ppm, 30);

    run_seconds(&path, 1);
    run_seconds(&path, seconds);
    struct jitter_figures figures = jitter_buffer_figures(path.buffer);
    assert_between(path.worst_kink, 0, PEAK / 1000.0); /* a slip of one sample would be over half the peak */
    assert_int_equal(path.silent_frames, 0);
    assert_int_equal(figures.late_packets + figures.restarts, 0);
    assert_near(figures.drift_ppm, drift_ppm, 5);
    jitter_buffer_free(path.buffer);
}

TEST(it_holds_for_an_hour_with_a_slow_sender_and_30_ms_of_jitter)
{
    hold(-100, 3600);
}

TEST(it_holds_for_an_hour_with_a_fast_sender_and_30_ms_of_jitter)
{
    hold(100, 3600);
}

TEST(it_starts_again_when_the_timestamps_jump_either_way)
{
    struct path path = path_create(0, 10);

    run_seconds(&path, 3);
    for (int jump = 0; jump < 2; jump++) {
        path.first_timestamp += jump ? 500000 : (uint32_t)-500000;
        run_seconds(&path, 1);
        assert_between((double)path.silent_frames, 20, 32);
        run_seconds(&path, 5);
        assert_int_equal(path.silent_frames, 0);
    }
    assert_int_equal(jitter_buffer_figures(path.buffer).restarts, 2);
    jitter_buffer_free(path.buffer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_for_an_hour_with_a_slow_sender_and_30_ms_of_jitter),
        cmocka_unit_test(it_holds_for_an_hour_with_a_fast_sender_and_30_ms_of_jitter),
        cmocka_unit_test(it_starts_again_when_the_timestamps_jump_either_way),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
