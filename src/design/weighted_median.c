/*
 * weighted_median.c
 *		The aggregate, for values of any type that can be sorted.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "design/calls.h"

typedef struct Weighted
{
	Datum value;
	Datum weight;
} Weighted;

typedef struct MedianState
{
	VECTOR(Weighted) rows;
	TypeCacheEntry *type;
	bool float_weights;
} MedianState;

static MedianState *
new_state(FunctionCallInfo fcinfo)
{
	MedianState *state = palloc0(sizeof(MedianState));
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1);

	state->type = lookup_type_cache(type, TYPECACHE_LT_OPR);
	state->float_weights = getBaseType(get_fn_expr_argtype(fcinfo->flinfo, 2)) == FLOAT8OID;
	if (state->type->lt_opr == InvalidOid)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
		        errmsg("values of type %s have no order", format_type_be(type)));
	return state;
}

/* 0 or 1; an error for a weight that is negative or not finite. */
static int
sign_of_weight(Datum weight)
{
	Numeric number = DatumGetNumeric(weight);
	int sign = DatumGetInt32(
	    DirectFunctionCall2(numeric_cmp, weight, NumericGetDatum(int64_to_numeric(0))));

	if (sign < 0 || numeric_is_nan(number) || numeric_is_inf(number))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a weight is %s, but must be finite and not negative",
		               DatumGetCString(DirectFunctionCall1(numeric_out, weight))));
	return sign;
}

/* A copy in the current memory context that does not depend on TOAST. */
static Datum
kept_copy(Datum value, bool by_value, int length)
{
	return length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
	                    : datumCopy(value, by_value, length);
}

PG_FUNCTION_INFO_V1(cfare_weighted_median_add);
Datum
cfare_weighted_median_add(PG_FUNCTION_ARGS)
{
	MemoryContext group;

	if (!AggCheckCallContext(fcinfo, &group))
		elog(ERROR, "called outside an aggregate");

	MemoryContext caller = MemoryContextSwitchTo(group);
	MedianState *state = PG_ARGISNULL(0) ? new_state(fcinfo) : (MedianState *) PG_GETARG_POINTER(0);

	MemoryContextSwitchTo(caller);
	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_POINTER(state);

	Datum weight = state->float_weights ? DirectFunctionCall1(float8_numeric, PG_GETARG_DATUM(2))
	                                    : PG_GETARG_DATUM(2);

	if (sign_of_weight(weight) > 0)
	{
		MemoryContextSwitchTo(group);
		if (state->rows.count % 4096 == 4095)
			design_check_memory(0);
		*vector_add(state->rows) =
		    (Weighted){kept_copy(PG_GETARG_DATUM(1), state->type->typbyval, state->type->typlen),
		               kept_copy(weight, false, -1)};
		MemoryContextSwitchTo(caller);
	}
	PG_RETURN_POINTER(state);
}

static int
compare_weighted(const void *left, const void *right, void *order)
{
	CHECK_FOR_INTERRUPTS();
	return ApplySortComparator(((const Weighted *) left)->value, false,
	                           ((const Weighted *) right)->value, false, order);
}

/* Replaces a sum that the caller owns. */
static void
add_weight(Datum *sum, Datum weight)
{
	Datum before = *sum;

	CHECK_FOR_INTERRUPTS();
	*sum = DirectFunctionCall2(numeric_add, before, weight);
	pfree(DatumGetPointer(before));
}

/* Only reorders the state, so a window may go on adding to it. */
PG_FUNCTION_INFO_V1(cfare_weighted_median_final);
Datum
cfare_weighted_median_final(PG_FUNCTION_ARGS)
{
	MedianState *state = PG_ARGISNULL(0) ? NULL : (MedianState *) PG_GETARG_POINTER(0);
	SortSupportData order = {.ssup_cxt = CurrentMemoryContext,
	                         .ssup_collation = PG_GET_COLLATION()};

	if (state == NULL || state->rows.count == 0)
		PG_RETURN_NULL();
	PrepareSortSupportFromOrderingOp(state->type->lt_opr, &order);
	qsort_arg(state->rows.items, state->rows.count, sizeof(Weighted), compare_weighted, &order);

	/* The end that has passed less weight moves inward, so the two meet at the median. */
	const Weighted *low = state->rows.items, *high = low + state->rows.count - 1;
	Datum below = kept_copy(low->weight, false, -1), above = kept_copy(high->weight, false, -1);

	while (low < high)
	{
		if (DatumGetBool(DirectFunctionCall2(numeric_lt, below, above)))
			add_weight(&below, (++low)->weight);
		else
			add_weight(&above, (--high)->weight);
	}
	return kept_copy(low->value, state->type->typbyval, state->type->typlen);
}
