#include "protocol/common/address.h"

#include "protocol/common/memory.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>

static const char *look_up(const char *host, const char *port, struct sockaddr_storage *address)
{
    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found;
    int error = getaddrinfo(host, port, &wanted, &found);

    if (error)
        return gai_strerror(error);
    /* Whoever says "localhost" expects to be reached at 127.0.0.1. */
    const struct addrinfo *choice = found;
    while (choice->ai_family != AF_INET && choice->ai_next)
        choice = choice->ai_next;
    memset(address, 0, sizeof *address);
    memcpy(address, choice->ai_addr, choice->ai_addrlen);
    freeaddrinfo(found);
    return NULL;
}

const char *address_parse(const char *text, struct sockaddr_storage *address)
{
    const char *colon = strrchr(text, ':');
    const char *port = colon ? colon + 1 : text;
    size_t digits = strspn(port, "0123456789");

    if (!digits || port[digits] || digits > 5 || strtol(port, NULL, 10) > 65535)
        return "write it as HOST:PORT, with a port from 0 to 65535";
    if (!colon || colon == text)
        return look_up("127.0.0.1", port, address);

    int brackets = text[0] == '[' && colon[-1] == ']';
    char *host = format_text("%.*s", (int)(colon - text) - 2 * brackets, text + brackets);
    const char *error = look_up(host, port, address);
    free(host);
    return error;
}

char *address_text(const struct sockaddr_storage *address, bool to_reach)
{
    char host[INET6_ADDRSTRLEN];

    if (address->ss_family == AF_INET6) {
        const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)address;

        inet_ntop(AF_INET6, &v6->sin6_addr, host, sizeof host);
        return format_text("[%s]:%d", to_reach && strcmp(host, "::") == 0 ? "::1" : host,
                           ntohs(v6->sin6_port));
    }
    const struct sockaddr_in *v4 = (const struct sockaddr_in *)address;
    inet_ntop(AF_INET, &v4->sin_addr, host, sizeof host);
    return format_text("%s:%d", to_reach && !v4->sin_addr.s_addr ? "127.0.0.1" : host, ntohs(v4->sin_port));
}

void socket_watch_peer(int socket)
{
    enum { PROBE_PERIOD_S = 5, PATIENCE_MS = 30000 };

    setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &(int){PROBE_PERIOD_S}, sizeof(int));
    setsockopt(socket, IPPROTO_TCP, TCP_KEEPINTVL, &(int){PROBE_PERIOD_S}, sizeof(int));
    setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){PATIENCE_MS}, sizeof(int));
}
