#include "exchange/results/trace.h"

#include "dsp/units.h"

#include <inttypes.h>
#include <stdio.h>

/* A decoder needs to see the line idle before a start bit, even one that is sent as the run begins. */
enum { LEAD_IN_US = 1 };

/* The dump's codes are a and b for the pairs' data, and A and B for their being taken. */
void trace_begin(struct trace *trace, const struct scenario_sling *sling, struct bytes *out)
{
    *trace = (struct trace){0};
    bytes_add_text(out, "$timescale 1 us $end\n$scope module sling $end\n");
    bytes_add_text(out, sling->wires == 3
                            ? "$var wire 1 a data $end\n$var wire 1 A taken $end\n"
                            : "$var wire 1 a master $end\n$var wire 1 b slaves $end\n"
                              "$var wire 1 A master_taken $end\n$var wire 1 B slaves_taken $end\n");
    bytes_add_text(out, "$upscope $end\n$enddefinitions $end\n#0\n1a\n0A\n");
    if (sling->wires != 3)
        bytes_add_text(out, "1b\n0B\n");
}

void trace_reach(struct trace *trace, int64_t at, struct bytes *out)
{
    int64_t us = later(at / NS_PER_US, LEAD_IN_US);
    char line[32];

    if (us <= trace->written_us)
        return;
    trace->written_us = us;
    snprintf(line, sizeof line, "#%" PRId64 "\n", us);
    bytes_add_text(out, line);
}

void trace_add(struct trace *trace, unsigned pair, struct sling_change change, struct bytes *out)
{
    unsigned changed = change.levels ^ trace->levels[pair];

    trace_reach(trace, change.at, out);
    trace->levels[pair] = change.levels;
    if (changed & SLING_TAKEN)
        bytes_add(out, (char[]){change.levels & SLING_TAKEN ? '1' : '0', (char)('A' + pair), '\n'}, 3);
    if (changed & SLING_SPACE)
        bytes_add(out, (char[]){change.levels & SLING_SPACE ? '0' : '1', (char)('a' + pair), '\n'}, 3);
}
