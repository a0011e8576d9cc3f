/* Pieces calls together from events, and keeps the history of them. */
#include "dsp/serial/async.h"
#include "exchange/panel/parts.h"

#include <stdio.h>

#define AFTERMATH_S 0.1 /* for so long after its end, the events of a call's lines still belong to it */

static size_t place_of_call(const struct panel *panel, unsigned id)
{
    size_t low = 0, high = panel->call_count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (panel->calls[middle]->id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct call *call_find(const struct panel *panel, unsigned id)
{
    size_t place = place_of_call(panel, id);

    return place < panel->call_count && panel->calls[place]->id == id ? panel->calls[place] : NULL;
}

static void free_call(struct panel *panel, struct call *call)
{
    call_audio_free(panel, call);
    abridged_free(&call->events);
    abridged_free(&call->text);
    free(call);
}

void calls_free(struct panel *panel)
{
    for (size_t i = 0; i < panel->call_count; i++)
        free_call(panel, panel->calls[i]);
    free(panel->calls);
}

static void forget(struct panel *panel, struct call *call)
{
    size_t place = place_of_call(panel, call->id);

    panel->call_count--;
    memmove(&panel->calls[place], &panel->calls[place + 1],
            (panel->call_count - place) * sizeof(struct call *));
    panel->forgotten[panel->forgotten_count++ % KEPT_FORGOTTEN] = call->id;
    free_call(panel, call);
}

static void join(struct panel *panel, struct call *call, size_t end, size_t line)
{
    call->lines[end] = line;
    panel->lines[line].call = call;
    panel->lines[line].last_call = call->id;
    touch(panel, &panel->lines[line].stamp);
}

static void begin(struct panel *panel, size_t line, double t)
{
    struct call *call = allocate(1, sizeof *call);

    *call = (struct call){.id = ++panel->last_call,
                          .lines[1] = NONE,
                          .started_s = t,
                          .answered_s = INFINITY,
                          .ended_s = INFINITY};
    panel->calls = reserve(panel->calls, &panel->call_capacity, panel->call_count + 1, sizeof(struct call *));
    panel->calls[panel->call_count++] = call;
    panel->lines[line].digits[0] = '\0';
    join(panel, call, 0, line);
}

static void set_outcome(struct call *call, enum call_phase phase, const char *outcome)
{
    call->phase = phase;
    if (!call->outcome[0])
        snprintf(call->outcome, sizeof call->outcome, "%s", outcome);
}

static void finish(struct panel *panel, struct call *call, double t, const char *by)
{
    struct call **slot = &panel->ended[panel->ended_count++ % KEPT_CALLS];

    set_outcome(call, CALL_ENDED, call->lines[1] == NONE ? "abandoned" : "no answer");
    call->ended_s = t;
    snprintf(call->cleared_by, sizeof call->cleared_by, "%s", by);
    for (size_t end = 0; end < 2 && call->lines[end] != NONE; end++) {
        panel->lines[call->lines[end]].call = NULL;
        touch(panel, &panel->lines[call->lines[end]].stamp);
    }
    if (*slot)
        forget(panel, *slot);
    *slot = call;
}

static bool has_carrier(const struct panel *panel, size_t line)
{
    const struct remote_card *card = line == NONE ? NULL : panel->simulation->first_on_line[line];

    while (card && !card->carrier)
        card = card->next_on_line;
    return card;
}

static void follow(struct panel *panel, struct call *call, struct panel_line *line, const cJSON *event)
{
    double t = json_number(event, "t");

    if (json_text_is(event, "type", "digit")) {
        size_t length = strlen(line->digits);

        snprintf(line->digits + length, sizeof line->digits - length, "%s", json_text(event, "digit"));
        memcpy(call->to, line->digits, sizeof call->to);
    } else if (json_text_is(event, "type", "call")) {
        snprintf(call->to, sizeof call->to, "%s", json_text(event, "number"));
        if (json_text_is(event, "outcome", "ringing")) {
            call->phase = CALL_RINGING;
            join(panel, call, 1, map_entry(&panel->line_by_number, json_text(event, "reached"))->index);
        } else {
            set_outcome(call, CALL_REFUSED, json_text(event, "outcome"));
        }
    } else if (json_text_is(event, "state", "congestion")) { /* as when nothing is dialled in time */
        set_outcome(call, CALL_REFUSED, "congestion");
    } else if (json_text_is(event, "type", "answer")) {
        set_outcome(call, CALL_CONNECTED, "answered");
        call->answered_s = t;
    } else if (json_text_is(event, "type", "carrier")) {
        call->carrier |= has_carrier(panel, call->lines[0]) && has_carrier(panel, call->lines[1]);
    } else if (json_text_is(event, "type", "clear")) {
        finish(panel, call, t, json_text(event, "by"));
    } else if (json_text_is(event, "type", "on_hook") && call->lines[1] == NONE) {
        finish(panel, call, t, "caller");
    }
    touch(panel, &call->stamp);
}

static void keep_event(struct panel *panel, size_t line, const cJSON *event)
{
    struct call *call = call_find(panel, panel->lines[line].last_call);
    struct bytes *text = &panel->event_text;

    if (!call || json_number(event, "t") > call->ended_s + AFTERMATH_S)
        return;
    text->size = 0;
    json_print(text, event);
    bytes_add_text(text, "\n");
    abridged_add(&call->events, text->data, text->size);
}

void calls_add_event(struct panel *panel, const cJSON *event, size_t line, size_t node)
{
    if (line == NONE) {
        for (size_t i = 0; node != NONE && i < panel->scenario->nodes[node].card_count; i++)
            if (panel->simulation->nodes[node].cards[i].jack)
                keep_event(panel, panel->scenario->nodes[node].cards[i].line, event);
        return;
    }
    struct panel_line *followed = &panel->lines[line];

    /* Some exchanges give dial tone again to a line that is left off hook. */
    if (!followed->call &&
        (json_text_is(event, "type", "off_hook") || json_text_is(event, "state", "dial-tone")))
        begin(panel, line, json_number(event, "t"));
    if (json_text_is(event, "state", "idle"))
        followed->digits[0] = '\0';
    keep_event(panel, line, event);
    if (followed->call)
        follow(panel, followed->call, followed, event);
}

void calls_add_character(struct panel *panel, size_t line, int64_t at, unsigned value)
{
    struct call *call = panel->lines[line].call;

    /* A caller's UART takes the answer tone for a break, which is no error of the call's. */
    if (!call || (!call->carrier && value == ASYNC_FRAMING_ERROR << 8))
        return;
    struct call_character character = {(uint64_t)(at / NS_PER_US), line == call->lines[1], value >> 8 & 7,
                                       value & 0xff};
    abridged_add(&call->text, &character, sizeof character);
    call->characters++;
    call->errors += character.errors != 0;
    touch(panel, &call->stamp);
}

static void copy_events(const struct call *call, uint64_t *cursor, struct bytes *out)
{
    for (struct reader part; (part = abridged_read(&call->events, cursor)).size;)
        bytes_add(out, part.data, part.size);
}

bool panel_call_events(struct panel *panel, unsigned id, struct bytes *out)
{
    const struct call *call = call_find(panel, id);

    if (call)
        copy_events(call, &(uint64_t){0}, out);
    return call;
}

static void add_events(cJSON *message, const struct call *call, uint64_t *cursor)
{
    struct bytes list = {0};

    bytes_add_text(&list, "[");
    copy_events(call, cursor, &list);
    list.size -= list.size > 1; /* the last line feed */
    for (size_t i = 0; i < list.size; i++)
        list.data[i] = list.data[i] == '\n' ? ',' : list.data[i];
    bytes_add_text(&list, "]");
    cJSON_AddRawToObject(message, "events", bytes_text(&list));
    bytes_free(&list);
}

static void add_text(cJSON *message, const struct panel *panel, const struct call *call, uint64_t *cursor)
{
    cJSON *list = cJSON_AddArrayToObject(message, "text");

    for (struct reader part; (part = abridged_read(&call->text, cursor)).size;) {
        for (size_t offset = 0; offset < part.size; offset += sizeof(struct call_character)) {
            struct call_character got;
            char entry[LINE_NAME_MAX_BYTES + 64];

            memcpy(&got, part.data + offset, sizeof got);
            snprintf(entry, sizeof entry, "[%.6f,\"%s\",%u,%u]", (double)got.at_us / 1e6,
                     panel->scenario->lines[call->lines[got.end]].number, (unsigned)got.byte,
                     (unsigned)got.errors);
            cJSON_AddItemToArray(list, cJSON_CreateRaw(entry));
        }
    }
}

static bool has_more(const struct abridged *log, uint64_t cursor)
{
    return abridged_read(log, &cursor).size;
}

bool call_message(const struct panel *panel, unsigned id, struct call_cursor *cursor, struct bytes *out)
{
    const struct call *call = call_find(panel, id);

    if (!call ||
        (cursor->begun && !has_more(&call->events, cursor->events) && !has_more(&call->text, cursor->text)))
        return false;
    cJSON *message = message_create("call");
    cJSON_AddNumberToObject(message, "id", id);
    cJSON_AddBoolToObject(message, "first", !cursor->begun);
    add_events(message, call, &cursor->events);
    add_text(message, panel, call, &cursor->text);
    cursor->begun = true;
    return message_finish(message, out);
}
