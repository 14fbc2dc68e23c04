/*
 * repairs.h
 *		Changes the stored rows that turned out to be flawed once their whole file was read.
 */
#ifndef CFARE_GTFS_REPAIRS_H
#define CFARE_GTFS_REPAIRS_H

#include "gtfs/feed.h"

extern void apply_repairs(const Import *import);

#endif
