/* What passes between a card and a sling: levels and the times at which they change. */
#ifndef VAXEL_PROTOCOL_SLING_SIGNAL_H
#define VAXEL_PROTOCOL_SLING_SIGNAL_H

#include <stdint.h>

/* From a card, TAKEN says that it drives its pair, and SPACE with what. To a card, TAKEN says that another
 * card has taken the pair that this one drives, and SPACE what its receiver makes of the pair it listens to.
 */
enum { SLING_SPACE = 1 << 0, SLING_TAKEN = 1 << 1 };

/* Every card starts with 0 in both directions. */
struct sling_change {
    int64_t at;
    unsigned levels; /* from `at` on */
};

#endif
