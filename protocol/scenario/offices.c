/* The "offices" section. The top level has an office's keys too, for lines that name none. */
#include "protocol/scenario/fields.h"

const char *const country_names[COUNTRY_COUNT + 1] = {
    [COUNTRY_SE] = "se", [COUNTRY_UK] = "uk", [COUNTRY_US] = "us"};
const char *const era_names[ERA_COUNT + 1] = {
    [ERA_ELECTRONIC] = "electronic", [ERA_ELECTROMECHANICAL] = "electromechanical"};

static const struct alias country_aliases[] = {{"gb", "uk"}, {0}};

#define AT(member) offsetof(struct office, member)
static const struct field fields[] = {
    {"country", FIELD_CHOICE, AT(country), "Whose tones, ringing and dial code", .choices = country_names,
     .aliases = country_aliases},
    {"era", FIELD_CHOICE, AT(era), "The kind of exchange", .choices = era_names},
    {0},
};

const struct field_table office_table = {"an office", fields};

void offices_read(struct reading *reader, const cJSON *offices)
{
    size_t count = 0;
    const cJSON *item;

    reader->office_names =
        pool_add(&reader->scratch, allocate((size_t)cJSON_GetArraySize(offices) + 1, sizeof(char *)));
    cJSON_ArrayForEach (item, offices) {
        if (is_remark(item))
            continue;
        if (count == MAX_OFFICES) {
            fail_key(reader, item, "a scenario has at most %d offices", MAX_OFFICES);
            return;
        }
        struct office *office = pool_add(&reader->scratch, allocate(1, sizeof *office));
        *office = reader->home;
        fields_read(reader, item, &office_table, office);
        map_entry(&reader->offices, item->string)->pointer = office;
        reader->office_names[count++] = item->string;
    }
}
