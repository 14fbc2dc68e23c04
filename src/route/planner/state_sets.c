/*
 * state_sets.c
 *		All outcomes of a partial journey as one number.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/planner/state_sets.h"
#include "support/intern.h"
#include "support/pareto.h"

struct StateSets
{
	Fare *fare;
	InternTable *known;
	VECTOR(FareState) next; /* the set that is being made */
	FareState *outcomes;
};

static int
by_bytes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(FareState));
}

/* The number of the set in `next`; sorted, so that equal sets get the same. */
static int32
number_next(StateSets *sets)
{
	vector_sort(sets->next, by_bytes);
	return intern(sets->known, sets->next.items, sizeof(FareState) * sets->next.count);
}

StateSets *
state_sets_create(Fare *fare)
{
	StateSets *sets = palloc(sizeof(StateSets));

	*sets = (StateSets){.fare = fare,
	                    .known = intern_table_create(),
	                    .outcomes = raw_array(FareState, fare != NULL ? fare->most_outcomes : 0)};
	vector_reserve(sets->next, 1);
	number_next(sets); /* the empty set comes first, as NO_STATES */
	return sets;
}

int32
state_set_start(StateSets *sets)
{
	sets->next.count = 0;
	if (sets->fare != NULL)
		*vector_add(sets->next) = sets->fare->start;
	return number_next(sets);
}

static const FareState *
states_of(const StateSets *sets, int32 set, int *count)
{
	Size size;
	const FareState *states = interned(sets->known, set, &size);

	*count = size / sizeof(FareState);
	return states;
}

int32
state_set_step(StateSets *sets, int32 set, FareStepKind kind, const Run *run, CallPosition call,
               bool seated)
{
	Fare *fare = sets->fare;
	int count;
	const FareState *states = states_of(sets, set, &count);

	if (count == 0 || (kind == STEP_RIDE && fare->ops->ride == NULL) ||
	    (kind == STEP_ALIGHT && fare->ops->alight == NULL))
		return set;
	sets->next.count = 0;
	for (int i = 0; i < count; i++)
	{
		int noutcomes = fare_step(fare, kind, &states[i], run, call, seated, sets->outcomes);

		Assert(noutcomes <= fare->most_outcomes);
		CHECK_FOR_INTERRUPTS();
		for (const FareState *state = sets->outcomes; state < sets->outcomes + noutcomes; state++)
			(void) pareto_add(sets->next, *state, fare_dominates(fare, member, state),
			                  fare_dominates(fare, state, member));
	}
	return number_next(sets);
}

Money
state_set_price(const StateSets *sets, int32 set, StopIndex stop)
{
	int count;
	const FareState *states = states_of(sets, set, &count);
	Money least = MONEY_UNKNOWN;

	for (int i = 0; i < count; i++)
	{
		Money price = sets->fare->ops->price(sets->fare, &states[i], stop);

		least = Min(least, price);
	}
	return least;
}

Money
state_set_bound(const StateSets *sets, int32 set, CallIndex call)
{
	int count;
	const FareState *states = states_of(sets, set, &count);
	Money least = MONEY_UNKNOWN;

	for (int i = 0; i < count; i++)
	{
		Money bound =
		    sets->fare->ops->bound(sets->fare, &states[i], FARE_ABOARD,
		                           sets->fare->timetable->calls.items[call].stop, call, 0);

		least = Min(least, bound);
	}
	return least;
}
