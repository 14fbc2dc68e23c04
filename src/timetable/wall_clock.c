/*
 * wall_clock.c
 *		Lets SQL read the clock of a feed as the search does.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "timetable/timetable.h"

/* Where all agencies share a time zone, the whole timetable is shown in it, as GTFS gives it. */
PG_FUNCTION_INFO_V1(cfare_stop_timezone);
Datum
cfare_stop_timezone(PG_FUNCTION_ARGS)
{
	const Timetable *timetable = timetable_get(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	StopIndex stop = names_find(&timetable->stop_ids, text_to_cstring(PG_GETARG_TEXT_PP(1)));
	bool is_local = stop != NONE && timetable->agency_timezones > 1;

	PG_RETURN_TEXT_P(cstring_to_text(
	    name_of(&timetable->timezone_names, is_local ? timetable->stops.items[stop].timezone : 0)));
}

PG_FUNCTION_INFO_V1(cfare_wall_clock);
Datum
cfare_wall_clock(PG_FUNCTION_ARGS)
{
	const char *name = text_to_cstring(PG_GETARG_TEXT_PP(0));
	pg_tz *timezone = pg_tzset(name);
	TimestampTz instant = PG_GETARG_TIMESTAMPTZ(1);
	Timestamp shown = instant;
	struct pg_tm fields;
	fsec_t fraction;
	int offset;

	if (timezone == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("time zone \"%s\" not recognized", name));
	if (!TIMESTAMP_NOT_FINITE(instant) &&
	    (timestamp2tm(instant, &offset, &fields, &fraction, NULL, timezone) != 0 ||
	     tm2timestamp(&fields, fraction, NULL, &shown) != 0))
		ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
		        errmsg("timestamp out of range"));
	PG_RETURN_TIMESTAMP(shown);
}
