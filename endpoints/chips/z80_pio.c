#include "endpoints/chips/z80_pio.h"

enum { WORD_KIND = 0x0f, WORD_MODE = 0x0f, WORD_INTERRUPT_CONTROL = 0x07, WORD_INTERRUPT_SWITCH = 0x03 };
enum { MASK_FOLLOWS = 1 << 4, ACTIVE_HIGH = 1 << 5, ALL_PINS = 1 << 6, INTERRUPT_ON = 1 << 7 };

void pio_reset(struct z80_pio *chip)
{
    struct pio_port port = {.mode = PIO_INPUT, .inputs = 0xff, .ignored = 0xff};

    *chip = (struct z80_pio){.ports = {port, port}};
}

uint8_t pio_pins(const struct pio_port *port)
{
    unsigned inputs = port->mode == PIO_BIT_CONTROL ? port->inputs : port->mode == PIO_OUTPUT ? 0 : 0xff;

    return (uint8_t)((port->outside & inputs) | (port->latch & ~inputs));
}

static void match_pattern(struct pio_port *port)
{
    uint8_t watched = (uint8_t)~port->ignored;
    unsigned active = (port->interrupt_control & ACTIVE_HIGH ? pio_pins(port) : ~pio_pins(port)) & watched;
    bool matched = port->mode == PIO_BIT_CONTROL && port->next_word == PIO_NEXT_COMMAND && active &&
                   (active == watched || !(port->interrupt_control & ALL_PINS));

    port->pending |= matched && !port->matched;
    port->matched = matched;
}

static void obey(struct pio_port *port, uint8_t value)
{
    if (!(value & 1)) {
        port->vector = value;
    } else if ((value & WORD_KIND) == WORD_MODE) {
        port->mode = value >> 6;
        if (port->mode == PIO_BIT_CONTROL)
            port->next_word = PIO_NEXT_DIRECTIONS;
    } else if ((value & WORD_KIND) == WORD_INTERRUPT_CONTROL) {
        port->interrupt_control = value;
        if (value & MASK_FOLLOWS) {
            port->next_word = PIO_NEXT_MASK;
            port->pending = false;
        }
    } else if ((value & WORD_KIND) == WORD_INTERRUPT_SWITCH) {
        port->interrupt_control = (port->interrupt_control & ~INTERRUPT_ON) | (value & INTERRUPT_ON);
    }
}

void pio_write_control(struct pio_port *port, uint8_t value)
{
    if (port->next_word == PIO_NEXT_COMMAND) {
        obey(port, value);
    } else {
        *(port->next_word == PIO_NEXT_MASK ? &port->ignored : &port->inputs) = value;
        port->next_word = PIO_NEXT_COMMAND;
    }
    match_pattern(port);
}

void pio_write_data(struct pio_port *port, uint8_t value)
{
    port->latch = value;
    match_pattern(port);
}

void pio_set_outside(struct pio_port *port, uint8_t levels)
{
    port->outside = levels;
    match_pattern(port);
}

unsigned pio_requests(const struct z80_pio *chip)
{
    unsigned requests = 0;

    for (int i = 0; i < PIO_PORTS; i++)
        if (chip->ports[i].pending && (chip->ports[i].interrupt_control & INTERRUPT_ON))
            requests |= 1U << i;
    return requests;
}

uint8_t pio_acknowledge(struct z80_pio *chip, int source)
{
    chip->in_service |= 1U << source;
    chip->ports[source].pending = false;
    return chip->ports[source].vector;
}
