/*
 * catalogue.c
 *		Compiles a model's settings, regions and surcharges, and keeps the whole catalogue cached.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "fare/models.h"
#include "fare/offers/catalogue.h"
#include "fare/offers/party.h"
#include "cache/cache.h"
#include "cache/stamps.h"

#define CENT_PLACES 2

static const char *const catalogue_tables[] = {
    "models",     "model_parts",     "regular_fares", "distance_fares", "regions", "relation_fares",
    "surcharges", "comfort_classes", "discounts",     "offers",         NULL};

const char *
catalogue_text(Rows *rows, int column)
{
	return rows->nulls[column] ? NULL : TextDatumGetCString(rows->values[column]);
}

Money
catalogue_amount(const Catalogue *catalogue, const Rows *rows, int column)
{
	if (rows->nulls[column])
		return MONEY_UNKNOWN;

	MemoryContext kept = MemoryContextSwitchTo(rows->scratch);
	Money amount = money_from_numeric(DatumGetNumeric(rows->values[column]), catalogue->scale,
	                                  psprintf("an amount of model \"%s\"", catalogue->model));

	MemoryContextSwitchTo(kept);
	return amount;
}

bool *
catalogue_flags(const Rows *rows, int column, const Names *names)
{
	if (rows->nulls[column])
		return NULL;

	bool *flags = new_array(bool, names_count(names));
	MemoryContext kept = MemoryContextSwitchTo(rows->scratch);
	ListCell *cell;

	foreach (cell, text_array_list(rows->values[column]))
	{
		int32 number = names_find(names, lfirst(cell));

		if (number != NONE)
			flags[number] = true;
	}
	MemoryContextSwitchTo(kept);
	return flags;
}

const IntVector *
catalogue_region(const Catalogue *catalogue, Rows *rows, int column, const char *kind)
{
	const char *name = rows_text(rows, column);
	int32 region = names_find(&catalogue->region_names, name);

	if (name != NULL && region == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("%s \"%s\" of model \"%s\" names the region \"%s\", which has no stops",
		               kind, rows_text(rows, 0), catalogue->model, name),
		        errhint("Add its stops to cfare.regions."));
	return name != NULL ? &catalogue->regions.items[region] : NULL;
}

static void
refuse_model(const Catalogue *catalogue, const char *fault, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
	        errmsg("model \"%s\" %s", catalogue->model, fault), errhint("%s", hint));
}

/* Finds the decimal places that hold every amount of the model exactly. */
static void
read_scale(Catalogue *catalogue)
{
	Rows *rows = rows_open(
	    "SELECT max(greatest(min_scale(amount), least(scale(amount), 6))) FROM ("
	    " SELECT round_to FROM cfare.regular_fares WHERE model = $1 UNION ALL"
	    " SELECT price FROM cfare.relation_fares WHERE model = $1 UNION ALL"
	    " SELECT price FROM cfare.surcharges WHERE model = $1 UNION ALL"
	    " SELECT price FROM cfare.offers WHERE model = $1) AS amounts (amount) WHERE amount IS NOT NULL",
	    catalogue->model);

	while (rows_next(rows))
		catalogue->scale = rows_int(rows, 0, 0);
	if (catalogue->scale > MOST_PLACES)
		refuse_model(catalogue, psprintf("has a price with more than %d decimals", MOST_PLACES),
		             "Round its prices.");
}

