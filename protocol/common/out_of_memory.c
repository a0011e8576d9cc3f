/* Alone in its file, so that the linker can take libvaxel's in its place. */
#include "protocol/common/memory.h"
#include "protocol/common/status.h"

#include <stdio.h>
#include <stdlib.h>

void out_of_memory(void)
{
    fputs("vaxel: out of memory\n", stderr);
    _Exit(STATUS_SYSTEM_FAILED);
}
