/*
 * route_filter.c
 *		Removes the dominated routes from the candidates for each cell.
 *
 * In the best scenario of p, a route q costs its upper bound less the slack of the variable
 * arcs that it shares with p. Routes are taken in an order in which those that dominate come
 * first, and each asks an index of the essential routes so far for the least such cost.
 * Below its own lower bound it is in no set, and at that bound only in the complete one.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "paths/budget.h"
#include "paths/routes.h"

/* With no more variable arcs than this in any route, all their subsets are indexed. */
#define MOST_FOR_SUBSETS 5

/* A set of arcs, as a smaller set and its greatest arc. Set 0 is empty. */
typedef struct SubsetEntry
{
	uint64 key;
	int32 subset;
	char status;
} SubsetEntry;

#define SH_PREFIX subsets
#define SH_ELEMENT_TYPE SubsetEntry
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) ((key) *UINT64CONST(0x9E3779B97F4A7C15) >> 32))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* A node of the tree of the essential routes' variable arcs, in the order of travel. */
typedef struct Branch
{
	Span slack;       /* of its arc */
	Span least_lower; /* of the routes that pass it */
	Span lower;       /* of the route that ends here, or SPAN_INFINITE */
	int32 arc;
	int32 first_child, sibling;
} Branch;

typedef struct Filter
{
	const Network *network;
	const RouteSet *routes;
	SetKind kind;
	IntVector arcs; /* the variable arcs of the current route, from last to first */

	subsets_hash *subsets;
	VECTOR(Span) least_cost; /* by subset: of the routes that have it, with just it cheap */

	VECTOR(Branch) branches;
	bool *cheap; /* by arc */
} Filter;

static int
compare_routes(const PassengerRoute *a, const PassengerRoute *b)
{
	ORDER_BY(a->lower, b->lower);
	ORDER_BY(a->upper, b->upper);
	ORDER_BY(a->transfers, b->transfers);
	ORDER_BY(a->path, b->path);
	return 0;
}

#define ST_SORT sort_routes
#define ST_ELEMENT_TYPE PassengerRoute
#define ST_COMPARE(a, b) compare_routes(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static inline Span
slack_of(const Filter *filter, int32 arc)
{
	return filter->network->activities[arc].upper - filter->network->activities[arc].lower;
}

static inline void
load_variable_arcs(Filter *filter, int32 path)
{
	const RouteSet *routes = filter->routes;

	filter->arcs.count = 0;
	while (path != NONE && (path = routes->last_variable.items[path]) != NONE)
	{
		*vector_add(filter->arcs) = routes->tree.items[path].arc;
		path = routes->tree.items[path].before;
	}
}

static inline int32
subset_with(Filter *filter, int32 subset, int32 arc)
{
	bool found;

	if (filter->subsets->members >= filter->subsets->grow_threshold)
		path_budget_check_memory(2 * filter->subsets->size * sizeof(SubsetEntry));

	SubsetEntry *entry = subsets_insert(filter->subsets, (uint64) subset << 32 | arc, &found);

	if (!found)
	{
		entry->subset = filter->least_cost.count;
		*budget_add(filter->least_cost) = SPAN_INFINITE;
	}
	return entry->subset;
}

/* The least cost of an earlier route in the best scenario of this one, which is then indexed. */
static Span
compete_by_subsets(Filter *filter, const PassengerRoute *route)
{
	int32 *arcs = filter->arcs.items;
	int32 subsets[1 << MOST_FOR_SUBSETS] = {0};
	Span costs[1 << MOST_FOR_SUBSETS] = {route->upper};
	Span least = filter->least_cost.items[0];
	int count = 1;

	/* Two routes can share arcs in different orders. */
	for (int32 i = 1; i < filter->arcs.count; i++)
		for (int32 j = i; j > 0 && arcs[j - 1] > arcs[j]; j--)
		{
			int32 arc = arcs[j];

			arcs[j] = arcs[j - 1];
			arcs[j - 1] = arc;
		}
	for (int32 i = 0; i < filter->arcs.count && least >= route->lower; i++, count *= 2)
		for (int without = 0; without < count; without++)
		{
			int32 subset = subset_with(filter, subsets[without], arcs[i]);

			subsets[count + without] = subset;
			costs[count + without] = costs[without] - slack_of(filter, arcs[i]);
			least = Min(least, filter->least_cost.items[subset]);
		}
	for (int i = 0; i < count && least > route->lower; i++)
		filter->least_cost.items[subsets[i]] = Min(filter->least_cost.items[subsets[i]], costs[i]);
	return least;
}

