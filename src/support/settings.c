/*
 * settings.c
 *		The settings of the cache and of the journey search.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"
#include "utils/memutils.h"

#include "support/large_pages.h"
#include "support/settings.h"

#define FIRST_SEARCH_BLOCK ((Size) 2 * 1024 * 1024)

Settings settings;

static void
define_switch(const char *name, const char *description, bool *variable)
{
	DefineCustomBoolVariable(name, description, "For developers; it changes no answer.", variable,
	                         true, PGC_USERSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
}

void
settings_init(void)
{
	DefineCustomIntVariable(
	    "cfare.cache_memory", "Memory that a backend may keep for feeds, models and networks.",
	    "What a running query uses is kept in any case.", &settings.cache_memory, 1024 * 1024, 0,
	    MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomIntVariable("cfare.search_memory", "Memory that one search may use.", NULL,
	                        &settings.search_memory, 1024 * 1024, 64, MAX_KILOBYTES, PGC_USERSET,
	                        GUC_UNIT_KB, NULL, NULL, NULL);

	define_switch("cfare.prune_by_target", "Drops partial journeys that a known journey beats.",
	              &settings.prune_by_target);
	define_switch("cfare.prune_by_bound", "Bounds the price of the way still to go.",
	              &settings.prune_by_bound);
	define_switch("cfare.prune_by_trips", "Bounds the trips still needed.",
	              &settings.prune_by_trips);
	define_switch("cfare.prune_by_deadline", "Finds latest departures by a backward search.",
	              &settings.prune_by_deadline);
	define_switch("cfare.prune_by_fare", "Ignores variables that no longer matter to a ticket.",
	              &settings.prune_by_fare);
	define_switch("cfare.relax_first", "Ignores time in fares first, and checks the result.",
	              &settings.relax_first);
}

MemoryContext
search_memory_create(void)
{
	/*
	 * With small blocks, malloc hands a search's memory back to the kernel each time, and the
	 * page faults of the next search cost a tenth of it.
	 */
	MemoryContext large = large_pages_context(
	    CurrentMemoryContext, Min(FIRST_SEARCH_BLOCK, (Size) settings.search_memory * 1024 / 16));

	return large != CurrentMemoryContext
	           ? large
	           : AllocSetContextCreate(CurrentMemoryContext, "cfare search",
	                                   ALLOCSET_DEFAULT_SIZES);
}

void
check_search_memory(MemoryContext context, Size about_to_add)
{
	Size limit = (Size) settings.search_memory * 1024;

	if (about_to_add > limit || MemoryContextMemAllocated(context, true) > limit - about_to_add)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("the search needs more than cfare.search_memory (%d kB)",
		               settings.search_memory),
		        errhint("Lower max_trips or max_duration, give a slack, or raise the setting."));
}
