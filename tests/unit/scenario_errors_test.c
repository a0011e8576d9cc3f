/* What bad scenarios are told. */
#include "dsp/random.h"
#include "dsp/units.h"
#include "protocol/common/text.h"
#include "tests/support/check.h"
#include "tests/support/scenario_text.h"

#include <stdlib.h>
#include <string.h>

#define NAMED(name) "{'nodes':[{'board':5124,'line':1,'name':\n'" name "'}]}"

struct refusal {
    const char *text, *error;
};

static void check_refusals(const struct refusal *refusals, size_t count)
{
    for (size_t i = 0; i < count; i++)
        scenario_refused(refusals[i].text, NULL, refusals[i].error);
}

TEST(syntax_errors_have_a_place_in_characters)
{
    static const struct refusal refusals[] = {
        {"", "s.json:1:1: expected a value, but the file ends"},
        {"{'åäö':1 'b':2}", "s.json:1:10: expected ',' or '}', not '\"'"},
        {"{\r\n`a`:1}", "s.json:2:1: expected a key in double quotes, not ': use plain double quotes"},
        {"{'a' 1}", "s.json:1:6: expected ':' after the key, not '1'"},
        {"{'a':True}", "s.json:1:6: expected true, false or text in double quotes, not 'T'"},
        {"{} x", "s.json:1:4: expected the end of the file, not 'x'"},
        {"[1,,]", "s.json:1:4: expected a value, not ','"},
        {"['a\n']", "s.json:1:2: this text has no closing quote on its line"},
        {"[ /* ]", "s.json:1:3: this comment is never closed"},
        {"['\\q']", "s.json:1:3: unknown escape..."},
        {"['\\uZZZZ']", "s.json:1:3: \\u needs four hexadecimal digits"},
        {"['\\u0000']", "s.json:1:3: text cannot hold \\u0000"},
        {"['\\ud83dx']", "s.json:1:3: this \\u escape is half of a surrogate pair"},
        {"[1e999]", "s.json:1:2: this number is too large or too long"},
        {"[768-0660]", "s.json:1:2: this is not a number..."},
        {"[768 06 60]", "s.json:1:2: this is not a number..."},
        {"{'a':768-}", "s.json:1:6: this is not a number..."},
        {"{'a':1.5 2}", "s.json:1:6: this is not a number..."},
        {"[\x1b]", "s.json:1:2: expected a value, not '\\x1b'"},
    };
    check_refusals(refusals, COUNT_OF(refusals));
}

TEST(unknown_words_get_a_suggestion_or_the_choices)
{
    static const struct refusal refusals[] = {
        {"{'ndoes':[]}", "s.json:1:2: unknown key \"ndoes\" in a scenario; did you mean \"nodes\"?"},
        {WITH_TOP("'lines':{'1':{'loss':1}}"),
         "s.json:1:16: unknown key \"loss\" in a line; did you mean \"loss_db\"?"},
        {"{'nodes':[{'name':'a','bord':5124,'line':1}]}",
         "s.json:1:23: unknown key \"bord\" in a node; did you mean \"board\"?"},
        {"{'nodes':[{'name':'a','board':5142,'line':1}]}",
         "s.json:1:31: unknown board \"5142\"; did you mean \"5124\"?"},
        {WITH_TOP("'country':'france'"),
         "s.json:1:12: unknown country \"france\"; the choices are se, uk, us"},
        {WITH_TOP("'era':'electric'"), "s.json:1:8: unknown era \"electric\"; did you mean \"electronic\"?"},
        {WITH_TOP("'offices':{'täby':{}},'lines':{'1':{'office':'taby'}}"),
         "s.json:1:47: unknown office \"taby\"; did you mean \"täby\"?"},
        {WITH_NODE("'options':{'J99':true}"), "s.json:2:12: board 5124 has no jumper or option \"J99\"; ..."},
        {WITH_NODE("'\\u001b[2J\\n':1"),
         "s.json:2:1: unknown key \"\\x1b[2J\\x0a\" in a node; the choices..."},
    };
    check_refusals(refusals, COUNT_OF(refusals));
}

