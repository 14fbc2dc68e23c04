/*
 * annealer.c
 *		Local search for zones.
 *
 * A run takes the best zones of its chain, dissolves one zone and splits another, and then anneals:
 * stops move to other zones at fixed prices, and the prices follow after each sweep. A chain that
 * has stopped improving gives way to a new one from random zones.
 */
#include "postgres.h"

#include <math.h>

#include "common/pg_prng.h"

#include "design/zone_methods.h"
#include "design/zone_moves.h"

#define RUNS_WITHOUT_GAIN 25
#define FEWEST_SWEEPS 8
#define MOST_SWEEPS 60

/* Pricing gets at most one part in this many of the work. */
#define WORK_PER_PRICING 5

/* Temperatures, as shares of the typical loss of a move. */
#define HOTTEST 1.5
#define COOLEST_START 0.06
#define COLDEST 0.02

/* A move of more stops than this is tried less often, in proportion to its work. */
#define CHEAP_GROUP 4

struct Annealer
{
	ZoneSearch *search;
	const ZoneProblem *problem;
	ZoneMoves *moves;
	pg_prng_state random;
	int64 runs;
	double typical_loss;
	int64 next_pricing; /* in the search's work */

	ZoneNumber *chain_zones; /* the best of the current chain of runs */
	Total chain_best;
	int32 runs_without_gain;

	ZoneNumber *trial;
	DemandStop *queue;
	int64 *marks; /* by stop: equal to `mark` if the current walk has visited it */
	int64 mark;
};

static int32
random_below(Annealer *annealer, int32 limit)
{
	return (int32) (((uint64) pg_prng_uint32(&annealer->random) * limit) >> 32);
}

static bool
by_chance(Annealer *annealer, double chance)
{
	return pg_prng_double(&annealer->random) < chance;
}

/*
 * Grows the zones of the queued stops, in random order, over the stops of zone `over`. The queued
 * stops are kept as they are.
 */
static void
grow_zones(Annealer *annealer, int32 queued, ZoneNumber over)
{
	const StopAdjacency *graph = &annealer->problem->graph;
	int32 *queue = annealer->queue, *zone_of = annealer->trial;
	int64 mark = ++annealer->mark;

	for (int32 i = 0; i < queued; i++)
		annealer->marks[queue[i]] = mark;
	while (queued > 0)
	{
		int32 pick = random_below(annealer, queued), stop = queue[pick];

		queue[pick] = queue[--queued];
		for_arcs_of (arc, graph, stop)
		{
			DemandStop next = graph->heads[arc];

			if (zone_of[next] == over && annealer->marks[next] != mark)
			{
				annealer->marks[next] = mark;
				zone_of[next] = zone_of[stop];
				queue[queued++] = next;
			}
		}
	}
	zone_search_go_on(annealer->search, 20 * (int64) graph->nstops);
}

/* Queues the stops that are in the zone, or those that are not. */
static int32
queue_stops(Annealer *annealer, ZoneNumber zone, bool inside)
{
	int32 count = 0;

	for (DemandStop stop = 0; stop < annealer->problem->nstops; stop++)
		if ((annealer->trial[stop] == zone) == inside)
			annealer->queue[count++] = stop;
	return count;
}

/* Lets the neighbouring zones take over a zone's stops. */
static void
dissolve_zone(Annealer *annealer, ZoneNumber zone)
{
	grow_zones(annealer, queue_stops(annealer, zone, false), zone);
}

/* Gives a zone, if it is empty, part of another one. */
static void
refill_zone(Annealer *annealer, ZoneNumber zone)
{
	if (queue_stops(annealer, zone, true) > 0)
		return;

	int32 seed = random_below(annealer, annealer->problem->nstops);
	ZoneNumber donor = annealer->trial[seed];

	annealer->trial[seed] = zone;

	int32 left = queue_stops(annealer, donor, true);

	if (left == 0)
		return;
	annealer->queue[0] = annealer->queue[random_below(annealer, left)];
	annealer->queue[1] = seed;
	grow_zones(annealer, 2, donor);
}

