/* What a Z80 does, and when, must not depend on how its time is granted. */
#include "dsp/random.h"
#include "endpoints/hosts/cpm/cpm_host.h"
#include "tests/support/check.h"

/* It sends on a 4073 from an interrupt, and meanwhile shows a sum of all that it sees of the status. */
static const char setup_text[] =
    "{\"cards\": [{\"board\": \"4073\", \"address\": 3, \"baud\": 8192}], \"cpm\": {\"image\": \""
    "3e03d301"               /* select the card */
    "3ec3323800212d01223900" /* JP 012Dh at 0038h */
    "3e80d305ed56fb"         /* interrupt on TBR EMPTY, in mode 1 */
    "76010164"               /* 0116h: HALT; LD BC,6401h */
    "ed788257db0110f8"       /* IN A,(C); ADD A,D; LD D,A; IN A,(1); DJNZ */
    "ed5faa5f0e02cd0500"     /* show R XOR D */
    "18e9"                   /* JR 0116h */
    "d300fbed4d"             /* 012Dh: OUT (0),A; EI; RETI */
    "\"}}";

#define RUN_NS (3 * FRAME_NS)

/* The times and values of all that it sends and shows. */
static struct bytes trace(int64_t longest_grant, size_t *shown)
{
    cJSON *setup = cJSON_Parse(setup_text);
    char *error = NULL;
    struct node *node = node_create(setup, cpm_host_create, &error);
    struct random random = random_stream(1, "grants");
    struct bytes reply = {0}, seen = {0};
    struct record record;

    assert_non_null(node);
    while (node->now < RUN_NS) {
        int64_t grant = 1 + (int64_t)(random_next(&random) % (uint64_t)longest_grant);
        int64_t until = earlier(node->now + grant, (node->now / FRAME_NS + 1) * FRAME_NS);

        assert_true(node_step(node, until, (struct reader){0}, &reply));
    }
    *shown = 0;
    for (struct reader records = {reply.data, reply.size}; get_record(&records, &record);) {
        if (record.kind == RECORD_DELIVERED || record.kind == RECORD_CHAR_SENT)
            bytes_add(&seen, record.body.data, record.body.size);
        *shown += record.kind == RECORD_DELIVERED;
    }
    bytes_free(&reply);
    node_destroy(node);
    cJSON_Delete(setup);
    return seen;
}

static void grants_of_any_length_give_the_same_run(void **state)
{
    size_t shown;
    struct bytes whole = trace(NS_PER_S, &shown);

    (void)state;
    assert_in_range(shown, 20, 60);
    for (int64_t longest = 700; longest < FRAME_NS; longest *= 7) {
        struct bytes divided = trace(longest, &shown);

        assert_int_equal(divided.size, whole.size);
        assert_memory_equal(divided.data, whole.data, whole.size);
        bytes_free(&divided);
    }
    bytes_free(&whole);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(grants_of_any_length_give_the_same_run)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
