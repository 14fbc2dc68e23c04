/*
 * budget.h
 *		The limits of a search for a path set, which can be exponentially large.
 */
#ifndef CFARE_PATHS_BUDGET_H
#define CFARE_PATHS_BUDGET_H

#include "support/vector.h"

extern void paths_init(void);

/* A search runs with `memory` as the current context, which then holds its result. */
typedef struct PathBudget
{
	MemoryContext memory; /* counts against cfare.search_memory */
	const char *advice;   /* tells the user what to restrict when a limit is reached */
} PathBudget;

/* With a new context under the current one. */
extern PathBudget path_budget_create(const char *advice);

/* These raise an error past cfare.search_memory and cfare.max_paths. */
extern void budget_check_memory(const PathBudget *budget, Size about_to_add);
extern void budget_check_paths(const PathBudget *budget, int64 npaths);

/* Like vector_add and new_array, within the budget. */
#define budget_add(budget, vector)                                                                 \
	(likely((vector).count < (vector).capacity)                                                    \
	     ? (void) 0                                                                                \
	     : budget_check_memory(budget, (vector).capacity * sizeof(*(vector).items)),               \
	 vector_add(vector))
#define budget_array(budget, type, count)                                                          \
	(budget_check_memory(budget, sizeof(type) * (Size) (count)), new_array(type, count))

#endif
