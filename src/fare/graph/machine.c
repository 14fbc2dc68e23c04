/*
 * machine.c
 *		Works out the steps that a machine has not memoised, and interns their ticket states.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/machine.h"
#include "fare/graph/variables.h"
#include "support/memory_limit.h"

#define MOST_TICKET_STATES (1 << (ID_BITS - 1))
#define STATES_BETWEEN_CHECKS 1024

/* A machine with more than this starts afresh with the next search. */
#define BYTES_TO_KEEP (8 * 1024 * 1024)

static int
ascending(const void *a, const void *b)
{
	ORDER_BY(*(const int64 *) a, *(const int64 *) b);
	return 0;
}

/*
 * The thresholds of a quantity. A distance also has 1, since the extent of a ticket that is only
 * held at the first stop ends at 0 metres.
 */
static Thresholds
thresholds_of(const Model *model, int32 quantity)
{
	Thresholds thresholds = {0};

	*vector_add(thresholds) = 0;
	if (quantity == Q_DISTANCE)
		*vector_add(thresholds) = 1;
	for (int32 i = 0; i < model->tests.count; i++)
		if (model->tests.items[i].kind == TEST_AT_LEAST && model->tests.items[i].first == quantity)
			*vector_add(thresholds) = model->tests.items[i].least;
	vector_sort(thresholds, ascending);
	thresholds.count = qunique(thresholds.items, thresholds.count, sizeof(int64), ascending);
	return thresholds;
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
	                     .distances = thresholds_of(model, Q_DISTANCE),
	                     .elapsed_times = thresholds_of(model, Q_ELAPSED),
	                     .clocks = thresholds_of(model, Q_CLOCK),
	                     .waits = thresholds_of(model, Q_WAIT)};
	machine->memory =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare fare states", 0, 8 * 1024, 256 * 1024);
	return machine;
}

static Size
row_size(const Model *model)
{
	return sizeof(int64) * MEMBERS_CELL(model, names_count(&model->variable_names));
}

/* What a step must tell for this quantity to be kept up to date. */
static uint16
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
		case Q_WAIT:
			return machine->relaxed ? NEEDS_CHOICE : NEEDS_WAIT;
		case Q_ROUTE_TYPE:
			return NEEDS_MARKS;
		default:
			return variable >= NBUILT_IN ? NEEDS_MARKS : (variable == Q_ZONES ? NEEDS_ZONE : 0);
	}
}

/* The cheapest ticket whose extent covers the row. */
static Money
least_price(const Machine *machine, const int64 *row)
{
	TicketIndex ticket = cheapest_covering(machine->analysis, NULL, row);

	return ticket == NONE ? MONEY_UNKNOWN : machine->model->tickets[ticket].price;
}

/*
 * A total needs every step that can add to it. A fact, or the time elapsed, is needed only where
 * the present ticket reads it, so most hops tell nothing of the time.
 */
static void
find_needs(const Machine *machine, const int64 *row, const int64 *caps, TicketState *ticket_state)
{
	const uint64 *reads = machine->analysis->of_ticket[ticket_state->ticket].reads;
	bool marks_hops = machine->backward || machine->overlay->has_ride_marks;

	for (int32 q = 0; q < machine->model->quantities.count; q++)
	{
		uint16 need = row[q] < caps[q] ? need_for(machine, q) : 0;
		bool is_total = q != Q_ELAPSED && !is_fact(&machine->model->quantities.items[q]);

		ticket_state->needs |= need;
		for (int kind = 0; kind < NSTEP_KINDS && need != 0; kind++)
			if (is_total ? need != NEEDS_MARKS || is_boarding(kind) || marks_hops
			             : (reads[kind] & quantity_bit(q)) != 0)
				ticket_state->told[kind] |= need;
	}
}

