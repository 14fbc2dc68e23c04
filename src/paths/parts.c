/*
 * parts.c
 *		Returns a network as rows of cfare._network_part.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "paths/parts.h"

static Datum
text_or_null(const char *value)
{
	return value != NULL ? CStringGetTextDatum(value) : (Datum) 0;
}

void
network_part_return(FunctionCallInfo fcinfo, NetworkPart part)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Datum values[] = {text_or_null(part.kind),      Int64GetDatum(part.id),
	                  text_or_null(part.stop_id),   text_or_null(part.line_id),
	                  text_or_null(part.direction), NumericGetDatum(int64_to_numeric(part.headway)),
	                  Int64GetDatum(part.source),   Int64GetDatum(part.target),
	                  PointerGetDatum(part.lower),  PointerGetDatum(part.upper),
	                  text_or_null(part.cell)};
	bool nulls[lengthof(values)] = {false,
	                                false,
	                                part.stop_id == NULL,
	                                part.line_id == NULL,
	                                part.direction == NULL,
	                                part.headway == 0,
	                                false,
	                                false,
	                                part.lower == NULL,
	                                part.upper == NULL,
	                                part.cell == NULL};

	CHECK_FOR_INTERRUPTS();
	if (tuplestore_tuple_count(result->setResult) > DIGRAPH_MAX_ARCS)
		ereport(
		    ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		    errmsg("a network is built from at most %d events and activities", DIGRAPH_MAX_ARCS));
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}
