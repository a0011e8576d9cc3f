/* A UART of the 1854, TMS6011 and WD1863 family: pins only, no registers to program.
 *
 *   uart_write -> [holding] -> [shift] -> output        input -> [shift] -> data, errors, data_ready
 *
 * Not modelled: the 16-times clock. A character starts the moment the shift register is free, a start bit
 * is timed from its very edge, and a character that is leaving keeps its rate and format to its end. */
#ifndef VAXEL_ENDPOINTS_CHIPS_UART_H
#define VAXEL_ENDPOINTS_CHIPS_UART_H

#include "dsp/serial/async.h"

/* The control pins, as the bits of a control word. */
enum {
    UART_WORD_LENGTH = 3 << 0,   /* WLS1 and WLS2: data bits less 5 */
    UART_TWO_STOP_BITS = 1 << 2, /* SBS; one and a half with 5 data bits */
    UART_EVEN_PARITY = 1 << 3,   /* EPE */
    UART_NO_PARITY = 1 << 4,     /* PI */
};

struct uart {
    struct async_format format;
    double send_bit_ns;
    uint8_t holding;
    bool holding_full;        /* TBRE, inverted */
    int64_t shift_ends;       /* NEVER while the shift register is empty (TRE) */
    struct edge_queue output; /* has all of the character in progress; the owner consumes it */

    struct async_rx receiver;
    uint8_t data;
    uint8_t errors;  /* ASYNC_*_ERROR of the latest character */
    bool data_ready; /* DR */
};

void uart_power_on(struct uart *uart, unsigned control, double send_baud, double receive_baud);
/* Master reset: empties every register but the control register, and returns the output to mark. */
void uart_reset(struct uart *uart, int64_t now);
/* A change of format or of receiving rate loses the character that is arriving. */
void uart_set_control(struct uart *uart, unsigned control);
void uart_set_rates(struct uart *uart, double send_baud, double receive_baud);

/* Loads the holding register, over any character that waits there. Call uart_send next. */
void uart_write(struct uart *uart, uint8_t value);
/* Call at shift_ends and after uart_write. Returns true if a character, `value`, starts to leave now. */
bool uart_send(struct uart *uart, int64_t now, uint8_t *value);

/* Consumes `input` up to `until`, stopping at a complete character. Call again until it returns false. */
bool uart_receive(struct uart *uart, struct edge_queue *input, int64_t until, struct async_char *out);
/* No character is complete before this time, given the edges in `input`. */
int64_t uart_receive_due(const struct uart *uart, const struct edge_queue *input);

/* The DRR pin. Reading `data` does not do this. */
static inline void uart_clear_data_ready(struct uart *uart)
{
    uart->data_ready = false;
}

#endif
