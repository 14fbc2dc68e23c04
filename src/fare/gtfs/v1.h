/*
 * v1.h
 *		GTFS Fares v1, compiled so that a search need not hold one state for each fare.
 *
 * Which fare applies to a group of rides is known only where the group ends. So the rider boards
 * with a bundle of the fares that could apply, pays the least of their prices at once, and the
 * rest on leaving, as on a metro with exit gates.
 *
 * group      consecutive rides that one fare covers
 * coverage   the routes that a group may use, and the zones that it must then contain
 * bundle     all fares from one origin zone with the same coverage, currency and transfer limits
 * exit fare  what is due, above the bundle's price, when the group ends in some zone
 * flat       a bundle whose group may end anywhere with no exit fare and no further condition
 * through    a fare with transfers and a rule row that names both origin and destination
 * checklist  for each contains_id of a coverage: has the group seen it, and does a rule need it?
 */
#ifndef CFARE_FARE_GTFS_V1_H
#define CFARE_FARE_GTFS_V1_H

#include "nodes/bitmapset.h"

#include "fare/fare.h"
#include "fare/gtfs/currencies.h"
#include "fare/gtfs/rules.h"
#include "fare/seated.h"

#define NO_BUNDLE 0 /* a flat bundle that covers nothing */
#define UNLIMITED_TRANSFERS 255
#define MOST_BUNDLES (PG_INT32_MAX / (UNLIMITED_TRANSFERS + 1))
#define COUNTED_RIDES 15
#define REMEMBERED_GAPS 4096
#define KNOWN_COVERAGES 64 /* the bits of Coverage.includes */

/* A row of fare_attributes. */
typedef struct FareAttributes
{
	Money price;
	int32 currency;
	int32 agency; /* or ANY */
	int32 transfers;
	Seconds window; /* transfer_duration, or NEVER */
	bool has_rules;
} FareAttributes;

/* A row of fare_rules; each column but the first may be ANY. */
typedef struct FareRule
{
	int32 fare;
	ZoneIndex origin, destination;
	RouteIndex route;
	ZoneIndex contains;
} FareRule;

typedef struct V1Rows
{
	const Timetable *timetable;
	Currencies currencies;
	Names fare_ids;
	VECTOR(FareAttributes) fares;
	VECTOR(FareRule) rules;
	int32 nzones;          /* the last is that of the stops without one */
	ZoneIndex *stop_zones; /* by stop */
	const bool *continuing_routes;
} V1Rows;

/* A group that uses this route must pass through this zone. */
typedef struct ZoneNeed
{
	RouteIndex route; /* or ANY */
	ZoneIndex zone;   /* an index in Coverage.zones */
} ZoneNeed;

typedef struct Coverage
{
	Bitmapset *routes;
	Bitmapset *pair_routes; /* of a through fare: those with a row that names both zones */
	uint64 includes;        /* by coverage, for the first few: it has no other routes than these */
	IntVector zones;        /* sorted */
	VECTOR(ZoneNeed) needs; /* by route */
	bool defers_to_rules;   /* of a fare without rules: each ride must be one that no rule covers */
} Coverage;

/* The cheapest fare of a bundle to one destination zone. */
typedef struct BundleEnd
{
	ZoneIndex zone;
	int32 fare;
	Money exit_fare; /* MONEY_UNKNOWN if the group may not end there */
} BundleEnd;

typedef struct FareBundle
{
	Money price;            /* paid on boarding */
	BundleEnd elsewhere;    /* for the zones without an end of their own */
	int32 first_end, nends; /* in V1Tariff.ends, by zone */
	ZoneIndex origin;       /* or ANY */
	int32 coverage, currency;
	int32 transfers;
	Seconds window;
	bool has_rules;
	bool flat;
	bool tracked;   /* it has a checklist or defers to rules, so each ride is checked at its end */
	bool renewable; /* bought anew at any later ride of its group, it covers the rest */
} FareBundle;

/* A remembered result of exit_fare_gap. */
typedef struct BundleGap
{
	int32 a, b;
	Money gap;
} BundleGap;

