/*
 * by_parts.c
 *		Fares v2 for a model of parts, each of which looks only at transfers and time.
 *
 * A part becomes a network and a leg group. No transfer rule leads from one group to another, so
 * each stretch of rides in one part is paid on its own.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/json.h"

#include "export/tariff.h"
#include "fare/models.h"
#include "fare/offers/catalogue.h"
#include "fare/parts/definition.h"

static const char *
network_of(PartIndex part)
{
	return psprintf("part_%d", part + 1);
}

static PartIndex
part_of(const PartsModel *model, const Timetable *timetable, RouteIndex route)
{
	const PartRow *row = row_for_route(model, timetable, route);

	return row != NULL ? row->part : NONE;
}

static void
write_networks(Export *export, const PartIndex *route_parts)
{
	const Timetable *timetable = export->timetable;
	StringInfoData object;

	initStringInfo(&object);
	for (RouteIndex route = 0; route < timetable->routes.count; route++)
		if (route_parts[route] != NONE)
		{
			appendStringInfoString(&object, object.len > 0 ? "," : "");
			escape_json(&object, name_of(&timetable->route_ids, route));
			appendStringInfo(&object, ":\"%s\"", network_of(route_parts[route]));
		}
	export_set_column(
	    export, "routes", "network_id",
	    psprintf("%s::jsonb ->> own.route_id", quote_literal_cstr(psprintf("{%s}", object.data))));
}

static const Model *
plain_graph(const char *model)
{
	return model_is_gtfs(model) || catalogue_exists(model) || parts_model_get(model) != NULL
	           ? NULL
	           : model_load(model, true);
}

const char *
export_by_parts(Tariff *tariff)
{
	const Timetable *timetable = tariff->export->timetable;
	const PartsModel *model = parts_model_get(tariff->name);

	if (model == NULL || catalogue_exists(tariff->name))
		return "";

	PartIndex *route_parts = raw_array(PartIndex, timetable->routes.count);
	bool *routes = raw_array(bool, timetable->routes.count);
	VECTOR(TicketRules) tickets = {0};

	for (RouteIndex route = 0; route < timetable->routes.count; route++)
		route_parts[route] = part_of(model, timetable, route);
	for (PartIndex part = 0; part < model->parts.count; part++)
	{
		const char *name = model->parts.items[part];
		bool is_used = false;

		for (RouteIndex route = 0; route < timetable->routes.count; route++)
			is_used |= routes[route] = route_parts[route] == part;
		if (!is_used || model_is(name, MODEL_NONE))
			continue;

		const Model *graph = plain_graph(name);
		TicketRules *ticket = vector_add(tickets);
		const char *problem = graph != NULL ? find_ticket_rules(tariff, graph, routes, ticket) : "";

		if (problem != NULL)
			return *problem != '\0' ? psprintf("In its part \"%s\": %s", name, problem) : "";
		ticket->network = network_of(part);
	}
	if (tickets.count == 0)
		return "";
	write_tickets(tariff, tickets.items, tickets.count);
	write_networks(tariff->export, route_parts);
	return NULL;
}
