/*
 * machine.c
 *		Works out the steps that a machine has not memoised, and interns their cores.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/machine.h"
#include "support/settings.h"

#define MOST_CORES (1 << 24)
#define CORES_BETWEEN_CHECKS 1024

/* A machine with more than this starts afresh with the next search. */
#define BYTES_TO_KEEP (8 * 1024 * 1024)

#define LEVEL_BITS 24

static int
ascending(const void *a, const void *b)
{
	ORDER_BY(*(const int64 *) a, *(const int64 *) b);
	return 0;
}

/* 1 is always a level, since an extent can end at 0 whatever the conditions say. */
static Levels
levels_of(const Model *model, int32 quantity)
{
	Levels levels = {0};
	int32 kept = 1;

	*vector_add(levels) = 0;
	if (quantity == Q_DISTANCE)
		*vector_add(levels) = 1;
	for (int32 i = 0; i < model->tests.count; i++)
		if (model->tests.items[i].kind == TEST_AT_LEAST && model->tests.items[i].first == quantity)
			*vector_add(levels) = model->tests.items[i].least;
	vector_sort(levels, ascending);
	for (int32 i = 1; i < levels.count; i++)
		if (levels.items[i] != levels.items[kept - 1])
			levels.items[kept++] = levels.items[i];
	levels.count = kept;
	return levels;
}

Machine *
machine_create(Overlay *overlay, Analysis *analysis, Conclude conclude)
{
	Machine *machine = palloc(sizeof(Machine));
	const Model *model = overlay->model;

	*machine = (Machine){.model = model,
	                     .overlay = overlay,
	                     .analysis = analysis,
	                     .conclude = conclude,
	                     .relaxed = conclude == conclude_at_any_time,
	                     .inline_zones = zones_fit_bits(overlay),
	                     .distances = levels_of(model, Q_DISTANCE),
	                     .elapsed_times = levels_of(model, Q_ELAPSED),
	                     .clocks = levels_of(model, Q_CLOCK)};
	machine->memory =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare fare states", 0, 8 * 1024, 256 * 1024);
	return machine;
}

static Size
row_size(const Model *model)
{
	return sizeof(int64) * MEMBERS_CELL(model, names_count(&model->variable_names));
}

static uint8
need_for(const Machine *machine, int32 quantity)
{
	int32 variable = machine->model->quantities.items[quantity].variable;

	switch (quantity)
	{
		case Q_ZONES:
			return machine->inline_zones ? NEEDS_ZONES : NEEDS_ZONES | NEEDS_ZONE;
		case Q_BORDERS:
		case Q_ZONE:
			return NEEDS_ZONE;
		case Q_STOPS:
			return NEEDS_STOPS;
		case Q_DISTANCE:
			return NEEDS_DISTANCE;
		case Q_ELAPSED:
			return machine->relaxed ? NEEDS_CHOICE : NEEDS_ELAPSED;
		case Q_CLOCK:
		case Q_WEEKDAY:
			return machine->relaxed ? NEEDS_CHOICE : NEEDS_CLOCK;
		default:
			return variable >= NBUILT_IN ? NEEDS_MARKS : (variable == Q_ZONES ? NEEDS_ZONE : 0);
	}
}

/* The cheapest ticket whose extent covers the row. */
static Money
least_price(const Machine *machine, const int64 *row)
{
	int32 ticket = cheapest_covering(machine->analysis, NULL, row);

	return ticket == NONE ? MONEY_UNKNOWN : machine->model->tickets[ticket].price;
}

static Core
describe_core(const Machine *machine, const int64 *row, const int64 *caps)
{
	const Model *model = machine->model;
	Core core = {.ticket = row[TICKET_CELL(model)], .next_distance = UNLIMITED};

	core.price = machine->backward ? least_price(machine, row) : model->tickets[core.ticket].price;
	for (int32 q = 0; q < model->quantities.count; q++)
		if (row[q] < caps[q])
			core.needs |= need_for(machine, q);
	core.distance_level = level_of(&machine->distances, row[Q_DISTANCE]);
	if ((core.needs & NEEDS_DISTANCE) && core.distance_level + 1 < machine->distances.count)
		core.next_distance = machine->distances.items[core.distance_level + 1];

	/* With all bits a state can be beaten by any other, and with none it can beat any. */
	if (machine->backward || core.price >= model->tickets[model->ntickets - 1].price)
		core.bits = PG_UINT64_MAX;
	return core;
}

static int32
intern_core(Machine *machine, const int64 *caps)
{
	MemoryContext caller = MemoryContextSwitchTo(machine->memory);
	Size size = row_size(machine->model);

	vector_reserve(machine->cores, 1);

	int32 id = intern(machine->rows, machine->row, size);

	MemoryContextSwitchTo(caller);
	if (id < machine->cores.count)
		return id;
	machine->cores.items[id] = describe_core(machine, machine->row, caps);
	machine->cores.items[id].row = interned(machine->rows, id, &size);
	if (++machine->cores.count % CORES_BETWEEN_CHECKS == 0)
	{
		machine->outgrown = true;
		check_search_memory(machine->memory, 0);
		if (machine->cores.count >= MOST_CORES)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("the search meets more than %d fare states of model \"%s\"", MOST_CORES,
			               machine->model->name));
		machine->outgrown = MemoryContextMemAllocated(machine->memory, true) > BYTES_TO_KEEP;
	}
	return id;
}

