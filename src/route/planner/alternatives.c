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
#include "support/pareto.h"

typedef struct Alternatives
{
	Enumeration enumeration; /* first, so that the deadline functions can cast it back */
	const Tolerance *tolerance;
	Journeys optima, beyond, candidates;
} Alternatives;

/* The latest arrival at which no strict optimum clearly beats such a journey. */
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

/*
 * The latest arrival at which such a journey, if it takes over six hours, could clearly beat a
 * candidate: it must be faster, have no more trips, and be no dearer by the wage.
 */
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
		CHECK_FOR_INTERRUPTS();
		if (!pareto_any(*rivals,
		                member->trips > 0 && clearly_beats(tolerance, member, &set->items[i])))
			*vector_add(kept) = set->items[i];
	}
	*set = kept;
}

static bool
has_point(const Journeys *set, const Journey *journey)
{
	return pareto_any(*set, member->departure == journey->departure &&
	                            member->arrival == journey->arrival &&
	                            member->trips == journey->trips && member->price == journey->price);
}

Journeys
plan_alternatives(const Request *query, const Pair *pair, StopIndex origin, StopIndex destination,
                  const Tolerance *tolerance)
{
	Alternatives search = {.enumeration = {.query = query,
	                                       .pair = pair,
	                                       .origin = origin,
	                                       .destination = destination,
	                                       .deadline = until_clearly_beaten,
	                                       .optima = &search.optima,
	                                       .beyond = &search.beyond},
	                       .tolerance = tolerance};

	search.optima = plan_window(query, pair, &search.beyond);
	search.candidates = enumerate_journeys(&search.enumeration);
	for (int32 i = 0; i < search.optima.count; i++)
		if (!has_point(&search.candidates, &search.optima.items[i]))
			*vector_add(search.candidates) = search.optima.items[i];
	drop_clearly_beaten(tolerance, &search.optima, &search.candidates);

	/*
	 * A journey of over six hours can clearly beat a longer one although no strict optimum does
	 * (see LONGEST_MONOTONE), so such rivals must be enumerated too.
	 */
	if (pareto_any(search.candidates, member->arrival - member->departure > LONGEST_MONOTONE))
	{
		search.enumeration.deadline = until_no_rival;

		Journeys rivals = enumerate_journeys(&search.enumeration);

		drop_clearly_beaten(tolerance, &rivals, &search.candidates);
	}
	journeys_sort(&search.candidates, query->arriving);
	return search.candidates;
}
