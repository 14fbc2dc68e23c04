/*
 * study_arguments.c
 *		Checks the arguments that cfare.travel_matrix and accessibility share.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/qunique.h"
#include "utils/array.h"
#include "utils/timestamp.h"

#include "journey/points.h"
#include "journey/query.h"
#include "reach/study.h"
#include "sql/rows.h"

#define LONGEST_WINDOW_HOURS 24

/* The rider sets out at `depart`, and at each further minute before the window ends. */
static int32
read_minutes(const CallSite *site)
{
	Datum window = argument_datum(site->args, "depart_within");
	int64 seconds = interval_seconds(window, true);

	if (interval_seconds(window, false) < 0 ||
	    seconds > (int64) LONGEST_WINDOW_HOURS * SECS_PER_HOUR)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("depart_within must be between 0 and %d hours", LONGEST_WINDOW_HOURS));
	return Max((seconds + SECS_PER_MINUTE - 1) / SECS_PER_MINUTE, 1);
}

static void
read_percentiles(const CallSite *site, Study *study)
{
	Datum *elements;
	int count = array_elements(argument_datum(site->args, "percentiles"), "percentiles", &elements);

	if (count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("percentiles must not be empty"));
	for (int i = 0; i < count; i++)
	{
		int32 percentile = DatumGetInt32(elements[i]);

		if (percentile < 0 || percentile > 100)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("percentile %d is not between 0 and 100", percentile));
		*vector_add(study->percentiles) = percentile;

		/* As percentile_disc counts, its rounding included. */
		*vector_add(study->ranks) =
		    Max((int32) ceil(percentile / 100.0 * study->window.nminutes), 1);
	}
}

static void
read_prices(const CallSite *site, Study *study)
{
	Datum none = (Datum) 0, *elements = &none;
	bool is_null = true, *nulls = &is_null;
	int count = 1;

	if (given(site->args, "max_prices"))
		deconstruct_array(DatumGetArrayTypeP(argument_datum(site->args, "max_prices")), NUMERICOID,
		                  -1, false, TYPALIGN_INT, &elements, &nulls, &count);
	if (count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_prices must not be empty"), errhint("NULL stands for no limit."));
	for (int i = 0; i < count; i++)
		*vector_add(study->prices) =
		    (PriceLimit){nulls[i] ? NULL : DatumGetNumericCopy(elements[i])};
}

static Money
amount_of(const PriceLimit *price, const Fare *fare)
{
	return price->given == NULL ? MONEY_UNKNOWN
	                            : money_from_numeric(price->given, fare_scale(fare), "max_prices");
}

static int
by_amount(const void *a, const void *b)
{
	ORDER_BY(*(const Money *) a, *(const Money *) b);
	return 0;
}

static void
number_prices(const CallSite *site, Study *study)
{
	const Fare *fare = site->fare;
	Money *limits = raw_array(Money, study->prices.count);
	int32 count = 0;

	for (int32 i = 0; i < study->prices.count; i++)
		if (fare != NULL || study->prices.items[i].given == NULL)
			limits[count++] = amount_of(&study->prices.items[i], fare);
	if (count < study->prices.count)
		warn_if_unpriced(site, "max_prices");
	sort_items(limits, count, sizeof(Money), by_amount);
	count = qunique(limits, count, sizeof(Money), by_amount);
	for (PriceLimit *price = study->prices.items; price < study->prices.items + study->prices.count;
	     price++)
		price->number = fare != NULL || price->given == NULL
		                    ? FIRST_NOT(0, count, limits[at] < amount_of(price, fare))
		                    : NONE;
	study->window.limits = limits;
	study->window.nlimits = count;
}

/* As in a search for one journey, a start within a second uses up a whole one. */
Seconds
study_seconds(const Study *study, Datum interval, const char *argument)
{
	Seconds seconds = checked_seconds(interval, argument, false);

	return seconds - (study->delay > 0 && seconds > 0);
}

Study *
study_from_arguments(CallSite *site, const char *function, Datum longest)
{
	Study *study = palloc0(sizeof(Study));
	WindowRequest *window = &study->window;
	TimestampTz depart = DatumGetTimestampTz(argument_datum(site->args, "depart"));
	const char *longest_name = takes(site->args, "max_duration") ? "max_duration" : "max_durations";

	study->function = function;
	study->max_walk = argument_max_walk(site);
	study->delay = (USECS_PER_SEC - depart % USECS_PER_SEC) % USECS_PER_SEC;
	window->nminutes = read_minutes(site);
	window->longest = study_seconds(study, longest, longest_name);
	window->query = query_lasting(site, (window->nminutes - 1) * SECS_PER_MINUTE +
	                                        checked_seconds(longest, longest_name, false));
	read_percentiles(site, study);
	read_prices(site, study);
	number_prices(site, study);
	study->origins = read_named_points(site, "origins");
	warn_if_far(site, "origins", study->origins.positions.items, study->origins.positions.count);
	return study;
}
