/*
 * steps.c
 *		How boarding and riding use up offers, and when a later run is worth waiting for.
 */
#include "postgres.h"

#include "fare/offers/offer_fare.h"

#define MOST_METRES 1000000000

static inline const ClassRules *
rules_of(const OfferFare *fare, const Run *run)
{
	return &fare->classes[train_of(fare->catalogue, run).class];
}

/*
 * Can the distance ridden still affect the price? If not, it stands still and more states are
 * equal.
 */
static inline bool
counts_metres(const OfferFare *fare, OfferState state)
{
	return (fare->by_network && state.regular != NONE) ||
	       (offers_left(fare, state) & fare->by_margin);
}

/* Writes the state, unless no price can come of it. */
static inline int
put_outcome(const OfferFare *fare, OfferState state, FareState *out)
{
	*out = fare_state(state);
	return state.regular != NONE || (offers_left(fare, state) & fare->basket->fixed) ||
	       limits_of(fare, state)->nrelations > 0;
}

/*
 * Takes the step in the base fare. If that has no outcome, a fixed price or a relation may remain.
 */
static int
step_base(OfferFare *fare, OfferState state, FareStepKind kind, const Run *run, CallPosition call,
          bool seated, FareState *out)
{
	if (state.regular == NONE)
		return put_outcome(fare, state, out);

	int count = fare_step(fare->base, kind, base_state_of(fare, state), run, call, seated, out);

	for (int i = 0; i < count; i++)
	{
		state.regular = offer_base_number(fare, &out[i]);
		out[i] = fare_state(state);
	}
	state.regular = NONE;
	return count > 0 ? count : put_outcome(fare, state, out);
}

/* Loses the offers and relations that do not allow the stop, or the class unless that is NONE. */
static inline void
visit_stop(OfferFare *fare, OfferState *state, StopIndex stop, int32 class)
{
	foreach_offer (offer, offers_left(fare, *state) & fare->by_region)
		if (!stops_contain(fare->basket->offers[offer]->region, stop))
			lose_offers(fare, state, (OfferSet) 1 << offer);
	if (fare->relations != NULL && limits_of(fare, *state)->nrelations > 0)
		state->limits = offer_limits_narrow(fare, state->limits, stop, class);
}

static inline Seconds
boarding_time(const OfferFare *fare, const Run *run, CallPosition call)
{
	const Timetable *timetable = fare->fare.timetable;

	return fare->backward ? -run_arrival(timetable, run, call)
	                      : run_departure(timetable, run, call);
}

static int
board(Fare *self, const FareState *from, const Run *run, CallPosition call, bool seated,
      FareState *out)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState state = offer_state(from);
	int32 stop = pattern_calls(self->timetable, run->pattern)[call].stop;
	Train train = train_of(fare->catalogue, run);
	int32 class = train.class;

	lose_offers(fare, &state, fare->classes[class].lost);
	if (state.limits == NONE)
		offer_limits_start(fare, &state, stop, boarding_time(fare, run, call));
	visit_stop(fare, &state, stop, class);

	/* A restricted train meets the offers that need one. */
	state.bits &=
	    ~((fare->classes[class].restricted & offers_left(fare, state)) << fare->basket->noffers);
	state.surcharge = Max(state.surcharge, train.surcharge);
	if (fare->base != NULL)
		return step_base(fare, state, STEP_BOARD, run, call, seated, out);
	if (fare->distance != NULL)
		state.regular |= fare->distance->of_class[class];
	return put_outcome(fare, state, out);
}

/* Of the offers, those whose contingent has too few seats on the hop. */
static inline OfferSet
sold_out(const OfferFare *fare, OfferSet offers, const int32 *seats, int32 ncalls,
         CallPosition call)
{
	OfferSet lost = 0;

	foreach_offer (offer, offers)
		if (seats[fare->basket->offers[offer]->contingent * ncalls + call] <
		    fare->basket->party->count)
			lost |= (OfferSet) 1 << offer;
	return lost;
}

/*
 * The offers that the hop to `stop` loses: by a lack of seats, by a deadline, or by a margin. A
 * margin is lost early once the least that remains to ride breaks it even for the farthest target.
 */
