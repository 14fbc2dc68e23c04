/*
 * parts.c
 *		The kind of tariff that cfare.model_parts describes: opening it, and checking it.
 */
#include "postgres.h"

#include "fare/kinds.h"
#include "fare/models.h"
#include "fare/offers/party_names.h"
#include "fare/parts/definition.h"
#include "fare/parts/sum.h"

static void
name_the_whole(void *model)
{
	errcontext("a part of model \"%s\"", (const char *) model);
}

/* Each part prices the whole party, since it may have offers for one. */
static bool
open_parts(const FareRequest *request, Fare **fare)
{
	const PartsModel *model = parts_model_get(request->model);

	if (model == NULL)
		return false;

	Fare **fares = raw_array(Fare *, model->parts.count);
	FareRequest part = fare_request_for_part(request);
	TariffNames names = {.model = model->name};
	ErrorContextCallback context = {error_context_stack, name_the_whole, (void *) model->name};

	error_context_stack = &context;
	part.options.party = request->options.party;
	part.names = request->names != NULL ? request->names : &names;
	for (PartIndex i = 0; i < model->parts.count; i++)
	{
		part.model = model->parts.items[i];
		fares[i] = fare_open_request(&part);
	}
	error_context_stack = context.previous;
	if (request->options.party != 0 && request->names == NULL)
		check_party_names(&names, party_read(request->options.party));
	*fare = sum_open(parts_territories(model, request->timetable), fares, model->currency);
	return true;
}

/* Reports the routes without a part, and the rows without a route. */
static void
check_selectors(const ModelCheck *check, const PartsModel *model)
{
	const Timetable *timetable = check->timetable;
	bool *has_trips = new_array(bool, timetable->routes.count);
	bool *takes_a_route = new_array(bool, model->rows.count);

	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
		has_trips[timetable->patterns.items[pattern].route] = true;
	for (RouteIndex route = 0; route < timetable->routes.count; route++)
	{
		const PartRow *row = row_for_route(model, timetable, route);

		if (row != NULL)
			takes_a_route[row - model->rows.items] = true;
		else if (has_trips[route] && is_checked_route(check, route))
			report_finding(check, "route without part", name_of(&timetable->route_ids, route),
			               psprintf("no part of model \"%s\" takes it, so its rides have no price",
			                        model->name));
	}
	for (int32 i = 0; i < model->rows.count; i++)
		if (!takes_a_route[i])
			report_finding(check, "idle part",
			               psprintf("%s, seq %d", model->name, model->rows.items[i].seq),
			               "no route fits its selectors, or earlier rows take all that do");
}

static void
check_currencies(const ModelCheck *check, const PartsModel *model)
{
	const Fare *fare = fare_open(check->timetable, model->name, &(FareOptions){0});

	if (fare != NULL && fare->next_currency != NULL)
		report_finding(check, "several currencies", model->name,
		               psprintf("a journey that costs both %s and %s has no price", fare->currency,
		                        fare->next_currency->currency));
}

/* What is found in a part is limited to the routes that it takes. */
static void
check_part(const ModelCheck *whole, const PartsModel *model, PartIndex part)
{
	const Timetable *timetable = whole->timetable;
	ModelCheck check = *whole;

	check.model = model->parts.items[part];
	if (timetable != NULL)
	{
		bool *routes = raw_array(bool, timetable->routes.count);

		for (RouteIndex route = 0; route < timetable->routes.count; route++)
		{
			const PartRow *row = row_for_route(model, timetable, route);

			routes[route] = row != NULL && row->part == part && is_checked_route(whole, route);
		}
		check.routes = routes;
	}
	if ((timetable != NULL || !model_is_gtfs(check.model)) && !check_with_every_kind(&check))
		report_unknown_model(check.model);
}

static bool
check_parts(const ModelCheck *check)
{
	const PartsModel *model = parts_model_get(check->model);

	if (model == NULL)
		return false;
	if (check->timetable != NULL)
	{
		check_selectors(check, model);
		check_currencies(check, model);
	}

	ErrorContextCallback context = {error_context_stack, name_the_whole, (void *) model->name};

	error_context_stack = &context;
	for (PartIndex part = 0; part < model->parts.count; part++)
		check_part(check, model, part);
	error_context_stack = context.previous;
	return true;
}

const FareKind parts_kind = {.open = open_parts, .check = check_parts, .prices_parties = true};
