/*
 * pareto_aggregate.c
 *		cfare.pareto, the aggregate that keeps the rows that no other row beats.
 *
 * Column 0 is the item, and the others are the criteria.
 */
#include "postgres.h"

#include "fmgr.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/pg_list.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/typcache.h"

#include "support/vector.h"

/* The rows with equal criteria, so that ties do not slow the comparisons. */
typedef struct Optimum
{
	VECTOR(NullableDatum) items;
	NullableDatum row[FLEXIBLE_ARRAY_MEMBER]; /* the criteria; column 0 is unused */
} Optimum;

typedef struct Front
{
	MemoryContext memory;
	Oid collation;
	int ncolumns;
	VECTOR(Optimum *) optima;
	TypeCacheEntry *types[FLEXIBLE_ARRAY_MEMBER];
} Front;

typedef enum RowRank
{
	TIED = 0,
	BETTER = 1,
	WORSE = 2,
	INCOMPARABLE = BETTER | WORSE
} RowRank;

static MemoryContext
aggregate_memory(FunctionCallInfo fcinfo)
{
	MemoryContext memory;

	if (!AggCheckCallContext(fcinfo, &memory))
		elog(ERROR, "a function of cfare.pareto was called outside an aggregate");
	return memory;
}

static Front *
new_front(MemoryContext memory, Oid collation, int ncolumns)
{
	Front *front = MemoryContextAllocZero(memory, offsetof(Front, types) +
	                                                  sizeof(TypeCacheEntry *) * ncolumns);

	front->memory = memory;
	front->collation = collation;
	front->ncolumns = ncolumns;
	return front;
}

static void
set_type(Front *front, int column, Oid type)
{
	front->types[column] = lookup_type_cache(type, column > 0 ? TYPECACHE_CMP_PROC_FINFO : 0);
	if (column > 0 && !OidIsValid(front->types[column]->cmp_proc))
		ereport(
		    ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
		    errmsg("criterion %d has type %s, which has no order", column, format_type_be(type)));
}

static int
compare_in(const Front *front, int column, const NullableDatum *a, const NullableDatum *b)
{
	if (a[column].isnull || b[column].isnull)
		return a[column].isnull - b[column].isnull;
	return DatumGetInt32(FunctionCall2Coll(&front->types[column]->cmp_proc_finfo, front->collation,
	                                       a[column].value, b[column].value));
}

static RowRank
standing_of(const Front *front, const NullableDatum *row, const NullableDatum *other)
{
	int standing = TIED;

	for (int column = 1; column < front->ncolumns && standing != INCOMPARABLE; column++)
	{
		int order = compare_in(front, column, row, other);

		standing |= order < 0 ? BETTER : order > 0 ? WORSE : TIED;
	}
	return standing;
}

static NullableDatum
copy_value(const TypeCacheEntry *type, NullableDatum from)
{
	if (!from.isnull)
		from.value = type->typlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(from.value))
		                                : datumCopy(from.value, type->typbyval, type->typlen);
	return from;
}

static void
free_value(const TypeCacheEntry *type, NullableDatum value)
{
	if (!value.isnull && !type->typbyval)
		pfree(DatumGetPointer(value.value));
}

static void
free_optimum(const Front *front, Optimum *optimum)
{
	for (int32 i = 0; i < optimum->items.count; i++)
		free_value(front->types[0], optimum->items.items[i]);
	for (int column = 1; column < front->ncolumns; column++)
		free_value(front->types[column], optimum->row[column]);
	pfree(optimum->items.items);
	pfree(optimum);
}

/* `optimum` is the one that ties with the row, or NULL. */
static void
keep_row(Front *front, Optimum *optimum, const NullableDatum *row)
{
	MemoryContext caller = MemoryContextSwitchTo(front->memory);

	if (optimum == NULL)
	{
		optimum = palloc0(offsetof(Optimum, row) + sizeof(NullableDatum) * front->ncolumns);
		for (int column = 1; column < front->ncolumns; column++)
			optimum->row[column] = copy_value(front->types[column], row[column]);
		*vector_add(front->optima) = optimum;
	}
	*vector_add(optimum->items) = copy_value(front->types[0], row[0]);
	MemoryContextSwitchTo(caller);
}

/* A row that beats one optimum is beaten by none, and ties with none. */
static void
offer_row(Front *front, const NullableDatum *row)
{
	Optimum **optima = front->optima.items;

	for (int32 i = 0; i < front->optima.count; i++)
	{
		Optimum *optimum = optima[i];

		CHECK_FOR_INTERRUPTS();
		switch (standing_of(front, row, optimum->row))
		{
			case TIED:
				keep_row(front, optimum, row);
				return;
			case WORSE:
				/* What beat this row is likely to beat the next. */
				optima[i] = optima[i / 2];
				optima[i / 2] = optimum;
				return;
			case BETTER:
				optima[i--] = optima[--front->optima.count];
				free_optimum(front, optimum);
				break;
			case INCOMPARABLE:
				break;
		}
	}
	keep_row(front, NULL, row);
}

PG_FUNCTION_INFO_V1(cfare_pareto_add);
Datum
cfare_pareto_add(PG_FUNCTION_ARGS)
{
	Front *front = PG_ARGISNULL(0) ? NULL : (Front *) PG_GETARG_POINTER(0);

	if (front == NULL)
	{
		if (get_fn_expr_variadic(fcinfo->flinfo))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("cfare.pareto takes each criterion as an argument of its own"));
		front = new_front(aggregate_memory(fcinfo), PG_GET_COLLATION(), PG_NARGS() - 1);
		for (int column = 0; column < front->ncolumns; column++)
			set_type(front, column, get_fn_expr_argtype(fcinfo->flinfo, column + 1));
	}
	offer_row(front, fcinfo->args + 1);
	PG_RETURN_POINTER(front);
}

