/*
 * codes.h
 *		Names for the numbers that GTFS uses in its columns.
 */
#ifndef CFARE_GTFS_CODES_H
#define CFARE_GTFS_CODES_H

/* The values of stops.location_type. */
typedef enum LocationType
{
	LOCATION_STOP,
	LOCATION_STATION,
	LOCATION_ENTRANCE,
	LOCATION_NODE,
	LOCATION_BOARDING_AREA
} LocationType;

/* The values of transfers.transfer_type. */
typedef enum ChangeType
{
	TRANSFER_RECOMMENDED,
	TRANSFER_GUARANTEED,
	TRANSFER_MINIMUM_TIME,
	TRANSFER_FORBIDDEN,
	TRANSFER_SEATED,
	TRANSFER_NOT_SEATED
} ChangeType;

/* The basic values of routes.route_type. */
typedef enum BasicRouteType
{
	ROUTE_TRAM,
	ROUTE_METRO,
	ROUTE_RAIL,
	ROUTE_BUS,
	ROUTE_FERRY,
	ROUTE_CABLE_TRAM,
	ROUTE_AERIAL_LIFT,
	ROUTE_FUNICULAR,
	ROUTE_TROLLEYBUS = 11,
	ROUTE_MONORAIL
} BasicRouteType;

/* The basic type that takes in an extended route_type. Others, such as air or taxi, stay. */
static inline int32
basic_route_type(int32 type)
{
	static const struct
	{
		int32 first, last;
		BasicRouteType basic;
	} ranges[] = {{100, 199, ROUTE_RAIL},          {200, 299, ROUTE_BUS},
	              {300, 399, ROUTE_RAIL},          {405, 405, ROUTE_MONORAIL},
	              {400, 699, ROUTE_METRO},         {700, 799, ROUTE_BUS},
	              {800, 899, ROUTE_TROLLEYBUS},    {900, 999, ROUTE_TRAM},
	              {1000, 1099, ROUTE_FERRY},       {1200, 1299, ROUTE_FERRY},
	              {1300, 1399, ROUTE_AERIAL_LIFT}, {1400, 1499, ROUTE_FUNICULAR},
	              {1701, 1701, ROUTE_CABLE_TRAM}};

	for (int i = 0; i < lengthof(ranges); i++)
		if (type >= ranges[i].first && type <= ranges[i].last)
			return ranges[i].basic;
	return type;
}

/* Is a route of this type meant when somebody asks for `wanted`? */
static inline bool
route_type_matches(int32 type, int32 wanted)
{
	return type == wanted || basic_route_type(type) == wanted;
}

#endif