typedef struct V1Tariff
{
	const V1Rows *rows;
	bool backward;                  /* origins and destinations are swapped */
	const struct V1Tariff *through; /* the fares that may not be split, without prices; or NULL */
	VECTOR(Coverage) coverages;
	VECTOR(FareBundle) bundles;
	VECTOR(BundleEnd) ends;
	IntVector *by_route;     /* the bundles of any origin */
	IntVector *by_zone;      /* the others */
	Seconds *least_window;   /* by route: of the bundles for which time matters, or NEVER */
	Seconds shortest_window; /* of any bundle */
	Money *least_by_route;   /* the price of the cheapest bundle that covers it */
	Money least_price;
	Money least_for_rides[COUNTED_RIDES + 1]; /* by the number of rides, whatever their routes */
	int32 most_outcomes, most_zones;
	bool all_flat, all_renewable, any_tracked, timed;
	BundleGap *gaps; /* a hash table in which a new entry replaces the old */
} V1Tariff;

/* v1_groups.h says what its states hold. */
typedef struct V1Fare
{
	Fare fare;
	FareOps ops;
	const V1Tariff *tariff;
	int32 currency;
	bool timeless; /* ignores transfer_duration */
	TimeRange range;
	MemoryContext home;
	InternTable *checklists;
	IntVector checklist; /* the one at hand */
	int32 *scratch;      /* room for another */

	/* Set by `set_endpoints`. */
	const struct V1Graph *graph;
	Money *ahead;            /* by node of the graph: the least still to pay */
	Money *bundle_ahead;     /* by bundle: one more than its bound, or 0 until that is needed */
	Money least_last_ticket; /* for a ride that ends at a target */
} V1Fare;

static inline int32
bundle_of(const FareState *state)
{
	return (uint32) state->id / (UNLIMITED_TRANSFERS + 1);
}

static inline int32
transfers_left(const FareState *state)
{
	return (uint32) state->id % (UNLIMITED_TRANSFERS + 1);
}

/* Buying it again for each ride costs nothing, so nobody needs to hold it. */
static inline bool
bundle_is_free(const FareBundle *bundle)
{
	return bundle->price == 0 && bundle->flat && bundle->renewable;
}

/* Does it matter when the bundle was bought? */
static inline bool
bundle_is_timed(const FareBundle *bundle)
{
	return bundle->window != NEVER && !bundle_is_free(bundle);
}

static inline bool
bundle_covers_route(const V1Tariff *tariff, const FareBundle *bundle, RouteIndex route)
{
	const Bitmapset *routes = tariff->coverages.items[bundle->coverage].routes;
	int word = (uint32) route / BITS_PER_BITMAPWORD;

	/* As bms_is_member, but inline: every boarding asks this. */
	return word < routes->nwords &&
	       (routes->words[word] >> (uint32) route % BITS_PER_BITMAPWORD & 1);
}

/* What is due if the group ends in this zone. */
static inline const BundleEnd *
bundle_end(const V1Tariff *tariff, const FareBundle *bundle, ZoneIndex zone)
{
	const BundleEnd *ends = tariff->ends.items + bundle->first_end;
	int32 found = FIRST_NOT(0, bundle->nends, ends[at].zone < zone);

	return found < bundle->nends && ends[found].zone == zone ? &ends[found] : &bundle->elsewhere;
}

static inline int32
zone_at(const V1Tariff *tariff, PatternIndex pattern, CallPosition call)
{
	return tariff->rows->stop_zones[pattern_calls(tariff->rows->timetable, pattern)[call].stop];
}

static inline int32
route_of(const V1Tariff *tariff, PatternIndex pattern)
{
	return tariff->rows->timetable->patterns.items[pattern].route;
}

/* Goes through the bundles that a ride on a route can begin in a zone. */
typedef struct BundleCursor
{
	const V1Tariff *tariff;
	RouteIndex route;
	ZoneIndex zone;
	int32 done;
} BundleCursor;

