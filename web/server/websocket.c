/* A WebSocket: commands and a microphone in; a viewer's messages and what it hears out. */
#include "web/server/connection.h"
#include "web/server/sound.h"
#include "web/server/traffic.h"

enum { MOST_FRAMES_PER_TICK = 8 }; /* of sound: enough to catch up; nobody can listen to a faster clock */

/* A client that has spent its credit is not read until it has more. Each piece of a message costs one. So
 * does each kB that arrives, since libwebsockets deals with pings unseen. */
enum { CREDIT_PER_TICK = 200 / TICKS_PER_S, MOST_CREDIT = 400, BYTES_PER_CREDIT = 1024 };

struct websocket {
    struct viewer *viewer;
    struct sound sound;
    int64_t credit, kilobytes_charged;
    int frames_allowed;
    bool held, close_timed;
    const char *close_reason; /* or NULL */
    enum lws_close_status close_status;
};

void websocket_open(struct connection *connection)
{
    connection->websocket = allocate(1, sizeof *connection->websocket);
    *connection->websocket =
        (struct websocket){viewer_open(connection->server->panel), .credit = MOST_CREDIT};
    connection->server->websocket_count++;
    websocket_tick(connection);
}

void websocket_free(struct connection *connection)
{
    struct websocket *websocket = connection->websocket;

    if (!websocket)
        return;
    viewer_close(websocket->viewer);
    sound_free(&websocket->sound);
    free(websocket);
    connection->websocket = NULL;
    connection->server->websocket_count--;
}

static void add_credit(struct connection *connection, int64_t amount)
{
    struct websocket *websocket = connection->websocket;

    websocket->credit = earlier(websocket->credit + amount, MOST_CREDIT);
    if (websocket->held != (websocket->credit <= 0)) {
        websocket->held = !websocket->held;
        lws_rx_flow_control(connection->wsi, !websocket->held);
    }
}

static int64_t new_kilobytes(struct connection *connection)
{
    uint64_t bytes = traffic_bytes_received(lws_get_socket_fd(connection->wsi));
    int64_t before = connection->websocket->kilobytes_charged;

    connection->websocket->kilobytes_charged = (int64_t)(bytes / BYTES_PER_CREDIT);
    return connection->websocket->kilobytes_charged - before;
}

void websocket_tick(struct connection *connection)
{
    struct websocket *websocket = connection->websocket;

    add_credit(connection, CREDIT_PER_TICK - new_kilobytes(connection));
    if (websocket->close_reason)
        return;
    websocket->frames_allowed = MOST_FRAMES_PER_TICK;
    viewer_tick(websocket->viewer);
    lws_callback_on_writable(connection->wsi);
}

/* libwebsockets leaves the close frame out if half a message is unsent, or if the writable callback ends the
 * connection. So that callback, which shows that all is sent, sets a timer, and the timer ends it. */
static int close_because(struct connection *connection, enum lws_close_status status, const char *why)
{
    connection->websocket->close_status = status;
    connection->websocket->close_reason = why;
    lws_callback_on_writable(connection->wsi);
    return KEEP_OPEN;
}

int websocket_close(struct connection *connection)
{
    const struct websocket *websocket = connection->websocket;

    lws_close_reason(connection->wsi, websocket->close_status, (unsigned char *)websocket->close_reason,
                     strlen(websocket->close_reason));
    return HANG_UP;
}

int websocket_receive(struct connection *connection, const void *data, size_t size)
{
    struct websocket *websocket = connection->websocket;
    struct bytes *message = &connection->received;

    add_credit(connection, -1);
    if (websocket->close_reason)
        return KEEP_OPEN;
    if (message->size + size > MOST_MESSAGE_BYTES)
        return close_because(connection, LWS_CLOSE_STATUS_MESSAGE_TOO_LARGE,
                             "a message may have at most 131072 bytes");
    bytes_add(message, data, size);
    if (!lws_is_final_fragment(connection->wsi))
        return KEEP_OPEN;
    if (!lws_frame_is_binary(connection->wsi)) {
        const char *command = bytes_text(message);

        viewer_command(websocket->viewer, command, message->size);
        lws_callback_on_writable(connection->wsi);
    } else if (!sound_take_message(&websocket->sound, websocket->viewer,
                                   (struct reader){message->data, message->size})) {
        return close_because(connection, LWS_CLOSE_STATUS_UNACCEPTABLE_OPCODE,
                             "a binary message must be the byte 3 and an Opus packet of up to 60 ms");
    }
    message->size = 0;
    return KEEP_OPEN;
}

int websocket_writable(struct connection *connection)
{
    struct websocket *websocket = connection->websocket;
    struct bytes out = {0};
    int sent = 0;

    if (websocket->close_reason) {
        if (!websocket->close_timed)
            lws_set_timer_usecs(connection->wsi, 1);
        websocket->close_timed = true;
        return KEEP_OPEN;
    }
    bytes_extend(&out, LWS_PRE);
    bool is_sound =
        websocket->frames_allowed && sound_next_message(&websocket->sound, websocket->viewer, &out);
    websocket->frames_allowed -= is_sound;
    enum viewer_message kind = is_sound ? VIEWER_BINARY : viewer_next(websocket->viewer, &out);
    if (kind != VIEWER_NOTHING) {
        sent = lws_write(connection->wsi, out.data + LWS_PRE, out.size - LWS_PRE,
                         kind == VIEWER_TEXT ? LWS_WRITE_TEXT : LWS_WRITE_BINARY);
        lws_callback_on_writable(connection->wsi);
    }
    bytes_free(&out);
    return sent < 0 ? HANG_UP : KEEP_OPEN;
}
