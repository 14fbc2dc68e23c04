/*
 * travel_matrix.c
 *		cfare.travel_matrix: the percentiles of the travel time for each pair of points.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/timestamp.h"

#include "journey/points.h"
#include "journey/query.h"
#include "journey/streaming.h"
#include "reach/study.h"

typedef struct TravelMatrix
{
	Study *study;
	int64 cell, ncells; /* of one origin, by destination and price */

	/* Room for the array of one row. */
	Interval *intervals;
	Datum *elements;
	bool *nulls;
} TravelMatrix;

static void *
start_travel_matrix(CallSite *site)
{
	if (!query_is_given(site) || !given(site->args, "origins") ||
	    !given(site->args, "destinations"))
		return NULL;

	Study *study =
	    study_from_arguments(site, "travel_matrix", argument_datum(site->args, "max_duration"));
	TravelMatrix *matrix = palloc(sizeof(TravelMatrix));
	StudyPoints points = read_named_points(site, "destinations");

	warn_if_far(site, "destinations", points.positions.items, points.positions.count);
	study_prepare(study, points);
	*matrix =
	    (TravelMatrix){.study = study,
	                   .ncells = (int64) study->destinations.positions.count * study->prices.count,
	                   .intervals = new_array(Interval, study->ranks.count),
	                   .elements = raw_array(Datum, study->ranks.count),
	                   .nulls = raw_array(bool, study->ranks.count)};
	matrix->cell = matrix->ncells;
	return matrix;
}

/* An interval[], or 0 if all would be NULL. */
static Datum
duration_array(TravelMatrix *matrix, const Seconds *durations)
{
	int count = matrix->study->ranks.count, first = 1;
	bool any = false;

	for (int i = 0; i < count && durations != NULL; i++)
	{
		matrix->intervals[i].time = durations[i] * USECS_PER_SEC + matrix->study->delay;
		matrix->elements[i] = IntervalPGetDatum(&matrix->intervals[i]);
		matrix->nulls[i] = durations[i] == NEVER;
		any |= durations[i] != NEVER;
	}
	return any ? PointerGetDatum(construct_md_array(matrix->elements, matrix->nulls, 1, &count,
	                                                &first, INTERVALOID, sizeof(Interval), false,
	                                                TYPALIGN_DOUBLE))
	           : (Datum) 0;
}

static bool
next_cell(void *state, ResultRow *row)
{
	TravelMatrix *matrix = state;
	Study *study = matrix->study;

	while (matrix->ncells > 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (matrix->cell == matrix->ncells)
		{
			if (!study_next_origin(study))
				break;
			matrix->cell = 0;
		}

		int32 destination = matrix->cell / study->prices.count;
		const PriceLimit *price = &study->prices.items[matrix->cell++ % study->prices.count];
		Datum durations = duration_array(matrix, study_durations(study, destination, price));

		if (durations == (Datum) 0)
			continue;
		row_add_name(row, &study->origins.ids, study->origin);
		row_add_name(row, &study->destinations.ids, destination);
		row_add_if(row, price->given != NULL, NumericGetDatum(price->given));
		row_add(row, durations);
		return true;
	}
	return false;
}

PG_FUNCTION_INFO_V1(cfare_travel_matrix);
Datum
cfare_travel_matrix(PG_FUNCTION_ARGS)
{
	return stream_rows(fcinfo, &(RowStream){start_travel_matrix, next_cell});
}
