/*
 * definition.c
 *		Reads cfare.model_parts, and tells which part takes a route.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "cache/cache.h"
#include "fare/model_rows.h"
#include "fare/models.h"
#include "fare/parts/definition.h"
#include "sql/later_tables.h"

#define MODELS_KEPT 64

static PartIndex
add_part(PartsModel *model, const char *name)
{
	for (PartIndex part = 0; part < model->parts.count; part++)
		if (name == NULL ? model->parts.items[part] == NULL
		                 : model_is(model->parts.items[part], name))
			return part;
	*vector_add(model->parts) = name;
	return model->parts.count - 1;
}

static void *
read_definition(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);

	PartsModel *model = palloc0(sizeof(PartsModel));

	model->name = pstrdup(request->name);
	if (!needs_later_table(model_parts_table.name, request->name))
		return model;
	for (ModelRows *rows = model_rows_open(&model_parts_table, request->name, request->restricted);
	     model_rows_next(rows);)
		*vector_add(model->rows) =
		    (PartRow){.seq = DatumGetInt32(rows->values[1]),
		              .part = add_part(model, model_rows_text(rows, 2)),
		              .agency_id = model_rows_text(rows, 3),
		              .route_id = model_rows_text(rows, 4),
		              .route_type = rows->nulls[5] ? NONE : DatumGetInt32(rows->values[5])};
	if (model->rows.count > 0)
		model->currency = model_entry_read(request->name, request->restricted).currency;
	return model;
}

static const char *const tables[] = {"models", "model_parts", NULL};

static const CacheKind definition_kind = {
    .label = "parts", .scope = "model", .tables = tables, .build = read_definition};

/* `around` names the models that this one is a part of, the outermost first. */
static const PartsModel *
get_within(const char *name, List *around)
{
	if (model_is_gtfs(name) || model_is(name, MODEL_NONE))
		return NULL;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	const PartsModel *model = cache_get(&definition_kind, NULL, name, NULL);
	StringInfoData circle = {0};
	ListCell *cell;

	if (model->rows.count == 0)
		return NULL;
	foreach (cell, around)
	{
		if (circle.data == NULL && strcmp(lfirst(cell), name) == 0)
			initStringInfo(&circle);
		if (circle.data != NULL)
			appendStringInfo(&circle, "%s -> ", (const char *) lfirst(cell));
	}
	if (circle.data != NULL)
		ereport(
		    ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		    errmsg("model \"%s\" is a part of itself", name),
		    errdetail("Its rows of cfare.model_parts lead in a circle: %s%s.", circle.data, name));
	around = lappend(list_copy(around), (void *) name);
	for (PartIndex part = 0; part < model->parts.count; part++)
		get_within(model->parts.items[part], around);
	return model;
}

const PartsModel *
parts_model_get(const char *model)
{
	return get_within(model, NIL);
}

const PartRow *
row_for_route(const PartsModel *model, const Timetable *timetable, RouteIndex number)
{
	const Route *route = &timetable->routes.items[number];
	const char *agency =
	    route->agency != NONE ? name_of(&timetable->agency_ids, route->agency) : "";

	CHECK_FOR_INTERRUPTS();
	for (const PartRow *row = model->rows.items; row < model->rows.items + model->rows.count; row++)
		if ((row->agency_id == NULL || strcmp(row->agency_id, agency) == 0) &&
		    (row->route_id == NULL ||
		     strcmp(row->route_id, name_of(&timetable->route_ids, number)) == 0) &&
		    (row->route_type == NONE || row->route_type == route->type))
			return row;
	return NULL;
}

static void *
divide_timetable(const CacheRequest *request)
{
	const Timetable *timetable = request->parent;
	const PartsModel *model = request->argument;
	PartIndex *route_parts = raw_array(PartIndex, timetable->routes.count);

	for (RouteIndex route = 0; route < timetable->routes.count; route++)
	{
		const PartRow *row = row_for_route(model, timetable, route);

		route_parts[route] = row != NULL ? row->part : NONE;
	}
	return territories_create(timetable, route_parts, model->parts.count, request->keep);
}

static const CacheKind territories_kind = {.label = "territories of parts",
                                           .scope = "model",
                                           .tables = tables,
                                           .most_per_parent = MODELS_KEPT,
                                           .build = divide_timetable};

const Territories *
parts_territories(const PartsModel *model, const Timetable *timetable)
{
	return cache_get(&territories_kind, timetable, model->name, model);
}
