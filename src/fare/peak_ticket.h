/*
 * peak_ticket.h
 *		Relaxations for a ticket that expires, and is priced by the time alone.
 */
#ifndef CFARE_FARE_PEAK_TICKET_H
#define CFARE_FARE_PEAK_TICKET_H

#include "fare/fare.h"

/* A time ticket that must be used while it holds, and whose price depends only on its start. */
typedef struct PeakTariff
{
	Fare *exact;
	const TimeTicket *ticket;

	/* The price at that instant, or MONEY_UNKNOWN. It holds at least until before `*end`. */
	Money (*price_at)(Fare *exact, int64 instant, int64 *end);

	/* Staying seated needs no ticket: always, or else on these routes; see seated.h. */
	bool seat_is_free;
	const bool *continuing;
} PeakTariff;

/* The chain for Fare.relaxed of the exact fare. It ends with `timeless`. */
extern Fare *peak_relaxations(const PeakTariff *tariff, Fare *timeless);

#endif
