/*
 * caps.c
 *		cfare.capped_price, the window function for daily and weekly caps.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
#include "windowapi.h"

#include "timetable/timetable.h"

enum
{
	CAP_FEED,
	CAP_DEPARTURE,
	CAP_PRICE,
	CAP_DAILY,
	CAP_WEEKLY,
	CAP_DAY_STARTS,
	CAP_WEEK_STARTS,
	CAP_ARGUMENTS
};

typedef struct Period
{
	DateADT first_day;
	Numeric paid; /* NULL before its first journey */
} Period;

/* Lives as long as the query, since the memory of a partition cannot hold values that grow. */
typedef struct Account
{
	MemoryContext memory;
	text *feed;
	const pg_tz *timezone;
	TimestampTz last_departure;
	Period day, week;
} Account;

static Account *
open_account(FunctionCallInfo fcinfo)
{
	bool *started = WinGetPartitionLocalMemory(PG_WINDOW_OBJECT(), sizeof(bool));

	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Account));

	Account *account = fcinfo->flinfo->fn_extra;

	if (!*started)
	{
		account->memory = fcinfo->flinfo->fn_mcxt;
		account->last_departure = DT_NOBEGIN;
		account->day.first_day = account->week.first_day = DATEVAL_NOBEGIN;
		*started = true;
	}
	return account;
}

/* Replaces `*kept` by a copy of `value` that outlives the row. */
static void *
keep_instead(const Account *account, void *kept, const void *value)
{
	void *copy = memcpy(MemoryContextAlloc(account->memory, VARSIZE(value)), value, VARSIZE(value));

	if (kept != NULL)
		pfree(kept);
	return copy;
}

static void
use_feed(Account *account, const text *feed)
{
	if (account->feed != NULL && VARSIZE(account->feed) == VARSIZE(feed) &&
	    memcmp(account->feed, feed, VARSIZE(feed)) == 0)
		return;
	account->timezone = timetable_get(text_to_cstring(feed))->timezones[0];
	account->feed = keep_instead(account, account->feed, feed);
}

/* When the clocks go back, a day that has begun stays. */
static void
enter_period(const Account *account, Period *period, DateADT first_day)
{
	if (first_day <= period->first_day)
		return;
	period->first_day = first_day;
	period->paid = keep_instead(account, period->paid, int64_to_numeric(0));
}

static void
enter_periods(Account *account, TimestampTz departure, TimeADT day_starts, int week_starts)
{
	if (departure < account->last_departure)
		ereport(
		    ERROR, errcode(ERRCODE_WINDOWING_ERROR),
		    errmsg("the journeys of a rider are not in the order of their departures"),
		    errhint("Use cfare.capped_price(...) OVER (PARTITION BY rider ORDER BY departure)."));
	account->last_departure = departure;

	LocalTime local =
	    local_time(account->timezone, departure / USECS_PER_SEC - (departure % USECS_PER_SEC < 0));
	bool is_yesterdays = local.clock * USECS_PER_SEC < day_starts;
	DateADT day = local.day - is_yesterdays;

	enter_period(account, &account->day, day);
	enter_period(account, &account->week,
	             day - (local.weekday - is_yesterdays - week_starts + 7) % 7);
}

static bool
is_less(Numeric a, Numeric b)
{
	return DatumGetBool(DirectFunctionCall2(numeric_lt, NumericGetDatum(a), NumericGetDatum(b)));
}

static Numeric
limit_to_cap(Numeric price, const Period *period, NullableDatum argument)
{
	if (argument.isnull)
		return price;

	Numeric cap = DatumGetNumeric(argument.value);

	if (numeric_is_nan(cap) || is_less(cap, int64_to_numeric(0)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("daily_cap and weekly_cap must be 0 or more"));

	Numeric left =
	    numeric_sub_opt_error(cap, is_less(cap, period->paid) ? cap : period->paid, NULL);

	return is_less(left, price) ? left : price;
}

static void
add_paid(const Account *account, Period *period, Numeric amount)
{
	period->paid =
	    keep_instead(account, period->paid, numeric_add_opt_error(period->paid, amount, NULL));
}

PG_FUNCTION_INFO_V1(cfare_capped_price);
Datum
cfare_capped_price(PG_FUNCTION_ARGS)
{
	Account *account = open_account(fcinfo);
	NullableDatum given[CAP_ARGUMENTS];

	for (int i = 0; i < CAP_ARGUMENTS; i++)
		given[i].value = WinGetFuncArgCurrent(PG_WINDOW_OBJECT(), i, &given[i].isnull);

	int week_starts =
	    given[CAP_WEEK_STARTS].isnull ? 0 : DatumGetInt32(given[CAP_WEEK_STARTS].value);

	if (week_starts < 1 || week_starts > 7)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("week_starts must be between 1 for Monday and 7 for Sunday"));
	if (given[CAP_DAY_STARTS].isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("day_starts must not be NULL"));
	if (given[CAP_FEED].isnull || given[CAP_DEPARTURE].isnull || given[CAP_PRICE].isnull)
		PG_RETURN_NULL();

	TimestampTz departure = DatumGetTimestampTz(given[CAP_DEPARTURE].value);
	Numeric price = DatumGetNumeric(given[CAP_PRICE].value);

	if (TIMESTAMP_NOT_FINITE(departure) || numeric_is_nan(price) || numeric_is_inf(price))
		PG_RETURN_NULL();
	use_feed(account, DatumGetTextP(given[CAP_FEED].value));
	enter_periods(account, departure, DatumGetTimeADT(given[CAP_DAY_STARTS].value), week_starts);
	price = limit_to_cap(price, &account->day, given[CAP_DAILY]);
	price = limit_to_cap(price, &account->week, given[CAP_WEEKLY]);
	add_paid(account, &account->day, price);
	add_paid(account, &account->week, price);
	PG_RETURN_NUMERIC(DatumGetNumericCopy(NumericGetDatum(price)));
}
