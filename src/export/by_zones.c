/*
 * by_zones.c
 *		Fares v1 for a tariff in which the zones of the stops ridden through fix the price.
 *
 * Fares v2 sees only the ends of a leg, but v1 has contains_id. Each set of zones that a way can
 * have gets a fare. The sets at the tariff's top price are too many, and share one fare that covers
 * all.
 *
 * Under v1 a rider may cut a journey into several tickets, which must never be cheaper. If it would
 * be, each fare also names its origins and destinations. That makes it a through fare, which holds
 * at a change within a station, so that only the walks between stations are left to check.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/json.h"

#include "export/tariff.h"
#include "fare/graph/overlay.h"

#define MOST_ZONE_SETS 20000
#define MOST_ZONES 1000
#define NO_ZONE "none"
#define PAID_BEFORE_BOARDING "1"

#define UNSEEN MONEY_LEAST

typedef struct ZoneFares
{
	Tariff *tariff;
	Names zones; /* as they are written; an overlap area is a zone of its own */
	ZoneSets sets;
	Money top_price;      /* of the dearest ticket, or MONEY_LEAST */
	VECTOR(Money) prices; /* by set */
	IntVector listed;     /* the sets that get a fare of their own */
	IntVector topmost;    /* those at which a way first had the top price */
	Money dearest;
	const char *problem;
} ZoneFares;

static const uint64 *
words_of(const ZoneFares *fares, int32 set)
{
	return interned(fares->sets.sets, set, NULL);
}

static bool
has_zone(const uint64 *words, int32 zone)
{
	return (words[zone / 64] >> (zone % 64)) & 1;
}

/* NONE stands for all zones. */
static IntVector
zones_of(const ZoneFares *fares, int32 set)
{
	IntVector zones = {0};

	for (int32 zone = 0; zone < names_count(&fares->zones); zone++)
		if (set == NONE || has_zone(words_of(fares, set), zone))
			*vector_add(zones) = zone;
	return zones;
}

static const char *
set_text(const ZoneFares *fares, int32 set)
{
	IntVector zones = zones_of(fares, set);
	StringInfoData text;

	initStringInfo(&text);
	for (int32 i = 0; i < zones.count; i++)
		appendStringInfo(&text, "%s%s", i > 0 ? ", " : "", name_of(&fares->zones, zones.items[i]));
	return psprintf("{%s}", text.data);
}

/* GTFS gives a stop one zone, and cannot price a ride that touches none. */
static void
name_zones(ZoneFares *fares)
{
	const Timetable *timetable = fares->tariff->export->timetable;
	const Overlay *overlay = overlay_create(timetable, fares->tariff->graph);
	int32 *stop_zones = raw_array(int32, timetable->stops.count);
	StringInfoData name;

	initStringInfo(&name);
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++, resetStringInfo(&name))
	{
		foreach_owned (i, overlay->zone_index.items, stop)
		{
			ZoneIndex zone = overlay->stop_zones.items[i];

			appendStringInfo(&name, "%s%s", name.len > 0 ? "+" : "",
			                 zone != NONE ? name_of(overlay->zones, zone) : NO_ZONE);
		}
		stop_zones[stop] = names_add(&fares->zones, name.data);
	}
	fares->sets =
	    (ZoneSets){stop_zones, names_count(&fares->zones) / 64 + 1, intern_table_create()};
}

static Money
price_of_set(const ZoneFares *fares, int32 set)
{
	return set < fares->prices.count ? fares->prices.items[set] : UNSEEN;
}

