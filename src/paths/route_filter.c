/*
 * route_filter.c
 *		Removes the dominated routes from the candidates for each cell.
 *
 * In the best scenario of p, a route q costs its upper bound less the slack of the variable
 * arcs that it shares with p. Routes are taken in an order in which those that dominate come
 * first, and each asks an index of the earlier routes for the least such cost.
 * If that is below the lower bound of p, then p is in no set; if equal, only in the complete one.
 * The slack of an arc is its upper bound less its lower one.
 *
 * Where no route has more than FEW_ARCS variable arcs, the index holds all their subsets.
 * Otherwise it is a trie of the routes, which is searched by branch and bound.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "paths/routes.h"

/* The least cost of the routes that have these arcs, with just these at their lower bound. */
typedef struct Subset
{
	FewArcs arcs; /* 0 if the slot is free */
	TravelTime cost;
} Subset;

/* A node of the trie of the essential routes' variable arcs, in the order of travel. */
typedef struct TrieNode
{
	TravelTime slack;       /* of its arc */
	TravelTime least_lower; /* of the routes that pass it */
	TravelTime lower;       /* of the route that ends here, or TRAVEL_TIME_INFINITE */
	ArcIndex arc;
	int32 first_child, sibling;
} TrieNode;

typedef struct RouteFilter
{
	const PassengerNetwork *network;
	const RouteSet *routes;
	const PathBudget *budget;
	SetKind kind;
	PassengerRoute *spare; /* room for the routes of any cell */

	/* Open addressing without simplehash.h, whose reordering took most of a search's time. */
	Subset *subsets;
	int64 nsubsets, capacity;
	int slot_bits;
	TravelTime least_upper;

	IntVector arcs; /* the variable arcs of the current route, from last to first */
	VECTOR(TrieNode) trie;
	bool *in_route; /* by arc: is it one of those? */
} RouteFilter;

static inline TravelTime
sort_key(const PassengerRoute *route, int field)
{
	return field == 0 ? route->transfers : field == 1 ? route->upper : route->lower;
}

/* A stable radix sort, since the keys have few bits and comparing them took a sixth of the time. */
static pg_attribute_always_inline void
sort_by_field(PassengerRoute **from, PassengerRoute **to, int32 count, int field)
{
	TravelTime least = TRAVEL_TIME_INFINITE, most = 0;

	for (int32 i = 0; i < count; i++)
	{
		least = Min(least, sort_key(&(*from)[i], field));
		most = Max(most, sort_key(&(*from)[i], field));
	}
	for (int shift = 0; shift < 64 && (most - least) >> shift > 0; shift += 8)
	{
		PassengerRoute *source = *from, *target = *to;
		int32 starts[257] = {0};

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 0; i < count; i++)
			starts[(uint8) ((sort_key(&source[i], field) - least) >> shift) + 1]++;
		for (int digit = 1; digit < 256; digit++)
			starts[digit] += starts[digit - 1];
		for (int32 i = 0; i < count; i++)
			target[starts[(uint8) ((sort_key(&source[i], field) - least) >> shift)]++] = source[i];
		*from = target;
		*to = source;
	}
}

/* By lower bound, upper bound and transfers, into `routes` or `spare`, whichever it returns. */
static PassengerRoute *
sort_routes(PassengerRoute *routes, PassengerRoute *spare, int32 count)
{
	sort_by_field(&routes, &spare, count, 0);
	sort_by_field(&routes, &spare, count, 1);
	sort_by_field(&routes, &spare, count, 2);
	return routes;
}

static inline TravelTime
slack_of(const RouteFilter *filter, ArcIndex arc)
{
	return filter->network->activities[arc].upper - filter->network->activities[arc].lower;
}

/* The slot that holds these arcs, or the free one where they belong. */
static inline Subset *
subset_slot(const RouteFilter *filter, FewArcs arcs)
{
	uint64 at = arcs * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - filter->slot_bits);

	while (filter->subsets[at].arcs != arcs && filter->subsets[at].arcs != 0)
		at = (at + 1) & ((UINT64CONST(1) << filter->slot_bits) - 1);
	return &filter->subsets[at];
}

