#include "tests/support/bench_gm870.h"

#include <string.h>

void gemini_write(struct station *card, unsigned port, const uint8_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        station_write(card, port, values[i]);
}

struct station *gemini_add(struct bench *bench, enum gemini_mode mode, const char *switches)
{
    struct station *card = bench_add(bench, &gm870_type, switches);
    uint8_t constant = mode < ORIGINATE_75 ? 52 : 13;

    OUT(card, PACNTRL, 0xcf, 0x00, 0x07, 0x00);
    bench_run(bench, MS(0.05));
    OUT(card, PADATA, 0x80);
    OUT(card, PBCNTRL, 0xcf, 0x01, 0x37, 0xff, 0x00);
    OUT(card, CTC2, 0x05, 31, 0);
    OUT(card, DACNTRL, 1, 0, 2, 0, 4, 0x44, 5, 0x68, 3, 0xe1);
    OUT(card, PBDATA, 0x88 | mode << 4);
    OUT(card, CTC1, mode == ORIGINATE_75 ? 0x25 : 0x05, constant, 0);
    OUT(card, CTC0, mode == ANSWER_1200 ? 0x25 : 0x05, constant, 0);
    return card;
}

void gemini_seize(struct station *card)
{
    OUT(card, PADATA, 0);
    OUT(card, PBDATA, (station_read(card, PBDATA) & 0xfe) | 0x06);
}

void gemini_press(struct station *card, uint8_t code)
{
    OUT(card, PADATA, code);
    bench_run(card->bench, MS(50));
    OUT(card, PADATA, 0);
    bench_run(card->bench, MS(20));
}

void gemini_go_online(struct station *card, enum gemini_mode mode)
{
    gemini_seize(card);
    OUT(card, PBDATA, station_read(card, PBDATA) & (mode == ORIGINATE_75 ? 0x7b : 0xfb));
    OUT(card, DACNTRL, 5, mode == ORIGINATE_75 ? 0xe8 : 0xea);
}

uint8_t gemini_status(struct station *card)
{
    OUT(card, DACNTRL, 0x10);
    return station_read(card, DACNTRL);
}

bool gemini_lamp(const struct station *card, const char *name)
{
    struct board_view view = {0};

    gm870_type.inspect(&card->board, &view);
    for (const struct view_switch *lamp = view.lamps; lamp->name; lamp++)
        if (strcmp(lamp->name, name) == 0)
            return lamp->on;
    fail_msg("no lamp %s", name);
    return false;
}
