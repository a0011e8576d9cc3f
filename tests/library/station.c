/* Usage: library_station HOST:PORT NODE BOARD. Joins a sling, never waiting inside the library, and sends
 * back each character plus one until the exchange ends. */
#include <poll.h>
#include <stdio.h>
#include <vaxel/vaxel.h>

enum { DATA = 0, SELECT = 1, C1 = 2, C2 = 3, C4 = 5 };

static enum vaxel_result run(struct vaxel_board *card, int64_t until)
{
    enum vaxel_result result;

    while ((result = vaxel_try_run_until(card, until)) == VAXEL_AGAIN)
        poll(&(struct pollfd){vaxel_descriptor(card), POLLIN}, 1, -1);
    return result;
}

int main(int argc, char **argv)
{
    struct vaxel_board *card = argc == 4 ? vaxel_create(argv[3], NULL, NULL) : NULL;

    if (!card)
        return 2;
    enum vaxel_result result = vaxel_plug_in(card, argv[1], argv[2], NULL);
    vaxel_write(card, SELECT, 3);
    vaxel_write(card, C4, 64);
    while (result == VAXEL_OK) {
        result = run(card, vaxel_next_change(card));
        if (!vaxel_interrupting(card))
            continue;
        uint8_t character = vaxel_read(card, DATA);
        result = run(card, vaxel_time(card) + 2000000);
        vaxel_write(card, C2, 128);
        vaxel_write(card, DATA, character + 1);
        if (result == VAXEL_OK)
            result = run(card, vaxel_time(card) + 2000000);
        vaxel_write(card, C2, 0);
        vaxel_write(card, C1, 0); /* past its own echo */
    }
    puts(vaxel_error(card));
    vaxel_destroy(card);
    return result != VAXEL_UNPLUGGED;
}