TEST(bad_values_are_named)
{
    static const struct refusal refusals[] = {
        {"[]", "s.json:1:1: a scenario must be an object, not a list"},
        {"{}", "s.json:1:1: a scenario needs \"nodes\""},
        {"{'nodes':[]}", "s.json:1:10: a scenario needs at least one node"},
        {"{'nodes':[{'name':'a','board':5124}]}", "s.json:1:11: a node needs \"line\""},
        {"{'new':1,'version':2}", "s.json:1:20: version 2 needs a newer Vaxel: this one reads version 1"},
        {WITH_TOP("'seed':1,'seed':2"),
         "s.json:1:11: duplicate key \"seed\"; the first is at line 1, column 2"},
        {WITH_TOP("'seed':1.5"),
         "s.json:1:9: seed must be a whole number from 0 to 9007199254740991, not 1.5"},
        {WITH_TOP("'seed':1 000"), "s.json:1:9: seed must be a number, not the text \"1 000\""},
        {WITH_TOP("'duration':1e8"), "s.json:1:13: duration must be from 0.001 to 10000000, not 1e8"},
        {WITH_TOP("'lines':{'12':{},'1-2':{}}"),
         "s.json:1:19: duplicate line 12; the first is at s.json:1:11"},
        {WITH_TOP("'lines':{'+46':{}}"), "s.json:1:11: \"+46\" is not a telephone number..."},
        {WITH_NODE("'address':024"), "s.json:2:11: address must be a number, not the text \"024\""},
        {WITH_NODE("'address':64"), "s.json:2:11: address must be a whole number from 0 to 63, not 64"},
        {WITH_NODE("'count':9,'program':[1]"), "s.json:2:22: a line of a program must be text, not a number"},
        {WITH_NODE("'options':{'J1':2}"), "s.json:2:17: J1 must be true, false, \"closed\" or \"open\""},
        {WITH_NODE("'options':{'J23':true,'J24':true}"), "s.json:2:23: J23 and J24 cannot both be closed"},
        {WITH_NODE("'options':{'J1':true,'j1':true}"), "s.json:2:22: duplicate option J1..."},
        {WITH_NODE("'options':{'J22':false}"), "s.json:2:11: one of J22, J23 and J24 must be closed"},
        {WITH_NODE("'cards':[]"), "s.json:1:23: in a node with \"cards\", \"board\" belongs in each card..."},
        {"{'nodes':[{'name':'a','cards':[{'board':5124,'line':1},\n{'board':5124,'line':2}]}]}",
         "s.json:2:1: cards 1 and 2 both have address 20"},
        {"{'nodes':[{'name':'Åsa','board':5124,'line':1},\n{'name':'åSA','board':5124,'line':1}]}",
         "s.json:2:9: duplicate node name \"åSA\"; the first is at s.json:1:19"},
        {NAMED("../x"), "s.json:2:1: \"../x\" cannot name a node..."},
        {NAMED("-x"), "s.json:2:1: \"-x\" cannot name a node..."},
        {NAMED("a\\u2215b"), "s.json:2:1: \"a∕b\" cannot name a node..."},
        {NAMED(""), "s.json:2:1: \"\" cannot name a node..."},
    };
    check_refusals(refusals, COUNT_OF(refusals));
}

TEST(up_to_20_errors_come_together_in_file_order)
{
    scenario_refused("{'nodes':[1],\n'seed':null}", NULL,
                     "s.json:1:11: a node must be an object, not a number\n"
                     "s.json:2:8: seed must be a number, not null");

    char *text = text_repeated("{'nodes':[", "\n1,", 30, "]}");
    char *errors = text_repeated("", "\ns.json:#:1: a node must be an object, not a number", 21, "");
    scenario_refused(text, NULL, strchr(errors + 1, '\n') + 1); /* lines 2 to 21 */
    free(errors);
    free(text);
}

