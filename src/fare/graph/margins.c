/*
 * margins.c
 *		Works out margins, as the longest ways through a graph of pairs of tickets.
 *
 * A node is a pair of tickets and the Difference of their holders. An arc is a step that both can
 * take, and its length is what the first pays in it, by renewing, less what the second pays. A way
 * ends where the journey does, with the difference of the two prices. Renewals make cycles. If one
 * of them has a positive length, there is no margin.
 *
 * Take one price P for 90 minutes, and let the first rider's ticket be the younger. The second must
 * renew first (-P), and then has the younger ticket; the first renews next (+P), and the pair is as
 * it was. No way is longer than 0, so a later expiry is never dearer. With a peak price the first
 * may pay more in each round, and there is no margin. If the first may renew early, though, it does
 * so together with the second, and they are alike from then on. A limit on the price also helps: it
 * leaves the second rider only a few renewals, which the nodes count down.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/margins.h"
#include "support/intern.h"
#include "support/work_memory.h"

/* Pairs of moves tried for one question; the nodes left over get no margin. */
#define MOST_TRIES 5000000
#define MOST_NODES_KEPT 200000

/* A margin that still grows after so many rounds is taken to have no limit. */
#define MOST_ROUNDS 64

/* A node. It has no padding, since it is interned. */
typedef struct TicketPair
{
	Difference difference;
	TicketIndex a, b;
	MarginTerms terms;
	int32 beside_metres; /* both must always pay the same for a metre, which is left out */
} TicketPair;

typedef struct Margins
{
	MemoryContext memory;
	bool is_complete; /* false at first, and after an error in the midst of a question */
	InternTable *pairs;
	VECTOR(Money) values;
	Case any_transfer;
} Margins;

/* One rider's step. */
typedef struct Move
{
	const Case *step;
	const Case *again; /* after a renewal, the same boarding as a first step; else NULL */
	bool is_early;     /* a renewal by choice, whatever the times in `step` */
} Move;

typedef VECTOR(Move) Moves;

typedef struct PairArc
{
	Money length; /* MONEY_UNKNOWN if there is no such arc */
	int64 to;
} PairArc;

/* In this step the first rider takes the shorter of the two. It is interned too. */
typedef struct PairStep
{
	int64 from;
	PairArc due, early;
} PairStep;

typedef struct MarginSearch
{
	Analysis *analysis;
	const Model *model;
	Margins *margins;
	InternTable *steps;
	Moves first_moves, second_moves;
	int64 tries_left;
} MarginSearch;

/* MONEY_UNKNOWN and MONEY_LEAST stand for the infinities, and the first wins. */
static Money
plus(Money a, Money b)
{
	if (a == MONEY_UNKNOWN || b == MONEY_UNKNOWN)
		return MONEY_UNKNOWN;
	if (a == MONEY_LEAST || b == MONEY_LEAST)
		return MONEY_LEAST;
	return Max(Min(a + b, MONEY_UNKNOWN), MONEY_LEAST);
}

/* A ticket's price before any metres, rounded up or down to the cents that rates are rounded to. */
static Money
base_price(const Model *model, TicketIndex number, bool round_up)
{
	const Ticket *ticket = &model->tickets[number];

	if (is_blank(model, number) || ticket->rate == 0 || ticket->price == MONEY_UNKNOWN)
		return ticket_price(model, number, 0);

	Money odd = (ticket->price % model->cent + model->cent) % model->cent;

	return ticket->price - odd + (round_up && odd > 0 ? model->cent : 0);
}

