#include "endpoints/session.h"

#include "endpoints/bridges/bridge.h"
#include "endpoints/inspection.h"
#include "protocol/common/address.h"
#include "protocol/common/loop.h"
#include "protocol/common/status.h"
#include "protocol/common/text.h"
#include "protocol/link.h"

struct session {
    const char *address, *disk;
    const struct hello *hello;
    host_factory *cpm_host;
    struct link *link;
    struct node **nodes; /* by rising id */
    size_t node_count, node_capacity;
    int status;
    bool has_bridges, link_is_alone;
    uv_signal_t termination; /* with bridges, which must be wound up */
};

static void fail(struct session *session, const char *what, const char *why)
{
    char *printable = text_printable(why);

    fprintf(stderr, "vaxel-endpoint: the exchange at %s %s: %s\n", session->address, what, printable);
    free(printable);
    session->status = STATUS_SYSTEM_FAILED;
    link_close(session->link);
    session->link = NULL;
    session->link_is_alone = false;
}

/* Another machine's exchange does not get to choose a folder here. Returns false if one is needed and not
 * given. */
static bool use_local_disk(const struct session *session, cJSON *setup)
{
    bool needed = json_member(setup, "disk");

    while (json_member(setup, "disk"))
        cJSON_DeleteItemFromObjectCaseSensitive(setup, "disk");
    if (session->disk)
        cJSON_AddStringToObject(setup, "disk", session->disk);
    return session->disk || !needed;
}

static void on_termination(uv_signal_t *handle, int number)
{
    struct session *session = handle->data;

    (void)number;
    if (session->link)
        link_close(session->link);
    session->link = NULL;
}

static void add_bridge(struct session *session, struct node *node, const cJSON *setup)
{
    uv_loop_t *loop = session->link->tcp.loop;

    node->bridge = bridge_create(loop, setup);
    if (session->has_bridges)
        return;
    session->has_bridges = true;
    session->link_is_alone = false;
    signal(SIGHUP, SIG_IGN); /* it reaches the exchange too */
    uv_signal_init(loop, &session->termination);
    session->termination.data = session;
    uv_signal_start(&session->termination, on_termination, SIGTERM);
    uv_unref((uv_handle_t *)&session->termination);
}

static void add_node(struct session *session, struct reader payload)
{
    cJSON *setup = cJSON_ParseWithLength((const char *)payload.data, payload.size);
    char *error = NULL;

    if (*session->hello->node && !use_local_disk(session, setup))
        error = copy_text("the node has a disk, so give --disk FOLDER");
    else if (*session->hello->node && json_member(setup, "bridge"))
        error = copy_text("an external node cannot have a serial port or a host");
    struct node *node = setup && !error ? node_create(setup, session->cpm_host, &error) : NULL;
    if (node && json_member(setup, "bridge"))
        add_bridge(session, node, json_member(setup, "bridge"));
    cJSON_Delete(setup);
    if (!node) {
        fail(session, "sent a set-up that cannot be used", error ? error : "it is not JSON");
        free(error);
        return;
    }
    session->nodes =
        reserve(session->nodes, &session->node_capacity, session->node_count + 1, sizeof(struct node *));
    session->nodes[session->node_count++] = node;
}

