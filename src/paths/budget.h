/*
 * budget.h
 *		The limits of a search for a path set, which can be exponentially large.
 */
#ifndef CFARE_PATHS_BUDGET_H
#define CFARE_PATHS_BUDGET_H

#include "support/vector.h"

extern void paths_init(void);

/*
 * Switch to a new context that counts against cfare.search_memory, and return the old one.
 * `advice` tells the user what to restrict when a limit is reached.
 */
extern MemoryContext path_budget_begin(const char *advice);

/* Free the current context, which path_budget_begin made, and go back. */
extern void path_budget_end(MemoryContext caller);

/* These raise an error past cfare.search_memory and cfare.max_paths. */
extern void path_budget_check_memory(Size about_to_add);
extern void path_budget_check_paths(int64 npaths);

/* Like vector_add and new_array, within the budget. */
#define budget_add(vector)                                                                         \
	(likely((vector).count < (vector).capacity)                                                    \
	     ? (void) 0                                                                                \
	     : path_budget_check_memory((vector).capacity * sizeof(*(vector).items)),                  \
	 vector_add(vector))
#define budget_array(type, count)                                                                  \
	(path_budget_check_memory(sizeof(type) * (Size) (count)), new_array(type, count))

#endif
