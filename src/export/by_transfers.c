/*
 * by_transfers.c
 *		Fares v2 for a ticket graph that looks only at transfers and at the time since boarding.
 *
 * A transfer rule can say this much: the k-th transfer on a ticket adds a fixed amount, and a
 * boarding after too many transfers or too much time needs a new ticket. Every state of the graph
 * is visited to see whether it says the same. Times between two numbers of its conditions are
 * alike, so one "age" stands for each such span.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "export/tariff.h"
#include "support/decimal.h"
#include "support/intern.h"

#define MOST_STATES 1000000

#define UNSEEN MONEY_LEAST

typedef struct Holder
{
	TicketIndex ticket;
	int32 transfers; /* on this ticket, up to TransferStudy.most_transfers */
	int32 age;       /* in TransferStudy.ages */
	int32 has_ridden;
} Holder;

typedef struct TransferStudy
{
	const Model *graph;
	VECTOR(int64) ages;   /* the first second of each, ascending from 0 */
	int32 most_transfers; /* the graph cannot tell more from so many */
	int64 *values;
	InternTable *holders;

	Money *prices;   /* by transfers */
	int64 *renewals; /* by transfers and age: does such a boarding need a new ticket? */
	bool is_regular; /* each of these got one value only */
} TransferStudy;

static bool
looks_at_more(const Model *graph)
{
	for (int32 q = 0; q < graph->quantities.count; q++)
		if (graph->caps[q] > 0 && q != Q_ELAPSED && q != Q_TRANSFERS && q != Q_BOARD &&
		    q != Q_TRANSFER)
			return true;
	return false;
}

static int
by_second(const void *a, const void *b)
{
	ORDER_BY(*(const int64 *) a, *(const int64 *) b);
	return 0;
}

static void
list_ages(TransferStudy *study)
{
	const Model *graph = study->graph;

	*vector_add(study->ages) = 0;
	for (const Test *test = graph->tests.items; test < graph->tests.items + graph->tests.count;
	     test++)
		if (test->kind == TEST_AT_LEAST && test->first == Q_ELAPSED && test->least > 0 &&
		    test->least < NEVER)
			*vector_add(study->ages) = test->least;
	vector_sort(study->ages, by_second);
	study->ages.count = qunique(study->ages.items, study->ages.count, sizeof(int64), by_second);
}

static void
observe(TransferStudy *study, int64 *known, int64 value)
{
	study->is_regular &= *known == UNSEEN || *known == value;
	*known = value;
}

static int64 *
renewal_at(const TransferStudy *study, int32 transfers, int32 age)
{
	return &study->renewals[transfers * study->ages.count + age];
}

/* `holder` has the transfers and the age that the step brings. */
static void
take_step(TransferStudy *study, Holder holder, bool board)
{
	const Model *graph = study->graph;
	bool is_transfer = board && holder.has_ridden;

	study->values[Q_ELAPSED] = study->ages.items[holder.age];
	study->values[Q_TRANSFERS] = holder.transfers;
	study->values[Q_BOARD] = board;
	study->values[Q_TRANSFER] = is_transfer;
	holder.ticket =
	    ticket_after(graph, holder.ticket, model_transition(graph, holder.ticket, study->values));
	holder.has_ridden = !board;

	bool renews = is_blank(graph, holder.ticket);

	if (is_transfer)
		observe(study, renewal_at(study, holder.transfers, holder.age), renews);
	if (is_transfer && renews)
		take_step(study, (Holder){holder.ticket}, true);
	else
		intern(study->holders, &holder, sizeof(holder));
}

static void
visit_states(TransferStudy *study)
{
	take_step(study, (Holder){study->graph->unboarded}, true);
	for (int32 i = 0; i < interned_count(study->holders) && study->is_regular; i++)
	{
		Holder holder = *(const Holder *) interned(study->holders, i, NULL);

		if (holder.has_ridden)
			observe(study, &study->prices[holder.transfers],
			        ticket_price(study->graph, holder.ticket, 0));
		for (; holder.age < study->ages.count; holder.age++)
		{
			Holder changing = holder;

			CHECK_FOR_INTERRUPTS();
			take_step(study, holder, false);
			changing.transfers = Min(holder.transfers + 1, study->most_transfers);
			if (holder.has_ridden)
				take_step(study, changing, true);
		}
	}
}

/* Finds the most transfers and the first age that a ticket does not allow; false if that is not
 * all. */
