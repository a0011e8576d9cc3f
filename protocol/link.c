#include "protocol/link.h"

#include "protocol/wire.h"

enum { LEAST_READ_BYTES = 2048 };

struct queued_write {
    uv_write_t request;
    char data[];
};

struct link *link_create(uv_loop_t *loop, size_t max_message)
{
    struct link *link = allocate(1, sizeof *link);

    uv_tcp_init(loop, &link->tcp);
    link->tcp.data = link;
    link->socket = -1;
    link->max_message = max_message;
    return link;
}

static void free_link(uv_handle_t *handle)
{
    struct link *link = handle->data;

    bytes_free(&link->in);
    bytes_free(&link->out);
    free(link);
}

void link_close(struct link *link)
{
    if (link->closing)
        return;
    link->closing = true;
    uv_close((uv_handle_t *)&link->tcp, free_link);
}

static void lose(struct link *link, const char *why)
{
    if (link->closing)
        return;
    link->on_lost(link, why);
    link_close(link);
}

static void offer_room(uv_handle_t *handle, size_t suggested, uv_buf_t *room)
{
    struct bytes *in = &((struct link *)handle->data)->in;

    (void)suggested;
    in->data = reserve(in->data, &in->capacity, in->size + LEAST_READ_BYTES, 1);
    *room = (uv_buf_t){.base = (char *)in->data + in->size, .len = in->capacity - in->size};
}

static void hand_on_messages(struct link *link)
{
    struct reader unread = {link->in.data, link->in.size, false};

    while (!link->closing) {
        struct reader payload;
        unsigned type;
        enum message_search search = get_message(&unread, link->max_message, &type, &payload);

        if (search == MESSAGE_INCOMPLETE)
            break;
        if (search == MESSAGE_IMPOSSIBLE)
            lose(link, "it sent a message of an impossible length");
        else
            link->on_message(link, type, payload);
    }
    bytes_drop_front(&link->in, link->in.size - unread.size);
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *room)
{
    struct link *link = stream->data;

    (void)room;
    if (count < 0) {
        lose(link, count == UV_EOF ? NULL : uv_strerror((int)count));
        return;
    }
    link->in.size += (size_t)count;
    hand_on_messages(link);
}

void link_start(struct link *link)
{
    uv_tcp_nodelay(&link->tcp, 1);
    uv_fileno((uv_handle_t *)&link->tcp, &link->socket);
    uv_read_start((uv_stream_t *)&link->tcp, offer_room, on_read);
}

void link_wait(struct link *link, int turns, const bool *shared)
{
    uv_stream_t *stream = (uv_stream_t *)&link->tcp;

    if (link->socket < 0 || link->closing || uv_stream_set_blocking(stream, true) != 0)
        return;
    for (; turns && !*shared && !link->closing && !stream->loop->active_reqs.count; turns--) {
        uv_buf_t room;

        offer_room((uv_handle_t *)stream, 0, &room);
        ssize_t count = recv(link->socket, room.base, room.len, 0);
        if (count < 0 && errno == EINTR)
            continue;
        on_read(stream, count > 0 ? count : count ? uv_translate_sys_error(errno) : UV_EOF, &room);
    }
    if (!link->closing)
        uv_stream_set_blocking(stream, false);
}

/* A write that fails also fails the next read, and that reports it. */
static void on_written(uv_write_t *request, int status)
{
    (void)status;
    free(request);
}

void link_flush(struct link *link)
{
    uv_stream_t *stream = (uv_stream_t *)&link->tcp;
    uv_buf_t buffer = {.base = (char *)link->out.data, .len = link->out.size};

    link->out.size = 0;
    if (link->closing || !buffer.len)
        return;
    ssize_t written = stream->write_queue_size
                          ? 0
                          : send(link->socket, buffer.base, buffer.len, MSG_DONTWAIT | MSG_NOSIGNAL);
    size_t left = buffer.len - (written > 0 ? (size_t)written : 0);
    if (!left)
        return;

    struct queued_write *queued = allocate(1, sizeof *queued + left);
    memcpy(queued->data, buffer.base + buffer.len - left, left);
    buffer = uv_buf_init(queued->data, (unsigned)left);
    if (uv_write(&queued->request, stream, &buffer, 1, on_written) < 0)
        free(queued);
}
