/* Scenarios and programs on disk. The tests run in a folder of their own. */
#include "protocol/common/memory.h"
#include "tests/support/check.h"
#include "tests/support/scenario_text.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SAVE(path, bytes) save(path, bytes, sizeof(bytes) - 1)

static void save(const char *path, const char *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");

    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    fclose(file);
}

static int enter_folder(void **state)
{
    char *folder = format_text("%s/vaxel-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");

    *state = folder;
    return !mkdtemp(folder) || chdir(folder) || mkdir("lua", 0700) || mkdir("lua/a", 0700);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int leave_folder(void **state)
{
    int failed = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);

    free(*state);
    return failed;
}

TEST(a_program_brings_each_file_that_it_requires_once)
{
    SAVE("lua/main.lua",
         "require 'one' require(\"a.b\") require 'string' -- require 'no'\n"
         "--[=[ ]] require 'no' ]=] x = \"\\\" require 'no'\" unrequire 'no' require('no' .. x)");
    SAVE("lua/one.lua", "require [[a.b]] pcall(require, 'two')");
    SAVE("lua/a/b.lua", "require 'one'");
    SAVE("lua/two.lua", "");
    SAVE("lua/no.lua", "");
    struct scenario *s = scenario_accepted(WITH_NODE("'count':5000,'program':'lua/main.lua'"), NULL);
    const struct lua_source *sources = s->nodes[0].sources;

    assert_int_equal(s->nodes[4999].source_count, 4);
    assert_ptr_equal(s->nodes[4999].sources[0].text, sources[0].text);
    assert_null(sources[0].module);
    assert_string_equal(sources[1].module, "one");
    assert_string_equal(sources[2].module, "a.b");
    assert_string_equal(sources[2].origin, "lua/a/b.lua");
    assert_string_equal(sources[2].text, "require 'one'");
    assert_string_equal(sources[3].module, "two");
    scenario_free(s);
}

TEST(files_are_beside_the_scenario_and_in_any_encoding)
{
    char *error;

    SAVE("lua/call.v1.json",
         "{\"nodes\":[{\"name\":\"\xe5\",\"count\":2,\"board\":5124,\"line\":1,\"program\":"
         "\"p{i}.lua\"},{\"name\":\"b\",\"board\":5124,\"line\":1,\"program\":[\"require'p1'\"]}]}");
    SAVE("lua/p1.lua", "#![[\r\nlog('\xe5')");
    SAVE("lua/p2.lua", "\xff\xfex\0=\0\xe5\0");
    struct scenario *s = scenario_load("lua/call.v1.json", NULL, 0, &error);

    assert_null(error);
    assert_string_equal(s->name, "call.v1");
    assert_string_equal(s->folder, "lua");
    assert_string_equal(s->nodes[0].name, "å1");
    assert_string_equal(s->nodes[0].sources[0].text, "----\nlog('å')");
    assert_string_equal(s->nodes[1].sources[0].text, "x=å");
    assert_string_equal(s->nodes[2].sources[1].origin, "lua/p1.lua");
    scenario_free(s);
}

TEST(a_piped_scenario_finds_files_in_the_current_folder)
{
    static const char text[] =
        "{\"nodes\":[{\"name\":\"a\",\"board\":5124,\"line\":1,\"program\":\"here.lua\"}]}";
    int ends[2];
    char *error;

    SAVE("here.lua", "x=1");
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], text, strlen(text)), strlen(text));
    close(ends[1]);
    char *path = format_text("/dev/fd/%d", ends[0]);
    struct scenario *s = scenario_load(path, NULL, 0, &error);
    assert_null(error);
    assert_string_equal(s->nodes[0].sources[0].text, "x=1");
    scenario_free(s);
    close(ends[0]);
    free(path);
}

TEST(unusable_files_are_refused)
{
    char *error;

    assert_null(scenario_load("lua", NULL, 0, &error));
    assert_string_equal(error, "lua: cannot read the scenario: it is a folder");
    free(error);
    scenario_refused(WITH_NODE("'program':'gone.lua'"), NULL,
                     "s.json:2:11: cannot read the program \"gone.lua\": No such file or directory");
    assert_int_equal(mkfifo("fifo.lua", 0600), 0);
    scenario_refused(
        WITH_NODE("'program':['require `fifo`']"), NULL,
        "s.json:2:11: cannot read fifo.lua, which the program requires: it is not a regular file");
    SAVE("big.lua", "\x1bLua\0");
    scenario_refused(WITH_NODE("'program':'big.lua'"), NULL,
                     "s.json:2:11: cannot read the program \"big.lua\": it holds NUL bytes...");
    assert_int_equal(truncate("big.lua", (1 << 20) + 1), 0);
    scenario_refused(WITH_NODE("'program':'big.lua'"), NULL,
                     "s.json:2:11: cannot read the program \"big.lua\": it is larger than 1 MB");
}

TEST(a_program_has_up_to_64_modules)
{
    for (int i = 1; i <= 65; i++) {
        char *path = format_text("m%d.lua", i);
        char *text = format_text("require 'm%d'", i - 1);
        save(path, text, strlen(text));
        free(path);
        free(text);
    }
    struct scenario *s = scenario_accepted(WITH_NODE("'program':'m65.lua'"), NULL);
    assert_int_equal(s->nodes[0].source_count, 65);
    scenario_free(s);
    scenario_refused(WITH_NODE("'program':['require `m65`']"), NULL,
                     "s.json:2:11: the program requires more than 64 files");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_program_brings_each_file_that_it_requires_once),
        cmocka_unit_test(files_are_beside_the_scenario_and_in_any_encoding),
        cmocka_unit_test(a_piped_scenario_finds_files_in_the_current_folder),
        cmocka_unit_test(unusable_files_are_refused),
        cmocka_unit_test(a_program_has_up_to_64_modules),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
