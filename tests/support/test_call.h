/* A call for measuring a line, as with a transmission test set at each end. */
#ifndef VAXEL_TESTS_SUPPORT_TEST_CALL_H
#define VAXEL_TESTS_SUPPORT_TEST_CALL_H

#include "tests/support/subscribers.h"

#include <complex.h>

enum { NEAR_END, FAR_END, BYSTANDER };
enum { TEST_TONE_PEAK = 7218 }; /* -10 dBm0 */

/* Line 1 has called line 2, and line 3 is off hook. `top` is empty or ends with a comma; `keys` are line 1's.
 */
struct town *test_call(const char *top, const char *keys);
/* The talker sends `sent` while the listener's audio is kept, sample for sample. `count` is in whole frames.
 */
void test_call_pass(struct town *town, int talker, int listener, const int16_t *sent, int16_t *heard,
                    int count);
/* The same with a cosine at -10 dBm0, or silence for 0 Hz. */
void test_call_tone(struct town *town, int talker, int listener, double hz, int16_t *heard, int count);
/* The part of the samples at one frequency, over the test tone. They must hold whole cycles. */
double complex component(const int16_t *samples, int count, double hz);
double decibels(double complex ratio);

#endif
