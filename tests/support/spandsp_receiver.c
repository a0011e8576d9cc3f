#include "tests/support/spandsp_receiver.h"

#include <spandsp.h>
#include <string.h>

struct bytes {
    uint8_t *items;
    size_t count, max;
};

static void take_byte(void *owner, int byte)
{
    struct bytes *bytes = owner;

    if (byte >= 0 && bytes->count < bytes->max)
        bytes->items[bytes->count++] = (uint8_t)byte;
}

static void take_keys(void *owner, const char *keys, int count)
{
    for (int i = 0; i < count; i++)
        take_byte(owner, keys[i]);
}

static void receive_keys(const int16_t *samples, size_t count, struct bytes *bytes)
{
    enum { BLOCK = 160 };
    dtmf_rx_state_t *receiver = dtmf_rx_init(NULL, take_keys, bytes);

    for (size_t i = 0; i + BLOCK <= count; i += BLOCK)
        dtmf_rx(receiver, samples + i, BLOCK);
    dtmf_rx_free(receiver);
}

static void receive_fsk(int preset, bool synchronous, const int16_t *samples, size_t count,
                        struct bytes *bytes)
{
    async_rx_state_t *uart = async_rx_init(NULL, 8, ASYNC_PARITY_NONE, 1, 0, take_byte, bytes);
    fsk_rx_state_t *receiver =
        fsk_rx_init(NULL, &preset_fsk_specs[preset], synchronous ? FSK_FRAME_MODE_SYNC : FSK_FRAME_MODE_ASYNC,
                    async_rx_put_bit, uart);

    fsk_rx_signal_cutoff(receiver, -55);
    fsk_rx(receiver, samples, (int)count);
    fsk_rx_free(receiver);
    async_rx_free(uart);
}

size_t spandsp_receive(const char *mode, bool synchronous, const int16_t *samples, size_t count, uint8_t *out,
                       size_t max)
{
    static const struct {
        const char *name;
        int preset;
    } modes[] = {{"v21-originate", FSK_V21CH1},
                 {"v21-answer", FSK_V21CH2},
                 {"bell103-originate", FSK_BELL103CH2},
                 {"bell103-answer", FSK_BELL103CH1},
                 {"v23-1200", FSK_V23CH1},
                 {"v23-75", FSK_V23CH2},
                 {"bell202", FSK_BELL202}};
    struct bytes bytes = {.max = max};

    bytes.items = out;
    if (strcmp(mode, "dtmf") == 0)
        receive_keys(samples, count, &bytes);
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++)
        if (strcmp(mode, modes[i].name) == 0)
            receive_fsk(modes[i].preset, synchronous, samples, count, &bytes);
    return bytes.count;
}
