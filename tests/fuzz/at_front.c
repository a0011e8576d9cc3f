/* AT commands, as the Hayes-style front end of the other boards reads them. */
#include "tests/fuzz/support/lua_module.h"

static const char driver[] =
    "local commands, text = ...\n"
    "local function nothing() end\n"
    "local function fine() return 'OK' end\n"
    "local front = { settings = commands.defaults({}), identity = 'x', inform = string.len, restore = "
    "nothing,\n"
    "  retune = fine, hook = nothing, answer = fine, resume = fine, dial = fine }\n"
    "for line in text:gmatch('[^\\r]+') do\n"
    "  local result = commands.run(front, line)\n"
    "  assert(result == 'OK' or result == 'ERROR')\n"
    "end\n"
    "for _, value in pairs(front.settings.s) do assert(math.type(value) == 'integer' and value < 256) end\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    drive_lua_module(VAXEL_SOURCE_DIR "/endpoints/drivers/programs/hayes_front/commands.lua", driver,
                     (struct reader){data, size});
    return 0;
}
