/*
 * members.c
 *		The own fares of a merged feed: a sum with one part for each member.
 */
#include "postgres.h"

#include "cache/cache.h"
#include "fare/kinds.h"
#include "fare/models.h"
#include "fare/parts/sum.h"
#include "gtfs/member_rows.h"
#include "sql/later_tables.h"

typedef struct FeedMembers
{
	Names names; /* none unless the feed is merged */
	Names categories, media;
	const Territories *land;
} FeedMembers;

static void
read_names(Names *names, const char *query, const char *feed)
{
	for (Rows *rows = rows_open(query, feed); rows_next(rows);)
		names_add(names, rows_text(rows, 0));
}

static void *
read_members(const CacheRequest *request)
{
	const Timetable *timetable = request->parent;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	FeedMembers *members = palloc0(sizeof(FeedMembers));

	if (needs_later_table("feed_members", request->name))
		read_names(&members->names,
		           "SELECT member COLLATE \"C\" FROM cfare.feed_members WHERE feed = $1 ORDER BY 1",
		           request->name);
	if (names_count(&members->names) == 0)
		return members;
	read_names(&members->categories,
	           "SELECT rider_category_id FROM cfare.rider_categories WHERE feed = $1 "
	           "UNION SELECT rider_category_id FROM cfare.fare_products WHERE feed = $1 ORDER BY 1",
	           request->name);
	read_names(&members->media,
	           "SELECT fare_media_id FROM cfare.fare_media WHERE feed = $1 "
	           "UNION SELECT fare_media_id FROM cfare.fare_products WHERE feed = $1 ORDER BY 1",
	           request->name);
	MemoryContextSwitchTo(scratch);

	PartIndex *route_parts = raw_array(PartIndex, timetable->routes.count);

	for (RouteIndex route = 0; route < timetable->routes.count; route++)
		route_parts[route] = member_of_id(&members->names, name_of(&timetable->route_ids, route));
	members->land =
	    territories_create(timetable, route_parts, names_count(&members->names), request->keep);
	return members;
}

static const char *const tables[] = {"feed_members", "rider_categories", "fare_media",
                                     "fare_products", NULL};

static const CacheKind members_cache_kind = {
    .label = "members", .scope = "fares", .tables = tables, .build = read_members};

/* NULL unless the model stands for the fares of a merged feed. */
static const FeedMembers *
members_for(const Timetable *timetable, const char *model)
{
	/* Most feeds are told from a merged one without a query: no id of a route has a colon. */
	if (!model_is_gtfs(model) || timetable == NULL || names_count(&timetable->route_ids) == 0 ||
	    memchr(timetable->route_ids.text.items, ':', timetable->route_ids.text.count) == NULL)
		return NULL;

	const FeedMembers *members = cache_get(&members_cache_kind, timetable, timetable->feed, NULL);

	return members->land != NULL ? members : NULL;
}

/*
 * Gives the choice to the member that it names, or else to each that knows it and has none yet.
 * False if no member knows it.
 */
static bool
offer_choice(const FeedMembers *members, const Names *known, const char *choice,
             const char **chosen)
{
	bool is_known = false;

	for (PartIndex member = 0; member < names_count(&members->names); member++)
	{
		const char *id = member_of_id(&members->names, choice) == member
		                     ? choice
		                     : psprintf("%s:%s", name_of(&members->names, member), choice);

		if (names_find(known, id) == NONE)
			continue;
		is_known = true;
		if (chosen[member] == NULL || id == choice)
			chosen[member] = id;
	}
	return is_known;
}

/*
 * By member: the rider category or medium that an argument means there, or NULL for its default.
 * The argument is an id with or without its member, or several such with commas between them.
 */
static const char **
choices_by_member(const FeedMembers *members, const Names *known, const char *what,
                  const char *argument)
{
	const char **chosen = new_array(const char *, names_count(&members->names));

	if (argument == NULL || offer_choice(members, known, argument, chosen))
		return chosen;
	for (char *rest = pstrdup(argument); rest != NULL;)
	{
		char *choice = rest + strspn(rest, " ");

		if ((rest = strchr(choice, ',')) != NULL)
			*rest++ = '\0';
		if (!offer_choice(members, known, choice, chosen))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			        errmsg("%s \"%s\" does not exist in any member of feed \"%s\"", what, choice,
			               members->land->timetable->feed),
			        names_count(known) > 0 ? errhint("One that does is \"%s\".", name_of(known, 0))
			                               : errhint("The members have none; leave it out."));
	}
	return chosen;
}

static bool
open_members(const FareRequest *request, Fare **fare)
{
	const FeedMembers *members =
	    request->member == NULL ? members_for(request->timetable, request->model) : NULL;

	if (members == NULL)
		return false;

	const char **categories = choices_by_member(members, &members->categories, "rider category",
	                                            request->options.rider_category);
	const char **media =
	    choices_by_member(members, &members->media, "fare medium", request->options.fare_media);
	Fare **fares = raw_array(Fare *, names_count(&members->names));
	FareRequest part = *request;

	for (PartIndex member = 0; member < names_count(&members->names); member++)
	{
		part.member = name_of(&members->names, member);
		part.options =
		    (FareOptions){.rider_category = categories[member], .fare_media = media[member]};
		fares[member] = fare_open_request(&part);
	}
	*fare = sum_open(members->land, fares, NULL);
	return true;
}

static bool
check_members(const ModelCheck *whole)
{
	const Timetable *timetable = whole->timetable;
	const FeedMembers *members =
	    whole->member == NULL ? members_for(timetable, whole->model) : NULL;

	if (members == NULL)
		return false;

	bool *routes = raw_array(bool, timetable->routes.count);
	ModelCheck check = *whole;

	check.routes = routes;
	for (PartIndex member = 0; member < names_count(&members->names); member++)
	{
		for (RouteIndex route = 0; route < timetable->routes.count; route++)
			routes[route] =
			    is_checked_route(whole, route) &&
			    member_of_id(&members->names, name_of(&timetable->route_ids, route)) == member;
		check.member = name_of(&members->names, member);
		if (memchr(routes, true, timetable->routes.count) != NULL)
			check_with_every_kind(&check);
	}
	return true;
}

const FareKind members_kind = {.open = open_members, .check = check_members};
