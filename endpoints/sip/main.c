/* vaxel-sip: a gateway's end of the endpoint protocol. */
#include "endpoints/sip/agent.h"
#include "protocol/common/address.h"
#include "protocol/common/status.h"
#include "protocol/wire.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { READ_BYTES = 1 << 16 };

struct gateway {
    int socket;
    struct bytes in, out;
    bool ended;
    char *error;
    size_t id;
    struct agent *agent;
};

static void fail(struct gateway *gateway, char *error)
{
    free(gateway->error);
    gateway->error = error;
    gateway->ended = true;
}

/* An exchange that stops in the middle of a step resets the connection, which is no failure. */
static void lose_exchange(struct gateway *gateway, int error)
{
    gateway->ended = true;
    if (error && error != ECONNRESET && error != EPIPE)
        fail(gateway, format_text("vaxel-sip: no connection to the exchange: %s", strerror(error)));
}

static void flush(struct gateway *gateway)
{
    while (gateway->out.size && !gateway->ended) {
        ssize_t sent = send(gateway->socket, gateway->out.data, gateway->out.size, MSG_NOSIGNAL);

        if (sent >= 0)
            bytes_drop_front(&gateway->out, (size_t)sent);
        else if (errno != EINTR)
            lose_exchange(gateway, errno);
    }
}

static void set_up(struct gateway *gateway, struct reader payload)
{
    cJSON *setup = cJSON_ParseWithLength((const char *)payload.data, payload.size);
    char *error = NULL;

    gateway->id = (size_t)json_number(setup, "id");
    gateway->agent = agent_create(setup, &error);
    if (gateway->agent)
        fprintf(stderr, "%s: sip:%s\n", json_text(setup, "name"), agent_address(gateway->agent));
    else
        fail(gateway, format_text("%s: %s", json_text(setup, "name"), error));
    free(error);
    cJSON_Delete(setup);
}

static bool step(struct gateway *gateway, struct reader records)
{
    struct record record;
    int64_t until = 0;
    bool sound = true;

    while (sound && get_record(&records, &record)) {
        if (record.kind == RECORD_NODE) {
            sound = get_integer(&record.body, 4) == gateway->id;
            until = get_time(&record.body);
        } else if (record.kind == RECORD_AUDIO) {
            sound = agent_take_audio(gateway->agent, record.card, &record.body);
        } else if (record.kind == RECORD_SIGNAL) {
            struct call_signal signal = get_call_signal(&record.body);

            sound = !record.body.overrun && agent_take_signal(gateway->agent, record.card, &signal);
        }
    }
    size_t begun = message_begin(&gateway->out, MESSAGE_DONE);
    put_node(&gateway->out, gateway->id, until);
    agent_end_frame(gateway->agent, &gateway->out);
    message_end(&gateway->out, begun);
    return sound && !records.overrun;
}

static void show_no_cards(struct gateway *gateway)
{
    size_t begun = message_begin(&gateway->out, MESSAGE_VIEW);

    put_integer(&gateway->out, gateway->id, 4);
    bytes_add_text(&gateway->out, "[]");
    message_end(&gateway->out, begun);
}

static void take_message(struct gateway *gateway, unsigned type, struct reader payload)
{
    if (type == MESSAGE_REFUSED) {
        char *why = get_text(&payload);

        fail(gateway, format_text("vaxel-sip: the exchange refused it: %s", why));
        free(why);
    } else if (type == MESSAGE_SETUP && !gateway->agent) {
        set_up(gateway, payload);
    } else if (type == MESSAGE_INSPECT) {
        show_no_cards(gateway);
    } else if (type != MESSAGE_STEP || !gateway->agent || !step(gateway, payload)) {
        fail(gateway, copy_text("vaxel-sip: the exchange broke the protocol"));
    }
}

static bool read_messages(void *owner)
{
    struct gateway *gateway = owner;
    ssize_t count = recv(gateway->socket, bytes_extend(&gateway->in, READ_BYTES), READ_BYTES, 0);

    gateway->in.size -= READ_BYTES - (size_t)later(count, 0);
    if (!count || (count < 0 && errno != EINTR))
        lose_exchange(gateway, count ? errno : 0);

    struct reader unread = {gateway->in.data, gateway->in.size}, payload;
    enum message_search search = MESSAGE_INCOMPLETE;
    unsigned type;
    while (!gateway->ended &&
           (search = get_message(&unread, WIRE_MAX_MESSAGE_BYTES, &type, &payload)) == MESSAGE_FOUND)
        take_message(gateway, type, payload);
    if (search == MESSAGE_IMPOSSIBLE)
        fail(gateway, copy_text("vaxel-sip: the exchange sent a message of impossible length"));
    bytes_drop_front(&gateway->in, gateway->in.size - unread.size);
    flush(gateway);
    return !gateway->ended;
}

static void join(struct gateway *gateway, const struct sockaddr_storage *address, const char *process)
{
    struct hello hello = {WIRE_VERSION, (uint32_t)strtoul(process, NULL, 10)};
    const char *key = getenv(WIRE_KEY_VARIABLE);

    gateway->socket = socket(address->ss_family, SOCK_STREAM, 0);
    if (gateway->socket < 0 || connect(gateway->socket, (const struct sockaddr *)address, sizeof *address)) {
        lose_exchange(gateway, errno);
        return;
    }
    setsockopt(gateway->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    snprintf(hello.key, sizeof hello.key, "%s", key ? key : "");
    put_hello(&gateway->out, &hello);
    flush(gateway);
}

static int run(const struct sockaddr_storage *address, const char *process)
{
    struct gateway gateway = {0};

    join(&gateway, address, process);
    while (!gateway.ended && !gateway.agent)
        read_messages(&gateway);
    if (!gateway.ended && !agent_run(gateway.socket, read_messages, &gateway))
        fail(&gateway, copy_text("vaxel-sip: cannot run its event loop"));
    int status = gateway.error ? STATUS_SYSTEM_FAILED : STATUS_PASSED;
    if (gateway.error)
        fprintf(stderr, "%s\n", gateway.error);
    if (gateway.agent)
        agent_destroy(gateway.agent);
    free(gateway.error);
    bytes_free(&gateway.in);
    bytes_free(&gateway.out);
    return status;
}

int main(int argc, char **argv)
{
    struct sockaddr_storage address;

    if (argc == 2 && strcmp(argv[1], "--version") == 0) {
        puts("vaxel-sip " VAXEL_VERSION);
        return STATUS_PASSED;
    }
    if (argc != 5 || strcmp(argv[1], "--connect") != 0 || strcmp(argv[3], "--process") != 0 ||
        address_parse(argv[2], &address)) {
        bool asked = argc == 2 && strcmp(argv[1], "--help") == 0;

        fputs("Usage: vaxel-sip --connect HOST:PORT --process N\n\n"
              "Runs a SIP gateway. `vaxel` starts one for each entry under \"sip\" in a scenario.\n\n"
              "Example: vaxel-sip --connect 127.0.0.1:4681 --process 2\n",
              asked ? stdout : stderr);
        return asked ? STATUS_PASSED : STATUS_BAD_INPUT;
    }
    /* It is the exchange that winds the run up, and the gateway must not outlive it. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGINT, SIG_IGN);
    return run(&address, argv[4]);
}
