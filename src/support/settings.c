/*
 * settings.c
 *		The settings of the cache and of the journey search.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "support/settings.h"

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
	DefineCustomBoolVariable(
	    "cfare.queries_in_workers",
	    "Lets parallel workers run the queries of points that a search is given.",
	    "cfare.in_parallel turns it on.", &settings.queries_in_workers, false, PGC_USERSET,
	    GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);

	define_switch("cfare.use_avx2", "Uses AVX2 instructions where the processor has them.",
	              &settings.use_avx2);
	define_switch("cfare.prune_by_target", "Drops partial journeys that a known journey beats.",
	              &settings.prune_by_target);
	define_switch("cfare.prune_by_bound", "Bounds the price of the way still to go.",
	              &settings.prune_by_bound);
	define_switch("cfare.prune_by_trips", "Bounds the trips still needed.",
	              &settings.prune_by_trips);
	define_switch("cfare.prune_by_deadline", "Finds latest departures by a backward search.",
	              &settings.prune_by_deadline);
	define_switch("cfare.prune_by_fare",
	              "Ignores variables that no longer matter, and stops without a useful change.",
	              &settings.prune_by_fare);
	define_switch("cfare.relax_first", "Ignores time in fares first, and checks the result.",
	              &settings.relax_first);
}
