/* A leased line: two wires and no exchange. Each jack hears the sum of the others, through a channel of its
 * own. */
#include "exchange/switching/line.h"
#include "protocol/common/memory.h"

#include <stdlib.h>
#include <string.h>

void leased_configure_drops(struct line *line)
{
    struct line_change whole = network_line_settings(line->network, line->index);
    size_t place = 0;

    for (struct jack *jack = line->jacks; jack; jack = jack->next) {
        /* The first jack counts as the subscriber. */
        struct line_settings settings = line_change_at_receiver(&whole, place ? WAY_OUT : WAY_IN);
        char *name = format_text("%s drop %zu", line->number, place++);

        if (!jack->drop)
            jack->drop = allocate(1, sizeof *jack->drop);
        channel_configure(&jack->drop->channel,
                          &(struct channel_conditions){TO_SUBSCRIBER, &settings, line->faults.dropouts,
                                                       line->network->seed, name,
                                                       line_overheard(line->network, &settings)});
        free(name);
    }
}

/* Recordings and listeners are at the first jack. */
void leased_begin_frame(struct line *line)
{
    for (struct jack *jack = line->jacks; jack; jack = jack->next) {
        float frame[FRAME_SAMPLES] = {0};
        bool sounding = false;

        for (const struct jack *other = line->jacks; other; other = other->next) {
            if (other != jack && other->sent.sounding) {
                add_samples(frame, other->sent.samples);
                sounding = true;
            }
        }
        jack->drop->channel.echoed = jack->sent.sounding ? jack->sent.samples : NULL;
        sounding = channel_run(&jack->drop->channel, frame, sounding, true);
        audio_deliver(line, frame, sounding, true, &jack->drop->heard);
    }
    if (line->jacks)
        line->heard = line->jacks->drop->heard;
}

void leased_end_frame(struct line *line)
{
    line->loop.off_hook = false;
    for (struct jack *jack = line->jacks; jack; jack = jack->next) {
        jack->sent.sounding = jack_sounds(jack, line->network->frame_start);
        if (jack->sent.sounding)
            memcpy(jack->sent.samples, jack->sending, sizeof jack->sending);
        line->loop.off_hook |= jack->ends_closed;
    }
    if (line->jacks)
        line->spoken = line->jacks->sent;
}
