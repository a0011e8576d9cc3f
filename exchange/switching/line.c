#include "exchange/switching/line.h"

cJSON *line_event(const struct line *line, int64_t at, const char *type)
{
    cJSON *event = event_add(line->network->log, at, type);

    cJSON_AddStringToObject(event, "line", line->number);
    return event;
}

void line_configure_channels(struct line *line)
{
    struct line_change whole = network_line_settings(line->network, line->index);
    struct line_settings settings = line_change_one_way(&whole, WAY_OUT);
    struct channel_conditions conditions = {TO_EXCHANGE,         &settings,    line->faults.dropouts,
                                            line->network->seed, line->number, line->network};

    if (line->state == LINE_LEASED) {
        leased_configure_drops(line);
        return;
    }
    channel_configure(&line->to_exchange, &conditions);
    line->sending_loss_db = settings.loss_db;
    settings = line_change_one_way(&whole, WAY_IN);
    conditions.direction = TO_SUBSCRIBER;
    channel_configure(&line->to_subscriber, &conditions);
}

void line_activate(struct line *line)
{
    if (!line->active)
        line->network->active[line->network->active_count++] = line->index;
    line->active = true;
}

/* Only a timer within this frame goes on the agenda, so cancelled ones cannot pile up there. */
void line_schedule(struct line *line, int64_t now)
{
    struct network *network = line->network;
    int64_t due = later(now, earlier(line->timeout_at, pulse_receiver_due(&line->loop)));

    if (due >= network->frame_start + FRAME_NS)
        due = NEVER;
    if (due != NEVER && due != line->timer_at)
        agenda_add(&network->agenda,
                   (struct agenda_item){.at = due, .line = line->index, .kind = AGENDA_TIMER});
    line->timer_at = due;
}
