/* Network addresses as people write them: HOST:PORT, [IPV6]:PORT, or a PORT alone on loopback. */
#ifndef VAXEL_PROTOCOL_COMMON_ADDRESS_H
#define VAXEL_PROTOCOL_COMMON_ADDRESS_H

#include <stdbool.h>
#include <sys/socket.h>

/* Returns NULL, or why the text is no address. A host's name is looked up, which may block. */
const char *address_parse(const char *text, struct sockaddr_storage *address);
/* The caller frees the text. With `to_reach`, "every address" is written as loopback. */
char *address_text(const struct sockaddr_storage *address, bool to_reach);
/* Makes a TCP socket fail about 30 s after the far machine has vanished. */
void socket_watch_peer(int socket);

#endif
