/* The kernel's count of a connection's traffic. Its header clashes with libuv's, hence this file. */
#ifndef VAXEL_WEB_SERVER_TRAFFIC_H
#define VAXEL_WEB_SERVER_TRAFFIC_H

#include <stdint.h>

/* Since the connection was made; 0 if the kernel does not say. */
uint64_t traffic_bytes_received(int socket);

#endif
