/*
 * memory_limit.c
 *		Keeps a search, a path set or a tariff design within cfare.search_memory.
 */
#include "postgres.h"

#include "support/large_pages.h"
#include "support/memory_limit.h"
#include "support/settings.h"
#include "support/work_memory.h"

#define FIRST_SEARCH_BLOCK ((Size) 2 * 1024 * 1024)

void
check_memory_limit(MemoryContext context, double about_to_add, const char *subject,
                   const char *advice)
{
	if (MemoryContextMemAllocated(context, true) + about_to_add > 1024.0 * settings.search_memory)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("%s needs more than cfare.search_memory (%d kB)", subject,
		               settings.search_memory),
		        errhint("%s, or raise the setting.", advice));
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

	return large != CurrentMemoryContext ? large : work_memory("cfare search");
}

void
check_search_memory(MemoryContext context, Size about_to_add)
{
	check_memory_limit(context, about_to_add, "the search",
	                   "Lower max_trips or max_duration, give a slack");
}
