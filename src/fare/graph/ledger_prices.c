/*
 * ledger_prices.c
 *		Prices and dominance for a model that is not plain, whose states carry sums and times.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

/* The two bits of each quantity that states hold themselves, in a MarginMemo's question. */
enum
{
	ZONES_SHIFT = 0,
	DISTANCE_SHIFT = 2,
	ELAPSED_ORDER_SHIFT = 4,
	WAIT_SHIFT = 6,
	LEEWAY_SHIFT = 8,
	RENEWALS_SHIFT = 10, /* plus 1, so that no question is 0 */
	SECOND_ID_SHIFT = 14,
	FIRST_ID_SHIFT = SECOND_ID_SHIFT + ID_BITS
};

StaticAssertDecl(FIRST_ID_SHIFT + ID_BITS <= 64, "a question must fit its memo");

static inline Money
price_of_stretch(const Machine *machine, const FareState *state)
{
	const TicketState *ticket_state = ticket_state_of(machine, state);

	return machine->model->has_rates
	           ? ticket_price(machine->model, ticket_state->ticket, metres_of(state))
	           : ticket_state->price;
}

Money
ledger_price(Fare *base, const FareState *state, StopIndex stop)
{
	GraphFare *fare = (GraphFare *) base;

	return add_prices(fare->machine->model, paid_of(&fare->ledger, state),
	                  price_of_stretch(fare->machine, state));
}

bool
settle_up(GraphFare *fare, const FareState *state, int32 blank_state, FareState *settled)
{
	Money paid = ledger_price(&fare->fare, state, NONE);

	if (paid == MONEY_UNKNOWN)
		return false;
	*settled = (FareState){.amount = amount_for(&fare->ledger, paid), .id = blank_state};
	return true;
}

void
ledger_set_price_limit(Fare *base, Money limit)
{
	GraphFare *fare = (GraphFare *) base;

	bool limits_renewals =
	    fare->machine->analysis->cheapest_renewal > 0 && limit < MONEY_UNKNOWN - 1;

	fare->price_limit = limits_renewals ? limit : MONEY_UNKNOWN;
}

/* How often a rider who has paid that much can renew within the price limit. */
static inline int
affordable_renewals(const GraphFare *fare, const TicketState *ticket_state, Money paid)
{
	const Analysis *analysis = fare->machine->analysis;
	int count = 0;

	if (fare->price_limit == MONEY_UNKNOWN)
		return ANY_RENEWALS;
	for (Money left =
	         fare->price_limit - paid - analysis->of_ticket[ticket_state->ticket].lowest_ahead;
	     left >= analysis->cheapest_renewal && count < ANY_RENEWALS;
	     left -= analysis->cheapest_renewal)
		count++;
	return count;
}

static inline uint64
order_of(bool below, bool above)
{
	return below | above << 1;
}

static pg_noinline void
learn_margin(GraphFare *fare, const FareState *a, const FareState *b, uint64 question, int renewals,
             MarginMemo *memo)
{
	static const int32 quantities[] = {Q_ZONES, Q_DISTANCE, Q_ELAPSED, Q_WAIT};
	Machine *machine = fare->machine;
	Difference difference = {0};

	for (int i = 0; i < lengthof(quantities); i++)
		note_difference(&difference, quantities[i], (question >> 2 * i) & 1,
		                (question >> 2 * i) & 2);

	Margin margin =
	    machine_margin(machine, ticket_state_of(machine, a), ticket_state_of(machine, b),
	                   difference, (MarginTerms){fare->leeway, renewals});

	*memo = (MarginMemo){.question = question, .margin = margin};
}

bool
ledger_dominates(Fare *base, const FareState *a, const FareState *b)
{
	GraphFare *fare = (GraphFare *) base;
	Machine *machine = fare->machine;
	const TicketState *x = ticket_state_of(machine, a), *y = ticket_state_of(machine, b);
	Money saved = paid_of(&fare->ledger, b) - paid_of(&fare->ledger, a);
	uint16 needs = x->needs & y->needs;

	if (saved < x->price - y->price && !machine->model->has_rates)
		return false;

	StretchTimes a_times = times_of(&fare->ledger, x, a), b_times = times_of(&fare->ledger, y, b);
	int64 metres = metres_of(a) - metres_of(b);
	int renewals = affordable_renewals(fare, y, paid_of(&fare->ledger, b));
	uint64 question = (uint64) (renewals + 1) << RENEWALS_SHIFT | (uint64) a->id << FIRST_ID_SHIFT |
	                  (uint64) b->id << SECOND_ID_SHIFT | (uint64) fare->leeway << LEEWAY_SHIFT;

	if (needs & NEEDS_ZONES)
		question |= order_of((b->bits & ~a->bits) != 0, (a->bits & ~b->bits) != 0) << ZONES_SHIFT;
	if (needs & NEEDS_DISTANCE)
		question |= order_of(metres<0, metres> 0) << DISTANCE_SHIFT;
	if (needs & NEEDS_ELAPSED)
		question |= order_of(a_times.first_boarding > b_times.first_boarding,
		                     a_times.first_boarding < b_times.first_boarding)
		            << ELAPSED_ORDER_SHIFT;
	if (a->amount & b->amount & ALIGHTED_FLAG)
		question |= order_of(a_times.last_alighting > b_times.last_alighting,
		                     a_times.last_alighting < b_times.last_alighting)
		            << WAIT_SHIFT;

	MarginMemo *memo = &machine->margins[memo_slot(question)];

	if (unlikely(memo->question != question))
		learn_margin(fare, a, b, question, renewals, memo);
	return covers_margin(machine->model, &memo->margin, saved, metres);
}
