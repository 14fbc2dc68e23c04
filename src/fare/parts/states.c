/*
 * states.c
 *		The SQL functions of cfare.fare_state for every model. They hand the state of a ticket graph
 *		to graph/state_functions.c. That of a model of parts holds the state of its present part:
 *
 *		{"model": "m", "paid": 2.50, "currency": "EUR", "part": {"model": "bus", ...}}
 *
 * "paid" is for the stretches that are over, and is null if that is unknown.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"

#include "fare/graph/state_functions.h"
#include "fare/graph/state_json.h"
#include "fare/models.h"
#include "fare/parts/definition.h"

/* A price, or what has been paid. */
typedef struct StatePrice
{
	Numeric amount;       /* NULL if unknown */
	const char *currency; /* or NULL */
} StatePrice;

typedef struct PartsState
{
	const char *model;
	StatePrice paid;
	Jsonb *part; /* NULL before the first step, and while no part takes the ride */
} PartsState;

static JsonbValue *
field_of(Jsonb *state, const char *key)
{
	return JB_ROOT_IS_OBJECT(state)
	           ? getKeyJsonValueFromContainer(&state->root, key, strlen(key), NULL)
	           : NULL;
}

static bool
has_parts(Jsonb *state)
{
	return field_of(state, "paid") != NULL;
}

static PartsState
read_parts_state(Jsonb *state)
{
	JsonbValue *model = field_of(state, "model"), *paid = field_of(state, "paid");
	JsonbValue *currency = field_of(state, "currency"), *part = field_of(state, "part");

	check_stack_depth();
	if (model == NULL || model->type != jbvString ||
	    (paid->type != jbvNumeric && paid->type != jbvNull) ||
	    (currency != NULL && currency->type != jbvString) ||
	    (part != NULL && part->type != jbvBinary) ||
	    (int) JB_ROOT_COUNT(state) != 2 + (currency != NULL) + (part != NULL))
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
		        errmsg("malformed cfare.fare_state"),
		        errdetail("That of a model of parts has \"model\" and \"paid\", and may have "
		                  "\"currency\" and \"part\"."));
	return (PartsState){.model = pnstrdup(model->val.string.val, model->val.string.len),
	                    .paid = {paid->type == jbvNumeric ? paid->val.numeric : NULL,
	                             currency != NULL
	                                 ? pnstrdup(currency->val.string.val, currency->val.string.len)
	                                 : NULL},
	                    .part = part != NULL ? JsonbValueToJsonb(part) : NULL};
}

static JsonbValue
json_text(const char *text)
{
	return (JsonbValue){.type = jbvString, .val.string = {strlen(text), (char *) text}};
}

static void
push_field(JsonbParseState **json, const char *name, JsonbValue value)
{
	JsonbValue key = json_text(name);

	pushJsonbValue(json, WJB_KEY, &key);
	pushJsonbValue(json, WJB_VALUE, &value);
}

static Jsonb *
write_parts_state(PartsState state)
{
	JsonbParseState *json = NULL;
	JsonbValue part;

	pushJsonbValue(&json, WJB_BEGIN_OBJECT, NULL);
	push_field(&json, "model", json_text(state.model));
	push_field(&json, "paid",
	           (JsonbValue){.type = state.paid.amount != NULL ? jbvNumeric : jbvNull,
	                        .val.numeric = state.paid.amount});
	if (state.paid.currency != NULL)
		push_field(&json, "currency", json_text(state.paid.currency));
	if (state.part != NULL)
	{
		JsonbToJsonbValue(state.part, &part);
		push_field(&json, "part", part);
	}
	return JsonbValueToJsonb(pushJsonbValue(&json, WJB_END_OBJECT, NULL));
}

static const char *
model_of(Jsonb *state)
{
	return has_parts(state) ? read_parts_state(state).model : state_model_name(state);
}

/* With the caller's FmgrInfo, in which the function keeps its model. NULL for an SQL null. */
static void *
call_for_graph(FunctionCallInfo caller, PGFunction function, const void *first, const void *second)
{
	LOCAL_FCINFO(call, 2);

	InitFunctionCallInfoData(*call, caller->flinfo, 2, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){.value = PointerGetDatum(first)};
	call->args[1] = (NullableDatum){.value = PointerGetDatum(second)};

	Datum result = function(call);

	return call->isnull ? NULL : DatumGetPointer(result);
}

