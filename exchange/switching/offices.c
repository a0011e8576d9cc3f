/* Offices, their directories, and the trunks between them. */
#include "exchange/switching/line.h"
#include "protocol/common/memory.h"

#include <stdlib.h>

/* What one end of a call hears through: the far office's trunk, and then its own office's. */
struct trunk {
    struct channel halves[2];
    uint64_t call;   /* names its random streams */
    bool is_counted; /* the caller's end holds a trunk of each office */
};

void offices_create(struct network *network, const struct scenario *scenario)
{
    network->office_count = scenario->office_count;
    network->offices = allocate(scenario->office_count, sizeof *network->offices);
    for (size_t i = 0; i < scenario->office_count; i++) {
        const struct scenario_office *setup = &scenario->offices[i];

        network->offices[i] = (struct office){setup, office_plan(setup->country, setup->era),
                                              &network->offices[office_directory(scenario, i)].numbers};
    }
    for (size_t i = 0; i < scenario->line_count; i++) {
        const struct scenario_line *line = &scenario->lines[i];

        if (!line->leased && !line->is_trunk)
            directory_add(network->offices[line->office].directory, line->number + line->local_at, i, NULL);
    }
    for (size_t i = 0; i < scenario->hunt_group_count; i++) {
        const struct scenario_hunt_group *group = &scenario->hunt_groups[i];

        directory_add(network->offices[group->office].directory, group->number, 0, group);
    }
    for (size_t i = 0; i < scenario->office_count; i++)
        directory_sort(&network->offices[i].numbers);
}

void offices_free(struct network *network)
{
    for (size_t i = 0; i < network->office_count; i++) {
        directory_free(&network->offices[i].numbers);
        changes_free(network->offices[i].changes);
    }
    free(network->offices);
}

bool office_has_free_trunk(const struct office *office)
{
    return office->busy_trunks < office->setup->trunks;
}

static struct line_settings trunk_settings(const struct network *network, const struct office *office,
                                           enum way way)
{
    struct line_change whole = network_trunk_settings(network, (size_t)(office - network->offices));

    return line_change_one_way(&whole, way);
}

void trunk_configure(struct line *line)
{
    char *name = format_text("%s trunk %llu", line->number, (unsigned long long)line->trunk->call);
    struct line_settings settings = trunk_settings(line->network, line->far_office, WAY_OUT);
    struct channel_conditions conditions = {
        TO_EXCHANGE, &settings, NULL, line->network->seed, name, line_overheard(line->network, &settings)};

    channel_configure(&line->trunk->halves[0], &conditions);
    conditions.direction = TO_SUBSCRIBER;
    settings = trunk_settings(line->network, line->office, WAY_IN);
    conditions.overheard = line_overheard(line->network, &settings);
    channel_configure(&line->trunk->halves[1], &conditions);
    free(name);
}

void trunk_join(struct line *line, struct office *far)
{
    line->far_office = far;
    if (far->directory == line->office->directory)
        return;
    line->trunk = allocate(1, sizeof *line->trunk);
    line->trunk->call = line->network->call_count;
    trunk_configure(line);
}

bool trunk_seize(struct line *caller, struct office *far, int64_t at)
{
    struct office *own = caller->office;

    if (far->directory != own->directory && !(office_has_free_trunk(own) && office_has_free_trunk(far))) {
        caller->far_office = far;
        call_refuse_trunk(caller, at);
        return false;
    }
    trunk_join(caller, far);
    if (caller->trunk) {
        caller->trunk->is_counted = true;
        own->busy_trunks++;
        far->busy_trunks++;
    }
    return true;
}

void trunk_release(struct line *line)
{
    struct trunk *trunk = line->trunk;

    if (trunk && trunk->is_counted) {
        line->office->busy_trunks--;
        line->far_office->busy_trunks--;
    }
    for (size_t i = 0; trunk && i < COUNT_OF(trunk->halves); i++)
        channel_free(&trunk->halves[i]);
    free(trunk);
    line->trunk = NULL;
    line->far_office = NULL;
}

bool trunk_run(struct trunk *trunk, float frame[FRAME_SAMPLES], bool sounding, bool loop_closed,
               const int16_t *echoed)
{
    trunk->halves[1].echoed = echoed;
    for (size_t i = 0; i < COUNT_OF(trunk->halves); i++)
        sounding = channel_run(&trunk->halves[i], frame, sounding, loop_closed);
    return sounding;
}
