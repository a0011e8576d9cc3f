#include "endpoints/chips/uart.h"

#include <string.h>

static struct async_format format_of(unsigned control)
{
    struct async_format format = {5 + (control & UART_WORD_LENGTH), PARITY_NONE, 2};

    if (!(control & UART_NO_PARITY))
        format.parity = control & UART_EVEN_PARITY ? PARITY_EVEN : PARITY_ODD;
    if (control & UART_TWO_STOP_BITS)
        format.stop_half_bits = format.data_bits == 5 ? 3 : 4;
    return format;
}

static void restart_receiver(struct uart *uart, double bit_ns)
{
    bool level = uart->receiver.level;

    async_rx_reset(&uart->receiver, uart->format, bit_ns);
    uart->receiver.level = level;
}

void uart_power_on(struct uart *uart, unsigned control, double send_baud, double receive_baud)
{
    *uart =
        (struct uart){.format = format_of(control), .send_bit_ns = NS_PER_S / send_baud, .shift_ends = NEVER};
    edge_queue_reset(&uart->output, true);
    async_rx_reset(&uart->receiver, uart->format, NS_PER_S / receive_baud);
}

void uart_reset(struct uart *uart, int64_t now)
{
    edge_queue_force(&uart->output, now, true);
    uart->shift_ends = NEVER;
    uart->holding_full = uart->data_ready = false;
    uart->data = uart->errors = 0;
    restart_receiver(uart, uart->receiver.bit_ns);
}

void uart_set_control(struct uart *uart, unsigned control)
{
    struct async_format format = format_of(control);

    if (memcmp(&format, &uart->format, sizeof format) == 0)
        return;
    uart->format = format;
    restart_receiver(uart, uart->receiver.bit_ns);
}

void uart_set_rates(struct uart *uart, double send_baud, double receive_baud)
{
    double receive_bit_ns = NS_PER_S / receive_baud;

    uart->send_bit_ns = NS_PER_S / send_baud;
    if (receive_bit_ns != uart->receiver.bit_ns)
        restart_receiver(uart, receive_bit_ns);
}

void uart_write(struct uart *uart, uint8_t value)
{
    uart->holding = value;
    uart->holding_full = true;
}

bool uart_send(struct uart *uart, int64_t now, uint8_t *value)
{
    if (uart->shift_ends <= now)
        uart->shift_ends = NEVER;
    if (uart->shift_ends != NEVER || !uart->holding_full)
        return false;
    *value = uart->holding & ((1U << uart->format.data_bits) - 1);
    uart->holding_full = false;
    uart->shift_ends = async_send(&uart->output, uart->format, uart->send_bit_ns, now, *value);
    return true;
}

bool uart_receive(struct uart *uart, struct edge_queue *input, int64_t until, struct async_char *out)
{
    if (!async_rx_read(&uart->receiver, input, until, out))
        return false;
    if (uart->data_ready)
        out->errors |= ASYNC_OVERRUN_ERROR;
    uart->data = out->value;
    uart->errors = out->errors;
    uart->data_ready = true;
    return true;
}

int64_t uart_receive_due(const struct uart *uart, const struct edge_queue *input)
{
    return async_rx_read_due(&uart->receiver, input);
}
