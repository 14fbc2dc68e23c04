/*
 * analysis.c
 *		Derives the cases and the extent of each ticket.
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
	complete_analysis(analysis);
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
