#include "exchange/results/event_words.h"

#include "protocol/json.h"
#include "protocol/text.h"

#include <stdio.h>

/* The first row that fits an event words it. {NAME} stands for a member. */
static const struct wording {
    const char *type;
    const char *member, *value; /* if given, the member must read like this */
    const char *words;
} wordings[] = {
    {"off_hook", .words = "{node} goes off hook"},
    {"on_hook", .words = "on hook"},
    {"digit", "pulses", "1", "digit {digit} (1 pulse)"},
    {"digit", "by", "pulse", "digit {digit} ({pulses} pulses)"},
    {"digit", .words = "digit {digit} (tone)"},
    {"bad_digit", .words = "digit refused: {reason}"},
    {"tone", "tone", "none", NULL},
    {"tone", .words = "{tone} tone"},
    {"call", .words = "calls {number}: {outcome}"},
    {"ring", .words = "rings at {hz} Hz, {volts} V (ring {count}, from {from})"},
    {"answer", .words = "answers the call from {from}"},
    {"clear", .words = "call to {to} cleared by the {by}: {reason}"},
    {"feed", "polarity", "0", "loop current drops"},
    {"feed", "polarity", "-1", "polarity reverses"},
    {"carrier", "on", "true", "{node} detects carrier"},
    {"carrier", .words = "{node} loses carrier"},
    {"received", .words = "{node} receives \"{text}\""},
    {"log", .words = "{text}"},
    {"returned", .words = "program ends"},
    {"failed", .words = "program fails: {error}"},
    {"fault", "kind", "endpoint", "endpoint lost: {reason}"},
};

static void add_member(struct bytes *text, const cJSON *event, const char *name)
{
    const cJSON *member = json_member(event, name);

    if (cJSON_IsString(member))
        bytes_add_text(text, member->valuestring);
    else if (member)
        json_print(text, member);
}

static bool fits(const struct wording *wording, const cJSON *event)
{
    struct bytes value = {0};

    if (!json_text_is(event, "type", wording->type))
        return false;
    if (!wording->member)
        return true;
    add_member(&value, event, wording->member);
    bool same = strcmp(bytes_text(&value), wording->value) == 0;
    bytes_free(&value);
    return same;
}

static void fill_in(struct bytes *text, const char *words, const cJSON *event)
{
    for (const char *brace; (brace = strchr(words, '{'));) {
        char name[32];
        size_t length = strcspn(brace + 1, "}");

        bytes_add(text, words, (size_t)(brace - words));
        snprintf(name, sizeof name, "%.*s", (int)length, brace + 1);
        add_member(text, event, name);
        words = brace + length + 2;
    }
    bytes_add_text(text, words);
}

char *event_in_words(const cJSON *event)
{
    const struct wording *wording = wordings, *end = wordings + sizeof wordings / sizeof *wordings;
    struct bytes text = {0};

    while (wording < end && !fits(wording, event))
        wording++;
    if (wording == end || !wording->words)
        return NULL;
    fill_in(&text, wording->words, event);
    char *printable = text_printable(bytes_text(&text));
    char *line = format_text("%9.3f  %-10s  %s", json_number(event, "t"),
                             json_text(event, json_member(event, "line") ? "line" : "node"), printable);
    free(printable);
    bytes_free(&text);
    return line;
}
