/*
 * machine.h
 *		The states of a ticket graph on a timetable, with memoised steps and comparisons.
 *
 * A state has two parts. What changes at nearly every step stays in the FareState: the metres and
 * what earlier stretches cost in `amount`, the first boarding in `time`, and the zones in `bits`.
 * ledger.h reads and writes the first two. The ticket and the other
 * quantities are interned as a TicketState, which `id` numbers. Few of those ever occur, so
 * nearly every step is one look into a small table. A memo is stored only when it is complete,
 * so an error cannot leave a wrong one behind.
 */
#ifndef CFARE_FARE_GRAPH_MACHINE_H
#define CFARE_FARE_GRAPH_MACHINE_H

#include "fare/fare.h"
#include "fare/graph/margins.h"
#include "fare/graph/overlay.h"

#define MEMO_BITS 11
#define ID_BITS 25 /* enough for any FareState.id */

/* FareState.amount holds, from the bottom: the metres, a flag and the sum paid; see ledger.h. */
#define METRES_MASK INT64CONST(0x7FFFFFFF)
#define ALIGHTED_FLAG INT64CONST(0x80000000)
#define PAID_SHIFT 32

/* What a step must tell, because a later condition can depend on it. */
typedef enum Need
{
	NEEDS_DISTANCE = 1,
	NEEDS_ZONES = 2,
	NEEDS_ZONE = 4,  /* which one a step has, and not only whether it is new */
	NEEDS_MARKS = 8, /* or the route_type */
	NEEDS_ELAPSED = 16,
	NEEDS_CLOCK = 32, /* or weekday */
	NEEDS_STOPS = 64,
	NEEDS_CHOICE =
	    128, /* in place of the time, in a relaxed machine: one of the possible tickets */
	NEEDS_WAIT = 256
} Need;

#define NEEDS_TIME (NEEDS_ELAPSED | NEEDS_CLOCK | NEEDS_WAIT)

/* How far a ride leaves a state as it is, for FareOps.quiet_until. */
typedef enum QuietRule
{
	QUIET_UNKNOWN,
	QUIET_NEVER,
	QUIET_UNTIL_STEP,     /* only taking the steps will tell */
	QUIET_IN_HELD_ZONES,  /* through stops that have no zone but those held */
	QUIET_IF_ONE_IS_HELD, /* also through overlap stops with a held zone, as others gain nothing */
	QUIET_ALWAYS
} QuietRule;

/* From so many seconds of `elapsed` on, or of `wait`, the next boarding is sure to renew. */
typedef struct Lapse
{
	Seconds elapsed, wait; /* NEVER if that does not make it sure */
} Lapse;

/* The interned part of a state. */
typedef struct TicketState
{
	Money price;         /* before any metres */
	int64 next_distance; /* the first threshold of distance that it has not reached */
	uint64 bits;         /* of its states, unless it needs zones */
	const int64 *row;    /* see TICKET_CELL */
	TicketIndex ticket;
	int32 distance_level;     /* in Machine.distances */
	uint16 needs;             /* Need bits, for any later step */
	uint16 told[NSTEP_KINDS]; /* those for the next step, by its kind */
	uint8 quiet_rule;         /* a QuietRule */
	bool changes_freely;      /* a transfer in its zones is known to leave a state as it is */
	int32 lapses_to;          /* the ticket state of the blank that it then gets */
	union
	{
		Lapse lapse;
		uint64 covering; /* backwards: those of the first 64 tickets whose extents have room */
	};
} TicketState;

typedef struct MachineStep
{
	StepKind kind;
	ZoneIndex zone;
	int32 metres;
	int32 effects; /* 0 unless the ticket state needs marks */
	int64 moment;  /* from machine_moment, or which choice to make; 0 unless it is needed */
	Seconds time;
} MachineStep;

/* The fields of MachineKey.zone_and_kind. As one word they are hashed and compared at once. */
#define KEY_KIND_MASK 3  /* a StepKind */
#define KEY_NEW_ZONE 4   /* the state does not hold the step's zone yet */
#define KEY_ZONE_SHIFT 3 /* the zone + 1, or 0 if that is not needed */

/* All that decides which ticket state a step leads to. */
typedef struct MachineKey
{
	int32 ticket_state;
	int32 effects;
	uint32 zone_and_kind;
	int32 distance_level;
	int64 moment;
} MachineKey;

