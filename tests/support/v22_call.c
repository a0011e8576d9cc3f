#include "tests/support/v22_call.h"

#include <stdlib.h>

#include <spandsp/telephony.h>

#include <spandsp/async.h>
#include <spandsp/complex.h>
#include <spandsp/logging.h>
#include <spandsp/v29rx.h>

#include <spandsp/v22bis.h>

enum { SINC_REACH = 8, CLOCK_SLACK_SAMPLES = 64, DESIGN_STEP_HZ = 25 };

static bool advance(uint32_t *pattern)
{
    bool bit = (*pattern >> 30 ^ *pattern >> 27) & 1;

    *pattern = *pattern << 1 | bit;
    return bit;
}

static bool next_bit(void *owner)
{
    struct v22_end *end = owner;
    bool bit = end->idle || advance(&end->pattern);

    end->sent_bits++;
    end->sent_zeros += !bit;
    return bit;
}

static void take_bit(void *owner, bool bit)
{
    struct v22_tally *tally = &((struct v22_end *)owner)->tally;
    bool right = advance(&tally->expected) == bit;

    tally->zeros += !bit;
    if (tally->agreed == V22_CALL_LOCK_BITS) {
        tally->bits++;
        tally->errors += !right;
    } else {
        tally->expected ^= !right;
        tally->agreed = right && tally->expected ? tally->agreed + 1 : 0;
    }
}

static int spandsp_next_bit(void *owner)
{
    return next_bit(owner);
}

static void spandsp_take_bit(void *owner, int bit)
{
    if (bit >= 0)
        take_bit(owner, bit);
}

/* Sums the wanted response over the positive frequencies, which gives the analytic signal. */
static void design_filter(struct v22_call *call)
{
    for (int hz = 200; hz <= 3800; hz += DESIGN_STEP_HZ) {
        double khz = (hz - 1800) / 1000.0, edge = fmin(1, fmin(hz - 200, 3800 - hz) / 300.0);
        double gain = db_to_gain(-call->line.slope_db * khz) * (1 - cos(M_PI * edge)) * DESIGN_STEP_HZ / 8000;
        double lag = 2 * M_PI * call->line.bend_ms * pow(khz, 3) / (3 * 1.2 * 1.2);

        for (int i = 0; i < V22_CALL_TAPS; i++) {
            double angle = 2 * M_PI * hz * (V22_CALL_TAPS * 0.625 - i) / 8000 - lag;

            call->filter[0][i] += (float)(gain * cos(angle));
            call->filter[1][i] += (float)(gain * sin(angle));
        }
    }
}

void v22_call_restart(struct v22_call *call, int end, struct v22_config config)
{
    config.answering = end;
    config.dbm0 = V22_CALL_DBM0;
    config.next_bit = next_bit;
    config.take_bit = take_bit;
    config.owner = &call->ends[end];
    v22_start(&call->ends[end].modem, config);
}

struct v22_call *v22_call_new(int rate, struct v22_line line, uint64_t seed)
{
    struct v22_call *call = calloc(1, sizeof *call);

    if (!call)
        abort();
    call->line = line;
    design_filter(call);
    for (int end = 0; end < 2; end++) {
        struct random random = random_stream(seed, end ? "answerer" : "caller");

        call->ends[end].pattern = (uint32_t)random_next(&random) | 1;
        noise_reset(&call->ends[end].noise, random);
        v22_call_restart(call, end, (struct v22_config){.highest_rate = rate, .grants_loop = true});
    }
    return call;
}

void v22_call_use_spandsp(struct v22_call *call, int end, int rate, int guard_hz)
{
    struct v22_end *station = &call->ends[end];
    int guard = guard_hz == 550 ? V22BIS_GUARD_TONE_550HZ : V22BIS_GUARD_TONE_1800HZ;

    station->spandsp = v22bis_init(NULL, rate, guard_hz ? guard : V22BIS_GUARD_TONE_NONE, !end,
                                   spandsp_next_bit, station, spandsp_take_bit, station);
    v22bis_tx_power(station->spandsp, (float)V22_CALL_DBM0 - 1.5F); /* it sends 1.5 dB more than asked */
    /* Noise over its cut-off spoils its handshake. */
    v22bis_rx_signal_cutoff(station->spandsp, (float)(V22_CALL_DBM0 - call->line.loss_db - 8.5));
}

void v22_call_free(struct v22_call *call)
{
    for (int end = 0; end < 2; end++)
        if (call->ends[end].spandsp)
            v22bis_free(call->ends[end].spandsp);
    free(call);
}

static bool is_plain(const struct v22_line *line)
{
    return line->shift_hz == 0 && line->slope_db == 0 && line->bend_ms == 0;
}

