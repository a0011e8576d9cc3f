#include "web/server/access.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <uv.h>

enum { MADE_TOKEN_BYTES = 16, LOOPBACK_NETWORK = 127 };

/* These need no escape in a URL, a header or a cookie. */
static const char token_characters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~";

static bool is_loopback_v4(struct in_addr address)
{
    return ntohl(address.s_addr) >> 24 == LOOPBACK_NETWORK;
}

const char *access_init(struct access *access, const struct sockaddr_storage *bound, const char *token)
{
    const struct sockaddr_in *v4 = (const struct sockaddr_in *)bound;
    const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)bound;
    bool is_v6 = bound->ss_family == AF_INET6;
    unsigned char random[MADE_TOKEN_BYTES];

    *access = (struct access){0};
    snprintf(access->cookie_name, sizeof access->cookie_name, "vaxel-%d",
             ntohs(is_v6 ? v6->sin6_port : v4->sin_port));
    if (token) {
        size_t length = strspn(token, token_characters);

        if (!length || length > MOST_TOKEN_BYTES || token[length])
            return "the token must be 1 to 128 of A-Z, a-z, 0-9 and - . _ ~";
        memcpy(access->token, token, length);
    } else if (is_v6 ? !IN6_IS_ADDR_LOOPBACK(&v6->sin6_addr) : !is_loopback_v4(v4->sin_addr)) {
        if (uv_random(NULL, NULL, random, sizeof random, 0, NULL) != 0)
            return "the system has no random numbers to make a token of";
        for (size_t i = 0; i < sizeof random; i++)
            snprintf(access->token + 2 * i, 3, "%02x", random[i]);
    }
    return NULL;
}

/* The time that this takes tells nothing of the token, not even its length. */
static bool matches_token(const struct access *access, const char *text, size_t length)
{
    char padded[sizeof access->token] = {0};
    volatile unsigned difference = 0;

    if (!length || length > MOST_TOKEN_BYTES)
        return false;
    memcpy(padded, text, length);
    for (size_t i = 0; i < sizeof padded; i++)
        difference |= (unsigned char)(padded[i] ^ access->token[i]);
    return !difference;
}

bool access_is_token(const struct access *access, const char *text)
{
    return matches_token(access, text, strlen(text));
}

/* What follows the prefix, in any case; NULL if the text starts otherwise. */
static const char *after(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static bool has_cookie(const struct access *access, const char *cookies)
{
    for (; *cookies; cookies += strcspn(cookies, ";")) {
        cookies += strspn(cookies, "; ");
        const char *rest = after(cookies, access->cookie_name);

        if (rest && *rest == '=' && matches_token(access, rest + 1, strcspn(rest + 1, "; ")))
            return true;
    }
    return false;
}

static bool has_token(const struct access *access, const struct credentials *request)
{
    const char *bearer = after(request->authorization, "Bearer ");

    return access_is_token(access, request->query_token) || (bearer && access_is_token(access, bearer)) ||
           has_cookie(access, request->cookies);
}

/* Any other name could be one that a web page's owner has pointed at this machine. The port is free, for
 * tunnels. */
static bool names_loopback(const char *host)
{
    char name[INET_ADDRSTRLEN] = {0};
    size_t length = *host == '[' ? strcspn(host, "]") + 1 : strcspn(host, ":");
    struct in_addr address;

    if (length >= sizeof name || length > strlen(host))
        return false;
    const char *port = host + length;
    if (*port && (*port != ':' || port[1 + strspn(port + 1, "0123456789")]))
        return false;
    memcpy(name, host, length);
    return strcasecmp(name, "localhost") == 0 || strcmp(name, "[::1]") == 0 ||
           (inet_pton(AF_INET, name, &address) == 1 && is_loopback_v4(address));
}

static bool is_own_origin(const struct credentials *request)
{
    const char *host = after(request->origin, "http://");

    if (!host)
        host = after(request->origin, "https://"); /* through a proxy */
    return host && strcasecmp(host, request->host) == 0;
}

const char *access_refusal(const struct access *access, const struct credentials *request, int *status)
{
    *status = 403;
    if (!*access->token && !names_loopback(request->host))
        return "without a token, Host must be localhost or a loopback address";
    if (*request->origin && !is_own_origin(request))
        return "Origin does not match Host";
    *status = 401;
    if (*access->token && !has_token(access, request))
        return "the token is missing or wrong: open the address that vaxel printed";
    return NULL;
}
