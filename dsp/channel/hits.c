#include "dsp/channel/hits.h"

static double draw_wait(struct hits *hits)
{
    return -log(1 - random_unit(&hits->random));
}

void hits_reset(struct hits *hits, struct random stream)
{
    *hits = (struct hits){.random = stream};
    hits->wait = draw_wait(hits);
}

void hits_set(struct hits *hits, double per_minute, double length_ms)
{
    hits->per_sample = per_minute / (60 * SAMPLE_RATE_HZ);
    hits->length = (int)lround(length_ms * SAMPLES_PER_MS);
    hits->left = (int)earlier(hits->left, hits->length);
}

bool hits_run(struct hits *hits, int8_t signs[FRAME_SAMPLES])
{
    bool any = false;

    for (int i = 0; i < FRAME_SAMPLES; i++) {
        hits->wait -= hits->per_sample;
        if (hits->wait < 0) {
            hits->wait += draw_wait(hits);
            hits->sign = random_below(&hits->random, 2) ? 1 : -1;
            hits->left = hits->length;
        }
        signs[i] = 0;
        if (hits->left > 0) {
            hits->left--;
            signs[i] = hits->sign;
            any = true;
        }
    }
    return any;
}
