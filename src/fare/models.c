/*
 * models.c
 *		Reads cfare.models, which names the tariffs of every kind.
 */
#include "postgres.h"

#include "fare/model_rows.h"
#include "fare/models.h"
#include "sql/later_tables.h"

static const ModelTable models_table = {
    .name = "models",
    .index = "models_pkey",
    .types = "ttt",
    .query = "SELECT model, currency::text, start_ticket::text FROM cfare.models WHERE model = $1"};

const ModelTable model_parts_table = {
    .name = "model_parts",
    .index = "model_parts_pkey",
    .types = "tittti",
    .query = "SELECT model, seq::int, part_model::text, agency_id::text, route_id::text, "
             "route_type::int FROM cfare.model_parts WHERE model = $1 ORDER BY seq"};

bool
model_has_parts(const char *model, bool restricted)
{
	bool found = false;

	if (needs_later_table(model_parts_table.name, model))
		for (ModelRows *rows = model_rows_open(&model_parts_table, model, restricted);
		     model_rows_next(rows);)
			found = true;
	return found;
}

ModelEntry
model_entry_read(const char *model, bool restricted)
{
	ModelRows *rows = model_rows_open(&models_table, model, restricted);
	ModelEntry entry = {0};

	while (model_rows_next(rows))
		entry = (ModelEntry){.exists = true,
		                     .currency = model_rows_text(rows, 1),
		                     .start_ticket = model_rows_text(rows, 2)};
	return entry;
}

void
report_unknown_model(const char *model)
{
	const char *with_parts = needs_later_table(model_parts_table.name, model)
	                             ? "UNION SELECT model FROM cfare.model_parts"
	                             : "";
	Rows *rows =
	    rows_open(psprintf("SELECT concat(string_agg(model, ', ') || ', ') FROM "
	                       "(SELECT model FROM cfare.models %s ORDER BY model LIMIT 10) known",
	                       with_parts),
	              NULL);

	rows_next(rows);
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("model \"%s\" does not exist", model),
	        errhint("The models are: %s%s, %s and %s.", rows_text(rows, 0), MODEL_GTFS_V1,
	                MODEL_GTFS_V2, MODEL_NONE));
}
