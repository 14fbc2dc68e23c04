/*
 * limits.c
 *		Starts a search with offers, and keeps the parts of its states that do not fit in a
 *		FareState.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/offers/offer_fare.h"
#include "sql/results.h"
#include "support/memory_limit.h"

#define ORIGINS_KEPT 32
#define ADDED_BETWEEN_CHECKS 1024

/* Number 0 in every search: no deadline, no relation, and no price that depends on the origin. */
static const OfferLimits plain_limits = {.cheapest_relation = MONEY_UNKNOWN,
                                         .origin = NONE,
                                         .most_metres = NEVER,
                                         .first_deadline = NEVER};

/* Makes the table on first use, since most pricings need few of them. */
static inline int32
intern_for_search(OfferFare *fare, InternTable **table, const void *bytes, Size size)
{
	if (unlikely(*table == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(fare->search_memory);

		*table = intern_table_for_search(ADDED_BETWEEN_CHECKS);
		MemoryContextSwitchTo(caller);
	}
	return intern(*table, bytes, size);
}

static const int32 *
intern_list(OfferFare *fare, const int32 *items, int32 count)
{
	int32 number = intern_for_search(fare, &fare->search.lists, items, sizeof(int32) * count);

	return interned_ints(fare->search.lists, number);
}

static int32
intern_limits(OfferFare *fare, const OfferLimits *limits)
{
	OfferSearch *search = &fare->search;
	Size size = sizeof(OfferLimits);

	if (memcmp(limits, &plain_limits, size) == 0)
		return 0;

	int32 number = intern_for_search(fare, &search->limit_numbers, limits, size);

	if (number + 1 == search->limits.count)
		*vector_add(search->limits) = interned(search->limit_numbers, number, NULL);
	return number + 1;
}

/* The number under which OfferState.regular holds a state of the base fare. */
int32
offer_base_number(OfferFare *fare, const FareState *packed)
{
	return intern_for_search(fare, &fare->search.base_states, packed, sizeof(FareState));
}

void
offer_search_begin(Fare *self, int64 epoch)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState start = {.limits = NONE,
	                    .bits = fare->by_contingent << fare->basket->noffers,
	                    .regular = fare->distance != NULL ? fare->distance->of_every_class : NONE};

	fare->search = (OfferSearch){
	    .epoch = epoch, .earliest = -NEVER, .latest = NEVER, .improving = fare->by_time};
	MemoryContextReset(fare->search_memory);
	if (fare->distances.count > ORIGINS_KEPT)
	{
		memset(&fare->distances, 0, sizeof(fare->distances));
		MemoryContextReset(fare->distance_memory);
	}

	MemoryContext caller = MemoryContextSwitchTo(fare->search_memory);

	*vector_add(fare->search.limits) = &plain_limits;
	MemoryContextSwitchTo(caller);
	if (fare->base != NULL)
	{
		fare->base->ops->begin(fare->base, epoch);

		/* A fare may put off compiling itself until now. */
		if (fare->base->ops != fare->base_ops || fare->base->most_outcomes > self->most_outcomes)
			offer_set_steps(fare);
		start.regular = offer_base_number(fare, &fare->base->start);
	}
	self->start = fare_state(start);
}

/*
 * Marks offers that no journey of this search can have as lost, and rereads the start of the base.
 */
static void
switch_off(OfferFare *fare, OfferSet offers)
{
	OfferState start = offer_state(&fare->fare.start);

	lose_offers(fare, &start, offers);
	if (fare->base != NULL)
		start.regular = offer_base_number(fare, &fare->base->start);
	fare->fare.start = fare_state(start);
	fare->search.improving &= ~offers;
}

static void
check_dates(const OfferFare *fare, int64 earliest, int64 latest)
{
	const Party *party = fare->basket->party;
	const pg_tz *zone = fare->fare.timetable->timezones[0];

	if (party->return_date != NO_DATE && party->return_date < local_time(zone, earliest).day)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("return_date %s is before the journey", date_text(party->return_date)));
	if (party->booking_date != NO_DATE && party->booking_date > local_time(zone, latest).day)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("booking_date %s is after the journey", date_text(party->booking_date)));
}

