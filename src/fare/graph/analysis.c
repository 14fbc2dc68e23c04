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

typedef enum Verdict
{
	NEVER_HOLDS,
	ALWAYS_HOLDS,
	OPEN
} Verdict;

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

/* If the verdict is open, `split` is an open atom that it depends on. */
static Verdict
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
	{
		Verdict verdict = judge(analyser, test->first, split);

		return verdict == OPEN ? OPEN : (verdict == ALWAYS_HOLDS ? NEVER_HOLDS : ALWAYS_HOLDS);
	}

	Verdict decisive = test->kind == TEST_OR ? ALWAYS_HOLDS : NEVER_HOLDS;
	const Test *first_open = NULL;

	for (bool last = false; !last; number = tests[number].second)
	{
		last = tests[number].kind != test->kind;

		Verdict verdict = judge(analyser, last ? number : tests[number].first, split);

		if (verdict == decisive)
			return decisive;
		if (verdict == OPEN && first_open == NULL)
			first_open = *split;
	}
	*split = first_open;
	return first_open != NULL ? OPEN : (decisive == ALWAYS_HOLDS ? NEVER_HOLDS : ALWAYS_HOLDS);
}

static Range *
copy_ranges(const Analyser *analyser, const Range *ranges)
{
	return memcpy(raw_array(Range, analyser->nquantities), ranges,
	              sizeof(Range) * analyser->nquantities);
}

/* Splits the ranges, in which the transitions before `first` fail. False if it takes too much. */
static bool
split_cases(Analyser *analyser, int32 ticket, int32 first, int depth)
{
	const Ticket *from = &analyser->model->tickets[ticket];
	Outlook *outlook = &analyser->analysis->outlooks[ticket];
	const Test *split = NULL;
	Verdict verdict = NEVER_HOLDS;

	CHECK_FOR_INTERRUPTS();
	while (first < from->ntransitions && analyser->tests_left > 0 &&
	       (verdict = judge(analyser, from->transitions[first].test, &split)) == NEVER_HOLDS)
		first++;
	if (analyser->tests_left <= 0 || analyser->cases_left <= 0 ||
	    outlook->cases.count + depth >= MOST_CASES_OF_TICKET)
		return false;
	if (verdict != OPEN)
	{
		const Transition *taken = verdict == ALWAYS_HOLDS ? &from->transitions[first] : NULL;

		analyser->cases_left--;
		*vector_add(outlook->cases) = (Case){ticket_after(analyser->model, ticket, taken),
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

static void
list_cases(Analyser *analyser, int32 ticket)
{
	const Ticket *from = &analyser->model->tickets[ticket];
	Outlook *outlook = &analyser->analysis->outlooks[ticket];

	memcpy(analyser->ranges, analyser->anything, sizeof(Range) * analyser->nquantities);
	if (split_cases(analyser, ticket, 0, 0))
		return;
	outlook->coarse = true;
	outlook->cases.count = 0;
	for (int32 i = 0; i <= from->ntransitions; i++)
		*vector_add(outlook->cases) =
		    (Case){ticket_after(analyser->model, ticket,
		                        i < from->ntransitions ? &from->transitions[i] : NULL),
		           analyser->anything};
}

/* The most that a step with these facts adds. */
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
narrow_case(Analyser *analyser, int32 ticket, const Case *wide, bool repeated)
{
	const Range *extent = analyser->analysis->outlooks[ticket].extent;
	Range *ranges = memcpy(analyser->ranges, wide->ranges, sizeof(Range) * analyser->nquantities);

	CHECK_FOR_INTERRUPTS();
	if (ticket == analyser->model->unboarded)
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
extend(Analyser *analyser, int32 ticket)
{
	Range **extent = &analyser->analysis->outlooks[ticket].extent;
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

/* Every ticket that leads to this one has been followed. */
static void
follow_ticket(Analyser *analyser, int32 ticket)
{
	Outlook *outlook = &analyser->analysis->outlooks[ticket];
	int32 kept = 0;

	list_cases(analyser, ticket);
	for (bool changed = true; changed;)
	{
		changed = false;
		for (int32 i = 0; i < outlook->cases.count; i++)
			if (outlook->cases.items[i].to == ticket &&
			    narrow_case(analyser, ticket, &outlook->cases.items[i], true))
				changed |= extend(analyser, ticket);
	}
	for (int32 i = 0; i < outlook->cases.count; i++)
	{
		Case possible = outlook->cases.items[i];

		if (!narrow_case(analyser, ticket, &possible, false))
			continue;
		extend(analyser, possible.to);
		if (!outlook->coarse)
			memcpy(possible.ranges, analyser->ranges, sizeof(Range) * analyser->nquantities);
		outlook->cases.items[kept++] = possible;
	}
	outlook->cases.count = kept;
}

static void
look_ahead(Analysis *analysis, int32 ticket)
{
	const Model *model = analysis->model;
	Outlook *outlook = &analysis->outlooks[ticket];

	CHECK_FOR_INTERRUPTS();
	outlook->reach = new_array(uint64, analysis->words);
	if (ticket != model->unboarded)
		add_ticket(outlook->reach, ticket);
	for (int32 i = 0; i < outlook->cases.count; i++)
		for (int32 word = 0; word < analysis->words; word++)
			outlook->reach[word] |= analysis->outlooks[outlook->cases.items[i].to].reach[word];
	for (int32 q = 0; q < model->quantities.count; q++)
		if (model->tickets[ticket].caps[q] > 0 && !is_fact(&model->quantities.items[q]))
			outlook->live |= quantity_bit(q);
}

Analysis *
analyse_model(const Model *model, const int32 *most_members)
{
	Analysis *analysis = palloc0(sizeof(Analysis));
	int32 nquantities = model->quantities.count;
	Analyser analyser = {analysis,
	                     model,
	                     nquantities,
	                     most_members,
	                     raw_array(Range, nquantities),
	                     raw_array(Range, nquantities),
	                     Min(MOST_CASES, MOST_RANGES / nquantities),
	                     MOST_TESTS_TRIED};

	analysis->model = model;
	analysis->outlooks = new_array(Outlook, model->ntickets + 1);
	analysis->words = model->ntickets / 64 + 1;
	analysis->memo_memory =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare verdicts", ALLOCSET_SMALL_SIZES);
	analysis->outlooks[model->unboarded].extent = new_array(Range, nquantities);
	for (int32 q = 0; q < nquantities; q++)
		analyser.anything[q] =
		    (Range){0, model->quantities.items[q].kind == QUANTITY_EVENT ? 1 : UNLIMITED};
	for (int32 i = 0; i <= model->ntickets; i++)
		if (analysis->outlooks[model->order[i]].extent != NULL)
			follow_ticket(&analyser, model->order[i]);
	for (int32 i = model->ntickets; i >= 0; i--)
		look_ahead(analysis, model->order[i]);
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

int32
cheapest_covering(const Analysis *analysis, const uint64 *among, const int64 *values)
{
	for (int32 ticket = 0; ticket < analysis->model->ntickets; ticket++)
		if ((among == NULL || has_ticket(among, ticket)) &&
		    extent_covers(analysis->model, analysis->outlooks[ticket].extent, values))
			return ticket;
	return NONE;
}
