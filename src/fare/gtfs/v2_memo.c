/*
 * v2_memo.c
 *		Works out a history or a step of Fares v2 when a fare first meets it.
 */
#include "postgres.h"

#include "fare/gtfs/v2_memo.h"
#include "support/pareto.h"
#include "support/work_memory.h"

#define STEPS_KEPT_BETWEEN_SEARCHES 16384

void
v2_prepare_memo(V2Fare *fare)
{
	V2Memo *memo = fare->memo;

	if (memo != NULL && memo->facts.count > 0 &&
	    memo->steps.count + memo->facts.count <= STEPS_KEPT_BETWEEN_SEARCHES)
		return;
	fare->memo = NULL;
	if (memo != NULL)
		MemoryContextDelete(memo->memory);

	MemoryContext caller = MemoryContextSwitchTo(fare->home);
	LegHistory start = fresh_history(NO_DOUBTS);

	enter_work_memory("cfare fare steps");
	memo = palloc0(sizeof(V2Memo));
	memo->memory = CurrentMemoryContext;
	memo->histories = intern_table_for_search(STATES_BETWEEN_CHECKS);
	memo->keys = intern_table_for_search(STATES_BETWEEN_CHECKS);
	vector_reserve(memo->facts, 1);
	vector_reserve(memo->steps, 1);
	vector_reserve(memo->outcomes, 1);
	for (int i = 0; i < lengthof(memo->recent); i++)
		memo->recent[i].key.history = NONE;
	if (fare->tariff->has_drafts)
	{
		fare->doubt_sets = intern_table_for_search(STATES_BETWEEN_CHECKS);
		intern(fare->doubt_sets, "", 0);
	}
	MemoryContextSwitchTo(caller);
	fare->memo = memo;
	v2_history_number(fare, &start);
}

static void
describe_transfers(const V2Fare *fare, const LegHistory *history, HistoryFacts *facts)
{
	const RiderPrices *prices = fare->rider_prices;
	const ClassSide *side = &fare->tariff->classes[history->leg_class].sides[fare->backward];
	Money last = history->refundable == NONE
	                 ? 0
	                 : prices->price_lists.items[history->price_list].prices[history->refundable];

	facts->offer = side->alike * prices->price_lists.count + history->price_list;
	facts->longest_limit = side->longest_limit;
	facts->may_decline &= history->link != LINK_TRANSFER && !history->needs_transfer &&
	                      !(side->has_forced_transfer && may_force_transfers(fare));
	if (history->link == LINK_NONE)
		return;
	*(history->waived ? &facts->owed : &facts->refund) = last;
	facts->most_saved = prices->most_saved[fare->backward][history->leg_class] + facts->refund;
	facts->least_ahead = Min(prices->least_per_chain - facts->refund, 0);
}

/* Only the members that say where and on what the leg in progress began. */
static LegHistory
leg_in_progress(const LegHistory *history)
{
	LegHistory leg = fresh_history(NO_DOUBTS);

	leg.phase = history->phase;
	leg.network = history->network;
	leg.area_set = history->area_set;
	leg.frame_set = history->frame_set;
	leg.last_stop = history->last_stop;
	leg.last_network = history->last_network;
	return leg;
}

int32
v2_history_number(V2Fare *fare, const LegHistory *history)
{
	V2Memo *memo = fare->memo;
	LegHistory leg = leg_in_progress(history);
	bool is_bare = memcmp(&leg, history, sizeof(LegHistory)) == 0;
	int32 leg_number = is_bare ? NONE : v2_history_number(fare, &leg);

	vector_reserve(memo->facts, 1);

	int32 number = intern(memo->histories, history, sizeof(LegHistory));

	if (number < memo->facts.count)
		return number;

	HistoryFacts *facts = vector_add(memo->facts);

	*facts = (HistoryFacts){
	    .history = interned(memo->histories, number, NULL),
	    .leg = is_bare ? number : leg_number,
	    .offer = NONE,
	    .doubts = history->doubts,
	    .expired = NONE,
	    .longest_limit = NEVER,
	    .is_settled = history->phase == LEG_SETTLED,
	    .may_decline = fare->rider_prices->least_per_ride >= 0,
	    .least_ahead = history->phase != LEG_SETTLED ? fare->rider_prices->least_per_chain : 0};
	if (history->leg_class != NONE)
		describe_transfers(fare, history, facts);
	return number;
}

/* Does an outcome of a step make another of it needless, whatever the time? */
static bool
outdoes(const V2Fare *fare, const StepOutcome *a, const StepOutcome *b)
{
	const HistoryFacts *mine = &fare->memo->facts.items[a->history];
	const HistoryFacts *other = &fare->memo->facts.items[b->history];

	if (a->history == b->history && a->clock == b->clock)
		return a->amount <= b->amount;
	return fare->compares_histories && mine->is_settled && are_comparable(mine, other) &&
	       can_start_anew(mine, other, b->amount - a->amount);
}

