/* The units that every part shares. Time is an int64_t of simulated nanoseconds; audio is 16-bit at 8 kHz. */
#ifndef VAXEL_DSP_UNITS_H
#define VAXEL_DSP_UNITS_H

#include <math.h>
#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define NS_PER_SAMPLE INT64_C(125000)
#define NEVER (INT64_MAX / 4) /* far enough below the top that adding a delay cannot overflow */

enum { SAMPLE_RATE_HZ = 8000, SAMPLES_PER_MS = 8 };

/* The exchange moves audio in frames. A board runs its DSP in slices, ten to the frame. */
enum { FRAME_SAMPLES = 160, SLICE_SAMPLES = 16 };
#define FRAME_NS (FRAME_SAMPLES * NS_PER_SAMPLE)
#define SLICE_NS (SLICE_SAMPLES * NS_PER_SAMPLE)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* The first boundary between slices that is later than `at`. */
static inline int64_t slice_end_after(int64_t at)
{
    return (at / SLICE_NS + 1) * SLICE_NS;
}

static inline double db_to_gain(double db)
{
    return pow(10, db / 20);
}

/* G.711's scale: a full-scale sine is +3.14 dBm0. */
static inline double dbm0_to_peak(double dbm0)
{
    return 32768 * db_to_gain(dbm0 - 3.14);
}

static inline double dbm0_to_rms(double dbm0)
{
    return dbm0_to_peak(dbm0) / sqrt(2);
}

/* The mean square. */
static inline float dbm0_to_power(double dbm0)
{
    return (float)pow(dbm0_to_rms(dbm0), 2);
}

/* Rounds to the nearest sample value and clips. */
static inline int16_t to_sample(float value)
{
    value += copysignf(0.5F, value); /* no branch on the sign, which noise makes unpredictable */
    value = value > 32767 ? 32767 : value;
    value = value < -32768 ? -32768 : value;
    return (int16_t)value;
}

#endif
