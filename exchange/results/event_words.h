/* Events in plain words. */
#ifndef VAXEL_EXCHANGE_RESULTS_EVENT_WORDS_H
#define VAXEL_EXCHANGE_RESULTS_EVENT_WORDS_H

#include <cjson/cJSON.h>

/* One line of the call log, safe for a terminal, which the caller frees. NULL for events that only a tool
 * would want, such as single pulses. */
char *event_in_words(const cJSON *event);

#endif
