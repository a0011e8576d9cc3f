#include "protocol/common/text.h"

#include "protocol/common/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd, DOS_END_OF_FILE = 0x1a };

struct encoding {
    size_t unit; /* bytes */
    bool big_endian, legacy;
    bool mixed; /* it is UTF-8, and only the bytes that are not valid there are legacy */
};

static bool is_character(uint32_t code)
{
    return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

size_t utf8_read(const void *bytes, size_t size, uint32_t *character)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *in = bytes;

    if (size == 0)
        return 0;
    *character = in[0];
    if (in[0] < 0x80)
        return 1;
    size_t length = in[0] >= 0xf0 ? 4 : in[0] >= 0xe0 ? 3 : 2;
    if (in[0] < 0xc0 || in[0] > 0xf4 || length > size)
        return 0;
    uint32_t code = in[0] & 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((in[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (in[i] & 0x3f);
    }
    if (code < lowest[length] || !is_character(code))
        return 0;
    *character = code;
    return length;
}

static size_t utf8_write(char *out, uint32_t code)
{
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;

    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3f));
    out[0] = (char)(lead[length] | code);
    return length;
}

static bool has_utf8_mark(const uint8_t *in, size_t size)
{
    return size >= 3 && memcmp(in, "\xef\xbb\xbf", 3) == 0;
}

/* Without a mark, the zero bytes of the first character, which is ASCII in JSON and Lua, tell the form. */
static struct encoding detect(const uint8_t *in, size_t size)
{
    if (size >= 4 && !in[0] && !in[1] && in[3])
        return (struct encoding){4, .big_endian = true};
    if (size >= 4 && in[0] && !in[2] && !in[3] && (!in[1] || in[1] == 0xfe))
        return (struct encoding){4};
    if (size >= 2 && ((in[0] == 0xfe && in[1] == 0xff) || (!in[0] && in[1])))
        return (struct encoding){2, .big_endian = true};
    if (size >= 2 && ((in[0] == 0xff && in[1] == 0xfe) || (in[0] && !in[1])))
        return (struct encoding){2};
    /* Legacy text makes valid UTF-8 only by rare chance, so the commoner form is the file's. */
    size_t valid = 0, invalid = 0;
    for (size_t at = 0, length; at < size; at += length ? length : 1) {
        length = utf8_read(in + at, size - at, &(uint32_t){0});
        valid += length > 1;
        invalid += !length;
    }
    return (struct encoding){1, .legacy = invalid > 0, .mixed = valid > invalid || has_utf8_mark(in, size)};
}

static uint32_t read_unit(struct encoding encoding, const uint8_t *in)
{
    uint32_t value = 0;

    for (size_t i = 0; i < encoding.unit; i++)
        value = value << 8 | in[encoding.big_endian ? i : encoding.unit - 1 - i];
    return value;
}

static size_t read_character(struct encoding encoding, const uint8_t *in, size_t size, uint32_t *code)
{
    static const uint16_t windows_1252[32] = {0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021,
                                              0x2c6,  0x2030, 0x160,  0x2039, 0x152,  0x8d,   0x17d,  0x8f,
                                              0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                              0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};

    if (encoding.legacy && !(encoding.mixed && utf8_read(in, size, code))) {
        *code = in[0] >= 0x80 && in[0] < 0xa0 ? windows_1252[in[0] - 0x80] : in[0];
        return 1;
    }
    if (encoding.unit == 1)
        return utf8_read(in, size, code);
    *code = REPLACEMENT;
    if (size < encoding.unit)
        return size;
    uint32_t first = read_unit(encoding, in);
    if (is_character(first)) {
        *code = first;
    } else if (encoding.unit == 2 && size >= 4 && first < 0xdc00) {
        uint32_t second = read_unit(encoding, in + 2);
        if (second >= 0xdc00 && second <= 0xdfff) {
            *code = 0x10000 + ((first - 0xd800) << 10) + (second - 0xdc00);
            return 4;
        }
    }
    return encoding.unit;
}

char *text_decode(const void *bytes, size_t size, size_t *length)
{
    const uint8_t *in = bytes;
    struct encoding encoding = detect(in, size);
    char *text = allocate(size + 1, encoding.unit == 1 && !encoding.legacy ? 1 : 3);
    size_t at = has_utf8_mark(in, size) ? 3 : 0;
    size_t used = 0;

    for (uint32_t code = 0, previous = 0; at < size; previous = code) {
        at += read_character(encoding, in + at, size - at, &code);
        if ((code == BYTE_ORDER_MARK && used == 0) || (code == '\n' && previous == '\r') ||
            (code == DOS_END_OF_FILE && at == size))
            continue;
        used += utf8_write(text + used, code == '\r' ? '\n' : code);
    }
    *length = used;
    return text;
}

/* Also what is invisible or reorders a line. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x200b && code <= 0x200f) ||
           (code >= 0x2028 && code <= 0x202e) || (code >= 0x2060 && code <= 0x2069) ||
           code == BYTE_ORDER_MARK;
}

char *text_printable(const char *text)
{
    size_t size = strlen(text);
    char *copy = allocate(size + 1, 4);
    char *out = copy;

    for (size_t at = 0; at < size;) {
        uint32_t code;
        size_t length = utf8_read(text + at, size - at, &code);
        if (length && !is_control(code))
            out = mempcpy(out, text + at, length);
        else if (length > 1)
            out += sprintf(out, "\\u%04x", code);
        else
            out += sprintf(out, "\\x%02x", (uint8_t)text[at]);
        at += length ? length : 1;
    }
    return copy;
}

bool text_is_printable(const char *text)
{
    char *printable = text_printable(text);
    bool same = strcmp(printable, text) == 0;

    free(printable);
    return same;
}

char *text_for_shell(const char *text)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./=";

    if (*text && !text[strspn(text, plain)])
        return copy_text(text);
    bool escaped = !text_is_printable(text);
    char *word = allocate(strlen(text) + 1, 4), *out = stpcpy(word, escaped ? "$'" : "'");
    for (const uint8_t *c = (const uint8_t *)text; *c; c++) {
        if (escaped && (!isprint(*c) || *c == '\'' || *c == '\\'))
            out += sprintf(out, "\\%03o", *c);
        else if (*c == '\'')
            out = stpcpy(out, "'\\''");
        else
            *out++ = (char)*c;
    }
    *out = '\'';
    return word;
}
