/*
 * sum_steps.c
 *		Hands each step to the fare of its part, and pays for a stretch when the next one begins.
 */
#include "postgres.h"

#include "fare/parts/sum.h"

#define HASH_MULTIPLIER UINT64CONST(0x9E3779B97F4A7C15)

void
report_sum_overflow(void)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("the sum of the prices of a journey's parts is out of range"),
	        errdetail("All parts count as many decimal places as the one with the most."));
}

static pg_noinline int32
intern_frame(SumFare *sum, const SumFrame *frame)
{
	int32 number = intern(sum->frame_numbers, frame, sizeof(SumFrame));

	if (number == sum->frames.count)
		*vector_add(sum->frames) = *frame;
	return number;
}

static inline int32
find_frame(SumFare *sum, const SumFrame *frame)
{
	uint64 key = frame->paid + (uint64) (frame->upper_amount >> 32) * 8191 +
	             ((uint64) frame->part << 40) + ((uint64) frame->stop << 20);
	int32 *recent = &sum->recent[(key * HASH_MULTIPLIER >> 32) % RECENT_FRAMES];

	if (unlikely(*recent >= sum->frames.count ||
	             memcmp(&sum->frames.items[*recent], frame, sizeof(SumFrame)) != 0))
		*recent = intern_frame(sum, frame);
	return *recent;
}

/* Turns states of the part into those of the sum. `number` is that of `frame`, or NONE. */
static inline int
put_in_frame(SumFare *sum, SumFrame frame, int32 number, FareState *states, int count)
{
	for (FareState *state = states; state < states + count; state++)
	{
		int64 upper_amount = state->amount - (int32) state->amount;

		if (number == NONE || unlikely(upper_amount != frame.upper_amount))
		{
			frame.upper_amount = upper_amount;
			number = find_frame(sum, &frame);
		}
		state->amount = (int64) ((uint64) number << 32 | (uint32) state->amount);
	}
	return count;
}

/* A part's operations may change when it begins. */
static void
sum_begin(Fare *base, int64 epoch)
{
	SumFare *sum = (SumFare *) base;

	for (SumPart *part = sum->parts; part < sum->parts + sum->land->nparts; part++)
	{
		part->serves_a_target = true;
		if (part->fare != NULL)
			part->fare->ops->begin(part->fare, epoch);
	}
	sum_set_steps(sum);
	sum->epoch = epoch;
	sum->knows_least_after = sum->bounds_have_tolls = false;
	intern_table_trim(sum->frame_numbers);
	sum->frames.count = interned_count(sum->frame_numbers);
	if (sum->frames.count == 0)
		intern_frame(sum, &(SumFrame){.part = NONE, .stop = NONE});
}

static void
sum_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	SumFare *sum = (SumFare *) base;

	for (SumPart *part = sum->parts; part < sum->parts + sum->land->nparts; part++)
		if (part->fare != NULL && part->fare->ops->set_time_range != NULL)
			part->fare->ops->set_time_range(part->fare, earliest, latest);
}

static inline Money
sum_price(Fare *base, const FareState *state, StopIndex stop)
{
	const SumFare *sum = (SumFare *) base;
	const SumFrame *frame = frame_of(sum, state);

	if (frame->part == NONE)
		return 0;

	const SumPart *part = &sum->parts[frame->part];
	FareState inner = stretch_state(frame, state);
	Money price = in_sum_units(part, part->fare->ops->price(part->fare, &inner, stop));

	return price == MONEY_UNKNOWN ? price : frame->paid + price;
}

/* A stretch is priced as a journey, so it starts with a boarding even if the rider stays seated. */
static int
sum_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
          FareState *out)
{
	SumFare *sum = (SumFare *) base;
	PartIndex part = sum->land->pattern_parts[run->pattern];
	Fare *fare = part != NONE ? sum->parts[part].fare : NULL;
	SumFrame frame = *frame_of(sum, from);

	if (fare == NULL)
		return 0;
	if (frame.part == part)
	{
		FareState inner = stretch_state(&frame, from);
		int32 number = frame.stop == NONE ? frame_number_of(from) : NONE;

		frame.stop = NONE;
		return put_in_frame(sum, frame, number, out,
		                    fare_step(fare, STEP_BOARD, &inner, run, call, seated, out));
	}

	Money paid = sum_price(base, from, frame.stop);

	if (paid == MONEY_UNKNOWN)
		return 0;
	if (unlikely(Abs(paid) > MONEY_UNKNOWN / 4))
		report_sum_overflow();
	return put_in_frame(sum, (SumFrame){.paid = paid, .part = part, .stop = NONE}, NONE, out,
	                    fare_step(fare, STEP_BOARD, &fare->start, run, call, false, out));
}

