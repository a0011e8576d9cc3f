#include "exchange/results/report.h"

#include "protocol/json.h"
#include "protocol/text.h"

enum { FAILURES_SHOWN = 10 };

static void print_failures(const cJSON *result, FILE *out)
{
    const cJSON *node;
    int count = 0;

    cJSON_ArrayForEach (node, json_member(result, "nodes")) {
        if (!json_member(node, "error") || ++count > FAILURES_SHOWN)
            continue;
        char *error = text_printable(json_text(node, "error"));
        double at =
            json_member(node, "ended_s") ? json_number(node, "ended_s") : json_number(result, "simulated_s");

        fprintf(out, "\nNode %s failed at %.3f s: %s\n%s", json_text(node, "name"), at, error,
                json_text(node, "context"));
        free(error);
    }
    if (count > FAILURES_SHOWN)
        fprintf(out, "\n%d more nodes failed.\n", count - FAILURES_SHOWN);
}

void result_print(const cJSON *result, FILE *out)
{
    int calls = cJSON_GetArraySize(json_member(result, "calls"));
    double simulated_s = json_number(result, "simulated_s"), wall_s = json_number(result, "wall_s");
    char *reason = text_printable(json_text(result, "reason"));

    print_failures(result, out);
    if (cJSON_IsTrue(json_member(result, "passed")))
        fprintf(out, "\nPASSED: ");
    else
        fprintf(out, "\nFAILED: %s. ", reason);
    fprintf(out, "%d call%s, %.2f s simulated in %.2f s.\n", calls, calls == 1 ? "" : "s", simulated_s,
            wall_s);
    free(reason);
}
