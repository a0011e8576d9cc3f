/* `vaxel term PORT`: the user's terminal as the client of a serial node that is running. */
#ifndef VAXEL_EXCHANGE_COMMANDS_TERM_CLIENT_H
#define VAXEL_EXCHANGE_COMMANDS_TERM_CLIENT_H

#include <stdbool.h>

/* Whether the word begins like a node's `serial`. */
bool names_serial_port(const char *word);
/* Returns the exit status. */
int term_client_run(const char *port);

#endif