static inline OfferSet
lost_on_hop(OfferFare *fare, OfferState state, const Run *run, CallPosition call, StopIndex stop)
{
	const Timetable *timetable = fare->fare.timetable;
	const OfferLimits *limits = limits_of(fare, state);
	OfferSet left = offers_left(fare, state), lost = 0;
	OfferSet restricted = left & rules_of(fare, run)->restricted;

	if (restricted != 0)
		lost = sold_out(fare, restricted, seats_of_run(fare->seats, run, fare->search.epoch),
		                timetable->patterns.items[run->pattern].ncalls, call);
	if (limits->deadlines != NULL)
	{
		Seconds time = fare->backward ? -run_departure(timetable, run, call - 1)
		                              : run_arrival(timetable, run, call);

		foreach_offer (offer, time > limits->first_deadline ? left & fare->by_time : 0)
			if (time > limits->deadlines[offer])
				lost |= (OfferSet) 1 << offer;
	}
	if ((left & fare->by_margin) && limits->most_metres != NEVER)
	{
		int64 metres = (int64) state.metres + network_metres(fare->search.to_go, stop);

		foreach_offer (offer, left & fare->by_margin)
			if (!within_margin(fare->basket->offers[offer], metres, limits->most_metres))
				lost |= (OfferSet) 1 << offer;
	}
	return lost;
}

static int
ride(Fare *self, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState state = offer_state(from);
	const Call *calls = pattern_calls(self->timetable, run->pattern);
	int32 stop = calls[call - fare->backward].stop;

	if (counts_metres(fare, state))
		state.metres += calls[call].metres;
	if (unlikely(state.metres > MOST_METRES))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a journey of more than %d km cannot be priced", MOST_METRES / 1000));
	if (offers_left(fare, state) != 0)
		lose_offers(fare, &state, lost_on_hop(fare, state, run, call, stop));
	visit_stop(fare, &state, stop, NONE);
	if (fare->base != NULL && fare->base->ops->ride != NULL)
		return step_base(fare, state, STEP_RIDE, run, call, false, out);
	return put_outcome(fare, state, out);
}

/* Hops can be skipped while no distance is counted and no offer or relation can be lost on one. */
static int32
quiet_until(Fare *self, const FareState *packed, const Run *run, CallPosition call)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState state = offer_state(packed);
	const OfferLimits *limits = limits_of(fare, state);
	OfferSet watched = fare->by_region | rules_of(fare, run)->restricted |
	                   (limits->deadlines != NULL ? fare->by_time : 0);
	Fare *base = fare->base;

	if (counts_metres(fare, state) || (offers_left(fare, state) & watched) ||
	    limits->nrelations > 0)
		return call;
	if (base == NULL || state.regular == NONE || base->ops->ride == NULL)
		return self->timetable->patterns.items[run->pattern].ncalls - 1;
	return base->ops->quiet_until != NULL
	           ? base->ops->quiet_until(base, base_state_of(fare, state), run, call)
	           : call;
}

static int
alight(Fare *self, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	return step_base((OfferFare *) self, offer_state(from), STEP_ALIGHT, run, call, false, out);
}

/* Can a journey of this search have its first boarding on the pattern? */
static bool
may_start_on(const OfferFare *fare, PatternIndex pattern)
{
	const Call *calls = pattern_calls(fare->fare.timetable, pattern);

	for (int32 call = 0; call < fare->fare.timetable->patterns.items[pattern].ncalls; call++)
		if (!fare->search.has_endpoints || stops_contain(&fare->search.origins, calls[call].stop))
			return true;
	return false;
}

static FareTiming
base_timing(const OfferFare *fare, PatternIndex pattern)
{
	return fare->base != NULL && fare->base->ops->timing != NULL
	           ? fare->base->ops->timing(fare->base, pattern)
	           : FARE_ANY_RUN;
}

/*
 * Seats differ from run to run on every hop. The class, the surcharge and the deadlines that a
 * first boarding sets can differ too, but are settled on boarding.
 */
static FareTiming
timing(Fare *self, int32 number)
{
	const OfferFare *fare = (OfferFare *) self;
	const Pattern *pattern = &self->timetable->patterns.items[number];
	const int32 *trips = self->timetable->pattern_trips.items + pattern->first_trip;
	OfferSet open = offers_left(fare, offer_state(&self->start));
	bool mixed = fare->catalogue->pattern_trains[number].class == NONE;
	FareTiming of_base = base_timing(fare, number);

	for (int32 i = 0; i < (mixed ? pattern->ntrips : 1); i++)
		if (fare->classes[train_of_trip(fare->catalogue, trips[i]).class].restricted & open)
			return FARE_BY_RUN;
	if (mixed || (fare->search.improving != 0 && may_start_on(fare, number)))
		return Max(of_base, FARE_BY_BOARDING);
	return of_base;
}

