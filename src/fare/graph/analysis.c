/*
 * analysis.c
 *		Derives the cases, the extent and the reach of each ticket.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/analysis.h"

/* Past these, a ticket is analysed coarsely. */
#define MOST_CASES_OF_TICKET 1024
#define MOST_CASES 32768
#define MOST_RANGES (2 * 1024 * 1024)
#define MOST_TESTS_TRIED 20000000

/* A limit of distance beyond this counts as none. */
#define LONGEST_LIMIT 100000000

typedef enum TestVerdict
{
	NEVER_HOLDS,
	ALWAYS_HOLDS,
	OPEN
} TestVerdict;

typedef struct Analyser
{
	Analysis *analysis;
	const Model *model;
	int32 nquantities;
	const int32 *most_members;
	Range *anything;
	Range *ranges; /* being split, or tried */
	int64 cases_left, tests_left;
} Analyser;

static TestVerdict
opposite(TestVerdict verdict)
{
	return verdict == OPEN ? OPEN : (verdict == ALWAYS_HOLDS ? NEVER_HOLDS : ALWAYS_HOLDS);
}

/*
 * Does a test hold throughout analyser->ranges? If that is open, `split` is a comparison to split
 * them at.
 */
static TestVerdict
judge(Analyser *analyser, int32 number, const Test **split)
{
	const Test *tests = analyser->model->tests.items;
	const Test *test = &tests[number];

	analyser->tests_left--;
	if (test->kind == TEST_CONSTANT)
		return number == YES ? ALWAYS_HOLDS : NEVER_HOLDS;
	if (test->kind == TEST_AT_LEAST)
	{
		Range range = analyser->ranges[test->first];

		*split = test;
		return range.low >= test->least ? ALWAYS_HOLDS
		                                : (range.high < test->least ? NEVER_HOLDS : OPEN);
	}
	if (test->kind == TEST_NOT)
		return opposite(judge(analyser, test->first, split));

	TestVerdict decisive = test->kind == TEST_OR ? ALWAYS_HOLDS : NEVER_HOLDS;
	const Test *first_open = NULL;

	for (bool last = false; !last; number = tests[number].second)
	{
		last = tests[number].kind != test->kind;

		TestVerdict verdict = judge(analyser, last ? number : tests[number].first, split);

		if (verdict == decisive)
			return decisive;
		if (verdict == OPEN && first_open == NULL)
			first_open = *split;
	}
	*split = first_open;
	return first_open != NULL ? OPEN : opposite(decisive);
}

static Range *
copy_ranges(const Analyser *analyser, const Range *ranges)
{
	return memcpy(raw_array(Range, analyser->nquantities), ranges,
	              sizeof(Range) * analyser->nquantities);
}

/*
 * Splits analyser->ranges until each piece leads to one ticket, and lists the pieces as cases. The
 * transitions before `first` are known to fail. False if the budget runs out.
 */
static bool
split_cases(Analyser *analyser, TicketIndex ticket, int32 first, int depth)
{
	const Ticket *from = &analyser->model->tickets[ticket];
	TicketAnalysis *analysed = &analyser->analysis->of_ticket[ticket];
	const Test *split = NULL;
	TestVerdict verdict = NEVER_HOLDS;

	CHECK_FOR_INTERRUPTS();
	while (first < from->ntransitions && analyser->tests_left > 0 &&
	       (verdict = judge(analyser, from->transitions[first].test, &split)) == NEVER_HOLDS)
		first++;
	if (analyser->tests_left <= 0 || analyser->cases_left <= 0 ||
	    analysed->cases.count + depth >= MOST_CASES_OF_TICKET)
		return false;
	if (verdict != OPEN)
	{
		const Transition *taken = verdict == ALWAYS_HOLDS ? &from->transitions[first] : NULL;

		analyser->cases_left--;
		*vector_add(analysed->cases) = (Case){ticket_after(analyser->model, ticket, taken),
		                                      copy_ranges(analyser, analyser->ranges)};
		return true;
	}

	Range *range = &analyser->ranges[split->first];
	Range whole = *range;

	*range = (Range){whole.low, split->least - 1};
	if (!split_cases(analyser, ticket, first, depth + 1))
		return false;
	*range = (Range){split->least, whole.high};
	if (!split_cases(analyser, ticket, first, depth))
		return false;
	*range = whole;
	return true;
}