/* Empties the table and gives it 2^slot_bits slots. */
static void
clear_subsets(RouteFilter *filter, int slot_bits)
{
	int64 nslots = INT64CONST(1) << slot_bits;

	if (filter->subsets == NULL || nslots > filter->capacity)
	{
		if (filter->subsets != NULL)
			pfree(filter->subsets);
		filter->subsets = budget_array(filter->budget, Subset, nslots);
		filter->capacity = nslots;
	}
	else
		memset(filter->subsets, 0, sizeof(Subset) * nslots);
	filter->slot_bits = slot_bits;
}

static void
double_subsets(RouteFilter *filter)
{
	Subset *old = filter->subsets;
	int64 nslots = INT64CONST(1) << filter->slot_bits;

	filter->subsets = NULL;
	clear_subsets(filter, filter->slot_bits + 1);
	for (int64 at = 0; at < nslots; at++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old[at].arcs != 0)
			*subset_slot(filter, old[at].arcs) = old[at];
	}
	pfree(old);
}

/* The least cost of an earlier route in the best scenario of this one, which is then indexed. */
static TravelTime
compete_by_subsets(RouteFilter *filter, const PassengerRoute *route)
{
	Subset own[1 << FEW_ARCS];
	TravelTime least = filter->least_upper;
	int count = 1;

	own[0] = (Subset){0, route->upper};
	if (filter->nsubsets * 2 > INT64CONST(1) << filter->slot_bits)
		double_subsets(filter);
	for (FewArcs rest = route->variable_arcs; rest != 0; rest >>= 16, count *= 2)
	{
		TravelTime slack = slack_of(filter, (uint16) rest - 1);

		for (int i = 0; i < count; i++)
			own[count + i] = (Subset){own[i].arcs << 16 | (uint16) rest, own[i].cost - slack};
	}
	/* A route that is dominated is indexed too, which does no harm. */
	for (int i = 1; i < count; i++)
	{
		Subset *slot = subset_slot(filter, own[i].arcs);
		bool is_new = slot->arcs == 0;
		TravelTime known = is_new ? TRAVEL_TIME_INFINITE : slot->cost;

		filter->nsubsets += is_new;
		least = Min(least, known);
		*slot = (Subset){own[i].arcs, Min(known, own[i].cost)};
	}
	filter->least_upper = Min(filter->least_upper, route->upper);
	return least;
}

static void
load_variable_arcs(RouteFilter *filter, StepIndex path)
{
	const PathStep *steps = filter->routes->tree.items;

	for (filter->arcs.count = 0; path != NONE; path = steps[path].before)
		if (slack_of(filter, steps[path].arc) > 0)
			*vector_add(filter->arcs) = steps[path].arc;
}

/*
 * Lowers *least to the cost of the cheapest route under a node, and stops once it is below
 * `enough`. `excess` is the slack of the arcs down to that node which the current route does not
 * share.
 */
static void
search_trie(const RouteFilter *filter, const TrieNode *parent, TravelTime excess, TravelTime enough,
            TravelTime *least)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	*least = Min(*least, parent->lower + excess);
	for (int32 next = parent->first_child; next != NONE && *least >= enough;)
	{
		const TrieNode *child = &filter->trie.items[next];
		TravelTime more = filter->in_route[child->arc] ? excess : excess + child->slack;

		if (child->least_lower + more < *least)
			search_trie(filter, child, more, enough, least);
		next = child->sibling;
	}
}