/* The most that the first pays for its ticket, less the least that the second pays for its own. */
static Money
payments(const MarginSearch *search, const TicketPair *pair, bool first_pays, bool second_pays)
{
	const Model *model = search->model;
	const TicketAnalysis *of_ticket = search->analysis->of_ticket;
	int64 a_rate = model->tickets[pair->a].rate, b_rate = model->tickets[pair->b].rate;
	Money a_base = first_pays ? base_price(model, pair->a, true) : 0;
	Money b_base = second_pays ? base_price(model, pair->b, false) : 0;

	/* The second rider's price is then unknown, which nobody exceeds. */
	if (b_base == MONEY_UNKNOWN)
		return MONEY_LEAST;

	/* Who renews alone has the same metres rounded once more than the other. */
	if (pair->beside_metres)
		return plus(a_base, -b_base + (first_pays != second_pays ? model->cent : 0));

	Money most = plus(first_pays ? of_ticket[pair->a].highest : 0,
	                  second_pays ? -of_ticket[pair->b].lowest : 0);

	if (first_pays && second_pays && !is_blank(model, pair->a) && !is_blank(model, pair->b) &&
	    a_rate > 0 && a_rate <= b_rate && !(pair->difference.above & quantity_bit(Q_DISTANCE)))
		most = Min(most, plus(a_base, -b_base));
	return most;
}

/* The number of a node, which is added if it is new. */
static int32
node_of(MarginSearch *search, TicketPair pair)
{
	const TicketAnalysis *of_ticket = search->analysis->of_ticket;
	uint64 live = of_ticket[pair.a].live & of_ticket[pair.b].live;

	if (is_blank(search->model, pair.a) || is_blank(search->model, pair.b))
		live = 0;

	/* The first rider can choose the times that the second chose. */
	if (pair.terms.leeway == LEEWAY_ANY_TIME)
		live &= ~(quantity_bit(Q_ELAPSED) | quantity_bit(Q_WAIT));
	pair.difference.below &= live;
	pair.difference.above &= live;

	int32 node = intern(search->margins->pairs, &pair, sizeof(pair));

	if (node == search->margins->values.count)
		*vector_add(search->margins->values) = MONEY_UNKNOWN;
	return node;
}

/* Can a boarding fall into `step`, and as the first step after a renewal into `again`? */
static bool
same_boarding(const Model *model, const Case *again, const Case *step, Leeway leeway)
{
	for (int32 q = Q_ZONE; again != NULL && q < names_count(&model->variable_names); q++)
		if (!ranges_meet(again->ranges[q], step->ranges[q]) && is_shared_fact(model, q) &&
		    q != Q_TRANSFER && !(leeway == LEEWAY_ANY_TIME && reads_time(q)))
			return false;
	return true;
}

/* Adds a renewal to that blank once for each first step that can follow. */
static void
add_renewal(const MarginSearch *search, Moves *moves, Move move, TicketIndex blank, Leeway leeway)
{
	const Cases *firsts = &search->analysis->of_ticket[blank].cases;

	for (move.again = firsts->items; move.again < vector_end(*firsts); move.again++)
		if (same_boarding(search->model, move.again, move.step, leeway))
			*vector_add(*moves) = move;
}

/* The holder of a blank has an expired ticket, and renews at the next boarding. */
static void
list_moves(const MarginSearch *search, TicketIndex ticket, Leeway leeway, bool with_early,
           Moves *moves)
{
	const TicketAnalysis *analysed = &search->analysis->of_ticket[ticket];

	moves->count = 0;
	if (is_blank(search->model, ticket))
	{
		add_renewal(search, moves, (Move){.step = &search->margins->any_transfer}, ticket, leeway);
		return;
	}
	for (int32 i = 0; i < analysed->cases.count; i++)
		*vector_add(*moves) = (Move){.step = &analysed->cases.items[i]};
	for (int32 i = 0; i < analysed->renewals.count; i++)
	{
		const Case *step = &analysed->renewals.items[i];

		add_renewal(search, moves,
		            (Move){.step = step, .is_early = with_early && holds_when_old(step)}, step->to,
		            leeway);
	}
}

