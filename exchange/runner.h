/* One run from start to verdict: joins the simulation, its clock and its results on an event loop. */
#ifndef VAXEL_EXCHANGE_RUNNER_H
#define VAXEL_EXCHANGE_RUNNER_H

#include "exchange/simulation.h"

#include <sys/socket.h>

struct run_plan {
    const char *out, *junit; /* or NULL */
    bool record, quiet;
    double speed; /* or INFINITY */
    struct sockaddr_storage listen;
};

/* Returns the exit status. */
int run_scenario(const struct scenario *scenario, const struct run_plan *plan);

#endif