static void
read_settings(Catalogue *catalogue)
{
	Rows *rows = rows_open("SELECT currency, start_ticket IS NOT NULL, r.model IS NOT NULL,"
	                       " distance, base_model, round_to"
	                       " FROM (SELECT $1) named (model) LEFT JOIN cfare.models USING (model)"
	                       " LEFT JOIN cfare.regular_fares r USING (model)",
	                       catalogue->model);

	while (rows_next(rows))
	{
		bool has_tickets = rows_bool(rows, 1, false) || model_has_parts(catalogue->model, true);
		const char *distance = rows_text(rows, 3);

		catalogue->currency = catalogue_text(rows, 0);
		catalogue->base_model = catalogue_text(rows, 4);
		if (has_tickets && (distance != NULL || catalogue->base_model != NULL))
			refuse_model(catalogue, "has two regular fares",
			             "Keep only one of start_ticket, distance and base_model.");
		if (!has_tickets && !rows_bool(rows, 2, false))
			refuse_model(catalogue, "has no regular fare",
			             "Give it a start_ticket, or a row in cfare.regular_fares.");
		catalogue->source = has_tickets                        ? REGULAR_OWN_TICKETS
		                    : distance == NULL                 ? REGULAR_BASE_MODEL
		                    : strcmp(distance, "network") == 0 ? REGULAR_NETWORK
		                                                       : REGULAR_BEELINE;
		if (rows->nulls[5])
		{
			catalogue->scale = Max(catalogue->scale, CENT_PLACES);
			catalogue->round_to = power_of_ten(catalogue->scale - CENT_PLACES);
		}
		else
			catalogue->round_to = catalogue_amount(catalogue, rows, 5);
	}
}

static void
read_distance_fares(Catalogue *catalogue)
{
	bool by_distance = catalogue->source == REGULAR_NETWORK || catalogue->source == REGULAR_BEELINE;

	catalogue->distance = distance_tables_read(catalogue->model, &catalogue->traits->classes,
	                                           catalogue->scale, catalogue->round_to);
	if (by_distance && catalogue->distance.tables.count == 0)
		refuse_model(catalogue, "is priced by distance but has no distance fares",
		             "Add rows to cfare.distance_fares.");
	if (!by_distance && catalogue->distance.tables.count > 0)
		refuse_model(catalogue, "has distance fares but is not priced by distance",
		             "Set its distance in cfare.regular_fares.");
}

static void
read_regions(Catalogue *catalogue)
{
	const Timetable *timetable = catalogue->traits->timetable;
	Rows *rows =
	    rows_open("SELECT region, stop_id FROM cfare.regions WHERE model = $1", catalogue->model);

	while (rows_next(rows))
	{
		int32 region = names_add(&catalogue->region_names, rows_text(rows, 0));
		int32 stop = names_find(&timetable->stop_ids, rows_text(rows, 1));

		if (region == catalogue->regions.count)
			*vector_add(catalogue->regions) = (IntVector){0};
		if (stop != NONE)
			foreach_owned (i, timetable->member_index.items, stop)
				*vector_add(catalogue->regions.items[region]) = timetable->members.items[i];
	}
	for (int32 region = 0; region < catalogue->regions.count; region++)
		sort_distinct(&catalogue->regions.items[region]);
}

/* Gives the trips of the current row the newest surcharge, which is the dearest so far. */
static void
apply_surcharge(const Catalogue *catalogue, const Rows *rows, int32 *trip_surcharge)
{
	const Timetable *timetable = catalogue->traits->timetable;
	bool *lists[] = {catalogue_flags(rows, 2, &catalogue->traits->classes),
	                 catalogue_flags(rows, 3, &timetable->route_ids),
	                 catalogue_flags(rows, 4, &timetable->trip_ids)};

	CHECK_FOR_INTERRUPTS();
	for (int32 trip = 0; trip < timetable->trips.count; trip++)
	{
		int32 pattern = timetable->trips.items[trip].pattern;

		if (pattern != NONE &&
		    (lists[0] == NULL || lists[0][catalogue->traits->trip_class[trip]]) &&
		    (lists[1] == NULL || lists[1][timetable->patterns.items[pattern].route]) &&
		    (lists[2] == NULL || lists[2][trip]))
			trip_surcharge[trip] = catalogue->surcharges.count - 1;
	}
	for (int i = 0; i < lengthof(lists); i++)
		if (lists[i] != NULL)
			pfree(lists[i]);
}