typedef struct StepMemo
{
	MachineKey key;
	int32 next; /* 0, the start, marks an empty slot */
} StepMemo;

typedef struct MarginMemo
{
	uint64 question;
	Margin margin;
} MarginMemo;

/* 0 and the numbers that a quantity is compared with, in order. A level is an index in these. */
typedef VECTOR(int64) Thresholds;

typedef struct Machine Machine;

/*
 * Ends a step whose quantities are in `row`: sets the ticket and returns the caps that then
 * apply, or NULL if there is no such choice.
 */
typedef const int64 *(*Conclude)(Machine *machine, int64 *row, const MachineKey *key);

struct Machine
{
	const Model *model;
	Overlay *overlay;
	Analysis *analysis;
	Conclude conclude;
	const int64 *fixed_caps; /* for every ticket, or NULL for its own */
	bool relaxed;            /* each step may happen at any time */
	bool backward;           /* it sums the quantities but follows no ticket; see backward.c */
	bool inline_zones;       /* else the ticket state has them, and `bits` only hints at them */
	Thresholds distances, elapsed_times, clocks, waits;

	MemoryContext memory; /* of all below */
	bool ready;           /* false until the first search, and after an error in starting */
	bool outgrown;        /* too large to keep for the next search */
	InternTable *rows, *sets;
	VECTOR(TicketState) ticket_states;
	StepMemo *steps;
	uint64 *comparisons; /* for a plain model or a backward machine */
	MarginMemo *margins; /* for the others */
	int64 *row;          /* being built */
	IntVector members;
};

/* A row has a value for each quantity, and then these; a set's members are interned in `sets`. */
#define TICKET_CELL(model) ((model)->quantities.count)
#define LAST_ZONE_CELL(model) ((model)->quantities.count + 1)
#define MEMBERS_CELL(model, variable) ((model)->quantities.count + 2 + (variable))

/* machine.c. In the current memory context. */
extern Machine *machine_create(Overlay *overlay, Analysis *analysis, Conclude conclude);

/* Gives the start state; the states from before may be gone. */
extern FareState machine_begin(Machine *machine, const int64 *fixed_caps);

/* The first follows the transitions. The second offers each ticket that some time would give. */
extern const int64 *conclude_exactly(Machine *machine, int64 *row, const MachineKey *key);
extern const int64 *conclude_at_any_time(Machine *machine, int64 *row, const MachineKey *key);

/* Leaves the quantities after a step in machine->row, before any ticket is chosen. */
extern void machine_advance(Machine *machine, const MachineKey *key);

/* Fills the key's memo with the next ticket state, or NONE. After a renewal that is a blank's. */
extern void machine_learn(Machine *machine, const MachineKey *key, StepMemo *memo);

/* The level in Machine.distances; an error for more metres than a state can hold. */
extern int32 distance_level_of(const Machine *machine, int64 metres);
extern void report_too_many_metres(const Model *model) pg_attribute_noreturn();

/* lapse.c. Sets `lapse` and `lapses_to`, for a ticket state with that row. */
extern void find_lapse(const Machine *machine, const int64 *row, TicketState *ticket_state);

/* comparison.c. The first is for a plain model or a backward machine. */
extern bool machine_dominates(Machine *machine, const FareState *a, const FareState *b);

/* `in_states` is what the two differ in apart from their ticket states. */
extern Margin machine_margin(Machine *machine, const TicketState *a, const TicketState *b,
                             Difference in_states, MarginTerms terms);

/* The blanks have the first ticket states, so the start is 0. */
static inline bool
is_blank_state(const Machine *machine, const FareState *state)
{
	return state->id < machine->model->nblanks;
}

static inline int64
metres_of(const FareState *state)
{
	return state->amount & METRES_MASK;
}

static inline const int64 *
machine_caps(const Machine *machine, TicketIndex ticket)
{
	return machine->fixed_caps != NULL ? machine->fixed_caps : machine->model->tickets[ticket].caps;
}

static inline const TicketState *
ticket_state_of(const Machine *machine, const FareState *state)
{
	return &machine->ticket_states.items[state->id];
}

/* In rising order. */
static inline const int32 *
set_members(const Machine *machine, const int64 *row, int32 variable)
{
	Size size;

	return interned(machine->sets, row[MEMBERS_CELL(machine->model, variable)], &size);
}

