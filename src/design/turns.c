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

/* With up to so many arcs for each stop, the proof by cuts beats the others by far. */
#define ARCS_OF_NEAR_TREE 2.2
#define SHARE_ON_NEAR_TREES 16
#define SHARE_OF_BOXES 2

/* A search that ends sooner needs no bound along the way. */
#define WORK_BEFORE_CLIMBING 100000000

/*
 * A tree with more stops, of which less is explored, will hardly be finished and gets short turns.
 */
#define FEW_STOPS 64
#define HOPEFUL_PROGRESS 1e-4

enum
{
	USE_ALL,
	USE_RANGES,
	USE_CUTS,
	USE_BOXES,
	USE_CLIMB
};

static int methods_in_use;

void
design_init(void)
{
	static const struct config_enum_entry choices[] = {{"all", USE_ALL},     {"ranges", USE_RANGES},
	                                                   {"cuts", USE_CUTS},   {"boxes", USE_BOXES},
	                                                   {"climb", USE_CLIMB}, {NULL}};

	DefineCustomEnumVariable("cfare.zone_search", "Runs one proof of zone design on its own.",
	                         "For developers; it changes no proven deviation.", &methods_in_use,
	                         USE_ALL, choices, PGC_USERSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
}

static ZoneTree *
create_tree(ZoneSearch *search, const DemandStop *order)
{
	ZoneTree *cuts = methods_in_use != USE_RANGES ? cut_proof_create(search, order) : NULL;

	return cuts != NULL ? cuts : range_proof_create(search, order);
}

/* The work that a hopeful tree gets for each unit of local search. */
static int
share_of_tree(const ZoneProblem *problem, bool has_boxes)
{
	if (problem->nstops > FEW_STOPS)
		return 1;
	if (problem->connected &&
	    problem->graph.first_arc[problem->nstops] <= ARCS_OF_NEAR_TREE * problem->nstops)
		return SHARE_ON_NEAR_TREES;
	return has_boxes ? 1 : 1 + SHARE_OF_BOXES;
}

void
search_by_turns(ZoneSearch *search, int32 seed)
{
	Annealer *annealer = annealer_create(search, seed);
	const ZonePricing *pricing = search->pricing;
	bool is_deviation = pricing == NULL || pricing->is_deviation;

	if (methods_in_use == USE_ALL)
		annealer_run(annealer);
	if (is_deviation)
		bound_by_price_list(search);

	const DemandStop *order = branching_order(search);

	if (order == NULL)
		return;

	ZoneTree *tree = create_tree(search, order), *climber = NULL;
	bool wants_boxes = pricing == NULL || !pricing->has_rules || methods_in_use == USE_BOXES;
	BoxProof *boxes = is_deviation && wants_boxes ? box_proof_create(search, order) : NULL;
	double progress = zone_tree_prove(tree, 0);

	if (methods_in_use == USE_CLIMB)
		zone_tree_climb(tree, PG_INT64_MAX);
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
		bool hopeful = search->problem->nstops <= FEW_STOPS || progress > HOPEFUL_PROGRESS;
		int64 for_tree =
		    hopeful ? share_of_tree(search->problem, boxes != NULL) * spent : spent / 16;

		progress = zone_tree_prove(tree, search->work + for_tree);
		if (boxes != NULL)
			box_proof_continue(boxes, search->work + SHARE_OF_BOXES * spent);
		if (climber == NULL && hopeful && search->work > WORK_BEFORE_CLIMBING &&
		    zone_search_go_on(search, 1))
			climber = create_tree(search, order);
		if (climber != NULL)
			zone_tree_climb(climber, search->work + for_tree / 4);
	}
}
