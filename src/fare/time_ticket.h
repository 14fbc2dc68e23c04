/*
 * time_ticket.h
 *		The plain form of a ticket that expires, for which the router has a search of its own.
 */
#ifndef CFARE_FARE_TIME_TICKET_H
#define CFARE_FARE_TIME_TICKET_H

#include "fare/money.h"
#include "timetable/timetable.h"

#define MOST_TICKET_PRICES 8

struct Fare;

/*
 * The commonest tariff: a ticket covers every boarding for some time after its first. In this form
 * of it, a rider may buy a new one at any boarding, and staying seated is none.
 */
typedef struct TimeTicket
{
	Seconds window; /* from the first boarding to the last */
	int nprices;
	Money prices[MOST_TICKET_PRICES]; /* rising, and more than 0 */

	/* With several prices: which of them a ticket has whose first boarding is this one. */
	int (*price_at)(struct Fare *fare, const Run *run, CallPosition call);
	struct Fare *fare;
} TimeTicket;

/* The index of the highest of the ticket's prices that is at most this one. */
static inline int
time_ticket_price_index(const TimeTicket *ticket, Money price)
{
	return FIRST_NOT(0, ticket->nprices, ticket->prices[at] <= price) - 1;
}

/* False if a time ticket cannot have this price, or so many. */
static inline bool
time_ticket_add_price(TimeTicket *ticket, Money price)
{
	int place = time_ticket_price_index(ticket, price) + 1;

	if (place > 0 && ticket->prices[place - 1] == price)
		return true;
	if (price <= 0 || price > MONEY_LIMIT || ticket->nprices == MOST_TICKET_PRICES)
		return false;
	memmove(&ticket->prices[place + 1], &ticket->prices[place],
	        sizeof(Money) * (ticket->nprices++ - place));
	ticket->prices[place] = price;
	return true;
}

#endif
