/* Decides when a number is complete, and where it leads. */
#include "exchange/switching/line.h"

void route(struct line *line, int64_t at, enum dialling_end end)
{
    struct directory_match match = directory_find(line->directory, line->dialling.digits);
    bool more_may_come = end == DIALLING_GOES_ON;

    if (!match.exact && (!match.prefix || !more_may_come) && gateway_route(line, at, end))
        return;
    if (match.exact && match.prefix && more_may_come)
        line_start_timeout(line, at, TIMEOUT_LONGER_NUMBER);
    else if (match.exact && line->network->lines[match.line].gateway)
        gateway_offer(line, &line->network->lines[match.line], line->network->lines[match.line].number, at);
    else if (match.exact)
        call_place(line, &line->network->lines[match.line], at);
    else if (match.prefix && end == DIALLING_TIMED_OUT)
        call_refuse(line, at, PROGRESS_CONGESTION);
    else if (!more_may_come || line->dialling.count >= line->directory->longest)
        call_refuse(line, at, PROGRESS_UNOBTAINABLE);
}
