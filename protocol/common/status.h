/* The exit statuses of every command. */
#ifndef VAXEL_PROTOCOL_COMMON_STATUS_H
#define VAXEL_PROTOCOL_COMMON_STATUS_H

enum exit_status {
    STATUS_PASSED = 0,
    STATUS_FAILED = 1, /* a program failed, or time ran out */
    STATUS_BAD_INPUT = 2,
    STATUS_SYSTEM_FAILED = 3,
};

#endif
