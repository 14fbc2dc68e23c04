/*
 * streaming.c
 *		The body of a search function that returns a row at a time, and never holds them all.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "journey/streaming.h"

typedef struct OpenStream
{
	MemoryContext memory;
	TupleDesc columns;
	void *state;
} OpenStream;

static OpenStream *
open_stream(CallSite *site, const RowStream *stream)
{
	FunctionCallInfo fcinfo = site->args->call;
	MemoryContext caller = MemoryContextSwitchTo(
	    AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "cfare matrix", ALLOCSET_DEFAULT_SIZES));
	OpenStream *open = palloc(sizeof(OpenStream));

	open->memory = CurrentMemoryContext;
	open->columns = result_columns(fcinfo);
	open->state = stream->start(site);
	MemoryContextSwitchTo(caller);
	return open;
}

/* Also runs when the executor stops early, as for a LIMIT or a rescan. */
static void
close_stream(Datum argument)
{
	CallSite *site = (CallSite *) DatumGetPointer(argument);

	MemoryContextDelete(((OpenStream *) site->own)->memory);
	site->own = NULL;
}

Datum
stream_rows(FunctionCallInfo fcinfo, const RowStream *stream)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	CallSite *site = call_site(fcinfo);
	ResultRow row;

	if (result == NULL || !IsA(result, ReturnSetInfo))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("set-valued function called in context that cannot accept a set"));
	if (site->own == NULL)
	{
		site->own = open_stream(site, stream);
		RegisterExprContextCallback(result->econtext, close_stream, PointerGetDatum(site));
	}

	const OpenStream *open = site->own;

	row.count = 0;
	if (open->state != NULL && stream->next(open->state, &row))
	{
		result->isDone = ExprMultipleResult;
		return row_to_record(open->columns, &row);
	}
	UnregisterExprContextCallback(result->econtext, close_stream, PointerGetDatum(site));
	close_stream(PointerGetDatum(site));
	result->isDone = ExprEndResult;
	PG_RETURN_NULL();
}
