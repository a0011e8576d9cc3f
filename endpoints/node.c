#include "endpoints/node.h"

#include "endpoints/hosts/lua_host.h"

static const struct board_type *const board_types[] = {
#define BOARD(id) &id##_type,
#include "protocol/boards/boards.def"
#undef BOARD
};

static void relay_report(void *owner, int64_t at, enum board_report what, unsigned value)
{
    static const enum record_kind kinds[] = {
        [REPORT_LOOP] = RECORD_LOOP,      [REPORT_CARRIER] = RECORD_CARRIER,
        [REPORT_SENT] = RECORD_CHAR_SENT, [REPORT_RECEIVED] = RECORD_CHAR_RECEIVED,
        [REPORT_READ] = RECORD_DELIVERED,
    };
    const struct card *card = owner;

    /* A driver says for itself which of the bytes that it reads reach the program. */
    if (card->node->reply && (what != REPORT_READ || card->node->program_reads))
        put_timed(card->node->reply, kinds[what], card->index, at, value);
}

static double option_value(const struct board_option *option, const cJSON *given)
{
    if (cJSON_IsBool(given))
        return cJSON_IsTrue(given);
    if (cJSON_IsNumber(given))
        return given->valuedouble;
    for (size_t i = 0; cJSON_IsString(given) && option->choices && option->choices[i]; i++)
        if (strcmp(option->choices[i], given->valuestring) == 0)
            return (double)i;
    return option->initial;
}

static bool insert_card(struct node *node, const cJSON *setup)
{
    const struct board_type *type = NULL;

    for (size_t i = 0; i < COUNT_OF(board_types); i++)
        if (json_text_is(setup, "board", board_types[i]->spec->name))
            type = board_types[i];
    if (!type)
        return false;

    struct card *card = &node->cards[node->card_count];
    struct board *board = allocate(1, type->size);
    *card = (struct card){.node = node, .index = node->card_count++, .board = board};
    board->type = type;
    board->address = (int)json_number(setup, "address");
    for (size_t i = 0; i < type->spec->option_count; i++) {
        const struct board_option *option = &type->spec->options[i];

        board->options[i] = option_value(option, json_member(json_member(setup, "options"), option->name));
    }
    board->feed = FEED_IDLE;
    board->audio.echo_gain = (float)db_to_gain(-json_number(setup, "echo_db"));
    board->report = relay_report;
    board->owner = card;
    type->power_on(board);
    return true;
}

struct node *node_create(const cJSON *setup, char **error)
{
    struct node *node = allocate(1, sizeof *node);
    const cJSON *cards = json_member(setup, "cards"), *card;

    node->id = (uint32_t)json_number(setup, "id");
    node->cards = allocate((size_t)cJSON_GetArraySize(cards), sizeof *node->cards);
    cJSON_ArrayForEach (card, cards) {
        if (!insert_card(node, card)) {
            *error = format_text("this endpoint has no board \"%s\"", json_text(card, "board"));
            node_destroy(node);
            return NULL;
        }
    }
    if (cJSON_GetArraySize(json_member(setup, "sources")))
        node->host = lua_host_create(node, setup);
    return node;
}

void node_destroy(struct node *node)
{
    if (node->host)
        node->host->destroy(node->host);
    for (size_t i = 0; i < node->card_count; i++) {
        free(node->cards[i].board);
        free(node->cards[i].feeds);
    }
    free(node->cards);
    free(node);
}

static int64_t next_change(const struct node *node)
{
    int64_t next = NEVER;

    for (size_t i = 0; i < node->card_count; i++) {
        const struct card *card = &node->cards[i];

        next = earlier(next, card->board->type->next_change(card->board));
        if (card->next_feed < card->feed_count)
            next = earlier(next, card->feeds[card->next_feed].at);
    }
    return next;
}

void node_advance(struct node *node, int64_t target)
{
    node->now = later(node->now, earlier(earlier(target, node->until), next_change(node)));
    for (size_t i = 0; i < node->card_count; i++) {
        struct card *card = &node->cards[i];
        struct board *board = card->board;

        board->type->advance(board, node->now);
        while (card->next_feed < card->feed_count && card->feeds[card->next_feed].at <= node->now) {
            board->feed = card->feeds[card->next_feed++];
            board->feed.at = node->now;
            board->type->feed_changed(board);
        }
    }
}

void node_write(struct node *node, unsigned port, uint8_t value)
{
    for (size_t i = 0; i < node->card_count; i++)
        node->cards[i].board->type->write(node->cards[i].board, port, value);
}

