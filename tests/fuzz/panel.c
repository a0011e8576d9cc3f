/* The dashboard's WebSocket messages, one a line, with a frame after each. */
#include "tests/fuzz/support/small_exchange.h"

enum { MOST_MESSAGES = 8 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = {data, size};
    struct small_exchange exchange;

    small_exchange_open(&exchange);
    for (int i = 0; i < MOST_MESSAGES && input.size; i++) {
        struct reader message = get_until(&input, "\n");

        viewer_command(exchange.viewer, message.data, message.size);
        small_exchange_run_frame(&exchange);
    }
    small_exchange_run_frame(&exchange);
    small_exchange_close(&exchange);
    return 0;
}