/* Lowers *least to the cheapest route under the branch, or just to below `enough`. */
static void
search_branch(const Filter *filter, const Branch *branch, Span excess, Span enough, Span *least)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	*least = Min(*least, branch->lower + excess);
	for (int32 next = branch->first_child; next != NONE && *least >= enough;)
	{
		const Branch *child = &filter->branches.items[next];
		Span more = filter->cheap[child->arc] ? excess : excess + child->slack;

		if (child->least_lower + more < *least)
			search_branch(filter, child, more, enough, least);
		next = child->sibling;
	}
}

static void
add_branches(Filter *filter, const PassengerRoute *route)
{
	int32 at = 0;

	for (int32 i = filter->arcs.count - 1; i >= 0; i--)
	{
		int32 arc = filter->arcs.items[i];
		int32 first = filter->branches.items[at].first_child, child = first;

		while (child != NONE && filter->branches.items[child].arc != arc)
			child = filter->branches.items[child].sibling;
		if (child == NONE)
		{
			child = filter->branches.items[at].first_child = filter->branches.count;
			*budget_add(filter->branches) =
			    (Branch){slack_of(filter, arc), route->lower, SPAN_INFINITE, arc, NONE, first};
		}
		at = child;
	}
	filter->branches.items[at].lower = route->lower;
}

/* Like compete_by_subsets, but any cost above the route's lower bound may stand for another. */
static Span
compete_by_branches(Filter *filter, const PassengerRoute *route)
{
	Span least = route->lower + 1;

	for (int32 i = 0; i < filter->arcs.count; i++)
		filter->cheap[filter->arcs.items[i]] = true;
	search_branch(filter, filter->branches.items, 0, route->lower + (filter->kind == SET_ESSENTIAL),
	              &least);
	for (int32 i = 0; i < filter->arcs.count; i++)
		filter->cheap[filter->arcs.items[i]] = false;
	if (least > route->lower)
		add_branches(filter, route);
	return least;
}

static bool
suits_subsets(Filter *filter, const RouteVector *routes)
{
	for (int32 i = 0; i < routes->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		load_variable_arcs(filter, routes->items[i].path);
		if (filter->arcs.count > MOST_FOR_SUBSETS)
			return false;
	}
	return true;
}

static void
filter_cell(Filter *filter, RouteVector *routes, int64 kept_before)
{
	bool by_subsets = suits_subsets(filter, routes);
	int32 kept = 0;

	path_budget_check_memory(by_subsets ? 8 * sizeof(SubsetEntry) * routes->count : 0);
	filter->subsets =
	    subsets_create(CurrentMemoryContext, by_subsets ? 4 * routes->count : 0, NULL);
	filter->least_cost.count = filter->branches.count = 0;
	*vector_add(filter->least_cost) = SPAN_INFINITE;
	*vector_add(filter->branches) = (Branch){0, 0, SPAN_INFINITE, NONE, NONE, NONE};

	sort_routes(routes->items, routes->count);
	for (int32 i = 0; i < routes->count; i++)
	{
		const PassengerRoute *route = &routes->items[i];

		CHECK_FOR_INTERRUPTS();
		load_variable_arcs(filter, route->path);

		Span least =
		    by_subsets ? compete_by_subsets(filter, route) : compete_by_branches(filter, route);

		if (least > route->lower || (least == route->lower && filter->kind == SET_COMPLETE))
		{
			routes->items[kept++] = *route;
			path_budget_check_paths(kept_before + kept);
		}
	}
	routes->count = kept;
	subsets_destroy(filter->subsets);
}

void
passenger_filter(const RouteQuery *query, RouteSet *routes)
{
	const Network *network = query->network;
	Filter filter = {.network = network,
	                 .routes = routes,
	                 .kind = query->kind,
	                 .cheap = budget_array(bool, network->graph.narcs)};
	int64 kept = 0;

	for (int32 cell = 0; cell < names_count(&network->cell_ids); cell++)
	{
		if (routes->by_cell[cell].count > 0)
			filter_cell(&filter, &routes->by_cell[cell], kept);
		kept += routes->by_cell[cell].count;
	}
}
