/*
 * terms.c
 *		Starts a search with offers, and keeps the parts of its states that do not fit in them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/gtfs/tuples.h"
#include "fare/offers/offer_fare.h"
#include "support/settings.h"

#define ORIGINS_KEPT 32
#define ADDED_BETWEEN_CHECKS 1024

/* The first terms of every search: those on which nothing depends. */
static const Terms plain_terms = {.cheapest_relation = MONEY_UNKNOWN,
                                  .origin = NONE,
                                  .most_metres = NEVER,
                                  .first_deadline = NEVER};

static int32
intern_for_search(OfferFare *fare, InternTable **table, const void *bytes, Size size)
{
	MemoryContext caller = MemoryContextSwitchTo(fare->search_memory);

	if (*table == NULL)
		*table = intern_table_create();

	int32 number = intern(*table, bytes, size);

	MemoryContextSwitchTo(caller);
	if (unlikely(number % ADDED_BETWEEN_CHECKS == ADDED_BETWEEN_CHECKS - 1) &&
	    number == interned_count(*table) - 1)
		check_search_memory(fare->search_memory, 0);
	return number;
}

static const int32 *
intern_list(OfferFare *fare, const int32 *items, int32 count)
{
	Size size = sizeof(int32) * count;
	int32 number = intern_for_search(fare, &fare->search.lists, items, size);

	return interned(fare->search.lists, number, &size);
}

static int32
intern_terms(OfferFare *fare, const Terms *terms)
{
	OfferSearch *search = &fare->search;
	Size size = sizeof(Terms);

	if (memcmp(terms, &plain_terms, size) == 0)
		return 0;

	int32 number = intern_for_search(fare, &search->term_numbers, terms, size);

	if (number + 1 == search->terms.count)
		*vector_add(search->terms) = interned(search->term_numbers, number, &size);
	return number + 1;
}

int32
offer_base_number(OfferFare *fare, const FareState *state)
{
	return intern_for_search(fare, &fare->search.base_states, state, sizeof(FareState));
}

void
offer_search_begin(Fare *self, int64 epoch)
{
	OfferFare *fare = (OfferFare *) self;
	Progress start = {.terms = NONE,
	                  .bits = fare->by_contingent << fare->basket->noffers,
	                  .regular = fare->distance != NULL ? fare->distance->of_every_class : NONE};

	fare->search =
	    (OfferSearch){epoch, .earliest = -NEVER, .latest = NEVER, .improving = fare->by_time};
	MemoryContextReset(fare->search_memory);
	if (fare->routes.count > ORIGINS_KEPT)
	{
		memset(&fare->routes, 0, sizeof(fare->routes));
		MemoryContextReset(fare->route_memory);
	}

	MemoryContext caller = MemoryContextSwitchTo(fare->search_memory);

	*vector_add(fare->search.terms) = &plain_terms;
	MemoryContextSwitchTo(caller);
	if (fare->base != NULL)
	{
		fare->base->ops->begin(fare->base, epoch);

		/* A fare may put off compiling itself until now. */
		if (fare->base->ops != fare->base_ops || fare->base->most_outcomes > self->most_outcomes)
			offer_set_steps(fare);
		start.regular = offer_base_number(fare, &fare->base->start);
	}
	self->start = state_of(start);
}

/* For offers that no journey of this search can have. The base may have a new start too. */
static void
switch_off(OfferFare *fare, OfferSet offers)
{
	Progress start = progress_of(&fare->fare.start);

	lose_offers(fare, &start, offers);
	if (fare->base != NULL)
		start.regular = offer_base_number(fare, &fare->base->start);
	fare->fare.start = state_of(start);
	fare->search.improving &= ~offers;
}

static void
check_dates(const OfferFare *fare, int64 earliest, int64 latest)
{
	const Party *party = fare->basket->party;
	const pg_tz *zone = fare->fare.timetable->timezones[0];

	if (party->return_date != NO_DATE && party->return_date < local_time(zone, earliest).day)
		ereport(
		    ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		    errmsg("return_date %s is before the journey", party_date_text(party->return_date)));
	if (party->booking_date != NO_DATE && party->booking_date > local_time(zone, latest).day)
		ereport(
		    ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		    errmsg("booking_date %s is after the journey", party_date_text(party->booking_date)));
}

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

	search->aimed = true;
	search->origins = sorted_copy(origins);
	search->targets = sorted_copy(targets);
	if (fare->ways != NULL)
		search->to_go = way_search_create(fare->ways, WAYS_TO_GO, targets->items, targets->count);
	if (fare->by_network && fare->relations == NULL)
		search->bounds = memset(raw_array(KnownBound, REMEMBERED_BOUNDS), NONE,
		                        sizeof(KnownBound) * REMEMBERED_BOUNDS);
	MemoryContextSwitchTo(caller);
}

