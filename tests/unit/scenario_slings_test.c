/* Slings, their stations, and faults. */
#include "dsp/units.h"
#include "tests/support/check.h"
#include "tests/support/scenario_text.h"

#include <stdlib.h>
#include <string.h>

#define STATION(sling, keys) "{'slings':{'bus':{" sling "}},'nodes':[{'name':'a','board':'4073'" keys "}]}"
#define MIXED                                                                                             \
    "{'slings':{'spare':{},'bus':{'length_m':400}},'nodes':[{'name':'p','board':'phone','line':'11'},"    \
    "{'name':'s','board':'4073','sling':'bus'},"                                                          \
    "{'name':'both','cards':[{'board':'5124','line':'12'},{'board':'4073','sling':'bus','address':9}]}]," \
    "'faults':["

/* `cause` is the only error, without its place. */
static void assert_cause(char *error, const char *cause)
{
    assert_non_null(error);
    assert_null(strchr(error, '\n'));
    assert_string_equal(strstr(error, ": ") + 2, cause);
    free(error);
}

static void refuse(const char *text, const char *cause)
{
    char *json = with_double_quotes(text), *error;

    assert_null(scenario_parse("s.json", json, strlen(json), NULL, 0, &error));
    assert_cause(error, cause);
    free(json);
}

TEST(a_sling_has_defaults)
{
    struct scenario *s = scenario_accepted(STATION("", ",'sling':'BUS'"), NULL);

    assert_int_equal(s->line_count, 0);
    assert_string_equal(s->slings->name, "bus");
    assert_true(s->slings->wires == 3 && s->slings->baud == 8192 && s->slings->length_m == 100);
    assert_true(s->slings->terminated == TERMINATED_BOTH && s->slings->noise == 0.05);
    assert_true(s->nodes->cards->position_m == 0 && !s->nodes->cards->master);
    scenario_free(s);
}

TEST(stations_are_placed_or_spread)
{
    static const double wanted[] = {200, 400, 600, 300, 600, 0};
    struct scenario *s = scenario_accepted(
        "{'nodes':[{'name':'a','count':3,'board':'4073','sling':'bus'},"
        "{'name':'b','count':2,'board':'4073','sling':'bus','position_m':'{i}00'},"
        "{'name':'m','board':'4073','sling':'bus','master':true}],'slings':{'x':{},'bus':{'wires':5}}}",
        OVERRIDES("nodes.b1.position_m=300", "nodes.b2.position_m=600"));

    assert_near(s->slings[1].length_m, 600, 0);
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        assert_int_equal(s->nodes[i].cards->sling, 1);
        assert_near(s->nodes[i].cards->position_m, wanted[i], 1e-9);
        assert_int_equal(s->nodes[i].cards->master, i == 5);
    }
    scenario_free(s);
    s = scenario_accepted(STATION("", ",'sling':'bus','count':120,'position_m':'{i}0'"), NULL);
    assert_true(s->nodes[6].cards->position_m == 70 && s->slings->length_m == 1200);
    scenario_free(s);
}

