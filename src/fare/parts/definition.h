/*
 * definition.h
 *		A model's rows of cfare.model_parts.
 */
#ifndef CFARE_FARE_PARTS_DEFINITION_H
#define CFARE_FARE_PARTS_DEFINITION_H

#include "fare/parts/territories.h"

typedef struct PartRow
{
	int32 seq;
	PartIndex part;
	const char *agency_id, *route_id; /* NULL for any */
	int32 route_type;                 /* NONE for any */
} PartRow;

typedef struct PartsModel
{
	const char *name;
	const char *currency;       /* or NULL */
	VECTOR(PartRow) rows;       /* by seq */
	VECTOR(const char *) parts; /* each part_model once; NULL is the feed's own fares */
} PartsModel;

/*
 * NULL unless the model is made of parts. An error if it contains itself. The result is cached, and
 * valid until the current memory context is reset.
 */
extern const PartsModel *parts_model_get(const char *model);

/* The first row that takes the route, or NULL. */
extern const PartRow *row_for_route(const PartsModel *model, const Timetable *timetable,
                                    RouteIndex route);

/* How the model divides that timetable; cached likewise. */
extern const Territories *parts_territories(const PartsModel *model, const Timetable *timetable);

#endif
