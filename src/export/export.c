/*
 * export.c
 *		cfare.export_gtfs: decides which files go into the zip.
 */
#include "postgres.h"

#include "export/export.h"
#include "fare/models.h"
#include "sql/arguments.h"
#include "support/work_memory.h"

/* The name under which a file's fares are a model, or NULL for a file of the timetable. */
static const char *
fares_of(const FileSpec *spec)
{
	if (spec->role == FARES_V2_FILE || spec->role == DRAFT_TELLING_FILE)
		return MODEL_GTFS_V2;
	return strcmp(spec->table, "fare_attributes") == 0 || strcmp(spec->table, "fare_rules") == 0
	           ? MODEL_GTFS_V1
	           : NULL;
}

PG_FUNCTION_INFO_V1(cfare_export_gtfs);
Datum
cfare_export_gtfs(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	MemoryContext caller = enter_work_memory("cfare export");
	const char *model = PG_ARGISNULL(1) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(1));
	Export export = {.timetable = timetable_get(text_to_cstring(PG_GETARG_TEXT_PP(0))),
	                 .queries = new_array(const char *, gtfs_file_count)};

	if (model_is_gtfs(model))
		check_own_fares(&export, model);
	else if (!model_is(model, MODEL_NONE))
		export_tariff(&export, model);
	check_conformance(&export);
	export_edited_walks(&export);
	for (const FileSpec *spec = gtfs_files; spec < gtfs_files + gtfs_file_count; spec++)
		if (model == NULL || fares_of(spec) == NULL || model_is(model, fares_of(spec)))
			export_table(&export, spec);

	MemoryContext work = MemoryContextSwitchTo(caller);
	bytea *zip = export_files_zip(export.files);

	MemoryContextDelete(work);
	PG_RETURN_BYTEA_P(zip);
}
