/* A network with telephones on it, worked as people would work them. Time passes in whole frames. */
#ifndef VAXEL_TESTS_SUPPORT_SUBSCRIBERS_H
#define VAXEL_TESTS_SUPPORT_SUBSCRIBERS_H

#include "dsp/serial/edges.h"
#include "dsp/tones/dtmf.h"
#include "exchange/switching/network.h"
#include "protocol/common/json.h"

enum { TOWN_MAX_LINES = 8, TOWN_MAX_SUBSCRIBERS = 8, SUBSCRIBER_MAX_FEEDS = 256 };

struct subscriber {
    struct town *town;
    struct jack *jack;
    size_t line;
    struct edge_queue loop; /* what its contacts will do; true is closed */
    int16_t level;          /* a constant that it sends, if not 0 */
    struct dtmf_tx keypad;
    bool key_down;
    int16_t heard[FRAME_SAMPLES];            /* in the latest frame */
    uint64_t heard_hash;                     /* of every frame */
    struct feed feed;                        /* the latest */
    struct feed feeds[SUBSCRIBER_MAX_FEEDS]; /* the first ones */
    size_t feed_count;
};

struct town {
    struct scenario scenario;
    struct scenario_line lines[TOWN_MAX_LINES];
    struct scenario_office office;
    struct scenario *read; /* or NULL */
    struct event_log log;
    struct network *network;
    struct subscriber subscribers[TOWN_MAX_SUBSCRIBERS];
    size_t subscriber_count;
    bool backwards; /* the jacks report in reverse order */
    int64_t now;
    cJSON *events;
    cJSON *lists; /* owns what town_list returns */
};

/* `numbers` are separated by spaces. `settings` has an entry for each, or is NULL for perfect lines. */
struct town *town_create(enum country country, enum era era, const char *numbers,
                         const struct line_settings *settings);
/* From text as in scenario_text.h. Subscriber N is on line N. */
struct town *town_read(const char *text);
void town_free(struct town *town);
struct subscriber *town_add_subscriber(struct town *town, size_t line, const char *name);
void town_run_ms(struct town *town, double ms);
/* The member `name` of each event of a type on a line, joined by spaces. Valid until the town is freed. */
const char *town_list(struct town *town, size_t line, const char *type, const char *name);
/* The latest event of a type on a line. Fails the test if there is none. */
const cJSON *town_last(const struct town *town, size_t line, const char *type);

const char *subscriber_state(const struct subscriber *subscriber);
/* These return once the exchange has had time to notice. */
void subscriber_lift(struct subscriber *subscriber);
void subscriber_hang_up(struct subscriber *subscriber);
void subscriber_pulse(struct subscriber *subscriber, unsigned count, double pps, double break_ratio);
/* With a dial of the line's own country. */
void subscriber_dial(struct subscriber *subscriber, const char *digits);
/* 40 ms on and 40 ms off. */
void subscriber_press(struct subscriber *subscriber, const char *keys);

#endif
