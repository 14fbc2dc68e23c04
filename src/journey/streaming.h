/*
 * streaming.h
 *		The body of a search function that returns a row at a time, and never holds them all.
 */
#ifndef CFARE_JOURNEY_STREAMING_H
#define CFARE_JOURNEY_STREAMING_H

#include "journey/call_site.h"
#include "sql/results.h"

typedef struct RowStream
{
	/* Gives the state, or NULL for no rows. What it allocates lasts until the last row is read. */
	void *(*start)(CallSite *site);

	/* Fills in the next row; false at the end. */
	bool (*next)(void *state, ResultRow *row);
} RowStream;

extern Datum stream_rows(FunctionCallInfo fcinfo, const RowStream *stream);

#endif
