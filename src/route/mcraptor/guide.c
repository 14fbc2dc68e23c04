/*
 * guide.c
 *		Lower bounds on the trips, and upper bounds on the time, from each node to one target.
 *
 * The deadlines are those of Tight-BMRAP (Delling, Dibbelt and Pajor). They are taken from the
 * goal's corners, so they serve slacks and the exact search alike.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "route/mcraptor/guide.h"
#include "support/settings.h"

#define UNREACHABLE 255

/*
 * The steps of the search that pay for a bound: for each node of the sweep's next level, and
 * for each call of the network. Measured so that the bounds cost the median query nothing.
 */
#define STEPS_FOR_SWEPT_NODE 8
#define STEPS_FOR_DEADLINES 2

/* In a window the first bounds serve about this many launches, so they are earned sooner. */
#define LAUNCHES_EXPECTED 16

Guide *
guide_create(const Network *network, const Place *destination, Seconds earliest, Raptor *plain)
{
	Guide *guide = palloc(sizeof(Guide));
	uint8 *zeros = new_array(uint8, 2 * ((Size) network->nowhere + 1));

	*guide = (Guide){.network = network,
	                 .destination = destination,
	                 .earliest = earliest,
	                 .plain = plain,
	                 .trips_after = zeros,
	                 .trips_from = zeros + network->nowhere + 1,
	                 .home = CurrentMemoryContext};
	return guide;
}

static const Network *
mirror_of(Guide *guide)
{
	if (guide->mirror == NULL)
		guide->mirror = network_backward(guide->network);
	return guide->mirror;
}

/* A backward breadth-first search over lines, whatever their times. */
typedef struct Sweep
{
	const Network *mirror;
	int depth;
	uint8 *after, *from; /* UNREACHABLE past that depth */
	int32 *swept_from;   /* by line: calls past this one are done */
	IntVector arrivals, departures, lines;
} Sweep;

static void
sweep_line(Sweep *sweep, int32 number, int32 first, int trips)
{
	const Network *mirror = sweep->mirror;
	const Line *line = &mirror->lines.items[number];
	const LineCall *calls = mirror->calls.items + line->first_call;
	int32 last = Min(sweep->swept_from[number], line->ncalls - 1);

	if (line->linked && sweep->swept_from[number] == NEVER)
		*vector_add(sweep->lines) = number;
	sweep->swept_from[number] = first;
	for (int32 call = first + 1; call <= last; call++)
		if (sweep->from[calls[call].arrival] == UNREACHABLE)
		{
			sweep->from[calls[call].arrival] = trips;
			sweep->departures.items[sweep->departures.count++] = calls[call].arrival;
		}
}

static void
sweep_round(Sweep *sweep, int trips)
{
	const Network *mirror = sweep->mirror;

	for (int32 i = 0; i < sweep->arrivals.count; i++)
	{
		const int32 *index = mirror->boarding_index.items + sweep->arrivals.items[i];

		for (int32 j = index[0]; j < index[1]; j++)
		{
			LinePosition at = mirror->boardings.items[j];

			if (at.call < sweep->swept_from[at.line])
				sweep_line(sweep, at.line, at.call, trips);
		}
	}
	while (sweep->lines.count > 0)
	{
		const Line *line = &mirror->lines.items[sweep->lines.items[--sweep->lines.count]];

		for (int32 i = mirror->link_index.items[line->first_run];
		     i < mirror->link_index.items[line_end(line)]; i++)
			if (sweep->swept_from[mirror->links.items[i].line] > 0)
				sweep_line(sweep, mirror->links.items[i].line, 0, trips);
	}
	sweep->arrivals.count = 0;
	for (int32 i = 0; i < sweep->departures.count; i++)
	{
		const int32 *index = mirror->change_index + sweep->departures.items[i];

		for (int32 j = index[0]; j < index[1]; j++)
			if (sweep->after[mirror->changes[j].to] == UNREACHABLE)
			{
				sweep->after[mirror->changes[j].to] = trips;
				sweep->arrivals.items[sweep->arrivals.count++] = mirror->changes[j].to;
			}
	}
	sweep->departures.count = 0;
}

static Sweep *
start_sweep(Guide *guide)
{
	const Network *mirror = mirror_of(guide);
	EdgeVector entries = entries_of(mirror, guide->destination);
	Size width = (Size) mirror->nowhere + 1;
	uint8 *trips = memset(raw_array(uint8, 2 * width), UNREACHABLE, 2 * width);
	Sweep *sweep = palloc(sizeof(Sweep));

	*sweep = (Sweep){mirror, 0, trips, trips + width, filled_array(mirror->lines.count, NEVER)};
	sweep->after[mirror->nowhere] = sweep->from[mirror->nowhere] = 0;
	vector_reserve(sweep->arrivals, mirror->nowhere);
	vector_reserve(sweep->departures, mirror->nowhere);
	for (int32 i = 0; i < entries.count; i++)
	{
		sweep->after[entries.items[i].to] = 0;
		*vector_add(sweep->arrivals) = entries.items[i].to;
	}
	return sweep;
}

