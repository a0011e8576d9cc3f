#include "endpoints/chips/am7910_receiver.h"

#define CARRIER_ON_DBM (-40.5)
#define CARRIER_OFF_DBM (-45.0)

/* These three are not the chip's. They are chosen so that data and noise keep the carrier, and a carrier
 * that stops leaves no character. */
#define FREQUENCY_SMOOTHING 0.25F   /* per slice */
#define POWER_SMOOTHING (1.0F / 32) /* per slice */
#define COLLAPSE_RATIO 0.1F

enum { SLICE_US = SLICE_NS / NS_PER_US };

void am7910_receiver_power_on(struct am7910_receiver *receiver, double gain_db)
{
    receiver->on_power = pow(dbm0_to_rms(CARRIER_ON_DBM - gain_db), 2);
    receiver->off_power = pow(dbm0_to_rms(CARRIER_OFF_DBM - gain_db), 2);
    am7910_receiver_tune(receiver, NULL);
}

void am7910_receiver_tune(struct am7910_receiver *receiver, const struct am7910_channel *channel)
{
    receiver->channel = channel;
    receiver->carrier = false;
    receiver->contradicted_us = 0;
    receiver->usual_power = receiver->weight = receiver->weighted_hz = 0;
    edge_queue_reset(&receiver->demodulated, true);
    if (channel)
        fsk_rx_reset(&receiver->demodulator, &fsk_specs[channel->fsk]);
}

/* Weighs by power, because the frequency of a signal that noise has nearly cancelled means little. */
static bool frequency_fits(struct am7910_receiver *receiver, float power)
{
    float hz = fsk_rx_frequency_hz(&receiver->demodulator);

    receiver->weight += FREQUENCY_SMOOTHING * (power - receiver->weight);
    receiver->weighted_hz += FREQUENCY_SMOOTHING * (power * hz - receiver->weighted_hz);
    return receiver->weighted_hz >= receiver->channel->lowest_hz * receiver->weight &&
           receiver->weighted_hz <= receiver->channel->highest_hz * receiver->weight;
}

static void detect_carrier(struct am7910_receiver *receiver, float power)
{
    const struct am7910_channel *channel = receiver->channel;
    bool present = power > (receiver->carrier ? receiver->off_power : receiver->on_power) &&
                   frequency_fits(receiver, power);

    if (present)
        receiver->usual_power += POWER_SMOOTHING * (power - receiver->usual_power);
    receiver->contradicted_us = present == receiver->carrier ? 0 : receiver->contradicted_us + SLICE_US;
    if (receiver->contradicted_us < (present ? channel->carrier_on_us : channel->carrier_off_us))
        return;
    receiver->carrier = present;
    receiver->contradicted_us = 0;
    receiver->usual_power = power;
}

/* The time from which the slice's data is to be held at mark, or NEVER. Carrier detect is too slow for this:
 * by then the noise after a carrier's end has made a character. A third of a bit is too short to start one.
 */
static int64_t clamp_time(const struct am7910_receiver *receiver, int64_t start)
{
    if (!receiver->carrier || receiver->channel->keyed_hz > 0)
        return start;

    int64_t faded = fsk_rx_faded_ns(&receiver->demodulator, COLLAPSE_RATIO * receiver->usual_power);

    if (faded * fsk_specs[receiver->channel->fsk].baud < NS_PER_S / 3.0)
        return NEVER;
    return later(start, start + SLICE_NS - faded);
}

void am7910_receiver_hear(struct am7910_receiver *receiver, int64_t start, const int16_t heard[SLICE_SAMPLES],
                          struct edge_queue *data)
{
    struct edge_queue *demodulated = &receiver->demodulated;

    fsk_rx_run(&receiver->demodulator, start, heard, SLICE_SAMPLES, demodulated);
    detect_carrier(receiver, fsk_rx_power(&receiver->demodulator));

    int64_t clamp_from = clamp_time(receiver, start);

    if (clamp_from > start)
        edge_queue_push(data, start + SLICE_NS, demodulated->level);
    while (demodulated->count) {
        struct edge edge = edge_queue_pop(demodulated);

        if (edge.at < clamp_from)
            edge_queue_push(data, edge.at + SLICE_NS, edge.level);
    }
    if (clamp_from != NEVER)
        edge_queue_push(data, clamp_from + SLICE_NS, true);
}