/* Can one step be this move for the first rider, and that for the second? */
static bool
moves_coincide(MarginSearch *search, const TicketPair *pair, const Move *x, const Move *y,
               bool at_any_age)
{
	const Model *model = search->model;
	Difference difference = pair->difference;

	search->tries_left--;
	note_difference(&difference, Q_ELAPSED, at_any_age, at_any_age);
	note_difference(&difference, Q_WAIT, at_any_age, at_any_age);
	return cases_coincide(model, x->step, model->tickets[pair->a].caps, y->step,
	                      model->tickets[pair->b].caps, difference) &&
	       same_boarding(model, x->again, y->step, pair->terms.leeway) &&
	       same_boarding(model, y->again, x->step, pair->terms.leeway) &&
	       (x->again == NULL || y->again == NULL ||
	        cases_coincide(model, x->again, NULL, y->again, NULL, (Difference){0}));
}

/* Do the metres ridden so far keep their price? */
static bool
keeps_rate(const Model *model, TicketIndex ticket, const Move *move)
{
	return move->again != NULL ||
	       model->tickets[ticket].rate == model->tickets[move->step->to].rate;
}

static PairArc
arc_of(MarginSearch *search, const TicketPair *pair, const Move *x, const Move *y)
{
	const Model *model = search->model;
	bool a_renews = x->again != NULL, b_renews = y->again != NULL;
	TicketPair next = *pair;

	next.a = (a_renews ? x->again : x->step)->to;
	next.b = (b_renews ? y->again : y->step)->to;
	next.terms.renewals -= b_renews && next.terms.renewals != ANY_RENEWALS;
	if (pair->beside_metres && (model->tickets[next.a].rate != model->tickets[next.b].rate ||
	                            !keeps_rate(model, pair->a, x) || !keeps_rate(model, pair->b, y)))
		return (PairArc){.length = MONEY_UNKNOWN};

	/* Who has just renewed has no more of anything than the other. */
	if (a_renews || b_renews)
		next.difference = (Difference){.below = b_renews ? 0 : PG_UINT64_MAX,
		                               .above = a_renews ? 0 : PG_UINT64_MAX};
	next.difference.below &= ~quantity_bit(Q_WAIT);
	next.difference.above &= ~quantity_bit(Q_WAIT);
	return (PairArc){.length =
	                     a_renews || b_renews ? payments(search, pair, a_renews, b_renews) : 0,
	                 .to = node_of(search, next)};
}

/* Adds the step in which the riders make these moves, once for each choice that it may offer. */
static void
add_steps(MarginSearch *search, int32 node, const TicketPair *pair, const Move *x, const Move *y)
{
	PairStep step = {.from = node, .due = arc_of(search, pair, x, y), .early = {MONEY_UNKNOWN}};
	const Moves *moves = &search->first_moves;

	if (pair->terms.leeway != LEEWAY_EARLY_RENEWAL || x->again != NULL || y->again == NULL)
	{
		intern(search->steps, &step, sizeof(step));
		return;
	}

	/* The first may renew with the second. One of its moves is what an old ticket would do. */
	for (const Move *old = moves->items; old < vector_end(*moves); old++)
		if (holds_when_old(old->step) &&
		    moves_coincide(search, &(TicketPair){.a = pair->a, .b = pair->a}, old, x, true) &&
		    moves_coincide(search, pair, old, y, true))
		{
			step.early =
			    old->again != NULL ? arc_of(search, pair, old, y) : (PairArc){MONEY_UNKNOWN};
			intern(search->steps, &step, sizeof(step));
		}
}

/* Adds the steps from a node, and gives the margin if the journey ends there. */
static Money
expand(MarginSearch *search, int32 node)
{
	TicketPair pair = *(const TicketPair *) interned(search->margins->pairs, node, NULL);
	const Moves *firsts = &search->first_moves, *seconds = &search->second_moves;

	if (pair.a == pair.b && (pair.difference.below | pair.difference.above) == 0)
		return 0;

	Money at_end = payments(search, &pair, true, true);

	if (at_end == MONEY_UNKNOWN || search->tries_left <= 0)
		return MONEY_UNKNOWN;
	list_moves(search, pair.a, pair.terms.leeway, false, &search->first_moves);
	list_moves(search, pair.b, pair.terms.leeway, pair.terms.leeway == LEEWAY_EARLY_RENEWAL,
	           &search->second_moves);
	for (const Move *x = firsts->items; x < vector_end(*firsts); x++)
	{
		CHECK_FOR_INTERRUPTS();
		for (const Move *y = seconds->items; y < vector_end(*seconds); y++)
			if ((y->again == NULL || pair.terms.renewals > 0) &&
			    moves_coincide(search, &pair, x, y, y->is_early))
				add_steps(search, node, &pair, x, y);
		if (search->tries_left <= 0)
			return MONEY_UNKNOWN;
	}
	return at_end;
}