TEST(errors_from_overrides_name_them)
{
    static const struct refusal refusals[] = {
        {"seed", "--set seed: expected PATH=VALUE"},
        {"seed=x", "--set seed=x: seed must be a number, not the text \"x\""},
        {"sead.x=1", "--set sead.x=1: unknown key \"sead\" in a scenario; did you mean \"seed\"?"},
        {"lines..x=1", "--set lines..x=1: the path has an empty step"},
        {"lines.99.loss_db=1",
         "--set lines.99.loss_db=1: the scenario has no line 99; to add one with no..."},
        {"nodes.x.y=1", "--set nodes.x.y=1: unknown node \"x\"; the choices are a"},
        {"nodes.a.line.x=1", "--set nodes.a.line.x=1: \"line\" is a single value, with nothing in it to set"},
        {"nodes.a.program.0=x",
         "--set nodes.a.program.0=x: the list has no item \"0\": it has 1, counted from 1"},
        {"nodes.a2.count=1", "--set nodes.a2.count=1: one copy of a counted node cannot..."},
        {"nodes.a2.address=-1", "--set nodes.a2.address=-1: address must be a whole number..."},
        {"nodes.a.options.J22=open",
         "--set nodes.a.options.J22=open: one of J22, J23 and J24 must be closed"},
    };

    for (size_t i = 0; i < COUNT_OF(refusals); i++)
        scenario_refused(WITH_NODE("'count':2,'program':['x'],'options':{}"), OVERRIDES(refusals[i].text),
                         refusals[i].error);
    scenario_refused("{'nodes':{}}", OVERRIDES(SHORTHAND_MODEM "tcp:0", "nodes.a=1"),
                     "s.json:1:10: nodes must be a list, not an object");
}

TEST(each_limit_is_held)
{
    static const struct {
        const char *before, *piece;
        int count;
        const char *after, *error;
    } limits[] = {
        {"", "[", 33, "", "s.json:1:33: lists and objects are nested more than 32 deep"},
        {"{}", "                ", 1 << 20, "", "s.json: cannot read the scenario: it is larger than 16 MB"},
        {"[", "[],\n", 2000000, "]", "s.json:2000000:1: the file holds more than 2,000,000 values"},
        {"{'nodes':[", "{'name':'n#-','count':10000,'board':5124,'line':1},\n", 3, "]}",
         "s.json:3:1: a scenario has at most 20000 nodes"},
        {"{'lines':{", "'#':{},\n", 50005, "},'nodes':[{'name':'a','board':5124,'line':1}]}",
         "s.json:50001:1: a scenario has at most 50000 lines"},
        {"{'leased':{'x':{}},'lines':{", "'#':{},\n", 49999,
         "},'nodes':[{'name':'a','board':5124,'line':'0-1'}]}",
         "s.json:50000:44: a scenario has at most 50000 lines"},
        {"{'offices':{", "'#':{},\n", 1001, "},'nodes':[]}",
         "s.json:1001:1: a scenario has at most 1000 offices..."},
        {"{'nodes':[{'name':'a','cards':\n[", "{},", 9, "]}]}",
         "s.json:2:1: a node has from 1 to 8 cards, not 9"},
        {"{'nodes':[{'board':5124,'line':1,'name':\n'", "å", 33, "'}]}",
         "s.json:2:1: a node's name has at most 64 bytes"},
        {"{'nodes':[{'name':'a','board':5124,'line':1,'args':\n'", "x", 65536, "'}]}",
         "s.json:2:1: args is larger than 64 kB"},
        {"{'nodes':[{'name':'a','board':5124,'line':1,'program':\n[", "'1234567',", 131073, "]}]}",
         "s.json:2:1: the program is larger than 1 MB"},
    };

    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        char *text = text_repeated(limits[i].before, limits[i].piece, limits[i].count, limits[i].after);
        scenario_refused(text, NULL, limits[i].error);
        free(text);
    }
}