/* A ticket's cases, or if they are too many, one for each transition that covers everything. */
static void
list_cases(Analyser *analyser, TicketIndex ticket)
{
	const Ticket *from = &analyser->model->tickets[ticket];
	TicketAnalysis *analysed = &analyser->analysis->of_ticket[ticket];

	memcpy(analyser->ranges, analyser->anything, sizeof(Range) * analyser->nquantities);
	if (split_cases(analyser, ticket, 0, 0))
		return;
	analysed->coarse = true;
	analysed->cases.count = 0;
	for (int32 i = 0; i <= from->ntransitions; i++)
		*vector_add(analysed->cases) =
		    (Case){ticket_after(analyser->model, ticket,
		                        i < from->ntransitions ? &from->transitions[i] : NULL),
		           analyser->anything};
}

/* The most that one step with these facts adds to a quantity. */
static int64
growth(const Analyser *analyser, int32 number, const Range *step)
{
	const Quantity *quantity = &analyser->model->quantities.items[number];
	bool may_ride = step[Q_BOARD].low == 0;

	if (number == Q_ZONES || number == Q_BORDERS)
		return 1;
	if (number == Q_STOPS)
		return may_ride;
	if (number == Q_DISTANCE)
		return may_ride ? UNLIMITED : 0;
	if (number == Q_TRANSFERS)
		return step[Q_TRANSFER].high;
	if (quantity->kind == QUANTITY_SET && analyser->most_members != NULL)
		return analyser->most_members[number];
	if (quantity->kind == QUANTITY_SEEN)
		return step[quantity->variable].high > 0 ? UNLIMITED : 0;
	if (quantity->kind == QUANTITY_MISSED)
		return step[quantity->variable].low == 0 ? UNLIMITED : 0;
	return UNLIMITED;
}

static Range
intersection(Range a, Range b)
{
	return (Range){Max(a.low, b.low), Min(a.high, b.high)};
}

/*
 * Puts the part of a case that the ticket's holders can get into in analyser->ranges; false if
 * there is none. With `repeated`, they may take such steps any number of times.
 */
static bool
narrow_case(Analyser *analyser, TicketIndex ticket, const Case *wide, bool repeated)
{
	const Range *extent = analyser->analysis->of_ticket[ticket].extent;
	Range *ranges = memcpy(analyser->ranges, wide->ranges, sizeof(Range) * analyser->nquantities);

	CHECK_FOR_INTERRUPTS();
	if (is_blank(analyser->model, ticket))
	{
		ranges[Q_BOARD] = intersection(ranges[Q_BOARD], (Range){1, 1});
		ranges[Q_TRANSFER] = intersection(ranges[Q_TRANSFER], (Range){0, 0});
	}
	else
		ranges[Q_BOARD] = ranges[Q_TRANSFER] = intersection(ranges[Q_BOARD], ranges[Q_TRANSFER]);
	for (int32 q = 0; q < analyser->nquantities; q++)
	{
		/* The relaxed fare takes `elapsed` for a fact that can be anything. */
		if (!is_fact(&analyser->model->quantities.items[q]) && q != Q_ELAPSED)
		{
			int64 added = growth(analyser, q, ranges);
			Range once = intersection(ranges[q], (Range){extent[q].low, extent[q].high + added});

			if (once.low > once.high)
				return false;
			ranges[q] = repeated && added > 0 ? (Range){once.low, ranges[q].high} : once;
		}
		if (ranges[q].low > ranges[q].high)
			return false;
	}
	return true;
}

