/* The symbolic link of a "pty:" port. Its endpoint makes and removes it. The exchange removes it for an
 * endpoint that could not. */
#ifndef VAXEL_PROTOCOL_PTY_LINK_H
#define VAXEL_PROTOCOL_PTY_LINK_H

/* Makes room for a new link. Returns NULL, or why the path is taken. */
const char *pty_link_clear(const char *path);
/* Removes a link to a pty that has gone, and nothing else. */
void pty_link_remove_if_dead(const char *path);

#endif
