/*
 * v1_explain.c
 *		The tickets of a journey under Fares v1, also where some rides have none.
 *
 * This is a dynamic programme: the best ticketing of the first n rides is the best of some shorter
 * beginning, followed by one group or by one ride without a fare.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "fare/gtfs/v1.h"

/* The best way to cut the rides up to some point, and its last group. */
typedef struct Ticketing
{
	int32 uncovered, foreign; /* rides without a fare, and rides paid in another currency */
	Money price;
	int32 tickets;
	int32 first_ride;
	const FareBundle *bundle; /* or NULL */
	const BundleEnd *end;
} Ticketing;

static int
compare_ticketings(const Ticketing *a, const Ticketing *b)
{
	ORDER_BY(a->uncovered, b->uncovered);
	ORDER_BY(a->foreign, b->foreign);
	ORDER_BY(a->price, b->price);
	ORDER_BY(a->tickets, b->tickets);

	/* Riders use a ticket for as long as it holds. */
	ORDER_BY(b->first_ride, a->first_ride);
	return 0;
}

static void
keep_better(Ticketing *best, Ticketing cut)
{
	if (compare_ticketings(&cut, best) < 0)
		*best = cut;
}

/* Buys the bundle for ride `first`, and tries each ride at which its group can end. */
static void
try_bundle(V1Fare *fare, const FareBundle *bundle, const Ride *rides, int first, int nrides,
           Ticketing *cuts)
{
	const Ticketing *before = &cuts[first];
	FareState state = v1_buy(fare, before->price, bundle, &rides[first].run, rides[first].from);

	for (int next = first + 1;; next++)
	{
		const BundleEnd *end;
		bool may_go_on = v1_end_ride(fare, &state, &rides[next - 1].run, rides[next - 1].to, &end);

		CHECK_FOR_INTERRUPTS();
		if (end != NULL)
			keep_better(
			    &cuts[next],
			    (Ticketing){.uncovered = before->uncovered,
			                .foreign = before->foreign +
			                           (bundle->currency != fare->currency ? next - first : 0),
			                .price = state.amount + end->exit_fare,
			                .tickets = before->tickets + 1,
			                .first_ride = first,
			                .bundle = bundle,
			                .end = end});
		if (!may_go_on || next == nrides ||
		    !v1_transfer(fare, &state, &rides[next].run, rides[next].from))
			return;
	}
}

static const char *
reason_for(const V1Tariff *tariff, const Ticketing *cut)
{
	const Names *zones = &tariff->rows->timetable->zone_ids;
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, cut->bundle->has_rules ? "fare rules" : "a fare without rules");
	if (cut->bundle->origin != ANY && cut->bundle->origin < names_count(zones))
		appendStringInfo(&text, " from zone %s", name_of(zones, cut->bundle->origin));
	if (cut->end->zone != ANY && cut->end->zone < names_count(zones))
		appendStringInfo(&text, " to zone %s", name_of(zones, cut->end->zone));
	return text.data;
}

static FareItem *
item_for(const V1Tariff *tariff, const Ticketing *cut, const Ride *rides, int last_ride)
{
	const V1Rows *rows = tariff->rows;
	const Ride *first = &rides[cut->first_ride];
	FareItem *item = palloc(sizeof(FareItem));

	*item = (FareItem){.first_ride = cut->first_ride,
	                   .last_ride = last_ride,
	                   .stop = pattern_calls(rows->timetable, first->run.pattern)[first->from].stop,
	                   .time = run_departure(rows->timetable, &first->run, first->from),
	                   .reason = "no fare covers this ride",
	                   .price = MONEY_UNKNOWN};
	if (cut->bundle != NULL)
	{
		item->ticket = name_of(&rows->fare_ids, cut->end->fare);
		item->reason = reason_for(tariff, cut);
		item->price = rows->fares.items[cut->end->fare].price;
		item->currency = name_of(&rows->currencies.codes, cut->bundle->currency);
		item->held = true;
	}
	item->amount = item->price;
	return item;
}

List *
v1_explain(Fare *base, const Ride *rides, int nrides)
{
	V1Fare *fare = (V1Fare *) base;
	const V1Tariff *tariff = fare->tariff;
	Ticketing *cuts = new_array(Ticketing, nrides + 1); /* by the number of rides that they cut */
	List *items = NIL;

	for (int i = 1; i <= nrides; i++)
		cuts[i].uncovered = PG_INT32_MAX;
	for (int i = 0; i < nrides; i++)
	{
		int32 pattern = rides[i].run.pattern;
		BundleCursor cursor =
		    bundles_for(tariff, route_of(tariff, pattern), zone_at(tariff, pattern, rides[i].from));

		keep_better(&cuts[i + 1], (Ticketing){.uncovered = cuts[i].uncovered + 1,
		                                      .foreign = cuts[i].foreign,
		                                      .price = cuts[i].price,
		                                      .tickets = cuts[i].tickets,
		                                      .first_ride = i});
		for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
			try_bundle(fare, bundle, rides, i, nrides, cuts);
	}
	for (int end = nrides; end > 0; end = cuts[end].first_ride)
		items = lcons(item_for(tariff, &cuts[end], rides, end - 1), items);
	pfree(cuts);
	return items;
}