/* Routes come in the order of their lower bounds, so the first to pass a node has the least. */
static void
add_to_trie(RouteFilter *filter, const PassengerRoute *route)
{
	int32 at = 0;

	for (int32 i = filter->arcs.count - 1; i >= 0; i--)
	{
		ArcIndex arc = filter->arcs.items[i];
		int32 first = filter->trie.items[at].first_child, child = first;

		while (child != NONE && filter->trie.items[child].arc != arc)
			child = filter->trie.items[child].sibling;
		if (child == NONE)
		{
			child = filter->trie.items[at].first_child = filter->trie.count;
			*budget_add(filter->budget, filter->trie) = (TrieNode){.slack = slack_of(filter, arc),
			                                                       .least_lower = route->lower,
			                                                       .lower = TRAVEL_TIME_INFINITE,
			                                                       .arc = arc,
			                                                       .first_child = NONE,
			                                                       .sibling = first};
		}
		at = child;
	}
	filter->trie.items[at].lower = route->lower;
}

/* Like compete_by_subsets, but the result only tells how that cost compares to the lower bound. */
static TravelTime
compete_by_trie(RouteFilter *filter, const PassengerRoute *route)
{
	TravelTime least = route->lower + 1;

	load_variable_arcs(filter, route->path);
	for (int32 i = 0; i < filter->arcs.count; i++)
		filter->in_route[filter->arcs.items[i]] = true;
	search_trie(filter, filter->trie.items, 0, route->lower + (filter->kind == SET_ESSENTIAL),
	            &least);
	for (int32 i = 0; i < filter->arcs.count; i++)
		filter->in_route[filter->arcs.items[i]] = false;
	if (least > route->lower)
		add_to_trie(filter, route);
	return least;
}

static bool
suits_subsets(const RouteVector *routes)
{
	for (int32 i = 0; i < routes->count; i++)
		if (routes->items[i].variable_arcs == TOO_MANY_ARCS)
			return false;
	return true;
}

/* Keeps the routes to one cell that are in the set. `kept_before` counts those to earlier cells. */
static void
filter_cell(RouteFilter *filter, RouteVector *routes, int64 kept_before)
{
	bool by_subsets = suits_subsets(routes);
	int32 kept = 0;

	clear_subsets(filter, by_subsets ? pg_ceil_log2_32(16 * Min(routes->count, 65536) + 32) : 0);
	filter->nsubsets = filter->trie.count = 0;
	filter->least_upper = TRAVEL_TIME_INFINITE;
	*vector_add(filter->trie) = (TrieNode){.slack = 0,
	                                       .least_lower = 0,
	                                       .lower = TRAVEL_TIME_INFINITE,
	                                       .arc = NONE,
	                                       .first_child = NONE,
	                                       .sibling = NONE};

	const PassengerRoute *sorted = sort_routes(routes->items, filter->spare, routes->count);

	for (int32 i = 0; i < routes->count; i++)
	{
		const PassengerRoute *route = &sorted[i];

		CHECK_FOR_INTERRUPTS();
		Assert(i == 0 || route[-1].lower <= route->lower);

		TravelTime least =
		    by_subsets ? compete_by_subsets(filter, route) : compete_by_trie(filter, route);

		if (least > route->lower || (least == route->lower && filter->kind == SET_COMPLETE))
		{
			routes->items[kept++] = *route;
			budget_check_paths(filter->budget, kept_before + kept);
		}
	}
	routes->count = kept;
}

void
passenger_filter(const RouteQuery *query, RouteSet *routes)
{
	const PassengerNetwork *network = query->network;
	RouteFilter filter = {.network = network,
	                      .budget = &query->budget,
	                      .routes = routes,
	                      .kind = query->kind,
	                      .in_route = budget_array(&query->budget, bool, network->graph.narcs)};
	int64 kept = 0;
	int32 most = 0;

	for (CellIndex cell = 0; cell < names_count(&network->cell_ids); cell++)
		most = Max(most, routes->by_cell[cell].count);
	filter.spare = budget_array(&query->budget, PassengerRoute, most);
	for (CellIndex cell = 0; cell < names_count(&network->cell_ids); cell++)
	{
		if (routes->by_cell[cell].count > 0)
			filter_cell(&filter, &routes->by_cell[cell], kept);
		kept += routes->by_cell[cell].count;
	}
}
