/*
 * import_limits.c
 *		The settings of an import.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "gtfs/import_limits.h"

ImportLimits import_limits;

void
import_limits_init(void)
{
	DefineCustomIntVariable("cfare.max_import_size", "Unpacked size that one import may read.",
	                        NULL, &import_limits.megabytes, 16 * 1024, 1, INT_MAX, PGC_SUSET,
	                        GUC_UNIT_MB, NULL, NULL, NULL);
	DefineCustomIntVariable("cfare.max_import_rows", "Rows that one import may read.", NULL,
	                        &import_limits.rows, 250000000, 1, INT_MAX, PGC_SUSET, 0, NULL, NULL,
	                        NULL);
	DefineCustomIntVariable("cfare.max_footpaths", "Footpaths that may be made for one feed.", NULL,
	                        &import_limits.footpaths, 20000000, 0, INT_MAX, PGC_SUSET, 0, NULL,
	                        NULL, NULL);
	DefineCustomRealVariable("cfare.import_tolerance",
	                         "Share of its trips that a feed may lose to flawed rows.",
	                         "With 0, a flaw that could change an answer is an error.",
	                         &import_limits.tolerance, 0.1, 0, 1, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("cfare.progress_interval", "Time between the notices of an import.",
	                        "0 turns them off.", &import_limits.progress_interval, 5000, 0, INT_MAX,
	                        PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
}
