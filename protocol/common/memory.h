/* Allocation that cannot fail: without memory the process says so and ends with status 3. */
#ifndef VAXEL_PROTOCOL_COMMON_MEMORY_H
#define VAXEL_PROTOCOL_COMMON_MEMORY_H

#include <stddef.h>

_Noreturn void out_of_memory(void);

/* Zeroed. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
char *copy_text(const char *text) __attribute__((returns_nonnull, malloc));
char *format_text(const char *format, ...) __attribute__((returns_nonnull, format(printf, 1, 2)));
/* Returns `items`, moved if need be, with room for at least `needed`. New room is not zeroed. */
void *reserve(void *items, size_t *capacity, size_t needed, size_t size) __attribute__((returns_nonnull));

/* Starts to bring a block, unless NULL, into the cache. Thousands of nodes or lines do not stay there from
 * frame to frame. */
static inline void prefetch(const void *block, size_t size)
{
    enum { CACHE_LINE_BYTES = 64 };

    for (size_t offset = 0; block && offset < size; offset += CACHE_LINE_BYTES)
        __builtin_prefetch((const char *)block + offset);
    __asm__ volatile(""); /* or GCC drops a function that only prefetches, as having no effect */
}

#endif
