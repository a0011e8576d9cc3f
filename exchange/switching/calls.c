/* What ties two lines together: setting up, answering, holding and clearing. */
#include "exchange/switching/line.h"

static const enum line_event give_tone[PROGRESS_COUNT] = {
    [PROGRESS_DIAL] = EV_GIVE_DIAL_TONE,
    [PROGRESS_BUSY] = EV_GIVE_BUSY,
    [PROGRESS_CONGESTION] = EV_GIVE_CONGESTION,
    [PROGRESS_UNOBTAINABLE] = EV_GIVE_UNOBTAINABLE,
};

/* Gives the call the next id. `called` is NULL if no line rings. */
static cJSON *log_attempt(struct line *caller, const struct line *called, int64_t at, const char *outcome)
{
    cJSON *event = line_event(caller, at, "call");
    uint64_t id = ++caller->network->call_count;

    cJSON_AddNumberToObject(event, "call", (double)id);
    cJSON_AddStringToObject(event, "number", caller->dialling.digits);
    cJSON_AddStringToObject(event, "outcome", outcome);
    if (caller->setup->is_trunk && *line_calling_number(caller))
        cJSON_AddStringToObject(event, "caller", line_calling_number(caller));
    if (called)
        cJSON_AddStringToObject(event, "reached", called->number);
    if (caller->office->setup->name)
        cJSON_AddStringToObject(event, "from_office", caller->office->setup->name);
    if (caller->far_office && caller->far_office->setup->name)
        cJSON_AddStringToObject(event, "to_office", caller->far_office->setup->name);
    return event;
}

void call_refuse(struct line *caller, int64_t at, enum progress_tone tone)
{
    log_attempt(caller, NULL, at, progress_tone_names[tone]);
    line_handle(caller, at, give_tone[tone]);
}

void call_refuse_trunk(struct line *caller, int64_t at)
{
    cJSON_AddStringToObject(log_attempt(caller, NULL, at, "congestion"), "cause", "no trunk");
    line_handle(caller, at, EV_GIVE_CONGESTION);
}

void call_place(struct line *caller, struct line *called, int64_t at)
{
    if (called->state != LINE_IDLE) {
        call_refuse(caller, at, PROGRESS_BUSY);
        return;
    }
    log_attempt(caller, called, at, "ringing");
    uint64_t id = caller->network->call_count;
    trunk_join(called, caller->office);
    caller->call = (struct call_end){.far = called, .id = id, .is_caller = true};
    called->call = (struct call_end){.far = caller, .id = id};
    line_handle(caller, at, EV_CONNECTED);
    line_handle(called, at, EV_CONNECTED);
}

/* Leaves the caller's state to whoever calls this. */
static void clear(struct line *caller, int64_t at, const char *by, const char *reason)
{
    struct line *called = caller->call.far;
    cJSON *event = line_event(caller, at, "clear");

    cJSON_AddNumberToObject(event, "call", (double)caller->call.id);
    cJSON_AddStringToObject(event, "to", called->number);
    cJSON_AddStringToObject(event, "by", by);
    cJSON_AddStringToObject(event, "reason", reason);
    caller->call = called->call = (struct call_end){0};
    line_handle(called, at, EV_CLEARED);
}

void call_end_by_called(struct line *caller, int64_t at, enum progress_tone tone)
{
    bool is_refusal = caller->state == LINE_RINGBACK;

    clear(caller, at, "called", is_refusal ? progress_tone_names[tone] : "hung up");
    line_handle(caller, at, is_refusal && tone != PROGRESS_CONGESTION ? give_tone[tone] : EV_CLEARED);
}

void call_off_hook(struct line *line, int64_t at)
{
    if (line->state == LINE_RINGING) {
        cJSON *event = line_event(line, at, "answer");

        cJSON_AddNumberToObject(event, "call", (double)line->call.id);
        cJSON_AddStringToObject(event, "from", line->call.far->number);
    }
    line_handle(line, at, EV_OFF_HOOK);
    if (line->call.far)
        line_handle(line->call.far, at, EV_ANSWERED);
    else if (line->state == LINE_DIAL_TONE && line->setup->hot_line[0])
        route_whole_number(line, at, line->setup->hot_line);
}

void call_on_hook(struct line *line, int64_t at)
{
    if (line->call.far && !line->call.is_caller) {
        line_handle(line, at, EV_HELD);
        line_handle(line->call.far, at, EV_SUSPENDED);
        return;
    }
    if (line->call.far)
        clear(line, at, "caller", line->state == LINE_RINGBACK ? "abandoned" : "hung up");
    line_handle(line, at, EV_ON_HOOK);
}

void call_timeout(struct line *line, int64_t at)
{
    if (line->state == LINE_RELEASED) {
        enum progress_tone tone = line->plan->release.tone;

        /* A hot line never gets to dial. */
        line_handle(line, at,
                    give_tone[tone == PROGRESS_DIAL && line->setup->hot_line[0] ? PROGRESS_BUSY : tone]);
        return;
    }
    if (line->state == LINE_HOLDING)
        clear(line, at, "called", "hold time-out");
    else
        clear(line, at, "exchange", "no answer");
    line_handle(line, at, EV_CLEARED);
}