static bool
note_price(void *argument, const WayEnd *end)
{
	ZoneFares *fares = argument;
	const Tariff *tariff = fares->tariff;
	Money known = end->zones == NONE ? fares->top_price : price_of_set(fares, end->zones);

	if (known == end->price)
		return true;
	if (end->price < 0 || end->price == MONEY_UNKNOWN)
		fares->problem = "Fares v1, which counts zones, has no negative or unknown prices.";
	else if (known != UNSEEN)
		fares->problem =
		    psprintf("The zones do not fix the price: through %s, one way costs %s and another %s.",
		             end->zones == NONE ? "many zones" : set_text(fares, end->zones),
		             amount_text(tariff, known), amount_text(tariff, end->price));
	else if (fares->listed.count + fares->topmost.count == MOST_ZONE_SETS)
		fares->problem =
		    "Fares by zones would need more than " CppAsString2(MOST_ZONE_SETS) " sets of zones.";
	if (fares->problem != NULL)
		return false;
	while (fares->prices.count <= end->zones)
		*vector_add(fares->prices) = UNSEEN;
	fares->prices.items[end->zones] = end->price;
	fares->dearest = Max(fares->dearest, end->price);
	if (end->price == fares->top_price)
		*vector_add(fares->topmost) = end->zones;
	else
		*vector_add(fares->listed) = end->zones;
	return true;
}

/* The fare for all zones must be the dearest, and no way at its price may have a listed set. */
static const char *
check_top_price(const ZoneFares *fares)
{
	for (int32 i = 0; i < fares->topmost.count; i++)
		for (int32 j = 0; j < fares->listed.count; j++)
		{
			const uint64 *small = words_of(fares, fares->topmost.items[i]);
			const uint64 *large = words_of(fares, fares->listed.items[j]);
			bool is_within = true;

			CHECK_FOR_INTERRUPTS();
			for (int32 word = 0; word < fares->sets.nwords; word++)
				is_within &= (small[word] & ~large[word]) == 0;
			if (is_within || fares->dearest > fares->top_price)
				return psprintf(
				    "The zones do not fix the price: a way through %s can cost %s and "
				    "go on through %s, for which another pays %s.",
				    set_text(fares, fares->topmost.items[i]),
				    amount_text(fares->tariff, fares->top_price),
				    set_text(fares, fares->listed.items[j]),
				    amount_text(fares->tariff, price_of_set(fares, fares->listed.items[j])));
		}
	return NULL;
}

/* The zones in which a ticket can start after one for this set has ended. */
static void
find_next_zones(const ZoneFares *fares, int32 set, bool through, uint64 *next)
{
	const Ways *ways = fares->tariff->ways;
	const int32 *zones = fares->sets.stop_zones;

	memset(next, 0, sizeof(uint64) * fares->sets.nwords);
	for (const StopLink *link = ways->links.items; link < ways->links.items + ways->links.count;
	     link++)
		if (has_zone(words_of(fares, set), zones[link->from]) &&
		    !(through && share_station(ways->fare->timetable, *link)))
			next[zones[link->to] / 64] |= UINT64CONST(1) << (zones[link->to] % 64);
}

/* If no two tickets undercut one, neither do more: the first two could be merged. */
static const char *
find_cheaper_split(const ZoneFares *fares, bool through)
{
	int32 nwords = fares->sets.nwords;
	uint64 *next = raw_array(uint64, nwords), *both = raw_array(uint64, nwords);

	for (int32 i = 0; i < fares->listed.count; i++)
	{
		int32 first = fares->listed.items[i];

		find_next_zones(fares, first, through, next);
		for (int32 j = 0; j < fares->listed.count; j++)
		{
			int32 second = fares->listed.items[j];
			Money split = price_of_set(fares, first) + price_of_set(fares, second);
			bool can_follow = false;

			CHECK_FOR_INTERRUPTS();
			for (int32 word = 0; word < nwords && split < fares->dearest; word++)
			{
				can_follow |= (next[word] & words_of(fares, second)[word]) != 0;
				both[word] = words_of(fares, first)[word] | words_of(fares, second)[word];
			}
			if (!can_follow)
				continue;

			Money whole =
			    price_of_set(fares, intern(fares->sets.sets, both, sizeof(uint64) * nwords));

			whole = whole != UNSEEN ? whole : fares->dearest;
			if (split < whole)
				return psprintf("Fares v1, which counts zones, lets a rider who walks between two "
				                "stops buy one ticket for %s and one for %s. They cost %s, and the "
				                "model asks %s.",
				                set_text(fares, first), set_text(fares, second),
				                amount_text(fares->tariff, split),
				                amount_text(fares->tariff, whole));
		}
	}
	return NULL;
}

