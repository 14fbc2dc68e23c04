/*
 * budget.c
 *		The limits of a search for a path set.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"
#include "utils/memutils.h"

#include "paths/budget.h"
#include "support/settings.h"

static int max_paths;

void
paths_init(void)
{
	DefineCustomIntVariable("cfare.max_paths", "Paths or routes that one call may return.",
	                        "A larger set is an error, never cut off.", &max_paths, 5000000, 1,
	                        INT_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
}

/* The advice travels as the context's identifier, so that nested searches keep their own. */
MemoryContext
path_budget_begin(const char *advice)
{
	MemoryContext context =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare path set", 0, 8 * 1024, 256 * 1024);

	MemoryContextSetIdentifier(context, advice);
	return MemoryContextSwitchTo(context);
}

void
path_budget_end(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

void
path_budget_check_memory(Size about_to_add)
{
	Size limit = (Size) settings.search_memory * 1024;

	if (about_to_add > limit ||
	    MemoryContextMemAllocated(CurrentMemoryContext, true) > limit - about_to_add)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("the path set needs more than cfare.search_memory (%d kB)",
		               settings.search_memory),
		        errhint("%s, or raise the setting.", CurrentMemoryContext->ident));
}

void
path_budget_check_paths(int64 npaths)
{
	if (npaths > max_paths)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("the path set has more than cfare.max_paths (%d) paths", max_paths),
		        errhint("%s, or raise the setting.", CurrentMemoryContext->ident));
}
