/*
 * check_model.c
 *		Reports what is derived about a ticket graph, and what looks like a slip in it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "fare/graph/bare_model.h"
#include "fare/graph/graph_fare.h"
#include "fare/graph/overlay.h"
#include "fare/graph/partition.h"
#include "fare/graph/skipped_zones.h"
#include "fare/models.h"

typedef struct ModelFindings
{
	ReturnSetInfo *result;
	const Model *model;
	const Analysis *analysis;
} ModelFindings;

static void
add_row(const ModelFindings *report, const char *finding, const char *subject, const char *group,
        Datum variables, const char *detail)
{
	Datum values[] = {CStringGetTextDatum(finding), CStringGetTextDatum(subject),
	                  group != NULL ? CStringGetTextDatum(group) : 0, variables,
	                  CStringGetTextDatum(detail)};
	bool nulls[] = {false, false, group == NULL, group == NULL, false};

	tuplestore_putvalues(report->result->setResult, report->result->setDesc, values, nulls);
}

static void
add_slip(const ModelFindings *report, const char *finding, const char *subject, const char *detail)
{
	add_row(report, finding, subject, NULL, 0, detail);
}

/* By variable. */
static bool *
what_matters(const Model *model, const int64 *caps)
{
	bool *matters = new_array(bool, names_count(&model->variable_names));

	for (int32 q = 0; q < model->quantities.count; q++)
		matters[model->quantities.items[q].variable] |= caps[q] > 0;
	return matters;
}

static Datum
variables_of(const Model *model, TicketIndex ticket)
{
	const bool *matters = what_matters(model, model->tickets[ticket].caps);
	ArrayBuildState *names = initArrayResult(TEXTOID, CurrentMemoryContext, false);

	for (int32 i = 0; i < names_count(&model->variable_names); i++)
		if (matters[i])
			accumArrayResult(names, CStringGetTextDatum(name_of(&model->variable_names, i)), false,
			                 TEXTOID, CurrentMemoryContext);
	return makeArrayResult(names, CurrentMemoryContext);
}

static void
report_ticket(const ModelFindings *report, TicketIndex ticket, Comparability groups)
{
	const char *group = "full";
	const char *why = "all that it can become lies on one path, and nobody overtakes on it";

	if (groups.not_full != NULL && groups.not_partial == NULL)
	{
		group = "partial";
		why = psprintf("%s; but its changes depend on single steps alone", groups.not_full);
	}
	else if (groups.not_full != NULL)
	{
		group = "none";
		why = groups.not_full == groups.not_partial
		          ? groups.not_full
		          : psprintf("%s; and %s", groups.not_full, groups.not_partial);
	}
	add_row(report, "ticket", report->model->tickets[ticket].name, group,
	        variables_of(report->model, ticket), why);
}

static void
report_tickets(const ModelFindings *report)
{
	const Model *model = report->model;
	const TicketAnalysis *of_ticket = report->analysis->of_ticket;
	const Comparability *groups = partition_tickets(report->analysis);
	TicketIndex *held_as = filled_array(model->ntickets, NONE);

	/* A ticket that is always left in the first step is held only as a blank. */
	for (TicketIndex held = model->ntickets + model->nblanks - 1; held >= 0; held--)
		if (of_ticket[held].extent != NULL)
			held_as[model->tickets[held].stands_for] = held;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		if (held_as[ticket] != NONE)
			report_ticket(report, ticket, groups[held_as[ticket]]);
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		if (held_as[ticket] == NONE)
			add_slip(report, "unreachable ticket", model->tickets[ticket].name,
			         "no series of steps leads to it");
}

static void
report_variables(const ModelFindings *report)
{
	const Model *model = report->model;
	const bool *matters = what_matters(model, model->caps);
	bool *marked = new_array(bool, names_count(&model->variable_names));

	for (int32 i = 0; i < model->marks.count; i++)
		marked[model->marks.items[i].variable] = true;
	for (int32 i = NBUILT_IN; i < names_count(&model->variable_names); i++)
		if (!matters[i] || !marked[i])
			add_slip(report, "idle variable", name_of(&model->variable_names, i),
			         matters[i] ? "no mark gives it a value" : "no condition looks at it");
}

/* Reports each name once. */
static void
report_if_unknown(const ModelFindings *report, const char *finding, const Names *known,
                  Names *reported, const char *name, const char *detail)
{
	CHECK_FOR_INTERRUPTS();
	if (name == NULL || names_find(known, name) != NONE || names_find(reported, name) != NONE)
		return;
	names_add(reported, name);
	add_slip(report, finding, name, detail);
}