/* Drops the offers that are closed all the time, and finds those for which waiting can pay. */
void
offer_search_set_time_range(Fare *self, Seconds earliest, Seconds latest)
{
	OfferFare *fare = (OfferFare *) self;
	OfferSearch *search = &fare->search;
	int64 first = search->epoch + earliest, last = search->epoch + latest;
	OfferSet closed = 0;

	check_dates(fare, first, last);
	if (fare->base != NULL && fare->base->ops->set_time_range != NULL)
		fare->base->ops->set_time_range(fare->base, earliest, latest);
	search->earliest = earliest;
	search->latest = latest;
	search->improving = 0;
	foreach_offer (offer, fare->by_time)
	{
		if (validity_earliest_start(fare->validity, offer, first, last, first) == FOREVER)
			closed |= (OfferSet) 1 << offer;
		else if (fare->backward ? fare->basket->offers[offer]->until_time != NONE
		                        : validity_improves(fare->validity, offer, first, last))
			search->improving |= (OfferSet) 1 << offer;
	}
	switch_off(fare, closed);
}

static IntVector
sorted_copy(const IntVector *stops)
{
	IntVector copy = {0};

	for (int32 i = 0; i < stops->count; i++)
		*vector_add(copy) = stops->items[i];
	sort_distinct(&copy);
	return copy;
}

static bool
has_any(const IntVector *region, const IntVector *stops)
{
	for (int32 i = 0; i < stops->count; i++)
		if (stops_contain(region, stops->items[i]))
			return true;
	return false;
}

/*
 * Drops the offers whose region lacks all origins or all targets, and prepares the distance bounds.
 */
void
offer_search_set_endpoints(Fare *self, const IntVector *origins, const IntVector *targets)
{
	OfferFare *fare = (OfferFare *) self;
	OfferSearch *search = &fare->search;
	OfferSet elsewhere = 0;

	if (fare->base != NULL && fare->base->ops->set_endpoints != NULL)
		fare->base->ops->set_endpoints(fare->base, origins, targets);
	foreach_offer (offer, fare->by_region)
	{
		const IntVector *region = fare->basket->offers[offer]->region;

		if (!has_any(region, origins) || !has_any(region, targets))
			elsewhere |= (OfferSet) 1 << offer;
	}
	switch_off(fare, elsewhere);

	MemoryContext caller = MemoryContextSwitchTo(fare->search_memory);

	search->has_endpoints = true;
	search->origins = sorted_copy(origins);
	search->targets = sorted_copy(targets);
	if (fare->graphs != NULL)
		search->to_go =
		    distance_search_create(fare->graphs, DISTANCE_TO_RIDE, targets->items, targets->count);
	if (fare->by_network && fare->relations == NULL)
		search->bounds = memset(raw_array(KnownBound, REMEMBERED_BOUNDS), NONE,
		                        sizeof(KnownBound) * REMEMBERED_BOUNDS);
	MemoryContextSwitchTo(caller);
}

/*
 * The latest arrival that the offer allows a journey that first boards at `first_step`: -NEVER if
 * it allows none, and NEVER if it outlasts the search. Backwards it is the earliest first boarding,
 * negated. Some later boardings may be closed too, so the backward price is only a lower bound.
 */
Seconds
offer_deadline(OfferFare *fare, int offer, Seconds first_step)
{
	const OfferSearch *search = &fare->search;
	int64 epoch = search->epoch, deadline;

	if (fare->backward)
		deadline = epoch - validity_earliest_start(fare->validity, offer, epoch + search->earliest,
		                                           epoch - first_step, epoch - first_step);
	else
		deadline = validity_latest_end(fare->validity, offer, epoch + first_step) - epoch;
	if (deadline >= (fare->backward ? -search->earliest : search->latest))
		return NEVER;
	return Max(deadline, -NEVER);
}

/* At the first boarding: loses the offers that are closed, and notes when the others end. */
static void
set_deadlines(OfferFare *fare, OfferState *state, OfferLimits *limits, Seconds time)
{
	Seconds deadlines[MOST_OFFER_BITS];

	for (int32 offer = 0; offer < fare->basket->noffers; offer++)
		deadlines[offer] = NEVER;
	foreach_offer (offer, offers_left(fare, *state) & fare->by_time)
	{
		Seconds deadline = offer_deadline(fare, offer, time);

		if (deadline == -NEVER)
			lose_offers(fare, state, (OfferSet) 1 << offer);
		else
			deadlines[offer] = deadline;
		limits->first_deadline = Min(limits->first_deadline, deadlines[offer]);
	}
	if (limits->first_deadline < NEVER)
		limits->deadlines = intern_list(fare, deadlines, fare->basket->noffers);
}

