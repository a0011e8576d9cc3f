/* Short ways to read and print the JSON that our own programs make. */
#ifndef VAXEL_PROTOCOL_COMMON_JSON_H
#define VAXEL_PROTOCOL_COMMON_JSON_H

#include "protocol/common/bytes.h"

#include <cjson/cJSON.h>

static inline cJSON *json_member(const cJSON *object, const char *name)
{
    return cJSON_GetObjectItemCaseSensitive(object, name);
}

/* "" if there is no such text. */
static inline const char *json_text(const cJSON *object, const char *name)
{
    const char *text = cJSON_GetStringValue(json_member(object, name));

    return text ? text : "";
}

/* 0 if there is no such number. */
static inline double json_number(const cJSON *object, const char *name)
{
    const cJSON *number = json_member(object, name);

    return cJSON_IsNumber(number) ? number->valuedouble : 0;
}

static inline bool json_text_is(const cJSON *object, const char *name, const char *text)
{
    return strcmp(json_text(object, name), text) == 0;
}

/* Adds it on one line. */
static inline void json_print(struct bytes *out, const cJSON *json)
{
    char *text = cJSON_PrintUnformatted(json);

    bytes_add_text(out, text ? text : "null");
    free(text);
}

#endif
