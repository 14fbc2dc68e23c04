/*
 * partition.c
 *		The comparability groups of tickets, for check_model.
 *
 * The search does not use them: never_dearer holds wherever they allow a comparison, and more.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/dominance.h"
#include "fare/graph/partition.h"

static const char *
name_of_ticket(const Analysis *analysis, TicketIndex ticket)
{
	return analysis->model->tickets[ticket].name;
}

/*
 * Finds a step after which the first rider's ticket does not lead to the second's or, with
 * `same_only`, is not the second's.
 */
static bool
find_parting(const Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference,
             bool same_only, TicketIndex *a_to, TicketIndex *b_to)
{
	const TicketAnalysis *first = &analysis->of_ticket[a], *second = &analysis->of_ticket[b];

	for (int32 i = 0; i < first->cases.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 j = 0; j < second->cases.count; j++)
		{
			*a_to = first->cases.items[i].to;
			*b_to = second->cases.items[j].to;
			if ((same_only ? *a_to != *b_to
			               : !has_ticket(analysis->of_ticket[*a_to].reach, *b_to)) &&
			    cases_coincide(analysis->model, &first->cases.items[i], NULL,
			                   &second->cases.items[j], NULL, difference))
				return true;
		}
	}
	return false;
}

/* The first has no more of any variable. What the analysis notes for itself is no variable. */
static Difference
lighter(const Model *model)
{
	Difference difference = {.below = PG_UINT64_MAX};

	for (int32 q = 0; q < model->quantities.count; q++)
		if (model->quantities.items[q].kind == QUANTITY_SEEN ||
		    model->quantities.items[q].kind == QUANTITY_MISSED)
			difference.above |= quantity_bit(q);
	return difference;
}

/* NULL if one path of transitions passes through all tickets in the reach of this one. */
static const char *
why_not_traceable(const Analysis *analysis, TicketIndex ticket)
{
	const TicketAnalysis *analysed = &analysis->of_ticket[ticket];
	int32 first = NONE;

	/* A path through the whole reach starts with the successor that leads to all others. */
	for (int32 i = 0; i < analysed->cases.count; i++)
	{
		int32 to = analysed->cases.items[i].to;

		if (to != ticket && (first == NONE || has_ticket(analysis->of_ticket[to].reach, first)))
			first = to;
	}
	for (int32 i = 0; i < analysed->cases.count; i++)
	{
		int32 to = analysed->cases.items[i].to;

		if (to != ticket && !has_ticket(analysis->of_ticket[first].reach, to))
			return psprintf("\"%s\" can become \"%s\" or \"%s\", and neither leads to the other",
			                name_of_ticket(analysis, ticket), name_of_ticket(analysis, first),
			                name_of_ticket(analysis, to));
	}
	return NULL;
}

/* NULL if the ticket itself meets the conditions for full comparability. */
static const char *
why_not_full(const Analysis *analysis, TicketIndex ticket, Difference no_heavier)
{
	const Model *model = analysis->model;
	const TicketAnalysis *analysed = &analysis->of_ticket[ticket];
	const char *reason = why_not_traceable(analysis, ticket);
	TicketIndex a_to, b_to;

	for (int32 other = 0; other < model->ntickets + model->nblanks && reason == NULL; other++)
	{
		if (other != ticket && (is_blank(model, other) || !has_ticket(analysed->reach, other)))
			continue;
		if (model->tickets[other].price < model->tickets[ticket].price)
			reason = psprintf("the price falls from \"%s\" to \"%s\"",
			                  name_of_ticket(analysis, ticket), name_of_ticket(analysis, other));
		else if (find_parting(analysis, ticket, other, no_heavier, false, &a_to, &b_to))
			reason = psprintf("one step can take \"%s\" to \"%s\", and \"%s\" with no less of any "
			                  "variable only to \"%s\"",
			                  name_of_ticket(analysis, ticket), name_of_ticket(analysis, a_to),
			                  name_of_ticket(analysis, other), name_of_ticket(analysis, b_to));
	}
	return reason;
}

/* NULL if the next ticket depends on the step alone, and not on earlier ones. */
static const char *
why_not_partial(const Analysis *analysis, TicketIndex ticket)
{
	TicketIndex a_to, b_to;

	if (!find_parting(analysis, ticket, ticket, (Difference){PG_UINT64_MAX, PG_UINT64_MAX}, true,
	                  &a_to, &b_to))
		return NULL;
	return psprintf("whether a step takes \"%s\" to \"%s\" or to \"%s\" depends on earlier steps",
	                name_of_ticket(analysis, ticket), name_of_ticket(analysis, a_to),
	                name_of_ticket(analysis, b_to));
}

Comparability *
partition_tickets(const Analysis *analysis)
{
	const Model *model = analysis->model;
	Comparability *groups = new_array(Comparability, model->ntickets + model->nblanks);
	Difference no_heavier = lighter(model);

	for (int32 i = model->ntickets + model->nblanks - 1; i >= 0; i--)
	{
		TicketIndex ticket = model->order[i];
		const TicketAnalysis *analysed = &analysis->of_ticket[ticket];
		Comparability *group = &groups[ticket];

		if (analysed->coarse)
			group->not_full = group->not_partial =
			    psprintf("the conditions of \"%s\" have too many cases to analyse",
			             name_of_ticket(analysis, ticket));
		for (int32 j = 0; j < analysed->cases.count; j++)
		{
			const Comparability *next = &groups[analysed->cases.items[j].to];

			if (group->not_full == NULL)
				group->not_full = next->not_full;
			if (group->not_partial == NULL)
				group->not_partial = next->not_partial;
		}
		if (group->not_full == NULL)
			group->not_full = why_not_full(analysis, ticket, no_heavier);
		if (group->not_partial == NULL)
			group->not_partial = why_not_partial(analysis, ticket);
	}
	return groups;
}
