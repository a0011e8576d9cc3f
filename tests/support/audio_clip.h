/* Audio in memory, for tests of the DSP. Nothing here uses the generators under test. */
#ifndef VAXEL_TESTS_SUPPORT_AUDIO_CLIP_H
#define VAXEL_TESTS_SUPPORT_AUDIO_CLIP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct clip {
    int16_t *samples; /* at 8 kHz; the caller frees them */
    size_t count;     /* a whole number of slices */
};

/* Of at least `count` samples. */
struct clip clip_of_silence(size_t count);
void clip_add_sine(struct clip clip, size_t first, size_t count, double hz, double dbm0);
void clip_add_noise(struct clip clip, double dbm0, uint64_t seed);

/* Reads the first channel, at any rate. */
struct clip clip_read(const char *path);
/* Reads a file of ../shared/recordings. Skips the test if it is absent. */
struct clip clip_read_recording(const char *name);
void clip_write(struct clip clip, const char *path);

enum { SCRATCH_PATH_SIZE = 512 };
/* Creates an empty file whose name ends in .wav. The caller removes it. */
void clip_scratch_file(char path[SCRATCH_PATH_SIZE]);

/* Runs a program, which must succeed, with that standard input. Returns the size of its output. */
size_t run_audio_tool(const char *const *arguments, const void *in, size_t in_size, void *out,
                      size_t out_max);
/* Runs a program whose argument `path` names the audio file that it writes. */
struct clip clip_from_tool(const char *const *arguments, char *path, const void *in, size_t size);
/* By espeak-ng, whose usual pitch is "50". The text must last 3 s. */
struct clip clip_of_speech(const char *voice, const char *pitch, const char *text);

#endif
