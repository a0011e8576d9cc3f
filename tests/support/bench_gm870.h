/* A GM870 on the bench, worked with the port sequences that Gemini's own programs use. */
#ifndef VAXEL_TESTS_SUPPORT_BENCH_GM870_H
#define VAXEL_TESTS_SUPPORT_BENCH_GM870_H

#include "tests/support/board_bench.h"

enum { PADATA = 0x80, PBDATA, PACNTRL, PBCNTRL, DADATA, DACNTRL, DBDATA, DBCNTRL, CTC0, CTC1, CTC2, CTC3 };
enum { RR0_RX = 0x01, RR0_TX = 0x04, RR0_DCD = 0x08, RR0_RI = 0x10, RR0_CTS = 0x20, RR0_BREAK = 0x80 };
enum gemini_mode { ORIGINATE_300, ANSWER_300, ORIGINATE_75, ANSWER_1200 };

#define OUT(card, port, ...) \
    gemini_write(card, port, (const uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))
void gemini_write(struct station *card, unsigned port, const uint8_t *values, size_t count);

/* Adds a card and sets it up for 8N1, with its loudspeaker on. */
struct station *gemini_add(struct bench *bench, enum gemini_mode mode, const char *switches);
/* Off hook, with both shunts made. */
void gemini_seize(struct station *card);
/* Holds a code on port A for 50 ms, and none for 20 ms. */
void gemini_press(struct station *card, uint8_t code);
/* Off hook with no transformer shunt, DTR on, and the mode's carrier on. */
void gemini_go_online(struct station *card, enum gemini_mode mode);
/* RR0 as it is now. */
uint8_t gemini_status(struct station *card);
bool gemini_lamp(const struct station *card, const char *name);

#endif
