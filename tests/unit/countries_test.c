#include "exchange/switching/countries.h"
#include "tests/support/check.h"

#include <string.h>

static bool is_digits(const char *text)
{
    return text && text[0] && !text[strspn(text, "0123456789")];
}

TEST(every_row_has_what_is_required)
{
    for (const struct country_spec *country = countries; country < countries + COUNTRY_COUNT; country++) {
        assert_true(is_digits(country->country_code));
        assert_true(is_digits(country->trunk_prefix));
        assert_true(is_digits(country->international_prefix));
        assert_true(is_digits(country->pulse_code));
        assert_int_equal(strlen(country->pulse_code), 10);
        assert_int_equal(strspn("0123456789", country->pulse_code), 10);
        assert_in_range(country->break_ms, 1, 99);
        assert_true(country->mains_hz > 0);
    }
}

TEST(every_office_rings_and_has_every_tone_but_the_howler)
{
    for (int office = 0; office < COUNTRY_COUNT * ERA_COUNT; office++) {
        struct office_plan plan = office_plan(office / ERA_COUNT, office % ERA_COUNT);

        for (enum progress_tone tone = PROGRESS_DIAL; tone < PROGRESS_HOWLER; tone++)
            assert_non_null(plan.tones[tone]);
        assert_true(plan.ringing.cadence_ms[0] > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_row_has_what_is_required),
        cmocka_unit_test(every_office_rings_and_has_every_tone_but_the_howler),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
