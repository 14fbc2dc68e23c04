/*
 * backward_ticket.h
 *		A time ticket with several prices, taken from the last ride to the first.
 */
#ifndef CFARE_FARE_BACKWARD_TICKET_H
#define CFARE_FARE_BACKWARD_TICKET_H

#include "fare/fare.h"

/*
 * For a tariff under which a ticket that holds must be used. `ticket->fare` must serve nothing
 * else. `continuing` tells by route whether staying seated for one of its runs may need no ticket;
 * NULL means never. `relaxed` becomes Fare.relaxed.
 */
extern Fare *backward_ticket_open(const TimeTicket *ticket, const bool *continuing, Fare *relaxed);

#endif
