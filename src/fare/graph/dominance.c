/*
 * dominance.c
 *		Whether the holder of one ticket can ever pay more than the holder of another.
 *
 * Two riders take the same steps, so whoever is below in a quantity stays below or level. Each
 * step takes them from one pair of tickets to another. The first is never dearer if it is not
 * dearer in any pair that they can reach. The graph has no cycle, so the recursion ends.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/dominance.h"

/* Tickets that head a longer chain compare only when all is equal; it bounds the stack. */
#define LONGEST_CHAIN 1000
#define MOST_VERDICTS 1000000

typedef struct DominanceQuestion
{
	TicketIndex a, b;
	Difference difference;
} DominanceQuestion;

typedef struct KnownVerdict
{
	DominanceQuestion question;
	bool never_dearer;
	char status;
} KnownVerdict;

#define SH_PREFIX verdicts
#define SH_ELEMENT_TYPE KnownVerdict
#define SH_KEY_TYPE DominanceQuestion
#define SH_KEY question
#define SH_HASH_KEY(table, key)                                                                    \
	hash_bytes((const unsigned char *) &(key), sizeof(DominanceQuestion))
#define SH_EQUAL(table, x, y) (memcmp(&(x), &(y), sizeof(DominanceQuestion)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

bool
cases_coincide(const Model *model, const Case *a, const int64 *a_caps, const Case *b,
               const int64 *b_caps, Difference difference)
{
	for (int32 q = 0; q < model->quantities.count; q++)
	{
		Range x = a->ranges[q], y = b->ranges[q];

		if (likely(ranges_meet(x, y)))
			continue;
		if (is_shared_fact(model, q))
			return false;

		bool below = x.high < y.low;
		int64 lower = below ? x.high : y.high;

		if (((below ? difference.below : difference.above) & quantity_bit(q)) == 0 &&
		    (a_caps == NULL || lower < Min(a_caps[q], b_caps[q])))
			return false;
	}
	return true;
}

static bool decide(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference);

/* Tries each pair of cases that one step can put the two riders into. */
static bool
holds_after_any_step(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference)
{
	const Model *model = analysis->model;
	const TicketAnalysis *first = &analysis->of_ticket[a], *second = &analysis->of_ticket[b];

	for (const Case *x = first->cases.items; x < vector_end(first->cases); x++)
	{
		CHECK_FOR_INTERRUPTS();
		for (const Case *y = second->cases.items; y < vector_end(second->cases); y++)
			if ((x->to != a || y->to != b) &&
			    cases_coincide(model, x, model->tickets[a].caps, y, model->tickets[b].caps,
			                   difference) &&
			    !decide(analysis, x->to, y->to, difference))
				return false;
	}
	return true;
}

/* As never_dearer, with memoised answers. */
static bool
decide(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference)
{
	const Model *model = analysis->model;
	uint64 live = analysis->of_ticket[a].live & analysis->of_ticket[b].live;
	DominanceQuestion question = {
	    .a = a,
	    .b = b,
	    .difference = {.below = difference.below & live, .above = difference.above & live}};
	bool found;

	if (model->tickets[a].price > model->tickets[b].price)
		return false;
	if (a == b && (question.difference.below | question.difference.above) == 0)
		return true;
	if (Max(model->tickets[a].depth, model->tickets[b].depth) > LONGEST_CHAIN)
		return false;

	const KnownVerdict *known = verdicts_lookup(analysis->verdicts, question);

	if (known != NULL)
		return known->never_dearer;
	check_stack_depth();

	bool answer = holds_after_any_step(analysis, a, b, question.difference);

	verdicts_insert(analysis->verdicts, question, &found)->never_dearer = answer;
	return answer;
}

bool
never_dearer(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference)
{
	int32 unboarded = analysis->model->unboarded;

	if (a == unboarded || b == unboarded)
		return a == b;
	if (analysis->of_ticket[a].extent == NULL || analysis->of_ticket[b].extent == NULL)
		return false;
	Assert(analysis->model->is_plain);
	if (analysis->verdicts == NULL || analysis->verdicts->members > MOST_VERDICTS)
	{
		analysis->verdicts = NULL;
		MemoryContextReset(analysis->memo_memory);
		analysis->verdicts = verdicts_create(analysis->memo_memory, 128, NULL);
	}
	return decide(analysis, a, b, difference);
}