PG_FUNCTION_INFO_V1(cfare_pareto_merge);
Datum
cfare_pareto_merge(PG_FUNCTION_ARGS)
{
	Front *front = PG_ARGISNULL(0) ? NULL : (Front *) PG_GETARG_POINTER(0);
	const Front *other = PG_ARGISNULL(1) ? NULL : (Front *) PG_GETARG_POINTER(1);

	if (front == NULL && other == NULL)
		PG_RETURN_NULL();
	if (front == NULL)
	{
		front = new_front(aggregate_memory(fcinfo), other->collation, other->ncolumns);
		memcpy(front->types, other->types, sizeof(TypeCacheEntry *) * other->ncolumns);
	}
	for (int32 i = 0; other != NULL && i < other->optima.count; i++)
	{
		Optimum *optimum = other->optima.items[i];

		for (int32 item = 0; item < optimum->items.count; item++)
		{
			optimum->row[0] = optimum->items.items[item];
			offer_row(front, optimum->row);
		}
	}
	PG_RETURN_POINTER(front);
}

/* Workers are copies of one program on one machine, so values travel as they are in memory. */
static void
pack_value(StringInfo out, NullableDatum value, bool by_value, int length)
{
	int size = datumEstimateSpace(value.value, value.isnull, by_value, length);

	enlargeStringInfo(out, size);

	char *end = out->data + out->len;

	datumSerialize(value.value, value.isnull, by_value, length, &end);
	out->len += size;
}

static void
pack_number(StringInfo out, uint32 number)
{
	pack_value(out, (NullableDatum){UInt32GetDatum(number), false}, true, sizeof(uint32));
}

static NullableDatum
unpack_value(char **in)
{
	NullableDatum value;

	value.value = datumRestore(in, &value.isnull);
	return value;
}

static uint32
unpack_number(char **in)
{
	return DatumGetUInt32(unpack_value(in).value);
}

PG_FUNCTION_INFO_V1(cfare_pareto_send);
Datum
cfare_pareto_send(PG_FUNCTION_ARGS)
{
	const Front *front = (Front *) PG_GETARG_POINTER(0);
	TypeCacheEntry *const *types = front->types;
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfoSpaces(&out, VARHDRSZ);
	pack_number(&out, front->collation);
	pack_number(&out, front->ncolumns);
	for (int column = 0; column < front->ncolumns; column++)
		pack_number(&out, types[column]->type_id);
	pack_number(&out, front->optima.count);
	for (int32 i = 0; i < front->optima.count; i++)
	{
		const Optimum *optimum = front->optima.items[i];

		CHECK_FOR_INTERRUPTS();
		for (int column = 1; column < front->ncolumns; column++)
			pack_value(&out, optimum->row[column], types[column]->typbyval, types[column]->typlen);
		pack_number(&out, optimum->items.count);
		for (int32 item = 0; item < optimum->items.count; item++)
			pack_value(&out, optimum->items.items[item], types[0]->typbyval, types[0]->typlen);
	}
	SET_VARSIZE(out.data, out.len);
	PG_RETURN_BYTEA_P(out.data);
}

PG_FUNCTION_INFO_V1(cfare_pareto_receive);
Datum
cfare_pareto_receive(PG_FUNCTION_ARGS)
{
	(void) aggregate_memory(fcinfo);

	char *in = VARDATA(PG_GETARG_BYTEA_P(0));
	Oid collation = unpack_number(&in);
	Front *front = new_front(CurrentMemoryContext, collation, unpack_number(&in));

	for (int column = 0; column < front->ncolumns; column++)
		set_type(front, column, unpack_number(&in));
	for (uint32 optima = unpack_number(&in); optima > 0; optima--)
	{
		Optimum *optimum =
		    palloc0(offsetof(Optimum, row) + sizeof(NullableDatum) * front->ncolumns);

		CHECK_FOR_INTERRUPTS();
		for (int column = 1; column < front->ncolumns; column++)
			optimum->row[column] = unpack_value(&in);
		for (uint32 items = unpack_number(&in); items > 0; items--)
			*vector_add(optimum->items) = unpack_value(&in);
		*vector_add(front->optima) = optimum;
	}
	PG_RETURN_POINTER(front);
}

static int
by_criteria(const void *a, const void *b, void *argument)
{
	const Front *front = argument;
	int order = 0;

	CHECK_FOR_INTERRUPTS();
	for (int column = 1; column < front->ncolumns && order == 0; column++)
		order =
		    compare_in(front, column, (*(Optimum *const *) a)->row, (*(Optimum *const *) b)->row);
	return order;
}

/* The order of the optima means nothing to the state, so a window may go on with it. */
PG_FUNCTION_INFO_V1(cfare_pareto_items);
Datum
cfare_pareto_items(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	Front *front = (Front *) PG_GETARG_POINTER(0);
	Oid type = front->types[0]->type_id;
	ArrayBuildState *array = initArrayResult(type, CurrentMemoryContext, false);

	qsort_arg(front->optima.items, front->optima.count, sizeof(Optimum *), by_criteria, front);
	for (int32 i = 0; i < front->optima.count; i++)
		for (int32 item = 0; item < front->optima.items[i]->items.count; item++)
		{
			NullableDatum value = front->optima.items[i]->items.items[item];

			CHECK_FOR_INTERRUPTS();
			accumArrayResult(array, value.value, value.isnull, type, CurrentMemoryContext);
		}
	return makeArrayResult(array, CurrentMemoryContext);
}
