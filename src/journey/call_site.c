/*
 * call_site.c
 *		What a SQL function of this folder keeps between its calls in one query.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "journey/legs.h"
#include "cache/stamps.h"

#define ARGUMENT_NAME(constant, name) name,
static const char *const argument_names[] = {ARGUMENTS(ARGUMENT_NAME)};

const char *
argument_name(Argument argument)
{
	return argument_names[argument];
}

static void
find_positions(CallSite *site, Oid function)
{
	HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Oid *types;
	char **names, *modes;

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for function %u", function);
	get_func_arg_info(row, &types, &names, &modes);
	for (int argument = 0; argument < NARGUMENTS; argument++)
	{
		site->positions[argument] = NONE;
		for (int i = 0; i < ((Form_pg_proc) GETSTRUCT(row))->pronargs; i++)
			if (names[i][0] == argument_names[argument][0] &&
			    strcmp(names[i], argument_names[argument]) == 0)
				site->positions[argument] = i;
	}
	ReleaseSysCache(row);
}

CallSite *
call_site(FunctionCallInfo fcinfo)
{
	FmgrInfo *function = fcinfo->flinfo;

	if (unlikely(function->fn_extra == NULL))
	{
		CallSite *site = MemoryContextAllocZero(function->fn_mcxt, sizeof(CallSite));

		find_positions(site, function->fn_oid);

		MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);

		site->leg_columns = lookup_rowtype_tupdesc_copy(get_rel_type_id(cfare_relation("leg")), -1);
		if (site->leg_columns->natts != LEG_COLUMNS)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("type cfare.leg has been altered"));
		site->opened =
		    AllocSetContextCreate(function->fn_mcxt, "cfare call site", ALLOCSET_DEFAULT_SIZES);
		MemoryContextSwitchTo(caller);
		function->fn_extra = site;
	}
	((CallSite *) function->fn_extra)->call = fcinfo;
	return function->fn_extra;
}

static bool
is_open_for_this_call(const CallSite *site)
{
	if (site->timetable == NULL)
		return false;
	for (int argument = 0; argument <= LAST_FARE_ARGUMENT; argument++)
	{
		const struct varlena *before = site->opened_for[argument];

		if (given(site, argument) != (before != NULL))
			return false;
		if (before == NULL)
			continue;

		const struct varlena *now = PG_DETOAST_DATUM_PACKED(argument_datum(site, argument));

		if (VARSIZE_ANY_EXHDR(now) != VARSIZE_ANY_EXHDR(before) ||
		    memcmp(VARDATA_ANY(now), VARDATA_ANY(before), VARSIZE_ANY_EXHDR(now)) != 0)
			return false;
	}
	return cache_view_holds(&site->view);
}

void
call_site_open(CallSite *site)
{
	if (likely(is_open_for_this_call(site)))
		return;

	site->timetable = NULL;
	site->fare = NULL;
	MemoryContextReset(site->opened);

	MemoryContext caller = MemoryContextSwitchTo(site->opened);
	const Timetable *timetable = timetable_get(argument_text(site, ARG_FEED));

	for (int argument = 0; argument <= LAST_FARE_ARGUMENT; argument++)
		site->opened_for[argument] =
		    given(site, argument) ? PG_DETOAST_DATUM_COPY(argument_datum(site, argument)) : NULL;
	if (takes(site, ARG_MODEL))
	{
		FareOptions *options = palloc(sizeof(FareOptions));

		*options = (FareOptions){argument_text(site, ARG_RIDER_CATEGORY),
		                         argument_text(site, ARG_FARE_MEDIA),
		                         PointerGetDatum(site->opened_for[ARG_PARTY])};
		site->fare = fare_open(timetable, argument_text(site, ARG_MODEL), options);
	}
	site->view = cache_view();
	site->timetable = timetable;
	MemoryContextSwitchTo(caller);
}

char *
argument_text(const CallSite *site, Argument argument)
{
	return given(site, argument) ? TextDatumGetCString(argument_datum(site, argument)) : NULL;
}

int
argument_elements(const CallSite *site, Argument argument, Datum **elements)
{
	if (!given(site, argument))
		return 0;

	ArrayType *array = DatumGetArrayTypeP(argument_datum(site, argument));
	int16 length;
	bool by_value;
	char alignment;
	int count;

	if (array_contains_nulls(array))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not contain NULL", argument_names[argument]));
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, elements, NULL,
	                  &count);
	return count;
}
