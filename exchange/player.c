#include "exchange/player.h"

#include "dsp/resampler.h"
#include "protocol/memory.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { BLOCK_SAMPLES = 4096 }; /* more than the most channels that libsndfile allows */

struct player {
    SNDFILE *file;
    SF_INFO info;
    struct resampler *resampler;
    float block[BLOCK_SAMPLES];
    size_t used, count;
    int64_t samples_read, samples_made;
    bool ended;
};

static const char *open_file(struct player *player, const char *path)
{
    struct stat status;

    if (stat(path, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "it is not a regular file";
    player->file = sf_open(path, SFM_READ, &player->info);
    if (!player->file)
        return sf_strerror(NULL);
    player->resampler = resampler_create(player->info.samplerate);
    return player->resampler ? NULL : "its sample rate is outside 1 to 384 kHz";
}

struct player *player_open(const char *folder, const char *name, char **error)
{
    struct player *player = allocate(1, sizeof *player);
    char *path = name[0] == '/' ? copy_text(name) : format_text("%s/%s", folder, name);
    const char *fault = open_file(player, path);

    if (fault) {
        *error = format_text("cannot read %s: %s", name, fault);
        player_close(player);
        player = NULL;
    }
    free(path);
    return player;
}

/* Mixes the channels. Past the end it gives silence, which flushes the resampler. */
static void read_block(struct player *player)
{
    size_t channels = (size_t)player->info.channels;
    sf_count_t read = sf_readf_float(player->file, player->block, (sf_count_t)(BLOCK_SAMPLES / channels));

    player->used = 0;
    player->ended = read <= 0;
    player->count = player->ended ? BLOCK_SAMPLES : (size_t)read;
    if (player->ended) {
        memset(player->block, 0, sizeof player->block);
        return;
    }
    player->samples_read += read;
    for (size_t i = 0; i < player->count; i++) {
        float sum = 0;

        for (size_t channel = 0; channel < channels; channel++)
            sum += player->block[i * channels + channel];
        player->block[i] = isfinite(sum) ? fmaxf(-4, fminf(4, sum / (float)channels)) : 0;
    }
}

bool player_next_frame(struct player *player, int16_t frame[FRAME_SAMPLES])
{
    float samples[FRAME_SAMPLES];

    for (size_t made = 0, used; made < FRAME_SAMPLES; player->used += used) {
        if (player->used == player->count)
            read_block(player);
        made += resampler_run(player->resampler, player->block + player->used, player->count - player->used,
                              &used, samples + made, FRAME_SAMPLES - made);
    }
    if (player->ended &&
        player->samples_made * player->info.samplerate >= player->samples_read * SAMPLE_RATE_HZ)
        return false;
    for (size_t i = 0; i < FRAME_SAMPLES; i++)
        frame[i] = to_sample(samples[i] * 32768);
    player->samples_made += FRAME_SAMPLES;
    return true;
}

void player_close(struct player *player)
{
    if (!player)
        return;
    if (player->file)
        sf_close(player->file);
    if (player->resampler)
        resampler_free(player->resampler);
    free(player);
}
