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
	               model->tickets[again].name),
	        errhint("Set renew on the transition at which the rider buys a new ticket."));
}

/* Makes each renewal lead to a blank. The blanks get only their `stands_for`. */
static void
add_blanks(Model *model)
{
	int32 *blanks = filled_array(model->ntickets, NONE);
	IntVector targets = {0};

	*vector_add(targets) = model->start;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		for (int32 i = 0; i < model->tickets[ticket].ntransitions; i++)
		{
			Transition *transition = &model->tickets[ticket].transitions[i];

			if (!transition->renews)
				continue;
			if (blanks[transition->to] == NONE)
			{
				blanks[transition->to] = model->ntickets + targets.count;
				*vector_add(targets) = transition->to;
			}
			transition->to = blanks[transition->to];
		}
	model->nblanks = targets.count;
	model->tickets = repalloc(model->tickets, sizeof(Ticket) * (model->ntickets + targets.count));
	for (int32 i = 0; i < targets.count; i++)
		model->tickets[model->ntickets + i] = (Ticket){.stands_for = targets.items[i]};
}

/* Sets model->order by a depth-first search with its own stack, since chains can be long. */
static void
sort_topologically(Model *model)
{
	int32 *followed = filled_array(model->ntickets, NONE); /* transitions, once it is entered */
	int32 *path = raw_array(int32, model->ntickets);
	bool *placed = new_array(bool, model->ntickets);
	int32 free_places = model->nblanks + model->ntickets;

	model->order = raw_array(int32, free_places);
	for (int32 i = 0; i < model->nblanks; i++)
		model->order[i] = model->ntickets + i;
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
				model->order[--free_places] = at;
				length--;
				continue;
			}

			int32 next = model->tickets[at].transitions[followed[at]++].to;

			if (is_blank(model, next) || placed[next])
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

static void
raise_caps_to(const Model *model, int64 *caps, const int64 *others)
{
	for (int32 q = 0; q < model->quantities.count; q++)
		caps[q] = Max(caps[q], others[q]);
}

/* The tickets that this one leads to must be done. A renewal forgets all, so it passes on none. */
static void
derive_caps(const Model *model, Ticket *ticket)
{
	ticket->caps = new_array(int64, model->quantities.count);
	if (ticket->rate != 0)
		ticket->caps[Q_DISTANCE] = UNLIMITED;
	for (int32 i = 0; i < ticket->ntransitions; i++)
	{
		const Ticket *next = &model->tickets[ticket->transitions[i].to];

		CHECK_FOR_INTERRUPTS();
		raise_caps(model->tests.items, ticket->transitions[i].test, ticket->caps);
		if (ticket->transitions[i].renews)
			continue;
		ticket->depth = Max(ticket->depth, next->depth + 1);
		raise_caps_to(model, ticket->caps, next->caps);
	}
}

void
model_order_tickets(Model *model)
{
	add_blanks(model);
	sort_topologically(model);

	/* The analysis keeps two more numbers for each cap. */
	check_search_memory(CurrentMemoryContext,
	                    3 * sizeof(int64) * model->quantities.count * model->ntickets);
	for (int32 i = model->ntickets - 1; i >= 0; i--)
		derive_caps(model, &model->tickets[model->order[model->nblanks + i]]);
	model->caps = new_array(int64, model->quantities.count);
	for (int32 i = 0; i < model->nblanks; i++)
	{
		Ticket *blank = &model->tickets[model->ntickets + i];

		*blank = model->tickets[blank->stands_for];
		raise_caps_to(model, model->caps, blank->caps);
	}
}

bool
model_reads_zones(const Model *model)
{
	for (int32 q = 0; q < model->quantities.count; q++)
	{
		int32 variable = model->quantities.items[q].variable;

		if (model->caps[q] > 0 &&
		    (variable == Q_ZONES || variable == Q_BORDERS || variable == Q_ZONE))
			return true;
	}
	return false;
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
