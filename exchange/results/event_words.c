#include "exchange/results/event_words.h"

#include "protocol/common/json.h"
#include "protocol/common/text.h"

#include <stdio.h>

/* The first row that fits an event words it. {NAME} stands for a member. */
static const struct wording {
    const char *type;
    const char *member, *value; /* if given, the member must be there, and must read like this */
    const char *words;
    const char *if_differing[2]; /* if given, the second member must be there, and unlike the first */
} wordings[] = {
    {"off_hook", "node", "", "a short circuit closes the loop"},
    {"off_hook", .words = "{node} goes off hook"},
    {"on_hook", .words = "on hook"},
    {"digit", "pulses", "1", "digit {digit} (1 pulse)"},
    {"digit", "by", "pulse", "digit {digit} ({pulses} pulses)"},
    {"digit", .words = "digit {digit} (tone)"},
    {"bad_digit", .words = "digit refused: {reason}"},
    {"tone", "tone", "none", NULL},
    {"tone", .words = "{tone} tone"},
    {"call", "reached", NULL, "calls {number}: {outcome} {reached} in {to_office}",
     .if_differing = {"from_office", "to_office"}},
    {"call", "reached", NULL, "calls {number}: {outcome} {reached}", .if_differing = {"number", "reached"}},
    {"call", .words = "calls {number}: {outcome}"},
    {"caller_id", "number", "", "caller ID: not available"},
    {"caller_id", "name", NULL, "caller ID: {number}, {name}"},
    {"caller_id", .words = "caller ID: {number}"},
    {"ring", .words = "rings at {hz} Hz, {volts} V (ring {count}, from {from})"},
    {"answer", .words = "answers the call from {from}"},
    {"clear", .words = "call to {to} cleared by the {by}: {reason}"},
    {"feed", "polarity", "0", "loop current drops"},
    {"feed", "polarity", "-1", "polarity reverses"},
    {"line_changed", "settings", "{}", "settings are now the default"},
    {"line_changed", .words = "settings are now {settings}"},
    {"trunk_changed", "office", NULL, "the trunks of {office} are now {settings}"},
    {"trunk_changed", .words = "the home office's trunks are now {settings}"},
    {"carrier", "on", "true", "{node} detects carrier"},
    {"carrier", .words = "{node} loses carrier"},
    {"received", .words = "{node} receives \"{text}\""},
    {"log", .words = "{text}"},
    {"bridge", "reason", "", "{what}"},
    {"bridge", .words = "{what}: {reason}"},
    {"joined", .words = "joins"},
    {"restarted", .words = "endpoint restarted"},
    {"late", .words = "endpoint late: silent until it answers"},
    {"left", .words = "leaves: {reason}"},
    {"returned", .words = "program ends"},
    {"failed", .words = "program fails: {error}"},
    {"fault", "kind", "endpoint", "endpoint lost: {reason}"},
    {"fault", "kind", "stuck", "fault: {node} is stuck holding the line"},
    {"fault", "kind", "dead", "fault: {node} loses power"},
    {"fault", "position_m", NULL, "fault: {kind} at {position_m} m"},
    {"fault", .words = "fault: {kind}"},
    {"fault_cleared", "node", NULL, "fault cleared: {node} is no longer {kind}"},
    {"fault_cleared", .words = "fault cleared: {kind}"},
    {"collision", .words = "collision between {nodes}"},
};

static void add_member(struct bytes *text, const cJSON *event, const char *name)
{
    const cJSON *member = json_member(event, name);

    if (cJSON_IsString(member))
        bytes_add_text(text, member->valuestring);
    else if (member && !cJSON_IsArray(member))
        json_print(text, member);
    for (const cJSON *item = member && cJSON_IsArray(member) ? member->child : NULL;
         item && cJSON_IsString(item); item = item->next) {
        bytes_add_text(text, item == member->child ? "" : item->next ? ", " : " and ");
        bytes_add_text(text, item->valuestring);
    }
}

static bool fits(const struct wording *wording, const cJSON *event)
{
    struct bytes value = {0};

    if (!json_text_is(event, "type", wording->type))
        return false;
    const char *const *pair = wording->if_differing;
    if (pair[0] && (!json_member(event, pair[1]) || json_text_is(event, pair[0], json_text(event, pair[1]))))
        return false;
    if (!wording->member)
        return true;
    if (!wording->value)
        return json_member(event, wording->member);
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
    const char *subject = json_member(event, "line")    ? "line"
                          : json_member(event, "sling") ? "sling"
                                                        : "node";
    char *printable = text_printable(bytes_text(&text));
    char *line =
        format_text("%9.3f  %-10s  %s", json_number(event, "t"), json_text(event, subject), printable);
    free(printable);
    bytes_free(&text);
    return line;
}
