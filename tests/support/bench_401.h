/* Datapoint 2200-401 adaptors on the board bench, worked through their ports. */
#ifndef VAXEL_TESTS_SUPPORT_BENCH_401_H
#define VAXEL_TESTS_SUPPORT_BENCH_401_H

#include "protocol/boards/datapoint_401.h"
#include "tests/support/board_bench.h"

enum { ADR = 0xe0, STATUS, DATA, WRITE, COM1, COM2, COM3, COM4, INPUT = ADR };
enum { TX_READY = 1, RX_READY = 2, BREAK = 4, CTS = 8, RINGING = 0x20, CAR = 0x40, DCR = 0x80 };
enum { RTS = 1, INVERT_RX = 2, INVERT_TX = 8, OFF_HOOK = 0x10, ORIGINATE = 0x40, DIAL = 0x80 };
enum { PRINTER = 0x40, BAUD_300 = 0xff00, BAUD_150 = 0xfe00, BAUD_100 = 0xfd00 };

struct pair {
    struct station *caller, *host;
};

/* Resets the bench. The card is addressed and set for 300 baud. On a leased line the audio is there from time
 * 0. */
struct station *dp401_alone(struct bench *bench, bool leased, uint8_t com1);
/* Resets the bench, and runs it until two cards on a leased line are clear to send. */
struct pair dp401_pair(struct bench *bench);
void dp401_set_rate(struct station *card, unsigned port, unsigned number);
/* Returns how long the status bit took to come to that state, or NEVER after 6 s. */
int64_t dp401_await(struct station *card, uint8_t bit, bool set);
void dp401_send(struct station *card, uint8_t value);
uint8_t dp401_receive(struct station *card);

#endif
