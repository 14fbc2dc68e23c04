/*
 * time_ticket.c
 *		Recognises the ticket graphs that are a TimeTicket, however they are written.
 *
 * In those the first boarding of a stretch fixes its price, and a transfer renews exactly if more
 * than one and the same time has elapsed.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

/* Does the ticket keep its price, and last for just that window? */
static bool
fits_window(const Analysis *analysis, TicketIndex ticket, int64 window)
{
	const Model *model = analysis->model;
	const TicketAnalysis *analysed = &analysis->of_ticket[ticket];

	for (int32 i = 0; i < analysed->cases.count; i++)
		if (model->tickets[analysed->cases.items[i].to].price != model->tickets[ticket].price)
			return false;
	for (int32 i = 0; i < analysed->renewals.count; i++)
		if (analysed->renewals.items[i].ranges[Q_ELAPSED].low != window + 1 ||
		    model->tickets[analysed->renewals.items[i].to].stands_for != model->start)
			return false;
	return analysed->longest.to_transfer == window;
}

TimeTicket
time_ticket_of(const Analysis *analysis)
{
	const Model *model = analysis->model;
	TimeTicket found = {0}, none = {.window = NONE};
	int64 window = NONE;

	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		window = Max(window, analysis->of_ticket[ticket].longest.to_transfer);
	if (model->has_rates || window >= NEVER)
		return none;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		if (analysis->of_ticket[ticket].extent != NULL &&
		    !(fits_window(analysis, ticket, window) &&
		      time_ticket_add_price(&found, model->tickets[ticket].price)))
			return none;
	found.window = window;
	return found;
}

static int
price_at(Fare *base, const Run *run, CallPosition call)
{
	GraphFare *fare = (GraphFare *) base;
	int count = graph_board(base, &base->start, run, call, false, fare->outcomes);
	Money lowest = MONEY_UNKNOWN;

	for (int i = 0; i < count; i++)
		lowest = Min(lowest, ticket_state_of(fare->machine, &fare->outcomes[i])->price);
	return time_ticket_price_index(&fare->compiled->time_ticket, lowest);
}

bool
graph_as_time_ticket(Fare *fare, TimeTicket *ticket)
{
	*ticket = ((GraphFare *) fare)->compiled->time_ticket;
	ticket->price_at = price_at;
	ticket->fare = fare;
	return ticket->window != NONE;
}
