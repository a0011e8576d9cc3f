/* The Datapoint 2200-401's options, as indices into a card's option values. */
#ifndef VAXEL_PROTOCOL_BOARDS_DATAPOINT_401_H
#define VAXEL_PROTOCOL_BOARDS_DATAPOINT_401_H

enum datapoint_401_option { DP401_SEND_DBM, DP401_COUPLER_DELAY, DP401_OPTION_COUNT };

#endif