/* Marks and appends to the queue the unmarked stops that `root` reaches within its zone. */
static int32
append_piece(Annealer *annealer, int32 count, DemandStop root, int64 mark)
{
	const StopAdjacency *graph = &annealer->problem->graph;
	const ZoneNumber *zone_of = annealer->moves->zone_of;
	int32 *queue = annealer->queue, at = count;

	annealer->marks[queue[count++] = root] = mark;
	for (; at < count; at++)
		for_arcs_of (arc, graph, queue[at])
		{
			DemandStop next = graph->heads[arc];

			if (zone_of[next] == zone_of[root] && annealer->marks[next] != mark)
				annealer->marks[queue[count++] = next] = mark;
		}
	return count;
}

/* Queues a stop with what its move would cut off from the largest piece of its zone. */
static int32
queue_with_cut_off(Annealer *annealer, DemandStop stop)
{
	const StopAdjacency *graph = &annealer->problem->graph;
	const ZoneNumber *zone_of = annealer->moves->zone_of;
	DemandStop *queue = annealer->queue;
	int32 count = 1, largest_start = 1, largest_end = 1;

	annealer->marks[stop] = ++annealer->mark;
	for_arcs_of (arc, graph, stop)
	{
		int32 next = graph->heads[arc], start = count;

		if (zone_of[next] != zone_of[stop] || annealer->marks[next] == annealer->mark)
			continue;
		count = append_piece(annealer, count, next, annealer->mark);
		if (count - start > largest_end - largest_start)
		{
			largest_start = start;
			largest_end = count;
		}
	}
	annealer->search->work += 10 * (int64) count;
	memmove(queue + largest_start, queue + largest_end, sizeof(int32) * (count - largest_end));
	queue[0] = stop;
	return count - (largest_end - largest_start);
}

/* A neighbour's zone, or now and then any other that the stop may join. It can be its own. */
static ZoneNumber
propose_zone(Annealer *annealer, DemandStop stop)
{
	const ZoneProblem *problem = annealer->problem;
	const int32 *first_arc = problem->graph.first_arc;
	int32 degree = first_arc[stop + 1] - first_arc[stop];

	if (by_chance(annealer, 0.2))
	{
		ZoneNumber zone = random_below(annealer, problem->max_zones);

		if (!problem->connected || annealer->moves->sizes[zone] == 0)
			return zone;
	}
	if (degree > 0)
		stop = problem->graph.heads[first_arc[stop] + random_below(annealer, degree)];
	return annealer->moves->zone_of[stop];
}

/* Moves a stop to another zone, if the Metropolis rule accepts the loss at this temperature. */
static void
try_move(Annealer *annealer, DemandStop stop, double temperature)
{
	ZoneMoves *moves = annealer->moves;
	int32 old = moves->zone_of[stop], zone = propose_zone(annealer, stop);
	int32 *group = annealer->queue, count = 1;

	if (zone == old)
		return;
	group[0] = stop;
	if (annealer->problem->connected || by_chance(annealer, 0.3))
		count = queue_with_cut_off(annealer, stop);
	if (count > CHEAP_GROUP && !by_chance(annealer, (double) CHEAP_GROUP / count))
		return;

	double allowed =
	    -temperature * annealer->typical_loss * log(1 - pg_prng_double(&annealer->random));
	double loss = 0;

	for (int32 i = 1; i < count; i++)
		loss += moves_apply(moves, group[i], zone);
	loss += moves_try(moves, stop, zone);

	/* A running estimate of the median. */
	if (loss > 0 && annealer->typical_loss == 0)
		annealer->typical_loss = loss;
	else if (loss > 0)
		annealer->typical_loss *= loss > annealer->typical_loss ? 1.02 : 1 / 1.02;

	if (loss <= allowed)
		moves_apply(moves, stop, zone);
	else
		for (int32 i = 1; i < count; i++)
			moves_apply(moves, group[i], old);
}

