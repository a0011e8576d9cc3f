/* The impairments that change the shape of a wave: the curves of loss and delay, and harmonic distortion. */
#include "dsp/channel/distorter.h"
#include "dsp/channel/v56bis.h"
#include "exchange/transmission/stage.h"

#include <string.h>

struct curves {
    struct stage stage;
    struct filter_curves designed;
    struct curve_filter filter;
};

static bool curves_is_on(const struct channel_conditions *conditions)
{
    const struct line_settings *settings = conditions->settings;

    return settings->curve != CURVE_NONE || settings->delay_curve != DELAY_CURVE_NONE ||
           settings->loop != LOCAL_LOOP_NONE;
}

/* Each enum lists its table in order, after "none". */
static const struct curve *chosen(const struct curve *table, unsigned choice)
{
    return choice ? &table[choice - 1] : NULL;
}

static void curves_configure(struct stage *stage, const struct channel_conditions *conditions, bool is_new)
{
    struct curves *curves = (struct curves *)stage;
    const struct line_settings *settings = conditions->settings;
    struct filter_curves wanted = {
        {chosen(v56bis_loss_curves, settings->curve), chosen(v56bis_loops, settings->loop)},
        chosen(v56bis_delay_curves, settings->delay_curve)};

    if (is_new || memcmp(&wanted, &curves->designed, sizeof wanted) != 0)
        curve_filter_design(&curves->filter, &wanted);
    curves->designed = wanted;
    stage->memory_samples = CURVE_FILTER_TAPS;
}

static void curves_run(struct stage *stage, struct passing_frame *frame)
{
    if (frame->sounding)
        curve_filter_run(&((struct curves *)stage)->filter, frame->samples);
}

const struct stage_type curves_stage = {sizeof(struct curves), curves_is_on, curves_configure,
                                        .run = curves_run};

struct distortion {
    struct stage stage;
    struct distorter distorter;
};

static bool distortion_is_on(const struct channel_conditions *conditions)
{
    return conditions->settings->second_harmonic_db != 0 || conditions->settings->third_harmonic_db != 0;
}

static float harmonic_gain(double db_down)
{
    return db_down != 0 ? (float)db_to_gain(-db_down) : 0;
}

static void distortion_configure(struct stage *stage, const struct channel_conditions *conditions,
                                 bool is_new)
{
    struct distorter *distorter = &((struct distortion *)stage)->distorter;

    if (is_new)
        distorter_reset(distorter);
    distorter->second = harmonic_gain(conditions->settings->second_harmonic_db);
    distorter->third = harmonic_gain(conditions->settings->third_harmonic_db);
    stage->memory_samples = 3 * FRAME_SAMPLES; /* for its mean to die away */
}

static void distortion_run(struct stage *stage, struct passing_frame *frame)
{
    if (frame->sounding)
        distorter_run(&((struct distortion *)stage)->distorter, frame->samples);
}

const struct stage_type distortion_stage = {sizeof(struct distortion), distortion_is_on, distortion_configure,
                                            .run = distortion_run};