static Jsonb *
start_of(FunctionCallInfo fcinfo, const char *model)
{
	if (parts_model_get(model) == NULL)
		return call_for_graph(fcinfo, cfare_start_state, cstring_to_text(model), NULL);
	return write_parts_state((PartsState){.model = model, .paid = {int64_to_numeric(0)}});
}

static StatePrice price_of(FunctionCallInfo fcinfo, Jsonb *state);

static StatePrice
price_of_parts(FunctionCallInfo fcinfo, PartsState state)
{
	if (state.part == NULL || state.paid.amount == NULL)
		return state.paid;

	StatePrice last = price_of(fcinfo, state.part);
	const char *currency = state.paid.currency != NULL ? state.paid.currency : last.currency;

	if (last.amount == NULL || (last.currency != NULL && strcmp(last.currency, currency) != 0))
		return (StatePrice){0};
	return (StatePrice){numeric_add_opt_error(state.paid.amount, last.amount, NULL), currency};
}

static StatePrice
price_of(FunctionCallInfo fcinfo, Jsonb *state)
{
	if (has_parts(state))
		return price_of_parts(fcinfo, read_parts_state(state));
	return (StatePrice){call_for_graph(fcinfo, cfare_state_price, state, NULL),
	                    model_entry_read(state_model_name(state), true).currency};
}

/* The first row that takes the step, or NULL. A step has no feed to look anything up in. */
static const PartRow *
row_for_step(const PartsModel *model, const NamedStep *step)
{
	for (const PartRow *row = model->rows.items; row < model->rows.items + model->rows.count; row++)
	{
		if ((row->route_id != NULL && step->route_id != NULL &&
		     strcmp(row->route_id, step->route_id) != 0) ||
		    (row->route_type != NONE && step->route_type != NONE &&
		     row->route_type != step->route_type))
			continue;
		if (row->agency_id != NULL || model_is_gtfs(model->parts.items[row->part]))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("part %d of model \"%s\" needs a feed, which a fare state lacks",
			               row->seq, model->name),
			        errdetail("It names an agency, or the feed's own fares."),
			        errhint("Price the legs with cfare.price."));
		if ((row->route_id != NULL && step->route_id == NULL) ||
		    (row->route_type != NONE && step->route_type == NONE))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			        errmsg("part %d of model \"%s\" depends on the route, which a step lacks",
			               row->seq, model->name),
			        errhint("Give the step its route_id, or wrap it in cfare.with_route_type."));
		return row;
	}
	return NULL;
}

/* A hop belongs to the part of its boarding. */
static Jsonb *
after_step(FunctionCallInfo fcinfo, Jsonb *before, HeapTupleHeader header)
{
	if (!has_parts(before))
		return call_for_graph(fcinfo, cfare_take_step, before, header);

	PartsState state = read_parts_state(before);
	const PartsModel *model = parts_model_get(state.model);
	NamedStep step = named_step_read(header);

	if (model == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("model \"%s\" does not exist, or has no parts", state.model));
	if (step.board || (state.part == NULL && state.paid.amount != NULL))
	{
		const PartRow *row = row_for_step(model, &step);
		const char *part = row != NULL ? model->parts.items[row->part] : MODEL_NONE;

		if (part == NULL || model_is(part, MODEL_NONE))
			state = (PartsState){.model = state.model};
		else if (state.part == NULL || strcmp(model_of(state.part), part) != 0)
			state =
			    (PartsState){state.model, price_of_parts(fcinfo, state), start_of(fcinfo, part)};
	}
	if (state.part != NULL)
		state.part = after_step(fcinfo, state.part, header);
	return write_parts_state(state);
}

static bool
never_dearer_state(FunctionCallInfo fcinfo, Jsonb *first, Jsonb *second)
{
	if (!has_parts(first) && !has_parts(second))
		return DatumGetBool(CallerFInfoFunctionCall2(cfare_state_le, fcinfo->flinfo, InvalidOid,
		                                             JsonbPGetDatum(first),
		                                             JsonbPGetDatum(second)));
	if (has_parts(first) != has_parts(second) || strcmp(model_of(first), model_of(second)) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("cannot compare fare states of the models \"%s\" and \"%s\"",
		               model_of(first), model_of(second)));

	PartsState a = read_parts_state(first), b = read_parts_state(second);

	if (a.paid.amount == NULL || b.paid.amount == NULL)
		return b.paid.amount == NULL;
	if ((a.paid.currency != NULL && !model_is(b.paid.currency, a.paid.currency)) ||
	    DatumGetBool(DirectFunctionCall2(numeric_gt, NumericGetDatum(a.paid.amount),
	                                     NumericGetDatum(b.paid.amount))))
		return false;
	if (a.part == NULL || b.part == NULL)
		return a.part == b.part;
	return strcmp(model_of(a.part), model_of(b.part)) == 0 &&
	       never_dearer_state(fcinfo, a.part, b.part);
}

