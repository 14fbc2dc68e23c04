/*
 * output.h
 *		Result rows of the functions for path sets.
 *
 * A set has up to millions of rows, so their values are built in buffers that are used again.
 * With array_of from sql/results.h, listing passenger routes takes about 30% longer.
 */
#ifndef CFARE_PATHS_OUTPUT_H
#define CFARE_PATHS_OUTPUT_H

#include "utils/array.h"

#include "paths/digraph.h"

/* All zeros is an unused buffer. A value lasts until the buffer's next use. */
typedef VECTOR(char) ArrayBuffer;

/* The ids of arcs, or the texts with these numbers, in reverse order. */
extern Datum output_arc_ids_reversed(ArrayBuffer *buffer, const Digraph *graph,
                                     const IntVector *arcs);
extern Datum output_texts_reversed(ArrayBuffer *buffer, text *const *texts,
                                   const IntVector *numbers);

/* Remembers recent conversions. All zeros is empty. A value lasts until the next call. */
typedef struct NumericCache
{
	Length costs[1024];
	Numeric numerics[1024];
} NumericCache;

extern Datum output_cached_numeric(NumericCache *cache, Length cost, int32 scale);

#endif