/* Goes as deep as the search's work has paid for; each level costs several times the last. */
static void
count_trips(Guide *guide, int max_trips)
{
	if (guide->sweep == NULL)
		guide->sweep = start_sweep(guide);

	Sweep *sweep = guide->sweep;
	int before = sweep->depth;

	while (sweep->depth < max_trips && sweep->arrivals.count > 0 &&
	       sweep->arrivals.count * (int64) STEPS_FOR_SWEPT_NODE <= guide->all_work)
	{
		CHECK_FOR_INTERRUPTS();
		sweep_round(sweep, ++sweep->depth);
	}

	uint8 beyond = sweep->arrivals.count > 0 ? sweep->depth + 1 : UNREACHABLE;

	/* trips_from follows trips_after in memory, as `from` follows `after`. */
	for (Size i = 0, end = 2 * ((Size) guide->network->nowhere + 1);
	     i < end && sweep->depth > before; i++)
		guide->trips_after[i] = Min(sweep->after[i], beyond);
}

/* No rider is at a node before the plain search was, so the backward one stops there. */
static void
stop_at_earliest_times(Raptor *backward, Raptor *plain)
{
	RaptorRound *cutoff = raptor_round(backward, 0), *earliest = raptor_round(plain, 0);

	for (int trips = 1;
	     plain->by_round && trips <= plain->max_trips && plain->rounds[trips].arrived != NULL;
	     trips++)
		earliest = raptor_round(plain, trips);
	for (int32 node = 0; node < plain->network->nowhere; node++)
	{
		cutoff->arrived[node] = 1 - Min(earliest->ready[node], plain->complete_until);
		cutoff->ready[node] = 1 - Min(earliest->arrived[node], plain->complete_until);
	}
}

static void
find_deadlines(Guide *guide, const Goal *goal)
{
	const Network *mirror = mirror_of(guide);
	int most = goal->hull.trips;

	if (guide->tables == NULL)
		guide->tables = AllocSetContextCreate(guide->home, "cfare guide", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(guide->tables);

	MemoryContextSwitchTo(guide->tables);

	EdgeVector entries = entries_of(mirror, guide->destination);

	guide->backward = raptor_create(mirror, NULL, most, true);
	guide->corners = (Outcomes){0};
	if (guide->plain != NULL)
		stop_at_earliest_times(guide->backward, guide->plain);
	for (int32 i = 0; i < goal->corners.count; i++)
		*vector_add(guide->corners) = goal->corners.items[i];
	for (int trips = most; trips > 0; trips--)
	{
		Seconds deadline = goal_deadline(goal, trips, MONEY_LEAST);
		Launch launch = {-deadline, &entries};

		raptor_round(guide->backward, most - trips);
		if (deadline > goal_deadline(goal, trips + 1, MONEY_LEAST))
			raptor_run(guide->backward, &launch, -guide->earliest, most - trips);
	}
	for (int trips = 1; trips <= most; trips++)
		raptor_round(guide->backward, trips);
}

/* Is each corner of `inner` within one of `outer`, whatever the price? */
static bool
corners_within(const Outcomes *inner, const Outcomes *outer)
{
	Goal wider = {.corners = *outer};

	for (int32 i = 0; i < inner->count; i++)
		if (inner->items[i].arrival > goal_deadline(&wider, inner->items[i].trips, MONEY_LEAST))
			return false;
	return true;
}

void
guide_update(Guide *guide, const Goal *goal, int64 work)
{
	/* Without bounds on the price every search is large, so the first deadlines come at once. */
	bool at_once = !settings.prune_by_bound && guide->backward == NULL;
	int64 size = at_once ? 0 : guide->network->calls.count;

	if (guide->plain != NULL && guide->plain->by_round && guide->backward == NULL)
		work *= LAUNCHES_EXPECTED;
	guide->work += work;
	guide->all_work += work;
	if (guide->destination == NULL || goal->corners.count == 0)
		return;

	MemoryContext caller = MemoryContextSwitchTo(guide->home);

	if (guide->backward != NULL && !corners_within(&goal->corners, &guide->corners))
		guide->backward = NULL;
	if (settings.prune_by_trips && guide->all_work >= 4 * (int64) guide->network->nowhere)
		count_trips(guide, goal->hull.trips);
	if (settings.prune_by_deadline && guide->work >= size * STEPS_FOR_DEADLINES &&
	    (guide->backward == NULL || !corners_within(&guide->corners, &goal->corners)))
	{
		find_deadlines(guide, goal);
		guide->work = 0;
	}
	MemoryContextSwitchTo(caller);
}

void
guide_sharpen(Guide *guide, const Goal *goal)
{
	guide_update(guide, goal,
	             STEPS_FOR_SWEPT_NODE *
	                 ((int64) guide->network->calls.count + guide->network->nowhere));
}

Deadlines
guide_deadlines(const Guide *guide, int trips)
{
	if (guide->backward == NULL || trips > guide->backward->max_trips)
		return (Deadlines){0};

	const RaptorRound *round = &guide->backward->rounds[guide->backward->max_trips - trips];

	return (Deadlines){round->ready, round->arrived, trips > 0 ? round[1].arrived : NULL};
}
