/*
 * gtfs_fare.c
 *		Chooses between the two versions of a feed's fares.
 */
#include "postgres.h"

#include "fare/gtfs/v1.h"
#include "fare/gtfs/v2.h"
#include "fare/kinds.h"
#include "fare/models.h"
#include "cache/cache.h"

/*
 * Which versions a feed has. It is the tariffs' parent in the cache, so one check covers them all.
 */
typedef struct FeedFares
{
	bool has_v1, has_v2;
	const char *draft_columns; /* or NULL */
} FeedFares;

static void *
find_versions(const CacheRequest *request)
{
	FeedFares *fares = MemoryContextAllocZero(request->keep, sizeof(FeedFares));
	Rows *rows =
	    rows_open("SELECT EXISTS (SELECT FROM cfare.fare_attributes WHERE feed = $1), "
	              "EXISTS (SELECT FROM cfare.fare_leg_rules WHERE feed = $1 AND fare_product_id IN "
	              "(SELECT fare_product_id FROM cfare.fare_products WHERE feed = $1)), "
	              "array_to_string(draft_fare_columns, ', ') FROM cfare.feeds WHERE feed = $1",
	              request->name);

	while (rows_next(rows))
	{
		fares->has_v1 = rows_bool(rows, 0, false);
		fares->has_v2 = rows_bool(rows, 1, false) && rows->nulls[2];
		if (!rows->nulls[2])
			fares->draft_columns = MemoryContextStrdup(request->keep, rows_text(rows, 2));
	}
	return fares;
}

/* clang-format off */
static const char *const tables[] = {
	"fare_attributes", "fare_rules", "fare_products", "fare_media", "rider_categories",
	"fare_leg_rules", "fare_leg_join_rules", "fare_transfer_rules", "timeframes", "stop_areas",
	"route_networks", NULL};
/* clang-format on */

static const CacheKind versions_kind = {
    .label = "fares", .scope = "fares", .tables = tables, .build = find_versions};

static void
refuse_option(const Timetable *timetable, const char *what, const char *value)
{
	if (value != NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("%s \"%s\" does not exist in these fares of feed \"%s\"", what, value,
		               timetable->feed),
		        errhint("Only GTFS Fares v2 has rider categories and fare media."));
}

static Fare *
gtfs_fare_open(const Timetable *timetable, const char *model, const FareOptions *options)
{
	const FeedFares *fares = cache_get(&versions_kind, timetable, timetable->feed, NULL);
	bool may_use_v1 = model == NULL || model_is(model, MODEL_GTFS_V1);
	bool may_use_v2 = model == NULL || !may_use_v1;
	bool uses_v1 = may_use_v1 && fares->has_v1;

	if (may_use_v2 && fares->has_v2)
		return v2_open(v2_tariff(fares, timetable), options);
	if (may_use_v2 && !uses_v1 && fares->draft_columns != NULL)
	{
		ereport(WARNING, errcode(ERRCODE_WARNING),
		        errmsg("feed \"%s\" uses a draft of GTFS Fares v2, so its prices are unknown",
		               timetable->feed),
		        errdetail("The reference lacks these columns: %s.", fares->draft_columns));
		return NULL;
	}
	refuse_option(timetable, "rider category", options->rider_category);
	refuse_option(timetable, "fare medium", options->fare_media);
	return uses_v1 ? v1_open(v1_tariff(fares, timetable)) : NULL;
}

static bool
open_gtfs_fares(const FareRequest *request, Fare **fare)
{
	if (!model_is_gtfs(request->model))
		return false;
	*fare = gtfs_fare_open(request->timetable, request->model, &request->options);
	return true;
}

const FareKind gtfs_fares_kind = {.open = open_gtfs_fares};
