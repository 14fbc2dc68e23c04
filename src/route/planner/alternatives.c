/*
 * alternatives.c
 *		The relaxed Pareto set of a query with a window.
 *
 * The strict optima come first. They say how late any other journey may arrive before one of
 * them clearly beats it, and all points within those deadlines are enumerated.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/planner/alternatives.h"
#include "route/planner/enumerate.h"

typedef struct Alternatives
{
	Enumeration enumeration;
	const Tolerance *tolerance;
	Journeys optima, candidates;
} Alternatives;

static Seconds
until_clearly_beaten(const Enumeration *enumeration, Seconds departure, int trips, Money price)
{
	const Alternatives *search = (const Alternatives *) enumeration;
	Seconds deadline = NEVER;

	for (int32 i = 0; i < search->optima.count; i++)
		if (search->optima.items[i].trips <= trips && search->optima.items[i].trips > 0)
		{
			Seconds beaten =
			    beaten_after(search->tolerance, &search->optima.items[i], departure, price);

			deadline = Min(deadline, beaten);
		}
	return deadline;
}

/* Only a journey that is faster than a candidate, and no dearer by the wage, can beat it. */
static Seconds
until_no_rival(const Enumeration *enumeration, Seconds departure, int trips, Money price)
{
	const Alternatives *search = (const Alternatives *) enumeration;
	Seconds longest = -NEVER;

	for (int32 i = 0; i < search->candidates.count; i++)
	{
		const Journey *candidate = &search->candidates.items[i];
		Seconds time = candidate->arrival - candidate->departure;
		double wage = (double) search->tolerance->hourly_wage / WAGE_UNIT / SECS_PER_HOUR;

		if (time > LONGEST_MONOTONE && trips <= candidate->trips &&
		    price - candidate->price <= wage * (time - LONGEST_MONOTONE) + 1)
			longest = Max(longest, time);
	}
	return longest < 0 ? -NEVER : departure + longest;
}

void
drop_clearly_beaten(const Tolerance *tolerance, const Journeys *rivals, Journeys *set)
{
	Journeys kept = {0};

	for (int32 i = 0; i < set->count; i++)
	{
		int32 rival = 0;

		CHECK_FOR_INTERRUPTS();
		while (rival < rivals->count &&
		       (rivals->items[rival].trips == 0 ||
		        !clearly_beats(tolerance, &rivals->items[rival], &set->items[i])))
			rival++;
		if (rival == rivals->count)
			*vector_add(kept) = set->items[i];
	}
	*set = kept;
}

static bool
has_point(const Journeys *set, const Journey *journey)
{
	for (const Journey *other = set->items; other < set->items + set->count; other++)
		if (other->departure == journey->departure && other->arrival == journey->arrival &&
		    other->trips == journey->trips && other->price == journey->price)
			return true;
	return false;
}

Journeys
plan_alternatives(const Request *query, const Pair *pair, const Tolerance *tolerance)
{
	Alternatives search = {{query, pair, until_clearly_beaten, &search.optima, false},
	                       tolerance,
	                       plan_pair(query, pair)};

	search.candidates = enumerate_journeys(&search.enumeration);
	for (int32 i = 0; i < search.optima.count; i++)
		if (!has_point(&search.candidates, &search.optima.items[i]))
			*vector_add(search.candidates) = search.optima.items[i];
	drop_clearly_beaten(tolerance, &search.optima, &search.candidates);

	/* Past six hours a journey can beat another although the optimum above it does not. */
	search.enumeration.deadline = until_no_rival;
	search.enumeration.reboarding = true;

	Journeys rivals = enumerate_journeys(&search.enumeration);

	drop_clearly_beaten(tolerance, &rivals, &search.candidates);
	journeys_sort(&search.candidates, query->arriving);
	return search.candidates;
}