static size_t mutate(struct random *random, char *text, size_t size)
{
    static const char likely[] = "{}[]\",:\\/*.-0129eiu= \n";

    for (uint32_t edits = random_below(random, 3); edits > 0 && size > 1; edits--) {
        size_t at = random_below(random, (uint32_t)size);
        size_t from = random_below(random, (uint32_t)size);
        size_t span = random_below(random, 12) % (size - (at > from ? at : from));
        uint32_t kind = random_below(random, 4);
        if (kind == 0) {
            text[at] = (char)random_next(random);
        } else if (kind == 1) {
            text[at] = likely[from % (sizeof likely - 1)];
        } else if (kind == 2) {
            memmove(text + at, text + from, span);
        } else {
            size -= span;
            memmove(text + at, text + at + span, size + 1 - at);
        }
    }
    return size;
}

static void check_printable_with_places(char *error)
{
    for (char *line; (line = strsep(&error, "\n"));) {
        char *printable = text_printable(line);
        assert_string_equal(line, printable);
        assert_true(strstr(line, "--set ") == line ||
                    (strstr(line, "s:") == line && strspn(line + 2, "123456789")));
        free(printable);
    }
}

static void check_sound(const struct scenario *scenario)
{
    for (size_t n = 0; n < scenario->node_count; n++) {
        const struct scenario_node *node = &scenario->nodes[n];
        assert_null(strchr(node->name, '/'));
        assert_true(node->process < scenario->process_count && node->card_count > 0);
        for (size_t i = 0; i < node->card_count; i++)
            assert_true(node->cards[i].board && node->cards[i].line < scenario->line_count);
    }
}

TEST(any_mutation_gives_a_sound_scenario_or_placed_errors)
{
    static const char original[] =
        "{\"offices\":{\"o\":{\"era\":\"electronic\"}},\"lines\":{\"1-2\":{\"office\":\"o\",\"loss_db\":1."
        "5e0}},/*c*/"
        "\"nodes\":[{\"name\":\"å{i:2}\",\"count\":3,\"board\":5124,\"line\":012,\"options\":{\"J23\":true},"
        "\"args\":[\"\\ud83d\\udcde{i}\",null],\"program\":[\"require[=[none]=] "
        "--[[x]]\",\"x='\\\\''\"]},//c\n"
        "{\"name\":\"b\",\"process\":1,\"cards\":[{\"board\":\"phone\",\"line\":\"1\"},]}]}";
    struct random random = {1};
    int accepted = 0;

    for (int round = 0; round < 10000; round++) {
        char text[sizeof original];
        char sets[][40] = {"nodes.å02.args.1={\"a\":[1]}", "lines.1.2.loss_db=3",
                           "nodes.å{i:2}.options.j1=open", "nodes.b.cards.1.line=7"};
        char *victim = sets[round % 4];
        char *error;
        memcpy(text, original, sizeof text);
        size_t size = mutate(&random, text, sizeof text - 1);
        mutate(&random, victim, strlen(victim));
        struct scenario *scenario =
            scenario_parse("s", text, size, OVERRIDES(sets[0], sets[1], sets[2], sets[3]), 4, &error);
        if (scenario)
            check_sound(scenario);
        else
            check_printable_with_places(error);
        accepted += scenario != NULL;
        scenario_free(scenario);
        free(error);
    }
    assert_between(accepted, 1000, 9000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(syntax_errors_have_a_place_in_characters),
        cmocka_unit_test(unknown_words_get_a_suggestion_or_the_choices),
        cmocka_unit_test(bad_values_are_named),
        cmocka_unit_test(up_to_20_errors_come_together_in_file_order),
        cmocka_unit_test(errors_from_overrides_name_them),
        cmocka_unit_test(each_limit_is_held),
        cmocka_unit_test(any_mutation_gives_a_sound_scenario_or_placed_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
