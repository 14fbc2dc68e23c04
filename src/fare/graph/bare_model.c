/*
 * bare_model.c
 *		A ticket graph without any feed.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "fare/graph/bare_model.h"
#include "fare/graph/sorting.h"
#include "cache/cache.h"

typedef struct OpenModel
{
	MemoryContext pin;
	const BareModel *bare;
	CacheView view;
} OpenModel;

static void *
build_bare_model(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);

	BareModel *bare = palloc0(sizeof(BareModel));
	const Model *model = bare->model = model_load(request->name, request->restricted);
	IntVector zoned = {0}, zones = {0}, marked = {0}, hop_ends = {0}, hops = {0};

	if (model == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("model \"%s\" does not exist, or is no ticket graph", request->name));
	bare->analysis = analyse_model(model, NULL);
	for (int32 i = 0; i < model->stop_zones.count; i++)
	{
		*vector_add(zoned) = names_add(&bare->stops, zoned_stop_id(model, i));
		*vector_add(zones) = model->stop_zones.items[i].zone;
	}
	for (int32 i = 0; i < model->marks.count; i++)
		*vector_add(marked) = names_add(&bare->stops, model->marks.items[i].stop_id) + 1;
	for (int32 i = 0; i < model->hop_zones.count; i++)
	{
		*vector_add(hop_ends) = names_add(&bare->stops, model->hop_zones.items[i].to_stop_id);
		*vector_add(hops) = i;
	}
	vector_group(bare->hops, bare->hop_index, hops, hop_ends, names_count(&bare->stops));
	vector_group(bare->zones, bare->zone_index, zones, zoned, names_count(&bare->stops));
	for (const int32 *at = bare->zone_index.items;
	     at < bare->zone_index.items + names_count(&bare->stops); at++)
		sort_numbers(bare->zones.items + at[0], at[1] - at[0]);
	vector_group(bare->marks, bare->mark_index, model->marks, marked,
	             names_count(&bare->stops) + 1);
	return bare;
}

static const CacheKind bare_kind = {
    .label = "model", .scope = "model", .tables = model_tables, .build = build_bare_model};

const BareModel *
bare_model_for(FunctionCallInfo fcinfo, const char *name)
{
	OpenModel *open = fcinfo->flinfo->fn_extra;

	if (open == NULL)
	{
		open = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(OpenModel));
		open->pin =
		    AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "cfare model", ALLOCSET_SMALL_SIZES);
		fcinfo->flinfo->fn_extra = open;
	}
	if (open->bare != NULL && strcmp(open->bare->model->name, name) == 0 &&
	    cache_view_holds(&open->view))
		return open->bare;
	open->bare = NULL;
	MemoryContextReset(open->pin);

	MemoryContext caller = MemoryContextSwitchTo(open->pin);

	open->bare = cache_get(&bare_kind, NULL, name, NULL);
	open->view = cache_view();
	MemoryContextSwitchTo(caller);
	return open->bare;
}

const HopZones *
bare_model_hop(const BareModel *bare, const char *from_stop_id, const char *to_stop_id)
{
	int32 stop = names_find(&bare->stops, to_stop_id);

	if (stop == NONE || from_stop_id == NULL)
		return NULL;
	foreach_owned (i, bare->hop_index.items, stop)
	{
		const HopZones *hop = &bare->model->hop_zones.items[bare->hops.items[i]];

		if (strcmp(hop->from_stop_id, from_stop_id) == 0)
			return hop;
	}
	return NULL;
}
