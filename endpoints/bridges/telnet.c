#include "endpoints/bridges/telnet.h"

enum { OPTION_UNASSIGNED = 200 };

/* A server claims the echo, which is the modem's or the far end's to give. */
static const telnet_telopt_t server_options[] = {
    {OPTION_COM_PORT, TELNET_WILL, TELNET_DO}, /* first, so that plain telnet can leave it out */
    {TELNET_TELOPT_BINARY, TELNET_WILL, TELNET_DO}, {TELNET_TELOPT_SGA, TELNET_WILL, TELNET_DO},
    {TELNET_TELOPT_ECHO, TELNET_WILL, TELNET_DONT}, {-1},
};
static const telnet_telopt_t client_options[] = {
    {TELNET_TELOPT_BINARY, TELNET_WILL, TELNET_DO},
    {TELNET_TELOPT_SGA, TELNET_WILL, TELNET_DO},
    {TELNET_TELOPT_ECHO, TELNET_WONT, TELNET_DO},
    {-1},
};

/* Outside binary mode a bare return travels as CR NUL. */
static void take_data(struct codec *codec, const char *bytes, size_t size)
{
    struct telnet *telnet = codec->telnet;

    for (size_t i = 0; i < size; i++) {
        if (bytes[i] || !telnet->got_return)
            bytes_add(&codec->data, bytes + i, 1);
        telnet->got_return = bytes[i] == '\r' && !telnet->gets_binary;
    }
}

static void take_option(struct codec *codec, telnet_event_type_t verb, unsigned option)
{
    struct telnet *telnet = codec->telnet;
    bool is_theirs = verb == TELNET_EV_WILL || verb == TELNET_EV_WONT;
    bool on = verb == TELNET_EV_WILL || verb == TELNET_EV_DO;

    if (option == TELNET_TELOPT_BINARY) {
        *(is_theirs ? &telnet->gets_binary : &telnet->sends_binary) = on;
    } else if (option == OPTION_COM_PORT && is_theirs) {
        telnet->com_port = on;
        rfc2217_tell_signals(codec, 0);
    }
}

static void on_event(telnet_t *parser, telnet_event_t *event, void *owner)
{
    struct codec *codec = owner;

    (void)parser;
    if (event->type == TELNET_EV_DATA)
        take_data(codec, event->data.buffer, event->data.size);
    else if (event->type == TELNET_EV_SEND)
        bytes_add(&codec->wire, event->data.buffer, event->data.size);
    else if (event->type == TELNET_EV_IAC && event->iac.cmd == TELNET_BREAK)
        note_break(codec);
    else if (event->type >= TELNET_EV_WILL && event->type <= TELNET_EV_DONT)
        take_option(codec, event->type, event->neg.telopt);
    else if (event->type == TELNET_EV_SUBNEGOTIATION && event->sub.telopt == OPTION_COM_PORT)
        rfc2217_take(codec, (struct reader){(const uint8_t *)event->sub.buffer, event->sub.size});
}

void telnet_codec_start(struct codec *codec, bool is_server)
{
    const telnet_telopt_t *options =
        is_server ? server_options + (codec->transport != TRANSPORT_RFC2217) : client_options;
    struct telnet *telnet = codec->telnet = allocate(1, sizeof *telnet);

    *telnet =
        (struct telnet){.parser = telnet_init(options, on_event, 0, codec), .rts = true, .modem_mask = 0xff};
    if (!telnet->parser)
        out_of_memory();
    telnet_negotiate(telnet->parser, TELNET_WILL, TELNET_TELOPT_BINARY);
    telnet_negotiate(telnet->parser, TELNET_DO, TELNET_TELOPT_BINARY);
    if (is_server) {
        telnet_negotiate(telnet->parser, TELNET_WILL, TELNET_TELOPT_SGA);
        telnet_negotiate(telnet->parser, TELNET_WILL, TELNET_TELOPT_ECHO);
    }
    /* RFC 2217 is for the client to offer: pySerial never confirms it if the server asks first. */
}

void telnet_codec_free(struct codec *codec)
{
    telnet_free(codec->telnet->parser);
    free(codec->telnet);
}

/* libtelnet acts on subnegotiations that were never agreed, and would even start to decompress. So all but
 * ours get a subject that it does not know. */
void telnet_codec_decode(struct codec *codec, uint8_t byte)
{
    struct telnet *telnet = codec->telnet;

    if (telnet->next == NEXT_SUBJECT && byte != OPTION_COM_PORT)
        byte = OPTION_UNASSIGNED;
    if (telnet->next == NEXT_DATA && byte == TELNET_IAC)
        telnet->next = NEXT_COMMAND;
    else if (telnet->next == NEXT_COMMAND && byte >= TELNET_SB && byte <= TELNET_DONT)
        telnet->next = byte == TELNET_SB ? NEXT_SUBJECT : NEXT_OPTION;
    else
        telnet->next = NEXT_DATA;
    telnet_recv(telnet->parser, (const char *)&byte, 1);
}

void telnet_codec_encode(struct codec *codec, uint8_t byte)
{
    struct telnet *telnet = codec->telnet;

    if (telnet->sent_return && byte != '\n' && !telnet->sends_binary)
        telnet_send(telnet->parser, "", 1);
    telnet->sent_return = byte == '\r' && !telnet->sends_binary;
    telnet_send(telnet->parser, (const char *)&byte, 1);
}

void telnet_codec_send_break(struct codec *codec)
{
    if (codec->telnet->com_port)
        rfc2217_tell_break(codec);
    else
        telnet_iac(codec->telnet->parser, TELNET_BREAK);
}