static Money
length_by(const Money *values, PairArc arc)
{
	return arc.length == MONEY_LEAST ? MONEY_LEAST : plus(arc.length, values[arc.to]);
}

/* Raises the margins until no step makes one larger. Late nodes go first, as they lie ahead. */
static void
lengthen_ways(const MarginSearch *search)
{
	Money *values = search->margins->values.items;

	for (int round = 0, changed = true; changed; round++)
	{
		CHECK_FOR_INTERRUPTS();
		changed = false;
		for (int32 i = interned_count(search->steps) - 1; i >= 0; i--)
		{
			const PairStep *step = interned(search->steps, i, NULL);
			Money due = length_by(values, step->due), early = length_by(values, step->early);

			if (Min(due, early) <= values[step->from])
				continue;
			values[step->from] = round < MOST_ROUNDS ? Min(due, early) : MONEY_UNKNOWN;
			changed = true;
		}
	}
}

static void
forget_margins(Margins *margins, const Model *model)
{
	MemoryContextReset(margins->memory);

	MemoryContext caller = MemoryContextSwitchTo(margins->memory);
	Range *ranges = margins->any_transfer.ranges = raw_array(Range, model->quantities.count);

	for (int32 q = 0; q < model->quantities.count; q++)
		ranges[q] = (Range){q == Q_BOARD || q == Q_TRANSFER, UNLIMITED};
	memset(&margins->values, 0, sizeof(margins->values));
	vector_reserve(margins->values, 1);
	margins->pairs = intern_table_create();
	MemoryContextSwitchTo(caller);
}

static Money
margin_of(Analysis *analysis, TicketPair pair)
{
	Margins *margins = analysis->margins;
	MarginSearch search = {.analysis = analysis,
	                       .model = analysis->model,
	                       .margins = margins,
	                       .tries_left = MOST_TRIES};

	if (!margins->is_complete || margins->values.count > MOST_NODES_KEPT)
		forget_margins(margins, analysis->model);
	margins->is_complete = false;

	int32 known = margins->values.count, asked = node_of(&search, pair);

	if (asked == known)
	{
		MemoryContext caller = enter_work_memory("cfare margins");

		search.steps = intern_table_create();
		for (int32 node = known; node < margins->values.count; node++)
		{
			Money at_end = expand(&search, node);

			margins->values.items[node] = at_end;
		}
		lengthen_ways(&search);
		leave_work_memory(caller);
	}
	margins->is_complete = true;
	return margins->values.items[asked];
}

Margin
price_margin(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference,
             MarginTerms terms)
{
	const Model *model = analysis->model;
	TicketPair pair = {.difference = difference, .a = a, .b = b, .terms = terms};
	Margin margin = {.whole = MONEY_UNKNOWN,
	                 .beside_metres = MONEY_UNKNOWN,
	                 .rate = model->tickets[is_blank(model, a) ? b : a].rate};

	if (a == model->unboarded || b == model->unboarded || analysis->of_ticket[a].extent == NULL ||
	    analysis->of_ticket[b].extent == NULL)
		return margin;
	if (analysis->margins == NULL)
	{
		MemoryContext home = MemoryContextGetParent(analysis->memo_memory);

		analysis->margins = MemoryContextAllocZero(home, sizeof(Margins));
		analysis->margins->memory = analysis->memo_memory;
	}
	margin.whole = margin_of(analysis, pair);
	pair.beside_metres = true;
	if (margin.rate != 0 && (is_blank(model, b) || model->tickets[b].rate == margin.rate))
		margin.beside_metres = margin_of(analysis, pair);
	return margin;
}
