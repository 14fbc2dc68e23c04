/*
 * call_site.c
 *		What a SQL function that searches or prices keeps between its calls in one query.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "journey/call_site.h"

#define PARTY (NFARE_ARGUMENTS - 1)
static const char *const fare_arguments[NFARE_ARGUMENTS] = {"feed", "model", "rider_category",
                                                            "fare_media", [PARTY] = "party"};

CallSite *
call_site(FunctionCallInfo fcinfo)
{
	FmgrInfo *function = fcinfo->flinfo;

	if (unlikely(function->fn_extra == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
		CallSite *site = palloc0(sizeof(CallSite));

		site->args = arguments_of(fcinfo);
		for (int i = 0; i < NFARE_ARGUMENTS; i++)
			site->fare_positions[i] = argument_position(site->args, fare_arguments[i]);
		site->leg_columns = lookup_rowtype_tupdesc_copy(get_rel_type_id(own_relation("leg")), -1);
		if (site->leg_columns->natts != LEG_COLUMNS)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("type cfare.leg has been altered"));
		site->opened =
		    AllocSetContextCreate(function->fn_mcxt, "cfare call site", ALLOCSET_DEFAULT_SIZES);
		MemoryContextSwitchTo(caller);
		function->fn_extra = site;
	}
	((CallSite *) function->fn_extra)->args->call = fcinfo;
	return function->fn_extra;
}

/* NULL if it is not given. Bulk pricing asks on every row, so this spares the look-up by name. */
static inline struct varlena *
fare_argument(const CallSite *site, int number)
{
	int position = site->fare_positions[number];

	return position == NONE || site->args->call->args[position].isnull
	           ? NULL
	           : PG_DETOAST_DATUM_PACKED(site->args->call->args[position].value);
}

static bool
is_open_for_this_call(const CallSite *site)
{
	if (site->timetable == NULL || site->opened_for_min_change != given(site->args, "min_change"))
		return false;
	for (int i = 0; i < NFARE_ARGUMENTS; i++)
	{
		const struct varlena *before = site->opened_for[i], *now = fare_argument(site, i);

		if (now == NULL || before == NULL
		        ? now != before
		        : VARSIZE_ANY_EXHDR(now) != VARSIZE_ANY_EXHDR(before) ||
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
	site->opened_for_min_change = given(site->args, "min_change");
	MemoryContextReset(site->opened);

	MemoryContext caller = MemoryContextSwitchTo(site->opened);
	const char *feed = argument_text(site->args, "feed");
	const Timetable *timetable =
	    site->opened_for_min_change ? timetable_for_min_change(feed) : timetable_get(feed);

	for (int i = 0; i < NFARE_ARGUMENTS; i++)
		site->opened_for[i] =
		    given(site->args, fare_arguments[i])
		        ? PG_DETOAST_DATUM_COPY(argument_datum(site->args, fare_arguments[i]))
		        : NULL;
	if (takes(site->args, "model"))
	{
		FareOptions *options = palloc(sizeof(FareOptions));

		*options = (FareOptions){.rider_category = argument_text(site->args, "rider_category"),
		                         .fare_media = argument_text(site->args, "fare_media"),
		                         .party = PointerGetDatum(site->opened_for[PARTY])};
		site->fare = fare_open(timetable, argument_text(site->args, "model"), options);
	}
	site->view = cache_view();
	site->timetable = timetable;
	MemoryContextSwitchTo(caller);
}
