/* What a line does to the audio on it. */
#include "protocol/scenario/fields.h"

#include <math.h>

const struct line_settings default_line_settings = {.noise_dbm0 = -INFINITY, .echo_db = 20};

static const char *const codec_names[] = {[LINE_CODEC_NONE] = "none",
                                          [LINE_CODEC_ALAW] = "alaw",
                                          [LINE_CODEC_ULAW] = "ulaw",
                                          [LINE_CODEC_G711] = "g711",
                                          NULL};

#define AT(member) offsetof(struct line_settings, member)
static const struct field fields[] = {
    {"loss_db", FIELD_NUMBER, AT(loss_db), "Loss each way", 0, 120},
    {"noise_dbm0", FIELD_NUMBER, AT(noise_dbm0), "White noise in 300-3400 Hz at the receiver", -200, 3},
    {"echo_db", FIELD_MAGNITUDE, AT(echo_db), "How far down a board hears its own signal", -200, 200},
    {"shift_hz", FIELD_NUMBER, AT(shift_hz), "How far each frequency moves on its way to the subscriber",
     -100, 100},
    {"delay_ms", FIELD_NUMBER, AT(delay_ms), "Delay each way", 0, 2000},
    {"clock_ppm", FIELD_NUMBER, AT(clock_ppm), "How fast audio runs on its way to the subscriber", -1000,
     1000},
    {"codec", FIELD_CHOICE, AT(codec), "The G.711 law that audio passes through", .choices = codec_names},
    {0},
};

const struct field_table line_settings_table = {"line settings", fields};

void settle_codec(struct line_settings *settings, enum country country)
{
    if (settings->codec == LINE_CODEC_G711)
        settings->codec = country == COUNTRY_US ? LINE_CODEC_ULAW : LINE_CODEC_ALAW;
}