static void send_slice(struct v22_call *call, struct v22_end *end)
{
    size_t first = call->now % V22_CALL_RING;
    float parts[2][SLICE_SAMPLES] = {{0}};

    if (end->spandsp)
        v22bis_tx(end->spandsp, end->out, SLICE_SAMPLES);
    else
        v22_transmit(&end->modem, end->out, SLICE_SAMPLES);
    for (int i = 0; i < V22_CALL_TAPS && !first; i++)
        end->raw[i] = end->raw[V22_CALL_RING + i];
    for (int i = 0; i < SLICE_SAMPLES; i++)
        end->sent[first + i] = end->raw[V22_CALL_TAPS + first + i] = end->out[i];
    if (is_plain(&call->line))
        return;
    for (int part = 0; part < 2; part++)
        for (int tap = 0; tap < V22_CALL_TAPS; tap++)
#pragma GCC unroll 1
            for (int i = 0; i < SLICE_SAMPLES; i++)
                parts[part][i] += call->filter[part][tap] * end->raw[first + tap + i];
    double step = 2 * M_PI * call->line.shift_hz / 8000;
    double x = cos(step * (double)call->now), y = sin(step * (double)call->now);

    for (int i = 0; i < SLICE_SAMPLES; i++) {
        end->sent[first + i] = (float)(parts[0][i] * x - parts[1][i] * y);
        x -= step * y;
        y += step * x;
    }
}

/* A clock error is a delay that changes, by a windowed sinc. The slack lasts 80 s at 0.01 %. */
static void add_far_signal(const struct v22_call *call, int from, float gain, float *heard)
{
    const struct v22_line *line = &call->line;
    const float *sent = call->ends[from].sent;
    double at = (double)(call->now - (long)line->delay_ms * SAMPLES_PER_MS);
    int reach = 0;

    if (line->clock_error != 0) {
        reach = SINC_REACH;
        at += (from ? 1 : -1) * line->clock_error * (double)call->now - CLOCK_SLACK_SAMPLES - SINC_REACH;
    }
    long whole = lround(at);

    for (int tap = -reach; tap <= reach; tap++) {
        double t = M_PI * ((double)(whole + tap) - at) + 1e-9;
        float weight = reach ? gain * (float)(sin(t) / t * (1 + cos(t / (SINC_REACH + 1))) / 2) : gain;

        for (int i = 0; i < SLICE_SAMPLES; i++)
            heard[i] += weight * sent[(size_t)(whole + tap + i) % V22_CALL_RING];
    }
}

void v22_call_run(struct v22_call *call, int ms)
{
    const struct v22_line *line = &call->line;
    float gain = (float)db_to_gain(-line->loss_db);
    float echo = line->echo_db != 0 ? gain * (float)db_to_gain(line->echo_db) : 0;
    float rms = (float)noise_rms(V22_CALL_DBM0 - line->loss_db - line->snr_db);

    for (long until = call->now + (long)ms * SAMPLES_PER_MS; call->now < until; call->now += SLICE_SAMPLES) {
        send_slice(call, &call->ends[0]);
        send_slice(call, &call->ends[1]);
        for (int to = 0; to < 2; to++) {
            struct v22_end *end = &call->ends[to];
            float heard[SLICE_SAMPLES] = {0};
            int16_t in[SLICE_SAMPLES];

            if (!line->cut)
                add_far_signal(call, end->modem.config.own_channel ? to : !to, gain, heard);
            for (int i = 0; i < SLICE_SAMPLES && (size_t)call->now < call->intruder.count; i++)
                heard[i] += (float)call->intruder.samples[call->now + i];
            if (line->snr_db != 0)
                noise_add(&end->noise, rms, heard, SLICE_SAMPLES);
            for (int i = 0; i < SLICE_SAMPLES; i++)
                in[i] = to_sample(heard[i] + echo * (float)end->out[i]);
            if (end->spandsp)
                v22bis_rx(end->spandsp, in, SLICE_SAMPLES);
            else
                v22_receive(&end->modem, in, SLICE_SAMPLES);
        }
    }
}

void v22_call_recount(struct v22_call *call)
{
    call->ends[0].tally = call->ends[1].tally = (struct v22_tally){0};
}

bool v22_call_carries(struct v22_call *call, int rate, int ms, long most_errors)
{
    long due = (long)rate * ms / 1000;
    bool good = true;

    v22_call_recount(call);
    v22_call_run(call, ms);
    for (int end = 0; end < 2; end++) {
        const struct v22_tally *tally = &call->ends[end].tally;

        good &=
            tally->bits > due * 95 / 100 - 200 && tally->bits <= due + 200 && tally->errors <= most_errors;
    }
    return good;
}
