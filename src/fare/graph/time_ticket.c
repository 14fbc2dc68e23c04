/*
 * time_ticket.c
 *		Recognises the ticket graphs that are a TimeTicket, however they are written.
 *
 * In those the first boarding of a stretch fixes its price, and a transfer renews exactly if more
 * than one and the same time has elapsed.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"
#include "fare/peak_ticket.h"
#include "support/pareto.h"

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
price_of_first_step(GraphFare *fare, const Run *run, CallPosition call)
{
	int count = graph_board(&fare->fare, &fare->fare.start, run, call, false, fare->outcomes);
	Money lowest = MONEY_UNKNOWN;

	for (int i = 0; i < count; i++)
		lowest = Min(lowest, ticket_state_of(fare->machine, &fare->outcomes[i])->price);
	return time_ticket_price_index(&fare->compiled->time_ticket, lowest);
}

/* The lanes ask at every hop, so a price that depends on the time alone is remembered. */
static int
price_at(Fare *base, const Run *run, CallPosition call)
{
	GraphFare *fare = (GraphFare *) base;

	if (!fare->compiled->priced_by_time)
		return price_of_first_step(fare, run, call);

	int64 moment = clock_moment(fare, 0, run_departure(base->timetable, run, call));

	if (unlikely(moment != fare->priced_moment))
	{
		fare->price_index = price_of_first_step(fare, run, call);
		fare->priced_moment = moment;
	}
	return fare->price_index;
}

bool
graph_as_time_ticket(Fare *fare, TimeTicket *ticket)
{
	*ticket = ((GraphFare *) fare)->compiled->time_ticket;
	ticket->price_at = price_at;
	ticket->fare = fare;
	return ticket->window != NONE;
}

/* A renewal starts on the same ticket as the journey, so these cases serve for both. */
static const Cases *
first_steps(const CompiledModel *compiled)
{
	return &compiled->analysis->of_ticket[compiled->model->unboarded].cases;
}

static inline bool
holds_at(const Case *step, Range clock, Range weekday)
{
	return ranges_meet(step->ranges[Q_CLOCK], clock) &&
	       ranges_meet(step->ranges[Q_WEEKDAY], weekday);
}

/* So it is if no two first steps at the same time can lead to different prices. */
bool
graph_is_priced_by_time(const CompiledModel *compiled)
{
	const Ticket *tickets = compiled->model->tickets;
	const Cases *cases = first_steps(compiled);

	if (compiled->time_ticket.nprices < 2 || compiled->relaxed == NULL ||
	    names_count(&compiled->overlay->timetable->timezone_names) > 1)
		return false;
	for (const Case *step = cases->items; step < vector_end(*cases); step++)
		if (pareto_any(*cases,
		               tickets[member->to].price != tickets[step->to].price &&
		                   holds_at(member, step->ranges[Q_CLOCK], step->ranges[Q_WEEKDAY])))
			return false;
	return true;
}

static Money
price_at_instant(Fare *base, int64 instant, int64 *end)
{
	GraphFare *fare = (GraphFare *) base;
	const Cases *cases = first_steps(fare->compiled);
	KnownClock span = clock_around(fare, instant, 0, 0);
	int64 clock = clock_of_moment(fare->machine, span.moment);
	int64 weekday = weekday_of_moment(span.moment);

	*end = instant + span.until;
	for (const Case *step = cases->items; step < vector_end(*cases); step++)
		if (holds_at(step, (Range){clock, clock}, (Range){weekday, weekday}))
			return fare->compiled->model->tickets[step->to].price;
	return MONEY_UNKNOWN;
}

Fare *
graph_peak_relaxations(GraphFare *exact, Fare *timeless)
{
	return peak_relaxations(&(PeakTariff){.exact = &exact->fare,
	                                      .ticket = &exact->compiled->time_ticket,
	                                      .price_at = price_at_instant,
	                                      .seat_is_free = true},
	                        timeless);
}
