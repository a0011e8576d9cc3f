/* A telephone: hook switch, rotary dial, keypad, bell and microphone. Its ports stand for the user's hands
 * and ears; docs/board-phone.md lists them. Not modelled: the earpiece, and the dial's governor. */
#include "dsp/tones/dtmf.h"
#include "endpoints/boards/board.h"

#include <string.h>

enum { PORT_CONTACTS = 0xf0, PORT_KEYPAD = 0xf1 };
enum { HANDSET_LIFTED = 1 << 0, DIAL_CONTACT_OPEN = 1 << 1, DIAL_OFF_NORMAL = 1 << 2 };
enum { BELL_RINGS = 1 << 0, CURRENT_FLOWS = 1 << 1 };

#define LOW_TONE_DBM0 (-11)
#define HIGH_TONE_DBM0 (-9)

struct phone {
    struct board board;
    uint8_t contacts;
    char key; /* 0 for none */
    struct dtmf_tx keypad;
    int16_t sound[FRAME_SAMPLES];
    int64_t sound_ends;
    int64_t slice_ends; /* NEVER while it is silent */
};

static bool loop_closed(const struct phone *phone)
{
    return (phone->contacts & (HANDSET_LIFTED | DIAL_CONTACT_OPEN)) == HANDSET_LIFTED;
}

static bool sounding(const struct phone *phone)
{
    return loop_closed(phone) && !(phone->contacts & DIAL_OFF_NORMAL) &&
           (phone->key || phone->board.now < phone->sound_ends);
}

static void plan_slice(struct phone *phone)
{
    phone->slice_ends = sounding(phone) ? slice_end_after(phone->board.now) : NEVER;
}

static void power_on(struct board *board)
{
    plan_slice((struct phone *)board);
}

static void hold_key(struct phone *phone, char key)
{
    double low_hz, high_hz;

    if (key == phone->key)
        return;
    phone->key = dtmf_frequencies(key, &low_hz, &high_hz) ? key : 0;
    if (phone->key)
        dtmf_tx_start(&phone->keypad, key, LOW_TONE_DBM0, HIGH_TONE_DBM0);
}

static void write_port(struct board *board, unsigned port, uint8_t value)
{
    struct phone *phone = (struct phone *)board;
    bool was_closed = loop_closed(phone);

    if (port == PORT_CONTACTS)
        phone->contacts = value;
    else if (port == PORT_KEYPAD)
        hold_key(phone, (char)value);
    if (loop_closed(phone) != was_closed)
        board_report(board, board->now, REPORT_LOOP, !was_closed);
    plan_slice(phone);
}

static uint8_t peek_port(const struct board *board, unsigned port, bool as_selected)
{
    const struct phone *phone = (const struct phone *)board;

    (void)as_selected;
    if (port != PORT_CONTACTS)
        return BUS_FLOATING;
    return (board->feed.ring_volts && !(phone->contacts & HANDSET_LIFTED) ? BELL_RINGS : 0) |
           (board->feed.polarity && loop_closed(phone) ? CURRENT_FLOWS : 0);
}

static uint8_t read_port(struct board *board, unsigned port)
{
    return peek_port(board, port, false);
}

static void send_slice(struct phone *phone)
{
    int64_t start = phone->slice_ends - SLICE_NS;
    int16_t tones[SLICE_SAMPLES], heard[SLICE_SAMPLES];

    if (phone->key)
        dtmf_tx_run(&phone->keypad, tones, SLICE_SAMPLES);
    board_use_line(&phone->board, start, phone->key ? tones : phone->sound + start % FRAME_NS / NS_PER_SAMPLE,
                   heard);
}

static void advance(struct board *board, int64_t until)
{
    struct phone *phone = (struct phone *)board;

    while (phone->slice_ends <= until && phone->slice_ends != NEVER) {
        board->now = phone->slice_ends;
        send_slice(phone);
        plan_slice(phone);
    }
    board->now = until;
}

static int64_t next_change(const struct board *board)
{
    return ((const struct phone *)board)->slice_ends;
}

/* The port reads the feed itself. */
static void feed_changed(struct board *board)
{
    (void)board;
}

static void microphone(struct board *board, const int16_t *frame)
{
    struct phone *phone = (struct phone *)board;

    phone->sound_ends = frame ? (board->now / FRAME_NS + 1) * FRAME_NS : 0;
    if (frame)
        memcpy(phone->sound, frame, sizeof phone->sound);
    plan_slice(phone);
}

static void inspect(const struct board *board, struct board_view *view)
{
    static const char *const contact_bits[8] = {"LIFTED", "PULSE", "OFF REST"};
    static const char *const line_bits[8] = {"BELL", "CURRENT"};
    const struct phone *phone = (const struct phone *)board;
    uint8_t line = peek_port(board, PORT_CONTACTS, true);

    *view = (struct board_view){
        .lamps = {{"Bell", line & BELL_RINGS}, {"Loop current", line & CURRENT_FLOWS}, {"Key", phone->key}},
        .relays = {{"Hook switch", phone->contacts & HANDSET_LIFTED},
                   {"Dial contact", !(phone->contacts & DIAL_CONTACT_OPEN)},
                   {"Dial mute", phone->contacts & DIAL_OFF_NORMAL}},
        .registers = {{"Contacts", phone->contacts, contact_bits},
                      {"Line", line, line_bits},
                      {"Key", (uint8_t)phone->key}},
    };
}

const struct board_type phone_type = {
    .spec = &phone_spec,
    .size = sizeof(struct phone),
    .power_on = power_on,
    .write = write_port,
    .read = read_port,
    .peek = peek_port,
    .inspect = inspect,
    .advance = advance,
    .next_change = next_change,
    .feed_changed = feed_changed,
    .microphone = microphone,
};
