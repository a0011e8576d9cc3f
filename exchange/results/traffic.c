#include "exchange/results/traffic.h"

#include "protocol/common/memory.h"

#include <stdlib.h>

struct line_end {
    size_t call; /* 0 outside one */
    struct line_end *far;
    bool is_caller, carrier, connected;
    struct comparison outgoing;
};

struct traffic {
    struct line_end *lines;
    struct line_character *waiting;
    size_t waiting_count, waiting_capacity;
    void (*call_ended)(void *owner, size_t call, const struct traffic_figures *);
    void *owner;
};

struct traffic *traffic_create(size_t line_count,
                               void (*call_ended)(void *owner, size_t call, const struct traffic_figures *),
                               void *owner)
{
    struct traffic *traffic = allocate(1, sizeof *traffic);

    *traffic = (struct traffic){allocate(line_count, sizeof(struct line_end)), .call_ended = call_ended,
                                .owner = owner};
    return traffic;
}

void traffic_begin_call(struct traffic *traffic, size_t call, size_t caller_line, size_t called_line)
{
    struct line_end *caller = &traffic->lines[caller_line], *called = &traffic->lines[called_line];

    if (caller->call || called->call)
        return;
    *caller = (struct line_end){call, called, .is_caller = true, .carrier = caller->carrier};
    *called = (struct line_end){call, caller, .carrier = called->carrier};
}

void traffic_set_carrier(struct traffic *traffic, size_t line, bool on)
{
    struct line_end *end = &traffic->lines[line];

    end->carrier = on;
    if (on && end->call && end->far->carrier)
        end->connected = end->far->connected = true;
}

void traffic_hang_up(struct traffic *traffic, size_t line, int64_t at)
{
    struct line_end *end = &traffic->lines[line];

    if (!end->call)
        return;
    struct line_end *caller = end->is_caller ? end : end->far;
    struct traffic_figures figures = {
        end->connected,
        {comparison_finish(&caller->outgoing, at), comparison_finish(&caller->far->outgoing, at)}};

    traffic->call_ended(traffic->owner, end->call, &figures);
    end->call = end->far->call = 0;
}

void traffic_add(struct traffic *traffic, struct line_character character)
{
    if (!traffic->lines[character.line].call)
        return;
    traffic->waiting =
        reserve(traffic->waiting, &traffic->waiting_capacity, traffic->waiting_count + 1, sizeof character);
    traffic->waiting[traffic->waiting_count++] = character;
}

void traffic_end_frame(struct traffic *traffic)
{
    const struct line_character *waiting = traffic->waiting;

    for (size_t i = 0; i < traffic->waiting_count; i++)
        if (waiting[i].sent)
            comparison_add_sent(&traffic->lines[waiting[i].line].outgoing, waiting[i].character);
    for (size_t i = 0; i < traffic->waiting_count; i++)
        if (!waiting[i].sent)
            comparison_add_received(&traffic->lines[waiting[i].line].far->outgoing, waiting[i].character);
    traffic->waiting_count = 0;
}

void traffic_free(struct traffic *traffic)
{
    free(traffic->waiting);
    free(traffic->lines);
    free(traffic);
}

void traffic_describe(const struct traffic_figures *figures, cJSON *call)
{
    static const char *const names[] = {"from_caller", "from_called"};

    cJSON_AddBoolToObject(call, "connected", figures->connected);
    for (size_t i = 0; i < 2; i++) {
        cJSON *direction = cJSON_AddObjectToObject(call, names[i]);

        cJSON_AddNumberToObject(direction, "sent", (double)figures->from[i].sent);
        cJSON_AddNumberToObject(direction, "received", (double)figures->from[i].received);
        cJSON_AddNumberToObject(direction, "wrong", (double)figures->from[i].wrong);
    }
}
