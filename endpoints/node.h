/* A node: one computer with its cards, run for as much simulated time as the exchange grants. */
#ifndef VAXEL_ENDPOINTS_NODE_H
#define VAXEL_ENDPOINTS_NODE_H

#include "endpoints/boards/board.h"
#include "protocol/json.h"
#include "protocol/wire.h"

/* A condition on a port, tested without touching the bus. It stands for a loop that polls the port. */
struct port_test {
    unsigned port;
    uint8_t mask, value;
};

struct card {
    struct node *node;
    size_t index;
    struct board *board;
    struct feed *feeds; /* this step's changes, of which those from `next_feed` on are still to come */
    size_t feed_count, feed_capacity, next_feed;
    struct port_test watch; /* its driver wants to run when this stops being true; a mask of 0 never does */
};

/* What runs on the computer. */
struct host {
    /* Acts until node->now reaches node->until, or it has no more to do. Returns when it next wants to act if
     * no card changes before. */
    int64_t (*run)(struct host *host);
    /* Optional. A record from the exchange that is meant for the host. */
    void (*take)(struct host *host, struct record *record);
    void (*destroy)(struct host *host);
};

struct node {
    uint32_t id;
    struct card *cards;
    size_t card_count;
    struct host *host; /* NULL if there is nothing to run */
    int64_t now;
    int64_t until;       /* the end of the grant; the host acts only before it */
    int64_t frame_start; /* of the audio that the cards hold */
    bool program_reads;  /* the bus access in progress is the program's own, not its driver's */
    struct bytes *reply; /* where records for the exchange go */
};

/* Returns NULL and sets *error, which the caller frees, if the set-up is faulty. */
struct node *node_create(const cJSON *setup, char **error);
void node_destroy(struct node *node);
/* Takes the node's records, runs it to `until` and adds its answer. Returns false if a record is faulty. */
bool node_step(struct node *node, int64_t until, struct reader records, struct bytes *reply);

/* For hosts. Moves time towards `target`, stopping at the grant's end and wherever a card may change. */
void node_advance(struct node *node, int64_t target);
void node_write(struct node *node, unsigned port, uint8_t value);
uint8_t node_read(struct node *node, unsigned port);
bool node_port_is(const struct node *node, struct port_test test);
bool node_watch_tripped(const struct node *node);
bool node_interrupting(const struct node *node);

#endif
