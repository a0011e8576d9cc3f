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

static void pass_data(struct edge_queue *from, int64_t start, struct edge_queue *data)
{
    edge_queue_push(data, start + SLICE_NS, from->level);
    while (from->count) {
        struct edge edge = edge_queue_pop(from);

        edge_queue_push(data, edge.at + SLICE_NS, edge.level);
    }
}

/* A slice is longer than a bit at 1200 baud, so the one in which the signal ends may still hold the start of
 * the last stop bit. That edge keeps its time. */
static void clamp_data(struct am7910_receiver *receiver, int64_t start, struct edge_queue *data)
{
    struct edge_queue *from = &receiver->demodulated;
    int64_t bit_ns = NS_PER_S / fsk_specs[receiver->channel->fsk].baud;
    bool stop_bit_fits = !from->level && edge_queue_next(from) + bit_ns <= start + SLICE_NS;

    edge_queue_push(data, (stop_bit_fits ? edge_queue_next(from) : start) + SLICE_NS, true);
    edge_queue_reset(from, edge_queue_last_level(from));
}

void am7910_receiver_hear(struct am7910_receiver *receiver, int64_t start, const int16_t heard[SLICE_SAMPLES],
                          struct edge_queue *data)
{
    fsk_rx_run(&receiver->demodulator, start, heard, SLICE_SAMPLES, &receiver->demodulated);

    float power = fsk_rx_power(&receiver->demodulator);

    detect_carrier(receiver, power);
    if (receiver->carrier && power > COLLAPSE_RATIO * receiver->usual_power &&
        receiver->channel->keyed_hz == 0)
        pass_data(&receiver->demodulated, start, data);
    else
        clamp_data(receiver, start, data);
}
