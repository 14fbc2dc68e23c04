/*
 * model.h
 *		A ticket graph as its rows describe it, checked and with its conditions parsed.
 *
 * quantity   a whole number that conditions look at: each variable (of a set, its size), and
 *            after them what is derived from variables, such as "holds one of these members"
 * fact       a quantity of one step; all others never fall until a renewal
 * test       a Boolean formula whose only atom is "this quantity is at least that number"
 * cap        the largest number that a ticket, or any after it, compares a quantity with;
 *            values from the cap upwards are all alike, so at 0 the quantity does not matter
 * stretch    the steps from a first boarding or a renewal up to the next renewal, or to the end;
 *            each stretch pays for its last ticket
 * blank      stands for a ticket until the first step of a stretch, and costs nothing
 */
#ifndef CFARE_FARE_GRAPH_MODEL_H
#define CFARE_FARE_GRAPH_MODEL_H

#include "fare/money.h"
#include "support/names.h"
#include "timetable/timetable.h"

#define MOST_TICKETS 10000
#define MOST_TRANSITIONS 100000
#define MOST_QUANTITIES 4096

/* More than any quantity; two of them can be added. */
#define UNLIMITED (PG_INT64_MAX / 4)

/* The built-in variables; variables.h says what a step does to them. */
enum
{
	Q_ZONES,
	Q_BORDERS,
	Q_STOPS,
	Q_DISTANCE,
	Q_TRANSFERS,
	Q_ELAPSED,
	Q_ZONE, /* see model_zone_rank */
	Q_CLOCK,
	Q_WEEKDAY,
	Q_WAIT,
	Q_ROUTE_TYPE,
	Q_BOARD,
	Q_TRANSFER,
	NBUILT_IN
};

typedef enum StepKind
{
	RIDE_STEP,
	PASSING_STEP, /* through one of a hop's hop_zones */
	FIRST_STEP,   /* the boarding that starts a stretch */
	TRANSFER_STEP,
	NSTEP_KINDS
} StepKind;

typedef int32 TicketIndex; /* in Model.tickets */

typedef enum QuantityKind
{
	QUANTITY_SET,
	QUANTITY_SUM,
	QUANTITY_MAX,
	QUANTITY_ANY_OF,     /* 1 once the set holds a listed member */
	QUANTITY_OTHER_THAN, /* 1 once it holds one that is not listed */
	QUANTITY_SEEN,       /* 1 once the event was true in a step */
	QUANTITY_MISSED,     /* 1 once it was false in one */

	/* The kinds from here on are facts. */
	QUANTITY_EVENT,
	QUANTITY_READING /* zone, clock, weekday, wait and route_type */
} QuantityKind;

typedef struct Quantity
{
	QuantityKind kind;
	int32 variable; /* that it is, or is derived from */
	int scale;      /* it counts 10^-scale */
	Names listed;   /* of QUANTITY_ANY_OF and QUANTITY_OTHER_THAN */
} Quantity;

typedef enum TestKind
{
	TEST_CONSTANT, /* its number is its value: NO or YES */
	TEST_AT_LEAST,
	TEST_NOT,
	TEST_AND,
	TEST_OR
} TestKind;

#define NO 0
#define YES 1

/* Long chains of AND and OR continue in `second`, which is followed without recursion. */
typedef struct Test
{
	TestKind kind;
	int32 first; /* a test, or the quantity of TEST_AT_LEAST */
	int32 second;
	int32 size; /* counting shared parts each time */
	int64 least;
} Test;

typedef struct Transition
{
	TicketIndex to; /* a blank, if it renews */
	int32 test;
	int32 seq;
	bool renews;
	const char *condition;
} Transition;

typedef struct Ticket
{
	const char *name;
	TicketIndex stands_for; /* itself, unless it is a blank */
	Money price;
	bool has_rate; /* per_km is given */
	int64 rate;    /* for each metre, in Model.rate_units */
	Transition *transitions;
	int32 ntransitions;
	int32 depth; /* the most transitions that can follow within a stretch */
	int64 *caps; /* by quantity */
} Ticket;

typedef struct Mark
{
	int32 variable;
	int64 value; /* the amount, or the number of the member */
	bool on_board, on_ride;
	const char *route_id, *trip_id, *from_stop_id, *stop_id;
} Mark;

