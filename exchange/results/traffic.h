/* The data of answered calls: whether the modems connected, and how well the characters came through. */
#ifndef VAXEL_EXCHANGE_RESULTS_TRAFFIC_H
#define VAXEL_EXCHANGE_RESULTS_TRAFFIC_H

#include "exchange/results/comparison.h"

#include <cjson/cJSON.h>

struct traffic_figures {
    bool connected;
    struct comparison_counts from[2]; /* the caller, and the called */
};

struct line_character {
    size_t line;
    bool sent;
    struct timed_char character;
};

struct traffic;

/* `call_ended` gets each answered call's figures, at its first hang-up. */
struct traffic *traffic_create(size_t line_count,
                               void (*call_ended)(void *owner, size_t call, const struct traffic_figures *),
                               void *owner);
void traffic_begin_call(struct traffic *traffic, size_t call, size_t caller_line, size_t called_line);
void traffic_set_carrier(struct traffic *traffic, size_t line, bool on);
/* Ends the line's call, if it has one. */
void traffic_hang_up(struct traffic *traffic, size_t line, int64_t at);
/* Characters wait for the end of the frame, so that the order in which processes reply cannot matter. */
void traffic_add(struct traffic *traffic, struct line_character character);
void traffic_end_frame(struct traffic *traffic);
/* Every call must have ended. */
void traffic_free(struct traffic *traffic);

/* Adds them to a call of result.json. */
void traffic_describe(const struct traffic_figures *figures, cJSON *call);

#endif
