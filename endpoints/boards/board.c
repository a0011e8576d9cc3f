#include "endpoints/boards/board.h"

#include <string.h>

void board_use_line(struct board *board, int64_t start, const int16_t *sent, int16_t heard[SLICE_SAMPLES])
{
    struct line_audio *audio = &board->audio;
    size_t offset = (size_t)(start % FRAME_NS / NS_PER_SAMPLE);

    if (!sent) {
        memcpy(heard, audio->heard + offset, SLICE_SAMPLES * sizeof *heard);
        return;
    }
    memcpy(audio->sent + offset, sent, SLICE_SAMPLES * sizeof *sent);
    audio->has_sent = true;
    for (size_t i = 0; i < SLICE_SAMPLES; i++)
        heard[i] = to_sample(audio->heard[offset + i] + audio->echo_gain * sent[i]);
}
