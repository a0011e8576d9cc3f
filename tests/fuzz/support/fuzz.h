/* What every fuzz target has. */
#ifndef VAXEL_TESTS_FUZZ_SUPPORT_FUZZ_H
#define VAXEL_TESTS_FUZZ_SUPPORT_FUZZ_H

#include "protocol/common/bytes.h"

#include <stdio.h>

#define REQUIRE(condition) \
    ((condition) ? (void)0 \
                 : (fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition), abort()))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Takes what comes before the next `mark`, or all, and then the mark. */
static inline struct reader get_until(struct reader *input, const char *mark)
{
    const uint8_t *found = memmem(input->data, input->size, mark, strlen(mark));
    struct reader part = get_part(input, found ? (size_t)(found - input->data) : input->size);

    get_part(input, found ? strlen(mark) : 0);
    return part;
}

#endif
