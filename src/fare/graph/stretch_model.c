/*
 * stretch_model.c
 *		What the backward fare of stretches derives from a model, and from each boarding.
 */
#include "postgres.h"

#include "fare/graph/stretches.h"

/* TicketsMemo.question is one of these, or the blank of a renewal. */
#define AFTER_TRANSFER (-1)
#define AFTER_TWO_TRANSFERS (-2)

static void
list_openings(StretchModel *stretches, const Analysis *analysis)
{
	const Model *model = analysis->model;

	*vector_add(stretches->openings) = (Opening){.renewal = NONE, .starts_journey = true};
	for (TicketIndex blank = model->unboarded + 1; blank < model->ntickets + model->nblanks;
	     blank++)
		if (model->tickets[blank].stands_for == model->start)
			stretches->openings.items[0].renewal = blank;
		else if (analysis->of_ticket[blank].extent != NULL)
			*vector_add(stretches->openings) =
			    (Opening){.blank_state = blank - model->ntickets, .renewal = blank};
}

static bool
is_limit(int64 seconds)
{
	return seconds != NONE && seconds < NEVER;
}

/*
 * One anchor must do. It is the last arrival if any ticket limits that, and else the last transfer.
 */
static void
note_limits(StretchModel *stretches, const Analysis *analysis)
{
	for (TicketIndex ticket = 0; ticket < analysis->model->ntickets; ticket++)
		stretches->anchors_at_arrival |= is_limit(analysis->of_ticket[ticket].longest.to_arrival);
	for (TicketIndex ticket = 0; ticket < analysis->model->ntickets; ticket++)
	{
		Spans spans = analysis->of_ticket[ticket].longest;

		stretches->longest[ticket] =
		    stretches->anchors_at_arrival ? spans.to_arrival : spans.to_transfer;
		stretches->longest_wait[ticket] = spans.wait;
		if (is_limit(stretches->longest[ticket]))
			add_ticket(&stretches->limited, ticket);
		if (is_limit(spans.wait))
			add_ticket(&stretches->limited_wait, ticket);
	}
}

/*
 * A ticket may allow any last transfer, and yet need an early first one: a discount for a second
 * boarding within the hour, say, after which changes are free.
 */
static void
note_floating_limits(StretchModel *stretches, const Analysis *analysis)
{
	const Model *model = analysis->model;
	uint64 untransferred = 0; /* the tickets that can be held before any transfer */
	int64 longest[MOST_STRETCH_TICKETS] = {0};

	for (int32 i = 0; i < model->ntickets + model->nblanks; i++)
	{
		TicketIndex ticket = model->order[i];
		const Cases *cases = &analysis->of_ticket[ticket].cases;

		if (!is_blank(model, ticket) && !has_ticket(&untransferred, ticket))
			continue;
		for (const Case *step = cases->items; step < vector_end(*cases); step++)
		{
			if (is_blank(model, ticket) || may_be_hop(step))
				add_ticket(&untransferred, step->to);
			for (TicketIndex last = 0; last < model->ntickets && may_be_transfer(step); last++)
				if (has_ticket(analysis->of_ticket[step->to].reach, last))
					longest[last] = Max(longest[last], step->ranges[Q_ELAPSED].high);
		}
	}
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		if (stretches->longest[ticket] >= NEVER && longest[ticket] < NEVER)
		{
			stretches->longest[ticket] = longest[ticket];
			add_ticket(&stretches->floating, ticket);
		}
	stretches->limited |= stretches->floating;
}

static void
note_reach_by_transfer(StretchModel *stretches, const Analysis *analysis)
{
	const Model *model = analysis->model;

	for (int32 i = model->ntickets - 1; i >= 0; i--)
	{
		TicketIndex ticket = model->order[model->nblanks + i];
		const Cases *cases = &analysis->of_ticket[ticket].cases;

		for (const Case *step = cases->items; step < vector_end(*cases); step++)
			stretches->reach_by_transfer[ticket] |= may_be_transfer(step)
			                                            ? analysis->of_ticket[step->to].reach[0]
			                                            : stretches->reach_by_transfer[step->to];
	}
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		stretches->counts_transfers |=
		    analysis->of_ticket[ticket].longest.wait != NONE &&
		    stretches->reach_by_transfer[ticket] != analysis->of_ticket[ticket].reach[0];
}

static void
note_prices(StretchModel *stretches, const Analysis *analysis)
{
	const Model *model = analysis->model;

	stretches->cheapest_start = MONEY_UNKNOWN;
	stretches->rate = analysis->lowest_rate;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
	{
		if (analysis->of_ticket[ticket].extent == NULL)
			continue;
		add_ticket(&stretches->holdable, ticket);
		stretches->rate = Max(stretches->rate, model->tickets[ticket].rate);
		stretches->cheapest_start = Min(stretches->cheapest_start, ticket_price(model, ticket, 0));
	}
	stretches->has_one_rate = stretches->rate == analysis->lowest_rate;
	stretches->has_negative_rate = analysis->lowest_rate < 0;
	if (stretches->has_negative_rate || (stretches->cheapest_start < 0 && model_renews(model)))
		stretches->cheapest_start = MONEY_LEAST;
}

