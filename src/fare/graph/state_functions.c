/*
 * state_functions.c
 *		The SQL functions and operators of cfare.fare_state.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "fare/graph/constants.h"
#include "fare/graph/state_functions.h"
#include "fare/graph/state_json.h"

/* Several times round the earth. */
#define LONGEST_HOP 1e9

/* The columns of cfare.fare_step. */
enum
{
	STEP_STEP,
	STEP_STOP_ID,
	STEP_ZONES,
	STEP_DISTANCE,
	STEP_FROM_STOP_ID,
	STEP_ROUTE_ID,
	STEP_TRIP_ID,
	STEP_AT,
	STEP_TIMEZONE,
	STEP_COLUMNS
};

static const Oid step_types[STEP_COLUMNS] = {TEXTOID, TEXTOID, TEXTARRAYOID,   FLOAT8OID, TEXTOID,
                                             TEXTOID, TEXTOID, TIMESTAMPTZOID, TEXTOID};

typedef struct StepRow
{
	Datum values[STEP_COLUMNS];
	bool nulls[STEP_COLUMNS];
} StepRow;

static StepRow
deform_step(HeapTupleHeader header)
{
	TupleDesc columns =
	    lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header), HeapTupleHeaderGetTypMod(header));
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};
	bool as_installed = columns->natts == STEP_COLUMNS;
	StepRow row;

	for (int i = 0; i < STEP_COLUMNS && as_installed; i++)
		as_installed = TupleDescAttr(columns, i)->atttypid == step_types[i];
	if (!as_installed)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("type cfare.fare_step has been altered"));
	heap_deform_tuple(&tuple, columns, row.values, row.nulls);
	ReleaseTupleDesc(columns);
	return row;
}

static const char *
text_in(const StepRow *row, int column)
{
	return row->nulls[column] ? NULL : TextDatumGetCString(row->values[column]);
}

static void
read_zones(Datum array, NamedStep *step)
{
	Constant *zones;

	step->nzones = constant_elements((Constant){TEXTARRAYOID, array}, &zones);
	step->zones = raw_array(const char *, step->nzones);
	for (int i = 0; i < step->nzones; i++)
		step->zones[i] = zones[i].isnull ? "" : TextDatumGetCString(zones[i].value);
}

static void
read_time(TimestampTz at, const char *timezone_name, NamedStep *step)
{
	const pg_tz *timezone = timezone_name != NULL ? pg_tzset(timezone_name) : session_timezone;

	if (timezone == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("time zone \"%s\" not recognized", timezone_name));
	if (TIMESTAMP_NOT_FINITE(at))
		ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
		        errmsg("the time of a step must be finite"));

	int64 instant = at / USECS_PER_SEC - (at % USECS_PER_SEC < 0);

	step->time = instant + timestamptz_to_time_t(0);
	step->local = local_time(timezone, instant);
}

/* Reads 'board' or 'ride', which cfare.with_route_type follows with a space and a number. */
static void
read_kind(const char *kind, NamedStep *step)
{
	int length = kind != NULL ? strcspn(kind, " ") : 0;

	step->board = length == strlen("board") && strncmp(kind, "board", length) == 0;
	if (!step->board && (length != strlen("ride") || strncmp(kind, "ride", length) != 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a step must be 'board' or 'ride'"));
	step->route_type = kind[length] == '\0' ? NONE : pg_strtoint32(kind + length);
	if (kind[length] != '\0' && step->route_type < 0)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("the route_type of a step must not be negative"));
}

NamedStep
named_step_read(HeapTupleHeader header)
{
	StepRow row = deform_step(header);
	double metres = row.nulls[STEP_DISTANCE] ? 0 : DatumGetFloat8(row.values[STEP_DISTANCE]);
	NamedStep step = {.stop_id = text_in(&row, STEP_STOP_ID),
	                  .from_stop_id = text_in(&row, STEP_FROM_STOP_ID),
	                  .route_id = text_in(&row, STEP_ROUTE_ID),
	                  .trip_id = text_in(&row, STEP_TRIP_ID),
	                  .time = NO_TIME};

	read_kind(text_in(&row, STEP_STEP), &step);
	if (!(metres >= 0 && metres <= (step.board ? 0 : LONGEST_HOP)))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("the distance of a ride step must be from 0 to %g metres, and a boarding "
		               "has none",
		               LONGEST_HOP));
	step.metres = (int64) rint(metres);
	if (!row.nulls[STEP_ZONES])
		read_zones(row.values[STEP_ZONES], &step);
	if (!row.nulls[STEP_AT])
		read_time(DatumGetTimestampTz(row.values[STEP_AT]), text_in(&row, STEP_TIMEZONE), &step);
	return step;
}

PG_FUNCTION_INFO_V1(cfare_fare_state_in);
Datum
cfare_fare_state_in(PG_FUNCTION_ARGS)
{
	Jsonb *state = DatumGetJsonbP(DirectFunctionCall1(jsonb_in, PG_GETARG_DATUM(0)));

	state_check_form(state);
	PG_RETURN_JSONB_P(state);
}

