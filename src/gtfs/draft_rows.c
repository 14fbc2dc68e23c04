/*
 * draft_rows.c
 *		Marks the rows of Fares v2 that hold a condition which the GTFS reference lacks.
 *
 * Such a row is kept even without its price, since it tells which journeys cannot be priced.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "gtfs/draft_columns.h"
#include "gtfs/loader.h"
#include "sql/catalog.h"

/* What stands for a missing value in a draft row, or NULL if nothing can. */
static const char *
stand_in_for(const char *table, const char *column)
{
	if (strcmp(table, "fare_leg_rules") == 0 && strcmp(column, "fare_product_id") == 0)
		return "";
	return strcmp(column, "fare_transfer_type") == 0 ? "0" : NULL;
}

void
add_draft_columns(Loader *loader)
{
	const char *mark = draft_mark_of(loader->spec->table);

	if (loader->spec->role != DRAFT_TELLING_FILE || loader->extras.count == 0 ||
	    !own_column_exists(loader->spec->table, mark))
		return;
	*vector_add(loader->columns) =
	    (FileColumn){.name = mark, .type = BOOLOID, .position = NOT_IN_FILE};
	for (int i = 0; i < loader->columns.count; i++)
		if (loader->columns.items[i].position == NONE && loader->report->lenient &&
		    stand_in_for(loader->spec->table, loader->columns.items[i].name) != NULL)
			loader->columns.items[i].position = NOT_IN_FILE;
}

void
mark_if_draft(Loader *loader)
{
	const Records *records = loader->records;
	const char *table = loader->spec->table;
	bool is_draft = false;

	if (loader->spec->role != DRAFT_TELLING_FILE)
		return;
	for (int i = 0; i < loader->extras.count; i++)
	{
		ExtraColumn *extra = &loader->extras.items[i];

		if (extra->position < records->values.count &&
		    column_can_change_price(table, extra->name) &&
		    value_can_change_price(extra->name, records->values.items[extra->position]))
			is_draft = extra->changes_price = true;
	}

	int mark = column_named(loader, draft_mark_of(table));

	if (mark == NONE)
		return;
	loader->values[mark] = (Value){"", is_draft};
	for (int i = 0; i < loader->columns.count && is_draft; i++)
		if (loader->values[i].text == NULL)
			loader->values[i].text = stand_in_for(table, loader->columns.items[i].name);
}