/* Makes a ticket's extent cover analyser->ranges; true if that changed it. */
static bool
extend(Analyser *analyser, TicketIndex ticket)
{
	Range **extent = &analyser->analysis->of_ticket[ticket].extent;
	bool changed = *extent == NULL;

	if (*extent == NULL)
		*extent = copy_ranges(analyser, analyser->ranges);
	for (int32 q = 0; q < analyser->nquantities; q++)
	{
		Range *range = &(*extent)[q];
		Range more = analyser->ranges[q];

		changed |= more.low < range->low || more.high > range->high;
		*range = (Range){Min(range->low, more.low), Max(range->high, more.high)};
	}
	return changed;
}

/*
 * Completes a ticket's extent, drops the cases that lie outside it, and passes it on to the next
 * tickets. Those that lead to this one must have been followed.
 */
static void
follow_ticket(Analyser *analyser, TicketIndex ticket)
{
	TicketAnalysis *analysed = &analyser->analysis->of_ticket[ticket];
	int32 kept = 0;

	list_cases(analyser, ticket);
	for (bool changed = true; changed;)
	{
		changed = false;
		for (int32 i = 0; i < analysed->cases.count; i++)
			if (analysed->cases.items[i].to == ticket &&
			    narrow_case(analyser, ticket, &analysed->cases.items[i], true))
				changed |= extend(analyser, ticket);
	}
	for (int32 i = 0; i < analysed->cases.count; i++)
	{
		Case possible = analysed->cases.items[i];

		if (!narrow_case(analyser, ticket, &possible, false))
			continue;
		if (!analysed->coarse)
			memcpy(possible.ranges, analyser->ranges, sizeof(Range) * analyser->nquantities);
		if (!is_blank(analyser->model, possible.to))
		{
			extend(analyser, possible.to);
			analysed->cases.items[kept++] = possible;
		}
		else if (!is_blank(analyser->model, ticket))
		{
			*vector_add(analysed->renewals) = possible;
			analyser->analysis->soonest_renewal =
			    Min(analyser->analysis->soonest_renewal, possible.ranges[Q_ELAPSED].low);
		}
	}
	analysed->cases.count = kept;
}

static void
lengthen(Spans *spans, Spans other)
{
	spans->to_transfer = Max(spans->to_transfer, other.to_transfer);
	spans->to_arrival = Max(spans->to_arrival, other.to_arrival);
	spans->wait = Max(spans->wait, other.wait);
}

static Spans
spans_of(const Case *step)
{
	bool transfers = may_be_transfer(step);

	return (Spans){.to_transfer = transfers ? step->ranges[Q_ELAPSED].high : NONE,
	               .to_arrival = may_be_hop(step) ? step->ranges[Q_ELAPSED].high : NONE,
	               .wait = transfers ? step->ranges[Q_WAIT].high : NONE};
}

/* Sets each ticket's `longest`, from its own steps and those of the tickets before it. */
static void
measure_spans(Analysis *analysis)
{
	const Model *model = analysis->model;

	for (TicketIndex ticket = 0; ticket < model->ntickets + model->nblanks; ticket++)
		analysis->of_ticket[ticket].longest = (Spans){NONE, NONE, NONE};
	for (int32 i = 0; i < model->ntickets + model->nblanks; i++)
	{
		TicketAnalysis *analysed = &analysis->of_ticket[model->order[i]];
		const Case *first = analysed->cases.items, *end = first + analysed->cases.count;

		for (const Case *step = first; step < end; step++)
			lengthen(&analysis->of_ticket[step->to].longest, spans_of(step));
		for (const Case *step = first; step < end; step++)
			lengthen(&analysis->of_ticket[step->to].longest,
			         (Spans){.to_transfer = may_be_hop(step) ? analysed->longest.to_transfer : NONE,
			                 .to_arrival = NONE,
			                 .wait = analysed->longest.wait});
	}
}

/*
 * As judge, for steps of which only the kind is known. Adds the quantities that the verdict is left
 * to depend on to `reads`.
 */