/* Does one of the offers last for more hops on the later run? */
static bool
has_more_seats(OfferFare *fare, OfferSet offers, const Run *tried, const Run *later,
               CallPosition call)
{
	int32 ncalls = fare->fare.timetable->patterns.items[tried->pattern].ncalls;
	const int32 *first = seats_of_run(fare->seats, tried, fare->search.epoch), *second = NULL;
	int32 step = fare->backward ? -1 : 1, first_hop = call + !fare->backward;

	for (int32 hop = first_hop; hop > 0 && hop < ncalls && offers != 0; hop += step)
	{
		OfferSet lost = sold_out(fare, offers, first, ncalls, hop), kept = lost;

		if (lost == 0)
			continue;
		if (second == NULL)
			second = seats_of_run(fare->seats, later, fare->search.epoch);
		for (int32 at = first_hop; at != hop + step && kept != 0; at += step)
			kept &= ~sold_out(fare, kept, second, ncalls, at);
		if (kept != 0)
			return true;
		offers &= ~lost;
	}
	return false;
}

/*
 * Over a base fare that ignores time, a later run can be better in three ways: another class or a
 * lower surcharge, a later deadline from the first boarding, or more seats.
 */
static bool
worth_waiting(Fare *self, const FareState *packed, const Run *tried, const Run *later,
              CallPosition call)
{
	OfferFare *fare = (OfferFare *) self;
	const Catalogue *catalogue = fare->catalogue;
	OfferState state = offer_state(packed);
	OfferSet left = offers_left(fare, state) & ~rules_of(fare, tried)->lost;
	OfferSet restricted = left & rules_of(fare, tried)->restricted;

	if (catalogue->pattern_trains[tried->pattern].class == NONE &&
	    (rules_of(fare, tried) != rules_of(fare, later) ||
	     Max(train_of(catalogue, later).surcharge, state.surcharge) <
	         train_of(catalogue, tried).surcharge))
		return true;
	foreach_offer (offer, state.limits == NONE ? left & fare->search.improving : 0)
		if (offer_deadline(fare, offer, boarding_time(fare, later, call)) >
		    offer_deadline(fare, offer, boarding_time(fare, tried, call)))
			return true;
	return restricted != 0 && has_more_seats(fare, restricted, tried, later, call);
}

static Seconds
age(Fare *self, FareState *packed, Seconds now)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState state = offer_state(packed);

	if (state.regular == NONE || fare->base->ops->age == NULL)
		return NEVER;

	FareState regular = *base_state_of(fare, state);
	Seconds next = fare->base->ops->age(fare->base, &regular, now);

	state.regular = offer_base_number(fare, &regular);
	*packed = fare_state(state);
	return next;
}

/* Can two runs of any pattern differ in price? */
static bool
depends_on_the_run(const OfferFare *fare)
{
	if (fare->by_contingent != 0 || fare->by_time != 0 ||
	    (fare->base != NULL && fare->base->ops->timing != NULL))
		return true;

	bool by_class = fare->all != 0 || fare->relations != NULL || fare->distance != NULL ||
	                fare->catalogue->surcharges.count > 1;

	return by_class && fare->catalogue->has_mixed_patterns;
}

/* Chooses the operations, and leaves out those that this fare never needs. */
void
offer_set_steps(OfferFare *fare)
{
	const Fare *base = fare->base;
	bool timed = depends_on_the_run(fare);

	fare->ops.board = board;
	fare->ops.ride = ride;
	fare->ops.quiet_until = fare->by_network ? NULL : quiet_until;
	fare->ops.alight = base != NULL && base->ops->alight != NULL ? alight : NULL;
	fare->ops.timing = timed ? timing : NULL;
	fare->ops.age = base != NULL && base->ops->timing != NULL ? age : NULL;
	fare->ops.worth_waiting = timed && fare->ops.age == NULL ? worth_waiting : NULL;
	fare->fare.most_outcomes = base != NULL ? Max(base->most_outcomes, 1) : 1;
	fare->base_ops = base != NULL ? base->ops : NULL;
}
