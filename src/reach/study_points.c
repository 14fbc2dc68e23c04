/*
 * study_points.c
 *		The points that a query of the caller gives, and the walks between them and the stops.
 */
#include "postgres.h"

#include "common/cryptohash.h"
#include "common/sha2.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/memutils.h"

#include "reach/study_points.h"
#include "sql/columns.h"
#include "sql/geometries.h"
#include "support/memory_limit.h"

/* Amounts are summed exactly, as integers. These leave room for any number of rows. */
#define AMOUNT_PLACES 12
#define AMOUNT_DIGITS 16

#define ROWS_BETWEEN_CHECKS 4096

static void
check_points_memory(MemoryContext context, const char *subject)
{
	check_memory_limit(context, 0, subject, "Take fewer points or a shorter max_walk");
}

/* Gives the position, and then `column` as that type. */
static Rows *
open_points(const CallSite *site, const char *argument, const char *column, const char *type)
{
	char *query = TextDatumGetCString(
	    OidFunctionCall1(own_function("_subquery"), argument_datum(site->args, argument)));
	Rows *shape = rows_open_user_query(psprintf("SELECT * FROM %s AS point LIMIT 0", query));
	NamedColumn geom = required_column(shape, argument, "geom");

	if (TypeCategory(geom.type) != TYPCATEGORY_USER &&
	    TypeCategory(geom.type) != TYPCATEGORY_STRING)
		refuse_column_type(&geom, "a geometry");
	required_column(shape, argument, column);
	rows_close(shape);
	return rows_open_user_query(psprintf("SELECT %s, %s::pg_catalog.%s FROM %s AS point",
	                                     lon_lat_column(argument), column, type, query));
}

static void
add_position(StudyPoints *points, const Rows *rows, const char *argument)
{
	const Point *point = rows->nulls[0] ? NULL : DatumGetPointP(rows->values[0]);

	if (point == NULL || !(fabs(point->x) <= 180 && fabs(point->y) <= 90))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("geom in row %lld of %s is not one point on the earth",
		               (long long) rows->number, argument),
		        errhint("ST_PointOnSurface gives a point for an area. A point without an SRID is "
		                "read as longitude and latitude."));
	*vector_add(points->positions) = *point;
	if (rows->number % ROWS_BETWEEN_CHECKS == 0)
		check_points_memory(CurrentMemoryContext, "the list of points");
}

StudyPoints
read_named_points(const CallSite *site, const char *argument)
{
	StudyPoints points = {0};
	Rows *rows = open_points(site, argument, "id", "text");

	while (rows_next(rows))
	{
		const char *id = rows_text(rows, 1);
		int32 number = names_add(&points.ids, id);

		if (id == NULL)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			        errmsg("id in row %lld of %s is NULL", (long long) rows->number, argument));
		if (number < points.positions.count)
			ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			        errmsg("id \"%s\" in row %lld of %s repeats that of row %d", id,
			               (long long) rows->number, argument, number + 1));
		add_position(&points, rows, argument);
	}
	return points;
}

StudyPoints
read_amounts(const CallSite *site, const char *argument)
{
	StudyPoints points = {.scale = AMOUNT_PLACES};
	Rows *rows = open_points(site, argument, "amount", "numeric");
	int128 too_much = power_of_ten(AMOUNT_DIGITS + AMOUNT_PLACES);

	while (rows_next(rows))
	{
		Decimal amount = rows->nulls[1] ? (Decimal){.finite = true}
		                                : decimal_from_numeric(rows_numeric(rows, 1), AMOUNT_PLACES,
		                                                       ROUND_NEAREST);
		int128 units = decimal_units(amount, AMOUNT_PLACES);

		if (!amount.finite || units >= too_much || units <= -too_much)
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			        errmsg("amount in row %lld of %s is out of range", (long long) rows->number,
			               argument),
			        errdetail("An amount is finite, with at most %d digits before the point.",
			                  AMOUNT_DIGITS));
		add_position(&points, rows, argument);
		points.shown = Max(points.shown, Min(amount.shown, AMOUNT_PLACES));
		if (units != 0)
			*vector_add(points.amounts) = units;
		else
			points.positions.count--;
	}
	return points;
}

typedef struct DestinationRequest
{
	const PointWalks *walks;
	const StudyPoints *points;
	double max_walk;
} DestinationRequest;

static void *
build_destinations(const CacheRequest *request)
{
	const DestinationRequest *wanted = request->argument;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	Destinations *ends = palloc0(sizeof(Destinations));

	*vector_add(ends->walk_index) = 0;
	for (int32 point = 0; point < wanted->points->positions.count; point++)
	{
		Point position = wanted->points->positions.items[point];

		CHECK_FOR_INTERRUPTS();
		place_set_add(&ends->places, position.y, position.x);
		MemoryContextSwitchTo(scratch);

		Endpoint stops = endpoint_of_spot(wanted->walks,
		                                  place_spot(&ends->places, wanted->walks->streets, point),
		                                  wanted->max_walk);

		MemoryContextSwitchTo(request->keep);
		for (int32 i = 0; i < stops.count; i++)
			*vector_add(ends->walks) = stops.items[i];
		*vector_add(ends->walk_index) = ends->walks.count;
		MemoryContextReset(scratch);
		check_points_memory(request->keep, "the list of walks to the points");
	}
	place_set_finish(&ends->places);
	MemoryContextSwitchTo(scratch);
	return ends;
}

static const CacheKind destinations_kind = {
    .label = "destinations", .most_per_parent = 2, .build = build_destinations};

/* Sets of points are told apart by a digest of their positions. */
Destinations *
destinations_of(const PointWalks *walks, const StudyPoints *points, double max_walk)
{
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA256);
	uint8 digest[PG_SHA256_DIGEST_LENGTH];
	char name[2 * PG_SHA256_DIGEST_LENGTH + 1] = {0};

	if (pg_cryptohash_init(hash) < 0 ||
	    pg_cryptohash_update(hash, (const uint8 *) &max_walk, sizeof(max_walk)) < 0 ||
	    pg_cryptohash_update(hash, (const uint8 *) points->positions.items,
	                         sizeof(Point) * points->positions.count) < 0 ||
	    pg_cryptohash_final(hash, digest, sizeof(digest)) < 0)
		elog(ERROR, "could not hash the points: %s", pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	hex_encode((const char *) digest, sizeof(digest), name);
	return cache_get(&destinations_kind, walks->stops, name,
	                 &(DestinationRequest){walks, points, max_walk});
}
