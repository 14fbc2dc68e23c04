/*
 * v1_explain.c
 *		The tickets of a journey under Fares v1, also where some rides have none.
 *
 * This is a dynamic programme: a ticketing of the first n rides is the best one of some shorter
 * beginning that may be cut there, followed by one group or by one ride without a fare.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "fare/gtfs/v1_groups.h"
#include "support/memory_limit.h"

/* A way to cut the rides up to some point, and its last group. */
typedef struct Ticketing
{
	int32 uncovered, foreign; /* rides without a fare, and rides paid in another currency */
	Money price;
	int32 tickets;
	int32 first_ride, end_ride;
	const FareBundle *bundle; /* or NULL */
	const BundleEnd *end;
	const struct Ticketing *before;
} Ticketing;

typedef VECTOR(Ticketing) Ticketings;

typedef struct Cutting
{
	V1Fare *fare, *through;
	const Ride *rides;
	int nrides;
	Ticketings *cuts;  /* by `end_ride`: the best, or with through fares that for each last group */
	bool **is_through; /* by first ride, once needed, and then by `end_ride` */
} Cutting;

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
keep_better(const Cutting *cutting, Ticketing cut)
{
	Ticketings *cuts = &cutting->cuts[cut.end_ride];
	int32 last = cuts->count - 1;

	vector_reserve(*cuts, 1);
	if (last < 0 || (cutting->through != NULL && cuts->items[last].first_ride != cut.first_ride))
		cuts->items[cuts->count++] = cut;
	else if (compare_ticketings(&cut, &cuts->items[last]) < 0)
		cuts->items[last] = cut;
}

static bool
continues(const Cutting *cutting, int ride)
{
	return ride + 1 < cutting->nrides &&
	       ride_continues(cutting->fare->tariff->rows->continuing_routes,
	                      cutting->fare->fare.timetable, &cutting->rides[ride]);
}

/*
 * Takes a state that has boarded `*ride` to the end of that ride, over all runs that the rider
 * stays seated for, and moves `*ride` past them. The rest is as in v1_end_ride.
 */
static bool
ride_to_end(const Cutting *cutting, V1Fare *fare, FareState *state, int *ride,
            const BundleEnd **end)
{
	const Ride *rides = cutting->rides;

	CHECK_FOR_INTERRUPTS();
	*end = NULL;
	for (; continues(cutting, *ride); ++*ride)
	{
		if (!v1_pause_ride(fare, state, &rides[*ride].run, rides[*ride].to))
			return false;
		v1_resume_ride(fare, state, &rides[*ride + 1].run, rides[*ride + 1].from);
	}

	const Ride *last = &rides[(*ride)++];

	return v1_end_ride(fare, state, &last->run, last->to, end) && *ride < cutting->nrides;
}

/* By end: does a through fare cover the rides from `first` to before there? */
static const bool *
through_from(const Cutting *cutting, int first)
{
	const Ride *rides = cutting->rides;
	BundleCursor cursor =
	    bundles_at(cutting->through->tariff, &rides[first].run, rides[first].from);

	if (cutting->is_through[first] != NULL)
		return cutting->is_through[first];

	bool *covered = cutting->is_through[first] = new_array(bool, cutting->nrides + 1);

	for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
	{
		FareState shadow =
		    v1_start_shadow(cutting->through, bundle, &rides[first].run, rides[first].from);
		bool goes_on = true;

		for (int next = first; goes_on;)
		{
			const BundleEnd *end;

			goes_on = ride_to_end(cutting, cutting->through, &shadow, &next, &end);
			covered[next] |= end != NULL && shadow.amount == 1;
			goes_on = goes_on && v1_transfer_shadow(cutting->through, &shadow, &rides[next].run,
			                                        rides[next].from);
		}
	}
	return covered;
}

static bool
changes_within_station(const Timetable *timetable, const Ride *ride)
{
	return station_of(timetable,
	                  pattern_calls(timetable, ride[-1].run.pattern)[ride[-1].to].stop) ==
	       station_of(timetable, pattern_calls(timetable, ride->run.pattern)[ride->from].stop);
}

