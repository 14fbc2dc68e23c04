/*
 * kernel.h
 *		The inner loop of a scan in lanes.
 *
 * It is compiled once for each kind of processor. The file that includes it defines SCAN_SLICE, the
 * function's name; KERNEL, its attributes; and the two operations that vector types lack:
 * lanes_max, and lane_bits, which gives a bit for each lane in which a comparison holds.
 */
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "route/stats.h"

#define STEP KERNEL static pg_attribute_always_inline

#define all_lanes(value) ((TripLanes){0} + (value))
#define lanes_where(condition, yes, no) ((no) ^ (((no) ^ (yes)) & (condition)))
#define lanes_min(a, b) lanes_where((a) < (b), a, b)

/* One trip more for each label. */
#define next_lanes(lanes, first)                                                                   \
	((TripLanes){first, (lanes)[0], (lanes)[1], (lanes)[2], (lanes)[3], (lanes)[4], (lanes)[5],    \
	             (lanes)[6]})

STEP void
add_labels(LaneLabels *bag, const TripLanes *times, const TripLanes *sources)
{
	bag->sources = lanes_where(*times > bag->times, *sources, bag->sources);
	bag->times = lanes_max(*times, bag->times);
}

STEP void
add_bag(const LaneScan *scan, LaneLabels *bag, const LaneLabels *other)
{
	for (int level = 0; level < scan->nuseful; level++)
		add_labels(&bag[level], &other[level].times, &other[level].sources);
}

STEP int32
add_arrival(LaneScan *scan, const LaneLabels *labels, RunIndex run, CallPosition call)
{
	if (unlikely(scan->narrivals % ARRIVALS_IN_CHUNK == 0))
		add_chunk(scan);
	*arrival_of(scan, scan->narrivals) = (LaneArrival){labels->sources, run, call};
	return scan->narrivals++;
}

/* By level: where a ticket that is bought for a boarding at this call leads. */
STEP const int8 *
levels_after_buying(const LaneScan *scan, RunIndex run, CallPosition call)
{
	if (scan->ticket.nprices == 1)
		return scan->after_buying[0];

	const DayTimetable *days = scan->given.days;
	const RaptorRoute *route = &days->routes.items[scan->run_routes[run]];

	return scan->after_buying[scan->ticket.price_at(
	    scan->ticket.fare, forward_run(days, route, run), forward_call(days, route, call))];
}

/* Moves the labels that have got to the node by now into its bag. */
STEP LaneLabels *
waiting_now(LaneScan *scan, NodeIndex node)
{
	LaneLabels *waiting = &scan->waiting[(Size) node * scan->nlevels];
	LaneNode *here = &scan->nodes[node];

	for (int32 i = here->later.count - 1; i >= 0; i--)
	{
		OnTheWay *item = &here->later.items[i];

		if (item->time > scan->now)
			continue;

		TripLanes sources = all_lanes(item->arrival << scan->call_bits);

		add_labels(&waiting[item->level], &item->times, &sources);
		*item = here->later.items[--here->later.count];
	}
	return waiting;
}

/* Forward, a rider goes on with a valid ticket, or buys one. Backward, that is settled later. */
STEP void
board_lanes(LaneScan *scan, RunIndex run, CallPosition call, const LaneLabels *waiting,
            LaneLabels *aboard, int first_level, bool backward)
{
	const int8 *after = backward ? scan->after_buying[0] : levels_after_buying(scan, run, call);
	Seconds expiry = Min(scan->now + scan->ticket.window, NEVER);

	for (int level = first_level; level < scan->nuseful; level++)
	{
		TripLanes times = next_lanes(waiting[level].times, NO_LABEL);
		TripLanes sources = next_lanes(waiting[level].sources, 0) | call;

		times = lanes_min(times, scan->allowed);

		TripLanes valid = lanes_where(times >= scan->now, times, all_lanes(NO_LABEL));
		TripLanes bought = lanes_where(times != NO_LABEL, all_lanes(expiry), times);

		if (!backward || after[level] < scan->nuseful)
			add_labels(&aboard[level], &valid, &sources);
		if (!backward && after[level] < scan->nuseful)
			add_labels(&aboard[after[level]], &bought, &sources);
	}
}

/* The labels aboard as they are once they have got off. Backward, this is the true boarding. */
STEP void
end_ride_lanes(LaneScan *scan, RunIndex run, CallPosition call, Seconds time,
               const LaneLabels *aboard, LaneLabels *off, bool backward)
{
	const int8 *after = backward ? levels_after_buying(scan, run, call) : NULL;

	for (int level = scan->nuseful - 1; level >= !backward; level--)
	{
		TripLanes times = aboard[level].times;

		off[level].sources = aboard[level].sources;
		if (!backward)
		{
			off[level].times =
			    lanes_where(times >= time, times, lanes_min(times, all_lanes(TICKET_EXPIRED)));
			continue;
		}

		TripLanes paid = lanes_where(times >= time, all_lanes(TICKET_PAID), all_lanes(NO_LABEL));

		off[level].times = lanes_where(
		    times >= time, lanes_min(times, all_lanes(time + scan->ticket.window)), paid);
		if (after[level] < scan->nuseful)
			add_labels(&off[after[level]], &paid, &aboard[level].sources);
	}
}