static void
start_afresh(Machine *machine, const int64 *fixed_caps)
{
	const Model *model = machine->model;

	machine->ready = false;
	machine->outgrown = false;
	machine->fixed_caps = fixed_caps;
	MemoryContextReset(machine->memory);

	MemoryContext caller = MemoryContextSwitchTo(machine->memory);

	machine->rows = intern_table_create();
	machine->sets = intern_table_create();
	memset(&machine->cores, 0, sizeof(machine->cores));
	machine->members = (IntVector){0};
	vector_reserve(machine->members, 1);
	intern(machine->sets, machine->members.items, 0);
	machine->steps = new_array(StepMemo, 1 << MEMO_BITS);
	machine->comparisons = new_array(uint64, 1 << MEMO_BITS);
	machine->row = palloc0(row_size(model));
	machine->row[TICKET_CELL(model)] = model->unboarded;
	machine->row[LAST_ZONE_CELL(model)] = NONE;
	MemoryContextSwitchTo(caller);
	intern_core(machine, machine_caps(machine, model->unboarded));
	machine->ready = true;
}

FareState
machine_begin(Machine *machine, const int64 *fixed_caps)
{
	if (unlikely(!machine->ready || machine->outgrown || machine->fixed_caps != fixed_caps))
		start_afresh(machine, fixed_caps);
	return (FareState){0};
}

int64
machine_moment(const Machine *machine, Seconds elapsed, Seconds clock, int weekday)
{
	int64 moment = level_of(&machine->elapsed_times, elapsed);

	return (moment << LEVEL_BITS | level_of(&machine->clocks, clock)) << 3 | weekday;
}

static void
add_member(Machine *machine, int32 variable, int32 member)
{
	int64 *row = machine->row;
	const int32 *members = set_members(machine, row, variable);
	int32 count = row[variable], place = 0;

	while (place < count && members[place] < member)
		place++;
	if (place < count && members[place] == member)
		return;
	vector_reserve(machine->members, count + 1);
	memcpy(machine->members.items, members, sizeof(int32) * place);
	machine->members.items[place] = member;
	memcpy(machine->members.items + place + 1, members + place, sizeof(int32) * (count - place));

	MemoryContext caller = MemoryContextSwitchTo(machine->memory);

	row[MEMBERS_CELL(machine->model, variable)] =
	    intern(machine->sets, machine->members.items, sizeof(int32) * ++row[variable]);
	MemoryContextSwitchTo(caller);
}

static void
test_member(Machine *machine, const int64 *caps, int32 variable, const char *member)
{
	const Model *model = machine->model;

	for (int32 q = names_count(&model->variable_names); q < model->quantities.count; q++)
		if (model->quantities.items[q].variable == variable && machine->row[q] < caps[q])
			machine->row[q] = member_counts(&model->quantities.items[q], member);
}

static void
enter_zone(Machine *machine, const int64 *caps, int32 zone)
{
	const Model *model = machine->model;
	const char *name = zone != NONE ? name_of(machine->overlay->zones, zone) : "";
	int64 *row = machine->row;

	if (caps[Q_ZONE] > 0)
		row[Q_ZONE] = model_zone_rank(model, name);
	if (zone == NONE)
		return;
	if (!machine->inline_zones && row[Q_ZONES] < caps[Q_ZONES])
		add_member(machine, Q_ZONES, zone);
	test_member(machine, caps, Q_ZONES, name);
	row[Q_BORDERS] += row[LAST_ZONE_CELL(model)] != NONE && row[LAST_ZONE_CELL(model)] != zone;
	row[LAST_ZONE_CELL(model)] = zone;
}

static void
apply_effects(Machine *machine, const int64 *caps, int32 number)
{
	const Model *model = machine->model;
	int64 *row = machine->row;
	Size size;
	const Effect *effects = interned(machine->overlay->effects, number, &size);

	for (const Effect *effect = effects; effect < effects + size / sizeof(Effect); effect++)
	{
		int64 *value = &row[effect->variable];

		CHECK_FOR_INTERRUPTS();
		switch (model->quantities.items[effect->variable].kind)
		{
			case QUANTITY_SET:
				if (*value < caps[effect->variable])
					add_member(machine, effect->variable, effect->value);
				test_member(machine, caps, effect->variable,
				            name_of(&model->members, effect->value));
				break;
			case QUANTITY_SUM:
				*value = Min(*value + effect->value, UNLIMITED);
				break;
			default:
				*value = Max(*value, effect->value);
		}
	}
	for (int32 q = NBUILT_IN; q < model->quantities.count; q++)
	{
		const Quantity *quantity = &model->quantities.items[q];

		if (quantity->kind == QUANTITY_SEEN || quantity->kind == QUANTITY_MISSED)
			row[q] |= row[quantity->variable] == (quantity->kind == QUANTITY_SEEN);
	}
}

