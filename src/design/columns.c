/*
 * columns.c
 *		Reads the amounts and ids of a user's query. An id of any type counts as its text.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "design/columns.h"

NamedColumn
number_column(const Rows *rows, const char *query, const char *name)
{
	NamedColumn column = required_column(rows, query, name);

	if (!amounts_accept_type(column.type))
		refuse_column_type(&column, "a number");
	return column;
}

IdColumn *
id_column(const Rows *rows, const char *query, const char *name, bool is_array, Names *names)
{
	IdColumn *ids = palloc(sizeof(IdColumn));
	Oid output;
	bool is_varlena;

	ids->column = required_column(rows, query, name);
	ids->names = names;
	ids->id_type = is_array ? get_element_type(ids->column.type) : ids->column.type;
	if (ids->id_type == InvalidOid)
		refuse_column_type(&ids->column, "an array");
	ids->id_type = getBaseType(ids->id_type);
	get_typlenbyvalalign(ids->id_type, &ids->length, &ids->by_value, &ids->align);
	getTypeOutputInfo(ids->id_type, &output, &is_varlena);
	fmgr_info(output, &ids->output);
	memset(ids->recent, 0xFF, sizeof(ids->recent));
	return ids;
}

/* Numbers an id by the text that its type's output function gives. */
static int32
number_by_output(const Rows *rows, IdColumn *ids, Datum value)
{
	MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
	char *name = OutputFunctionCall(&ids->output, value);

	MemoryContextSwitchTo(caller);
	if (ids->id_type == BPCHAROID)
		name[bpchartruelen(name, strlen(name))] = '\0';
	return names_add(ids->names, name);
}

/* The same, but first looks among the recent ids, and reads text without a copy. */
static inline int32
number_of_id(const Rows *rows, IdColumn *ids, Datum value)
{
	if (ids->by_value)
	{
		uint32 slot = value % RECENT_IDS;

		if (ids->recent[slot].number == NONE || ids->recent[slot].value != value)
		{
			ids->recent[slot].number = number_by_output(rows, ids, value);
			ids->recent[slot].value = value;
		}
		return ids->recent[slot].number;
	}

	const struct varlena *stored = (struct varlena *) DatumGetPointer(value);

	if ((ids->id_type != TEXTOID && ids->id_type != VARCHAROID) || VARATT_IS_EXTERNAL(stored) ||
	    VARATT_IS_COMPRESSED(stored))
		return number_by_output(rows, ids, value);

	const char *name = VARDATA_ANY(stored);
	int length = VARSIZE_ANY_EXHDR(stored);
	uint32 hash = 0;

	for (int i = 0; i < length; i++)
		hash = hash * 31 + (uint8) name[i];

	int32 *number = &ids->recent[hash % RECENT_IDS].number;

	if (*number == NONE || !name_equals(ids->names, *number, name, length))
		*number = names_find_bytes(ids->names, name, length);
	if (*number == NONE)
		*number = number_by_output(rows, ids, value);
	return *number;
}

int32
read_id(const Rows *rows, IdColumn *ids)
{
	return number_of_id(rows, ids, column_value(rows, &ids->column));
}

void
read_id_array(const Rows *rows, IdColumn *ids, IntVector *append_to)
{
	Datum value = column_value(rows, &ids->column);
	ArrayType *array = DatumGetArrayTypeP(value);

	if (ARR_NDIM(array) != 1 || array_contains_nulls(array))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s of %s row %lld must be a list of one or more stops, without nulls",
		               ids->column.name, ids->column.query, (long long) rows->number));

	int32 count = ARR_DIMS(array)[0];
	const char *at = ARR_DATA_PTR(array);

	vector_reserve(*append_to, count);
	for (int32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		append_to->items[append_to->count++] =
		    number_of_id(rows, ids, fetch_att(at, ids->by_value, ids->length));
		at = att_addlength_pointer(at, ids->length, at);
		at = (const char *) att_align_nominal(at, ids->align);
	}
	if ((Pointer) array != DatumGetPointer(value))
		pfree(array);
}
