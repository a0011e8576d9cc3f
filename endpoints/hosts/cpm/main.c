#include "endpoints/command.h"
#include "endpoints/hosts/cpm/cpm_host.h"

int main(int argc, char **argv)
{
    return endpoint_command("vaxel-cpm", argc, argv, cpm_host_create);
}
