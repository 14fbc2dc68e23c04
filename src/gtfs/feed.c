/*
 * feed.c
 *		What the files of one import share: their reports, and the notices of progress.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "gtfs/feed.h"
#include "gtfs/import_limits.h"

Report *
report_for(Import *import, const char *file)
{
	for (int i = 0; i < import->reports.count; i++)
		if (strcmp(import->reports.items[i]->file, file) == 0)
			return import->reports.items[i];
	return *vector_add(import->reports) = report_create(pstrdup(file));
}

bool
progress_is_due(Import *import)
{
	TimestampTz now = GetCurrentTimestamp();

	if (import_limits.progress_interval == 0 ||
	    !TimestampDifferenceExceeds(import->last_notice, now, import_limits.progress_interval))
		return false;
	import->last_notice = now;
	return true;
}
