/*
 * named_state.c
 *		Steps and comparisons of cfare.fare_state, which forgets nothing and needs no feed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/margins.h"
#include "fare/graph/named_state.h"
#include "fare/graph/variables.h"
#include "support/pareto.h"

NamedState
named_state_create(const Model *model, TicketIndex ticket)
{
	return (NamedState){.ticket = ticket,
	                    .first_boarding = NO_TIME,
	                    .last_step = NO_TIME,
	                    .values = new_array(int64, model->quantities.count),
	                    .sets = new_array(Names, names_count(&model->variable_names))};
}

void
named_state_add_member(const Model *model, NamedState *outcome, int32 set, const char *member)
{
	CHECK_FOR_INTERRUPTS();
	names_add(&outcome->sets[set], member);
	outcome->values[set] = names_count(&outcome->sets[set]);
	update_by_member(model, outcome->values, NULL, set, member);
}

Money
named_state_price(const Model *model, const NamedState *outcome)
{
	return add_prices(model, outcome->paid,
	                  ticket_price(model, outcome->ticket, outcome->values[Q_DISTANCE]));
}

static NamedState
copy_of(const Model *model, const NamedState *original)
{
	NamedState copy = named_state_create(model, original->ticket);

	copy.last_zone = original->last_zone;
	copy.first_boarding = original->first_boarding;
	copy.last_step = original->last_step;
	copy.paid = original->paid;
	memcpy(copy.values, original->values, sizeof(int64) * model->quantities.count);
	for (int32 set = 0; set < names_count(&model->variable_names); set++)
		for (int32 i = 0; i < names_count(&original->sets[set]); i++)
			names_add(&copy.sets[set], name_of(&original->sets[set], i));
	return copy;
}

/* A NULL selector takes every id. */
static bool
selects(const char *selector, const char *id)
{
	return selector == NULL || (id != NULL && strcmp(selector, id) == 0);
}

/* Applies those marks of one entry of BareModel.mark_index that select the step. */
static void
apply_marks(const BareModel *bare, int32 file, const NamedStep *step, NamedState *outcome)
{
	const Model *model = bare->model;

	foreach_owned (i, bare->mark_index.items, file)
	{
		const Mark *mark = &bare->marks.items[i];

		if (!(step->board ? mark->on_board : mark->on_ride) ||
		    !selects(mark->route_id, step->route_id) || !selects(mark->trip_id, step->trip_id) ||
		    !selects(mark->from_stop_id, step->from_stop_id))
			continue;
		if (model->quantities.items[mark->variable].kind == QUANTITY_SET)
			named_state_add_member(model, outcome, mark->variable,
			                       name_of(&model->members, mark->value));
		else
			update_by_amount(model, outcome->values, mark->variable, mark->value);
	}
}

/* The value of `elapsed` at the step. An error if the model needs a time that is not given. */
static int64
elapsed_at(const Model *model, const NamedStep *step, const NamedState *outcome)
{
	const int64 *caps = model->tickets[outcome->ticket].caps;
	bool knows_elapsed = step->time != NO_TIME && outcome->first_boarding != NO_TIME;

	if ((caps[Q_ELAPSED] > 0 && !knows_elapsed) ||
	    (caps[Q_CLOCK] + caps[Q_WEEKDAY] + caps[Q_WAIT] > 0 && step->time == NO_TIME))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("model \"%s\" depends on the time, so each step needs one", model->name));
	if (!knows_elapsed)
		return outcome->values[Q_ELAPSED];
	if (step->time - outcome->first_boarding < outcome->values[Q_ELAPSED])
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a step is earlier than the one before it"));
	return step->time - outcome->first_boarding;
}