static void
read_surcharges(Catalogue *catalogue)
{
	int32 *trip_surcharge = new_array(int32, catalogue->traits->timetable->trips.count);
	Rows *rows = rows_open("SELECT surcharge, price, classes, route_ids, trip_ids"
	                       " FROM cfare.surcharges WHERE model = $1 AND price > 0"
	                       " ORDER BY price, surcharge DESC",
	                       catalogue->model);

	*vector_add(catalogue->surcharges) = (Surcharge){NULL, 0};
	while (rows_next(rows))
	{
		Surcharge surcharge = {catalogue_text(rows, 0), catalogue_amount(catalogue, rows, 1)};

		*vector_add(catalogue->surcharges) = surcharge;
		apply_surcharge(catalogue, rows, trip_surcharge);
	}
	catalogue->trip_surcharge = trip_surcharge;
}

/* Finds the patterns whose trips all have the same class and surcharge. */
static void
find_pattern_trains(Catalogue *catalogue)
{
	const Timetable *timetable = catalogue->traits->timetable;
	Train *trains = raw_array(Train, timetable->patterns.count);

	for (int32 number = 0; number < timetable->patterns.count; number++)
	{
		const Pattern *pattern = &timetable->patterns.items[number];
		const int32 *trips = timetable->pattern_trips.items + pattern->first_trip;

		trains[number] = train_of_trip(catalogue, trips[0]);
		for (int32 i = 1; i < pattern->ntrips; i++)
		{
			Train other = train_of_trip(catalogue, trips[i]);

			if (other.class != trains[number].class || other.surcharge != trains[number].surcharge)
				trains[number].class = NONE;
		}
		catalogue->has_mixed_patterns |= trains[number].class == NONE;
	}
	catalogue->pattern_trains = trains;
}

static void *
build_catalogue(const CacheRequest *request)
{
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	Catalogue *catalogue = palloc0(sizeof(Catalogue));

	catalogue->model = pstrdup(request->name);
	catalogue->traits = request->parent;
	read_scale(catalogue);
	if (!model_is(catalogue->model, MODEL_NONE))
		read_settings(catalogue);
	read_distance_fares(catalogue);
	read_regions(catalogue);
	read_surcharges(catalogue);
	find_pattern_trains(catalogue);
	catalogue_read_relations(catalogue);
	catalogue_read_offers(catalogue);
	MemoryContextSwitchTo(scratch);
	return catalogue;
}

const Catalogue *
catalogue_get(const Timetable *timetable, const char *model)
{
	static const CacheKind kind = {
	    .label = "offers", .scope = "model", .tables = catalogue_tables, .build = build_catalogue};

	return cache_get(&kind, trip_traits_get(timetable), model, NULL);
}

/* Planning a scan of each table would be a tenth of a new connection's first query. */
static bool
was_never_filled(const char *name)
{
	Relation table = table_open(own_relation(name), AccessShareLock);
	bool empty = RelationGetNumberOfBlocks(table) == 0 && !table->rd_rel->relhassubclass;

	table_close(table, NoLock);
	return empty;
}

static void *
build_existence(const CacheRequest *request)
{
	bool *exists = MemoryContextAllocZero(request->keep, sizeof(bool));
	ModelEntry entry = model_entry_read(request->name, request->restricted);
	bool has_parts = model_has_parts(request->name, request->restricted);

	*exists = entry.exists && entry.start_ticket == NULL && !has_parts;
	for (const char *const *table = catalogue_tables + 2;
	     (entry.exists || has_parts) && !*exists && *table != NULL; table++)
		if (request->restricted || !was_never_filled(*table))
			for (Rows *rows =
			         rows_open(psprintf("SELECT FROM cfare.%s WHERE model = $1 LIMIT 1", *table),
			                   request->name);
			     rows_next(rows);)
				*exists = true;
	return exists;
}

bool
catalogue_exists(const char *model)
{
	static const CacheKind kind = {.label = "kind of model",
	                               .scope = "model",
	                               .tables = catalogue_tables,
	                               .most_per_parent = 64,
	                               .build = build_existence};

	return *(const bool *) cache_get(&kind, NULL, model, NULL);
}