uint8_t node_read(struct node *node, unsigned port)
{
    uint8_t value = BUS_FLOATING;

    for (size_t i = 0; i < node->card_count; i++)
        value &= node->cards[i].board->type->read(node->cards[i].board, port);
    return value;
}

bool node_port_is(const struct node *node, struct port_test test)
{
    uint8_t value = BUS_FLOATING;

    for (size_t i = 0; i < node->card_count; i++)
        value &= node->cards[i].board->type->peek(node->cards[i].board, test.port, false);
    return (value & test.mask) == test.value;
}

bool node_watch_tripped(const struct node *node)
{
    for (size_t i = 0; i < node->card_count; i++) {
        const struct board *board = node->cards[i].board;
        struct port_test watch = node->cards[i].watch;

        if (watch.mask && (board->type->peek(board, watch.port, true) & watch.mask) != watch.value)
            return true;
    }
    return false;
}

bool node_interrupting(const struct node *node)
{
    for (size_t i = 0; i < node->card_count; i++) {
        const struct board *board = node->cards[i].board;

        if (board->type->interrupting && board->type->interrupting(board))
            return true;
    }
    return false;
}

/* Returns when the host next wants to act. */
static int64_t run_until(struct node *node, int64_t until)
{
    node->until = until;
    int64_t wake_at = node->host ? node->host->run(node->host) : NEVER;
    while (node->now < until)
        node_advance(node, until);
    return wake_at;
}

/* A node that has slept, or fallen behind, first catches up in silence. */
static void enter_frame(struct node *node, int64_t start)
{
    for (size_t i = 0; i < node->card_count; i++) {
        struct board *board = node->cards[i].board;

        memset(board->audio.heard, 0, sizeof board->audio.heard);
        if (board->type->microphone)
            board->type->microphone(board, NULL);
    }
    if (node->now < start)
        run_until(node, start);
    for (size_t i = 0; i < node->card_count; i++) {
        struct line_audio *audio = &node->cards[i].board->audio;

        if (audio->has_sent)
            memset(audio->sent, 0, sizeof audio->sent);
        audio->has_sent = false;
    }
    node->frame_start = start;
}

static void take_timed_record(struct card *card, struct record *record)
{
    if (record->kind != RECORD_FEED)
        return;
    if (card->next_feed == card->feed_count)
        card->next_feed = card->feed_count = 0;
    card->feeds = reserve(card->feeds, &card->feed_capacity, card->feed_count + 1, sizeof *card->feeds);
    card->feeds[card->feed_count++] = get_feed(&record->body);
}

static void take_frame_record(struct card *card, struct record *record)
{
    struct board *board = card->board;
    struct host *host = card->node->host;
    int16_t frame[FRAME_SAMPLES];

    if (record->kind == RECORD_AUDIO) {
        get_audio(&record->body, board->audio.heard);
    } else if (record->kind == RECORD_MICROPHONE && board->type->microphone) {
        get_audio(&record->body, frame);
        board->type->microphone(board, frame);
    } else if (host && host->take) {
        host->take(host, record);
    }
}

static bool take_records(struct node *node, struct reader records,
                         void (*take)(struct card *, struct record *))
{
    struct record record;

    while (get_record(&records, &record)) {
        if (record.card >= node->card_count)
            return false;
        take(&node->cards[record.card], &record);
        if (record.body.overrun)
            return false;
    }
    return !records.overrun;
}

bool node_step(struct node *node, int64_t until, struct reader records, struct bytes *reply)
{
    if (until <= node->now || until >= NEVER || !take_records(node, records, take_timed_record))
        return false;

    node->reply = reply;
    put_node(reply, node->id, 0);
    size_t wake_field = reply->size - 8;
    int64_t frame_start = (until - 1) / FRAME_NS * FRAME_NS;
    if (frame_start != node->frame_start)
        enter_frame(node, frame_start);
    if (!take_records(node, records, take_frame_record))
        return false;

    int64_t wake_at = run_until(node, until);
    for (size_t i = 0; i < node->card_count && until == frame_start + FRAME_NS; i++)
        if (node->cards[i].board->audio.has_sent)
            put_audio(reply, RECORD_AUDIO, i, node->cards[i].board->audio.sent);
    store_integer(reply->data + wake_field, (uint64_t)earlier(wake_at, next_change(node)), 8);
    return true;
}
