/* Files built into a program by tools/embed.cmake. The last of a list has no name. */
#ifndef VAXEL_PROTOCOL_COMMON_EMBEDDED_H
#define VAXEL_PROTOCOL_COMMON_EMBEDDED_H

#include <string.h>

struct embedded_file {
    const char *name;
    const unsigned char *data; /* followed by a NUL */
    size_t size;
};

static inline const struct embedded_file *embedded_find(const struct embedded_file *files, const char *name)
{
    for (; files->name; files++)
        if (strcmp(files->name, name) == 0)
            return files;
    return NULL;
}

#endif
