/*
 * parts.c
 *		Returns a network as rows of cfare._network_part.
 */
#include "postgres.h"

#include "paths/parts.h"
#include "sql/results.h"

void
network_part_return(FunctionCallInfo fcinfo, NetworkPart part)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ResultRow row = {0};

	if (tuplestore_tuple_count(result->setResult) > DIGRAPH_MAX_ARCS)
		ereport(
		    ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		    errmsg("a network is built from at most %d events and activities", DIGRAPH_MAX_ARCS));
	row_add_text(&row, part.kind);
	row_add(&row, Int64GetDatum(part.id));
	row_add_text(&row, part.stop_id);
	row_add_text(&row, part.line_id);
	row_add_text(&row, part.direction);
	row_add_if(&row, part.headway != 0, NumericGetDatum(int64_to_numeric(part.headway)));
	row_add(&row, Int64GetDatum(part.source));
	row_add(&row, Int64GetDatum(part.target));
	row_add_if(&row, part.lower != NULL, NumericGetDatum(part.lower));
	row_add_if(&row, part.upper != NULL, NumericGetDatum(part.upper));
	row_add_text(&row, part.cell);
	put_row(fcinfo, &row);
}
