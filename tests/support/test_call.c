#include "tests/support/test_call.h"

#include "protocol/common/memory.h"
#include "tests/support/check.h"

#include <stdlib.h>
#include <string.h>

struct town *test_call(const char *top, const char *keys)
{
    char *text = format_text(
        "{%s'lines':{'1':{%s},'2':{},'3':{}},'nodes':[{'name':'a','board':'phone','line':'1'}]}", top, keys);
    struct town *town = town_read(text);

    free(text);
    subscriber_lift(&town->subscribers[NEAR_END]);
    subscriber_dial(&town->subscribers[NEAR_END], strstr(keys, "'office'") ? "082" : "2");
    town_run_ms(town, 500);
    subscriber_lift(&town->subscribers[FAR_END]);
    subscriber_lift(&town->subscribers[BYSTANDER]);
    town_run_ms(town, 1000);
    assert_string_equal(subscriber_state(&town->subscribers[NEAR_END]), "talking");
    return town;
}

void test_call_pass(struct town *town, int talker, int listener, const int16_t *sent, int16_t *heard,
                    int count)
{
    memset(heard, 0, (size_t)count * sizeof *heard);
    for (int at = 0; at < count; at += FRAME_SAMPLES, town->now += FRAME_NS) {
        network_begin_frame(town->network, town->now);
        jack_hear(town->subscribers[listener].jack, heard + at);
        jack_send(town->subscribers[talker].jack, sent + at);
        network_end_frame(town->network);
    }
}

void test_call_tone(struct town *town, int talker, int listener, double hz, int16_t *heard, int count)
{
    int16_t *sent = allocate((size_t)count, sizeof *sent);

    for (int i = 0; hz != 0 && i < count; i++)
        sent[i] = (int16_t)lround(TEST_TONE_PEAK * cos(2 * M_PI * hz * i / SAMPLE_RATE_HZ));
    test_call_pass(town, talker, listener, sent, heard, count);
    free(sent);
}

double complex component(const int16_t *samples, int count, double hz)
{
    double complex sum = 0, turn = 1, step = cexp(-2 * M_PI * I * hz / SAMPLE_RATE_HZ);

    for (int i = 0; i < count; i++, turn *= step)
        sum += samples[i] * turn;
    return sum * 2 / count / TEST_TONE_PEAK;
}

double decibels(double complex ratio)
{
    return 20 * log10(cabs(ratio));
}
