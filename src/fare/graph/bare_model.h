/*
 * bare_model.h
 *		A ticket graph without any feed, where stops, routes and trips are known by id alone.
 */
#ifndef CFARE_FARE_GRAPH_BARE_MODEL_H
#define CFARE_FARE_GRAPH_BARE_MODEL_H

#include "fmgr.h"

#include "fare/graph/analysis.h"

typedef struct BareModel
{
	const Model *model;
	Analysis *analysis;

	Names stops;          /* that have zones or marks, or end a hop with zones */
	IntVector zone_index; /* by stop */
	IntVector zones;
	IntVector mark_index; /* by stop + 1; first come the marks that name no stop */
	VECTOR(Mark) marks;
	IntVector hop_index, hops; /* by stop: the items of Model.hop_zones that end there */
} BareModel;

/* For a SQL function, whose fn_extra it uses; valid until that asks again. An error if unknown. */
extern const BareModel *bare_model_for(FunctionCallInfo fcinfo, const char *name);

/* The row of hop_zones with just these ids, or NULL. */
extern const HopZones *bare_model_hop(const BareModel *bare, const char *from_stop_id,
                                      const char *to_stop_id);

#endif
