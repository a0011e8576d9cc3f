#include "tests/support/scenario_text.h"

#include "protocol/common/memory.h"
#include "tests/support/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *with_double_quotes(const char *text)
{
    char *json = copy_text(text);

    for (char *c = json; *c; c++)
        *c = (char)(*c == '\'' ? '"' : *c == '`' ? '\'' : *c);
    return json;
}

static struct scenario *parse(const char *text, const char *const *overrides, char **error)
{
    char *json = with_double_quotes(text);
    size_t count = 0;

    while (overrides && overrides[count])
        count++;
    struct scenario *scenario = scenario_parse("s.json", json, strlen(json), overrides, count, error);
    free(json);
    return scenario;
}

struct scenario *scenario_accepted(const char *text, const char *const *overrides)
{
    char *error;
    struct scenario *scenario = parse(text, overrides, &error);

    assert_string_equal(error ? error : "", "");
    return scenario;
}

void scenario_refused(const char *text, const char *const *overrides, const char *wanted)
{
    char *error;
    size_t length = strlen(wanted);

    if (parse(text, overrides, &error))
        fail_msg("accepted, but wanted: %s", wanted);
    if (length < 3 || strcmp(wanted + length - 3, "...") != 0 || strncmp(error, wanted, length - 3) != 0)
        assert_string_equal(error, wanted);
    free(error);
}

char *text_repeated(const char *before, const char *piece, int count, const char *after)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    fputs(before, out);
    for (int i = 1; i <= count; i++)
        for (const char *c = piece; *c; c++)
            if (*c == '#')
                fprintf(out, "%d", i);
            else
                putc_unlocked(*c, out);
    fputs(after, out);
    fclose(out);
    return text;
}
