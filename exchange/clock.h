/* The only clock. It grants simulated time to the endpoint processes and waits for their answers. */
#ifndef VAXEL_EXCHANGE_CLOCK_H
#define VAXEL_EXCHANGE_CLOCK_H

#include "exchange/simulation.h"

#include <uv.h>

struct clock;

/* `speed` is simulated seconds to the wall's second, or INFINITY. `ended` is called when the run is over; the
 * clock then closes its handles, and may be freed once the loop is empty. */
struct clock *clock_create(uv_loop_t *loop, struct simulation *simulation, double speed,
                           void (*ended)(void *), void *owner);
/* A failure to start ends the run, as any other does. */
void clock_start(struct clock *clock, const struct sockaddr_storage *listen_address);
/* Ends the run now, without waiting for any endpoint. Takes over `reason`. */
void clock_abort(struct clock *clock, enum exit_status status, char *reason);
void clock_free(struct clock *clock);

#endif
