/*
 * time_tickets.c
 *		Recognises the GTFS fares that are a TimeTicket.
 */
#include "postgres.h"

#include "fare/gtfs/v1.h"
#include "fare/gtfs/v2_memo.h"
#include "fare/peak_ticket.h"

bool
v1_as_time_ticket(Fare *base, TimeTicket *ticket)
{
	const V1Tariff *tariff = ((V1Fare *) base)->tariff;
	const FareBundle *bundle = &tariff->bundles.items[tariff->bundles.count - 1];

	if (tariff->bundles.count != NO_BUNDLE + 2 || !bundle->flat || !bundle->renewable ||
	    bundle->transfers != UNLIMITED_TRANSFERS || bundle->currency != ((V1Fare *) base)->currency)
		return false;
	for (PatternIndex pattern = 0; pattern < base->timetable->patterns.count; pattern++)
		if (!bundle_covers_route(tariff, bundle, route_of(tariff, pattern)))
			return false;
	*ticket = (TimeTicket){.window = bundle->window, .fare = base};
	return time_ticket_add_price(ticket, bundle->price);
}

/* Is every change between two legs free, any number of times and within one limit? */
static bool
all_transfers_are_free(const V2Tariff *tariff, const Money *prices)
{
	Bitmapset *from = NULL, *to = NULL;
	bool are_free = tariff->all_limited && tariff->shortest_limit == tariff->longest_limit;

	for (int32 i = 0; i < tariff->transfer_rules.count && are_free; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];

		are_free = rule->type == TRANSFER_REPLACES_NEXT && rule->count == UNLIMITED_COUNT &&
		           (rule->product == NONE || prices[rule->product] == 0);
		from = bms_add_member(from, rule->from_class);
		to = bms_add_member(to, rule->to_class);
	}
	are_free &= tariff->transfer_rules.count >= (int64) bms_num_members(from) * bms_num_members(to);
	bms_free(from);
	bms_free(to);
	return are_free;
}

TimeTicket
v2_find_time_ticket(const V2Tariff *tariff, const RiderPrices *rider_prices)
{
	const Money *prices = rider_prices->price_lists.items[0].prices;
	TimeTicket ticket = {.window = tariff->shortest_limit}, none = {0};

	if (rider_prices->price_lists.count > 1 || !tariff->all_settle_on_boarding ||
	    tariff->has_drafts || !all_transfers_are_free(tariff, prices))
		return none;
	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];

		if (prices[rule->product] < MONEY_UNKNOWN &&
		    (rule->transfer_only || rule->from_class == NONE || rule->to_class == NONE ||
		     !time_ticket_add_price(&ticket, prices[rule->product])))
			return none;
	}
	return ticket;
}

/* Does a transfer rule lead from each leg that is sold to each? */
static bool
links_all_legs(const V2Tariff *tariff, const Money *prices)
{
	Bitmapset *from = NULL, *to = NULL;
	const TransferRule *end;

	for (int32 i = 0; i < tariff->leg_rules.count; i++)
		if (prices[tariff->leg_rules.items[i].product] < MONEY_UNKNOWN)
		{
			from = bms_add_member(from, tariff->leg_rules.items[i].from_class);
			to = bms_add_member(to, tariff->leg_rules.items[i].to_class);
		}
	for (int first = -1; (first = bms_next_member(from, first)) >= 0;)
		for (int second = -1; (second = bms_next_member(to, second)) >= 0;)
			if (rules_between(tariff, first, second, &end) == end)
				return false;
	return true;
}

/* So it is if every route's network has the same pairs of timeframe and price. */
bool
v2_is_priced_by_time(const V2Tariff *tariff, const RiderPrices *rider_prices)
{
	const Timetable *timetable = tariff->timetable;
	const TimeTicket *ticket = &rider_prices->time_ticket;
	const Money *prices = rider_prices->price_lists.items[0].prices;

	if (ticket->nprices < 2 || tariff->by_priority || names_count(&timetable->timezone_names) > 1 ||
	    !links_all_legs(tariff, prices))
		return false;

	Bitmapset **pairs = new_array(Bitmapset *, no_network(tariff) + 1), *all = NULL;

	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];
		int32 network = rule->network == ANY ? no_network(tariff) : rule->network;
		int pair = (rule->from_timeframe + 1) * MOST_TICKET_PRICES +
		           time_ticket_price_index(ticket, prices[rule->product]);

		if (rule->from_area != ANY)
			return false;
		if (prices[rule->product] >= MONEY_UNKNOWN)
			continue;
		pairs[network] = bms_add_member(pairs[network], pair);
		all = bms_add_member(all, pair);
	}
	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		int32 network = tariff->route_networks[timetable->patterns.items[pattern].route];

		if (!bms_equal(all,
		               pairs[bms_is_member(network, tariff->listed_networks) ? network
		                                                                     : no_network(tariff)]))
			return false;
	}
	return true;
}

static int
v2_price_at(Fare *base, const Run *run, CallPosition call)
{
	V2Fare *fare = (V2Fare *) base;
	LegEndpoint start = v2_leg_endpoint(fare, stop_of(fare->tariff, run, call),
	                                    run_departure(base->timetable, run, call), false);
	const KnownStep *step =
	    known_step(fare, (StepKey){base->start.id, network_of(fare->tariff, run), start, NONE});
	Money lowest = MONEY_UNKNOWN;

	for (int32 i = step->first; i < step->first + step->count; i++)
		lowest = Min(lowest, fare->memo->outcomes.items[i].amount);
	return time_ticket_price_index(&fare->rider_prices->time_ticket, lowest);
}

bool
v2_as_time_ticket(Fare *base, TimeTicket *ticket)
{
	*ticket = ((V2Fare *) base)->rider_prices->time_ticket;
	ticket->price_at = v2_price_at;
	ticket->fare = base;

	/* Whoever stays seated into another route may buy there, for less than at the next boarding. */
	return ticket->nprices == 1 ||
	       (ticket->nprices > 1 && !((V2Fare *) base)->tariff->has_interlining);
}

static Money
v2_price_at_instant(Fare *base, int64 instant, int64 *end)
{
	const V2Fare *fare = (V2Fare *) base;
	const Money *prices = fare->rider_prices->price_lists.items[0].prices;
	KnownFrameSet frames = v2_frame_set_at(fare->tariff, 0, instant);
	Money price = MONEY_UNKNOWN;

	for (int32 i = 0; i < fare->tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &fare->tariff->leg_rules.items[i];

		if (timeframe_holds(fare->tariff, frames.frame_set, rule->from_timeframe) == HOLDS_ALWAYS)
			price = Min(price, prices[rule->product]);
	}
	*end = frames.end;
	return price;
}

Fare *
v2_peak_relaxations(V2Fare *exact, Fare *timeless)
{
	return peak_relaxations(&(PeakTariff){.exact = &exact->fare,
	                                      .ticket = &exact->rider_prices->time_ticket,
	                                      .price_at = v2_price_at_instant,
	                                      .continuing = exact->tariff->continuing_routes},
	                        timeless);
}
