/*
 * model.h
 *		A ticket graph as its rows describe it, checked and with its conditions parsed.
 *
 * quantity   a whole number that conditions look at: each variable (of a set, its size), and
 *            after them what is derived from variables, such as "holds one of these members"
 * fact       a quantity of one step; all others never fall during a journey
 * test       a Boolean formula whose only atom is "this quantity is at least that number"
 * cap        the largest number that a ticket, or any after it, compares a quantity with;
 *            values from the cap upwards are all alike, so at 0 the quantity does not matter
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
	Q_BOARD,
	Q_TRANSFER,
	NBUILT_IN
};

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
	QUANTITY_READING /* zone, clock and weekday */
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
	TicketIndex to;
	int32 test;
	int32 seq;
	const char *condition;
} Transition;

typedef struct Ticket
{
	const char *name;
	Money price;
	Transition *transitions;
	int32 ntransitions;
	int32 depth; /* the most transitions that can follow */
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

typedef struct Model
{
	const char *name;
	const char *currency;
	int scale;

	/* From the cheapest to the dearest, and then `unboarded`. */
	Ticket *tickets;
	int32 ntickets;
	Names ticket_names;
	TicketIndex start;
	TicketIndex unboarded; /* stands for the start ticket until the first step */
	TicketIndex *order;    /* `unboarded` and the tickets, each before those that it leads to */

	Names variable_names;
	VECTOR(Quantity) quantities;
	VECTOR(Test) tests;
	Names zone_constants; /* what `zone` is compared with, in the order of the collation */

	VECTOR(Mark) marks;
	Names members;
	VECTOR(StopZone) stop_zones;
	VECTOR(char) stop_id_text;
	Names zones; /* in byte order, so that the order of rows decides nothing */
} Model;

/* The tables that model_load reads, ending in NULL. */
extern const char *const model_tables[];

/* In the current memory context; NULL if it is no ticket graph. `restricted` as in CacheRequest. */
extern Model *model_load(const char *name, bool restricted);

/* Derives `order`, `depth` and `caps`; a cycle is an error. */
extern void model_order_tickets(Model *model);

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

/* The ticket after a step that takes this transition, or none. */
static inline TicketIndex
ticket_after(const Model *model, TicketIndex ticket, const Transition *transition)
{
	if (transition != NULL)
		return transition->to;
	return ticket == model->unboarded ? model->start : ticket;
}

#endif
