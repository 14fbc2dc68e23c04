/*
 * variables.h
 *		How a step changes the quantities of a model.
 *
 * The search (machine.c) and cfare.fare_state (named_state.c) hold sets and times differently, so
 * each reads a step in its own way. What a reading does to the quantities is written here alone.
 */
#ifndef CFARE_FARE_GRAPH_VARIABLES_H
#define CFARE_FARE_GRAPH_VARIABLES_H

#include "fare/graph/model.h"

/* What the built-in variables take from one step, `zones` and `route_type` aside. */
typedef struct StepReading
{
	StepKind kind;
	bool crosses_border;
	int64 zone_rank;         /* see model_zone_rank */
	int64 distance, elapsed; /* of the stretch, this step included */
	int64 clock, weekday, wait;
} StepReading;

/* A sum stops where no condition can tell it from a larger one. */
static inline int64
capped_sum(int64 sum, int64 amount)
{
	return Min(sum + amount, UNLIMITED - 1);
}

static inline void
update_built_ins(int64 *values, const StepReading *step)
{
	values[Q_BORDERS] = capped_sum(values[Q_BORDERS], step->crosses_border);
	values[Q_STOPS] = capped_sum(values[Q_STOPS], step->kind == RIDE_STEP);
	values[Q_TRANSFERS] = capped_sum(values[Q_TRANSFERS], step->kind == TRANSFER_STEP);
	values[Q_DISTANCE] = step->distance;
	values[Q_ELAPSED] = step->elapsed;
	values[Q_ZONE] = step->zone_rank;
	values[Q_CLOCK] = step->clock;
	values[Q_WEEKDAY] = step->weekday;
	values[Q_WAIT] = step->wait;
	values[Q_BOARD] = is_boarding(step->kind);
	values[Q_TRANSFER] = step->kind == TRANSFER_STEP;
}

/* Applies a mark to a sum, a maximum or an event. */
static inline void
update_by_amount(const Model *model, int64 *values, int32 variable, int64 amount)
{
	values[variable] = model->quantities.items[variable].kind == QUANTITY_SUM
	                       ? capped_sum(values[variable], amount)
	                       : Max(values[variable], amount);
}

/* Updates what is derived from a set that now holds `member`. NULL caps are unlimited. */
static inline void
update_by_member(const Model *model, int64 *values, const int64 *caps, int32 set,
                 const char *member)
{
	for (int32 q = names_count(&model->variable_names); q < model->quantities.count; q++)
	{
		const Quantity *derived = &model->quantities.items[q];

		if (derived->variable == set && values[q] < (caps != NULL ? caps[q] : 1))
			values[q] = (names_find(&derived->listed, member) != NONE) ==
			            (derived->kind == QUANTITY_ANY_OF);
	}
}

#endif