typedef struct StopZone
{
	int32 stop_id; /* where it starts in Model.stop_id_text */
	ZoneIndex zone;
} StopZone;

/* A row of cfare.hop_zones. */
typedef struct HopZones
{
	const char *from_stop_id, *to_stop_id;
	int32 first, count; /* in Model.passed_zones */
} HopZones;

typedef struct Model
{
	const char *name;
	const char *currency;
	int scale;

	/* By rising `price`. The blanks follow: `unboarded`, and one for each target of a renewal. */
	Ticket *tickets;
	int32 ntickets, nblanks;
	Names ticket_names;
	TicketIndex start;
	TicketIndex unboarded; /* the blank of a journey's start */
	TicketIndex *order;    /* the blanks and the tickets, each before those that it leads to */
	int64 *caps;           /* the highest of all blanks */

	bool has_rates;
	Money cent;       /* 0.01, if it has rates */
	int64 rate_units; /* in a cent */

	/* No renewal, no rate and no `wait`: a state's price is its ticket's, and one time describes
	 * it. */
	bool is_plain;

	Names variable_names;
	VECTOR(Quantity) quantities;
	VECTOR(Test) tests;
	Names zone_constants; /* what `zone` is compared with, in the order of the collation */

	VECTOR(Mark) marks;
	Names members;
	VECTOR(StopZone) stop_zones;
	VECTOR(char) stop_id_text;
	Names zones; /* in byte order, so that the order of rows decides nothing */
	VECTOR(HopZones) hop_zones;
	VECTOR(const char *) passed_zones;
} Model;

/* The tables that model_load reads, ending in NULL. */
extern const char *const model_tables[];

/* In the current memory context; NULL if it is no ticket graph. `restricted` as in CacheRequest. */
extern Model *model_load(const char *name, bool restricted);

/*
 * Derives `order`, `depth` and `caps`, and adds the blanks. A cycle without a renewal is an error.
 */
extern void model_order_tickets(Model *model);

/* rates.c. The first takes each ticket's per_km, or NULL; the second is for ticket_price. */
extern void model_set_rates(Model *model, Ticket *tickets, const Numeric *per_km, int32 count);
extern Money price_by_rate(const Model *model, const Ticket *ticket, int64 metres);

/* rates.c. The sum of two prices; an error if it is absurdly large. */
extern Money add_prices(const Model *model, Money a, Money b);

/* Does any condition look at zones, in whatever way? */
extern bool model_reads_zones(const Model *model);

/* The value of Q_ZONE in a zone, or with "" outside of any. */
extern int64 model_zone_rank(const Model *model, const char *zone);

/* The transition that a ticket takes at these values of the quantities, or NULL. */
extern const Transition *model_transition(const Model *model, TicketIndex ticket,
                                          const int64 *values);

static inline const char *
zoned_stop_id(const Model *model, int32 row)
{
	return model->stop_id_text.items + model->stop_zones.items[row].stop_id;
}

static inline bool
is_fact(const Quantity *quantity)
{
	return quantity->kind >= QUANTITY_EVENT;
}

/* Two riders who take the same step agree in all its facts but the wait before it. */
static inline bool
is_shared_fact(const Model *model, int32 quantity)
{
	return is_fact(&model->quantities.items[quantity]) && quantity != Q_WAIT;
}

static inline bool
is_boarding(StepKind kind)
{
	return kind >= FIRST_STEP;
}

static inline bool
is_blank(const Model *model, TicketIndex ticket)
{
	return ticket >= model->ntickets;
}

static inline bool
model_renews(const Model *model)
{
	return model->nblanks > 1;
}

static inline bool
reads_time(int32 quantity)
{
	return quantity == Q_ELAPSED || quantity == Q_CLOCK || quantity == Q_WEEKDAY ||
	       quantity == Q_WAIT;
}

/* What a stretch of so many metres costs if it ends on this ticket. */
static inline Money
ticket_price(const Model *model, TicketIndex number, int64 metres)
{
	const Ticket *ticket = &model->tickets[number];

	if (is_blank(model, number))
		return 0;
	return ticket->has_rate ? price_by_rate(model, ticket, metres) : ticket->price;
}

/* The ticket after a step that takes this transition, or none. */
static inline TicketIndex
ticket_after(const Model *model, TicketIndex ticket, const Transition *transition)
{
	return transition != NULL ? transition->to : model->tickets[ticket].stands_for;
}

#endif
