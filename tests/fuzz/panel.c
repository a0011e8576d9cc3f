/* The dashboard's WebSocket messages, one a line. A line that starts with a control character is a binary
 * one. A frame follows each text, so binary ones in a row pile up as from a hasty microphone. */
#include "tests/fuzz/support/small_exchange.h"
#include "web/server/sound.h"

enum { MOST_MESSAGES = 12 };

static void run_frame(struct small_exchange *exchange, struct sound *sound)
{
    struct bytes heard = {0};

    small_exchange_run_frame(exchange);
    sound_next_message(sound, exchange->viewer, &heard);
    bytes_free(&heard);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = {data, size};
    struct small_exchange exchange;
    struct sound sound = {0};

    small_exchange_open(&exchange);
    for (int i = 0; i < MOST_MESSAGES && input.size; i++) {
        struct reader message = get_until(&input, "\n");

        if (message.size && *message.data < ' ') {
            sound_take_message(&sound, exchange.viewer, message);
        } else {
            viewer_command(exchange.viewer, message.data, message.size);
            run_frame(&exchange, &sound);
        }
    }
    run_frame(&exchange, &sound);
    sound_free(&sound);
    small_exchange_close(&exchange);
    return 0;
}
