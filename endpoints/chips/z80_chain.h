/* The interrupt daisy chain of the Z80's peripherals. A set of sources is a mask, in which bit 0 ranks
 * highest. */
#ifndef VAXEL_ENDPOINTS_CHIPS_Z80_CHAIN_H
#define VAXEL_ENDPOINTS_CHIPS_Z80_CHAIN_H

/* The source that may interrupt, or -1. One in service blocks itself and all below it. */
static inline int z80_chain_winner(unsigned requests, unsigned in_service)
{
    unsigned unblocked = requests & ((in_service & -in_service) - 1);

    return unblocked ? __builtin_ctz(unblocked) : -1;
}

/* What is left in service after RETI. */
static inline unsigned z80_chain_return(unsigned in_service)
{
    return in_service & (in_service - 1);
}

#endif