TEST(bad_slings_and_wiring_are_refused)
{
    static const char *const cases[][2] = {
        {STATION("", ""), "a node needs \"sling\""},
        {STATION("", ",'sling':'buss'"), "unknown sling \"buss\"; did you mean \"bus\"?"},
        {STATION("", ",'line':1"), "board 4073 is wired to a \"sling\", and has no \"line\""},
        {WITH_NODE("'sling':'bus'"), "board 5124 is wired to a \"line\", and has no \"sling\""},
        {STATION("'wires':4", ",'sling':'bus'"), "wires must be 3 or 5, not 4"},
        {STATION("'length_m':50", ",'sling':'bus','position_m':51"),
         "position_m 51 is past the end of sling \"bus\", which is 50 m long"},
        {STATION("", ",'sling':'bus','position_m':1e5"),
         "position_m 100000 is past the end of the longest sling, 10000 m"},
        {STATION("", ",'sling':'bus','position_m':'nan'"), "position_m must be a number from 0, not \"nan\""},
        {STATION("", ",'sling':'bus','master':true"),
         "sling \"bus\" has three wires; only one with \"wires\": 5 has a master"},
        {STATION("'wires':5", ",'sling':'bus','master':true,'count':2"),
         "sling \"bus\" has two masters; the first is another copy of the node at s.json:1:81"},
        {STATION("", ",'sling':'bus','count':1001"), "a sling has at most 1000 stations"},
        {WITH_TOP("'slings':{'a':{},'A':{}}"), "duplicate sling name \"A\"; the first is at s.json:1:12"},
        {WITH_TOP("'slings':{'a/b':{}}"),
         "\"a/b\" cannot name a sling: use letters and digits, with - _ . between them"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        refuse(cases[i][0], cases[i][1]);
    scenario_refused(WITH_TOP("'slings':{'a':{'baud':110}}"), NULL, "s.json:1:24: baud must be 256, ...");
}

TEST(too_many_slings_or_faults_are_refused)
{
    char *slings =
        text_repeated("{'nodes':[{'name':'a','board':'phone','line':1}],'slings':{", "'s#':{},", 1001, "}}");
    char *faults = text_repeated(MIXED, "{},", 100001, "]}");

    refuse(slings, "a scenario has at most 1000 slings");
    refuse(faults, "a scenario has at most 100000 faults");
    free(slings);
    free(faults);
}

TEST(faults_get_defaults_overrides_and_a_stable_order)
{
    struct scenario *s = scenario_accepted(
        MIXED "{'at':2,'sling':'bus','kind':'cut'},{'at':2,'line':'1-2','kind':'noise'},"
              "{'at':2,'kind':'stuck','node':'S'},{'at':9,'for':0.5,'sling':'bus','kind':'noise'}]}",
        OVERRIDES("faults.4.at=1", "slings.Bus.length_m=500", "slings.bus.baud=300",
                  "slings.bus.terminated=one"));
    const struct scenario_fault *f = s->faults;

    assert_true(s->slings[1].baud == 300 && s->slings[1].terminated == TERMINATED_ONE);
    assert_int_equal(s->fault_count, 4);
    assert_true(f[0].at == NS_PER_S && f[0].length == NS_PER_S / 2 && f[0].noise == 0.6);
    assert_true(f[1].kind == FAULT_CUT && f[1].length == NEVER && f[1].position_m == 250);
    assert_true(f[2].wiring == WIRED_TO_LINE && f[2].wire == 1 && f[2].noise_dbm0 == -20);
    assert_true(f[3].kind == FAULT_STUCK && f[3].wiring == WIRED_TO_SLING && f[3].wire == 1 &&
                f[3].node == 1);
    scenario_free(s);
    refuse(MIXED "{'kind':'cut','line':11}]}", "a fault needs \"at\"");
}

TEST(a_later_fault_meets_the_same_checks)
{
    static const char *const cases[][2] = {
        {"{'kind':'cut'}", "a fault needs \"line\" or \"sling\""},
        {"{'kind':'cut','line':11,'sling':'bus'}", "a fault has \"line\" or \"sling\", not both"},
        {"{'kind':'cut','line':13}", "unknown line \"13\": no node is on it, and it is not in \"lines\""},
        {"{'kind':'cut','line':11,'position_m':1}", "a cut fault on a line has no \"position_m\""},
        {"{'kind':'dropout','sling':'bus'}", "only a line can have a dropout"},
        {"{'kind':'noise','sling':'bus','noise_dbm0':1}", "a noise fault on a sling has no \"noise_dbm0\""},
        {"{'kind':'dead','line':11}", "a dead fault needs \"node\""},
        {"{'kind':'dead','node':'bot'}", "unknown node \"bot\"; did you mean \"both\"?"},
        {"{'kind':'dead','node':'both'}",
         "a fault needs \"line\" or \"sling\" when its node has several cards"},
        {"{'kind':'dead','node':'s','sling':'spare'}", "node \"s\" has no card on that sling"},
        {"{'kind':'stuck','node':'p'}", "only a station on a sling can be stuck"},
    };
    struct scenario *s = scenario_accepted(MIXED "]}", NULL);
    struct scenario_fault fault;
    char *error;

    assert_true(scenario_read_fault(s, "{\"kind\":\"dead\",\"node\":\"both\",\"line\":12}", &fault, &error));
    assert_true(fault.at == 0 && fault.node == 2 && fault.wiring == WIRED_TO_LINE && fault.wire == 1);
    assert_false(scenario_read_fault(s, "[]", &fault, &error));
    assert_cause(error, "a fault must be an object, not a list");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *json = with_double_quotes(cases[i][0]);

        assert_false(scenario_read_fault(s, json, &fault, &error));
        assert_cause(error, cases[i][1]);
        free(json);
    }
    scenario_free(s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sling_has_defaults),
        cmocka_unit_test(stations_are_placed_or_spread),
        cmocka_unit_test(bad_slings_and_wiring_are_refused),
        cmocka_unit_test(too_many_slings_or_faults_are_refused),
        cmocka_unit_test(faults_get_defaults_overrides_and_a_stable_order),
        cmocka_unit_test(a_later_fault_meets_the_same_checks),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
