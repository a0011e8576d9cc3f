/* What the exchange applies to a telephone line besides audio. */
#ifndef VAXEL_PROTOCOL_FEED_H
#define VAXEL_PROTOCOL_FEED_H

#include <stdint.h>

struct feed {
    int64_t at;            /* it holds from this time; ringing starts its first period here */
    int8_t polarity;       /* 1 normal, -1 reversed, 0 no battery */
    uint8_t ring_volts;    /* rms; 0 when not ringing */
    uint16_t ring_centihz; /* 2500 is 25 Hz */
};

/* How every line starts. */
#define FEED_IDLE ((struct feed){.polarity = 1})

#endif
