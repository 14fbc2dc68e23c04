/*
 * trail.c
 *		The stations of the journey that a depth-first search is on, and what it has explored.
 */
#include "postgres.h"

#include "route/planner/trail.h"
#include "support/intern.h"

/* The ways from `first` on were explored, and only these stations were in the way. */
typedef struct Note
{
	int32 first;
	int32 first_blocker, nblockers; /* in Trail.noted */
	int32 earlier;                  /* the state's note before this one, or NONE */
} Note;

struct Trail
{
	const Timetable *timetable;
	StopIndex destination; /* its station, or NONE */
	IntVector stations;    /* in the order of travel */
	int32 *visits;         /* by station: how often it is in `stations` */

	IntVector blockers; /* met by the explorations that are under way, the outermost first */
	bool *is_listed;    /* by station; all false between uses */

	InternTable *states;
	IntVector last_note; /* by state */
	VECTOR(Note) notes;
	IntVector noted;
};

Trail *
trail_create(const Timetable *timetable, StopIndex origin, StopIndex destination)
{
	Trail *trail = palloc(sizeof(Trail));

	*trail =
	    (Trail){.timetable = timetable,
	            .destination = destination == NONE ? NONE : station_or_stop(timetable, destination),
	            .visits = new_array(int32, timetable->stops.count),
	            .is_listed = new_array(bool, timetable->stops.count),
	            .states = intern_table_create()};
	if (origin != NONE)
		(void) trail_enter(trail, origin);
	return trail;
}

bool
trail_enter(Trail *trail, StopIndex stop)
{
	StopIndex station = station_or_stop(trail->timetable, stop);
	int32 count = trail->stations.count;

	if (count > 0 && trail->stations.items[count - 1] != station)
	{
		/* Whoever leaves the destination has to come back to it. */
		if (trail->stations.items[count - 1] == trail->destination)
			return false;
		if (trail->visits[station] > 0)
		{
			*vector_add(trail->blockers) = station;
			return false;
		}
	}
	trail->visits[station]++;
	*vector_add(trail->stations) = station;
	return true;
}

void
trail_back(Trail *trail)
{
	trail->visits[trail->stations.items[--trail->stations.count]]--;
}

static bool
has_visited_all(const Trail *trail, const Note *note)
{
	for (int32 i = 0; i < note->nblockers; i++)
		if (trail->visits[trail->noted.items[note->first_blocker + i]] == 0)
			return false;
	return true;
}

Exploration
trail_explore(Trail *trail, TrailState state, int32 first, int32 end)
{
	int32 number = intern(trail->states, &state, sizeof(state));
	Exploration exploration = {first, end, trail->notes.count, trail->blockers.count};
	const Note *best = NULL;

	if (number == trail->last_note.count)
		*vector_add(trail->last_note) = NONE;
	for (int32 at = trail->last_note.items[number]; at != NONE && exploration.end > first;
	     at = trail->notes.items[at].earlier)
		if (trail->notes.items[at].first < exploration.end &&
		    has_visited_all(trail, &trail->notes.items[at]))
		{
			best = &trail->notes.items[at];
			exploration.end = Max(best->first, first);
		}

	/* What blocked the part that is skipped would have blocked this journey too. */
	for (int32 i = 0; best != NULL && i < best->nblockers; i++)
		*vector_add(trail->blockers) = trail->noted.items[best->first_blocker + i];

	/* Noting the state at once ends a circle of trips that take no time. */
	if (exploration.first < exploration.end)
	{
		*vector_add(trail->notes) =
		    (Note){.first = first, .earlier = trail->last_note.items[number]};
		trail->last_note.items[number] = exploration.note;
	}
	return exploration;
}

/* A blocker that was entered after the state is in the way of everyone who explores it. */
void
trail_finish(Trail *trail, const Exploration *exploration)
{
	Note *note = &trail->notes.items[exploration->note];
	StopIndex *blockers = trail->blockers.items;
	int32 kept = exploration->first_blocker;

	note->first_blocker = trail->noted.count;
	for (int32 i = kept; i < trail->blockers.count; i++)
		if (trail->visits[blockers[i]] > 0 && !trail->is_listed[blockers[i]])
		{
			trail->is_listed[blockers[i]] = true;
			*vector_add(trail->noted) = blockers[kept++] = blockers[i];
		}
	note->nblockers = kept - exploration->first_blocker;
	trail->blockers.count = kept;
	for (int32 i = exploration->first_blocker; i < kept; i++)
		trail->is_listed[blockers[i]] = false;
}
