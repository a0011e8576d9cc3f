/* An unplugged board: its caller's wire stands in for the exchange. */
#include "endpoints/library/parts.h"

_Static_assert((int)VAXEL_FRAME_SAMPLES == (int)FRAME_SAMPLES && (int)VAXEL_SLING_SPACE == (int)SLING_SPACE &&
                   (int)VAXEL_SLING_TAKEN == (int)SLING_TAKEN,
               "the public header repeats these");

enum { MOST_RING_HZ = 600 };

void vaxel_set_wire(struct vaxel_board *board, struct vaxel_wire wire)
{
    board->wire = wire;
}

void wire_tell_signals(struct vaxel_board *board)
{
    static const unsigned kinds[] = {[VAXEL_SIGNAL_LOOP] = RECORD_LOOP,
                                     [VAXEL_SIGNAL_CARRIER] = RECORD_CARRIER,
                                     [VAXEL_SIGNAL_SPEAKER] = RECORD_SPEAKER,
                                     [VAXEL_SIGNAL_DRIVE] = RECORD_DRIVE};
    struct reader records = {board->records.data, board->records.size};
    struct record record;

    while (board->wire.signal && get_record(&records, &record)) {
        int64_t time = get_time(&record.body) - board->node->now + board->time;

        for (enum vaxel_signal signal = 0; signal < COUNT_OF(kinds); signal++)
            if (kinds[signal] == record.kind)
                board->wire.signal(board->wire.context, time, signal, (unsigned)get_integer(&record.body, 2));
    }
    board->records.size = 0;
}

void wire_next_step(struct vaxel_board *board)
{
    struct node *node = board->node;
    int16_t heard[FRAME_SAMPLES] = {0};

    wire_tell_signals(board);
    board->out.size = 0;
    if (board->wire.audio && !node->cards->on_sling) {
        board->wire.audio(board->wire.context, node->cards->board->audio.sent, heard);
        put_audio(&board->out, RECORD_AUDIO, 0, heard);
    }
    board->step_end = (node->now / FRAME_NS + 1) * FRAME_NS;
    node_begin_step(node, board->step_end, (struct reader){board->out.data, board->out.size});
}

static enum vaxel_result change_wire(struct vaxel_board *board, void *argument)
{
    const union wire_change *change = argument;
    struct card *card = board->node->cards;
    struct record record;

    board->out.size = 0;
    if (card->on_sling)
        put_levels(&board->out, 0, &change->sling, 1);
    else
        put_feed(&board->out, 0, change->feed);
    if (get_record(&(struct reader){board->out.data, board->out.size}, &record))
        card_take_changes(card, &record);
    node_run_until(board->node, board->node->now);
    return VAXEL_OK;
}

enum vaxel_result vaxel_set_feed(struct vaxel_board *board, int polarity, double ring_volts, double ring_hz)
{
    if (board->socket >= 0 || board->node->cards->on_sling)
        return library_fail(board, VAXEL_BAD_INPUT, "only an unplugged line board takes a feed");
    if (polarity < -1 || polarity > 1 || !(ring_volts >= 0 && ring_volts <= UINT8_MAX) ||
        !(ring_hz >= 0 && ring_hz <= MOST_RING_HZ))
        return library_fail(board, VAXEL_BAD_INPUT,
                            "a feed has polarity -1, 0 or 1, and up to 255 V at up to 600 Hz");
    struct feed feed = {board->node->now, (int8_t)polarity, (uint8_t)lround(ring_volts),
                        (uint16_t)lround(100 * ring_hz)};
    return library_guard(board, change_wire, &(union wire_change){.feed = feed});
}

enum vaxel_result vaxel_set_sling(struct vaxel_board *board, int64_t time, unsigned levels)
{
    if (board->socket >= 0 || !board->node->cards->on_sling)
        return library_fail(board, VAXEL_BAD_INPUT, "only an unplugged sling card takes levels");
    if (time < board->time || time > NEVER / 2 || levels > (SLING_SPACE | SLING_TAKEN))
        return library_fail(board, VAXEL_BAD_INPUT,
                            "levels are from 0 to 3, at a time that is still to come");
    struct sling_change change = {time - board->time + board->node->now, levels};
    return library_guard(board, change_wire, &(union wire_change){.sling = change});
}
