/*
 * budget.c
 *		The limits of a search for a path set.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"
#include "utils/memutils.h"

#include "paths/budget.h"
#include "support/memory_limit.h"

static int max_paths;

void
paths_init(void)
{
	DefineCustomIntVariable("cfare.max_paths", "Paths or routes that one call may return.",
	                        "A larger set is an error, never cut off.", &max_paths, 5000000, 1,
	                        INT_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
}

PathBudget
path_budget_create(const char *advice)
{
	return (PathBudget){.memory = AllocSetContextCreate(CurrentMemoryContext, "cfare path set", 0,
	                                                    8 * 1024, 256 * 1024),
	                    .advice = advice};
}

void
budget_check_memory(const PathBudget *budget, Size about_to_add)
{
	Assert(CurrentMemoryContext == budget->memory);
	check_memory_limit(budget->memory, (double) about_to_add, "the path set", budget->advice);
}

void
budget_check_paths(const PathBudget *budget, int64 npaths)
{
	if (npaths > max_paths)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("the path set has more than cfare.max_paths (%d) paths", max_paths),
		        errhint("%s, or raise the setting.", budget->advice));
}
