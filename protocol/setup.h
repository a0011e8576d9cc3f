/* The SETUP message: all that an endpoint must know to run one node, as JSON. */
#ifndef VAXEL_PROTOCOL_SETUP_H
#define VAXEL_PROTOCOL_SETUP_H

#include "protocol/bytes.h"
#include "protocol/scenario.h"

/* A node's id on the wire is its index in the scenario. */
void put_setup(struct bytes *out, const struct scenario *scenario, size_t id);

#endif