/* Tries three moves for each stop, on average. */
static void
sweep(Annealer *annealer, double temperature)
{
	int32 nstops = annealer->problem->nstops;

	for (int32 i = 0; i < 3 * (int64) nstops && zone_search_go_on(annealer->search, 30); i++)
		try_move(annealer, random_below(annealer, nstops), temperature);
}

/* Pricing can be more work than a sweep, and prices change slowly. */
static void
reprice_if_due(Annealer *annealer)
{
	int64 start = annealer->search->work;

	if (start < annealer->next_pricing)
		return;
	moves_reprice(annealer->moves);
	annealer->next_pricing = start + WORK_PER_PRICING * (annealer->search->work - start);
}

/* Uniform on a logarithmic scale. */
static double
random_between(Annealer *annealer, double low, double high)
{
	return low * pow(high / low, pg_prng_double(&annealer->random));
}

/*
 * Cools from a random temperature, and then descends until no sweep gains. Returns the deviation.
 */
static Total
anneal(Annealer *annealer)
{
	/* The first runs are short, so that there is a good tariff early. */
	double sweeps = random_between(annealer, FEWEST_SWEEPS,
	                               (double) Min(FEWEST_SWEEPS + annealer->runs, MOST_SWEEPS));
	double hottest = random_between(annealer, COOLEST_START, HOTTEST);
	Total deviation = TOTAL_INFINITE, before;

	for (int i = 0; i < sweeps && zone_search_go_on(annealer->search, 1); i++)
	{
		sweep(annealer, hottest * pow(COLDEST / hottest, i / sweeps));
		reprice_if_due(annealer);
	}
	do
	{
		before = deviation;
		sweep(annealer, 0);
		deviation = moves_reprice(annealer->moves);
	} while (deviation < before && zone_search_go_on(annealer->search, 1));
	return deviation;
}

void
annealer_run(Annealer *annealer)
{
	const ZoneProblem *problem = annealer->problem;
	Size size = sizeof(int32) * problem->nstops;

	if (annealer->runs == 0 || annealer->runs_without_gain >= RUNS_WITHOUT_GAIN)
	{
		memcpy(annealer->trial, annealer->search->first_zones, size);
		annealer->chain_best = TOTAL_INFINITE;
		for (ZoneNumber zone = 0;
		     zone < problem->max_zones && zone_search_go_on(annealer->search, 1); zone++)
			refill_zone(annealer, zone);
	}
	else
	{
		ZoneNumber zone = random_below(annealer, problem->max_zones);

		memcpy(annealer->trial, annealer->chain_zones, size);
		dissolve_zone(annealer, zone);
		if (by_chance(annealer, 0.85))
			refill_zone(annealer, zone);
	}
	moves_load(annealer->moves, annealer->trial);

	Total deviation = anneal(annealer);

	annealer->runs++;
	annealer->runs_without_gain++;
	zone_search_offer(annealer->search, annealer->moves->zone_of);
	if (annealer->chain_best == TOTAL_INFINITE || deviation < annealer->chain_best)
	{
		memcpy(annealer->chain_zones, annealer->moves->zone_of, size);
		annealer->chain_best = deviation;
		annealer->runs_without_gain = 0;
	}
}

Annealer *
annealer_create(ZoneSearch *search, int32 seed)
{
	int32 nstops = search->problem->nstops;
	Annealer *annealer = palloc(sizeof(Annealer));

	*annealer = (Annealer){.search = search,
	                       .problem = search->problem,
	                       .moves = moves_create(search),
	                       .chain_zones = raw_array(int32, nstops),
	                       .trial = raw_array(int32, nstops),
	                       .queue = raw_array(int32, nstops),
	                       .marks = new_array(int64, nstops)};
	pg_prng_seed(&annealer->random, (uint32) seed);
	return annealer;
}