static void
report_unknown_zones(const ModelFindings *report, const Names *zones)
{
	const Model *model = report->model;
	const char *detail = "a condition names it, but no stop is in it";
	Names reported = {0};

	names_add(&reported, "");
	for (int32 i = 0; i < model->passed_zones.count; i++)
		names_add(&reported, model->passed_zones.items[i]);
	for (int32 i = 0; i < names_count(&model->zone_constants); i++)
		report_if_unknown(report, "unknown zone", zones, &reported,
		                  name_of(&model->zone_constants, i), detail);
	for (int32 q = 0; q < model->quantities.count; q++)
	{
		const Quantity *quantity = &model->quantities.items[q];

		for (int32 i = 0; quantity->variable == Q_ZONES && i < names_count(&quantity->listed); i++)
			report_if_unknown(report, "unknown zone", zones, &reported,
			                  name_of(&quantity->listed, i), detail);
	}
}

static void
report_unknown_ids(const ModelFindings *report, const Timetable *timetable)
{
	const Model *model = report->model;
	const char *in_marks = "cfare.marks names it, but the feed lacks it";
	const char *in_hop_zones = "cfare.hop_zones names it, but the feed lacks it";
	Names stops = {0}, routes = {0}, trips = {0};

	for (int32 i = 0; i < model->stop_zones.count; i++)
		report_if_unknown(report, "unknown stop", &timetable->stop_ids, &stops,
		                  zoned_stop_id(model, i),
		                  "cfare.stop_zones names it, but the feed lacks it");
	for (int32 i = 0; i < model->hop_zones.count; i++)
	{
		const HopZones *hop = &model->hop_zones.items[i];

		report_if_unknown(report, "unknown stop", &timetable->stop_ids, &stops, hop->from_stop_id,
		                  in_hop_zones);
		report_if_unknown(report, "unknown stop", &timetable->stop_ids, &stops, hop->to_stop_id,
		                  in_hop_zones);
	}
	for (int32 i = 0; i < model->marks.count; i++)
	{
		const Mark *mark = &model->marks.items[i];

		report_if_unknown(report, "unknown stop", &timetable->stop_ids, &stops, mark->stop_id,
		                  in_marks);
		report_if_unknown(report, "unknown stop", &timetable->stop_ids, &stops, mark->from_stop_id,
		                  in_marks);
		report_if_unknown(report, "unknown route", &timetable->route_ids, &routes, mark->route_id,
		                  in_marks);
		report_if_unknown(report, "unknown trip", &timetable->trip_ids, &trips, mark->trip_id,
		                  in_marks);
	}
}

static void
report_stops_without_zone(const ModelFindings *report, const Overlay *overlay)
{
	const Timetable *timetable = overlay->timetable;
	bool *served = new_array(bool, timetable->stops.count);

	for (int32 i = 0; i < timetable->calls.count; i++)
		served[timetable->calls.items[i].stop] = true;
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
		if (served[stop] && overlay->zone_bits[stop] == 0)
			add_slip(report, "stop without zone", name_of(&timetable->stop_ids, stop),
			         "trips call at it, and its steps add nothing to zones or borders");
}

static void
report_skipping_hops(const ModelFindings *report, const Overlay *overlay)
{
	const Names *stop_ids = &overlay->timetable->stop_ids;
	SkippingHops hops = find_skipping_hops(overlay);

	for (const SkippingHop *hop = hops.items; hop < vector_end(hops); hop++)
	{
		ZoneIndex zone = overlay->stop_zones.items[overlay->zone_index.items[hop->by_way_of]];

		add_slip(report, "skipped zone",
		         psprintf("%s -> %s", name_of(stop_ids, hop->from), name_of(stop_ids, hop->to)),
		         psprintf("slower trips go by stop \"%s\" in zone \"%s\", which this hop does not "
		                  "pay for; list what it passes in cfare.hop_zones",
		                  name_of(stop_ids, hop->by_way_of), name_of(overlay->zones, zone)));
	}
}

bool
check_ticket_graph(const ModelCheck *check)
{
	if (model_is_gtfs(check->model) || model_entry_read(check->model, true).start_ticket == NULL)
		return false;

	const BareModel *bare = bare_model_for(check->call, check->model);
	const Timetable *timetable = check->timetable;
	ModelFindings report = {(ReturnSetInfo *) check->call->resultinfo, bare->model, bare->analysis};

	report_tickets(&report);
	report_variables(&report);
	if (bare->model->stop_zones.count > 0)
		report_unknown_zones(&report, &bare->model->zones);
	else if (timetable != NULL)
		report_unknown_zones(&report, &timetable->zone_ids);
	if (timetable != NULL)
		report_unknown_ids(&report, timetable);
	if (timetable != NULL && model_reads_zones(bare->model))
	{
		const Overlay *overlay = overlay_create(timetable, bare->model);

		report_stops_without_zone(&report, overlay);
		report_skipping_hops(&report, overlay);
	}
	return true;
}
