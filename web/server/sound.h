/* A viewer's sound as binary messages of Opus: its microphone in, and what it listens to out. */
#ifndef VAXEL_WEB_SERVER_SOUND_H
#define VAXEL_WEB_SERVER_SOUND_H

#include "web/exchange_view.h"

#include <opus.h>

/* A zeroed one is ready. Each coder is made when first needed. */
struct sound {
    OpusEncoder *encoder;
    OpusDecoder *decoder;
};

/* Takes an untrusted message. Returns false unless it is a microphone's packet. */
bool sound_take_message(struct sound *sound, struct viewer *viewer, struct reader message);
/* Adds the next message of the line listened to. Returns false if there is none yet. */
bool sound_next_message(struct sound *sound, struct viewer *viewer, struct bytes *out);
void sound_free(struct sound *sound);

#endif
