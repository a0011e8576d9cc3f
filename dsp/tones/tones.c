#include "dsp/tones/tones.h"

/* Guesses at how the old machines sounded. */
#define PULSE_WIDTH_S 0.002
#define SIREN_RISE_S 12.0
#define SIREN_RISE_DB 24.0

/* The recurrence starts afresh on each call, so rounding errors do not grow. */
static void add_sine(double hz, double peak, double phase, int64_t position, float *samples, size_t count)
{
    double step = 2 * M_PI * hz / SAMPLE_RATE_HZ;
    double angle = phase + step * (double)position;
    double factor = 2 * cos(step);
    double before = peak * sin(angle - step), value = peak * sin(angle);

    for (size_t i = 0; i < count; i++) {
        double next = factor * value - before;

        samples[i] += (float)value;
        before = value;
        value = next;
    }
}

static void add_pulses(const struct tone_step *step, int64_t position, float *samples, size_t count)
{
    int64_t period = lround(SAMPLE_RATE_HZ / step->hz[0]), width = lround(SAMPLE_RATE_HZ * PULSE_WIDTH_S);
    double duty = (double)width / (double)period;
    double height = dbm0_to_rms(step->dbm0) / sqrt(duty * (1 - duty));

    for (size_t i = 0; i < count; i++, position++)
        samples[i] += (float)(height * ((position % period < width) - duty));
}

static void add_siren(const struct tone_step *step, int64_t position, float *samples, size_t count)
{
    double centre_hz = (step->hz[0] + step->hz[1]) / 2, swing_hz = (step->hz[1] - step->hz[0]) / 2;
    double rate_hz = step->hz[2];
    double still_to_rise = fmax(0, 1 - (double)position / SAMPLE_RATE_HZ / SIREN_RISE_S);
    double peak = dbm0_to_peak(step->dbm0 - SIREN_RISE_DB * still_to_rise);

    for (size_t i = 0; i < count; i++, position++) {
        double t = (double)position / SAMPLE_RATE_HZ;
        double phase = 2 * M_PI * centre_hz * t - swing_hz / rate_hz * sin(2 * M_PI * rate_hz * t);

        samples[i] += (float)(peak * sin(phase));
    }
}

static void add_step(enum tone_shape shape, const struct tone_step *step, int64_t position, float *samples,
                     size_t count)
{
    double peak = dbm0_to_peak(step->dbm0);

    switch (shape) {
    case TONE_SINES:
        for (size_t i = 0; i < TONE_MAX_SINES && step->hz[i] > 0; i++)
            add_sine(step->hz[i], peak, 0, position, samples, count);
        break;
    case TONE_MODULATED:
        add_sine(step->hz[0], peak, 0, position, samples, count);
        add_sine(step->hz[0] - step->hz[1], peak / 2, M_PI / 2, position, samples, count);
        add_sine(step->hz[0] + step->hz[1], peak / 2, -M_PI / 2, position, samples, count);
        break;
    case TONE_PULSES:
        add_pulses(step, position, samples, count);
        break;
    case TONE_SIREN:
        add_siren(step, position, samples, count);
        break;
    }
}

/* Finds the step that holds *position, which becomes relative to it, and the samples that it has left. */
static const struct tone_step *find_step(const struct tone *tone, int64_t *position, int64_t *left)
{
    const struct tone_step *step = tone->steps;
    int64_t cycle = 0;

    for (size_t i = 0; i < TONE_MAX_STEPS; i++)
        cycle += tone->steps[i].ms * SAMPLES_PER_MS;
    *left = NEVER;
    if (cycle == 0)
        return step;
    for (*position %= cycle; *position >= step->ms * SAMPLES_PER_MS; step++)
        *position -= step->ms * SAMPLES_PER_MS;
    *left = step->ms * SAMPLES_PER_MS - *position;
    return step;
}

bool tone_add(const struct tone *tone, int64_t position, float *samples, size_t count)
{
    bool sounded = false;

    for (size_t done = 0; done < count;) {
        int64_t within = position + (int64_t)done, left;
        const struct tone_step *step = find_step(tone, &within, &left);
        size_t run = (size_t)earlier(left, (int64_t)(count - done));

        if (step->hz[0] > 0) {
            add_step(tone->shape, step, within, samples + done, run);
            sounded = true;
        }
        done += run;
    }
    return sounded;
}
