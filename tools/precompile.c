/* precompile IN.lua OUT: compiles built-in Lua at build time. Thousands of nodes then start sooner, and
 * without the debug information each takes a third less memory. */
#include <lauxlib.h>
#include <stdio.h>

static int write_piece(lua_State *lua, const void *piece, size_t size, void *file)
{
    (void)lua;
    return size && fwrite(piece, size, 1, file) != 1;
}

int main(int argc, char **argv)
{
    lua_State *lua = argc == 3 ? luaL_newstate() : NULL;
    int status = 1;

    if (!lua)
        return 2;
    if (luaL_loadfilex(lua, argv[1], "t") != LUA_OK) {
        fprintf(stderr, "%s\n", lua_tostring(lua, -1));
    } else {
        FILE *out = fopen(argv[2], "wb");

        status = !out || (lua_dump(lua, write_piece, out, 1) | fclose(out));
        if (status)
            perror(argv[2]);
    }
    lua_close(lua);
    return status;
}
