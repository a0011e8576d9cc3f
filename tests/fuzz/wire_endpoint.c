/* What an endpoint reads from the exchange: a SETUP's JSON, then a STEP's records for each frame, parted by
 * "||". The node has its cards, but no program and no disk. */
#include "endpoints/inspection.h"
#include "tests/fuzz/support/fuzz.h"

enum { MOST_STEPS = 8 };

static void run(struct node *node, struct reader input)
{
    struct bytes reply = {0};
    struct record record;

    for (int i = 0; i < MOST_STEPS && input.size; i++)
        if (!node_step(node, node->now + FRAME_NS, get_until(&input, "||"), &reply))
            break;
    struct reader records = {reply.data, reply.size};
    while (get_record(&records, &record))
        REQUIRE(record.card < node->card_count);
    REQUIRE(!records.overrun);
    put_view(&reply, node);
    bytes_free(&reply);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader input = {data, size}, text = get_until(&input, "||");
    cJSON *setup = cJSON_ParseWithLength((const char *)text.data, text.size);
    char *error = NULL;

    if (setup && !json_member(setup, "disk")) {
        struct node *node = node_create(setup, NULL, &error);

        REQUIRE(!node != !error);
        if (node) {
            run(node, input);
            node_destroy(node);
        }
    }
    cJSON_Delete(setup);
    free(error);
    return 0;
}
