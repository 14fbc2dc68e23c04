/*
 * catalogue.h
 *		The regular fares, surcharges, discounts and offers of a model, laid over a timetable.
 *
 * Stops, classes, routes and trips that the feed lacks are passed over, since a model can
 * serve several feeds.
 */
#ifndef CFARE_FARE_OFFERS_CATALOGUE_H
#define CFARE_FARE_OFFERS_CATALOGUE_H

#include "fare/offers/distance.h"
#include "sql/rows.h"

/* Percentages are kept as parts of this, and comfort factors as parts of FACTOR_UNIT. */
#define WHOLE 1000000
#define FACTOR_UNIT 10000

/* Decimals of an amount. */
#define MOST_PLACES 12

/* Where the regular fare comes from: a ticket graph, another model, or one of two distances. */
typedef enum RegularSource
{
	REGULAR_OWN_TICKETS,
	REGULAR_BASE_MODEL,
	REGULAR_NETWORK,
	REGULAR_BEELINE
} RegularSource;

/* What an offer or a discount asks of a traveller and of the party. */
typedef struct Eligibility
{
	const char *card, *company; /* or NULL */
	bool limits_age, needs_adult, needs_child;
	int32 min_age, max_age, min_travellers, max_travellers, adult_age, child_age;
} Eligibility;

typedef struct Discount
{
	const char *name;
	int32 share; /* what is left to pay */
	Eligibility eligibility;
} Discount;

/* A row of cfare.offers. */
typedef struct Offer
{
	const char *name;
	Money price; /* MONEY_UNKNOWN for a percentage */
	int32 share; /* of the regular fare, in parts of WHOLE */
	bool per_party, with_discounts;
	const char *comfort_class; /* NULL for any */
	Eligibility eligibility;

	const bool *classes, *restricted_classes; /* by class, or NULL */
	const IntVector *region;                  /* sorted stops, or NULL */
	int32 contingent;                         /* in Catalogue.contingents, or NONE */
	int32 longest_share;                      /* 100% plus the margin, in parts of WHOLE; or NONE */

	bool by_calendar; /* some member from first_day to until_time restricts it */
	DateADT first_day, last_day;
	int32 weekdays;                /* bit 1 is Monday */
	Seconds from_time, until_time; /* on the wall; until_time may be NONE */
	int32 advance_days;            /* or NONE */
	bool needs_return, weekend_rule;
} Offer;

typedef struct RelationFare
{
	const char *name;
	StopIndex from, to; /* stops or stations, in the order in which a search meets them */
	Money price;
	const IntVector *corridor; /* sorted stops, or NULL */
	const bool *classes;       /* or NULL */
} RelationFare;

typedef struct RelationFares
{
	VECTOR(RelationFare) all;   /* ordered by `to` */
	IntVector from_index, from; /* by stop: the numbers of those that start there, ascending */
} RelationFares;

typedef struct Surcharge
{
	const char *name;
	Money price;
} Surcharge;

/* What a fare looks at in a train. */
typedef struct Train
{
	int32 class;
	int32 surcharge; /* in Catalogue.surcharges */
} Train;

typedef struct Catalogue
{
	const char *model;
	const TripTraits *traits;
	const char *currency; /* or NULL */
	int scale;
	Money round_to; /* 0 in the empty catalogue, which rounds nothing */

	RegularSource source;
	const char *base_model; /* NULL for the feed's own fares */
	DistanceTables distance;
	RelationFares relations[2]; /* forward and backward */

	Names region_names;
	VECTOR(IntVector) regions;
	VECTOR(Surcharge) surcharges; /* by rising price; the first is none */
	const int32 *trip_surcharge;  /* by trip */
	const Train *pattern_trains;  /* by pattern; the class is NONE if its trips differ */
	bool has_mixed_patterns;

	Names comfort_classes;
	IntVector comfort_factors; /* by comfort class */
	VECTOR(Discount) discounts;
	VECTOR(Offer) offers; /* those with a contingent first, then by name */
	Names contingents, cards;
} Catalogue;

/* Is the model more than a ticket graph? */
extern bool catalogue_exists(const char *model);

/* Cached, and valid until the current memory context is reset. "none" gives an empty one. */
extern const Catalogue *catalogue_get(const Timetable *timetable, const char *model);

/* For the files that read rows into a catalogue. All of it goes into the current context. */
extern void catalogue_read_offers(Catalogue *catalogue);
extern void catalogue_read_relations(Catalogue *catalogue);
extern const char *catalogue_text(Rows *rows, int column);
extern Money catalogue_amount(const Catalogue *catalogue, const Rows *rows, int column);

/* Flags by the number of a name, from a column of type text[]; NULL if that is. */
extern bool *catalogue_flags(const Rows *rows, int column, const Names *names);

/* The region named in a column, or NULL. An error says that the `kind` in column 0 names it. */
extern const IntVector *catalogue_region(const Catalogue *catalogue, Rows *rows, int column,
                                         const char *kind);

static inline Train
train_of_trip(const Catalogue *catalogue, TripIndex trip)
{
	return (Train){catalogue->traits->trip_class[trip], catalogue->trip_surcharge[trip]};
}

/* The arrays by trip are too large for the processor's cache, so the pattern is asked first. */
static inline Train
train_of(const Catalogue *catalogue, const Run *run)
{
	Train train = catalogue->pattern_trains[run->pattern];

	return likely(train.class != NONE) ? train : train_of_trip(catalogue, run->trip);
}

static inline bool
stops_contain(const IntVector *sorted, StopIndex stop)
{
	int32 found = FIRST_NOT(0, sorted->count, sorted->items[at] < stop);

	return found < sorted->count && sorted->items[found] == stop;
}

#endif
