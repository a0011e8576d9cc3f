#include "exchange/runner.h"

#include "exchange/clock.h"
#include "exchange/commands/arguments.h"
#include "exchange/results/files.h"
#include "exchange/results/report.h"
#include "exchange/results/run_folder.h"
#include "protocol/loop.h"

#include <sys/resource.h>

enum { FLUSH_PERIOD_MS = 500, SPARE_FILES = 128 };

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP};

struct runner {
    const struct run_plan *plan;
    struct simulation *simulation;
    struct clock *clock;
    struct journal *journal;
    struct run_folder *folder; /* or NULL */
    uv_timer_t flusher;
    uv_signal_t signals[COUNT_OF(ending_signals)];
};

static void check_folder(struct runner *runner)
{
    if (run_folder_error(runner->folder))
        simulation_fail(runner->simulation, STATUS_SYSTEM_FAILED,
                        copy_text(run_folder_error(runner->folder)));
}

static void on_event(void *owner, const cJSON *event)
{
    struct runner *runner = owner;

    journal_add(runner->journal, event);
    if (runner->folder)
        run_folder_add_event(runner->folder, event);
}

static void on_byte_received(void *owner, size_t node, uint8_t byte)
{
    struct runner *runner = owner;

    if (runner->folder)
        run_folder_add_byte(runner->folder, node, byte);
}

static void on_sling_changed(void *owner, size_t sling, unsigned pair, struct sling_change change)
{
    run_folder_add_sling_change(((struct runner *)owner)->folder, sling, pair, change);
}

static void on_frame_ended(void *owner)
{
    struct runner *runner = owner;

    if (runner->folder) {
        run_folder_add_frame(runner->folder, runner->simulation);
        check_folder(runner);
    }
}

static void on_flush_due(uv_timer_t *timer)
{
    struct runner *runner = timer->data;

    fflush(stdout);
    if (runner->folder)
        run_folder_flush(runner->folder);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct runner *runner = handle->data;

    clock_abort(runner->clock, STATUS_SYSTEM_FAILED,
                format_text("stopped by a signal (%s)", strsignal(number)));
}

static void on_ended(void *owner)
{
    struct runner *runner = owner;

    uv_close((uv_handle_t *)&runner->flusher, NULL);
    for (size_t i = 0; i < COUNT_OF(runner->signals); i++)
        uv_close((uv_handle_t *)&runner->signals[i], NULL);
}

static void run_loop(struct runner *runner, uv_loop_t *loop)
{
    uv_timer_init(loop, &runner->flusher);
    runner->flusher.data = runner;
    uv_timer_start(&runner->flusher, on_flush_due, FLUSH_PERIOD_MS, FLUSH_PERIOD_MS);
    for (size_t i = 0; i < COUNT_OF(runner->signals); i++) {
        uv_signal_init(loop, &runner->signals[i]);
        runner->signals[i].data = runner;
        uv_signal_start(&runner->signals[i], on_signal, ending_signals[i]);
    }
    runner->clock = clock_create(loop, runner->simulation, runner->plan->speed, on_ended, runner);
    clock_start(runner->clock, &runner->plan->listen);
    loop_run(loop);
    clock_free(runner->clock);
}

static int write_junit(const char *path, const struct bytes *xml)
{
    const char *cause = file_replace(path, xml);

    return cause ? complain(STATUS_SYSTEM_FAILED, "cannot write %s: %s", path, cause) : STATUS_PASSED;
}

static int report(struct runner *runner, double wall_s)
{
    if (runner->folder) {
        run_folder_finish(runner->folder, runner->simulation->frame_start);
        check_folder(runner);
    }
    cJSON *result = result_create(runner->simulation, runner->journal, wall_s);
    int status = (int)runner->simulation->status;

    result_print(result, stdout);
    if (runner->folder && !run_folder_error(runner->folder)) {
        run_folder_write_result(runner->folder, result);
        if (run_folder_error(runner->folder))
            status = complain(STATUS_SYSTEM_FAILED, "%s", run_folder_error(runner->folder));
    }
    if (runner->plan->junit) {
        struct bytes xml = {0};

        result_as_junit(result, &xml);
        if (write_junit(runner->plan->junit, &xml) != STATUS_PASSED)
            status = STATUS_SYSTEM_FAILED;
        bytes_free(&xml);
    }
    cJSON_Delete(result);
    return status;
}

static int allow_open_files(size_t count)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return STATUS_PASSED;
    if (limit.rlim_max < count)
        return complain(STATUS_SYSTEM_FAILED,
                        "this run needs %zu open files and the limit is %zu: raise it with "
                        "`ulimit -n`, or group nodes with \"process\"",
                        count, (size_t)limit.rlim_max);
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
    return STATUS_PASSED;
}

/* Finds out before the run whatever would stop its results from being kept. */
static int prepare(struct runner *runner, const struct scenario *scenario)
{
    const struct run_plan *plan = runner->plan;
    int status =
        allow_open_files(scenario->process_count + (plan->record ? scenario->line_count : 0) + SPARE_FILES);

    if (status == STATUS_PASSED && plan->out) {
        runner->folder = run_folder_open(plan->out, scenario, plan->record);
        if (run_folder_error(runner->folder))
            status = complain(STATUS_SYSTEM_FAILED, "%s", run_folder_error(runner->folder));
    }
    if (status == STATUS_PASSED && plan->junit)
        status = write_junit(plan->junit, &(struct bytes){0});
    return status;
}

int run_scenario(const struct scenario *scenario, const struct run_plan *plan)
{
    struct runner runner = {.plan = plan};
    uint64_t started = uv_hrtime();
    uv_loop_t loop;
    int status = prepare(&runner, scenario), failure = status == STATUS_PASSED ? uv_loop_init(&loop) : 0;

    if (failure)
        status = complain(STATUS_SYSTEM_FAILED, "cannot start: %s", uv_strerror(failure));
    if (status == STATUS_PASSED) {
        runner.journal = journal_create(scenario, plan->quiet ? NULL : stdout);
        runner.simulation =
            simulation_create(scenario, (struct observer){&runner, on_event, on_byte_received, on_frame_ended,
                                                          plan->record ? on_sling_changed : NULL});
        run_loop(&runner, &loop);
        uv_loop_close(&loop);
        status = report(&runner, (double)(uv_hrtime() - started) / 1e9);
        simulation_free(runner.simulation);
        journal_free(runner.journal);
    }
    if (runner.folder)
        run_folder_close(runner.folder);
    return status;
}
