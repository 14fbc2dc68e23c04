/*
 * kinds.h
 *		What a kind of tariff gives to kinds.c, and how it opens the tariffs that it is made of.
 */
#ifndef CFARE_FARE_KINDS_H
#define CFARE_FARE_KINDS_H

#include "fare/check.h"
#include "fare/fare.h"

/*
 * The kinds, in the order in which they are asked for a model. Each is a FareKind that its own
 * folder defines. A model with both offers and tickets is one of offers, so those come first.
 */
#define FARE_KINDS(X)                                                                              \
	X(no_fares_kind)                                                                               \
	X(members_kind)                                                                                \
	X(gtfs_fares_kind)                                                                             \
	X(offers_kind)                                                                                 \
	X(parts_kind)                                                                                  \
	X(ticket_graph_kind)

typedef struct FareRequest
{
	const Timetable *timetable;
	const char *model;  /* NULL for the feed's own fares */
	const char *member; /* of a merged feed: only its own fares are meant. Or NULL */
	FareOptions options;
	int depth;                     /* how many models this one is a part of */
	const struct FareKind *except; /* a kind that is not to be asked, or NULL */

	/* For a part: gathers what its party may name, and the whole then checks that. Or NULL. */
	struct TariffNames *names;
} FareRequest;

typedef struct FareKind
{
	/* False if the model is not of this kind. Else sets `fare`, to NULL if it gives no prices. */
	bool (*open)(const FareRequest *request, Fare **fare);

	/* False if the model is not of this kind. Else reports what cfare.check_model finds in it. */
	bool (*check)(const ModelCheck *check);

	/* It reads options.party itself. Otherwise each traveller pays what its fare says. */
	bool prices_parties;
} FareKind;

#define DECLARE_FARE_KIND(kind) extern const FareKind kind;
FARE_KINDS(DECLARE_FARE_KIND)

/* As fare_open. */
extern Fare *fare_open_request(const FareRequest *request);

/*
 * The request for a part of this model, for one traveller. The caller then sets the part's
 * `model`, `timetable` or `except`. An error if models nest too deep, as they do in a circle.
 */
extern FareRequest fare_request_for_part(const FareRequest *whole);

/* The fare of the request's party, if everybody pays `single`. NULL stays NULL. */
extern Fare *fare_for_party(const FareRequest *request, Fare *single);

#endif
