#include "dsp/channel/delay_line.h"

#include "dsp/interpolator.h"

#include <string.h>

enum { HALF = INTERPOLATOR_HALF, TAPS = INTERPOLATOR_TAPS };

_Static_assert(DELAY_LINE_LEAST_SAMPLES >= (int)HALF, "the interpolator looks this far ahead");

struct delay_line {
    struct interpolator interpolator;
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
    interpolator_init(&line->interpolator);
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

void delay_line_run(struct delay_line *line, float frame[FRAME_SAMPLES], double delay, double glide)
{
    for (int i = 0; i < FRAME_SAMPLES; i++) {
        double now = delay + i * glide;
        size_t age = (size_t)now;
        double fraction = now - (double)age;

        push(line, frame[i]);
        frame[i] = fraction == 0 ? *sample_aged(line, age)
                                 : interpolate(&line->interpolator, sample_aged(line, age + HALF), fraction);
    }
}
