/* A viewer's ear on a line, and its voice in a telephone. */
#include "exchange/panel/parts.h"

#include "protocol/wire.h"

#define FRAME_BYTES (FRAME_SAMPLES * sizeof(int16_t))

/* The jitter buffer fills to the first before it plays, and is cut back to that past the second. */
#define PRIMED_BYTES (4 * FRAME_BYTES)
#define MOST_SPOKEN_BYTES (15 * FRAME_BYTES)

static void listen_to_frame(struct viewer *viewer)
{
    const struct network *network = viewer->panel->simulation->network;
    const struct watch *watch = &viewer->watch;
    const int16_t *to = network_audio_to_subscriber(network, watch->listen);
    const int16_t *from =
        watch->subscriber_only ? NULL : network_audio_from_subscriber(network, watch->listen);
    int16_t *frame = viewer->heard[viewer->heard_in++ % HEARD_FRAMES];

    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        frame[i] = to_sample((float)((to ? to[i] : 0) + (from ? from[i] : 0)));
    if (viewer->heard_in - viewer->heard_out > HEARD_FRAMES)
        viewer->heard_out++;
}

bool viewer_hear(struct viewer *viewer, int16_t frame[FRAME_SAMPLES])
{
    if (viewer->heard_out == viewer->heard_in)
        return false;
    memcpy(frame, viewer->heard[viewer->heard_out++ % HEARD_FRAMES], FRAME_BYTES);
    return true;
}

void viewer_speak(struct viewer *viewer, const int16_t *samples, size_t count)
{
    if (viewer->watch.microphone == NONE)
        return;
    bytes_add(&viewer->spoken, samples, count * sizeof *samples);
    if (viewer->spoken.size > MOST_SPOKEN_BYTES)
        bytes_drop_front(&viewer->spoken, viewer->spoken.size - PRIMED_BYTES);
}

static void speak_frame(struct viewer *viewer)
{
    struct remote_node *node = &viewer->panel->simulation->nodes[viewer->watch.microphone];
    int16_t frame[FRAME_SAMPLES];

    viewer->speaking = viewer->spoken.size >= (viewer->speaking ? FRAME_BYTES : PRIMED_BYTES);
    if (!viewer->speaking)
        return;
    memcpy(frame, viewer->spoken.data, FRAME_BYTES);
    bytes_drop_front(&viewer->spoken, FRAME_BYTES);
    if (node->absent)
        return;
    put_audio(&node->pending, RECORD_MICROPHONE, node_line_card(node)->index, frame);
    node_expect_by(node, 0);
}

void viewer_add_frame(struct viewer *viewer)
{
    if (viewer->watch.listen != NONE)
        listen_to_frame(viewer);
    if (viewer->watch.microphone != NONE)
        speak_frame(viewer);
}
