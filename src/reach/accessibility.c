/*
 * accessibility.c
 *		cfare.accessibility: the sum of what each origin reaches, by price, duration and percentile.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "journey/points.h"
#include "journey/query.h"
#include "journey/streaming.h"
#include "reach/study.h"

typedef struct Accessibility
{
	Study *study;
	Datum *max_durations;
	int ndurations;
	int64 cell, ncells; /* of one origin, by price, duration and percentile */
} Accessibility;

/* Gives the longest. */
static Datum
read_durations(const CallSite *site, Accessibility *sums)
{
	Datum array =
	    PointerGetDatum(PG_DETOAST_DATUM_COPY(argument_datum(site->args, "max_durations")));
	Datum longest = (Datum) 0;
	Seconds most = NONE;

	sums->ndurations = array_elements(array, "max_durations", &sums->max_durations);
	if (sums->ndurations == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_durations must not be empty"));
	for (int i = 0; i < sums->ndurations; i++)
	{
		Seconds seconds = checked_seconds(sums->max_durations[i], "max_durations", false);

		if (seconds > most)
		{
			most = seconds;
			longest = sums->max_durations[i];
		}
	}
	return longest;
}

static void *
start_accessibility(CallSite *site)
{
	if (!query_is_given(site) || !given(site->args, "origins") ||
	    !given(site->args, "opportunities"))
		return NULL;

	Accessibility *sums = palloc(sizeof(Accessibility));
	Study *study = study_from_arguments(site, "accessibility", read_durations(site, sums));
	StudyPoints points = read_amounts(site, "opportunities");

	warn_if_far(site, "opportunities", points.positions.items, points.positions.count);
	study_prepare(study, points);
	sums->study = study;
	sums->cell = sums->ncells = (int64) study->prices.count * sums->ndurations * study->ranks.count;
	return sums;
}

static Numeric
amount_within(const Study *study, const PriceLimit *price, int32 percentile, Seconds longest)
{
	const StudyPoints *points = &study->destinations;
	int128 sum = 0;

	for (int32 point = 0; point < points->positions.count && price->number != NONE; point++)
		sum += study_durations(study, point, price)[percentile] <= longest
		           ? points->amounts.items[point]
		           : 0;
	return units_to_trimmed_numeric(sum, points->scale, points->shown);
}

static bool
next_sum(void *state, ResultRow *row)
{
	Accessibility *sums = state;
	Study *study = sums->study;

	CHECK_FOR_INTERRUPTS();
	if (sums->cell == sums->ncells)
	{
		if (!study_next_origin(study))
			return false;
		sums->cell = 0;
	}

	int32 percentile = sums->cell % study->ranks.count;
	int64 budget = sums->cell++ / study->ranks.count;
	Datum max_duration = sums->max_durations[budget % sums->ndurations];
	const PriceLimit *price = &study->prices.items[budget / sums->ndurations];
	Seconds longest = study_seconds(study, max_duration, "max_durations");

	row_add_name(row, &study->origins.ids, study->origin);
	row_add_if(row, price->given != NULL, NumericGetDatum(price->given));
	row_add(row, max_duration);
	row_add_int(row, study->percentiles.items[percentile]);
	row_add(row, NumericGetDatum(amount_within(study, price, percentile, longest)));
	return true;
}

PG_FUNCTION_INFO_V1(cfare_accessibility);
Datum
cfare_accessibility(PG_FUNCTION_ARGS)
{
	return stream_rows(fcinfo, &(RowStream){start_accessibility, next_sum});
}
