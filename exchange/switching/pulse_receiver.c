#include "exchange/switching/pulse_receiver.h"

#include <stddef.h>

#define SETTLE_NS (8 * NS_PER_MS)      /* half the shortest make */
#define TRAIN_END_NS (200 * NS_PER_MS) /* between the longest make and the shortest pause between digits */

/* 7-12 pulses a second with 45-80 % break, widened so that a dial set to a limit passes after rounding. */
#define MIN_PPS 6.95
#define MAX_PPS 12.05
#define MIN_BREAK_RATIO 0.445
#define MAX_BREAK_RATIO 0.805

void pulse_receiver_reset(struct pulse_receiver *rx, int64_t hang_up_ns)
{
    *rx = (struct pulse_receiver){.hang_up_ns = hang_up_ns, .settles_at = NEVER};
}

void pulse_receiver_edge(struct pulse_receiver *rx, int64_t at, bool closed)
{
    if (closed == rx->contact)
        return;
    if (rx->settles_at == NEVER)
        rx->first_edge_at = at;
    rx->contact = closed;
    rx->settles_at = at + SETTLE_NS;
}

int64_t pulse_receiver_due(const struct pulse_receiver *rx)
{
    if (rx->settles_at != NEVER)
        return rx->settles_at;
    if (rx->closed)
        return rx->in_train ? rx->changed_at + TRAIN_END_NS : NEVER;
    return rx->off_hook ? rx->changed_at + rx->hang_up_ns : NEVER;
}

static const char *period_fault(int64_t break_ns, int64_t period_ns)
{
    double pps = (double)NS_PER_S / (double)period_ns, ratio = (double)break_ns / (double)period_ns;

    if (pps < MIN_PPS)
        return "too slow";
    if (pps > MAX_PPS)
        return "too fast";
    if (ratio < MIN_BREAK_RATIO)
        return "break too short";
    return ratio > MAX_BREAK_RATIO ? "break too long" : NULL;
}

/* The last pulse has no period, so its break need only fit some acceptable dial. */
static const char *last_break_fault(int64_t break_ns)
{
    double seconds = (double)break_ns / NS_PER_S;

    if (seconds < MIN_BREAK_RATIO / MAX_PPS)
        return "break too short";
    return seconds > MAX_BREAK_RATIO / MIN_PPS ? "break too long" : NULL;
}

static void end_period(struct pulse_train *train, int64_t make_ns)
{
    train->make_ns = make_ns;
    train->total_break_ns += train->break_ns;
    train->total_ns += train->break_ns + make_ns;
    if (!train->fault)
        train->fault = period_fault(train->break_ns, train->break_ns + make_ns);
}

/* A change counts from the first edge of its bounce. */
static enum loop_signal settle(struct pulse_receiver *rx)
{
    int64_t lasted = rx->first_edge_at - rx->changed_at;

    rx->settles_at = NEVER;
    if (rx->contact == rx->closed)
        return LOOP_NOTHING;
    rx->closed = rx->contact;
    rx->changed_at = rx->first_edge_at;
    if (!rx->off_hook) {
        rx->off_hook = true;
        return LOOP_OFF_HOOK;
    }
    if (!rx->closed) {
        if (rx->in_train)
            end_period(&rx->train, lasted);
        return LOOP_NOTHING;
    }
    if (!rx->in_train)
        rx->train = (struct pulse_train){0};
    rx->in_train = true;
    rx->train.count++;
    rx->train.break_ns = lasted;
    return LOOP_PULSE;
}

enum loop_signal pulse_receiver_decide(struct pulse_receiver *rx)
{
    if (rx->settles_at != NEVER)
        return settle(rx);
    rx->in_train = false;
    if (!rx->closed) {
        rx->off_hook = false;
        return LOOP_ON_HOOK;
    }
    if (!rx->train.fault)
        rx->train.fault = last_break_fault(rx->train.break_ns);
    return LOOP_TRAIN_END;
}