static TestVerdict
find_reads(const Test *tests, int32 number, StepKind kind, uint64 *reads)
{
	const Test *test = &tests[number];

	if (test->kind == TEST_CONSTANT)
		return number == YES ? ALWAYS_HOLDS : NEVER_HOLDS;
	if (test->kind == TEST_NOT)
		return opposite(find_reads(tests, test->first, kind, reads));
	if (test->kind == TEST_AT_LEAST)
	{
		if (test->first == Q_BOARD)
			return is_boarding(kind) ? ALWAYS_HOLDS : NEVER_HOLDS;
		if (test->first == Q_TRANSFER)
			return kind == TRANSFER_STEP ? ALWAYS_HOLDS : NEVER_HOLDS;
		if (test->first == Q_WAIT && kind != TRANSFER_STEP)
			return NEVER_HOLDS;
		*reads |= quantity_bit(test->first);
		return OPEN;
	}

	TestVerdict decisive = test->kind == TEST_OR ? ALWAYS_HOLDS : NEVER_HOLDS;
	uint64 open = 0;

	for (bool last = false; !last; number = tests[number].second)
	{
		last = tests[number].kind != test->kind;
		if (find_reads(tests, last ? number : tests[number].first, kind, &open) == decisive)
			return decisive;
	}
	*reads |= open;
	return open != 0 ? OPEN : opposite(decisive);
}

static void
note_reads(const Model *model, const Ticket *ticket, uint64 *reads)
{
	for (int kind = 0; kind < NSTEP_KINDS; kind++)
		for (int32 i = 0; i < ticket->ntransitions; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (find_reads(model->tests.items, ticket->transitions[i].test, kind, &reads[kind]) ==
			    ALWAYS_HOLDS)
				break;
		}
}

/* Sets `lowest` and `highest` of a ticket that has an extent. */
static void
note_prices(const Model *model, TicketIndex ticket, TicketAnalysis *analysed)
{
	Range metres = analysed->extent[Q_DISTANCE];
	int64 rate = is_blank(model, ticket) ? 0 : model->tickets[ticket].rate;
	Money nearest = ticket_price(model, ticket, Min(metres.low, LONGEST_LIMIT));
	Money farthest = rate == 0 || nearest == MONEY_UNKNOWN ? nearest
	                 : metres.high <= LONGEST_LIMIT ? ticket_price(model, ticket, metres.high)
	                 : rate > 0                     ? MONEY_UNKNOWN
	                                                : MONEY_LEAST;

	analysed->lowest = Min(nearest, farthest);
	analysed->highest = Max(nearest, farthest);
}

/* Sets all that is left of its TicketAnalysis. The tickets that this one leads to must be done. */
static void
look_ahead(Analysis *analysis, TicketIndex ticket)
{
	const Model *model = analysis->model;
	TicketAnalysis *analysed = &analysis->of_ticket[ticket];

	CHECK_FOR_INTERRUPTS();
	analysed->reach = new_array(uint64, analysis->words);
	analysed->may_renew = analysed->renewals.count > 0;
	if (!is_blank(model, ticket))
		add_ticket(analysed->reach, ticket);
	for (int32 i = 0; i < analysed->cases.count; i++)
	{
		const TicketAnalysis *next = &analysis->of_ticket[analysed->cases.items[i].to];

		analysed->may_renew |= next->may_renew;
		for (int32 word = 0; word < analysis->words; word++)
			analysed->reach[word] |= next->reach[word];
	}
	for (int32 q = 0; q < model->quantities.count; q++)
		if (model->tickets[ticket].caps[q] > 0 && !is_shared_fact(model, q))
			analysed->live |= quantity_bit(q);
	note_reads(model, &model->tickets[ticket], analysed->reads);
	if (analysed->extent != NULL)
		note_prices(model, ticket, analysed);
}