/* An error if the ticket reads route_type in such a step, and it is not given. */
static int64
route_type_at(const BareModel *bare, const NamedStep *step, TicketIndex ticket, StepKind kind)
{
	if (step->route_type == NONE &&
	    (bare->analysis->of_ticket[ticket].reads[kind] & quantity_bit(Q_ROUTE_TYPE)))
		ereport(
		    ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		    errmsg("model \"%s\" depends on the route_type, which a step lacks", bare->model->name),
		    errhint("Wrap the step in cfare.with_route_type."));
	return Max(step->route_type, 0);
}

/* `zone` is "" for none. A renewal leaves a blank, with the variables of the step. */
static NamedState
after_step(const BareModel *bare, const NamedState *before, const NamedStep *step, StepKind kind,
           const char *zone)
{
	const Model *model = bare->model;
	NamedState after = copy_of(model, before);
	int32 stop = names_find(&bare->stops, step->stop_id);
	int64 *values = after.values;
	bool knows_wait =
	    kind == TRANSFER_STEP && step->time != NO_TIME && before->last_step != NO_TIME;

	if (kind == FIRST_STEP)
		after.first_boarding = step->time;
	if (model->caps[Q_WAIT] > 0)
		after.last_step = step->time;

	StepReading reading = {.kind = kind,
	                       .crosses_border = zone[0] != '\0' && !selects(before->last_zone, zone),
	                       .zone_rank = model_zone_rank(model, zone),
	                       .distance =
	                           capped_sum(values[Q_DISTANCE], kind == RIDE_STEP ? step->metres : 0),
	                       .elapsed = elapsed_at(model, step, &after),
	                       .clock = step->local.clock,
	                       .weekday = step->local.weekday,
	                       .wait = knows_wait ? Max(step->time - before->last_step, 0) : 0};

	update_built_ins(values, &reading);
	values[Q_ROUTE_TYPE] = route_type_at(bare, step, before->ticket, kind);
	for (int32 q = NBUILT_IN; q < model->quantities.count; q++)
		if (is_fact(&model->quantities.items[q]))
			values[q] = 0;
	if (zone[0] != '\0')
	{
		named_state_add_member(model, &after, Q_ZONES, zone);
		after.last_zone = zone;
	}
	if (kind != PASSING_STEP)
		apply_marks(bare, 0, step, &after);
	if (kind != PASSING_STEP && stop != NONE)
		apply_marks(bare, stop + 1, step, &after);
	after.ticket = ticket_after(model, after.ticket, model_transition(model, after.ticket, values));
	return after;
}

/* A boarding, which after a renewal is taken again. */
static NamedState
after_boarding(const BareModel *bare, const NamedState *before, const NamedStep *step,
               const char *zone)
{
	const Model *model = bare->model;
	NamedState after = after_step(
	    bare, before, step, is_blank(model, before->ticket) ? FIRST_STEP : TRANSFER_STEP, zone);

	if (!is_blank(model, after.ticket))
		return after;

	NamedState blank = named_state_create(model, after.ticket);

	blank.paid = named_state_price(model, before);
	return after_step(bare, &blank, step, FIRST_STEP, zone);
}

/* The state after the zones that a hop passes. */
static NamedState
after_passing(const BareModel *bare, NamedState state, const NamedStep *step)
{
	const Model *model = bare->model;
	const HopZones *hop = bare_model_hop(bare, step->from_stop_id, step->stop_id);

	for (int32 i = 0; hop != NULL && i < hop->count; i++)
		state =
		    after_step(bare, &state, step, PASSING_STEP, model->passed_zones.items[hop->first + i]);
	return state;
}

static bool
lacks_a_member(const Names *set, const Names *of)
{
	for (int32 i = 0; i < names_count(of); i++)
		if (names_find(set, name_of(of, i)) == NONE)
			return true;
	return false;
}

