#include "exchange/commands/commands.h"
#include "exchange/commands/loading.h"
#include "exchange/runner.h"
#include "protocol/address.h"

struct run_arguments {
    struct values out, record, seed, speed, settings, junit, listen, quiet;
};

static int read_plan(const struct run_arguments *given, struct run_plan *plan)
{
    const char *speed = last_value(&given->speed, "max"), *listen = last_value(&given->listen, "127.0.0.1:0");
    char *end = NULL;

    *plan = (struct run_plan){.out = last_value(&given->out, NULL),
                              .junit = last_value(&given->junit, NULL),
                              .record = given->record.count,
                              .quiet = given->quiet.count,
                              .speed = strcmp(speed, "max") == 0 ? INFINITY : strtod(speed, &end)};
    if (end && (*end || !(plan->speed >= 0.001 && plan->speed <= 1e6)))
        return complain(STATUS_BAD_INPUT, "--speed %s: it must be max, or a number from 0.001 to 1000000",
                        speed);
    if (plan->record && !plan->out)
        return complain(STATUS_BAD_INPUT, "--record needs --out, the folder for the recordings");
    const char *fault = address_parse(listen, &plan->listen);
    return fault ? complain(STATUS_BAD_INPUT, "--listen %s: %s", listen, fault) : STATUS_PASSED;
}

static int run(const struct run_arguments *given, const char *path)
{
    struct run_plan plan;
    int status = read_plan(given, &plan);

    if (status != STATUS_PASSED)
        return status;
    struct scenario *scenario = load_scenario(path, &given->settings, last_value(&given->seed, NULL));
    if (!scenario)
        return STATUS_BAD_INPUT;
    status = run_scenario(scenario, &plan);
    scenario_free(scenario);
    return status;
}

int command_run(int argc, char **argv)
{
    struct run_arguments given = {0};
    struct values operands = {0};
    const struct command_option options[] = {
        {"out", "DIR", "Write events.jsonl, result.json and NAME.rx there", &given.out},
        {"record", NULL, "Also write a recording of each line there", &given.record},
        {"junit", "FILE", "Write the verdict as JUnit XML", &given.junit},
        {"seed", "N", "Use this seed instead of the scenario's", &given.seed},
        {"set", "PATH=VALUE", "Change a value of the scenario; repeatable", &given.settings},
        {"speed", "X|max", "Simulated seconds to each real one (default max)", &given.speed},
        {"listen", "HOST:PORT", "Where endpoints connect (default 127.0.0.1, any port)", &given.listen},
        {"quiet", NULL, "Print the verdict without the call log", &given.quiet},
        {0},
    };
    const struct command_syntax syntax = {
        .usage = "vaxel run SCENARIO [OPTIONS]",
        .summary =
            "Runs a scenario, and prints a call log and a verdict. Exit status: 0 passed, 1 a program\n"
            "failed or time ran out, 2 bad input, 3 a process or the system failed.",
        .example = "vaxel run examples/first-call.json --out call --record --set lines.7680661.loss_db=20",
        .options = options,
        .least_operands = 1,
        .most_operands = 1,
    };
    int status;

    if (arguments_read(&syntax, argc, argv, &operands, &status))
        status = run(&given, operands.items[0]);
    arguments_free(&syntax, &operands);
    return status;
}