/*
 * -NEVER if the offer is closed to a journey that starts so, and NEVER if it outlasts the search.
 * Backwards it is the earliest boarding, negated, though not each later one need be allowed.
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

static void
set_deadlines(OfferFare *fare, Progress *progress, Terms *terms, Seconds time)
{
	Seconds deadlines[MOST_OFFER_BITS];

	for (int32 offer = 0; offer < fare->basket->noffers; offer++)
		deadlines[offer] = NEVER;
	foreach_offer (offer, offers_left(fare, *progress) & fare->by_time)
	{
		Seconds deadline = offer_deadline(fare, offer, time);

		if (deadline == -NEVER)
			lose_offers(fare, progress, (OfferSet) 1 << offer);
		else
			deadlines[offer] = deadline;
		terms->first_deadline = Min(terms->first_deadline, deadlines[offer]);
	}
	if (terms->first_deadline < NEVER)
		terms->deadlines = intern_list(fare, deadlines, fare->basket->noffers);
}

static WaySearch *
routes_from(OfferFare *fare, int32 origin)
{
	for (int32 i = 0; i < fare->routes.count; i++)
		if (fare->routes.items[i].origin == origin)
			return fare->routes.items[i].routes;
	check_search_memory(fare->route_memory, 0);

	MemoryContext caller = MemoryContextSwitchTo(fare->route_memory);
	WaySearch *routes =
	    way_search_create(fare->ways, fare->backward ? WAYS_TO : WAYS_FROM, &origin, 1);

	*vector_add(fare->routes) = (OriginRoutes){origin, routes};
	MemoryContextSwitchTo(caller);
	return routes;
}

static void
set_origin(OfferFare *fare, Terms *terms, int32 origin, bool with_margin)
{
	const IntVector *targets = &fare->search.targets;

	terms->origin = origin;
	if (with_margin)
		terms->routes = routes_from(fare, origin);
	if (!fare->search.aimed)
		return;
	terms->least_metres = fare->by_beeline ? NEVER : 0;
	terms->most_metres = with_margin ? 0 : NEVER;
	for (int32 i = 0; i < targets->count; i++)
	{
		int32 beeline =
		    fare->by_beeline ? beeline_metres(fare->fare.timetable, origin, targets->items[i]) : 0;
		int32 route = with_margin ? way_metres(terms->routes, targets->items[i]) : 0;

		terms->least_metres = Min(terms->least_metres, beeline);
		terms->most_metres = Max(terms->most_metres, route);
	}
}

static bool
ends_at_a_target(const OfferFare *fare, const RelationFare *relation)
{
	const Timetable *timetable = fare->fare.timetable;
	const int32 *index = timetable->member_index.items + relation->to;
	IntVector platforms = {timetable->members.items + index[0], index[1] - index[0]};

	return !fare->search.aimed || has_any(&fare->search.targets, &platforms);
}

/* Gives the terms those of the relations that allow the stop and the class. */
static void
keep_relations(OfferFare *fare, Terms *terms, const int32 *relations, int32 count, int32 stop,
               int32 class)
{
	int32 *kept = raw_array(int32, count);

	CHECK_FOR_INTERRUPTS();
	terms->nrelations = 0;
	terms->cheapest_relation = MONEY_UNKNOWN;
	for (int32 i = 0; i < count; i++)
	{
		const RelationFare *relation = &fare->relations->all.items[relations[i]];

		if ((class == NONE || relation->classes == NULL || relation->classes[class]) &&
		    ends_at_a_target(fare, relation) &&
		    (relation->corridor == NULL || stops_contain(relation->corridor, stop)))
		{
			kept[terms->nrelations++] = relations[i];
			terms->cheapest_relation = Min(terms->cheapest_relation, relation->price);
		}
	}
	terms->relations = terms->nrelations > 0 ? intern_list(fare, kept, terms->nrelations) : NULL;
	pfree(kept);
}

void
offer_terms_start(OfferFare *fare, Progress *progress, int32 stop, Seconds time)
{
	Terms terms = plain_terms;

	set_deadlines(fare, progress, &terms, time);

	bool with_margin = offers_left(fare, *progress) & fare->by_margin;

	if (with_margin || fare->by_beeline)
		set_origin(fare, &terms, stop, with_margin);
	if (fare->relations != NULL)
	{
		const int32 *index = fare->relations->from_index.items + stop;

		keep_relations(fare, &terms, fare->relations->from.items + index[0], index[1] - index[0],
		               stop, NONE);
	}
	progress->terms = intern_terms(fare, &terms);
}

int32
offer_terms_narrow(OfferFare *fare, int32 number, int32 stop, int32 class)
{
	OfferSearch *search = &fare->search;

	/* The plain terms have no relations, so a zeroed entry matches nothing. */
	if (search->narrowings == NULL)
		search->narrowings =
		    MemoryContextAllocZero(fare->search_memory, sizeof(Narrowing) * REMEMBERED_NARROWINGS);

	Narrowing *known = &search->narrowings[((uint32) number * 61 + (uint32) stop * 7 + class) %
	                                       REMEMBERED_NARROWINGS];

	if (known->terms != number || known->stop != stop || known->class != class)
	{
		Terms terms = *search->terms.items[number];

		keep_relations(fare, &terms, terms.relations, terms.nrelations, stop, class);
		*known = (Narrowing){number, stop, class, intern_terms(fare, &terms)};
	}
	return known->result;
}
