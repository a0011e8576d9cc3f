#include "protocol/pty_link.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uv.h>

#define PTY_FOLDER "/dev/pts/"

/* A pty that is younger than the link only has the number of a dead one. */
const char *pty_link_clear(const char *path)
{
    struct stat link, target;

    if (lstat(path, &link) != 0)
        return NULL;
    if (!S_ISLNK(link.st_mode))
        return "it exists and is not a symbolic link";
    if (stat(path, &target) == 0 && S_ISCHR(target.st_mode) &&
        (target.st_ctim.tv_sec != link.st_ctim.tv_sec ? target.st_ctim.tv_sec < link.st_ctim.tv_sec
                                                      : target.st_ctim.tv_nsec <= link.st_ctim.tv_nsec))
        return "it leads to a port that is in use";
    return unlink(path) == 0 ? NULL : uv_strerror(-errno);
}

void pty_link_remove_if_dead(const char *path)
{
    char start[sizeof PTY_FOLDER] = "";

    if (readlink(path, start, sizeof start - 1) > 0 && strcmp(start, PTY_FOLDER) == 0)
        pty_link_clear(path);
}
