#include "exchange/switching/countries.h"

const char *const progress_tone_names[PROGRESS_COUNT] = {"none",       "dial",         "ringback", "busy",
                                                         "congestion", "unobtainable", "howler"};

/* A step of a tone is {ms, dBm0, {Hz, ...}}, and a pause is {ms}. */

static const struct tone se_dial = {TONE_SINES, {{0, -12, {425}}}};
static const struct tone se_ringback = {TONE_SINES, {{1000, -12, {425}}, {5000}}};
static const struct tone se_busy = {TONE_SINES, {{250, -12, {425}}, {250}}};
static const struct tone se_congestion = {TONE_SINES, {{250, -12, {425}}, {750}}};
static const struct tone se_information = {
    TONE_SINES, {{332, -12, {950}}, {24}, {332, -12, {1400}}, {24}, {332, -12, {1800}}, {2024}}};
static const struct tone se_old_ringback = {TONE_SINES, {{1000, -12, {400}}, {9000}}};
static const struct tone se_old_unobtainable = {
    TONE_SINES, {{50, -12, {400}}, {200}, {50, -12, {400}}, {200}, {50, -12, {400}}, {800}}};

static const struct office_plan SE_plans[ERA_COUNT] = {
    [ERA_ELECTRONIC] =
        {
            .tones = {[PROGRESS_DIAL] = &se_dial,
                      [PROGRESS_RINGBACK] = &se_ringback,
                      [PROGRESS_BUSY] = &se_busy,
                      [PROGRESS_CONGESTION] = &se_congestion,
                      [PROGRESS_UNOBTAINABLE] = &se_information},
            .ringing = {2500, 76, {1000, 5000}},
            .hears_dtmf = true,
            .hang_up_ms = 250,
            .timeout_ms = {[TIMEOUT_FIRST_DIGIT] = 15000,
                           [TIMEOUT_NEXT_DIGIT] = 10000,
                           [TIMEOUT_LONGER_NUMBER] = 3000,
                           [TIMEOUT_RINGING] = 180000,
                           [TIMEOUT_HOLD] = 90000,
                           [TIMEOUT_RELEASED] = 500,
                           [TIMEOUT_BUSY] = 30000,
                           [TIMEOUT_UNOBTAINABLE] = 15340},
            .release = {.polarity = -1, .signal_ms = 400, .tone = PROGRESS_BUSY},
        },
    [ERA_ELECTROMECHANICAL] =
        {
            .tones = {[PROGRESS_DIAL] = &se_dial,
                      [PROGRESS_RINGBACK] = &se_old_ringback,
                      [PROGRESS_BUSY] = &se_busy,
                      [PROGRESS_CONGESTION] = &se_congestion,
                      [PROGRESS_UNOBTAINABLE] = &se_old_unobtainable},
            .ringing = {2500, 76, {1000, 9000}},
            .hang_up_ms = 250,
            .timeout_ms = {[TIMEOUT_FIRST_DIGIT] = 30000,
                           [TIMEOUT_NEXT_DIGIT] = 20000,
                           [TIMEOUT_LONGER_NUMBER] = 4000,
                           [TIMEOUT_RINGING] = 180000,
                           [TIMEOUT_RELEASED] = 500,
                           [TIMEOUT_BUSY] = 30000,
                           [TIMEOUT_UNOBTAINABLE] = 30000},
            .release = {.polarity = -1, .signal_ms = 400, .tone = PROGRESS_BUSY},
        },
};

static const struct tone uk_dial = {TONE_SINES, {{0, -18, {350, 440}}}};
static const struct tone uk_ringback = {TONE_SINES,
                                        {{400, -18, {400, 450}}, {200}, {400, -18, {400, 450}}, {2000}}};
static const struct tone uk_busy = {TONE_SINES, {{375, -18, {400}}, {375}}};
static const struct tone uk_congestion = {TONE_SINES, {{400, -24, {400}}, {350}, {225, -18, {400}}, {525}}};
static const struct tone uk_unobtainable = {TONE_SINES, {{0, -18, {400}}}};
static const struct tone uk_howler = {TONE_SIREN, {{0, 0, {800, 3200, 1}}}};
static const struct tone uk_old_dial = {TONE_PULSES, {{0, -18, {33.33F}}}};
static const struct tone uk_old_ringback = {
    TONE_MODULATED, {{400, -18, {400, 16.67F}}, {200}, {400, -18, {400, 16.67F}}, {2000}}};
static const struct tone uk_old_busy = {TONE_SINES, {{750, -18, {400}}, {750}}};