static int
sum_ride(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	SumFare *sum = (SumFare *) base;
	SumFrame frame = *frame_of(sum, from);
	Fare *fare = sum->parts[frame.part].fare;
	FareState inner = stretch_state(&frame, from);

	if (fare->ops->ride != NULL)
		return put_in_frame(sum, frame, frame_number_of(from), out,
		                    fare_step(fare, STEP_RIDE, &inner, run, call, false, out));
	out[0] = *from;
	return 1;
}

static CallPosition
sum_quiet_until(Fare *base, const FareState *state, const Run *run, CallPosition call)
{
	const SumFare *sum = (SumFare *) base;
	const SumFrame *frame = frame_of(sum, state);
	Fare *fare = sum->parts[frame->part].fare;
	FareState inner = stretch_state(frame, state);

	if (fare->ops->ride == NULL)
		return base->timetable->patterns.items[run->pattern].ncalls - 1;
	return fare->ops->quiet_until != NULL ? fare->ops->quiet_until(fare, &inner, run, call) : call;
}

static int
sum_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	SumFare *sum = (SumFare *) base;
	SumFrame frame = *frame_of(sum, from);
	Fare *fare = sum->parts[frame.part].fare;
	FareState inner = stretch_state(&frame, from);
	int count = 1;

	if (fare->ops->alight != NULL)
		count = fare_step(fare, STEP_ALIGHT, &inner, run, call, false, out);
	else
		out[0] = inner;
	if (!fare->prices_by_stop)
		return put_in_frame(sum, frame, frame_number_of(from), out, count);
	frame.stop = pattern_calls(base->timetable, run->pattern)[call].stop;
	return put_in_frame(sum, frame, NONE, out, count);
}

/* Riders in different parts never compare: a ride that continues one's stretch ends the other's. */
static bool
sum_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const SumFare *sum = (SumFare *) base;
	const SumFrame *frame = frame_of(sum, a), *other = frame_of(sum, b);

	if (frame->part != other->part || frame->stop != other->stop || frame->part == NONE)
		return false;

	const SumPart *part = &sum->parts[frame->part];
	FareState first = stretch_state(frame, a), second = stretch_state(other, b);
	Money lead = other->paid - frame->paid;

	if (lead != 0 && part->fare->amount_is_paid && Max(first.amount, second.amount) < MONEY_UNKNOWN)
		second.amount += part->unit == 1 ? lead : lead / part->unit - (lead % part->unit < 0);
	else if (lead < 0)
		return false;
	return fare_dominates(part->fare, &first, &second);
}

static FareTiming
sum_timing(Fare *base, PatternIndex pattern)
{
	const SumFare *sum = (SumFare *) base;
	PartIndex part = sum->land->pattern_parts[pattern];
	Fare *fare = part != NONE ? sum->parts[part].fare : NULL;

	return fare != NULL && fare->ops->timing != NULL ? fare->ops->timing(fare, pattern)
	                                                 : FARE_ANY_RUN;
}

static Seconds
sum_age(Fare *base, FareState *state, Seconds now)
{
	SumFare *sum = (SumFare *) base;
	int32 number = frame_number_of(state);
	SumFrame frame = sum->frames.items[number];
	Fare *fare = frame.part != NONE ? sum->parts[frame.part].fare : NULL;

	if (fare == NULL || fare->ops->age == NULL)
		return NEVER;
	*state = stretch_state(&frame, state);

	Seconds next = fare->ops->age(fare, state, now);

	put_in_frame(sum, frame, number, state, 1);
	return next;
}

void
sum_set_steps(SumFare *sum)
{
	FareOps *ops = &sum->ops;

	*ops = (FareOps){.begin = sum_begin,
	                 .set_time_range = sum_set_time_range,
	                 .board = sum_board,
	                 .price = sum_price,
	                 .dominates = sum_dominates,
	                 .set_endpoints = sum_set_endpoints,
	                 .bound = sum_bound,
	                 .explain = sum_explain};
	sum->fare.most_outcomes = 1;
	for (const SumPart *part = sum->parts; part < sum->parts + sum->land->nparts; part++)
	{
		const Fare *fare = part->fare;

		if (fare == NULL)
			continue;
		sum->fare.most_outcomes = Max(sum->fare.most_outcomes, fare->most_outcomes);
		sum->fare.prices_by_stop |= fare->prices_by_stop;
		if (fare->ops->ride != NULL)
		{
			ops->ride = sum_ride;
			ops->quiet_until = sum_quiet_until;
		}
		if (fare->ops->alight != NULL || fare->prices_by_stop)
			ops->alight = sum_alight;
		if (fare->ops->timing != NULL)
			ops->timing = sum_timing;
		if (fare->ops->age != NULL)
			ops->age = sum_age;
		if (fare->ops->bound_in_time != NULL)
			ops->bound_in_time = sum_bound_in_time;
	}
}
