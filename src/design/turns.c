/*
 * turns.c
 *		Local search and the proofs take turns, by work done and not by the clock.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "design/design.h"
#include "design/zone_methods.h"

/* The turns of local search, in the search's units of work. They grow by a quarter. */
#define FIRST_TURN 100000
#define LONGEST_TURN INT64CONST(300000000)

/* A tree of which a smaller share is explored will hardly be finished, and gets short turns. */
#define HOPEFUL_PROGRESS 1e-4

enum
{
	USE_ALL,
	USE_RANGES,
	USE_CUTS,
	USE_BOXES
};

static int methods_in_use;

void
design_init(void)
{
	static const struct config_enum_entry choices[] = {
	    {"all", USE_ALL}, {"ranges", USE_RANGES}, {"cuts", USE_CUTS}, {"boxes", USE_BOXES}, {NULL}};

	DefineCustomEnumVariable("cfare.zone_search", "Runs one proof of zone design on its own.",
	                         "For developers; it changes no proven deviation.", &methods_in_use,
	                         USE_ALL, choices, PGC_USERSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
}

void
search_by_turns(ZoneSearch *search, int32 seed)
{
	Annealer *annealer = annealer_create(search, seed);
	bool is_deviation = search->pricing == NULL || search->pricing->is_deviation;

	if (methods_in_use == USE_ALL)
		annealer_run(annealer);
	if (is_deviation)
		bound_by_price_list(search);

	const DemandStop *order = branching_order(search);

	if (order == NULL)
		return;

	ZoneTree *cuts = methods_in_use != USE_RANGES ? cut_proof_create(search, order) : NULL;
	ZoneTree *tree = cuts != NULL ? cuts : range_proof_create(search, order);
	BoxProof *boxes = is_deviation ? box_proof_create(search, order) : NULL;
	double progress = zone_tree_prove(tree, 0);

	if (methods_in_use == USE_BOXES && boxes != NULL)
		box_proof_continue(boxes, PG_INT64_MAX);
	else if (methods_in_use != USE_ALL)
		zone_tree_prove(tree, PG_INT64_MAX);

	for (int64 turn = FIRST_TURN; zone_search_go_on(search, 1);
	     turn = Min(turn + turn / 4, LONGEST_TURN))
	{
		int64 start = search->work;

		while (search->work < start + turn && zone_search_go_on(search, 1))
			annealer_run(annealer);

		int64 spent = search->work - start;
		bool hopeful = boxes != NULL || progress > HOPEFUL_PROGRESS;

		progress = zone_tree_prove(tree, search->work + (cuts != NULL ? 16 * spent
		                                                 : hopeful    ? spent
		                                                              : spent / 16));
		if (boxes != NULL)
			box_proof_continue(boxes, search->work + 2 * spent);
	}
}
