/*
 * named_state.c
 *		Steps and comparisons of cfare.fare_state, which forgets nothing and needs no feed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/dominance.h"
#include "fare/graph/named_state.h"
#include "fare/graph/variables.h"
#include "support/pareto.h"

NamedState
named_state_create(const Model *model, TicketIndex ticket)
{
	return (NamedState){.ticket = ticket,
	                    .first_boarding = NO_TIME,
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

static NamedState
copy_of(const Model *model, const NamedState *original)
{
	NamedState copy = named_state_create(model, original->ticket);

	copy.last_zone = original->last_zone;
	copy.first_boarding = original->first_boarding;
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
	    (caps[Q_CLOCK] + caps[Q_WEEKDAY] > 0 && step->time == NO_TIME))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("model \"%s\" depends on the time, so each step needs one", model->name));
	if (!knows_elapsed)
		return outcome->values[Q_ELAPSED];
	if (step->time - outcome->first_boarding < outcome->values[Q_ELAPSED])
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a step is earlier than the one before it"));
	return step->time - outcome->first_boarding;
}

/* `zone` is "" for none. */
static NamedState
after_step(const BareModel *bare, const NamedState *before, const NamedStep *step, const char *zone)
{
	const Model *model = bare->model;
	NamedState after = copy_of(model, before);
	int32 stop = names_find(&bare->stops, step->stop_id);
	int64 *values = after.values;

	if (before->ticket == model->unboarded)
		after.first_boarding = step->time;

	StepReading reading = {.board = step->board,
	                       .transfer = step->board && before->ticket != model->unboarded,
	                       .crosses_border = zone[0] != '\0' && !selects(before->last_zone, zone),
	                       .zone_rank = model_zone_rank(model, zone),
	                       .distance = capped_sum(values[Q_DISTANCE], step->metres),
	                       .elapsed = elapsed_at(model, step, &after),
	                       .clock = step->local.clock,
	                       .weekday = step->local.weekday};

	update_built_ins(values, &reading);
	if (zone[0] != '\0')
	{
		named_state_add_member(model, &after, Q_ZONES, zone);
		after.last_zone = zone;
	}
	apply_marks(bare, 0, step, &after);
	if (stop != NONE)
		apply_marks(bare, stop + 1, step, &after);
	after.ticket = ticket_after(model, after.ticket, model_transition(model, after.ticket, values));
	return after;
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
		else if (model->quantities.items[q].kind == QUANTITY_SET && x < cap && y < cap)
			note_difference(&difference, q, lacks_a_member(&a->sets[q], &b->sets[q]),
			                lacks_a_member(&b->sets[q], &a->sets[q]));
		else if (!is_fact(&model->quantities.items[q]))
			compare_capped(&difference, q, x, y, cap);
	}
	return never_dearer(bare->analysis, a->ticket, b->ticket, difference);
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
		for (int j = 0; j < Max(nzones, 1); j++)
			admit(bare, &after,
			      after_step(bare, &before->items[i], step, nzones > 0 ? zones[j] : ""));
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