/* Derives from a row all that the steps and comparisons ask of it. */
static TicketState
describe_ticket_state(const Machine *machine, const int64 *row, const int64 *caps)
{
	const Model *model = machine->model;
	TicketState ticket_state = {.ticket = row[TICKET_CELL(model)], .next_distance = UNLIMITED};

	ticket_state.price =
	    machine->backward ? least_price(machine, row) : ticket_price(model, ticket_state.ticket, 0);
	find_needs(machine, row, caps, &ticket_state);
	if (!machine->backward)
		find_lapse(machine, row, &ticket_state);
	else if (!machine->inline_zones)
		for (TicketIndex ticket = 0; ticket < Min(model->ntickets, 64); ticket++)
			if (extent_covers(model, machine->analysis->of_ticket[ticket].extent, row))
				add_ticket(&ticket_state.covering, ticket);
	ticket_state.distance_level = level_of(&machine->distances, row[Q_DISTANCE]);
	if (ticket_state.needs & NEEDS_DISTANCE)
		ticket_state.next_distance =
		    ticket_state.distance_level + 1 < machine->distances.count
		        ? Min(machine->distances.items[ticket_state.distance_level + 1], METRES_MASK)
		        : METRES_MASK;

	/*
	 * A state dominates only those that have all its bits. One that needs no zones has none, so
	 * that it may dominate any. At the dearest price, or backwards, it has all instead, so that
	 * any may dominate it.
	 */
	if (machine->backward ||
	    ((model->is_plain || model->caps[Q_ZONES] > 0) && !is_blank(model, ticket_state.ticket) &&
	     ticket_state.price >= model->tickets[model->ntickets - 1].price))
		ticket_state.bits = PG_UINT64_MAX;
	return ticket_state;
}

/* The number of the ticket state in machine->row, which is added if it is new. */
static int32
intern_ticket_state(Machine *machine, const int64 *caps)
{
	MemoryContext caller = MemoryContextSwitchTo(machine->memory);
	Size size = row_size(machine->model);

	vector_reserve(machine->ticket_states, 1);

	int32 id = intern(machine->rows, machine->row, size);

	MemoryContextSwitchTo(caller);
	if (id < machine->ticket_states.count)
		return id;
	machine->ticket_states.items[id] = describe_ticket_state(machine, machine->row, caps);
	machine->ticket_states.items[id].row = interned(machine->rows, id, &size);
	if (++machine->ticket_states.count % STATES_BETWEEN_CHECKS == 0)
	{
		machine->outgrown = true;
		check_search_memory(machine->memory, 0);
		if (machine->ticket_states.count >= MOST_TICKET_STATES)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("the search meets more than %d fare states of model \"%s\"",
			               MOST_TICKET_STATES, machine->model->name));
		machine->outgrown = MemoryContextMemAllocated(machine->memory, true) > BYTES_TO_KEEP;
	}
	return id;
}

/* Forgets all states and memos. The blanks get the first numbers. */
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
	memset(&machine->ticket_states, 0, sizeof(machine->ticket_states));
	machine->members = (IntVector){0};
	vector_reserve(machine->members, 1);
	intern(machine->sets, machine->members.items, 0);
	machine->steps = new_array(StepMemo, 1 << MEMO_BITS);
	if (model->is_plain || machine->backward)
		machine->comparisons = new_array(uint64, 1 << MEMO_BITS);
	else
		machine->margins = new_array(MarginMemo, 1 << MEMO_BITS);
	machine->row = palloc0(row_size(model));
	machine->row[LAST_ZONE_CELL(model)] = NONE;
	MemoryContextSwitchTo(caller);
	for (TicketIndex blank = model->ntickets; blank < model->ntickets + model->nblanks; blank++)
	{
		machine->row[TICKET_CELL(model)] = blank;
		intern_ticket_state(machine, machine_caps(machine, blank));
	}
	machine->ready = true;
}

FareState
machine_begin(Machine *machine, const int64 *fixed_caps)
{
	if (unlikely(!machine->ready || machine->outgrown || machine->fixed_caps != fixed_caps))
		start_afresh(machine, fixed_caps);
	return (FareState){0};
}

