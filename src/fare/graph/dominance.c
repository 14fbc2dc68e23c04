/*
 * dominance.c
 *		Whether the holder of one ticket can ever pay more than the holder of another.
 *
 * Two travellers take the same steps, which keeps their difference. They walk through pairs of
 * tickets, and the first is never dearer if no pair that they can reach says otherwise. The
 * graph has no cycle, so plain recursion finds the largest such relation.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/dominance.h"

/* Tickets that head a longer chain compare only when all is equal; it bounds the stack. */
#define LONGEST_CHAIN 1000
#define MOST_VERDICTS 1000000

typedef struct Question
{
	int32 a, b;
	Difference difference;
} Question;

typedef struct Verdict
{
	Question question;
	bool never_dearer;
	char status;
} Verdict;

#define SH_PREFIX verdicts
#define SH_ELEMENT_TYPE Verdict
#define SH_KEY_TYPE Question
#define SH_KEY question
#define SH_HASH_KEY(table, key) hash_bytes((const unsigned char *) &(key), sizeof(Question))
#define SH_EQUAL(table, x, y) (memcmp(&(x), &(y), sizeof(Question)) == 0)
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
		if (is_fact(&model->quantities.items[q]))
			return false;

		bool below = x.high < y.low;
		int64 lower = below ? x.high : y.high;

		if (((below ? difference.below : difference.above) & quantity_bit(q)) == 0 &&
		    (a_caps == NULL || lower < Min(a_caps[q], b_caps[q])))
			return false;
	}
	return true;
}

static bool decide(Analysis *analysis, int32 a, int32 b, Difference difference);

static bool
holds_after_any_step(Analysis *analysis, int32 a, int32 b, Difference difference)
{
	const Model *model = analysis->model;
	const Outlook *first = &analysis->outlooks[a], *second = &analysis->outlooks[b];

	for (const Case *x = first->cases.items; x < first->cases.items + first->cases.count; x++)
	{
		CHECK_FOR_INTERRUPTS();
		for (const Case *y = second->cases.items; y < second->cases.items + second->cases.count;
		     y++)
			if ((x->to != a || y->to != b) &&
			    cases_coincide(model, x, model->tickets[a].caps, y, model->tickets[b].caps,
			                   difference) &&
			    !decide(analysis, x->to, y->to, difference))
				return false;
	}
	return true;
}

static bool
decide(Analysis *analysis, int32 a, int32 b, Difference difference)
{
	const Model *model = analysis->model;
	uint64 live = analysis->outlooks[a].live & analysis->outlooks[b].live;
	Question question = {a, b, {difference.below & live, difference.above & live}};
	bool found;

	if (model->tickets[a].price > model->tickets[b].price)
		return false;
	if (a == b && (question.difference.below | question.difference.above) == 0)
		return true;
	if (Max(model->tickets[a].depth, model->tickets[b].depth) > LONGEST_CHAIN)
		return false;

	const Verdict *known = verdicts_lookup(analysis->verdicts, question);

	if (known != NULL)
		return known->never_dearer;
	check_stack_depth();

	bool answer = holds_after_any_step(analysis, a, b, question.difference);

	verdicts_insert(analysis->verdicts, question, &found)->never_dearer = answer;
	return answer;
}

bool
never_dearer(Analysis *analysis, int32 a, int32 b, Difference difference)
{
	int32 unboarded = analysis->model->unboarded;

	if (a == unboarded || b == unboarded)
		return a == b;
	if (analysis->outlooks[a].extent == NULL || analysis->outlooks[b].extent == NULL)
		return false;
	if (analysis->verdicts == NULL || analysis->verdicts->members > MOST_VERDICTS)
	{
		analysis->verdicts = NULL;
		MemoryContextReset(analysis->memo_memory);
		analysis->verdicts = verdicts_create(analysis->memo_memory, 128, NULL);
	}
	return decide(analysis, a, b, difference);
}
