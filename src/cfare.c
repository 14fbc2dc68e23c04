/*
 * cfare.c
 *		The module's entry point.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "gtfs/import_limits.h"
#include "paths/budget.h"
#include "cache/cache.h"
#include "support/settings.h"
#include "cache/stamps.h"
#include "design/design.h"
#include "streets/streets.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	settings_init();
	stamps_init();
	cache_init();
	streets_init();
	import_limits_init();
	paths_init();
	design_init();
	MarkGUCPrefixReserved("cfare");
}