static bool
find_limits(const TransferStudy *study, int32 *allowed, int32 *too_old)
{
	for (*allowed = 0; *allowed < study->most_transfers && !*renewal_at(study, *allowed + 1, 0);)
		(*allowed)++;
	for (*too_old = 0; *too_old < study->ages.count && !*renewal_at(study, 1, *too_old);)
		(*too_old)++;
	for (int32 transfers = 1; transfers <= study->most_transfers; transfers++)
		for (int32 age = 0; age < study->ages.count; age++)
			if (*renewal_at(study, transfers, age) != UNSEEN &&
			    *renewal_at(study, transfers, age) != (transfers > *allowed || age >= *too_old))
				return false;
	return true;
}

/* To GTFS, a rider who stays seated into another route boards anew. To a ticket graph, not. */
static void
refuse_interlining(const Tariff *tariff, const bool *routes)
{
	const Timetable *timetable = tariff->export->timetable;
	const Ways *ways = tariff->ways;

	for (PatternIndex from = 0; from < timetable->patterns.count; from++)
		foreach_owned (i, ways->seat_index.items, from)
		{
			RouteIndex before = timetable->patterns.items[from].route;
			RouteIndex after = timetable->patterns.items[ways->seats.items[i]].route;

			if (before != after && (routes == NULL || (routes[before] && routes[after])))
				refuse_tariff(
				    tariff,
				    psprintf("Riders can stay seated from route \"%s\" into route \"%s\". GTFS "
				             "counts that as a transfer, which can cost more; the model does not.",
				             name_of(&timetable->route_ids, before),
				             name_of(&timetable->route_ids, after)),
				    "To have the model count it too, set link_blocks to false in cfare.feeds, "
				    "and delete any transfers of type 4 between routes.");
		}
}

/* A sum counts in the smallest unit of any of its parts. */
static Money
price_after(const Tariff *tariff, const TransferStudy *study, int32 transfers)
{
	int128 price =
	    study->prices[transfers] * power_of_ten(tariff->ways->fare->scale - study->graph->scale);

	if (price > MONEY_LIMIT)
		refuse_tariff(tariff, "A price has too many digits.", NULL);
	return (Money) price;
}

/* Transfers that add the same share the rule of the last one: the least sufficient applies. */
static TicketRules
ticket_rules(const Tariff *tariff, const TransferStudy *study, int32 allowed, int32 too_old)
{
	TransferPrice *rules = new_array(TransferPrice, allowed + 1);
	bool is_timed = too_old < study->ages.count;
	int32 count = 0;

	for (int32 k = 1; k <= allowed; k++)
	{
		Money amount = price_after(tariff, study, k) - price_after(tariff, study, k - 1);

		if (count == 0 || rules[count - 1].amount != amount)
			count++;
		rules[count - 1] = (TransferPrice){k < study->most_transfers ? k : NONE, amount};
	}
	return (TicketRules){NULL, price_after(tariff, study, 0), rules, count,
	                     is_timed ? study->ages.items[too_old] - 1 : NONE};
}

static int64 *
unseen_array(Size count)
{
	int64 *values = raw_array(int64, count);

	for (Size i = 0; i < count; i++)
		values[i] = UNSEEN;
	return values;
}

const char *
find_ticket_rules(const Tariff *tariff, const Model *graph, const bool *routes, TicketRules *ticket)
{
	TransferStudy study = {graph, .is_regular = true};
	int32 allowed, too_old;

	if (looks_at_more(graph))
		return "";
	list_ages(&study);

	/* Past the last count that a condition names, each transfer can still take one transition. */
	int64 most = graph->caps[Q_TRANSFERS] + graph->ntickets + 2;

	if ((double) most * study.ages.count * graph->ntickets > MOST_STATES)
		return "It tells too many tickets, transfers and times apart.";
	study.most_transfers = most;
	study.values = new_array(int64, graph->quantities.count);
	study.holders = intern_table_create();
	study.prices = unseen_array(most + 1);
	study.renewals = unseen_array((most + 1) * study.ages.count);
	visit_states(&study);
	if (!study.is_regular || !find_limits(&study, &allowed, &too_old) ||
	    (allowed == most && study.prices[most] != study.prices[most - 1]))
		return "GTFS can limit a ticket to so many transfers and so much time up to the last "
		       "boarding, after which the same ticket is bought again. This model changes its "
		       "price in another way.";
	for (int32 k = 0; k <= allowed; k++)
		if (study.prices[k] == MONEY_UNKNOWN)
			return "Some journeys have an unknown price.";
	*ticket = ticket_rules(tariff, &study, allowed, too_old);
	if (ticket->duration_limit != NONE || ticket->ntransfers != 1 ||
	    ticket->transfers[0].count != NONE)
		refuse_interlining(tariff, routes);
	return NULL;
}

const char *
export_by_transfers(Tariff *tariff)
{
	TicketRules ticket;
	const char *problem = find_ticket_rules(tariff, tariff->graph, NULL, &ticket);

	if (problem == NULL)
		write_tickets(tariff, &ticket, 1);
	return problem;
}
