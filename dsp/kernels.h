/* The loops in which most of the signal processing's time goes. Each is compiled twice, and both versions
 * give the same bits: neither fuses or reorders a floating-point operation. */
#ifndef VAXEL_DSP_KERNELS_H
#define VAXEL_DSP_KERNELS_H

#include <stddef.h>
#include <stdint.h>

/* A loop's one source, which is inlined into each version. */
#define KERNEL static inline __attribute__((always_inline))

/* Every count below is a multiple of the stride. */
enum { KERNEL_LANES = 8, KERNEL_STRIDE = 2 * KERNEL_LANES };

struct cascade;

struct kernels {
    void (*filter)(struct cascade *cascade, const float *in, float *out, size_t count);
    /* `taps` holds `rows` rows of `count`, and `sums` gets each row's product with `in`. Four rows are taken
     * at a time, and a sum must fit. */
    void (*correlate)(const int16_t *in, const int16_t *taps, size_t count, int32_t *sums, size_t rows);
    /* The sum of each sample's square times its weight. */
    float (*weighted_power)(const float *samples, const float *weights, size_t count);
    void (*sines)(const uint32_t *phases, float peak, int16_t *out, size_t count);
};

extern const struct kernels portable_kernels;

/* The AVX2 versions where the processor has them, else the portable ones. */
const struct kernels *kernels(void);

#endif
