/*
 * machine.h
 *		The states of a ticket graph on a timetable, with memoised steps and comparisons.
 *
 * What changes at nearly every step stays in the FareState: the metres in `amount`, the first
 * boarding in `time`, and the zones in `bits`. The rest is interned as a core, which `id` numbers.
 * Few cores ever occur, so nearly every step is one look into a small table. All that is
 * memoised is a pure function and is stored only when whole, so an error leaves it sound.
 */
#ifndef CFARE_FARE_GRAPH_MACHINE_H
#define CFARE_FARE_GRAPH_MACHINE_H

#include "fare/fare.h"
#include "fare/graph/dominance.h"
#include "fare/graph/overlay.h"

#define MEMO_BITS 11

/* What the future of a core depends on. */
typedef enum Need
{
	NEEDS_DISTANCE = 1,
	NEEDS_ZONES = 2,
	NEEDS_ZONE = 4, /* which one a step has, and not only whether it is new */
	NEEDS_MARKS = 8,
	NEEDS_ELAPSED = 16,
	NEEDS_CLOCK = 32, /* or weekday */
	NEEDS_STOPS = 64,
	NEEDS_CHOICE = 128 /* in a relaxed machine, of the time */
} Need;

/* How far a rider with this core can ride without any change. */
typedef enum Calm
{
	CALM_UNKNOWN,
	CALM_NEVER,
	CALM_UNTIL_STEP,     /* only taking the steps will tell */
	CALM_IN_HELD_ZONES,  /* through stops that have no zone but those held */
	CALM_IF_ONE_IS_HELD, /* likewise, and a new zone is never a gain */
	CALM_ALWAYS
} Calm;

typedef struct Core
{
	Money price;
	int64 next_distance; /* the level above the one that it has reached */
	uint64 bits;         /* of its states, unless it needs zones */
	const int64 *row;
	int32 ticket;
	int32 distance_level;
	uint8 needs;
	uint8 calm;
	bool changes_freely; /* a transfer in its zones is known to leave a state as it is */
} Core;

typedef enum StepKind
{
	A_RIDE,
	A_FIRST_BOARDING,
	A_TRANSFER
} StepKind;

typedef struct Step
{
	StepKind kind;
	int32 zone;
	int32 metres;
	int32 effects; /* 0 unless the core needs marks */
	int64 moment;  /* from machine_moment, or which choice to make; 0 unless the core needs it */
	Seconds time;
} Step;

typedef struct StepKey
{
	int32 core;
	int32 effects;
	uint32 zone_and_kind; /* the zone + 1 if it is needed; whether it is new; the kind */
	int32 distance_level;
	int64 moment;
} StepKey;

typedef struct StepMemo
{
	StepKey key;
	int32 next; /* 0, the start, marks an empty slot */
} StepMemo;

/* 0 and the numbers that a quantity is compared with, in order. */
typedef VECTOR(int64) Levels;

typedef struct Machine Machine;

/*
 * Ends a step whose quantities are in `row`: sets the ticket and returns the caps that then
 * apply, or NULL if there is no such choice.
 */
typedef const int64 *(*Conclude)(Machine *machine, int64 *row, int64 choice);

struct Machine
{
	const Model *model;
	Overlay *overlay;
	Analysis *analysis;
	Conclude conclude;
	const int64 *fixed_caps; /* for every ticket, or NULL for its own */
	bool relaxed;            /* each step may happen at any time */
	bool backward;           /* it has totals but no ticket */
	bool inline_zones;       /* else the core has them, and `bits` only hints at them */
	Levels distances, elapsed_times, clocks;

	MemoryContext memory; /* of all below */
	bool ready;
	bool outgrown;
	InternTable *rows, *sets;
	VECTOR(Core) cores;
	StepMemo *steps;
	uint64 *comparisons;
	int64 *row; /* being built */
	IntVector members;
};

/* A row has a value for each quantity, and then these; a set's members are a series in `sets`. */
#define TICKET_CELL(model) ((model)->quantities.count)
#define LAST_ZONE_CELL(model) ((model)->quantities.count + 1)
#define MEMBERS_CELL(model, variable) ((model)->quantities.count + 2 + (variable))

