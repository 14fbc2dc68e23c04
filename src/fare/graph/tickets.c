/*
 * tickets.c
 *		The order of a model's tickets, what matters to each, and where each leads.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "fare/graph/model.h"
#include "support/memory_limit.h"

#define TICKETS_SHOWN_OF_CYCLE 20

/* `path` ends with a ticket that leads back to `again`, which is on it. */
static void
report_cycle(const Model *model, const int32 *path, int32 length, int32 again)
{
	StringInfoData cycle;
	int32 first = 0;

	initStringInfo(&cycle);
	while (path[first] != again)
		first++;
	for (int32 i = first; i < Min(length, first + TICKETS_SHOWN_OF_CYCLE); i++)
		appendStringInfo(&cycle, "\"%s\" -> ", model->tickets[path[i]].name);
	ereport(ERROR, errcode(ERRCODE_INVALID_RECURSION),
	        errmsg("the ticket graph of model \"%s\" has a cycle: %s%s\"%s\"", model->name,
	               cycle.data, length - first > TICKETS_SHOWN_OF_CYCLE ? "... -> " : "",
	               model->tickets[again].name));
}

/* Sets model->order by a depth-first search with its own stack, since chains can be long. */
static void
sort_topologically(Model *model)
{
	int32 *followed = filled_array(model->ntickets, NONE); /* transitions, once it is entered */
	int32 *path = raw_array(int32, model->ntickets);
	bool *placed = new_array(bool, model->ntickets);
	int32 free_places = model->ntickets;

	model->order = raw_array(int32, model->ntickets + 1);
	model->order[0] = model->unboarded;
	for (int32 root = model->ntickets - 1; root >= 0; root--)
	{
		int32 length = 0;

		if (placed[root])
			continue;
		path[length++] = root;
		followed[root] = 0;
		while (length > 0)
		{
			int32 at = path[length - 1];

			if (followed[at] == model->tickets[at].ntransitions)
			{
				placed[at] = true;
				model->order[free_places--] = at;
				length--;
				continue;
			}

			int32 next = model->tickets[at].transitions[followed[at]++].to;

			if (placed[next])
				continue;
			if (followed[next] != NONE)
				report_cycle(model, path, length, next);
			followed[next] = 0;
			path[length++] = next;
		}
	}
}

/* Raises each cap to the numbers that the test compares its quantity with. */
static void
raise_caps(const Test *tests, int32 number, int64 *caps)
{
	const Test *test = &tests[number];

	for (; test->kind >= TEST_AND; test = &tests[test->second])
		raise_caps(tests, test->first, caps);
	if (test->kind == TEST_NOT)
		raise_caps(tests, test->first, caps);
	else if (test->kind == TEST_AT_LEAST)
		caps[test->first] = Max(caps[test->first], test->least);
}

void
model_order_tickets(Model *model)
{
	int32 nquantities = model->quantities.count;

	sort_topologically(model);

	/* The analysis keeps two more numbers for each of these. */
	check_search_memory(CurrentMemoryContext, 3 * sizeof(int64) * nquantities * model->ntickets);
	for (int32 i = model->ntickets; i > 0; i--)
	{
		Ticket *ticket = &model->tickets[model->order[i]];

		ticket->caps = new_array(int64, nquantities);
		for (int32 j = 0; j < ticket->ntransitions; j++)
		{
			const Ticket *next = &model->tickets[ticket->transitions[j].to];

			CHECK_FOR_INTERRUPTS();
			raise_caps(model->tests.items, ticket->transitions[j].test, ticket->caps);
			ticket->depth = Max(ticket->depth, next->depth + 1);
			for (int32 q = 0; q < nquantities; q++)
				ticket->caps[q] = Max(ticket->caps[q], next->caps[q]);
		}
	}
	model->tickets[model->unboarded] = model->tickets[model->start];
}

/* Evaluates a test. */
static bool
holds(const Test *tests, int32 number, const int64 *values)
{
	for (;; number = tests[number].second)
	{
		const Test *test = &tests[number];

		if (test->kind == TEST_AT_LEAST)
			return values[test->first] >= test->least;
		if (test->kind == TEST_CONSTANT)
			return number == YES;

		bool first = holds(tests, test->first, values);

		if (test->kind == TEST_NOT)
			return !first;
		if (first == (test->kind == TEST_OR))
			return first;
	}
}

const Transition *
model_transition(const Model *model, TicketIndex ticket, const int64 *values)
{
	const Ticket *from = &model->tickets[ticket];

	for (int32 i = 0; i < from->ntransitions; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (holds(model->tests.items, from->transitions[i].test, values))
			return &from->transitions[i];
	}
	return NULL;
}