static inline BundleCursor
bundles_for(const V1Tariff *tariff, RouteIndex route, ZoneIndex zone)
{
	return (BundleCursor){.tariff = tariff, .route = route, .zone = zone};
}

static inline const FareBundle *
next_bundle(BundleCursor *cursor)
{
	const V1Tariff *tariff = cursor->tariff;
	const IntVector *anywhere = &tariff->by_route[cursor->route];
	const IntVector *here = &tariff->by_zone[cursor->zone];

	if (cursor->done < anywhere->count)
		return &tariff->bundles.items[anywhere->items[cursor->done++]];
	while (cursor->done < anywhere->count + here->count)
	{
		const FareBundle *bundle =
		    &tariff->bundles.items[here->items[cursor->done++ - anywhere->count]];

		if (bundle_covers_route(tariff, bundle, cursor->route))
			return bundle;
	}
	return NULL;
}

/* v1_rows.c */
extern const V1Tariff *v1_tariff(const FeedFares *fares);
extern const V1Tariff *v1_backward_tariff(const V1Tariff *forward);

/* v1_bundles.c */

typedef enum V1Variant
{
	V1_FORWARD,
	V1_BACKWARD,
	V1_THROUGH
} V1Variant;

extern V1Tariff *v1_compile(const V1Rows *rows, V1Variant variant, MemoryContext keep);

/* v1_coverage.c */

typedef enum ChecklistStatus
{
	CHECKLIST_FAILED, /* no further ride can mend it */
	CHECKLIST_OPEN,   /* the group may go on, but not end here */
	CHECKLIST_MET     /* it may end here */
} ChecklistStatus;

/* The part of a ride that lies on one run, in the direction of the tariff. */
typedef struct RidePart
{
	PatternIndex pattern;
	CallPosition from, to;
} RidePart;

/* Adds to a checklist: an item for each zone of the coverage, and one for all others. */
extern ChecklistStatus v1_extend_checklist(const V1Tariff *tariff, const Coverage *coverage,
                                           int32 *checklist, RidePart part);

/*
 * Does a fare with rules cover the ride on its own? `earlier` has the zones of its earlier parts,
 * from its origin on. `checklist` is room to work in.
 */
extern bool v1_rules_cover(const V1Tariff *tariff, int32 *checklist, const IntVector *earlier,
                           RidePart last);

/* The routes with a ride that no fare with rules covers; `mixed` if one may have both kinds. */
extern Bitmapset *v1_unruled_routes(const V1Tariff *tariff, const Bitmapset *among, bool *mixed);

/* v1_steps.c */
extern Fare *v1_open(const V1Tariff *tariff);
extern V1Fare *v1_new_fare(const V1Tariff *tariff, int32 currency, bool timeless);

/* v1_through.c. `split` is the fare that lets riders split, and becomes the relaxation. */
extern Fare *v1_keep_through_fares(const V1Tariff *tariff, int32 currency, Fare *split);

/* As v1_buy and v1_transfer, for V1Tariff.through. The amount is 1 once a row names both zones. */
extern FareState v1_start_shadow(const V1Fare *through, const FareBundle *bundle, const Run *run,
                                 CallPosition call);
extern bool v1_transfer_shadow(const V1Fare *through, FareState *shadow, const Run *run,
                               CallPosition call);

/* v1_bounds.c */
extern void v1_set_endpoints(Fare *fare, const IntVector *origins, const IntVector *targets);
extern void v1_set_targets(Fare *fare, const IntVector *targets, const Money *tolls);
extern Money v1_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
                      CallIndex call, int boardings);
extern Money v1_bound_in_time(Fare *fare, const FareState *state, FarePlace place,
                              Seconds last_boarding, Seconds last_alighting);

/* time_tickets.c */
extern bool v1_as_time_ticket(Fare *base, TimeTicket *ticket);

/* v1_explain.c. Without `through`, the rides may be cut anywhere. */
extern List *v1_explain(Fare *fare, const Ride *rides, int nrides);
extern List *v1_explain_tickets(V1Fare *fare, V1Fare *through, const Ride *rides, int nrides);

#endif