StretchModel *
stretches_compile(CompiledModel *compiled)
{
	const Model *model = compiled->model;

	if (compiled->overlay->has_trip_marks || model->ntickets > MOST_STRETCH_TICKETS ||
	    (model->is_plain && !compiled->timed))
		return NULL;

	StretchModel *stretches = palloc0(sizeof(StretchModel));

	/* FareState.bits is taken, so the ticket states hold the zones. */
	stretches->machine = totals_machine(compiled, &stretches->caps);
	stretches->machine->inline_zones = false;
	for (int32 q = 0; q < model->quantities.count; q++)
		stretches->has_totals |= stretches->caps[q] > 0;
	for (int i = 0; i < TICKETS_MEMOS; i++)
		stretches->memos[i].effects = NONE;
	list_openings(stretches, compiled->analysis);
	note_limits(stretches, compiled->analysis);
	if (!stretches->anchors_at_arrival)
		note_floating_limits(stretches, compiled->analysis);
	note_reach_by_transfer(stretches, compiled->analysis);
	note_prices(stretches, compiled->analysis);
	return stretches;
}

/*
 * Can a transfer with these effects fall into the case? Its clock counts unless `moment` is NONE.
 */
static bool
fits_transfer(const Machine *machine, const Case *step, int32 effects, int64 moment)
{
	const Model *model = machine->model;
	Size size;
	const Effect *first = interned(machine->overlay->effects, effects, &size);

	for (int32 q = Q_CLOCK; q < names_count(&model->variable_names); q++)
	{
		int64 value = q == Q_BOARD || q == Q_TRANSFER;

		if (!is_shared_fact(model, q) || model->caps[q] == 0 || (reads_time(q) && moment == NONE))
			continue;
		if (q == Q_CLOCK)
			value = clock_of_moment(machine, moment);
		if (q == Q_WEEKDAY)
			value = weekday_of_moment(moment);
		for (const Effect *effect = first; effect < first + size / sizeof(Effect); effect++)
			if (effect->variable == q)
				value = Max(value, effect->value);
		if (!ranges_meet(step->ranges[q], (Range){value, value}))
			return false;
	}
	return may_be_transfer(step);
}

static uint64
find_tickets(const StretchModel *stretches, TicketsMemo asked)
{
	const Machine *machine = stretches->machine;
	const TicketAnalysis *of_ticket = machine->analysis->of_ticket;
	uint64 tickets = 0;

	for (TicketIndex ticket = 0; ticket < machine->model->ntickets; ticket++)
	{
		const Cases *cases =
		    asked.question < 0 ? &of_ticket[ticket].cases : &of_ticket[ticket].renewals;

		CHECK_FOR_INTERRUPTS();
		for (const Case *step = cases->items; step < vector_end(*cases); step++)
			if (!fits_transfer(machine, step, asked.effects, asked.moment))
				continue;
			else if (asked.question == AFTER_TRANSFER)
				tickets |= of_ticket[step->to].reach[0];
			else if (asked.question == AFTER_TWO_TRANSFERS)
				tickets |= stretches->reach_by_transfer[step->to];
			else if (step->to == asked.question)
				add_ticket(&tickets, ticket);
	}
	return tickets;
}

/* The tickets that can be the last after such a transfer, or that it can renew to a blank. */
static inline uint64
tickets_for(StretchModel *stretches, int32 question, int32 effects, int64 moment)
{
	TicketsMemo *memo =
	    &stretches->memos[memo_slot(((uint64) effects << 40) + ((uint64) moment << 16) + question) %
	                      TICKETS_MEMOS];

	if (unlikely(memo->effects != effects || memo->moment != moment || memo->question != question))
	{
		TicketsMemo asked = {.moment = moment, .effects = effects, .question = question};

		asked.tickets = find_tickets(stretches, asked);
		*memo = asked;
	}
	return memo->tickets;
}

/* The reach of each ticket that a first step can give. */
static inline uint64
reach_after_first(GraphFare *forward, const FareState *blank, MachineStep step)
{
	Machine *machine = forward->machine;
	uint64 reach = 0;

	for (FareState next; machine_step(machine, blank, &step, &next); step.moment++)
	{
		reach |= machine->analysis->of_ticket[ticket_state_of(machine, &next)->ticket].reach[0];
		if (!(ticket_state_of(machine, blank)->told[FIRST_STEP] & NEEDS_CHOICE))
			break;
	}
	return reach;
}

void
learn_boarding(StretchFare *fare, const Run *run, CallPosition call)
{
	const Timetable *timetable = fare->graph.fare.timetable;
	Overlay *overlay = fare->graph.machine->overlay;
	const int64 *caps = overlay->model->caps;
	KnownBoarding *known = &fare->boarding;
	CallIndex at = timetable->patterns.items[run->pattern].first_call + call;
	StopIndex stop = timetable->calls.items[at].stop;
	Seconds departure = run_departure(timetable, run, call);
	int32 effects = step_effects(overlay, run, call, true);
	int64 moment = fare->timed && caps[Q_CLOCK] + caps[Q_WEEKDAY] > 0
	                   ? clock_moment(&fare->forward, stop, departure)
	                   : NONE;
	uint64 *after_first = known->after_first;

	known->call = NONE;
	known->after_transfer = tickets_for(fare->model, AFTER_TRANSFER, effects, moment);
	known->after_two = tickets_for(fare->model, AFTER_TWO_TRANSFERS, effects, moment);
	for (int32 i = 0; i < fare->model->openings.count; i++)
	{
		const Opening *opening = &fare->model->openings.items[i];
		FareState blank = {.id = opening->blank_state};
		MachineStep step = graph_step(&fare->forward, &blank, run, call, FIRST_STEP);

		known->renewing[i] = opening->renewal != NONE
		                         ? tickets_for(fare->model, opening->renewal, effects, moment)
		                         : 0;
		foreach_owned (j, overlay->zone_index.items, stop)
		{
			step.zone = overlay->stop_zones.items[j];
			*after_first++ = reach_after_first(&fare->forward, &blank, step);
		}
	}
	known->call = at;
	known->departure = departure;
}
