/* Lines whose far end is a gateway. They have no loop: signals stand for the hook, the dial and the bell. */
#include "exchange/switching/line.h"
#include "protocol/common/memory.h"

#include <stdio.h>
#include <string.h>

static const enum progress_tone tone_of_cause[CAUSE_COUNT] = {[CAUSE_NORMAL] = PROGRESS_CONGESTION,
                                                              [CAUSE_BUSY] = PROGRESS_BUSY,
                                                              [CAUSE_UNOBTAINABLE] = PROGRESS_UNOBTAINABLE,
                                                              [CAUSE_CONGESTION] = PROGRESS_CONGESTION};

static void tell_gateway(struct line *line, struct call_signal signal)
{
    struct network *network = line->network;

    network->signals = reserve(network->signals, &network->signal_capacity, network->signal_count + 1,
                               sizeof *network->signals);
    network->signals[network->signal_count++] = (struct line_signal){line->index, signal};
}

void gateway_offer(struct line *caller, struct line *channel, const char *number, int64_t at)
{
    struct call_signal signal = {SIGNAL_CALL};

    if (!line_is_free(channel)) {
        call_refuse(caller, at, PROGRESS_BUSY);
        return;
    }
    snprintf(signal.to, sizeof signal.to, "%.*s", NUMBER_MAX_DIGITS, number);
    snprintf(signal.from, sizeof signal.from, "%.*s", NUMBER_MAX_DIGITS, line_calling_number(caller));
    tell_gateway(channel, signal);
    *channel->gateway = (struct gateway_end){GATEWAY_OFFERED, caller};
    line_handle(caller, at, EV_OFFERED);
}

const char *line_calling_number(const struct line *line)
{
    return line->setup->is_trunk ? line->gateway->from : line->number;
}

/* A call that came in by a trunk may not leave by one, or strangers could make calls at our cost. */
bool gateway_route(struct line *line, const struct office *office, const char *digits, int64_t at,
                   enum dialling_end end)
{
    struct network *network = line->network;
    const struct scenario_route *best = NULL;

    for (const struct scenario_route *each = network->routes; each < network->routes + network->route_count;
         each++)
        if (network->lines[each->first_line].office->directory == office->directory &&
            strncmp(digits, each->prefix, strlen(each->prefix)) == 0 &&
            (!best || strlen(each->prefix) > strlen(best->prefix)))
            best = each;
    if (!best || line->setup->is_trunk)
        return false;
    const char *rest = digits + strlen(best->prefix);
    if (end == DIALLING_GOES_ON && line->dialling.count < NUMBER_MAX_DIGITS &&
        (!best->digits || strlen(rest) < best->digits)) {
        if (*rest && !best->digits)
            line_start_timeout(line, at, TIMEOUT_LONGER_NUMBER);
        return true;
    }
    /* The gateway hunts from its first channel, so hunting from the last makes crossed calls rare. */
    size_t place = best->line_count;
    while (place && !line_is_free(&network->lines[best->first_line + place - 1]))
        place--;
    if (!*rest || rest[strspn(rest, "0123456789")])
        call_refuse(line, at, PROGRESS_UNOBTAINABLE);
    else if (!place)
        call_refuse_trunk(line, at);
    else if (trunk_seize(line, network->lines[best->first_line].office, at))
        gateway_offer(line, &network->lines[best->first_line + place - 1], best->keep_prefix ? digits : rest,
                      at);
    return true;
}

static void take_call(struct line *channel, const struct call_signal *signal, int64_t at)
{
    *channel->gateway = (struct gateway_end){GATEWAY_INCOMING};
    memcpy(channel->gateway->from, signal->from, sizeof signal->from);
    line_handle(channel, at, EV_OFF_HOOK);
    route_whole_number(channel, at, signal->to);
}

static void take_clear(struct line *channel, enum clear_cause cause, int64_t at)
{
    struct gateway_end *end = channel->gateway;

    if (end->phase == GATEWAY_OFFERED && end->caller->state == LINE_PROCEEDING)
        call_refuse(end->caller, at, tone_of_cause[cause]);
    else if (channel->call.far && !channel->call.is_caller)
        call_end_by_called(channel->call.far, at, tone_of_cause[cause]);
    call_on_hook(channel, at);
    end->phase = GATEWAY_FREE;
}

void network_take_signal(struct network *network, size_t line, const struct call_signal *signal)
{
    struct line *channel = &network->lines[line];
    struct gateway_end *end = channel->gateway;
    int64_t at = network->frame_start;

    if (!end)
        return;
    if (signal->type == SIGNAL_CALL && line_is_free(channel)) {
        take_call(channel, signal, at);
    } else if (signal->type == SIGNAL_CALL) {
        take_clear(channel, CAUSE_CONGESTION, at);
        tell_gateway(channel, (struct call_signal){SIGNAL_CLEAR, CAUSE_CONGESTION});
    } else if (signal->type == SIGNAL_CLEAR) {
        take_clear(channel, signal->cause, at);
    } else {
        if (end->phase == GATEWAY_OFFERED && end->caller->state == LINE_PROCEEDING) {
            end->phase = GATEWAY_SETTLED;
            call_place(end->caller, channel, at);
        }
        if (signal->type == SIGNAL_ANSWER && channel->state == LINE_RINGING)
            call_off_hook(channel, at);
    }
}

static void follow(struct line *channel, int64_t at)
{
    struct gateway_end *end = channel->gateway;
    enum line_state state = end->phase == GATEWAY_OFFERED ? end->caller->state : channel->state;
    bool stands = state == LINE_PROCEEDING ||
                  (end->phase != GATEWAY_OFFERED &&
                   (state == LINE_RINGBACK || state == LINE_RINGING || state == LINE_TALKING));

    if (!stands) {
        enum clear_cause cause = state == LINE_BUSY           ? CAUSE_BUSY
                                 : state == LINE_UNOBTAINABLE ? CAUSE_UNOBTAINABLE
                                 : state == LINE_CONGESTION   ? CAUSE_CONGESTION
                                                              : CAUSE_NORMAL;

        tell_gateway(channel, (struct call_signal){SIGNAL_CLEAR, cause});
        if (channel->call.far && channel->call.is_caller) /* SIP has no hold for a called party's return */
            call_end_by_called(channel, at, PROGRESS_CONGESTION);
        call_on_hook(channel, at);
        end->phase = GATEWAY_FREE;
    } else if (state == LINE_RINGBACK && end->phase == GATEWAY_INCOMING) {
        tell_gateway(channel, (struct call_signal){SIGNAL_RINGING});
        end->phase = GATEWAY_ALERTING;
    } else if (state == LINE_TALKING && end->phase != GATEWAY_SETTLED) {
        tell_gateway(channel, (struct call_signal){SIGNAL_ANSWER});
        end->phase = GATEWAY_SETTLED;
    }
}

void gateway_end_frame(struct network *network)
{
    for (size_t i = 0; i < network->gateway_line_count; i++)
        if (network->gateway_lines[i]->gateway->phase != GATEWAY_FREE)
            follow(network->gateway_lines[i], network->frame_start + FRAME_NS - 1);
}

const struct line_signal *network_take_signals_out(struct network *network, size_t *count)
{
    *count = network->signal_count;
    network->signal_count = 0;
    return network->signals;
}
