/*
 * caps.c
 *		cfare.capped_price and price_under_caps: window functions for what a rider is charged.
 *
 * Each cap has a period, and each period an account of what was charged in it. A journey is charged
 * its price, or the least that is left under any cap.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/memutils.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
#include "windowapi.h"

#include "records/cap_periods.h"

#define MOST_CAPS 16

typedef struct Cap
{
	const char *name; /* for errors */
	CapPeriod period;
	Numeric amount; /* NULL if this journey has no such cap */
} Cap;

typedef struct Caps
{
	int count;
	Cap items[MOST_CAPS];
} Caps;

typedef struct Account
{
	CapPeriod period;
	int64 end;    /* of the period that is running, as cap_period_end gives it */
	Numeric paid; /* within that period */
} Account;

/* Lives as long as the query, since the memory of a partition cannot hold values that grow. */
typedef struct Rider
{
	MemoryContext memory;
	text *feed;
	const pg_tz *timezone;
	TimestampTz last_departure;
	int naccounts; /* NONE before the first journey */
	Account accounts[MOST_CAPS];
} Rider;

static Rider *
current_rider(FunctionCallInfo fcinfo)
{
	bool *started = WinGetPartitionLocalMemory(PG_WINDOW_OBJECT(), sizeof(bool));

	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Rider));

	Rider *rider = fcinfo->flinfo->fn_extra;

	if (!*started)
	{
		rider->memory = fcinfo->flinfo->fn_mcxt;
		rider->last_departure = DT_NOBEGIN;
		rider->naccounts = NONE;
		*started = true;
	}
	return rider;
}

/* Replaces `kept` by a copy of `value` that outlives the row. */
static void *
keep_instead(const Rider *rider, void *kept, const void *value)
{
	void *copy = memcpy(MemoryContextAlloc(rider->memory, VARSIZE(value)), value, VARSIZE(value));

	if (kept != NULL)
		pfree(kept);
	return copy;
}

static void
use_feed(Rider *rider, const text *feed)
{
	if (rider->feed != NULL && VARSIZE(rider->feed) == VARSIZE(feed) &&
	    memcmp(rider->feed, feed, VARSIZE(feed)) == 0)
		return;
	rider->timezone = timetable_get(text_to_cstring(feed))->timezones[0];
	rider->feed = keep_instead(rider, rider->feed, feed);
}

/* A period that turned up later would have missed the rider's earlier journeys. */
static void
open_accounts(Rider *rider, const Caps *caps)
{
	if (rider->naccounts == NONE)
	{
		rider->naccounts = caps->count;
		for (int i = 0; i < caps->count; i++)
		{
			rider->accounts[i].period = caps->items[i].period;
			rider->accounts[i].end = PG_INT64_MIN;
		}
	}

	bool same = rider->naccounts == caps->count;

	for (int i = 0; same && i < caps->count; i++)
		same = rider->accounts[i].period.unit == caps->items[i].period.unit &&
		       rider->accounts[i].period.length == caps->items[i].period.length;
	if (!same)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("caps must name the same periods for all journeys of a rider"),
		        errhint("Give the amount null where a cap does not apply."));
}

/* When the clocks go back, a day that has begun stays. */
static void
enter_periods(Rider *rider, const CapMoment *moment)
{
	if (moment->instant < rider->last_departure)
		ereport(ERROR, errcode(ERRCODE_WINDOWING_ERROR),
		        errmsg("the journeys of a rider are not in the order of their departures"),
		        errhint("Call the function OVER (PARTITION BY rider ORDER BY departure)."));
	rider->last_departure = moment->instant;
	for (Account *account = rider->accounts; account < rider->accounts + rider->naccounts;
	     account++)
		if (cap_period_is_over(account->period, account->end, moment))
		{
			account->end = cap_period_end(account->period, moment);
			account->paid = keep_instead(rider, account->paid, int64_to_numeric(0));
		}
}

static bool
is_less(Numeric a, Numeric b)
{
	return DatumGetBool(DirectFunctionCall2(numeric_lt, NumericGetDatum(a), NumericGetDatum(b)));
}

