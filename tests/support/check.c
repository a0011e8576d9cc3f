#include "tests/support/check.h"

void check_between(double value, double low, double high, const char *expression, const char *file, int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%s is %.9g, outside %.9g to %.9g\n", expression, value, low, high);
    _fail(file, line);
}