/* The outcomes of the step at hand are those from `first` on. */
static void
add_outcome(V2Fare *fare, int32 first, Money amount, const LegHistory *history, ClockChange clock)
{
	StepOutcome outcome = {amount, v2_history_number(fare, history),
	                       fare->has_clock ? clock : CLOCK_STOPS};
	V2Memo *memo = fare->memo;

	vector_reserve(memo->outcomes, 1);

	VECTOR(StepOutcome)
	step = {memo->outcomes.items + first, memo->outcomes.count - first,
	        memo->outcomes.capacity - first};

	pareto_add(step, outcome, outdoes(fare, member, &outcome), outdoes(fare, &outcome, member));
	memo->outcomes.count = first + step.count;
}

static void
add_settlements(V2Fare *fare, int32 first, const StepKey *key)
{
	for (int32 i = 0; i < fare->settlements.count; i++)
	{
		Settlement *settlement = &fare->settlements.items[i];

		settlement->history.last_stop = key->stop;
		settlement->history.last_network = key->stop != NONE ? key->network : 0;
		add_outcome(fare, first, settlement->amount, &settlement->history,
		            settlement->history.leg_class == NONE ? CLOCK_STOPS
		            : settlement->transfer != NULL        ? CLOCK_RUNS_ON
		                                                  : CLOCK_RESTARTS);
	}
}

/*
 * A leg that is paid for at its end needs the old clock if a transfer leads to it, and otherwise
 * its own departure. A state has room for one, so there is an outcome for each case.
 */
static void
add_open_leg(V2Fare *fare, int32 first, LegHistory history)
{
	const V2Tariff *tariff = fare->tariff;
	bool needs_departure = fare->has_clock && !fare->backward && tariff->limits_start[false];

	if (history.leg_class == NONE)
	{
		history.link = LINK_NONE;
		add_outcome(fare, first, 0, &history, needs_departure ? CLOCK_RESTARTS : CLOCK_STOPS);
		return;
	}

	/*
	 * If a limit ends at the arrival, it takes the old clock even to know that no transfer is due.
	 */
	if (!needs_departure || (tariff->limits_end[true] && !fare->transfers_optional))
	{
		add_outcome(fare, first, 0, &history,
		            needs_departure ? CLOCK_AWAITS_ARRIVAL : CLOCK_RUNS_ON);
		return;
	}
	history.link = LINK_TRANSFER;
	add_outcome(fare, first, 0, &history, CLOCK_RUNS_ON);
	history.link = LINK_NONE;
	if (fare->transfers_optional &&
	    !tariff->classes[history.leg_class].sides[false].has_forced_transfer)
		forget_last_leg(&history);
	add_outcome(fare, first, 0, &history, CLOCK_RESTARTS);
}

/* A leg is settled at once if its end cannot matter, so that riders aboard compare by what they
 * paid. */
static void
work_out_boarding(V2Fare *fare, int32 first, LegHistory history, const StepKey *key)
{
	if (history.phase == LEG_JOINING)
	{
		v2_join_leg(fare, &history, key->network);
		add_outcome(fare, first, 0, &history, CLOCK_RUNS_ON);
		return;
	}
	v2_open_leg(&history, key->network, key->place);
	if (fare->backward || !fare->tariff->settles_on_boarding[key->network])
	{
		add_open_leg(fare, first, history);
		return;
	}
	v2_settle(fare, &history, (LegEndpoint){ONLY_ANY_AREA, UNKNOWN_FRAME_SET});
	add_settlements(fare, first, key);
}

/*
 * Whether a leg is over is only known at the next boarding. So where a join rule could apply,
 * alighting leaves one state that must be joined and others that must not.
 */
static void
work_out_alighting(V2Fare *fare, int32 first, LegHistory history, const StepKey *key)
{
	v2_settle(fare, &history, key->place);
	add_settlements(fare, first, key);
	if (key->stop == NONE)
		return;
	history.phase = LEG_JOINING;
	history.last_stop = key->stop;
	history.last_network = key->network;
	add_outcome(fare, first, 0, &history, CLOCK_RUNS_ON);
}

KnownStep
v2_work_out_step(V2Fare *fare, const StepKey *key)
{
	V2Memo *memo = fare->memo;

	vector_reserve(memo->steps, 1);

	int32 number = intern(memo->keys, key, sizeof(StepKey));

	if (number == memo->steps.count)
		vector_add(memo->steps)->first = NONE;
	if (memo->steps.items[number].first != NONE)
		return memo->steps.items[number];

	const LegHistory *history = memo->facts.items[key->history].history;
	int32 first = memo->outcomes.count;

	if (history->phase == LEG_OPEN)
		work_out_alighting(fare, first, *history, key);
	else
		work_out_boarding(fare, first, *history, key);
	return memo->steps.items[number] = (KnownStep){*key, first, memo->outcomes.count - first};
}
