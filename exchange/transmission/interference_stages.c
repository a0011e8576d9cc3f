/* The impairments that add other sounds: impulses, hum, far echo and crosstalk. */
#include "dsp/channel/hits.h"
#include "dsp/sine.h"
#include "exchange/transmission/stage.h"

#include <string.h>

/* Assumed: a click rings in the middle of the band and is gone in a millisecond. */
#define IMPULSE_HZ 1800.0
#define IMPULSE_DECAY 0.6 /* each sample */
enum { IMPULSE_SAMPLES = 16 };

struct impulses {
    struct stage stage;
    struct hits hits;
    float shape[IMPULSE_SAMPLES];
    float pending[FRAME_SAMPLES + IMPULSE_SAMPLES];
};

static bool impulses_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->impulses_per_min != 0;
}

static void impulses_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    struct impulses *impulses = (struct impulses *)stage;
    double peak = dbm0_to_peak(conditions->settings->impulse_dbm0);

    if (is_new)
        hits_reset(&impulses->hits, stage_stream(conditions, "impulses"));
    hits_set(&impulses->hits, conditions->settings->impulses_per_min, 1.0 / SAMPLES_PER_MS);
    for (int i = 0; i < IMPULSE_SAMPLES; i++)
        impulses->shape[i] =
            (float)(peak * pow(IMPULSE_DECAY, i) * cos(2 * M_PI * IMPULSE_HZ * i / SAMPLE_RATE_HZ));
}

static void impulses_run(struct stage *stage, struct passing_frame *frame)
{
    struct impulses *impulses = (struct impulses *)stage;
    int8_t signs[FRAME_SAMPLES];

    if (!frame->loop_closed)
        return;
    hits_run(&impulses->hits, signs);
    for (size_t i = 0; i < FRAME_SAMPLES; i++) {
        for (size_t k = 0; signs[i] && k < IMPULSE_SAMPLES; k++)
            impulses->pending[i + k] += (float)signs[i] * impulses->shape[k];
        frame->samples[i] += impulses->pending[i];
    }
    memcpy(impulses->pending, impulses->pending + FRAME_SAMPLES, sizeof impulses->shape);
    memset(impulses->pending + IMPULSE_SAMPLES, 0, FRAME_SAMPLES * sizeof *impulses->pending);
    frame->sounding = true;
}

const struct stage_type impulses_stage = {sizeof(struct impulses), impulses_is_on, impulses_configure,
                                          .run = impulses_run};

/* Assumed: the odd harmonics, each 1/n of the fundamental. */
enum { HUM_TOP_HARMONIC = 9 };

struct hum {
    struct stage stage;
    float peak;
    uint32_t phase, step;
};

static bool hum_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->hum_dbm0 != 0;
}

static void hum_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    struct hum *hum = (struct hum *)stage;

    if (is_new)
        hum->phase = (uint32_t)stage_stream(conditions, "hum").state;
    hum->peak = (float)dbm0_to_peak(conditions->settings->hum_dbm0);
    hum->step = sine_step(conditions->settings->hum_hz);
}

static void hum_run(struct stage *stage, struct passing_frame *frame)
{
    struct hum *hum = (struct hum *)stage;

    if (!frame->loop_closed)
        return;
    for (uint32_t harmonic = 1; harmonic <= HUM_TOP_HARMONIC; harmonic += 2) {
        float peak = hum->peak / (float)harmonic;

        for (uint32_t i = 0; i < FRAME_SAMPLES; i++)
            frame->samples[i] += peak * sine_of(harmonic * (hum->phase + i * hum->step));
    }
    hum->phase += FRAME_SAMPLES * hum->step;
    frame->sounding = true;
}

const struct stage_type hum_stage = {sizeof(struct hum), hum_is_on, hum_configure, .run = hum_run};

enum { ECHO_STORE_SAMPLES = 1 << 15 }; /* more than the longest far_echo_ms */

struct echo {
    struct stage stage;
    float gain;
    uint32_t delay, written;
    int16_t store[ECHO_STORE_SAMPLES];
};

static bool echo_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->far_echo_db != 0;
}

static void echo_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    struct echo *echo = (struct echo *)stage;

    (void)is_new;
    echo->gain = (float)db_to_gain(-conditions->settings->far_echo_db);
    /* What was sent is already a frame old. */
    echo->delay =
        (uint32_t)later(0, lround(conditions->settings->far_echo_ms * SAMPLES_PER_MS) - FRAME_SAMPLES);
}

static void echo_run(struct stage *stage, struct passing_frame *frame)
{
    struct echo *echo = (struct echo *)stage;

    if (!frame->loop_closed)
        return;
    for (size_t i = 0; i < FRAME_SAMPLES; i++, echo->written++) {
        echo->store[echo->written % ECHO_STORE_SAMPLES] = (int16_t)(frame->echoed ? frame->echoed[i] : 0);
        frame->samples[i] +=
            echo->gain * (float)echo->store[(echo->written - echo->delay) % ECHO_STORE_SAMPLES];
    }
    frame->sounding = true;
}

static void echo_restart(struct stage *stage)
{
    struct echo *echo = (struct echo *)stage;

    memset(echo->store, 0, sizeof echo->store);
}

const struct stage_type far_echo_stage = {sizeof(struct echo), echo_is_on, echo_configure, echo_run,
                                          .restart = echo_restart};

struct crosstalk {
    struct stage stage;
    const struct audio_frame *source;
    float gain;
};

static bool crosstalk_is_on(const struct channel_conditions *conditions)
{
    return conditions->overheard != NULL;
}

static void crosstalk_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    struct crosstalk *crosstalk = (struct crosstalk *)stage;

    (void)is_new;
    crosstalk->source = conditions->overheard;
    crosstalk->gain = (float)db_to_gain(-conditions->settings->crosstalk_db);
}

static void crosstalk_run(struct stage *stage, struct passing_frame *frame)
{
    const struct crosstalk *crosstalk = (struct crosstalk *)stage;

    if (!frame->loop_closed || !crosstalk->source->sounding)
        return;
    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        frame->samples[i] += crosstalk->gain * (float)crosstalk->source->samples[i];
    frame->sounding = true;
}

const struct stage_type crosstalk_stage = {sizeof(struct crosstalk), crosstalk_is_on, crosstalk_configure,
                                           .run = crosstalk_run};
