/* A 5124 on the bench. The port numbers and bits are the manual's, not the board's own definitions. */
#ifndef VAXEL_TESTS_SUPPORT_BENCH_5124_H
#define VAXEL_TESTS_SUPPORT_BENCH_5124_H

#include "tests/support/board_bench.h"

enum { DATA = 0, CS = 1, STAT = 1, C1 = 2, C2 = 3, C3 = 4, C4 = 5, RST = 7 };
enum { RX_INT = 1, TBRE = 2, TX_INT = 4, CTS = 8, DCD = 16, RING = 32, TONE = 32, ERROR = 64, DR = 128 };
enum { CHANNEL_A = 0, CHANNEL_B = 1, SEND_1200 = 2, SEND_75 = 0x26, LOOPBACK = 8, AUTO_ANSWER = 16 };
enum { RELAY_1 = 64, RELAY_2 = 128, RTS = 32, DTR = 128, FORMAT_8N1 = 0x13 };

/* Selected, and set to 8N1 unless the jumpers say otherwise. */
struct station *add_5124(struct bench *bench, const char *jumpers);
/* The same, alone on a bench that starts afresh. */
struct station *lone_5124(struct bench *bench, const char *jumpers);
/* Closes the loop, with RTS on. */
void take_line(struct station *card, uint8_t mode);
/* Whether all of these status bits are active. */
bool shows(struct station *card, uint8_t bits);
/* How long it takes until they are, or are not. NEVER after 10 s. */
int64_t time_until(struct station *card, uint8_t bits);
int64_t time_until_not(struct station *card, uint8_t bits);
/* Returns when the last byte is in the holding register. */
void send_bytes(struct station *card, const uint8_t *bytes, size_t count);
/* Checks all that has reached its UART, with no parity or framing error. */
void assert_received(const struct station *card, const uint8_t *bytes, size_t count);
void fill_randomly(uint8_t *bytes, size_t count, uint64_t seed);

#endif
