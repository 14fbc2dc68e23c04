/*
 * zone_methods.h
 *		The ways to improve the tariff or the bound of a search for zones.
 */
#ifndef CFARE_DESIGN_ZONE_METHODS_H
#define CFARE_DESIGN_ZONE_METHODS_H

#include "design/linear_program.h"
#include "design/zone_tree.h"

/* Raises the bound to the deviation that remains if each flow may pick its price from the list. */
extern void bound_by_price_list(ZoneSearch *search);

/* Local search. Each run offers one tariff. */
typedef struct Annealer Annealer;

extern Annealer *annealer_create(ZoneSearch *search, int32 seed);
extern void annealer_run(Annealer *annealer);

/*
 * A proof is a branch and bound that raises the lower bound until it meets the best tariff. There
 * are three, each of which is much the fastest on some problems. They pause when the search's work
 * reaches `until`. The first two are trees for zone_tree_prove.
 */
extern ZoneTree *range_proof_create(ZoneSearch *search, const DemandStop *order);

/* NULL unless zones must be connected and the network has branches. */
extern ZoneTree *cut_proof_create(ZoneSearch *search, const DemandStop *order);

typedef struct BoxProof BoxProof;

/* NULL if the problem is too large for it. */
extern BoxProof *box_proof_create(ZoneSearch *search, const DemandStop *order);
extern void box_proof_continue(BoxProof *proof, int64 until);

/* Lets all of the above take turns. */
extern void search_by_turns(ZoneSearch *search, int32 seed);

/* The paper's mixed-integer program. Its first columns put stop v in zone z: v * max_zones + z. */
extern LinearProgram zone_program(const ZoneProblem *problem);
extern void solve_zone_program(ZoneSearch *search);

#endif
