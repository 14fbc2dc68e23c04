/*
 * tariff.c
 *		Finds a form in which GTFS holds a model exactly.
 *
 * A model is judged by the prices that it gives, whoever built it. If it looks only at transfers
 * and at the time since the first boarding, its ticket graph is followed. Any other must be free of
 * times and trips. It is taken along every way through the feed, to see what fixes its price.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "export/tariff.h"
#include "fare/models.h"
#include "fare/offers/catalogue.h"
#include "fare/parts/definition.h"
#include "gtfs/values.h"

const char *
amount_text(const Tariff *tariff, Money amount)
{
	if (amount == MONEY_UNKNOWN)
		return "an unknown price";
	return DatumGetCString(DirectFunctionCall1(
	    numeric_out, NumericGetDatum(money_to_numeric(amount, tariff->ways->fare->scale))));
}

void
refuse_tariff(const Tariff *tariff, const char *reason, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("GTFS cannot express model \"%s\" on feed \"%s\"", tariff->name,
	               tariff->export->timetable->feed),
	        errdetail("%s", reason), hint != NULL ? errhint("%s", hint) : 0);
}

static const char *
inspect_graph(Tariff *tariff, const Model *graph)
{
	if (tariff->graph == NULL)
		tariff->graph = graph;
	for (int32 q = 0; q < NBUILT_IN; q++)
		if (graph->caps[q] > 0 && reads_time(q))
			return psprintf("The price depends on \"%s\". Of time, the export can only write how "
			                "long after the first boarding a ticket still allows boarding, at a "
			                "price that does not depend on places.",
			                name_of(&graph->variable_names, q));
	for (int32 i = 0; i < graph->marks.count; i++)
	{
		const char *trip_id = graph->marks.items[i].trip_id;

		if (names_find(&tariff->export->timetable->trip_ids, trip_id) != NONE)
			return psprintf("It has a mark for trip \"%s\", and GTFS fares cannot name a trip.",
			                trip_id);
	}
	return NULL;
}

static List *
parts_of(const char *model)
{
	const PartsModel *whole = parts_model_get(model);
	List *parts = NIL;

	for (PartIndex part = 0; whole != NULL && part < whole->parts.count; part++)
		parts = lappend(parts, (void *) whole->parts.items[part]);
	return parts;
}

/*
 * Why two journeys over the same stops and patterns might differ in price, or NULL. Opening the
 * fare has shown that no model is built on itself.
 */
static const char *
inspect_model(Tariff *tariff, const char *model)
{
	if (model_is_gtfs(model))
		return "It is built on the feed's own fares, which the export would have to replace.";
	if (model_is(model, MODEL_NONE))
		return NULL;

	List *parts = parts_of(model);
	const Model *graph = model_load(model, true);
	const char *problem = graph != NULL ? inspect_graph(tariff, graph) : NULL;
	ListCell *cell;

	tariff->is_only_graph &= graph != NULL && parts == NIL && !catalogue_exists(model);
	if (catalogue_exists(model))
	{
		const Catalogue *catalogue = catalogue_get(tariff->export->timetable, model);

		if (catalogue->offers.count > 0)
			return psprintf(
			    "It has offers, such as \"%s\", whose conditions GTFS has no words for.",
			    catalogue->offers.items[0].name);
		if (catalogue->has_mixed_patterns)
			return "Trips of one route differ in class or surcharge, and GTFS fares cannot name a "
			       "trip.";
		if (catalogue->source == REGULAR_BASE_MODEL && parts == NIL)
			parts = list_make1((void *) catalogue->base_model);
	}
	foreach (cell, parts)
		if (problem == NULL)
			problem = inspect_model(tariff, lfirst(cell));
	return problem;
}

static bool
has_first_price(void *argument, const WayEnd *end)
{
	Money *first = argument;

	if (*first == MONEY_LEAST)
		*first = end->price;
	return end->price == *first && end->price != MONEY_UNKNOWN;
}

static bool
export_as_flat(Tariff *tariff)
{
	Money price = MONEY_LEAST;

	if (follow_ways(tariff->ways, &(WayRequest){.origin = NONE}, has_first_price, &price) !=
	    WAYS_FOLLOWED)
		return false;
	if (price == MONEY_LEAST)
		refuse_tariff(tariff, "The feed has no ride to price.", NULL);
	write_flat_fare(tariff, price);
	return true;
}

void
export_tariff(Export *export, const char *model)
{
	Fare *fare = fare_open(export->timetable, model, &(FareOptions){0});
	Tariff tariff = {export, model, .is_only_graph = true};
	const char *timed = inspect_model(&tariff, model);

	if (fare == NULL || fare->next_currency != NULL)
		refuse_tariff(&tariff, timed != NULL ? timed : "It has no prices in one currency.", NULL);
	if (fare->currency == NULL || parse_currency(fare->currency, &tariff.currency) != NULL)
		refuse_tariff(&tariff, "Its currency is not a code of three letters, such as EUR.",
		              "Set the currency in cfare.models.");
	tariff.ways = ways_create(fare);

	const char *by_transfers =
	    tariff.is_only_graph ? export_by_transfers(&tariff) : export_by_parts(&tariff);

	if (by_transfers == NULL)
		return;
	if (timed != NULL)
		refuse_tariff(&tariff, *by_transfers != '\0' ? by_transfers : timed, NULL);
	if (export_as_flat(&tariff))
		return;

	const char *by_pairs = export_by_pairs(&tariff);

	if (by_pairs == NULL)
		return;
	if (parts_model_get(model) != NULL)
		refuse_tariff(&tariff, by_pairs,
		              "A model of parts is exported if each part is a flat fare or a ticket with "
		              "limits on time and transfers, and has no parts itself.");
	if (tariff.graph == NULL)
		refuse_tariff(&tariff, by_pairs,
		              "A fare for the distance ridden depends on the way taken. Pass "
		              "distance => 'beeline' to create_distance_model or save_tariff.");

	const char *by_zones = export_by_zones(&tariff);

	if (by_zones != NULL)
		refuse_tariff(&tariff, psprintf("%s\n%s", by_pairs, by_zones), NULL);
}