static const struct office_plan UK_plans[ERA_COUNT] = {
    [ERA_ELECTRONIC] =
        {
            .tones = {[PROGRESS_DIAL] = &uk_dial,
                      [PROGRESS_RINGBACK] = &uk_ringback,
                      [PROGRESS_BUSY] = &uk_busy,
                      [PROGRESS_CONGESTION] = &uk_congestion,
                      [PROGRESS_UNOBTAINABLE] = &uk_unobtainable,
                      [PROGRESS_HOWLER] = &uk_howler},
            .ringing = {2500, 75, {400, 200, 400, 2000}},
            .hears_dtmf = true,
            .hang_up_ms = 250,
            .timeout_ms = {[TIMEOUT_FIRST_DIGIT] = 20000,
                           [TIMEOUT_NEXT_DIGIT] = 10000,
                           [TIMEOUT_LONGER_NUMBER] = 3000,
                           [TIMEOUT_RINGING] = 180000,
                           [TIMEOUT_HOLD] = 120000,
                           [TIMEOUT_RELEASED] = 500,
                           [TIMEOUT_BUSY] = 30000,
                           [TIMEOUT_UNOBTAINABLE] = 30000,
                           [TIMEOUT_HOWLER] = 60000},
            .release = {.polarity = 0, .signal_ms = 100, .tone = PROGRESS_UNOBTAINABLE},
        },
    [ERA_ELECTROMECHANICAL] =
        {
            .tones = {[PROGRESS_DIAL] = &uk_old_dial,
                      [PROGRESS_RINGBACK] = &uk_old_ringback,
                      [PROGRESS_BUSY] = &uk_old_busy,
                      [PROGRESS_CONGESTION] = &uk_congestion,
                      [PROGRESS_UNOBTAINABLE] = &uk_unobtainable,
                      [PROGRESS_HOWLER] = &uk_howler},
            .ringing = {1667, 75, {400, 200, 400, 2000}},
            .hang_up_ms = 250,
            .timeout_ms = {[TIMEOUT_FIRST_DIGIT] = 30000,
                           [TIMEOUT_NEXT_DIGIT] = 20000,
                           [TIMEOUT_LONGER_NUMBER] = 4000,
                           [TIMEOUT_RINGING] = 180000,
                           [TIMEOUT_RELEASED] = 500,
                           [TIMEOUT_BUSY] = 30000,
                           [TIMEOUT_UNOBTAINABLE] = 30000,
                           [TIMEOUT_HOWLER] = 60000},
            .release = {.tone = PROGRESS_DIAL},
        },
};

static const struct tone us_dial = {TONE_SINES, {{0, -13, {350, 440}}}};
static const struct tone us_ringback = {TONE_SINES, {{2000, -19, {440, 480}}, {4000}}};
static const struct tone us_busy = {TONE_SINES, {{500, -24, {480, 620}}, {500}}};
static const struct tone us_reorder = {TONE_SINES, {{250, -24, {480, 620}}, {250}}};
static const struct tone us_intercept = {
    TONE_SINES, {{274, -24, {913.8F}}, {274, -24, {1370.6F}}, {380, -24, {1776.7F}}, {4000}}};
static const struct tone us_howler = {TONE_SINES, {{100, -9, {1400, 2060, 2450, 2600}}, {100}}};
static const struct tone us_old_dial = {TONE_MODULATED, {{0, -13, {600, 120}}}};
static const struct tone us_old_ringback = {TONE_MODULATED, {{2000, -19, {420, 40}}, {4000}}};
static const struct tone us_old_busy = {TONE_MODULATED, {{500, -21, {500, 100}}, {500}}};
static const struct tone us_old_reorder = {TONE_MODULATED, {{250, -21, {500, 100}}, {250}}};
static const struct tone us_old_howler = {TONE_SINES, {{0, 0, {480}}}};

static const struct office_plan US_plans[ERA_COUNT] = {
    [ERA_ELECTRONIC] =
        {
            .tones = {[PROGRESS_DIAL] = &us_dial,
                      [PROGRESS_RINGBACK] = &us_ringback,
                      [PROGRESS_BUSY] = &us_busy,
                      [PROGRESS_CONGESTION] = &us_reorder,
                      [PROGRESS_UNOBTAINABLE] = &us_intercept,
                      [PROGRESS_HOWLER] = &us_howler},
            .ringing = {2000, 90, {2000, 4000}},
            .hears_dtmf = true,
            .hang_up_ms = 300,
            .timeout_ms = {[TIMEOUT_FIRST_DIGIT] = 15000,
                           [TIMEOUT_NEXT_DIGIT] = 10000,
                           [TIMEOUT_LONGER_NUMBER] = 4000,
                           [TIMEOUT_RINGING] = 300000,
                           [TIMEOUT_HOLD] = 11000,
                           [TIMEOUT_RELEASED] = 2000,
                           [TIMEOUT_BUSY] = 30000,
                           [TIMEOUT_UNOBTAINABLE] = 30000,
                           [TIMEOUT_HOWLER] = 40000},
            .release = {.polarity = 0, .signal_ms = 450, .tone = PROGRESS_CONGESTION},
        },
    [ERA_ELECTROMECHANICAL] =
        {
            .tones = {[PROGRESS_DIAL] = &us_old_dial,
                      [PROGRESS_RINGBACK] = &us_old_ringback,
                      [PROGRESS_BUSY] = &us_old_busy,
                      [PROGRESS_CONGESTION] = &us_old_reorder,
                      [PROGRESS_UNOBTAINABLE] = &us_old_reorder,
                      [PROGRESS_HOWLER] = &us_old_howler},
            .ringing = {2000, 90, {2000, 4000}},
            .hang_up_ms = 300,
            .timeout_ms = {[TIMEOUT_FIRST_DIGIT] = 20000,
                           [TIMEOUT_NEXT_DIGIT] = 20000,
                           [TIMEOUT_LONGER_NUMBER] = 4000,
                           [TIMEOUT_RINGING] = 300000,
                           [TIMEOUT_RELEASED] = 2000,
                           [TIMEOUT_BUSY] = 30000,
                           [TIMEOUT_UNOBTAINABLE] = 30000,
                           [TIMEOUT_HOWLER] = 40000},
            .release = {.tone = PROGRESS_DIAL},
        },
};

const struct office_plan *office_plan(enum country country, enum era era)
{
    static const struct office_plan *const plans[COUNTRY_COUNT] = {
#define COUNTRY(id, ...) id##_plans,
#include "protocol/countries.def"
#undef COUNTRY
    };

    return &plans[country][era];
}
