#include "endpoints/command.h"

#include "endpoints/session.h"
#include "protocol/status.h"

#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>

static void print_usage(FILE *to, const char *name)
{
    fprintf(to,
            "Usage: %s --connect HOST:PORT --process N\n\n"
            "Runs the nodes of one process of a scenario. `vaxel run` starts it for you.\n",
            name);
}

int endpoint_command(const char *name, int argc, char **argv, host_factory *cpm_host)
{
    static const struct option options[] = {{"connect", required_argument, NULL, 'c'},
                                            {"process", required_argument, NULL, 'p'},
                                            {"help", no_argument, NULL, 'h'},
                                            {"version", no_argument, NULL, 'v'},
                                            {0}};
    struct hello hello = {.version = WIRE_VERSION};
    const char *address = NULL, *process = NULL, *key = getenv(WIRE_KEY_VARIABLE);

    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'c') {
            address = optarg;
        } else if (option == 'p') {
            process = optarg;
        } else if (option == '?') {
            return STATUS_BAD_INPUT;
        } else {
            if (option == 'h')
                print_usage(stdout, name);
            else
                printf("%s " VAXEL_VERSION "\n", name);
            return STATUS_PASSED;
        }
    }
    if (!address || !process || optind < argc) {
        print_usage(stderr, name);
        return STATUS_BAD_INPUT;
    }
    hello.process = (uint32_t)strtoul(process, NULL, 10);
    snprintf(hello.key, sizeof hello.key, "%s", key ? key : "");

    /* The closed connection ends an endpoint that is listening. This ends one that is busy or stopped. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* Ctrl-C reaches the whole process group, and it is the exchange that winds the run up. */
    signal(SIGINT, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    return session_run(address, &hello, cpm_host);
}
