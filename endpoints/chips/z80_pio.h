/* The Z80 PIO (Z8420): two ports of eight pins, with interrupts on a pattern of pins in mode 3.
 * Not modelled: the strobe and ready pins. So modes 0 to 2 never interrupt, mode 1 reads the pins as they
 * are, and mode 2 drives none. */
#ifndef VAXEL_ENDPOINTS_CHIPS_Z80_PIO_H
#define VAXEL_ENDPOINTS_CHIPS_Z80_PIO_H

#include <stdbool.h>
#include <stdint.h>

enum { PIO_A, PIO_B, PIO_PORTS };
enum pio_mode { PIO_OUTPUT, PIO_INPUT, PIO_BOTH_WAYS, PIO_BIT_CONTROL };

struct pio_port {
    enum pio_mode mode;
    enum { PIO_NEXT_COMMAND, PIO_NEXT_DIRECTIONS, PIO_NEXT_MASK } next_word;
    uint8_t latch, outside;
    uint8_t inputs, ignored; /* in mode 3 */
    uint8_t interrupt_control, vector;
    bool matched, pending;
};

struct z80_pio {
    struct pio_port ports[PIO_PORTS];
    unsigned in_service; /* by port, as in z80_chain.h */
};

void pio_reset(struct z80_pio *chip);
void pio_write_control(struct pio_port *port, uint8_t value);
void pio_write_data(struct pio_port *port, uint8_t value);
/* The levels that the pins have where the chip does not drive them. */
void pio_set_outside(struct pio_port *port, uint8_t levels);
/* The levels on the pins, which is also what a read of the data register gives. */
uint8_t pio_pins(const struct pio_port *port);

unsigned pio_requests(const struct z80_pio *chip);
/* Puts the port in service, and gives its vector. */
uint8_t pio_acknowledge(struct z80_pio *chip, int source);

#endif
