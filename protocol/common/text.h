/* Text from users: decoding files as editors save them, checking UTF-8, and making text safe to print. */
#ifndef VAXEL_PROTOCOL_COMMON_TEXT_H
#define VAXEL_PROTOCOL_COMMON_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads one character. Returns its length in bytes, or 0 if `size` bytes do not begin with valid UTF-8. */
size_t utf8_read(const void *bytes, size_t size, uint32_t *character);

/* Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and anything else as Windows-1252.
 * Returns UTF-8 with LF line ends, which the caller frees. *length counts any NULs within it. */
char *text_decode(const void *bytes, size_t size, size_t *length);

/* A copy, which the caller frees, with control characters and invalid bytes written as escapes. */
char *text_printable(const char *text);
/* Whether text_printable would leave it as it is. */
bool text_is_printable(const char *text);

/* A copy, which the caller frees, that a shell reads back as one word. If the text is not printable, this
 * needs a shell that knows $'...'. */
char *text_for_shell(const char *text);

#endif