/* The search from an origin is kept across pricings, which often share it. */
static DistanceSearch *
distances_from(OfferFare *fare, StopIndex origin)
{
	for (int32 i = 0; i < fare->distances.count; i++)
		if (fare->distances.items[i].origin == origin)
			return fare->distances.items[i].distances;
	check_search_memory(fare->distance_memory, 0);

	MemoryContext caller = MemoryContextSwitchTo(fare->distance_memory);
	DistanceSearch *distances = distance_search_create(
	    fare->graphs, fare->backward ? DISTANCE_TO : DISTANCE_FROM, &origin, 1);

	*vector_add(fare->distances) = (OriginDistances){origin, distances};
	MemoryContextSwitchTo(caller);
	return distances;
}

/* Notes the origin, and the extremes over all targets that the bounds and the margins use. */
static void
set_origin(OfferFare *fare, OfferLimits *limits, StopIndex origin, bool with_margin)
{
	const IntVector *targets = &fare->search.targets;

	limits->origin = origin;
	if (with_margin)
		limits->distances = distances_from(fare, origin);
	if (!fare->search.has_endpoints)
		return;
	limits->least_metres = fare->by_beeline ? NEVER : 0;
	limits->most_metres = with_margin ? 0 : NEVER;
	for (int32 i = 0; i < targets->count; i++)
	{
		int32 beeline =
		    fare->by_beeline ? beeline_metres(fare->fare.timetable, origin, targets->items[i]) : 0;
		int32 route = with_margin ? network_metres(limits->distances, targets->items[i]) : 0;

		limits->least_metres = Min(limits->least_metres, beeline);
		limits->most_metres = Max(limits->most_metres, route);
	}
}

/* No result can use a relation that ends elsewhere. Dropping it lets more states compare. */
static bool
ends_at_a_target(const OfferFare *fare, const RelationFare *relation)
{
	const Timetable *timetable = fare->fare.timetable;
	const int32 *index = timetable->member_index.items + relation->to;
	IntVector platforms = {timetable->members.items + index[0], index[1] - index[0]};

	return !fare->search.has_endpoints || has_any(&fare->search.targets, &platforms);
}

/* Gives the limits those of the relations that allow the stop and the class. */
static void
keep_relations(OfferFare *fare, OfferLimits *limits, const int32 *relations, int32 count,
               StopIndex stop, int32 class)
{
	int32 *kept = raw_array(int32, count);

	CHECK_FOR_INTERRUPTS();
	limits->nrelations = 0;
	limits->cheapest_relation = MONEY_UNKNOWN;
	for (int32 i = 0; i < count; i++)
	{
		const RelationFare *relation = &fare->relations->all.items[relations[i]];

		if ((class == NONE || relation->classes == NULL || relation->classes[class]) &&
		    ends_at_a_target(fare, relation) &&
		    (relation->corridor == NULL || stops_contain(relation->corridor, stop)))
		{
			kept[limits->nrelations++] = relations[i];
			limits->cheapest_relation = Min(limits->cheapest_relation, relation->price);
		}
	}
	limits->relations = limits->nrelations > 0 ? intern_list(fare, kept, limits->nrelations) : NULL;
	pfree(kept);
}

/* Sets the limits of a journey at its first boarding. */
void
offer_limits_start(OfferFare *fare, OfferState *state, StopIndex stop, Seconds time)
{
	OfferLimits limits = plain_limits;

	Assert(state->limits == NONE);
	set_deadlines(fare, state, &limits, time);

	bool with_margin = offers_left(fare, *state) & fare->by_margin;

	if (with_margin || fare->by_beeline)
		set_origin(fare, &limits, stop, with_margin);
	if (fare->relations != NULL)
	{
		const int32 *index = fare->relations->from_index.items + stop;

		keep_relations(fare, &limits, fare->relations->from.items + index[0], index[1] - index[0],
		               stop, NONE);
	}
	state->limits = intern_limits(fare, &limits);
}

int32
offer_limits_narrow(OfferFare *fare, int32 number, StopIndex stop, int32 class)
{
	OfferSearch *search = &fare->search;

	/* The plain limits have no relations, so a zeroed entry matches nothing. */
	if (search->narrowings == NULL)
		search->narrowings =
		    MemoryContextAllocZero(fare->search_memory, sizeof(Narrowing) * REMEMBERED_NARROWINGS);

	Narrowing *known = &search->narrowings[((uint32) number * 61 + (uint32) stop * 7 + class) %
	                                       REMEMBERED_NARROWINGS];

	if (known->limits != number || known->stop != stop || known->class != class)
	{
		OfferLimits limits = *search->limits.items[number];

		keep_relations(fare, &limits, limits.relations, limits.nrelations, stop, class);
		*known = (Narrowing){
		    .limits = number, .stop = stop, .class = class, .result = intern_limits(fare, &limits)};
	}
	return known->result;
}
