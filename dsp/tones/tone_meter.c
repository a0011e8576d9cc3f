#include "dsp/tones/tone_meter.h"

#include "dsp/sine.h"

#define WINDOW_MEAN 0.5F
#define WINDOW_MEAN_SQUARE 0.375F

#define STEADY_LEAST_DBM0 (-48.0)
#define STEADY_PROMINENCE 10.0F /* in power, over the mean of the surroundings */

enum { STEADY_BLOCK_SAMPLES = 256 };
enum { CENTRE, BELOW, ABOVE, SURROUNDINGS, STEADY_LINES = SURROUNDINGS + 4 };

void tone_meter_reset(struct tone_meter *meter, const float *hz, size_t count, unsigned block_samples)
{
    *meter = (struct tone_meter){.block_samples = block_samples};
    for (size_t line = 0; line < count; line++)
        meter->factor[line] = (float)(2 * cos(2 * M_PI * hz[line] / SAMPLE_RATE_HZ));
}

static void end_block(struct tone_meter *meter)
{
    float samples = (float)meter->block_samples, gain = WINDOW_MEAN * samples;

    for (size_t line = 0; line < METER_LINES; line++) {
        float newer = meter->newer[line], older = meter->older[line];
        float square = newer * newer + older * older - meter->factor[line] * newer * older;

        meter->power[line] = fmaxf(0, 2 * square / (gain * gain));
        meter->newer[line] = meter->older[line] = 0;
    }
    meter->whole_power = meter->squares / (WINDOW_MEAN_SQUARE * samples);
    meter->squares = 0;
    meter->filled = 0;
}

/* Goertzel's recurrence. */
bool tone_meter_hear(struct tone_meter *meter, const int16_t in[SLICE_SAMPLES])
{
    uint32_t step = (UINT32_C(1) << 31) / meter->block_samples;

    for (unsigned i = 0; i < SLICE_SAMPLES; i++) {
        float root = sine_of((meter->filled + i) * step), sample = root * root * (float)in[i];

        meter->squares += sample * sample;
        for (size_t line = 0; line < METER_LINES; line++) {
            float next = sample - meter->older[line] + meter->factor[line] * meter->newer[line];

            meter->older[line] = meter->newer[line];
            meter->newer[line] = next;
        }
    }
    meter->filled += SLICE_SAMPLES;
    if (meter->filled < meter->block_samples)
        return false;
    end_block(meter);
    return true;
}

void steady_tone_reset(struct steady_tone *tone, float hz, float tolerance_hz)
{
    const float lines[STEADY_LINES] = {
        hz, hz - 2 * tolerance_hz, hz + 2 * tolerance_hz, hz - 200, hz - 100, hz + 100, hz + 200};

    tone->lasted_ns = 0;
    tone_meter_reset(&tone->meter, lines, STEADY_LINES, STEADY_BLOCK_SAMPLES);
}

void steady_tone_hear(struct steady_tone *tone, const int16_t in[SLICE_SAMPLES])
{
    if (!tone_meter_hear(&tone->meter, in))
        return;

    const float *power = tone->meter.power;
    float around = 0;

    for (size_t line = SURROUNDINGS; line < STEADY_LINES; line++)
        around += power[line] / (STEADY_LINES - SURROUNDINGS);

    bool present = power[CENTRE] > fmaxf(power[BELOW], power[ABOVE]) &&
                   power[CENTRE] > fmaxf(STEADY_PROMINENCE * around, dbm0_to_power(STEADY_LEAST_DBM0));

    tone->lasted_ns = present ? tone->lasted_ns + STEADY_BLOCK_SAMPLES * NS_PER_SAMPLE : 0;
}
