#include "web/server/traffic.h"

#include <linux/tcp.h>
#include <netinet/in.h>

uint64_t traffic_bytes_received(int socket)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof info;

    getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size);
    return info.tcpi_bytes_received;
}
