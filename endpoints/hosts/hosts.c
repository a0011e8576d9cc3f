/* Chooses what runs on an endpoint's node. */
#include "endpoints/hosts/lua_host.h"

struct host *host_create(struct node *node, const cJSON *setup)
{
    if (json_member(setup, "cpm"))
        return node->cpm_host(node, setup);
    if (cJSON_GetArraySize(json_member(setup, "sources")) || cJSON_IsTrue(json_member(setup, "attended")) ||
        json_member(setup, "bridge"))
        return lua_host_create(node, setup);
    return NULL;
}
