/* ip232, telnet and RFC 2217. The first byte picks the transport and the side; the rest comes from the peer.
 */
#include "endpoints/bridges/codec.h"
#include "tests/fuzz/support/fuzz.h"

static void check_ip232_round_trip(struct reader input)
{
    struct codec codec;

    codec_start(&codec, &(struct port_spec){TRANSPORT_IP232}, true, 0);
    codec_encode(&codec, input.data, input.size);
    codec_decode(&codec, codec.wire.data, codec.wire.size);
    REQUIRE(codec.data.size == input.size && memcmp(bytes_text(&codec.data), input.data, input.size) == 0);
    codec_free(&codec);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const enum transport transports[] = {TRANSPORT_TCP, TRANSPORT_IP232, TRANSPORT_TELNET,
                                                TRANSPORT_RFC2217};
    struct reader input = {data, size};
    unsigned choice = (unsigned)get_integer(&input, 1);
    struct codec codec;

    codec_start(&codec, &(struct port_spec){transports[choice & 3]}, !(choice & 4), SIGNAL_CTS);
    for (size_t i = 0; i < input.size; i++) {
        codec_decode(&codec, input.data + i, 1);
        REQUIRE(codec.data.size <= i + 1 && codec.before_break <= codec.data.size);
        REQUIRE(codec.settings.data_bits >= 5 && codec.settings.data_bits <= 8);
    }
    codec_set_signals(&codec, choice & 0xf0);
    codec_encode(&codec, input.data, input.size);
    codec_send_break(&codec);
    codec_drop_data(&codec, codec.data.size);
    bool break_came = codec.break_came;
    REQUIRE(codec_take_break(&codec) == break_came);
    codec_free(&codec);
    check_ip232_round_trip(input);
    return 0;
}
