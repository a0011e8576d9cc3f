/* lockstep_floor PROCESSES STEPS: the floor under any lockstep exchange. Processes on loopback TCP do nothing
 * but return one frame for each step. Prints the steps a second. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { FRAME_BYTES = 344, MOST_PROCESSES = 1000 };

static int without_delay(int link)
{
    setsockopt(link, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return link;
}

static bool take_frame(int link, char *frame)
{
    return recv(link, frame, FRAME_BYTES, MSG_WAITALL) == FRAME_BYTES;
}

static _Noreturn void echo(const struct sockaddr_in *address)
{
    char frame[FRAME_BYTES];
    int link = without_delay(socket(AF_INET, SOCK_STREAM, 0));

    if (connect(link, (const struct sockaddr *)address, sizeof *address) != 0)
        _exit(1);
    while (take_frame(link, frame) && write(link, frame, FRAME_BYTES) == FRAME_BYTES) {
    }
    _exit(0);
}

static double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
    long count = argc == 3 ? strtol(argv[1], NULL, 10) : 0, steps = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0), links[MOST_PROCESSES];
    char frame[FRAME_BYTES] = {0};
    bool well = true;

    if (count < 1 || count > MOST_PROCESSES || bind(listener, (struct sockaddr *)&address, size) != 0 ||
        listen(listener, 16) != 0 || getsockname(listener, (struct sockaddr *)&address, &size) != 0)
        return 2;
    for (long i = 0; i < count; i++) {
        if (fork() == 0) {
            while (i)
                close(links[--i]);
            echo(&address);
        }
        links[i] = without_delay(accept(listener, NULL, NULL));
    }
    double started = seconds_now();
    for (long step = 0; step < steps && well; step++) {
        for (long i = 0; i < count; i++)
            well &= write(links[i], frame, FRAME_BYTES) == FRAME_BYTES;
        for (long i = 0; i < count; i++)
            well &= take_frame(links[i], frame);
    }
    printf("%.0f\n", (double)steps / (seconds_now() - started));
    for (long i = 0; i < count; i++)
        close(links[i]);
    while (wait(NULL) > 0) {
    }
    return !well;
}
