/* Measures the V.22bis modem beside spandsp's, and prints the figures as JSON. */
#include "tests/support/v22_call.h"

#include <stdio.h>
#include <time.h>

#include <spandsp/telephony.h>

#include <spandsp/async.h>
#include <spandsp/complex.h>
#include <spandsp/logging.h>
#include <spandsp/v29rx.h>

#include <spandsp/v22bis.h>

enum { BER_CALLS = 30, CONNECT_CALLS = 100, SPEED_SAMPLES = 200 * SAMPLE_RATE_HZ };

/* A call with over 10 % of errors, or under 70 % of its bits, is left out. */
static double bit_error_rate(int rate, double snr_db, bool spandsp)
{
    double bits = 0, errors = 0;

    for (int seed = 0; seed < BER_CALLS; seed++) {
        struct v22_line line = {.loss_db = 7, .snr_db = snr_db, .delay_ms = seed % 20};
        struct v22_call *call = v22_call_new(rate, line, seed);

        for (int end = 0; end < 2 && spandsp; end++)
            v22_call_use_spandsp(call, end, rate, 0);
        v22_call_run(call, 3200);
        v22_call_recount(call);
        v22_call_run(call, 27000);
        for (int end = 0; end < 2; end++) {
            const struct v22_tally *tally = &call->ends[end].tally;

            if (tally->bits > 27L * rate * 7 / 10 && tally->errors < tally->bits / 10) {
                bits += (double)tally->bits;
                errors += (double)tally->errors;
            }
        }
        v22_call_free(call);
    }
    return errors / bits;
}

/* Interpolates the logarithm between two points a dB apart. */
static double snr_for_1e_4(int rate, bool spandsp)
{
    double low_db = rate == 2400 ? 12 : 5;
    double worse = log10(bit_error_rate(rate, low_db, spandsp));
    double better = log10(bit_error_rate(rate, low_db + 1, spandsp));

    return low_db + (worse + 4) / (worse - better);
}

/* At 16 dB SNR, with a shift of 7 Hz and a clock error of 0.01 % either way, and delays up to 300 ms. */
static int good_calls(struct v22_line line)
{
    int good = 0;

    for (int seed = 0; seed < CONNECT_CALLS; seed++) {
        line.snr_db = 16;
        line.shift_hz = seed & 1 ? 7 : -7;
        line.clock_error = seed & 2 ? 1e-4 : -1e-4;
        line.delay_ms = seed * 300 / (CONNECT_CALLS - 1);
        struct v22_call *call = v22_call_new(2400, line, seed);

        v22_call_run(call, 2000 + 5 * line.delay_ms);
        good += v22_call_carries(call, 2400, 4000, 0);
        v22_call_free(call);
    }
    return good;
}

static bool next_bit(void *random)
{
    return random_next(random) & 1;
}

static void take_bit(void *random, bool bit)
{
    ((struct random *)random)->state += bit;
}

static int spandsp_next_bit(void *random)
{
    return next_bit(random);
}

static void spandsp_take_bit(void *random, int bit)
{
    take_bit(random, bit > 0);
}

/* Million samples a CPU second through two modems wired together. */
static double pair_speed(bool spandsp)
{
    struct random random = {1};
    struct v22 ours[2];
    v22bis_state_t *theirs[2];
    int16_t line[2][FRAME_SAMPLES] = {{0}};

    for (int end = 0; end < 2; end++) {
        v22_start(&ours[end], (struct v22_config){.answering = end,
                                                  .highest_rate = 2400,
                                                  .dbm0 = V22_CALL_DBM0,
                                                  .next_bit = next_bit,
                                                  .take_bit = take_bit,
                                                  .owner = &random});
        theirs[end] = v22bis_init(NULL, 2400, V22BIS_GUARD_TONE_NONE, !end, spandsp_next_bit, &random,
                                  spandsp_take_bit, &random);
    }
    clock_t start = clock();

    for (int done = 0; done < SPEED_SAMPLES; done += FRAME_SAMPLES) {
        for (int end = 0; end < 2; end++) {
            if (spandsp) {
                v22bis_tx(theirs[end], line[end], FRAME_SAMPLES);
                v22bis_rx(theirs[end], line[!end], FRAME_SAMPLES);
            } else {
                v22_transmit(&ours[end], line[end], FRAME_SAMPLES);
                v22_receive(&ours[end], line[!end], FRAME_SAMPLES);
            }
        }
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

    v22bis_free(theirs[0]);
    v22bis_free(theirs[1]);
    return SPEED_SAMPLES / 1e6 / seconds;
}

int main(void)
{
    double speed[2] = {0};

    for (int run = 0; run < 10; run++)
        speed[run % 2] = fmax(speed[run % 2], pair_speed(run % 2));
    printf("{\"speed\": [%.1f, %.1f],\n", speed[0], speed[1]);
    for (int rate = 2400; rate >= 1200; rate /= 2)
        printf(" \"snr_%d\": [%.2f, %.2f],\n", rate, snr_for_1e_4(rate, false), snr_for_1e_4(rate, true));
    printf(" \"calls\": {\"at -9 dBm\": %d,\n", good_calls((struct v22_line){.loss_db = V22_CALL_DBM0 + 9}));
    printf("  \"at -42 dBm\": %d,\n", good_calls((struct v22_line){.loss_db = V22_CALL_DBM0 + 42}));
    printf("  \"with echo 20 dB louder\": %d,\n",
           good_calls((struct v22_line){.loss_db = 27, .echo_db = 20}));
    printf("  \"with slope and delay distortion\": %d}}\n",
           good_calls((struct v22_line){.loss_db = 15, .slope_db = 3, .bend_ms = 1.5}));
    return 0;
}
