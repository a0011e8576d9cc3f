#include "dsp/delay_line.h"

#include "dsp/kaiser.h"

#include <string.h>

enum { HALF = DELAY_LINE_LEAST_SAMPLES, TAPS = 2 * HALF, PHASES = 64, LANES = 8 };

#define KAISER_BETA 7.0

struct delay_line {
    float taps[PHASES + 1][TAPS]; /* for delays of 0 to 1 sample, oldest sample first */
    size_t size, next;
    float ring[]; /* its first TAPS samples are repeated after its end */
};

size_t delay_line_size(double longest)
{
    return sizeof(struct delay_line) + ((size_t)longest + TAPS + TAPS) * sizeof(float);
}

void delay_line_reset(struct delay_line *line, double longest)
{
    memset(line, 0, delay_line_size(longest));
    line->size = (size_t)longest + TAPS;
    for (int phase = 0; phase <= PHASES; phase++)
        for (int k = 0; k < TAPS; k++)
            line->taps[phase][k] =
                (float)kaiser_low_pass(k - HALF + (double)phase / PHASES, HALF, 0.5, KAISER_BETA);
}

static void push(struct delay_line *line, float sample)
{
    line->ring[line->next] = sample;
    if (line->next < TAPS)
        line->ring[line->size + line->next] = sample;
    if (++line->next == line->size)
        line->next = 0;
}

/* The latest sample has the age 0. */
static const float *sample_aged(const struct delay_line *line, size_t age)
{
    return &line->ring[line->next > age ? line->next - age - 1 : line->next + line->size - age - 1];
}

static float interpolate(const struct delay_line *line, size_t age, double fraction)
{
    size_t phase = (size_t)(fraction * PHASES);
    const float *samples = sample_aged(line, age + HALF);
    const float *low = line->taps[phase], *high = line->taps[phase + 1];
    float blend = (float)(fraction * PHASES - (double)phase), sums[LANES] = {0}, sum = 0;

    for (size_t k = 0; k < TAPS; k += LANES) /* separate sums let the compiler use vectors */
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += samples[k + lane] * (low[k + lane] + blend * (high[k + lane] - low[k + lane]));
    for (size_t lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

void delay_line_run(struct delay_line *line, float frame[FRAME_SAMPLES], double delay, double glide)
{
    for (int i = 0; i < FRAME_SAMPLES; i++) {
        double now = delay + i * glide;
        size_t age = (size_t)now;
        double fraction = now - (double)age;

        push(line, frame[i]);
        frame[i] = fraction == 0 ? *sample_aged(line, age) : interpolate(line, age, fraction);
    }
}
