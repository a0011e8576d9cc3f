/* Collects a number from pulse trains and DTMF keys. */
#include "exchange/switching/line.h"
#include "protocol/common/memory.h"

#include <stdlib.h>
#include <string.h>

/* How much of what the subscriber hears, dial tone above all, comes back to the DTMF receiver: a guess. */
#define RETURN_GAIN 0.316F /* -10 dB */

enum { MAX_KEYS_PER_FRAME = 2 };

static bool wants_digits(const struct line *line)
{
    return line_rules[line->state].on[EV_DIALLED] != LINE_NO_CHANGE;
}

static void add_rounded(cJSON *event, const char *name, double value, double steps_per_unit)
{
    cJSON_AddNumberToObject(event, name, round(value * steps_per_unit) / steps_per_unit);
}

static cJSON *digit_event(const struct line *line, int64_t at, char digit, const char *by)
{
    cJSON *event = line_event(line, at, "digit");

    cJSON_AddStringToObject(event, "digit", (char[]){digit, '\0'});
    cJSON_AddStringToObject(event, "by", by);
    return event;
}

/* A single pulse has no period, and so no rate or ratio. */
static void describe_train(cJSON *event, const struct pulse_train *train)
{
    cJSON_AddNumberToObject(event, "pulses", train->count);
    if (train->count < 2)
        return;
    add_rounded(event, "pps", (train->count - 1) * (double)NS_PER_S / (double)train->total_ns, 100);
    add_rounded(event, "break_ratio", (double)train->total_break_ns / (double)train->total_ns, 1000);
}

/* route() ends dialling at NUMBER_MAX_DIGITS, so there is always room. */
static void take_digit(struct line *line, int64_t at, char digit)
{
    struct dialling *dialling = &line->dialling;

    line_handle(line, at, EV_DIALLED);
    if (digit == '#') {
        route(line, at, DIALLING_ENDED_BY_KEY);
        return;
    }
    dialling->digits[dialling->count++] = digit;
    dialling->digits[dialling->count] = '\0';
    route(line, at, DIALLING_GOES_ON);
}

void dialling_start(struct line *line)
{
    line->dialling.digits[0] = '\0';
    line->dialling.count = 0;
    line->dialling.counting = false;
    if (line->office->setup->era == ERA_ELECTRONIC) {
        line->dialling.dtmf = allocate(1, sizeof *line->dialling.dtmf);
        dtmf_rx_reset(line->dialling.dtmf);
    }
}

void dialling_stop(struct line *line)
{
    free(line->dialling.dtmf);
    line->dialling.dtmf = NULL;
}

void dialling_pulse(struct line *line, int64_t at)
{
    const struct pulse_train *train = &line->loop.train;

    line->dialling.counting = wants_digits(line) && (train->count == 1 || line->dialling.counting);
    if (!line->dialling.counting)
        return;
    cJSON *event = line_event(line, at, "pulse");
    add_rounded(event, "break_ms", (double)train->break_ns / NS_PER_MS, 10);
    if (train->count > 1)
        add_rounded(event, "make_ms", (double)train->make_ns / NS_PER_MS, 10);
    line_handle(line, at, EV_DIALLED);
}

void dialling_train_end(struct line *line, int64_t at)
{
    const struct pulse_train *train = &line->loop.train;
    const char *code = countries[line->setup->country].pulse_code;

    if (!wants_digits(line) || !line->dialling.counting)
        return;
    if (train->fault || train->count > strlen(code)) {
        cJSON *event = line_event(line, at, "bad_digit");

        cJSON_AddStringToObject(event, "reason", train->fault ? train->fault : "too many pulses");
        describe_train(event, train);
        call_refuse(line, at, train->fault ? PROGRESS_CONGESTION : PROGRESS_UNOBTAINABLE);
        return;
    }
    describe_train(digit_event(line, at, code[train->count - 1], "pulse"), train);
    take_digit(line, at, code[train->count - 1]);
}

void dialling_listen(struct line *line)
{
    struct network *network = line->network;
    struct dtmf_digit keys[MAX_KEYS_PER_FRAME];
    int16_t in[FRAME_SAMPLES];

    if (!line->dialling.dtmf)
        return;
    float echo_gain = line->heard.sounding ? RETURN_GAIN * line->sending_gain : 0;
    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        in[i] = to_sample(line->arrived[i] + echo_gain * line->heard.samples[i]);
    size_t count = dtmf_rx_run(line->dialling.dtmf, in, FRAME_SAMPLES, keys, COUNT_OF(keys));
    for (size_t i = 0; i < count; i++) {
        int64_t at = network->frame_start + (int64_t)keys[i].sample * NS_PER_SAMPLE;

        agenda_add(
            &network->agenda,
            (struct agenda_item){.at = at, .line = line->index, .kind = AGENDA_KEY, .key = keys[i].key});
    }
}

void dialling_key(struct line *line, int64_t at, char key)
{
    if (!wants_digits(line))
        return;
    digit_event(line, at, key, "tone");
    take_digit(line, at, key);
}
