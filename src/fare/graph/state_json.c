/*
 * state_json.c
 *		Reads and writes the jsonb of a cfare.fare_state:
 *
 *		{"model": "m", "outcomes": [{"ticket": "t", "last_zone": "A", "first_boarding": 0,
 *		                             "variables": {"zones": ["A"], "stops": 2}}]}
 *
 * An outcome may also have "last_step", if the model reads `wait`, and "paid", after a renewal.
 * That is the string "unknown" if a ticket without a price was renewed.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "fare/graph/constants.h"
#include "fare/graph/sorting.h"
#include "fare/graph/state_json.h"

/* Beyond all timestamps, and far from overflow. */
#define LATEST_TIME INT64CONST(10000000000000)

#define UNKNOWN_SUM "unknown"

#define malformed(...)                                                                             \
	ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),                                   \
	        errmsg("malformed cfare.fare_state"), errdetail(__VA_ARGS__))

static bool
has_type(JsonbValue *value, enum jbvType type)
{
	if (value->type != jbvBinary)
		return value->type == type;
	return type == (JsonContainerIsObject(value->val.binary.data) ? jbvObject : jbvArray);
}

static JsonbValue *
field_of(JsonbContainer *object, const char *key, enum jbvType type, bool required)
{
	JsonbValue *value = getKeyJsonValueFromContainer(object, key, strlen(key), NULL);

	if (value == NULL ? required : !has_type(value, type))
		malformed("\"%s\" must be %s.", key,
		          type == jbvString    ? "a string"
		          : type == jbvNumeric ? "a number"
		          : type == jbvArray   ? "an array"
		                               : "an object");
	return value;
}

static char *
text_of(const JsonbValue *value)
{
	return value == NULL ? NULL : pnstrdup(value->val.string.val, value->val.string.len);
}

char *
state_model_name(Jsonb *state)
{
	if (!JB_ROOT_IS_OBJECT(state) || JB_ROOT_COUNT(state) != 2)
		malformed("It must be an object with the keys \"model\" and \"outcomes\".");
	return text_of(field_of(&state->root, "model", jbvString, true));
}

/* An outcome as it is written. */
typedef struct Written
{
	JsonbValue *ticket, *last_zone, *first_boarding, *last_step, *paid, *variables;
} Written;

static JsonbValue *
paid_field(JsonbContainer *object)
{
	JsonbValue *paid = getKeyJsonValueFromContainer(object, "paid", strlen("paid"), NULL);

	if (paid != NULL && paid->type != jbvNumeric &&
	    (paid->type != jbvString || strcmp(text_of(paid), UNKNOWN_SUM) != 0))
		malformed("\"paid\" must be a number or \"%s\".", UNKNOWN_SUM);
	return paid;
}

/* Checks the form of a state and lists its outcomes, without asking the model. */
static int32
list_outcomes(Jsonb *state, Written **outcomes)
{
	JsonbContainer *array = field_of(&state->root, "outcomes", jbvArray, true)->val.binary.data;
	int32 count = JsonContainerSize(array);

	if (count > MOST_NAMED_STATES)
		malformed("It has more than %d outcomes.", MOST_NAMED_STATES);
	*outcomes = raw_array(Written, count);
	for (int32 i = 0; i < count; i++)
	{
		JsonbValue *item = getIthJsonbValueFromContainer(array, i);

		if (!has_type(item, jbvObject))
			malformed("An outcome must be an object.");

		JsonbContainer *object = item->val.binary.data;
		Written written = {field_of(object, "ticket", jbvString, true),
		                   field_of(object, "last_zone", jbvString, false),
		                   field_of(object, "first_boarding", jbvNumeric, false),
		                   field_of(object, "last_step", jbvNumeric, false),
		                   paid_field(object),
		                   field_of(object, "variables", jbvObject, false)};

		if ((int) JsonContainerSize(object) !=
		    1 + (written.last_zone != NULL) + (written.first_boarding != NULL) +
		        (written.last_step != NULL) + (written.paid != NULL) + (written.variables != NULL))
			malformed("An outcome has only \"ticket\", \"last_zone\", \"first_boarding\", "
			          "\"last_step\", \"paid\" and \"variables\".");
		(*outcomes)[i] = written;
	}
	return count;
}

void
state_check_form(Jsonb *state)
{
	Written *outcomes;

	state_model_name(state);
	list_outcomes(state, &outcomes);
}

static void
read_set(const Model *model, int32 variable, JsonbContainer *array, NamedState *outcome)
{
	for (uint32 i = 0; i < JsonContainerSize(array); i++)
	{
		JsonbValue *member = getIthJsonbValueFromContainer(array, i);

		if (member->type != jbvString)
			malformed("The members of \"%s\" must be strings.",
			          name_of(&model->variable_names, variable));
		named_state_add_member(model, outcome, variable, text_of(member));
	}
}

static int64
read_number(const JsonbValue *value, int scale, const char *name)
{
	IntegerCut cut =
	    constant_cut((Constant){NUMERICOID, NumericGetDatum(value->val.numeric)}, scale);

	if (cut.above != cut.at_least + 1)
		malformed("\"%s\" is negative, too large, or has more decimal places than the model gives "
		          "it.",
		          name);
	return cut.at_least;
}