void
report_too_many_metres(const Model *model)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
	        errmsg("a journey under model \"%s\" is longer than %d km", model->name,
	               (int) (METRES_MASK / 1000)));
}

int32
distance_level_of(const Machine *machine, int64 metres)
{
	if (metres > METRES_MASK)
		report_too_many_metres(machine->model);
	return level_of(&machine->distances, metres);
}

/* Adds to a set in machine->row, if it lacks the member. */
static void
add_member(Machine *machine, int32 variable, int32 member)
{
	int64 *row = machine->row;
	const int32 *members = set_members(machine, row, variable);
	int32 count = row[variable], place = FIRST_NOT(0, count, members[at] < member);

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

/* Adds the step's zone to `zones`, and says what else it means in `reading`. */
static void
enter_zone(Machine *machine, const int64 *caps, ZoneIndex zone, StepReading *reading)
{
	const Model *model = machine->model;
	const char *name = zone != NONE ? name_of(machine->overlay->zones, zone) : "";
	int64 *row = machine->row, *last_zone = &row[LAST_ZONE_CELL(model)];

	if (caps[Q_ZONE] > 0)
		reading->zone_rank = model_zone_rank(model, name);
	if (zone == NONE)
		return;
	if (!machine->inline_zones && row[Q_ZONES] < caps[Q_ZONES])
		add_member(machine, Q_ZONES, zone);
	update_by_member(model, row, caps, Q_ZONES, name);
	reading->crosses_border = *last_zone != NONE && *last_zone != zone;
	*last_zone = zone;
}

/* Applies the marks of a step, by their number in Overlay.effects. */
static void
apply_effects(Machine *machine, const int64 *caps, int32 number)
{
	const Model *model = machine->model;
	int64 *row = machine->row;
	Size size;
	const Effect *effects = interned(machine->overlay->effects, number, &size);

	for (const Effect *effect = effects; effect < effects + size / sizeof(Effect); effect++)
	{
		CHECK_FOR_INTERRUPTS();
		if (model->quantities.items[effect->variable].kind != QUANTITY_SET)
		{
			update_by_amount(model, row, effect->variable, effect->value);
			continue;
		}
		if (row[effect->variable] < caps[effect->variable])
			add_member(machine, effect->variable, effect->value);
		update_by_member(model, row, caps, effect->variable,
		                 name_of(&model->members, effect->value));
	}
	for (int32 q = NBUILT_IN; q < model->quantities.count; q++)
	{
		const Quantity *quantity = &model->quantities.items[q];

		if (quantity->kind == QUANTITY_SEEN || quantity->kind == QUANTITY_MISSED)
			row[q] |= row[quantity->variable] == (quantity->kind == QUANTITY_SEEN);
	}
}

void
machine_advance(Machine *machine, const MachineKey *key)
{
	const TicketState *ticket_state = &machine->ticket_states.items[key->ticket_state];
	const int64 *caps = machine_caps(machine, ticket_state->ticket);
	int64 *row = memcpy(machine->row, ticket_state->row, row_size(machine->model));
	StepKind kind = key->zone_and_kind & KEY_KIND_MASK;
	uint16 told = ticket_state->told[kind];
	int64 spans = key->moment >> ELAPSED_SHIFT;
	StepReading reading = {.kind = kind, .distance = row[Q_DISTANCE], .elapsed = row[Q_ELAPSED]};

	row[Q_ZONES] += machine->inline_zones && (key->zone_and_kind & KEY_NEW_ZONE) != 0;
	if (ticket_state->needs & NEEDS_DISTANCE)
		reading.distance = machine->distances.items[key->distance_level];
	if (told & NEEDS_ELAPSED)
		reading.elapsed = machine->elapsed_times.items[spans % machine->elapsed_times.count];
	if (told & NEEDS_WAIT)
		reading.wait = machine->waits.items[spans / machine->elapsed_times.count];
	if (told & NEEDS_CLOCK)
	{
		reading.clock = clock_of_moment(machine, key->moment);
		reading.weekday = weekday_of_moment(key->moment);
	}
	if (told & NEEDS_ZONE)
		enter_zone(machine, caps, (ZoneIndex) (key->zone_and_kind >> KEY_ZONE_SHIFT) - 1, &reading);
	update_built_ins(row, &reading);
	if (told & NEEDS_MARKS)
		apply_effects(machine, caps, key->effects);
}

/*
 * Clears what no later condition can see, so that more journeys share a row. Below its cap,
 * `elapsed` follows from FareState.time.
 */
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

static int32
work_out_step(Machine *machine, const MachineKey *key)
{
	machine_advance(machine, key);

	const int64 *caps = machine->conclude(machine, machine->row, key);

	if (caps == NULL)
		return NONE;
	if (is_blank(machine->model, machine->row[TICKET_CELL(machine->model)]))
		return machine->row[TICKET_CELL(machine->model)] - machine->model->ntickets;
	forget(machine->model, machine->row, caps);
	return intern_ticket_state(machine, caps);
}

/* Neighbouring slots share their steps, so that two keys with one slot do not evict each other. */
void
machine_learn(Machine *machine, const MachineKey *key, StepMemo *memo)
{
	StepMemo *neighbour = &machine->steps[(memo - machine->steps) ^ 1];
	StepMemo found = *neighbour;

	if (found.next == 0 || !step_keys_equal(found.key, *key))
		found = (StepMemo){.key = *key, .next = work_out_step(machine, key)};
	if (memo->next != 0)
		*neighbour = *memo;
	*memo = found;
}

const int64 *
conclude_exactly(Machine *machine, int64 *row, const MachineKey *key)
{
	const Model *model = machine->model;
	int64 *ticket = &row[TICKET_CELL(model)];

	*ticket = ticket_after(model, *ticket, model_transition(model, *ticket, row));
	return machine_caps(machine, *ticket);
}

/*
 * Can a step with these quantities fall into the case, if its time may be any? The row is exact
 * only up to the caps.
 */
static bool
fits_at_some_time(const Model *model, const Case *possible, const int64 *row, const int64 *caps)
{
	for (int32 q = 0; q < model->quantities.count; q++)
		if (!reads_time(q) && caps[q] > 0 &&
		    (row[q] < Min(possible->ranges[q].low, caps[q]) || row[q] > possible->ranges[q].high))
			return false;
	return true;
}

/* The lowest ticket above `after` that one of the cases leads to at some time, or `none`. */
static TicketIndex
next_choice(const Model *model, const Cases *cases, const int64 *row, TicketIndex after,
            TicketIndex none)
{
	const int64 *caps = model->tickets[row[TICKET_CELL(model)]].caps;

	CHECK_FOR_INTERRUPTS();
	for (const Case *possible = cases->items; possible < vector_end(*cases); possible++)
		if (possible->to > after && possible->to < none &&
		    fits_at_some_time(model, possible, row, caps))
			none = possible->to;
	return none;
}

const int64 *
conclude_at_any_time(Machine *machine, int64 *row, const MachineKey *key)
{
	const Model *model = machine->model;
	const TicketAnalysis *analysed = &machine->analysis->of_ticket[row[TICKET_CELL(model)]];
	const TicketState *from = &machine->ticket_states.items[key->ticket_state];
	TicketIndex chosen = NONE, none = model->ntickets + model->nblanks;

	if (!(from->told[key->zone_and_kind & KEY_KIND_MASK] & NEEDS_CHOICE))
		return conclude_exactly(machine, row, key);

	/* The choices are the tickets that are possible, in rising order. */
	for (int64 choice = key->moment; choice >= 0 && chosen != none; choice--)
	{
		TicketIndex next = next_choice(model, &analysed->cases, row, chosen, none);

		chosen =
		    row[Q_TRANSFER] ? next_choice(model, &analysed->renewals, row, chosen, next) : next;
	}
	if (chosen == none)
		return NULL;
	row[TICKET_CELL(model)] = chosen;
	return machine_caps(machine, chosen);
}
