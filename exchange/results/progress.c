#include "exchange/results/progress.h"

#include <stdio.h>

void progress_clear(struct progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
    progress->shown = false;
}

void progress_tell_behind(FILE *out, double seconds, double asked, double reached)
{
    if (reached < 0.99 * asked) /* so that the two differ as printed */
        fprintf(out, "vaxel: at %.1f s this machine is not keeping up with speed %g: it reaches %.3g\n",
                seconds, asked, reached);
    else
        fprintf(out, "vaxel: at %.1f s this machine has fallen behind speed %g\n", seconds, asked);
}

void progress_update(struct progress *progress, const struct simulation *simulation,
                     struct clock_reading clock)
{
    uint64_t now = uv_hrtime();
    double speed = (double)(simulation->frame_start - progress->last_frame_start) /
                   (double)(now - progress->last_wall_ns);
    double seconds = (double)simulation->frame_start / 1e9;
    size_t busy_lines;

    progress_clear(progress);
    if (clock.behind && !progress->was_behind)
        progress_tell_behind(stderr, seconds, clock.speed, speed);
    else if (!clock.behind && progress->was_behind)
        fprintf(stderr, "vaxel: at %.1f s this machine is keeping up again\n", seconds);
    network_active_lines(simulation->network, &busy_lines);
    if (progress->wanted)
        fprintf(stderr, "%.1f s, %.3g times real time, %zu lines in use, %zu programs to go", seconds, speed,
                busy_lines, simulation->programs_awaited);
    *progress =
        (struct progress){progress->wanted, progress->wanted, clock.behind, simulation->frame_start, now};
}