/* Gives an empty extent to each blank that some series of transitions leads to. */
static void
open_blanks(Analysis *analysis)
{
	const Model *model = analysis->model;
	bool *met = new_array(bool, model->ntickets + model->nblanks);
	IntVector pending = {0};

	for (*vector_add(pending) = model->unboarded; pending.count > 0;)
	{
		TicketIndex ticket = pending.items[--pending.count];

		if (met[ticket])
			continue;
		met[ticket] = true;
		if (is_blank(model, ticket))
			analysis->of_ticket[ticket].extent = new_array(Range, model->quantities.count);
		for (int32 i = 0; i < model->tickets[ticket].ntransitions; i++)
			*vector_add(pending) = model->tickets[ticket].transitions[i].to;
	}
	pfree(pending.items);
}

/* Sets `cheapest_renewal` and `lowest_rate`. */
static void
survey_prices(Analysis *analysis)
{
	const Model *model = analysis->model;

	analysis->cheapest_renewal = MONEY_UNKNOWN;
	analysis->lowest_rate = MONEY_LIMIT;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
	{
		CHECK_FOR_INTERRUPTS();
		if (analysis->of_ticket[ticket].extent != NULL)
			analysis->lowest_rate = Min(analysis->lowest_rate, model->tickets[ticket].rate);
		for (int32 i = 1; i < model->nblanks; i++)
			if (has_ticket(analysis->of_ticket[model->ntickets + i].reach, ticket))
				analysis->cheapest_renewal =
				    Min(analysis->cheapest_renewal, model->tickets[ticket].rate > 0
				                                        ? ticket_price(model, ticket, 0)
				                                        : analysis->of_ticket[ticket].lowest);
	}
}

Analysis *
analyse_model(const Model *model, const int32 *most_members)
{
	Analysis *analysis = palloc0(sizeof(Analysis));
	int32 nquantities = model->quantities.count;
	Analyser analyser = {.analysis = analysis,
	                     .model = model,
	                     .nquantities = nquantities,
	                     .most_members = most_members,
	                     .anything = raw_array(Range, nquantities),
	                     .ranges = raw_array(Range, nquantities),
	                     .cases_left = Min(MOST_CASES, MOST_RANGES / nquantities),
	                     .tests_left = MOST_TESTS_TRIED};

	analysis->model = model;
	analysis->soonest_renewal = UNLIMITED;
	analysis->of_ticket = new_array(TicketAnalysis, model->ntickets + model->nblanks);
	analysis->words = model->ntickets / 64 + 1;
	analysis->memo_memory =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare verdicts", ALLOCSET_SMALL_SIZES);
	open_blanks(analysis);
	for (int32 q = 0; q < nquantities; q++)
		analyser.anything[q] =
		    (Range){0, model->quantities.items[q].kind == QUANTITY_EVENT ? 1 : UNLIMITED};
	for (int32 i = 0; i < model->ntickets + model->nblanks; i++)
		if (analysis->of_ticket[model->order[i]].extent != NULL)
			follow_ticket(&analyser, model->order[i]);
	for (int32 i = model->ntickets + model->nblanks - 1; i >= 0; i--)
		look_ahead(analysis, model->order[i]);
	measure_spans(analysis);
	survey_prices(analysis);
	return analysis;
}

bool
extent_covers(const Model *model, const Range *extent, const int64 *values)
{
	for (int32 q = 0; q < model->quantities.count && extent != NULL; q++)
		if (values[q] > extent[q].high && q != Q_ELAPSED && !is_fact(&model->quantities.items[q]))
			return false;
	return extent != NULL;
}

TicketIndex
cheapest_covering(const Analysis *analysis, const uint64 *among, const int64 *values)
{
	for (TicketIndex ticket = 0; ticket < analysis->model->ntickets; ticket++)
		if ((among == NULL || has_ticket(among, ticket)) &&
		    extent_covers(analysis->model, analysis->of_ticket[ticket].extent, values))
			return ticket;
	return NONE;
}

Money
lowest_price(const Analysis *analysis, TicketIndex ticket, int64 metres)
{
	const TicketAnalysis *analysed = &analysis->of_ticket[ticket];

	if (analysis->model->tickets[ticket].rate <= 0 || metres <= analysed->extent[Q_DISTANCE].low)
		return analysed->lowest;
	return ticket_price(analysis->model, ticket, Min(metres, LONGEST_LIMIT));
}
