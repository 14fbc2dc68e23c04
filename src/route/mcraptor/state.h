/*
 * state.h
 *		The state of a McRAPTOR search, private to this folder.
 *
 * label      a partial journey at a node, off the vehicle
 * bag        the labels of a node of which none dominates another, as a linked list
 * route bag  the same for the partial journeys aboard the route that is being scanned
 */
#ifndef CFARE_ROUTE_MCRAPTOR_STATE_H
#define CFARE_ROUTE_MCRAPTOR_STATE_H

#include "route/mcraptor/mcraptor.h"
#include "route/stats.h"

typedef int32 LabelIndex; /* in the vector of its kind of label */

typedef struct Label
{
	FareState state;
	Money bound; /* at most the price of any journey that goes on from it to a target */
	Seconds time;
	LabelIndex next;  /* in its bag */
	TraceIndex trace; /* its last ride, or NONE */
	NodeIndex node;
	uint8 trips;
	bool dominated; /* and so no longer in its bag */
} Label;

typedef VECTOR(Label) Labels;

/* A partial journey aboard a run. */
typedef struct RouteLabel
{
	FareState state;
	Money bound;
	Seconds deadline; /* the region's for that bound, when it was last looked up */
	RunIndex run;
	TraceIndex parent;  /* the ride before, or NONE */
	LabelIndex next;    /* in a bag of seated labels */
	uint16 from;        /* the call at which it boarded */
	uint16 quiet_until; /* riding up to this call leaves its state as it is */
	uint8 trips;
	bool flexible; /* stands also for the same journey on each later run */
	bool seated;
} RouteLabel;

typedef VECTOR(RouteLabel) RouteBag;

/* A label of the round before. With Fare.boards_by_stop, its state is that after boarding. */
typedef struct BoardingLabel
{
	FareState state;
	Money bound;
	Seconds time, deadline;
	TraceIndex trace;
	NodeIndex node;
	LabelIndex next; /* at the same node */
} BoardingLabel;

/*
 * Which runs of a route must be boarded, and which of its labels can be compared. The modes are
 * ordered, from the most pruning to the least, and the code compares them by that order.
 */
typedef enum BoardingMode
{
	BOARD_UNKNOWN,    /* not chosen yet */
	BOARD_EARLIEST,   /* the earliest run; it beats the later ones */
	BOARD_CHAINS,     /* the earliest run, flexible, since later vehicles may go on elsewhere */
	BOARD_LATER_RUNS, /* each run worth waiting for; an earlier one beats a later one */
	BOARD_RUNS_APART, /* each run worth waiting for; only labels of one run compare */
	BOARD_EVERY_RUN   /* each run; only labels of one run compare */
} BoardingMode;

typedef struct RouteScan
{
	CallPosition first, last; /* calls with boarding labels; first is NEVER if there are none */
	BoardingMode mode;
	bool has_halts; /* McRaptor.halts is filled in for it */
} RouteScan;

struct McRaptor
{
	McOptions given;
	SearchRegion *region;
	int trips;                 /* the present round */
	int64 work, work_reported; /* steps: all, and those that the backward bounds know of */
	Deadlines deadlines;

	/* Just off a vehicle, and ready to board after a change. The two never compare. */
	Labels arrived, waiting;
	LabelIndex *arrived_bags, *waiting_bags; /* by node */

	Traces traces;
	VECTOR(FareState) aboard; /* by trace: the state before alighting */
	TargetLabels target_labels;
	IntVector earlier_at_target; /* by target label: the one before it for that target */
	LabelIndex *last_at_target;  /* by target */

	RouteScan *routes;
	IntVector queue; /* the routes to scan in this round */
	VECTOR(BoardingLabel) boarding_labels;
	LabelIndex *first_ready; /* by node: its list of boarding labels */
	RouteBag route_bag;
	RouteBag changed; /* taken out of the route bag, since a hop changed their state */

	RouteBag seated;         /* at the start of a run that they stayed seated for */
	IntVector seated_routes; /* the route of each of those */
	LabelIndex *seated_bags; /* by run; by a route's first run where its runs compare */

	bool *halts; /* by RouteCallIndex; NULL if any call may be worth alighting at */
	FareState *outcomes, *more_outcomes; /* room for the outcomes of a step */
};

/* boarding.c */
extern BoardingMode choose_mode(const McRaptor *search, const RaptorRoute *route);
extern void add_boarding_label(McRaptor *search, const Label *label);
extern void board_at(McRaptor *search, RaptorRouteIndex route, CallPosition call,
                     LabelIndex first_ready);
extern void board_first_departure(McRaptor *search, const FirstDeparture *departure);

/* halts.c. By call of a route whose mode is chosen: is it a halt? NULL if none is. */
extern const bool *halts_of(McRaptor *search, RaptorRouteIndex route);

/* riding.c */
extern void scan_route(McRaptor *search, RaptorRouteIndex route, CallPosition call,
                       CallPosition last_boarding);

static inline TraceIndex
add_trace(McRaptor *search, Trace ride, const FareState *aboard)
{
	*vector_add(search->traces) = ride;
	*vector_add(search->aboard) = *aboard;
	return search->traces.count - 1;
}

/* Does a label of the bag that starts with `at` dominate a new one of this round? */
static inline bool
bag_dominates(const McRaptor *search, const Label *labels, LabelIndex at, const FareState *state,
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
 * Adds a label and unlinks those that it dominates. With a single start time it also unlinks those
 * that are better only in trips: their round is over, and the new label prunes whatever they could
 * still prune. A range search starts again at round 1, so it needs them.
 */
static inline void
bag_insert(McRaptor *search, Labels *labels, LabelIndex *bags, Label label)
{
	Label *added = vector_add(*labels);

	label.next = bags[label.node];
	*added = label;
	bags[label.node] = labels->count - 1;
	for (LabelIndex *link = &added->next; *link != NONE;)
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
