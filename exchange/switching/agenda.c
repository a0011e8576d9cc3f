#include "exchange/switching/agenda.h"

#include "protocol/common/memory.h"

#include <stdlib.h>

static bool precedes(const struct agenda_item *a, const struct agenda_item *b)
{
    if (a->at != b->at)
        return a->at < b->at;
    if (a->line != b->line)
        return a->line < b->line;
    return a->kind != b->kind ? a->kind < b->kind : a->serial < b->serial;
}

void agenda_add(struct agenda *agenda, struct agenda_item item)
{
    size_t hole = agenda->count++;

    agenda->heap = reserve(agenda->heap, &agenda->capacity, agenda->count, sizeof item);
    item.serial = agenda->added++;
    for (; hole > 0 && precedes(&item, &agenda->heap[(hole - 1) / 2]); hole = (hole - 1) / 2)
        agenda->heap[hole] = agenda->heap[(hole - 1) / 2];
    agenda->heap[hole] = item;
}

bool agenda_take(struct agenda *agenda, int64_t until, struct agenda_item *item)
{
    struct agenda_item *heap = agenda->heap;
    size_t hole = 0;

    if (agenda->count == 0 || heap[0].at >= until)
        return false;
    *item = heap[0];
    struct agenda_item last = heap[--agenda->count];
    for (size_t child = 1; child < agenda->count; hole = child, child = 2 * child + 1) {
        if (child + 1 < agenda->count && precedes(&heap[child + 1], &heap[child]))
            child++;
        if (!precedes(&heap[child], &last))
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = last;
    return true;
}

bool agenda_take_same(struct agenda *agenda, struct agenda_item *item)
{
    return agenda->count && agenda->heap[0].line == item->line && agenda->heap[0].kind == item->kind &&
           agenda_take(agenda, item->at + 1, item);
}

void agenda_free(struct agenda *agenda)
{
    free(agenda->heap);
}
