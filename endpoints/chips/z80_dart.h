/* The Z80 DART (Z8470): two asynchronous serial channels with vectored interrupts. Signals are true when
 * active.
 *
 *   data -> [buffer] -> [shift] -> output        input -> [shift] -> [queue of 3] -> data
 *   TxC, RxC, DCD, CTS, RI --->        ---> RTS, DTR
 *
 * Not modelled: the wait/ready pin, the short characters of the "5 bits or fewer" code, and the phase of the
 * clocks: a character starts at once, and keeps its rate and format to its end. */
#ifndef VAXEL_ENDPOINTS_CHIPS_Z80_DART_H
#define VAXEL_ENDPOINTS_CHIPS_Z80_DART_H

#include "dsp/serial/async.h"

enum { DART_A, DART_B, DART_CHANNELS };
enum { DART_QUEUE_SIZE = 3, DART_SOURCES = 3 * DART_CHANNELS };
enum { DART_DCD = 1 << 3, DART_RI = 1 << 4, DART_CTS = 1 << 5, DART_BREAK = 1 << 7 }; /* as in RR0 */

struct dart_channel {
    uint8_t wr[8], pointer;
    int64_t send_clock_ns, receive_clock_ns; /* 0 without a clock */
    bool rts;

    uint8_t signals, frozen_signals; /* DART_DCD and so on */
    bool frozen;

    uint8_t buffer;
    bool buffer_full;
    int64_t shift_ends;       /* NEVER while the shift register is empty */
    struct edge_queue output; /* has all of the character in progress; the owner consumes it */

    struct async_rx receiver;
    struct async_char queue[DART_QUEUE_SIZE]; /* the first stays when it has been read */
    unsigned queued;
    uint8_t held_errors; /* ASYNC_*_ERROR */

    bool awaits_first, first_pending, send_pending, signal_pending;
};

struct z80_dart {
    struct dart_channel channels[DART_CHANNELS];
    unsigned in_service; /* as in z80_chain.h: receive, send and external/status of A, then of B */
};

void dart_power_on(struct z80_dart *chip);
void dart_set_clocks(struct dart_channel *channel, int64_t send_ns, int64_t receive_ns);
void dart_set_signals(struct dart_channel *channel, unsigned dcd_ri_cts);
bool dart_dtr(const struct dart_channel *channel);

void dart_write_control(struct z80_dart *chip, unsigned index, int64_t now, uint8_t value);
void dart_write_data(struct dart_channel *channel, uint8_t value);
/* RR0, RR1 or RR2. A real read also returns `pointer` to 0. */
uint8_t dart_status(const struct z80_dart *chip, unsigned index, unsigned number);
/* The side effect of reading queue[0].value. Returns false if no character waited. */
bool dart_take_data(struct dart_channel *channel);

/* Call at shift_ends and after any change. Returns true if a character, `value`, starts to leave now. */
bool dart_send(struct dart_channel *channel, int64_t now, uint8_t *value);
/* Consumes `input` up to `until`, stopping at a complete character. Call again until it returns false. */
bool dart_receive(struct dart_channel *channel, struct edge_queue *input, int64_t until,
                  struct async_char *out);
/* When to call those two next, given the edges in `input`. */
int64_t dart_due(const struct dart_channel *channel, const struct edge_queue *input);

unsigned dart_requests(const struct z80_dart *chip);
/* Puts the source in service, and gives its vector. The request stands until its cause is dealt with. */
uint8_t dart_acknowledge(struct z80_dart *chip, int source);

#endif
