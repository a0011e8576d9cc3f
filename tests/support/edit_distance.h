#ifndef VAXEL_TESTS_SUPPORT_EDIT_DISTANCE_H
#define VAXEL_TESTS_SUPPORT_EDIT_DISTANCE_H

#include "dsp/units.h"
#include "protocol/common/memory.h"

#include <stdlib.h>

/* The fewest bytes to change, add or remove that make `a` into `b`. */
static inline size_t edit_distance(const uint8_t *a, size_t a_count, const uint8_t *b, size_t b_count)
{
    int64_t *row = allocate(b_count + 1, sizeof *row);

    for (size_t j = 0; j <= b_count; j++)
        row[j] = (int64_t)j;
    for (size_t i = 0; i < a_count; i++) {
        int64_t diagonal = row[0]++, left = row[0];

        for (size_t j = 1; j <= b_count; j++) {
            left = earlier(left + 1, earlier(row[j] + 1, diagonal + (a[i] != b[j - 1])));
            diagonal = row[j];
            row[j] = left;
        }
    }
    size_t distance = (size_t)row[b_count];
    free(row);
    return distance;
}

#endif
