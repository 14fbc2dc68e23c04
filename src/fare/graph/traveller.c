/*
 * traveller.c
 *		Steps and comparisons of cfare.fare_state, which forgets nothing and needs no feed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/dominance.h"
#include "fare/graph/traveller.h"

Traveller
traveller_create(const Model *model, int32 ticket)
{
	return (Traveller){ticket, NULL, NO_TIME, new_array(int64, model->quantities.count),
	                   new_array(Names, names_count(&model->variable_names))};
}

void
traveller_add_member(const Model *model, Traveller *traveller, int32 set, const char *member)
{
	CHECK_FOR_INTERRUPTS();
	names_add(&traveller->sets[set], member);
	traveller->values[set] = names_count(&traveller->sets[set]);
	for (int32 q = names_count(&model->variable_names); q < model->quantities.count; q++)
		if (model->quantities.items[q].variable == set)
			traveller->values[q] |= member_counts(&model->quantities.items[q], member);
}

static Traveller
copy_of(const Model *model, const Traveller *original)
{
	Traveller copy = traveller_create(model, original->ticket);

	copy.last_zone = original->last_zone;
	copy.first_boarding = original->first_boarding;
	memcpy(copy.values, original->values, sizeof(int64) * model->quantities.count);
	for (int32 set = 0; set < names_count(&model->variable_names); set++)
		for (int32 i = 0; i < names_count(&original->sets[set]); i++)
			names_add(&copy.sets[set], name_of(&original->sets[set], i));
	return copy;
}

static void
add_to_sum(int64 *sum, int64 amount)
{
	*sum = Min(*sum + amount, UNLIMITED - 1);
}

static bool
selects(const char *selector, const char *id)
{
	return selector == NULL || (id != NULL && strcmp(selector, id) == 0);
}

static void
apply_marks(const BareModel *bare, int32 file, const NamedStep *step, Traveller *traveller)
{
	const Model *model = bare->model;

	for (int32 i = bare->mark_index.items[file]; i < bare->mark_index.items[file + 1]; i++)
	{
		const Mark *mark = &bare->marks.items[i];
		QuantityKind kind = model->quantities.items[mark->variable].kind;
		int64 *value = &traveller->values[mark->variable];

		if (!(step->board ? mark->on_board : mark->on_ride) ||
		    !selects(mark->route_id, step->route_id) || !selects(mark->trip_id, step->trip_id) ||
		    !selects(mark->from_stop_id, step->from_stop_id))
			continue;
		if (kind == QUANTITY_SET)
			traveller_add_member(model, traveller, mark->variable,
			                     name_of(&model->members, mark->value));
		else if (kind == QUANTITY_SUM)
			add_to_sum(value, mark->value);
		else
			*value = Max(*value, mark->value);
	}
}

static void
set_time(const Model *model, const NamedStep *step, Traveller *traveller)
{
	const int64 *caps = model->tickets[traveller->ticket].caps;
	bool knows_elapsed = step->time != NO_TIME && traveller->first_boarding != NO_TIME;

	if ((caps[Q_ELAPSED] > 0 && !knows_elapsed) ||
	    (caps[Q_CLOCK] + caps[Q_WEEKDAY] > 0 && step->time == NO_TIME))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("model \"%s\" depends on the time, so each step needs one", model->name));
	if (knows_elapsed)
	{
		if (step->time - traveller->first_boarding < traveller->values[Q_ELAPSED])
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("a step is earlier than the one before it"));
		traveller->values[Q_ELAPSED] = step->time - traveller->first_boarding;
	}
	traveller->values[Q_CLOCK] = step->local.clock;
	traveller->values[Q_WEEKDAY] = step->local.weekday;
}

/* `zone` is "" for none. */
static Traveller
after_step(const BareModel *bare, const Traveller *before, const NamedStep *step, const char *zone)
{
	const Model *model = bare->model;
	Traveller after = copy_of(model, before);
	int32 stop = names_find(&bare->stops, step->stop_id);
	int64 *values = after.values;

	if (before->ticket == model->unboarded)
		after.first_boarding = step->time;
	set_time(model, step, &after);
	values[Q_BOARD] = step->board;
	values[Q_TRANSFER] = step->board && before->ticket != model->unboarded;
	values[Q_ZONE] = model_zone_rank(model, zone);
	add_to_sum(&values[Q_TRANSFERS], values[Q_TRANSFER]);
	add_to_sum(&values[Q_STOPS], !step->board);
	add_to_sum(&values[Q_DISTANCE], step->metres);
	if (zone[0] != '\0')
	{
		add_to_sum(&values[Q_BORDERS], !selects(after.last_zone, zone));
		traveller_add_member(model, &after, Q_ZONES, zone);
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

static bool
dominates(const BareModel *bare, const Traveller *a, const Traveller *b)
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

static bool
is_dominated(const BareModel *bare, const Traveller *traveller, const Travellers *by)
{
	for (int32 i = 0; i < by->count; i++)
		if (dominates(bare, &by->items[i], traveller))
			return true;
	return false;
}

static void
admit(const BareModel *bare, Travellers *outcomes, Traveller added)
{
	int32 kept = 0;

	if (is_dominated(bare, &added, outcomes))
		return;
	for (int32 i = 0; i < outcomes->count; i++)
		if (!dominates(bare, &added, &outcomes->items[i]))
			outcomes->items[kept++] = outcomes->items[i];
	if (kept == MOST_TRAVELLERS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a fare state would have more than %d outcomes", MOST_TRAVELLERS));
	outcomes->count = kept;
	*vector_add(*outcomes) = added;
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

Travellers
travellers_step(const BareModel *bare, const Travellers *before, const NamedStep *step)
{
	const char **zones = step->zones;
	int nzones = zones != NULL ? step->nzones : zones_of_stop(bare, step->stop_id, &zones);
	Travellers start = {0}, after = {0};

	if (before->count == 0)
	{
		if (!step->board)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("a journey's first step must be a boarding"));
		*vector_add(start) = traveller_create(bare->model, bare->model->unboarded);
		before = &start;
	}
	for (int32 i = 0; i < before->count; i++)
		for (int j = 0; j < Max(nzones, 1); j++)
			admit(bare, &after,
			      after_step(bare, &before->items[i], step, nzones > 0 ? zones[j] : ""));
	return after;
}

bool
travellers_dominate(const BareModel *bare, const Travellers *a, const Travellers *b)
{
	for (int32 i = 0; i < b->count; i++)
		if (!is_dominated(bare, &b->items[i], a))
			return false;
	return (a->count == 0) == (b->count == 0);
}
