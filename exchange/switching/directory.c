#include "exchange/switching/directory.h"

#include "protocol/common/memory.h"

#include <stdlib.h>
#include <string.h>

struct directory_entry {
    const char *number;
    size_t line;
    const struct scenario_hunt_group *group;
};

void directory_add(struct directory *directory, const char *number, size_t line,
                   const struct scenario_hunt_group *group)
{
    directory->entries =
        reserve(directory->entries, &directory->capacity, directory->count + 1, sizeof *directory->entries);
    directory->entries[directory->count++] = (struct directory_entry){number, line, group};
    if (strlen(number) > directory->longest)
        directory->longest = strlen(number);
}

static int compare_entries(const void *a, const void *b)
{
    return strcmp(((const struct directory_entry *)a)->number, ((const struct directory_entry *)b)->number);
}

void directory_sort(struct directory *directory)
{
    if (directory->count)
        qsort(directory->entries, directory->count, sizeof *directory->entries, compare_entries);
}

struct directory_match directory_find(const struct directory *directory, const char *digits)
{
    const struct directory_entry *entries = directory->entries;
    struct directory_match match = {0};
    size_t low = 0, high = directory->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (strcmp(entries[middle].number, digits) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < directory->count && strcmp(entries[low].number, digits) == 0; low++) {
        match.exact = true;
        if (entries[low].group)
            match.group = entries[low].group;
        else
            match.line = entries[low].line;
    }
    match.prefix = low < directory->count && strncmp(entries[low].number, digits, strlen(digits)) == 0;
    return match;
}

void directory_free(struct directory *directory)
{
    free(directory->entries);
}
