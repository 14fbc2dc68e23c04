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

#endif
