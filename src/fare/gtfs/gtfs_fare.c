/*
 * gtfs_fare.c
 *		Chooses between the two versions of a feed's fares.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "fare/gtfs/check.h"
#include "fare/gtfs/v1.h"
#include "fare/gtfs/v2.h"
#include "fare/kinds.h"
#include "fare/models.h"
#include "cache/cache.h"
#include "gtfs/draft_columns.h"
#include "sql/later_tables.h"

/* The row with the options of a feed that is $1, or of one of its members, as SQL. */
static const char *
options_in(const char *table, const char *member)
{
	return member == NULL
	           ? psprintf("(SELECT * FROM cfare.%s WHERE feed = $1) options", table)
	           : psprintf("(SELECT * FROM cfare._member_options($1) WHERE member = %s) options",
	                      quote_literal_cstr(member));
}

/* Release 1.0 listed every column that the reference lacks, the harmless ones too. */
static void
read_draft_columns(FeedFares *fares, const char *member)
{
	Rows *rows =
	    rows_open(psprintf("SELECT split_part(c, '.', 1), substr(c, strpos(c, '.') + 1), c "
	                       "FROM %s, unnest(draft_fare_columns) c WHERE c IS NOT NULL",
	                       options_in("feeds", member)),
	              fares->timetable->feed);

	while (rows_next(rows))
		if (column_can_change_price(rows_text(rows, 0), rows_text(rows, 1)))
			fares->draft_columns = lappend(fares->draft_columns, pstrdup(rows_text(rows, 2)));
}

static void
read_options(FeedFares *fares, const char *member)
{
	Rows *rows = rows_open(psprintf("SELECT split_tickets, fare_media IS NOT NULL, medium "
	                                "FROM %s LEFT JOIN unnest(fare_media) medium ON true",
	                                options_in("feed_options", member)),
	                       fares->timetable->feed);

	while (rows_next(rows))
	{
		fares->split_tickets = rows_bool(rows, 0, false);
		fares->limits_media = rows_bool(rows, 1, false);
		if (!rows->nulls[2])
			fares->media = lappend(fares->media, pstrdup(rows_text(rows, 2)));
	}
}

/* In the current memory context. `member` is NULL for the whole feed. */
static FeedFares *
read_feed_fares(const Timetable *timetable, const char *member)
{
	FeedFares *fares = palloc(sizeof(FeedFares));

	*fares = (FeedFares){.timetable = timetable,
	                     .prefix = member != NULL ? psprintf("%s:", member) : "",
	                     .continuing_routes = find_continuing_routes(timetable)};

	Rows *rows = rows_open(
	    psprintf(
	        "SELECT EXISTS (SELECT FROM cfare.fare_attributes WHERE feed = $1%s), "
	        "EXISTS (SELECT FROM cfare.fare_leg_rules WHERE feed = $1%s AND fare_product_id IN "
	        "(SELECT fare_product_id FROM cfare.fare_products WHERE feed = $1))",
	        only_own(fares, "fare_id"), only_own(fares, "fare_product_id")),
	    timetable->feed);

	while (rows_next(rows))
	{
		fares->has_v1 = rows_bool(rows, 0, false);
		fares->has_v2 = rows_bool(rows, 1, false);
	}
	read_draft_columns(fares, member);
	if (member != NULL || needs_later_table("feed_options", timetable->feed))
		read_options(fares, member);
	return fares;
}

static void *
find_versions(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);
	return read_feed_fares(request->parent, NULL);
}

static void *
find_member_versions(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);
	return read_feed_fares(((const FeedFares *) request->parent)->timetable, request->name);
}

/* clang-format off */
static const char *const tables[] = {
	"fare_attributes", "fare_rules", "fare_products", "fare_media", "rider_categories",
	"fare_leg_rules", "fare_leg_join_rules", "fare_transfer_rules", "timeframes", "stop_areas",
	"route_networks", "feed_options", NULL};
/* clang-format on */