static struct node *find_node(const struct session *session, uint64_t id)
{
    size_t low = 0, high = session->node_count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (session->nodes[middle]->id == id)
            return session->nodes[middle];
        if (session->nodes[middle]->id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* Splits off the records up to the next NODE record. */
static struct reader records_of_one_node(struct reader *records)
{
    struct reader rest = *records;
    struct record record;
    size_t size = 0;

    while (get_record(&rest, &record) && record.kind != RECORD_NODE)
        size = records->size - rest.size;
    return get_part(records, size);
}

static bool step(struct session *session, struct reader records)
{
    struct bytes *reply = &session->link->out;
    size_t begun = message_begin(reply, MESSAGE_DONE);
    struct record record;

    while (get_record(&records, &record)) {
        struct node *node = find_node(session, get_integer(&record.body, 4));
        int64_t until = get_time(&record.body);

        if (record.kind != RECORD_NODE || record.body.overrun || !node)
            return false;
        if (node->bridge)
            bridge_before_step(node->bridge);
        if (!node_step(node, until, records_of_one_node(&records), reply))
            return false;
        if (node->bridge && node->outages && node->bridge->connect)
            bridge_close(node->bridge, "the node lost power");
        if (node->bridge)
            bridge_after_step(node->bridge, reply);
    }
    message_end(reply, begun);
    link_flush(session->link);
    return !records.overrun;
}

static void inspect(struct session *session, struct reader payload)
{
    const struct node *node = find_node(session, get_integer(&payload, 4));

    if (!node || payload.overrun) {
        fail(session, "broke the protocol", "it asked to see a node that is not here");
        return;
    }
    put_view(&session->link->out, node);
    link_flush(session->link);
}

static void on_message(struct link *link, unsigned type, struct reader payload)
{
    struct session *session = link->owner;

    if (type == MESSAGE_STEP) {
        if (!step(session, payload))
            fail(session, "broke the protocol", "a step has a faulty record");
    } else if (type == MESSAGE_INSPECT) {
        inspect(session, payload);
    } else if (type == MESSAGE_PING) {
        message_end(&link->out, message_begin(&link->out, MESSAGE_PING));
        link_flush(link);
    } else if (type == MESSAGE_SETUP) {
        add_node(session, payload);
    } else if (type == MESSAGE_REFUSED) {
        char *why = get_text(&payload);

        fail(session, "refused this endpoint", why);
        free(why);
    }
}

static void on_lost(struct link *link, const char *why)
{
    struct session *session = link->owner;

    /* An exchange that stops in the middle of a step resets the connection. */
    if (why && strcmp(why, uv_strerror(UV_ECONNRESET)) != 0)
        fail(session, "was lost", why);
    session->link = NULL;
    session->link_is_alone = false;
}

static void on_connected(uv_connect_t *request, int error)
{
    struct session *session = request->data;

    if (error) {
        fail(session, "cannot be reached", uv_strerror(error));
        return;
    }
    uv_os_fd_t socket;
    if (*session->hello->node && uv_fileno((uv_handle_t *)&session->link->tcp, &socket) == 0)
        socket_watch_peer(socket);
    link_start(session->link);
    session->link_is_alone = true;
    put_hello(&session->link->out, session->hello);
    link_flush(session->link);
}

int session_run(const char *exchange_address, const struct hello *hello, const char *disk,
                host_factory *cpm_host)
{
    struct session session = {
        .address = exchange_address, .disk = disk, .hello = hello, .cpm_host = cpm_host};
    struct sockaddr_storage address;
    uv_connect_t request = {.data = &session};
    uv_loop_t loop;
    const char *fault = address_parse(exchange_address, &address);

    if (fault) {
        fprintf(stderr, "vaxel-endpoint: --connect %s: %s\n", exchange_address, fault);
        return STATUS_BAD_INPUT;
    }
    int error = uv_loop_init(&loop);
    if (error) {
        fprintf(stderr, "vaxel-endpoint: cannot start: %s\n", uv_strerror(error));
        return STATUS_SYSTEM_FAILED;
    }
    session.link = link_create(&loop, WIRE_MAX_MESSAGE_BYTES);
    session.link->owner = &session;
    session.link->on_message = on_message;
    session.link->on_lost = on_lost;
    error = uv_tcp_connect(&request, &session.link->tcp, (const struct sockaddr *)&address, on_connected);
    if (error)
        on_connected(&request, error);
    loop_run(&loop, session.link, &session.link_is_alone);

    for (size_t i = 0; i < session.node_count; i++) {
        if (session.nodes[i]->bridge)
            bridge_destroy(session.nodes[i]->bridge);
        node_destroy(session.nodes[i]);
    }
    if (session.has_bridges)
        uv_close((uv_handle_t *)&session.termination, NULL);
    uv_run(&loop, UV_RUN_NOWAIT);
    free(session.nodes);
    uv_loop_close(&loop);
    return session.status;
}
