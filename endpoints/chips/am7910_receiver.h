/* The Am7910's receiver: a demodulator, the carrier detector, and the clamp that holds its data at mark. */
#ifndef VAXEL_ENDPOINTS_CHIPS_AM7910_RECEIVER_H
#define VAXEL_ENDPOINTS_CHIPS_AM7910_RECEIVER_H

#include "endpoints/chips/am7910_modes.h"

struct am7910_receiver {
    const struct am7910_channel *channel; /* NULL while deaf */
    struct fsk_rx demodulator;
    struct edge_queue demodulated;
    float on_power, off_power;
    float usual_power;         /* a slow mean, against which a collapse shows */
    float weight, weighted_hz; /* the frequency heard lately is their quotient */
    bool carrier;              /* CD or BCD */
    int contradicted_us;       /* how long the signal has disagreed with `carrier` */
};

/* `gain_db` is that of the board between the line and the chip. */
void am7910_receiver_power_on(struct am7910_receiver *receiver, double gain_db);
/* Starts afresh, with no carrier. */
void am7910_receiver_tune(struct am7910_receiver *receiver, const struct am7910_channel *channel);
/* Takes the slice that begins at `start`, and pushes its data to `data` one slice later. Not while deaf. */
void am7910_receiver_hear(struct am7910_receiver *receiver, int64_t start, const int16_t heard[SLICE_SAMPLES],
                          struct edge_queue *data);

#endif