STEP void
change_from(LaneScan *scan, NodeIndex node, Seconds time, int level, const TripLanes *times,
            int32 arrival)
{
	const DayTimetable *days = scan->given.days;
	TripLanes sources = all_lanes(arrival << scan->call_bits);

	foreach_owned (i, days->change_index, node)
	{
		Edge change = days->changes[i];
		LaneNode *there = &scan->nodes[change.to];
		LaneLabels *waiting = &scan->waiting[(Size) change.to * scan->nlevels + level];

		scan->node_in_use[change.to] = true;
		if (unlikely(time + change.duration == scan->now) &&
		    lane_bits(*times > waiting->times) != 0)
		{
			there->last_instant = arrival;
			scan->ready_now = true;
		}
		if (time + change.duration <= Max(there->next_departure, scan->now))
			add_labels(waiting, times, &sources);
		else if (lane_bits(*times > waiting->times) != 0)
			*vector_add(there->later) = (OnTheWay){time + change.duration, arrival, level, *times};
	}
}

/* With one target: drops the labels whose last ticket must expire on the way. False if all are
 * late. */
STEP bool
drop_hopeless(const LaneScan *scan, NodeIndex node, Seconds time, LaneLabels *off, bool backward)
{
	StopIndex stop = scan->given.days->node_stops[node];
	Seconds arrival = time + scan->ahead.to_alighting[stop];
	Seconds needed = backward ? arrival : time + scan->ahead.to_boarding[stop];

	if (scan->given.exits->first[node] != NONE)
		return true;
	for (int level = Max(scan->last_ticket, !backward); level < scan->nuseful; level++)
		off[level].times =
		    lanes_where(off[level].times >= needed, off[level].times, all_lanes(NO_LABEL));
	return arrival <= scan->given.regions->worst.arrival;
}

/*
 * A label is new unless one that has paid no more has a ticket that lasts as long, or one has paid
 * less by the dearest ticket. Only its first lane that ends a journey can be a new result.
 */
STEP void
alight_lanes(LaneScan *scan, RunIndex run, CallPosition call, NodeIndex node, Seconds time,
             const LaneLabels *off, bool backward)
{
	TripLanes *arrived = &scan->arrived[(Size) node * scan->nlevels];
	TripLanes best[MOST_LEVELS], none = all_lanes(NO_LABEL);
	Seconds ended = backward ? TICKET_PAID : TICKET_EXPIRED;

	/* This hop may have overtaken one that left before it. That one's labels are then no rivals. */
	TripLanes in_order = all_lanes(-(time >= scan->nodes[node].last_arrival));

	scan->nodes[node].last_arrival = Max(scan->nodes[node].last_arrival, time);
	best[0] = none;
	for (int level = !backward; level < scan->nuseful; level++)
	{
		TripLanes rivals = lanes_where(in_order, arrived[level], none);

		rivals = lanes_max(rivals, best[Max(level - 1, 0)]);
		if (!backward && scan->far_cheaper[level] > 0)
			rivals =
			    lanes_where(best[scan->far_cheaper[level]] != NO_LABEL, all_lanes(NEVER), rivals);
		best[level] = lanes_max(rivals, off[level].times);
		arrived[level] = lanes_max(arrived[level], off[level].times);
		if (lane_bits(off[level].times > rivals) == 0)
			continue;

		int32 arrival = add_arrival(scan, &off[level], run, call);
		uint32 results = lane_bits((off[level].times >= ended) & (rivals < ended));

		change_from(scan, node, time, level, &off[level].times, arrival);
		if (results != 0 && scan->given.exits->first[node] != NONE)
			report_arrival(scan, node, time, arrival, level, pg_rightmost_one_pos32(results));
	}
}

/* Staying seated counts as the same ride, which is never dearer than any tariff makes it. */
KERNEL static void
follow_lane_links(LaneScan *scan, RunIndex run, CallPosition call, int32 slot)
{
	const DayTimetable *days = scan->given.days;

	foreach_owned (i, days->link_index.items, run)
	{
		RunIndex next = days->links.items[i].run;

		if (scan->seated_slots[next] == 0)
			scan->seated_slots[next] = new_slot(scan);
		if (scan->run_slots[next] == 0)
			scan->run_slots[next] = new_slot(scan);
		for (int level = 0; level < scan->nuseful; level++)
		{
			const LaneLabels *aboard = &scan->slots.items[slot + level];
			LaneLabels *seated = &scan->slots.items[scan->seated_slots[next] + level];

			if (lane_bits(aboard->times > seated->times) == 0)
				continue;

			int32 arrival = add_arrival(scan, aboard, run, call);
			TripLanes sources = all_lanes(arrival << scan->call_bits | scan->stayed_seated);

			add_labels(seated, &aboard->times, &sources);
			scan->ready_now = true;
		}
	}
}