/* The level of the highest threshold that the value reaches. */
static inline int32
level_of(const Thresholds *thresholds, int64 value)
{
	return FIRST_NOT(1, thresholds->count, thresholds->items[at] <= value) - 1;
}

/* A moment packs, from the top: the levels of `wait`, `elapsed` and `clock`, and the weekday. */
#define WEEKDAY_BITS 3
#define CLOCK_BITS 17
#define ELAPSED_SHIFT (CLOCK_BITS + WEEKDAY_BITS)

/* A moment is the sum of these two. */
static inline int64
moment_of_spans(const Machine *machine, int64 elapsed, int64 wait)
{
	return ((int64) level_of(&machine->waits, wait) * machine->elapsed_times.count +
	        level_of(&machine->elapsed_times, elapsed))
	       << ELAPSED_SHIFT;
}

static inline int64
moment_of_clock(int32 clock_level, int weekday)
{
	return (int64) clock_level << WEEKDAY_BITS | weekday;
}

/* The highest threshold of `clock` that the moment has reached. */
static inline int64
clock_of_moment(const Machine *machine, int64 moment)
{
	return machine->clocks.items[(moment >> WEEKDAY_BITS) % (1 << CLOCK_BITS)];
}

static inline int
weekday_of_moment(int64 moment)
{
	return moment % (1 << WEEKDAY_BITS);
}

static inline uint32
memo_slot(uint64 key)
{
	return (key * UINT64CONST(0x9E3779B97F4A7C15)) >> (64 - MEMO_BITS);
}

/* Leaves out of a step what cannot matter to this state, so that more steps share a memo. */
static inline MachineKey
step_key(const Machine *machine, const FareState *from, const MachineStep *step)
{
	const TicketState *ticket_state = ticket_state_of(machine, from);
	bool is_new = (ticket_state->needs & NEEDS_ZONES) && (zone_bit(step->zone) & ~from->bits) != 0;
	uint32 zone = ticket_state->told[step->kind] & NEEDS_ZONE ? step->zone + 1 : 0;
	MachineKey key = {.ticket_state = from->id,
	                  .effects = step->effects,
	                  .zone_and_kind = zone << KEY_ZONE_SHIFT | is_new * KEY_NEW_ZONE | step->kind,
	                  .distance_level = ticket_state->distance_level,
	                  .moment = step->moment};

	if (unlikely(metres_of(from) + step->metres >= ticket_state->next_distance))
		key.distance_level = distance_level_of(machine, metres_of(from) + step->metres);
	return key;
}

static inline bool
step_keys_equal(MachineKey a, MachineKey b)
{
	return a.ticket_state == b.ticket_state && a.zone_and_kind == b.zone_and_kind &&
	       a.effects == b.effects && a.distance_level == b.distance_level && a.moment == b.moment;
}

/* Takes a step. False if it makes a choice that does not exist. It may move the ticket states. */
static pg_attribute_always_inline bool
machine_step(Machine *machine, const FareState *from, const MachineStep *step, FareState *to)
{
	MachineKey key = step_key(machine, from, step);
	StepMemo *memo = &machine->steps[memo_slot(
	    ((uint64) key.ticket_state << 32 | key.zone_and_kind) + (uint64) key.effects * 0x1000193 +
	    ((uint64) key.moment + ((uint64) key.distance_level << 20)) * 0x3779B1)];

	if (unlikely(memo->next == 0 || !step_keys_equal(memo->key, key)))
	{
		MachineKey unknown = key; /* so that `key` can stay in registers */

		machine_learn(machine, &unknown, memo);
	}
	if (memo->next == NONE)
		return false;

	const TicketState *ticket_state = &machine->ticket_states.items[memo->next];
	Seconds first_boarding = step->kind == FIRST_STEP ? step->time : from->time;

	*to = (FareState){.amount = ticket_state->needs & NEEDS_DISTANCE ? from->amount + step->metres
	                                                                 : from->amount & ~METRES_MASK,
	                  .bits = ticket_state->needs & NEEDS_ZONES ? from->bits | zone_bit(step->zone)
	                                                            : ticket_state->bits,
	                  .id = memo->next,
	                  .time = ticket_state->needs & NEEDS_ELAPSED ? first_boarding : 0};
	return true;
}

#endif
