/* GEMTERM.DAT and DIAL.DAT. Each entry must be usable or say why it is not. */
#include "tests/fuzz/support/lua_module.h"

static const char driver[] =
    "local directory, text = ...\n"
    "for _, parse in ipairs({ directory.parse_gemterm, directory.parse_dial }) do\n"
    "  local entries, why = parse(text)\n"
    "  assert(entries or why:find('^%u+%.DAT, line %d+'), why)\n"
    "  for _, entry in ipairs(entries or {}) do\n"
    "    assert(entry.name and entry.line)\n"
    "    assert(entry.fault or entry.mode <= 6 and entry.format:find('^[5-8][NEO][12]'))\n"
    "    assert(entry.fault or not entry.number or entry.number:find('^[%d,]+$'))\n"
    "  end\n"
    "end\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    drive_lua_module(VAXEL_SOURCE_DIR "/endpoints/drivers/library/directory.lua", driver,
                     (struct reader){data, size});
    return 0;
}