static void
read_variables(const Model *model, JsonbContainer *object, NamedState *outcome)
{
	uint32 found = 0;

	for (int32 i = 0; i < names_count(&model->variable_names); i++)
	{
		const Quantity *variable = &model->quantities.items[i];
		const char *name = name_of(&model->variable_names, i);
		bool is_set = variable->kind == QUANTITY_SET;
		JsonbValue *value = is_fact(variable)
		                        ? NULL
		                        : field_of(object, name, is_set ? jbvArray : jbvNumeric, false);

		found += value != NULL;
		if (value != NULL && is_set)
			read_set(model, i, value->val.binary.data, outcome);
		else if (value != NULL)
			outcome->values[i] = read_number(value, variable->scale, name);
	}
	if (found != JsonContainerSize(object))
		malformed("It has a variable that model \"%s\" does not keep.", model->name);
}

static int64
read_time(const JsonbValue *value, const char *name)
{
	double seconds = DatumGetFloat8(
	    DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(value->val.numeric)));

	if (fabs(seconds) > LATEST_TIME || seconds != floor(seconds))
		malformed("\"%s\" must be a time in whole seconds since 1970.", name);
	return (int64) seconds;
}

NamedStates
state_read(const Model *model, Jsonb *state)
{
	Written *outcomes;
	int32 count = list_outcomes(state, &outcomes);
	NamedStates states = {0};

	for (const Written *written = outcomes; written < outcomes + count; written++)
	{
		const char *ticket = text_of(written->ticket);
		NamedState outcome = named_state_create(model, names_find(&model->ticket_names, ticket));

		CHECK_FOR_INTERRUPTS();
		if (outcome.ticket == NONE)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			        errmsg("model \"%s\" has no ticket \"%s\"", model->name, ticket));
		outcome.last_zone = text_of(written->last_zone);
		if (written->first_boarding != NULL)
			outcome.first_boarding = read_time(written->first_boarding, "first_boarding");
		if (written->last_step != NULL)
			outcome.last_step = read_time(written->last_step, "last_step");
		if (written->paid != NULL)
			outcome.paid = written->paid->type == jbvString
			                   ? MONEY_UNKNOWN
			                   : money_from_numeric(written->paid->val.numeric, model->scale,
			                                        "\"paid\" of a fare state");
		if (written->variables != NULL)
			read_variables(model, written->variables->val.binary.data, &outcome);
		*vector_add(states) = outcome;
	}
	return states;
}

static void
push_text(JsonbParseState **json, JsonbIteratorToken role, const char *text)
{
	JsonbValue value = {.type = jbvString, .val.string = {strlen(text), (char *) text}};

	pushJsonbValue(json, role, &value);
}

static void
push_number(JsonbParseState **json, const char *key, int64 number, int scale)
{
	JsonbValue value = {.type = jbvNumeric, .val.numeric = money_to_numeric(number, scale)};

	push_text(json, WJB_KEY, key);
	pushJsonbValue(json, WJB_VALUE, &value);
}

/* Sorted, so that equal sets are equal as jsonb. */
static void
push_set(JsonbParseState **json, const char *key, const Names *set)
{
	const char **members = sorted_names(set, strcmp);

	push_text(json, WJB_KEY, key);
	pushJsonbValue(json, WJB_BEGIN_ARRAY, NULL);
	for (int32 i = 0; i < names_count(set); i++)
		push_text(json, WJB_ELEM, members[i]);
	pushJsonbValue(json, WJB_END_ARRAY, NULL);
}

static void
push_outcome(JsonbParseState **json, const Model *model, const NamedState *outcome)
{
	pushJsonbValue(json, WJB_BEGIN_OBJECT, NULL);
	push_text(json, WJB_KEY, "ticket");
	push_text(json, WJB_VALUE, model->tickets[outcome->ticket].name);
	if (outcome->last_zone != NULL)
	{
		push_text(json, WJB_KEY, "last_zone");
		push_text(json, WJB_VALUE, outcome->last_zone);
	}
	if (outcome->first_boarding != NO_TIME)
		push_number(json, "first_boarding", outcome->first_boarding, 0);
	if (outcome->last_step != NO_TIME)
		push_number(json, "last_step", outcome->last_step, 0);
	if (outcome->paid == MONEY_UNKNOWN)
	{
		push_text(json, WJB_KEY, "paid");
		push_text(json, WJB_VALUE, UNKNOWN_SUM);
	}
	else if (outcome->paid != 0)
		push_number(json, "paid", outcome->paid, model->scale);
	push_text(json, WJB_KEY, "variables");
	pushJsonbValue(json, WJB_BEGIN_OBJECT, NULL);
	for (int32 i = 0; i < names_count(&model->variable_names); i++)
	{
		const Quantity *variable = &model->quantities.items[i];
		const char *name = name_of(&model->variable_names, i);

		if (is_fact(variable) || outcome->values[i] == 0)
			continue;
		if (variable->kind == QUANTITY_SET)
			push_set(json, name, &outcome->sets[i]);
		else
			push_number(json, name, outcome->values[i], variable->scale);
	}
	pushJsonbValue(json, WJB_END_OBJECT, NULL);
	pushJsonbValue(json, WJB_END_OBJECT, NULL);
}

Jsonb *
state_write(const Model *model, const NamedStates *outcomes)
{
	JsonbParseState *json = NULL;

	pushJsonbValue(&json, WJB_BEGIN_OBJECT, NULL);
	push_text(&json, WJB_KEY, "model");
	push_text(&json, WJB_VALUE, model->name);
	push_text(&json, WJB_KEY, "outcomes");
	pushJsonbValue(&json, WJB_BEGIN_ARRAY, NULL);
	for (int32 i = 0; i < outcomes->count; i++)
		push_outcome(&json, model, &outcomes->items[i]);
	pushJsonbValue(&json, WJB_END_ARRAY, NULL);
	return JsonbValueToJsonb(pushJsonbValue(&json, WJB_END_OBJECT, NULL));
}