static Datum
checked_state(Datum datum)
{
	Jsonb *state = DatumGetJsonbP(datum);

	while (state != NULL && has_parts(state))
		state = read_parts_state(state).part;
	if (state != NULL)
		state_check_form(state);
	return datum;
}

PG_FUNCTION_INFO_V1(cfare_any_state_in);
Datum
cfare_any_state_in(PG_FUNCTION_ARGS)
{
	return checked_state(DirectFunctionCall1(jsonb_in, PG_GETARG_DATUM(0)));
}

PG_FUNCTION_INFO_V1(cfare_any_state_recv);
Datum
cfare_any_state_recv(PG_FUNCTION_ARGS)
{
	return checked_state(DirectFunctionCall1(jsonb_recv, PG_GETARG_DATUM(0)));
}

PG_FUNCTION_INFO_V1(cfare_any_start_state);
Datum
cfare_any_start_state(PG_FUNCTION_ARGS)
{
	PG_RETURN_JSONB_P(start_of(fcinfo, text_to_cstring(PG_GETARG_TEXT_PP(0))));
}

PG_FUNCTION_INFO_V1(cfare_any_take_step);
Datum
cfare_any_take_step(PG_FUNCTION_ARGS)
{
	PG_RETURN_JSONB_P(after_step(fcinfo, PG_GETARG_JSONB_P(0), PG_GETARG_HEAPTUPLEHEADER(1)));
}

PG_FUNCTION_INFO_V1(cfare_any_fold_step);
Datum
cfare_any_fold_step(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || PG_ARGISNULL(2) ||
	    (!PG_ARGISNULL(0) && !has_parts(PG_GETARG_JSONB_P(0))))
		return cfare_fold_step(fcinfo);

	const char *model = text_to_cstring(PG_GETARG_TEXT_PP(1));
	Jsonb *state = PG_ARGISNULL(0) ? start_of(fcinfo, model) : PG_GETARG_JSONB_P(0);

	require_same_model(model_of(state), model);
	PG_RETURN_JSONB_P(after_step(fcinfo, state, PG_GETARG_HEAPTUPLEHEADER(2)));
}

PG_FUNCTION_INFO_V1(cfare_any_state_ticket);
Datum
cfare_any_state_ticket(PG_FUNCTION_ARGS)
{
	Jsonb *state = PG_GETARG_JSONB_P(0);

	while (state != NULL && has_parts(state))
		state = read_parts_state(state).part;
	if (state == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(call_for_graph(fcinfo, cfare_state_ticket, state, NULL));
}

PG_FUNCTION_INFO_V1(cfare_any_state_price);
Datum
cfare_any_state_price(PG_FUNCTION_ARGS)
{
	if (!has_parts(PG_GETARG_JSONB_P(0)))
		return cfare_state_price(fcinfo);

	Numeric price = price_of(fcinfo, PG_GETARG_JSONB_P(0)).amount;

	fcinfo->isnull = price == NULL;
	PG_RETURN_NUMERIC(price);
}

/* Does the argument at position `better` dominate the other? */
static Datum
compare_any_states(FunctionCallInfo fcinfo, int better, bool strictly)
{
	Jsonb *a = PG_GETARG_JSONB_P(better), *b = PG_GETARG_JSONB_P(1 - better);

	PG_RETURN_BOOL(never_dearer_state(fcinfo, a, b) &&
	               !(strictly && never_dearer_state(fcinfo, b, a)));
}

#define STATE_COMPARISON(name, better, strictly)                                                   \
	PG_FUNCTION_INFO_V1(name);                                                                     \
	Datum name(PG_FUNCTION_ARGS)                                                                   \
	{                                                                                              \
		return compare_any_states(fcinfo, better, strictly);                                       \
	}

STATE_COMPARISON(cfare_any_state_le, 0, false)
STATE_COMPARISON(cfare_any_state_lt, 0, true)
STATE_COMPARISON(cfare_any_state_ge, 1, false)
STATE_COMPARISON(cfare_any_state_gt, 1, true)
