/*
 * matrix.c
 *		cfare.fare_matrix and fare_matrix_arriving, one row of the matrix in memory at a time.
 *
 * The sources are the ends that searches start from: origins, or for an arriving matrix
 * destinations. The targets are the other ends.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "journey/query.h"
#include "journey/streaming.h"
#include "support/memory_limit.h"

typedef struct Matrix
{
	MemoryContext row_memory;
	Request query;
	IntVector sources, targets;
	Endpoint *target_places;
	Exits exits;

	/* The next journey to return. */
	int32 source, target, journey;
	Journeys *row;
} Matrix;

static IntVector
read_stops(const CallSite *site, const char *argument)
{
	const Timetable *timetable = site->timetable;
	IntVector stops = {0};
	Datum *ids = NULL;
	int count = argument_elements(site->args, argument, &ids);

	for (int i = 0; i < count; i++)
	{
		StopIndex stop = timetable_stop(timetable, TextDatumGetCString(ids[i]));

		CHECK_FOR_INTERRUPTS();
		*vector_add(stops) = stop;
	}
	for (StopIndex stop = 0; !given(site->args, argument) && stop < timetable->stops.count; stop++)
		if (is_stop_or_station(timetable, stop))
			*vector_add(stops) = stop;
	return stops;
}

static void *
start_matrix(CallSite *site)
{
	if (!query_is_given(site))
		return NULL;

	Matrix *matrix = palloc0(sizeof(Matrix));
	const Request *query = &matrix->query;

	matrix->row_memory = search_memory_create();
	matrix->query = query_from_arguments(site);
	matrix->sources = read_stops(site, query->arriving ? "destinations" : "origins");
	matrix->targets = read_stops(site, query->arriving ? "origins" : "destinations");
	matrix->target_places = raw_array(Endpoint, matrix->targets.count);
	for (int32 i = 0; i < matrix->targets.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		matrix->target_places[i] =
		    endpoint_of_stop(site->timetable, matrix->targets.items[i], query->arriving);
	}
	matrix->exits = exits_of(query->arriving ? days_mirrored(query->days) : query->days,
	                         matrix->target_places, matrix->targets.count);
	matrix->source = NONE;
	matrix->target = matrix->targets.count;
	return matrix;
}

static void
search_row(Matrix *matrix)
{
	const Request *query = &matrix->query;

	MemoryContextReset(matrix->row_memory);

	MemoryContext caller = MemoryContextSwitchTo(matrix->row_memory);
	Endpoint source = endpoint_of_stop(query->days->timetable,
	                                   matrix->sources.items[matrix->source], !query->arriving);
	Pair *pairs = raw_array(Pair, matrix->targets.count);

	for (int32 i = 0; i < matrix->targets.count; i++)
	{
		const Endpoint *target = &matrix->target_places[i];
		Seconds walk = query_walk(query, &source, matrix->targets.items[i]);

		pairs[i] = query->arriving ? (Pair){target, &source, walk} : (Pair){&source, target, walk};
	}
	matrix->row = plan_row(query, pairs, &matrix->exits);
	matrix->target = matrix->journey = 0;
	MemoryContextSwitchTo(caller);
}

static const Journey *
next_journey(Matrix *matrix)
{
	while (matrix->targets.count > 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (matrix->target == matrix->targets.count)
		{
			if (++matrix->source == matrix->sources.count)
				break;
			search_row(matrix);
		}
		if (matrix->journey < matrix->row[matrix->target].count)
			return &matrix->row[matrix->target].items[matrix->journey++];
		matrix->target++;
		matrix->journey = 0;
	}
	return NULL;
}

static bool
next_matrix_row(void *state, ResultRow *row)
{
	Matrix *matrix = state;
	const Journey *journey = next_journey(matrix);

	if (journey == NULL)
		return false;

	const Names *stop_ids = &matrix->query.days->timetable->stop_ids;
	bool arriving = matrix->query.arriving;
	StopIndex source = matrix->sources.items[matrix->source];
	StopIndex target = matrix->targets.items[matrix->target];

	row_add_name(row, stop_ids, arriving ? target : source);
	row_add_name(row, stop_ids, arriving ? source : target);
	row_add_summary(row, &matrix->query, journey);
	return true;
}

PG_FUNCTION_INFO_V1(cfare_fare_matrix);
Datum
cfare_fare_matrix(PG_FUNCTION_ARGS)
{
	return stream_rows(fcinfo, &(RowStream){start_matrix, next_matrix_row});
}