void
machine_advance(Machine *machine, const StepKey *key)
{
	const Core *core = &machine->cores.items[key->core];
	const int64 *caps = machine_caps(machine, core->ticket);
	int64 *row = memcpy(machine->row, core->row, row_size(machine->model));
	StepKind kind = key->zone_and_kind & 3;

	row[Q_BOARD] = kind != A_RIDE;
	row[Q_TRANSFER] = kind == A_TRANSFER;
	row[Q_STOPS] += kind == A_RIDE;
	row[Q_TRANSFERS] += kind == A_TRANSFER;
	row[Q_ZONES] += machine->inline_zones && (key->zone_and_kind & 4) != 0;
	if (core->needs & NEEDS_DISTANCE)
		row[Q_DISTANCE] = machine->distances.items[key->distance_level];
	if (core->needs & NEEDS_ELAPSED)
		row[Q_ELAPSED] = machine->elapsed_times.items[key->moment >> (LEVEL_BITS + 3)];
	if (core->needs & NEEDS_CLOCK)
	{
		row[Q_CLOCK] = machine->clocks.items[(key->moment >> 3) & ((1 << LEVEL_BITS) - 1)];
		row[Q_WEEKDAY] = key->moment & 7;
	}
	if (core->needs & NEEDS_ZONE)
		enter_zone(machine, caps, (int32) (key->zone_and_kind >> 3) - 1);
	if (core->needs & NEEDS_MARKS)
		apply_effects(machine, caps, key->effects);
}

/* Leaves only what the future depends on. Until `elapsed` is at its cap, the state has it. */
static void
forget(const Model *model, int64 *row, const int64 *caps)
{
	for (int32 q = 0; q < model->quantities.count; q++)
	{
		const Quantity *quantity = &model->quantities.items[q];

		row[q] = is_fact(quantity) ? 0 : Min(row[q], caps[q]);
		if (quantity->kind == QUANTITY_SET && row[q] == caps[q])
			row[MEMBERS_CELL(model, q)] = 0;
	}
	if (row[Q_ELAPSED] < caps[Q_ELAPSED])
		row[Q_ELAPSED] = 0;
	if (row[Q_BORDERS] == caps[Q_BORDERS])
		row[LAST_ZONE_CELL(model)] = NONE;
}

int32
machine_learn(Machine *machine, const StepKey *key)
{
	machine_advance(machine, key);

	const int64 *caps = machine->conclude(machine, machine->row, key->moment);

	if (caps == NULL)
		return NONE;
	forget(machine->model, machine->row, caps);
	return intern_core(machine, caps);
}

const int64 *
conclude_exactly(Machine *machine, int64 *row, int64 choice)
{
	const Model *model = machine->model;
	int64 *ticket = &row[TICKET_CELL(model)];

	*ticket = ticket_after(model, *ticket, model_transition(model, *ticket, row));
	return machine_caps(machine, *ticket);
}

/* The row has only what its ticket needs, and that only up to the caps. */
static bool
fits_at_some_time(const Model *model, const Case *possible, const int64 *row, const int64 *caps)
{
	for (int32 q = 0; q < model->quantities.count; q++)
		if (q != Q_ELAPSED && q != Q_CLOCK && q != Q_WEEKDAY && caps[q] > 0 &&
		    (row[q] < Min(possible->ranges[q].low, caps[q]) || row[q] > possible->ranges[q].high))
			return false;
	return true;
}

const int64 *
conclude_at_any_time(Machine *machine, int64 *row, int64 choice)
{
	const Model *model = machine->model;
	int32 ticket = row[TICKET_CELL(model)];
	const Outlook *outlook = &machine->analysis->outlooks[ticket];
	const int64 *caps = model->tickets[ticket].caps;
	int32 chosen = NONE;

	if (caps[Q_ELAPSED] == 0 && caps[Q_CLOCK] == 0 && caps[Q_WEEKDAY] == 0)
		return choice == 0 ? conclude_exactly(machine, row, 0) : NULL;

	/* The choices are the tickets that are possible, in rising order. */
	for (; choice >= 0; choice--)
	{
		int32 next = model->ntickets;

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 0; i < outlook->cases.count; i++)
			if (outlook->cases.items[i].to > chosen && outlook->cases.items[i].to < next &&
			    fits_at_some_time(model, &outlook->cases.items[i], row, caps))
				next = outlook->cases.items[i].to;
		if (next == model->ntickets)
			return NULL;
		chosen = next;
	}
	row[TICKET_CELL(model)] = chosen;
	return machine_caps(machine, chosen);
}
