/* spandsp's caller ID receiver: spandsp_caller_id us|uk|se < SAMPLES prints each field as "TAG VALUE". */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <spandsp/telephony.h>

#include <spandsp/async.h>
#include <spandsp/logging.h>

#include <spandsp/adsi.h>

static void print_fields(void *context, const uint8_t *message, int size)
{
    adsi_rx_state_t *const *receiver = context;
    const uint8_t *body;
    uint8_t tag;
    int length;

    for (int at = -1; (at = adsi_next_field(*receiver, message, size, at, &tag, &body, &length)) > 0;)
        if (body)
            printf("%d %.*s\n", tag, length, (const char *)body);
}

int main(int argc, char **argv)
{
    if (argc != 2)
        return 2;
    int standard = strcmp(argv[1], "us") == 0   ? ADSI_STANDARD_CLASS
                   : strcmp(argv[1], "uk") == 0 ? ADSI_STANDARD_CLIP
                                                : ADSI_STANDARD_CLIP_DTMF;
    adsi_rx_state_t *receiver = adsi_rx_init(NULL, standard, print_fields, (void *)&receiver);
    int16_t samples[160];

    for (size_t count; (count = fread(samples, sizeof *samples, sizeof samples / sizeof *samples, stdin));)
        adsi_rx(receiver, samples, (int)count);
    return adsi_rx_free(receiver);
}
