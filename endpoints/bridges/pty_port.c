/* A serial port that is a pty, behind a symbolic link. Whoever has it open is the client. */
#include "endpoints/bridges/bridge.h"

#include "protocol/pty_link.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/inotify.h>
#include <sys/prctl.h>
#include <termios.h>
#include <unistd.h>

struct pty_port {
    struct bridge bridge;
    int master;
    char slave[64];
    int notices, watch; /* inotify, or -1: the master does not show a close that a new open has followed */
    unsigned openers;
    bool all_closed; /* in this session */
};

static uint32_t baud_of(speed_t speed)
{
    static const struct {
        speed_t speed;
        uint32_t baud;
    } speeds[] = {{B50, 50},       {B75, 75},        {B110, 110},   {B134, 134},     {B150, 150},
                  {B200, 200},     {B300, 300},      {B600, 600},   {B1200, 1200},   {B1800, 1800},
                  {B2400, 2400},   {B4800, 4800},    {B9600, 9600}, {B19200, 19200}, {B38400, 38400},
                  {B57600, 57600}, {B115200, 115200}};

    for (size_t i = 0; i < sizeof speeds / sizeof *speeds; i++)
        if (speeds[i].speed == speed)
            return speeds[i].baud;
    return 0;
}

/* Returns whether it was opened after everyone had closed it. */
static bool count_openers(struct pty_port *port)
{
    _Alignas(struct inotify_event) char notices[4096];
    ssize_t size = port->notices < 0 ? 0 : read(port->notices, notices, sizeof notices);
    bool reopened = false;

    for (ssize_t at = 0; at < size;) {
        const struct inotify_event *notice = (const struct inotify_event *)(notices + at);

        at += (ssize_t)(sizeof *notice + notice->len);
        if (notice->wd == port->watch && notice->mask & IN_OPEN) {
            reopened |= port->all_closed;
            port->all_closed = false;
            port->openers++;
        } else if (notice->wd == port->watch && notice->mask & IN_CLOSE && port->openers) {
            port->all_closed = --port->openers == 0;
        }
    }
    return reopened;
}

static void tend(struct bridge *bridge)
{
    struct pty_port *port = (struct pty_port *)bridge;
    bool reopened = count_openers(port);
    int events = file_events(port->master);
    struct termios modes;

    if (events & POLLHUP)
        port->openers = 0;
    if (reopened && bridge->state == BRIDGE_OPEN) {
        struct bytes unread = bridge->codec.data; /* some may be the new client's */

        bridge->codec.data = (struct bytes){0};
        bridge_close(bridge, "");
        bridge_begin_session(bridge, port->master);
        bridge->codec.data = unread;
    } else if (bridge->state == BRIDGE_CLOSED && (events & POLLIN || !(events & POLLHUP))) {
        bridge_begin_session(bridge, port->master);
    }
    if (!(events & POLLHUP))
        bridge->peer_gone = false;
    if (bridge->state == BRIDGE_OPEN && tcgetattr(port->master, &modes) == 0) {
        bridge->codec.dtr = cfgetospeed(&modes) != B0;
        if (bridge->codec.dtr)
            bridge->codec.settings.baud = baud_of(cfgetospeed(&modes));
    }
}

/* What the client left unread would reach the next one. Only the slave can discard it without waiting for a
 * blocked writer. */
static void release(struct bridge *bridge)
{
    int slave = open(((struct pty_port *)bridge)->slave, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

    if (slave >= 0) {
        tcflush(slave, TCIFLUSH);
        close(slave);
    }
}

static void destroy(struct bridge *bridge)
{
    struct pty_port *port = (struct pty_port *)bridge;
    char target[sizeof port->slave] = "";

    if (!bridge->error && readlink(bridge->spec.place, target, sizeof target - 1) > 0 &&
        strcmp(target, port->slave) == 0)
        unlink(bridge->spec.place);
    if (port->notices >= 0)
        close(port->notices);
    if (port->master >= 0)
        close(port->master);
}

static bool open_raw(struct pty_port *port)
{
    struct termios modes;

    port->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (port->master < 0 || unlockpt(port->master) ||
        ptsname_r(port->master, port->slave, sizeof port->slave) || tcgetattr(port->master, &modes))
        return false;
    cfmakeraw(&modes);
    /* The master shows a hang-up only once the slave has been open. */
    int slave = open(port->slave, O_RDWR | O_NOCTTY | O_CLOEXEC);
    return slave >= 0 && close(slave) == 0 && tcsetattr(port->master, TCSANOW, &modes) == 0;
}

struct bridge *pty_port_create(const struct port_spec *spec)
{
    struct pty_port *port = allocate(1, sizeof *port);
    const char *fault = pty_link_clear(spec->place);

    *port = (struct pty_port){
        {.tend = tend, .release = release, .destroy = destroy}, .master = -1, .notices = -1};
    /* The link must go even if the exchange is killed. So its death only wakes this process, which then finds
     * the connection closed. */
    prctl(PR_SET_PDEATHSIG, SIGCONT);
    if (!fault && open_raw(port)) {
        port->notices = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
        port->watch = inotify_add_watch(port->notices, port->slave, IN_OPEN | IN_CLOSE);
        /* Two like notices in a row are merged. The folder's come between them. */
        inotify_add_watch(port->notices, "/dev/pts", IN_OPEN | IN_CLOSE);
        fault = symlink(port->slave, spec->place) == 0 ? NULL : uv_strerror(-errno);
    } else if (!fault) {
        fault = uv_strerror(-errno);
    }
    if (fault)
        port->bridge.error = format_text("cannot make the pty %s: %s", spec->place, fault);
    else
        port->bridge.address = format_text("pty:%s (%s)", spec->place, port->slave);
    return &port->bridge;
}
