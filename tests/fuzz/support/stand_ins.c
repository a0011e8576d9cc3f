/* In place of the parts that would run a program or open a file that the input names. */
#include "endpoints/node.h"
#include "exchange/audio/player.h"

struct host *host_create(struct node *node, const cJSON *setup)
{
    (void)node;
    (void)setup;
    return NULL;
}

struct player *player_open(const char *folder, const char *name, char **error)
{
    *error = format_text("cannot read %s in %s", name, folder);
    return NULL;
}

bool player_next_frame(struct player *player, int16_t frame[FRAME_SAMPLES])
{
    (void)player;
    (void)frame;
    abort();
}

void player_close(struct player *player)
{
    (void)player;
}