static Numeric
limit_to_cap(Numeric price, Numeric paid, const Cap *cap)
{
	if (cap->amount == NULL)
		return price;
	if (numeric_is_nan(cap->amount) || is_less(cap->amount, int64_to_numeric(0)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be 0 or more", cap->name));

	Numeric left =
	    numeric_sub_opt_error(cap->amount, is_less(cap->amount, paid) ? cap->amount : paid, NULL);

	return is_less(left, price) ? left : price;
}

static NullableDatum
window_argument(FunctionCallInfo fcinfo, int number)
{
	NullableDatum argument;

	argument.value = WinGetFuncArgCurrent(PG_WINDOW_OBJECT(), number, &argument.isnull);
	return argument;
}

/* Both functions begin with feed, departure and price, and end with day_starts and week_starts. */
static Datum
charge_journey(FunctionCallInfo fcinfo, const Caps *caps)
{
	Rider *rider = current_rider(fcinfo);
	NullableDatum feed = window_argument(fcinfo, 0), departure = window_argument(fcinfo, 1);
	NullableDatum given_price = window_argument(fcinfo, 2);
	NullableDatum day_starts = window_argument(fcinfo, PG_NARGS() - 2);
	NullableDatum week_starts = window_argument(fcinfo, PG_NARGS() - 1);
	int first_weekday = week_starts.isnull ? 0 : DatumGetInt32(week_starts.value);

	if (first_weekday < 1 || first_weekday > 7)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("week_starts must be between 1 for Monday and 7 for Sunday"));
	if (day_starts.isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("day_starts must not be NULL"));
	if (feed.isnull || departure.isnull || given_price.isnull)
		PG_RETURN_NULL();

	TimestampTz instant = DatumGetTimestampTz(departure.value);
	Numeric price = DatumGetNumeric(given_price.value);

	if (TIMESTAMP_NOT_FINITE(instant) || numeric_is_nan(price) || numeric_is_inf(price))
		PG_RETURN_NULL();
	use_feed(rider, DatumGetTextP(feed.value));

	CapMoment moment =
	    cap_moment(rider->timezone, instant, DatumGetTimeADT(day_starts.value), first_weekday);

	open_accounts(rider, caps);
	enter_periods(rider, &moment);
	for (int i = 0; i < caps->count; i++)
		price = limit_to_cap(price, rider->accounts[i].paid, &caps->items[i]);
	for (Account *account = rider->accounts; account < rider->accounts + caps->count; account++)
		account->paid =
		    keep_instead(rider, account->paid, numeric_add_opt_error(account->paid, price, NULL));
	PG_RETURN_NUMERIC(DatumGetNumericCopy(NumericGetDatum(price)));
}

static Cap
cap_argument(FunctionCallInfo fcinfo, int number, CapUnit unit)
{
	NullableDatum amount = window_argument(fcinfo, number);

	return (Cap){
	    "daily_cap and weekly_cap", {unit}, amount.isnull ? NULL : DatumGetNumeric(amount.value)};
}

PG_FUNCTION_INFO_V1(cfare_capped_price);
Datum
cfare_capped_price(PG_FUNCTION_ARGS)
{
	Caps caps = {2, {cap_argument(fcinfo, 3, CAP_DAY), cap_argument(fcinfo, 4, CAP_WEEK)}};

	return charge_journey(fcinfo, &caps);
}

static void
read_caps(Jsonb *object, Caps *caps)
{
	if (!JB_ROOT_IS_OBJECT(object) || JB_ROOT_COUNT(object) > MOST_CAPS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("caps must be a JSON object with at most %d periods", MOST_CAPS),
		        errhint("An example is {\"day\": 8, \"month\": 90}."));

	JsonbIterator *members = JsonbIteratorInit(&object->root);
	JsonbValue key, amount;

	JsonbIteratorNext(&members, &key, true);
	while (JsonbIteratorNext(&members, &key, true) == WJB_KEY)
	{
		const char *period = pnstrdup(key.val.string.val, key.val.string.len);

		JsonbIteratorNext(&members, &amount, true);
		if (amount.type != jbvNumeric && amount.type != jbvNull)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("the cap for \"%s\" must be a number or null", period));
		caps->items[caps->count++] = (Cap){"each of caps", cap_period_parse(period),
		                                   amount.type == jbvNumeric ? amount.val.numeric : NULL};
	}
}

PG_FUNCTION_INFO_V1(cfare_price_under_caps);
Datum
cfare_price_under_caps(PG_FUNCTION_ARGS)
{
	NullableDatum object = window_argument(fcinfo, 3);
	Caps caps = {0};

	if (!object.isnull)
		read_caps(DatumGetJsonbP(object.value), &caps);
	return charge_journey(fcinfo, &caps);
}
