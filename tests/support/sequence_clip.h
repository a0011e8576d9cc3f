/* Audio in memory, through the sequence receiver. */
#ifndef VAXEL_TESTS_SUPPORT_SEQUENCE_CLIP_H
#define VAXEL_TESTS_SUPPORT_SEQUENCE_CLIP_H

#include "dsp/fsk/sequence.h"
#include "tests/support/fsk_clip.h"

#define BAUDOT ((struct async_format){5, PARITY_NONE, 3})

extern const struct fsk_spec textphone;

struct heard {
    struct message message;
    size_t parity_errors, carriers;
    int64_t first_at, on_at, off_at;
};

struct listening {
    size_t block; /* 0 for all at once */
    float gain;
    bool unfinished;
};

struct heard sequence_receive_as(const struct fsk_spec *spec, struct async_format format, struct clip clip,
                                 struct listening how);
struct heard sequence_receive(const struct fsk_spec *spec, struct async_format format, struct clip clip);
/* Runs a program whose argument `path` names the audio file that it writes. */
struct clip clip_from_tool(const char *const *arguments, char *path, const void *in, size_t size);

#endif