/* As machine_dominates, with sets compared by the names of their members. */
static bool
dominates(const BareModel *bare, const NamedState *a, const NamedState *b)
{
	const Model *model = bare->model;
	Difference difference = {0};
	int a_zone = a->last_zone == NULL ? NONE : 0;
	int b_zone = b->last_zone == NULL ? NONE : !selects(b->last_zone, a->last_zone);

	CHECK_FOR_INTERRUPTS();
	for (int32 q = 0; q < model->quantities.count; q++)
	{
		int64 x = a->values[q], y = b->values[q];
		int64 cap = Min(model->tickets[a->ticket].caps[q], model->tickets[b->ticket].caps[q]);

		if (q == Q_BORDERS)
			compare_borders(&difference, x, a_zone, y, b_zone, cap);
		else if (q == Q_ELAPSED)
			note_difference(&difference, q, a->first_boarding > b->first_boarding,
			                a->first_boarding < b->first_boarding);
		else if (q == Q_WAIT)
			note_difference(&difference, q, a->last_step > b->last_step,
			                a->last_step < b->last_step);
		else if (model->quantities.items[q].kind == QUANTITY_SET && x < cap && y < cap)
			note_difference(&difference, q, lacks_a_member(&a->sets[q], &b->sets[q]),
			                lacks_a_member(&b->sets[q], &a->sets[q]));
		else if (!is_fact(&model->quantities.items[q]))
			compare_capped(&difference, q, x, y, cap);
	}
	if (model->is_plain)
		return a->paid <= b->paid && never_dearer(bare->analysis, a->ticket, b->ticket, difference);
	if (a->paid == MONEY_UNKNOWN || b->paid == MONEY_UNKNOWN)
		return b->paid == MONEY_UNKNOWN;

	Margin margin = price_margin(bare->analysis, a->ticket, b->ticket, difference,
	                             (MarginTerms){LEEWAY_NONE, ANY_RENEWALS});

	return covers_margin(model, &margin, b->paid - a->paid,
	                     a->values[Q_DISTANCE] - b->values[Q_DISTANCE]);
}

static void
admit(const BareModel *bare, NamedStates *outcomes, NamedState added)
{
	pareto_add(*outcomes, added, dominates(bare, member, &added), dominates(bare, &added, member));
	if (outcomes->count > MOST_NAMED_STATES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a fare state would have more than %d outcomes", MOST_NAMED_STATES));
}

static int
zones_of_stop(const BareModel *bare, const char *stop_id, const char ***zones)
{
	int32 stop = names_find(&bare->stops, stop_id);
	int32 first = stop == NONE ? 0 : bare->zone_index.items[stop];
	int32 count = stop == NONE ? 0 : bare->zone_index.items[stop + 1] - first;

	*zones = raw_array(const char *, count);
	for (int32 i = 0; i < count; i++)
		(*zones)[i] = name_of(&bare->model->zones, bare->zones.items[first + i]);
	return count;
}

NamedStates
named_states_step(const BareModel *bare, const NamedStates *before, const NamedStep *step)
{
	const char **zones = step->zones;
	int nzones = zones != NULL ? step->nzones : zones_of_stop(bare, step->stop_id, &zones);
	NamedStates start = {0}, after = {0};

	if (before->count == 0)
	{
		if (!step->board)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("a journey's first step must be a boarding"));
		*vector_add(start) = named_state_create(bare->model, bare->model->unboarded);
		before = &start;
	}
	for (int32 i = 0; i < before->count; i++)
	{
		NamedState state =
		    step->board ? before->items[i] : after_passing(bare, before->items[i], step);

		for (int j = 0; j < Max(nzones, 1); j++)
		{
			const char *zone = nzones > 0 ? zones[j] : "";

			admit(bare, &after,
			      step->board ? after_boarding(bare, &state, step, zone)
			                  : after_step(bare, &state, step, RIDE_STEP, zone));
		}
	}
	return after;
}

bool
named_states_dominate(const BareModel *bare, const NamedStates *a, const NamedStates *b)
{
	for (int32 i = 0; i < b->count; i++)
		if (!pareto_any(*a, dominates(bare, member, &b->items[i])))
			return false;
	return (a->count == 0) == (b->count == 0);
}
