/*
 * skipped_zones.h
 *		Finds the hops that seem to pass a zone which the model does not charge them for.
 */
#ifndef CFARE_FARE_GRAPH_SKIPPED_ZONES_H
#define CFARE_FARE_GRAPH_SKIPPED_ZONES_H

#include "fare/graph/overlay.h"

typedef struct SkippingHop
{
	StopIndex from, to;
	StopIndex by_way_of; /* a stop of another way between the two, in no zone of either */
} SkippingHop;

typedef VECTOR(SkippingHop) SkippingHops;

/* Each pair of stops once. A hop with a row in hop_zones is taken as it is. */
extern SkippingHops find_skipping_hops(const Overlay *overlay);

#endif