static const CacheKind versions_kind = {
    .label = "fares", .scope = "fares", .tables = tables, .build = find_versions};

static const char *const member_tables[] = {"feed_members", NULL};

static const CacheKind member_kind = {
    .label = "fares of a member", .tables = member_tables, .build = find_member_versions};

static const FeedFares *
feed_fares(const Timetable *timetable, const char *member)
{
	const FeedFares *fares = cache_get(&versions_kind, timetable, timetable->feed, NULL);

	return member != NULL ? cache_get(&member_kind, fares, member, NULL) : fares;
}

/* In a merged feed, the option may be meant for other members. */
static void
refuse_option(const FeedFares *fares, const char *what, const char *value)
{
	if (value != NULL && fares->prefix[0] == '\0')
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("%s \"%s\" does not exist in these fares of feed \"%s\"", what, value,
		               fares->timetable->feed),
		        errhint("Only GTFS Fares v2 has rider categories and fare media."));
}

static void
warn_of_draft(const FeedFares *fares)
{
	StringInfoData columns;
	ListCell *cell;

	initStringInfo(&columns);
	foreach (cell, fares->draft_columns)
		appendStringInfo(&columns, "%s%s", columns.len > 0 ? ", " : "", (char *) lfirst(cell));
	ereport(WARNING, errcode(ERRCODE_WARNING),
	        errmsg("feed \"%s\" uses a draft of GTFS Fares v2, so %s prices are unknown",
	               fares->timetable->feed,
	               fares->has_v2 || fares->prefix[0] != '\0' ? "some of its" : "its"),
	        errdetail("The reference lacks these columns: %s.", columns.data),
	        errhint("If they change no price, set cfare.%s.draft_fare_columns to NULL.",
	                fares->prefix[0] == '\0' ? "feeds" : "feed_members"));
}

/* Is Fares v2 what the model means on this feed? It may mean that and have no usable rows. */
static bool
means_v2(const FeedFares *fares, const char *model)
{
	if (model != NULL)
		return model_is(model, MODEL_GTFS_V2);
	return !fares->has_v1 || (fares->has_v2 && fares->draft_columns == NIL);
}

static Fare *
gtfs_fare_open(const FeedFares *fares, const char *model, const FareOptions *options)
{
	bool v2 = means_v2(fares, model);

	if (v2 && fares->draft_columns != NIL)
		warn_of_draft(fares);
	if (v2 && (fares->has_v2 || fares->draft_columns != NIL))
		return fares->has_v2 ? v2_open(v2_tariff(fares), options) : NULL;
	refuse_option(fares, "rider category", options->rider_category);
	refuse_option(fares, "fare medium", options->fare_media);
	return !v2 && fares->has_v1 ? v1_open(v1_tariff(fares)) : NULL;
}

static bool
open_gtfs_fares(const FareRequest *request, Fare **fare)
{
	if (!model_is_gtfs(request->model))
		return false;
	*fare = gtfs_fare_open(feed_fares(request->timetable, request->member), request->model,
	                       &request->options);
	return true;
}

static bool
check_gtfs_fares(const ModelCheck *check)
{
	if (!model_is_gtfs(check->model))
		return false;
	if (check->timetable == NULL)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("model \"%s\" stands for the fares of a feed", check->model),
		        errhint("Give the argument feed."));

	const FeedFares *fares = feed_fares(check->timetable, check->member);
	bool v2 = means_v2(fares, check->model);

	if (v2 && fares->has_v2)
		check_fares_v2(check, v2_tariff(fares));
	else if (!v2 && fares->has_v1)
		check_fares_v1(check, v1_tariff(fares));
	else
		report_finding(check, "no fares",
		               check->member != NULL ? check->member : check->timetable->feed,
		               "the feed has no usable fares of this kind, so no journey has a price");
	return true;
}

const FareKind gtfs_fares_kind = {.open = open_gtfs_fares, .check = check_gtfs_fares};
