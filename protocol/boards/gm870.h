/* The Gemini GM870's links and controls, as indices into a card's option values. */
#ifndef VAXEL_PROTOCOL_BOARDS_GM870_H
#define VAXEL_PROTOCOL_BOARDS_GM870_H

enum gm870_option { GM870_BELL, GM870_TONE, GM870_VOLUME, GM870_OPTION_COUNT };

#endif
