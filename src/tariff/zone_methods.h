/*
 * zone_methods.h
 *		The ways to improve the tariff or the bound of a search for zones.
 */
#ifndef CFARE_TARIFF_ZONE_METHODS_H
#define CFARE_TARIFF_ZONE_METHODS_H

#include "tariff/linear_program.h"
#include "tariff/zone_problem.h"

/* Raises the bound to the deviation that remains if each flow may pick its price from the list. */
extern void bound_by_price_list(ZoneSearch *search);

/* Local search. Each run offers one tariff. */
typedef struct Annealer Annealer;

extern Annealer *annealer_create(ZoneSearch *search, int32 seed);
extern void annealer_run(Annealer *annealer);

/* Branch and bound over stops. It pauses when the search's work reaches `until`. */
typedef struct ZoneTree ZoneTree;

extern ZoneTree *zone_tree_create(ZoneSearch *search);
extern void zone_tree_explore(ZoneTree *tree, int64 until);

/* The share of the tree that lies behind, from 0 to 1. */
extern double zone_tree_progress(const ZoneTree *tree);

/* The paper's mixed-integer program. Its first columns put stop v in zone z: v * max_zones + z. */
extern LinearProgram zone_program(const ZoneProblem *problem);
extern void solve_zone_program(ZoneSearch *search);

/* The stops in an order that completes heavy flows early. NULL if the search ended meanwhile. */
extern int32 *branching_order(ZoneSearch *search);

#endif
