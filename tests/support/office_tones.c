#include "tests/support/office_tones.h"

#include "exchange/switching/countries.h"

#include <string.h>

const struct tone *office_tone(int office, const char *name)
{
    for (int tone = 0; tone < PROGRESS_COUNT; tone++)
        if (strcmp(progress_tone_names[tone], name) == 0)
            return office_plan(office / ERA_COUNT, office % ERA_COUNT).tones[tone];
    return NULL;
}
