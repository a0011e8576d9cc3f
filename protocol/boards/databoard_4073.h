/* The DataBoard 4073's options, as indices into a card's option values, and the rates that they give. */
#ifndef VAXEL_PROTOCOL_BOARDS_DATABOARD_4073_H
#define VAXEL_PROTOCOL_BOARDS_DATABOARD_4073_H

enum databoard_4073_option { DB4073_S2, DB4073_CRYSTAL, DB4073_BAUD, DB4073_OPTION_COUNT };

/* The card's rate. Whatever its options leave open is set as it would be for `sling_baud`. */
double databoard_4073_baud(const double *values, double sling_baud);

#endif