/* The best ticketing up to ride `first` after which a group may end before `end`, or NULL. */
static const Ticketing *
best_before(const Cutting *cutting, int first, int end)
{
	const Ticketings *cuts = &cutting->cuts[first];
	const Ticketing *best = NULL;
	bool may_split = cutting->through == NULL || first == 0 || end == NONE ||
	                 !changes_within_station(cutting->fare->fare.timetable, &cutting->rides[first]);

	for (const Ticketing *cut = cuts->items; cut < cuts->items + cuts->count; cut++)
		if ((best == NULL || compare_ticketings(cut, best) < 0) &&
		    (may_split || cut->bundle == NULL || !through_from(cutting, cut->first_ride)[end]))
			best = cut;
	return best;
}

/* Buys the bundle for ride `first`, and tries each ride at which its group can end. */
static void
try_bundle(const Cutting *cutting, const FareBundle *bundle, int first)
{
	V1Fare *fare = cutting->fare;
	const Ride *rides = cutting->rides;
	FareState state = v1_buy(fare, 0, bundle, &rides[first].run, rides[first].from);

	for (int next = first;;)
	{
		const BundleEnd *end;
		bool goes_on = ride_to_end(cutting, fare, &state, &next, &end);
		const Ticketing *before = end != NULL ? best_before(cutting, first, next) : NULL;

		if (before != NULL)
			keep_better(
			    cutting,
			    (Ticketing){.uncovered = before->uncovered,
			                .foreign = before->foreign +
			                           (bundle->currency != fare->currency ? next - first : 0),
			                .price = before->price + state.amount + end->exit_fare,
			                .tickets = before->tickets + 1,
			                .first_ride = first,
			                .end_ride = next,
			                .bundle = bundle,
			                .end = end,
			                .before = before});
		if (!goes_on || !v1_transfer(fare, &state, &rides[next].run, rides[next].from))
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
item_for(const V1Tariff *tariff, const Ticketing *cut, const Ride *rides)
{
	const V1Rows *rows = tariff->rows;
	const Ride *first = &rides[cut->first_ride];
	FareItem *item = palloc(sizeof(FareItem));

	*item = (FareItem){.first_ride = cut->first_ride,
	                   .last_ride = cut->end_ride - 1,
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
v1_explain_tickets(V1Fare *fare, V1Fare *through, const Ride *rides, int nrides)
{
	Cutting cutting = {.fare = fare,
	                   .through = through,
	                   .rides = rides,
	                   .nrides = nrides,
	                   .cuts = new_array(Ticketings, nrides + 1),
	                   .is_through = new_array(bool *, nrides)};
	List *items = NIL;

	*vector_add(cutting.cuts[0]) = (Ticketing){0};
	for (int first = 0, last = 0; first < nrides; first = ++last)
	{
		BundleCursor cursor = bundles_at(fare->tariff, &rides[first].run, rides[first].from);
		const Ticketing *before = best_before(&cutting, first, NONE);

		check_search_memory(CurrentMemoryContext, 0);
		while (continues(&cutting, last))
			last++;
		keep_better(&cutting, (Ticketing){.uncovered = before->uncovered + 1,
		                                  .foreign = before->foreign,
		                                  .price = before->price,
		                                  .tickets = before->tickets,
		                                  .first_ride = first,
		                                  .end_ride = last + 1,
		                                  .before = before});
		for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
			try_bundle(&cutting, bundle, first);
	}
	for (const Ticketing *cut = best_before(&cutting, nrides, NONE); cut->before != NULL;
	     cut = cut->before)
		items = lcons(item_for(fare->tariff, cut, rides), items);
	return items;
}

List *
v1_explain(Fare *fare, const Ride *rides, int nrides)
{
	return v1_explain_tickets((V1Fare *) fare, NULL, rides, nrides);
}
