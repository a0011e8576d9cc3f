/* JSON and base64, as messages need them. */
#include "exchange/panel/parts.h"

#include "protocol/common/text.h"

static const char base64_digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

cJSON *parse_untrusted(struct reader text)
{
    for (struct reader rest = text; rest.size;) {
        uint32_t character;
        size_t length = utf8_read(rest.data, rest.size, &character);

        if (!length || !character)
            return NULL;
        get_part(&rest, length);
    }
    char *copy = get_text(&text);
    cJSON *json = cJSON_ParseWithOpts(copy, NULL, true);
    free(copy);
    return json;
}

cJSON *message_create(const char *type)
{
    cJSON *message = cJSON_CreateObject();

    cJSON_AddStringToObject(message, "type", type);
    return message;
}

bool message_finish(cJSON *message, struct bytes *out)
{
    json_print(out, message);
    cJSON_Delete(message);
    return true;
}

cJSON *add_object(cJSON *list)
{
    cJSON *object = cJSON_CreateObject();

    cJSON_AddItemToArray(list, object);
    return object;
}

void add_text_or_null(cJSON *json, const char *name, const char *text)
{
    cJSON_AddItemToObject(json, name, text && text[0] ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void add_base64(cJSON *json, const char *name, struct reader data)
{
    struct bytes text = {0};

    while (data.size) {
        size_t count = data.size < 3 ? data.size : 3;
        uint32_t group = 0;

        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (i < count ? (uint32_t)get_integer(&data, 1) : 0);
        for (size_t i = 0; i < 4; i++)
            bytes_add(&text, i <= count ? &base64_digits[group >> (18 - 6 * i) & 63] : "=", 1);
    }
    cJSON_AddStringToObject(json, name, bytes_text(&text));
    bytes_free(&text);
}

bool base64_decode(const char *text, struct bytes *out)
{
    size_t length = strspn(text, base64_digits), padding = strspn(text + length, "=");
    unsigned held = 0, held_bits = 0;

    if (text[length + padding] || padding > 2 || length % 4 == 1)
        return false;
    for (size_t i = 0; i < length; i++) {
        held = held << 6 | (unsigned)(strchr(base64_digits, text[i]) - base64_digits);
        held_bits += 6;
        if (held_bits >= 8) {
            held_bits -= 8;
            put_integer(out, held >> held_bits, 1);
        }
    }
    return true;
}
