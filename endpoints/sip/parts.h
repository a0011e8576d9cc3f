/* What the files that use libre share. No other file includes libre. */
#ifndef VAXEL_ENDPOINTS_SIP_PARTS_H
#define VAXEL_ENDPOINTS_SIP_PARTS_H

#include "dsp/channel/g711.h"
#include "endpoints/sip/agent.h"

/* libre's headers must see what it was built with. Without the first, its bool is a signed char. */
#define HAVE_STDBOOL_H
#define HAVE_INTTYPES_H
#define HAVE_INET6
#include <re.h>

#define NO_BODY "Content-Length: 0\r\n\r\n"

enum { URI_MAX_BYTES = 511 };

/* Where requests go: to `address`, whatever host `uri` names. */
struct target {
    char uri[URI_MAX_BYTES + 1]; /* "" for nowhere */
    struct sa address;
};

/* A line's SIP device. With a password, its target is what it has registered. */
struct subscriber {
    const char *number, *password;
    struct target target;
    struct tmr expiry;
    uint32_t last_nonce, last_nonce_count; /* so that no response is accepted twice */
};

struct channel {
    struct agent *agent;
    struct subscriber subscriber; /* no number on a trunk */
    struct sip_msg *invite;       /* of a call that comes in, until it is answered */
    struct sip_strans *trying;    /* its transaction, until there is a session */
    struct sipsess *session;
    struct stream *stream; /* NULL without a call */
    bool alerted, answered;
    bool clearing; /* the exchange has yet to get our CLEAR */
    int16_t heard[FRAME_SAMPLES];
};

/* Allows so many of something a second, with ten seconds' worth saved up. */
struct allowance {
    uint64_t spent_until_ms;
};

struct agent {
    cJSON *settings; /* owns the texts */
    const char *peer, *user, *password, *deliver_to;
    enum g711_law law;
    int64_t jitter_ns;
    struct sa address, peer_address;
    char address_text[64];

    struct sip *sip;
    struct sip_lsnr *gate, *fallback;
    struct sipsess_sock *sessions;
    struct registration *registration;
    struct channel *channels; /* the subscribers', then the trunks */
    size_t channel_count, subscriber_count;
    uint8_t nonce_key[16];
    uint32_t nonce_count;
    struct allowance calls, registrations, known_dialogs, other_dialogs, complaints;
    struct bytes records; /* for the next DONE */
};

/* agent.c. The formats are libre's. A complaint is what strangers can cause, so only some are logged. */
void agent_log(struct agent *agent, const char *format, ...);
void agent_complain(struct agent *agent, const char *format, ...);
/* Whether a request may start a transaction, which holds memory for 32 s. If not, it has been refused. */
bool agent_affords(struct agent *agent, struct allowance *allowance, const struct sip_msg *request);
sip_auth_h agent_credentials;
/* Returns the length of the route that leads to the target: 0 if its URI does so alone, or 1. */
uint32_t target_route(const struct target *target, char route[URI_MAX_BYTES + 1]);

/* calls.c */
sipsess_conn_h call_on_invite;
void call_take_signal(struct channel *channel, const struct call_signal *signal);
void call_run_frame(struct channel *channel, struct bytes *out);
/* Ends its SIP side only. */
void call_release(struct channel *channel, enum clear_cause cause);

/* registrar.c */
struct channel *registrar_find(const struct agent *agent, const struct pl *number);
/* Whether the request proves that it is from `channel`, which may be NULL. If not, it has been answered. */
bool registrar_authenticate(struct agent *agent, struct channel *channel, const struct sip_msg *request);
void registrar_on_register(struct agent *agent, const struct sip_msg *request);
uint32_t contact_expires_s(const struct sip_addr *contact, const struct sip_msg *message, uint32_t most_s);

/* registration.c */
struct registration *registration_start(struct agent *agent);
void registration_withdraw(struct registration *registration);
bool registration_is_busy(const struct registration *registration);
void registration_free(struct registration *registration);

/* stream.c. Those that return an int give 0 or an errno. */
int stream_create(struct stream **made, struct agent *agent, const struct sa *signalling);
void stream_free(struct stream *stream);
int stream_describe(struct stream *stream, struct mbuf **description, bool is_offer);
int stream_take_description(struct stream *stream, const struct sip_msg *message, bool is_offer);
/* Sends one frame and plays one. Returns false once nothing has come for a minute. */
bool stream_run_frame(struct stream *stream, const int16_t *heard, int16_t *played);

#endif