STEP bool
is_seated_for(const LaneScan *scan, RunIndex run, CallPosition call)
{
	return call == 0 && scan->seated_slots != NULL && scan->seated_slots[run] != 0;
}

STEP void
take_hop_in(LaneScan *scan, NodeIndex node, RunIndex run, const Hop *hop, bool backward)
{
	if (scan->run_slots[run] == 0)
	{
		if (!scan->node_in_use[node] && !is_seated_for(scan, run, hop->call))
			return;
		scan->run_slots[run] = new_slot(scan);
	}

	int32 slot = scan->run_slots[run];
	LaneLabels *aboard = &scan->slots.items[slot];
	LaneLabels off[MOST_LEVELS];

	if (is_seated_for(scan, run, hop->call))
		add_bag(scan, aboard, &scan->slots.items[scan->seated_slots[run]]);
	if (scan->node_in_use[node])
		board_lanes(scan, run, hop->call, waiting_now(scan, node), aboard,
		            !backward && !scan->nodes[node].is_entry, backward);
	scan->nodes[node].next_departure = next_departure(hop);
	if (hop->to != no_node(scan->given.days))
	{
		end_ride_lanes(scan, run, hop->call + 1, hop->arrival, aboard, off, backward);
		if (scan->ahead.last_exit == NULL ||
		    drop_hopeless(scan, hop->to, hop->arrival, off, backward))
			alight_lanes(scan, run, hop->call + 1, hop->to, hop->arrival, off, backward);
	}
	if (!hop->is_last)
		return;
	if (scan->seated_slots != NULL)
		follow_lane_links(scan, run, hop->call + 1, slot);
	*vector_add(scan->free_slots) = slot;
	scan->run_slots[run] = 0;
}

KERNEL static void
take_lane_hop(LaneScan *scan, const HopSlice *slice, int32 at)
{
	if (scan->given.days->backward)
		take_hop_in(scan, slice->nodes[at], slice->runs[at], &slice->hops[at], true);
	else
		take_hop_in(scan, slice->nodes[at], slice->runs[at], &slice->hops[at], false);
}

/*
 * Takes one run's instant hops again if a label came too late for them; those aboard stand aside.
 */
KERNEL static void
repeat_lane_stretch(LaneScan *scan, const HopSlice *slice, int32 first, int32 end, int32 first_new)
{
	RunIndex run = slice->runs[first];
	int32 aside = scan->run_slots[run];
	bool is_needed = is_seated_for(scan, run, slice->hops[first].call);

	for (int32 at = first; at < end; at++)
		is_needed |= scan->nodes[slice->nodes[at]].last_instant >= first_new;
	if (!is_needed)
		return;
	scan->run_slots[run] = 0;
	for (int32 at = first; at < end; at++)
		take_lane_hop(scan, slice, at);
	if (aside == 0)
		return;
	if (scan->run_slots[run] != 0)
	{
		add_bag(scan, &scan->slots.items[aside], &scan->slots.items[scan->run_slots[run]]);
		*vector_add(scan->free_slots) = scan->run_slots[run];
	}
	scan->run_slots[run] = aside;
}

KERNEL void
SCAN_SLICE(LaneScan *scan, const HopSlice *slice, Seconds from)
{
	int32 hop = first_hop_from(slice, from);

	while ((hop = next_hop_in_use(slice, hop, scan->node_in_use, scan->run_slots)) < slice->count &&
	       slice->hops[hop].departure <= scan->given.regions->worst.arrival)
	{
		CHECK_FOR_INTERRUPTS();
		scan->now = slice->hops[hop].departure;
		if (!is_instant(&slice->hops[hop]))
		{
			take_lane_hop(scan, slice, hop++);
			continue;
		}

		HopRange instant = instant_hops_around(slice, hop);
		int32 first_new = scan->narrivals;

		for (scan->ready_now = false; hop < instant.end; hop++)
			take_lane_hop(scan, slice, hop);
		while (scan->ready_now)
		{
			int32 next_new = scan->narrivals;

			CHECK_FOR_INTERRUPTS();
			scan->ready_now = false;
			for (int32 at = instant.first, end; at < instant.end; at = end)
			{
				end = stretch_end(slice, at, instant.end);
				repeat_lane_stretch(scan, slice, at, end, first_new);
			}
			first_new = next_new;
		}
	}
}