/* With NONE, the rules of the fare that covers all. */
static void
write_rules(const ZoneFares *fares, ExportFile *file, const char *fare_id, int32 set, bool through)
{
	IntVector zones = zones_of(fares, set);
	int32 nends = through ? zones.count : 1, ncontained = set != NONE ? zones.count : 1;

	for (int32 from = 0; from < nends; from++)
		for (int32 to = 0; to < nends; to++)
			for (int32 i = 0; i < ncontained; i++)
				EXPORT_ROW(file, fare_id,
				           through ? name_of(&fares->zones, zones.items[from]) : NULL,
				           through ? name_of(&fares->zones, zones.items[to]) : NULL,
				           set != NONE ? name_of(&fares->zones, zones.items[i]) : NULL);
}

static void
write_fares(const ZoneFares *fares, bool through)
{
	const Tariff *tariff = fares->tariff;
	List **files = &tariff->export->files;
	ExportFile *attributes = export_file_create(
	    files, "fare_attributes", "fare_id,price,currency_type,payment_method,transfers");
	ExportFile *rules =
	    export_file_create(files, "fare_rules", "fare_id,origin_id,destination_id,contains_id");

	for (int32 i = 0; i < fares->listed.count + (fares->topmost.count > 0); i++)
	{
		int32 set = i < fares->listed.count ? fares->listed.items[i] : NONE;
		const char *id = set != NONE ? psprintf("zones_%d", i + 1) : "all_zones";

		EXPORT_ROW(attributes, id,
		           amount_text(tariff, set != NONE ? price_of_set(fares, set) : fares->top_price),
		           tariff->currency, PAID_BEFORE_BOARDING, NULL);
		write_rules(fares, rules, id, set, through);
	}
}

static void
write_stop_zones(const ZoneFares *fares)
{
	Export *export = fares->tariff->export;
	const Timetable *timetable = export->timetable;
	bool *is_served = new_array(bool, timetable->stops.count);
	StringInfoData object;

	for (CallIndex call = 0; call < timetable->calls.count; call++)
		is_served[timetable->calls.items[call].stop] = true;
	initStringInfo(&object);
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
	{
		const char *zone = name_of(&fares->zones, fares->sets.stop_zones[stop]);

		if (!is_served[stop] && strcmp(zone, NO_ZONE) == 0)
			continue;
		appendStringInfoString(&object, object.len > 0 ? "," : "");
		escape_json(&object, name_of(&timetable->stop_ids, stop));
		appendStringInfoChar(&object, ':');
		escape_json(&object, zone);
	}
	export_set_column(
	    export, "stops", "zone_id",
	    psprintf("%s::jsonb ->> own.stop_id", quote_literal_cstr(psprintf("{%s}", object.data))));
}

static Money
top_price_of(const Tariff *tariff)
{
	const Model *graph = tariff->graph;

	return tariff->is_only_graph ? graph->tickets[graph->ntickets - 1].price : MONEY_LEAST;
}

const char *
export_by_zones(Tariff *tariff)
{
	ZoneFares fares = {tariff, .top_price = top_price_of(tariff)};

	name_zones(&fares);
	if (names_count(&fares.zones) > MOST_ZONES)
		return "Fares by zones would need more than " CppAsString2(MOST_ZONES) " zones.";
	if (follow_ways(tariff->ways, &(WayRequest){NONE, &fares.sets, fares.top_price}, note_price,
	                &fares) == WAYS_TOO_MANY)
		return "There are too many ways to tell whether the zones fix the price.";
	if (fares.problem != NULL || (fares.problem = check_top_price(&fares)) != NULL)
		return fares.problem;

	bool through = find_cheaper_split(&fares, false) != NULL;

	if (through && (fares.problem = find_cheaper_split(&fares, true)) != NULL)
		return fares.problem;
	write_fares(&fares, through);
	write_stop_zones(&fares);
	return NULL;
}
