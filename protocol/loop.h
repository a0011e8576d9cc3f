/* Running an event loop whose messages come in quick succession. */
#ifndef VAXEL_PROTOCOL_LOOP_H
#define VAXEL_PROTOCOL_LOOP_H

#include <uv.h>

/* As uv_run, but it stays awake briefly between messages for as long as that pays. Waking a core that has
 * gone idle takes longer than most steps do. */
void loop_run(uv_loop_t *loop);

#endif
