/* The impairments that disturb the level or the phase: gain hits, random dropouts, phase hits and jitter. */
#include "dsp/channel/hits.h"
#include "dsp/channel/shifter.h"
#include "dsp/sine.h"
#include "exchange/transmission/stage.h"

struct level_hits {
    struct stage stage;
    struct hits hits;
    float gains[2]; /* for the negative sign and the positive */
};

static void level_hits_run(struct stage *stage, struct passing_frame *frame)
{
    struct level_hits *level = (struct level_hits *)stage;
    int8_t signs[FRAME_SAMPLES];

    if (hits_run(&level->hits, signs))
        for (size_t i = 0; i < FRAME_SAMPLES; i++)
            if (signs[i])
                frame->samples[i] *= level->gains[signs[i] > 0];
}

static bool gain_hits_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->gain_hits_per_min != 0;
}

static void gain_hits_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    struct level_hits *level = (struct level_hits *)stage;
    const struct line_settings *settings = conditions->settings;

    if (is_new)
        hits_reset(&level->hits, stage_stream(conditions, "gain hits"));
    hits_set(&level->hits, settings->gain_hits_per_min, settings->gain_hit_ms);
    level->gains[0] = (float)db_to_gain(-settings->gain_hit_db);
    level->gains[1] = (float)db_to_gain(settings->gain_hit_db);
}

const struct stage_type gain_hits_stage = {sizeof(struct level_hits), gain_hits_is_on, gain_hits_configure,
                                           .run = level_hits_run};

static bool random_dropouts_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->dropouts_per_min != 0;
}

static void random_dropouts_configure(struct stage *stage, const struct channel_conditions *conditions,
                                      bool is_new)
{
    struct level_hits *level = (struct level_hits *)stage;
    const struct line_settings *settings = conditions->settings;

    if (is_new)
        hits_reset(&level->hits, stage_stream(conditions, "dropouts"));
    hits_set(&level->hits, settings->dropouts_per_min, settings->dropout_ms);
    level->gains[0] = level->gains[1] = (float)db_to_gain(-settings->dropout_db);
}

const struct stage_type random_dropouts_stage = {sizeof(struct level_hits), random_dropouts_is_on,
                                                 random_dropouts_configure, .run = level_hits_run};

/* Jitter and hits share a Hilbert filter. Angles are in 2^32 to the turn. */
struct phase {
    struct stage stage;
    struct shifter shifter;
    struct hits hits;
    int64_t hit_angle;
    float jitter_peak;
    uint32_t jitter_phase, jitter_step;
};

static bool phase_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->jitter_deg != 0 || conditions->settings->phase_hits_per_min != 0;
}

static void phase_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    const double degree = 0x1p32 / 360;
    struct phase *phase = (struct phase *)stage;
    const struct line_settings *settings = conditions->settings;

    if (is_new) {
        shifter_reset(&phase->shifter);
        hits_reset(&phase->hits, stage_stream(conditions, "phase hits"));
        phase->jitter_phase = (uint32_t)stage_stream(conditions, "jitter").state;
    }
    hits_set(&phase->hits, settings->phase_hits_per_min, settings->phase_hit_ms);
    phase->hit_angle = llround(settings->phase_hit_deg * degree);
    phase->jitter_peak = (float)(settings->jitter_deg / 2 * degree);
    phase->jitter_step = sine_step(settings->jitter_hz);
    stage->memory_samples = SHIFTER_SPAN;
}

static void phase_run(struct stage *stage, struct passing_frame *frame)
{
    struct phase *phase = (struct phase *)stage;
    int8_t signs[FRAME_SAMPLES];
    uint32_t angles[FRAME_SAMPLES];

    hits_run(&phase->hits, signs);
    for (size_t i = 0; i < FRAME_SAMPLES; i++, phase->jitter_phase += phase->jitter_step)
        angles[i] = (uint32_t)(signs[i] * phase->hit_angle +
                               (int32_t)(phase->jitter_peak * sine_of(phase->jitter_phase)));
    if (frame->sounding)
        shifter_turn(&phase->shifter, frame->samples, angles);
}

const struct stage_type phase_stage = {sizeof(struct phase), phase_is_on, phase_configure, .run = phase_run};
