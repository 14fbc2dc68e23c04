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
name_of_ticket(const Analysis *analysis, int32 ticket)
{
	return analysis->model->tickets[ticket].name;
}

/*
 * Finds a step after which the first traveller's ticket does not lead to the second's or, with
 * `same_only`, is not the second's.
 */
static bool
find_parting(const Analysis *analysis, int32 a, int32 b, Difference difference, bool same_only,
             int32 *a_to, int32 *b_to)
{
	const Outlook *first = &analysis->outlooks[a], *second = &analysis->outlooks[b];

	for (int32 i = 0; i < first->cases.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 j = 0; j < second->cases.count; j++)
		{
			*a_to = first->cases.items[i].to;
			*b_to = second->cases.items[j].to;
			if ((same_only ? *a_to != *b_to
			               : !has_ticket(analysis->outlooks[*a_to].reach, *b_to)) &&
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

static const char *
why_not_traceable(const Analysis *analysis, int32 ticket)
{
	const Outlook *outlook = &analysis->outlooks[ticket];
	int32 first = NONE;

	/* A path through the whole reach starts with the successor that leads to all others. */
	for (int32 i = 0; i < outlook->cases.count; i++)
	{
		int32 to = outlook->cases.items[i].to;

		if (to != ticket && (first == NONE || has_ticket(analysis->outlooks[to].reach, first)))
			first = to;
	}
	for (int32 i = 0; i < outlook->cases.count; i++)
	{
		int32 to = outlook->cases.items[i].to;

		if (to != ticket && !has_ticket(analysis->outlooks[first].reach, to))
			return psprintf("\"%s\" can become \"%s\" or \"%s\", and neither leads to the other",
			                name_of_ticket(analysis, ticket), name_of_ticket(analysis, first),
			                name_of_ticket(analysis, to));
	}
	return NULL;
}

static const char *
why_not_full(const Analysis *analysis, int32 ticket, Difference no_heavier)
{
	const Model *model = analysis->model;
	const Outlook *outlook = &analysis->outlooks[ticket];
	const char *reason = why_not_traceable(analysis, ticket);
	int32 a_to, b_to;

	for (int32 other = 0; other <= model->ntickets && reason == NULL; other++)
	{
		if (other != ticket && !has_ticket(outlook->reach, other))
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

static const char *
why_not_partial(const Analysis *analysis, int32 ticket)
{
	int32 a_to, b_to;

	if (!find_parting(analysis, ticket, ticket, (Difference){PG_UINT64_MAX, PG_UINT64_MAX}, true,
	                  &a_to, &b_to))
		return NULL;
	return psprintf("whether a step takes \"%s\" to \"%s\" or to \"%s\" depends on earlier steps",
	                name_of_ticket(analysis, ticket), name_of_ticket(analysis, a_to),
	                name_of_ticket(analysis, b_to));
}

Standing *
partition_tickets(const Analysis *analysis)
{
	const Model *model = analysis->model;
	Standing *standings = new_array(Standing, model->ntickets + 1);
	Difference no_heavier = lighter(model);

	for (int32 i = model->ntickets; i >= 0; i--)
	{
		int32 ticket = model->order[i];
		const Outlook *outlook = &analysis->outlooks[ticket];
		Standing *standing = &standings[ticket];

		if (outlook->coarse)
			standing->not_full = standing->not_partial =
			    psprintf("the conditions of \"%s\" have too many cases to analyse",
			             name_of_ticket(analysis, ticket));
		for (int32 j = 0; j < outlook->cases.count; j++)
		{
			const Standing *next = &standings[outlook->cases.items[j].to];

			if (standing->not_full == NULL)
				standing->not_full = next->not_full;
			if (standing->not_partial == NULL)
				standing->not_partial = next->not_partial;
		}
		if (standing->not_full == NULL)
			standing->not_full = why_not_full(analysis, ticket, no_heavier);
		if (standing->not_partial == NULL)
			standing->not_partial = why_not_partial(analysis, ticket);
	}
	return standings;
}
