/* An exchange with a panel and one viewer. Its clock never starts, so it has no socket and no endpoint. */
#ifndef VAXEL_TESTS_FUZZ_SUPPORT_SMALL_EXCHANGE_H
#define VAXEL_TESTS_FUZZ_SUPPORT_SMALL_EXCHANGE_H

#include "exchange/panel/panel.h"
#include "tests/fuzz/support/fuzz.h"

struct small_exchange {
    uv_loop_t loop;
    struct scenario *scenario;
    struct simulation *simulation;
    struct clock *clock;
    struct panel *panel;
    struct viewer *viewer;
};

void small_exchange_open(struct small_exchange *exchange);
/* Grants a frame to every node and ends it. Each text that the viewer then gets must be JSON in UTF-8. */
void small_exchange_run_frame(struct small_exchange *exchange);
void small_exchange_close(struct small_exchange *exchange);

#endif
