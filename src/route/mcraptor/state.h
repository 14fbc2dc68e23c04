/*
 * state.h
 *		The state of a McRAPTOR search, shared by mcraptor.c, boarding.c and riders.c.
 *
 * label    a partial journey at a node, off the vehicle
 * bag      the labels of a node of which none dominates another, as a linked list
 * rider    a partial journey aboard a run
 */
#ifndef CFARE_ROUTE_MCRAPTOR_STATE_H
#define CFARE_ROUTE_MCRAPTOR_STATE_H

#include "route/mcraptor/mcraptor.h"
#include "route/stats.h"

typedef struct Label
{
	FareState state;
	Money bound;
	Seconds time;
	int32 next;
	int32 trace;
	int32 node;
	uint8 trips;
	bool dominated;
} Label;

typedef VECTOR(Label) Labels;

typedef struct RouteLabel
{
	FareState state;
	Money bound;
	Seconds deadline; /* the goal's for that bound, when it was last looked up */
	int32 run;
	int32 parent; /* trace */
	int32 next;   /* in a bag of seated riders */
	uint16 from;
	uint16 quiet_until;
	uint8 trips;
	bool flexible; /* stands also for the same rider on each later run */
	bool seated;
} RouteLabel;

typedef VECTOR(RouteLabel) RouteBag;

/* A label of the round before. With Fare.boards_by_stop, its state is that after boarding. */
typedef struct BoardingLabel
{
	FareState state;
	Money bound;
	Seconds time, deadline;
	int32 trace;
	int32 node, next;
} BoardingLabel;

/* Which riders of a line can be compared, and which runs must be boarded. */
typedef enum ScanMode
{
	SCAN_UNKNOWN,
	SCAN_EARLIEST,    /* the earliest run; it beats the later ones */
	SCAN_CHAINS,      /* the earliest run, flexible, since later vehicles may go on elsewhere */
	SCAN_BY_BOARDING, /* each run worth waiting for; an earlier one beats a later one */
	SCAN_BY_RUN,      /* each run worth waiting for; only riders of one run compare */
	SCAN_EVERY_RUN
} ScanMode;

typedef struct RouteScan
{
	int32 first, last; /* calls with boarders; first is NEVER if there are none */
	ScanMode mode;
	bool has_halts; /* McRaptor.halts is filled in for it */
} RouteScan;

struct McRaptor
{
	McOptions given;
	SearchRegion *region;
	int trips;
	int64 work, work_reported; /* steps: all, and those that the guide knows of */
	Deadlines deadlines;

	Labels arrived, waiting;
	int32 *arrived_bags, *waiting_bags; /* by node */

	Traces traces;
	VECTOR(FareState) aboard; /* by trace: the state before alighting */
	TargetLabels target_labels;
	IntVector earlier_at_target; /* by finding: the one before it for that target */
	int32 *last_at_target;       /* by target */

	RouteScan *routes;
	IntVector queue;
	VECTOR(BoardingLabel) boarding_labels;
	RouteBag route_bag, changed, seated;
	IntVector seated_routes;
	int32 *first_ready; /* by node */
	int32 *seated_bags; /* by run */
	bool *halts;        /* by call of the network; NULL if any call may be worth alighting at */
	FareState *outcomes, *more_outcomes;
};

/* boarding.c */
extern ScanMode choose_mode(const McRaptor *search, const RaptorRoute *route);
extern void add_boarding_label(McRaptor *search, const Label *label);
extern void board_at(McRaptor *search, int32 route, int32 call, int32 first_ready);
extern void board_first_departure(McRaptor *search, const FirstDeparture *departure);

/* halts.c. By call of a line with a mode: is alighting there in vain? */
extern const bool *halts_of(McRaptor *search, int32 route);

/* riders.c */
extern void scan_route(McRaptor *search, int32 route, int32 call, int32 last_boarding);

/* mcraptor.c */
extern void reach_only_target(McRaptor *search, const FareState *state, int32 node, Seconds time,
                              Trace ride, const FareState *aboard);

static inline int32
add_trace(McRaptor *search, Trace ride, const FareState *aboard)
{
	*vector_add(search->traces) = ride;
	*vector_add(search->aboard) = *aboard;
	return search->traces.count - 1;
}

static inline bool
bag_dominates(const McRaptor *search, const Label *labels, int32 at, const FareState *state,
              Seconds time)
{
	for (; at != NONE; at = labels[at].next)
		if (labels[at].time <= time && labels[at].trips <= search->trips &&
		    fare_dominates(search->given.fare, &labels[at].state, state))
		{
			search_stats.pruned_by_dominance++;
			return true;
		}
	return false;
}

/*
 * Adds a label and unlinks those that it dominates. Without relaunches those with fewer trips
 * go too: their round is over, and all that they could still prune has at least as many.
 */
static inline void
bag_insert(McRaptor *search, Labels *labels, int32 *bags, Label label)
{
	Label *added = vector_add(*labels);

	label.next = bags[label.node];
	*added = label;
	bags[label.node] = labels->count - 1;
	for (int32 *link = &added->next; *link != NONE;)
	{
		Label *other = &labels->items[*link];

		if (label.time <= other->time && (label.trips <= other->trips || !search->given.is_range) &&
		    fare_dominates(search->given.fare, &added->state, &other->state))
		{
			other->dominated = true;
			*link = other->next;
		}
		else
			link = &other->next;
	}
}

#endif