PG_FUNCTION_INFO_V1(cfare_start_state);
Datum
cfare_start_state(PG_FUNCTION_ARGS)
{
	const BareModel *bare = bare_model_for(fcinfo, text_to_cstring(PG_GETARG_TEXT_PP(0)));

	PG_RETURN_JSONB_P(state_write(bare->model, &(NamedStates){0}));
}

/* Reads a cfare.fare_state argument, and gives the model that it names. */
static const BareModel *
read_state(FunctionCallInfo fcinfo, int argument, NamedStates *outcomes)
{
	Jsonb *state = PG_GETARG_JSONB_P(argument);
	const BareModel *bare = bare_model_for(fcinfo, state_model_name(state));

	*outcomes = state_read(bare->model, state);
	return bare;
}

static Datum
state_after(const BareModel *bare, const NamedStates *before, HeapTupleHeader header)
{
	NamedStep step = named_step_read(header);
	NamedStates after = named_states_step(bare, before, &step);

	PG_RETURN_JSONB_P(state_write(bare->model, &after));
}

PG_FUNCTION_INFO_V1(cfare_take_step);
Datum
cfare_take_step(PG_FUNCTION_ARGS)
{
	NamedStates before;
	const BareModel *bare = read_state(fcinfo, 0, &before);

	return state_after(bare, &before, PG_GETARG_HEAPTUPLEHEADER(1));
}

void
require_same_model(const char *of_state, const char *of_step)
{
	if (strcmp(of_state, of_step) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the steps of one journey name the models \"%s\" and \"%s\"", of_state,
		               of_step));
}

/* Like any aggregate, it passes over rows with a NULL. */
PG_FUNCTION_INFO_V1(cfare_fold_step);
Datum
cfare_fold_step(PG_FUNCTION_ARGS)
{
	NamedStates before = {0};

	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}

	const char *name = text_to_cstring(PG_GETARG_TEXT_PP(1));
	const BareModel *bare =
	    PG_ARGISNULL(0) ? bare_model_for(fcinfo, name) : read_state(fcinfo, 0, &before);

	require_same_model(bare->model->name, name);
	return state_after(bare, &before, PG_GETARG_HEAPTUPLEHEADER(2));
}

/* Of at least one outcome. The order of the tickets breaks ties. */
static const NamedState *
cheapest_of(const Model *model, const NamedStates *outcomes)
{
	const NamedState *cheapest = outcomes->items;

	for (const NamedState *other = cheapest + 1; other < vector_end(*outcomes); other++)
	{
		Money saved = named_state_price(model, cheapest) - named_state_price(model, other);

		if (saved > 0 || (saved == 0 && other->ticket < cheapest->ticket))
			cheapest = other;
	}
	return cheapest;
}

PG_FUNCTION_INFO_V1(cfare_state_ticket);
Datum
cfare_state_ticket(PG_FUNCTION_ARGS)
{
	NamedStates outcomes;
	const Model *model = read_state(fcinfo, 0, &outcomes)->model;
	TicketIndex ticket = outcomes.count == 0 ? model->start : cheapest_of(model, &outcomes)->ticket;

	PG_RETURN_TEXT_P(cstring_to_text(model->tickets[ticket].name));
}

PG_FUNCTION_INFO_V1(cfare_state_price);
Datum
cfare_state_price(PG_FUNCTION_ARGS)
{
	NamedStates outcomes;
	const Model *model = read_state(fcinfo, 0, &outcomes)->model;
	Money price = outcomes.count == 0 ? 0 : named_state_price(model, cheapest_of(model, &outcomes));

	if (price == MONEY_UNKNOWN)
		PG_RETURN_NULL();
	PG_RETURN_NUMERIC(money_to_numeric(price, model->scale));
}

/* Does the argument at position `better` dominate the other? */
static Datum
compare_states(FunctionCallInfo fcinfo, int better, bool strictly)
{
	NamedStates a;
	const BareModel *bare = read_state(fcinfo, better, &a);
	Jsonb *other = PG_GETARG_JSONB_P(1 - better);
	const char *other_model = state_model_name(other);

	if (strcmp(other_model, bare->model->name) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("cannot compare fare states of the models \"%s\" and \"%s\"",
		               bare->model->name, other_model));

	NamedStates b = state_read(bare->model, other);

	PG_RETURN_BOOL(named_states_dominate(bare, &a, &b) &&
	               !(strictly && named_states_dominate(bare, &b, &a)));
}

PG_FUNCTION_INFO_V1(cfare_state_le);
Datum
cfare_state_le(PG_FUNCTION_ARGS)
{
	return compare_states(fcinfo, 0, false);
}

PG_FUNCTION_INFO_V1(cfare_state_lt);
Datum
cfare_state_lt(PG_FUNCTION_ARGS)
{
	return compare_states(fcinfo, 0, true);
}

PG_FUNCTION_INFO_V1(cfare_state_ge);
Datum
cfare_state_ge(PG_FUNCTION_ARGS)
{
	return compare_states(fcinfo, 1, false);
}

PG_FUNCTION_INFO_V1(cfare_state_gt);
Datum
cfare_state_gt(PG_FUNCTION_ARGS)
{
	return compare_states(fcinfo, 1, true);
}