/* machine.c. In the current memory context. */
extern Machine *machine_create(Overlay *overlay, Analysis *analysis, Conclude conclude);

/* Gives the start state; the states from before may be gone. */
extern FareState machine_begin(Machine *machine, const int64 *fixed_caps);

extern const int64 *conclude_exactly(Machine *machine, int64 *row, int64 choice);
extern const int64 *conclude_at_any_time(Machine *machine, int64 *row, int64 choice);

/* Leaves the quantities after a step in machine->row, before any ticket is chosen. */
extern void machine_advance(Machine *machine, const StepKey *key);

/* The next core, or NONE. */
extern int32 machine_learn(Machine *machine, const StepKey *key);

/* All that the conditions can tell about a step's time. */
extern int64 machine_moment(const Machine *machine, Seconds elapsed, Seconds clock, int weekday);

/* comparison.c */
extern bool machine_dominates(Machine *machine, const FareState *a, const FareState *b);

static inline const int64 *
machine_caps(const Machine *machine, int32 ticket)
{
	return machine->fixed_caps != NULL ? machine->fixed_caps : machine->model->tickets[ticket].caps;
}

static inline const Core *
core_of(const Machine *machine, const FareState *state)
{
	return &machine->cores.items[state->id];
}

/* In rising order. */
static inline const int32 *
set_members(const Machine *machine, const int64 *row, int32 variable)
{
	Size size;

	return interned(machine->sets, row[MEMBERS_CELL(machine->model, variable)], &size);
}

static inline int32
level_of(const Levels *levels, int64 value)
{
	int32 low = 0, high = levels->count - 1;

	while (low < high)
	{
		int32 middle = (low + high + 1) / 2;

		if (levels->items[middle] <= value)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

static inline uint32
memo_slot(uint64 key)
{
	return (key * UINT64CONST(0x9E3779B97F4A7C15)) >> (64 - MEMO_BITS);
}

static inline StepKey
step_key(const Machine *machine, const FareState *from, const Step *step)
{
	const Core *core = core_of(machine, from);
	bool is_new = (core->needs & NEEDS_ZONES) && (zone_bit(step->zone) & ~from->bits) != 0;
	StepKey key = {from->id, step->effects,
	               (core->needs & NEEDS_ZONE ? (uint32) (step->zone + 1) << 3 : 0) | is_new << 2 |
	                   step->kind,
	               core->distance_level, step->moment};

	if (unlikely(from->amount + step->metres >= core->next_distance))
		key.distance_level = level_of(&machine->distances, from->amount + step->metres);
	return key;
}

static inline bool
step_keys_equal(StepKey a, StepKey b)
{
	return a.core == b.core && a.zone_and_kind == b.zone_and_kind && a.effects == b.effects &&
	       a.distance_level == b.distance_level && a.moment == b.moment;
}

/* False if the step makes a choice that there is not. Pointers to cores do not survive it. */
static pg_attribute_always_inline bool
machine_step(Machine *machine, const FareState *from, const Step *step, FareState *to)
{
	StepKey key = step_key(machine, from, step);
	StepMemo *memo = &machine->steps[memo_slot(
	    ((uint64) key.core << 32 | key.zone_and_kind) + (uint64) key.effects * 0x1000193 +
	    ((uint64) key.moment + ((uint64) key.distance_level << 20)) * 0x3779B1)];

	if (unlikely(memo->next == 0 || !step_keys_equal(memo->key, key)))
	{
		StepKey unknown = key; /* so that `key` can stay in registers */
		int32 next = machine_learn(machine, &unknown);

		*memo = (StepMemo){key, next};
	}
	if (memo->next == NONE)
		return false;

	const Core *core = &machine->cores.items[memo->next];

	*to = (FareState){
	    core->needs & NEEDS_DISTANCE ? from->amount + step->metres : 0,
	    core->needs & NEEDS_ZONES ? from->bits | zone_bit(step->zone) : core->bits, memo->next,
	    core->needs & NEEDS_ELAPSED ? (step->kind == A_FIRST_BOARDING ? step->time : from->time)
	                                : 0};
	return true;
}

#endif
