/*
 * cap_periods.c
 *		The periods over which fares are capped: their names, and when each ends.
 */
#include "postgres.h"

#include "utils/datetime.h"

#include "records/cap_periods.h"
#include "sql/rows.h"

#define MOST_LENGTH_DIGITS 4

static const struct
{
	const char *name;
	CapUnit unit;
} unit_names[] = {{"day", CAP_DAY},
                  {"week", CAP_WEEK},
                  {"month", CAP_MONTH},
                  {"year", CAP_YEAR},
                  {" day", CAP_DAYS_FROM_JOURNEY},
                  {" days", CAP_DAYS_FROM_JOURNEY},
                  {" hour", CAP_HOURS_FROM_JOURNEY},
                  {" hours", CAP_HOURS_FROM_JOURNEY}};

CapPeriod
cap_period_parse(const char *name)
{
	Size digits = strspn(name, "0123456789");
	int32 length = digits > 0 && digits <= MOST_LENGTH_DIGITS ? strtol(name, NULL, 10) : 0;

	for (int i = 0; i < lengthof(unit_names); i++)
		if (strcmp(name + digits, unit_names[i].name) == 0 &&
		    (unit_names[i].unit >= CAP_DAYS_FROM_JOURNEY ? length > 0 : digits == 0))
			return (CapPeriod){unit_names[i].unit, length};
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        errmsg("\"%s\" is not a period of a cap", name),
	        errhint("The calendar has \"day\", \"week\", \"month\" and \"year\". From the first "
	                "journey, count up to 9999 days or hours, as in \"30 days\" or \"24 hours\"."));
}

CapMoment
cap_moment(const pg_tz *timezone, TimestampTz instant, TimeADT day_starts, int week_starts)
{
	LocalTime local = local_time(timezone, whole_seconds(instant, false));
	bool is_yesterdays = local.clock * USECS_PER_SEC < day_starts;

	return (CapMoment){instant, local.day - is_yesterdays,
	                   (local.weekday - is_yesterdays - week_starts + 7) % 7};
}

int64
cap_period_end(CapPeriod period, const CapMoment *now)
{
	int year, month, day;

	j2date(Max(now->day + POSTGRES_EPOCH_JDATE, 0), &year, &month, &day);
	switch (period.unit)
	{
		case CAP_DAY:
			return now->day + 1;
		case CAP_WEEK:
			return now->day + 7 - now->day_of_week;
		case CAP_MONTH:
			return now->day + 1 + day_tab[isleap(year)][month - 1] - day;
		case CAP_YEAR:
			return date2j(year + 1, 1, 1) - POSTGRES_EPOCH_JDATE;
		case CAP_DAYS_FROM_JOURNEY:
			return now->day + period.length;
		default:
			return Min(now->instant, PG_INT64_MAX - period.length * USECS_PER_HOUR) +
			       period.length * USECS_PER_HOUR;
	}
}
