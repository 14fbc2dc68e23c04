/*
 * records.h
 *		For the functions that answer an unusable record with NULL and a reason.
 */
#ifndef CFARE_RECORDS_RECORDS_H
#define CFARE_RECORDS_RECORDS_H

#include "journey/legs.h"
#include "journey/query.h"

/* Kept in CallSite.own. */
typedef struct RecordSite
{
	TupleDesc columns; /* of the result: one or two values, and then the problem */

	/* By stop: its calls. Made when first needed, and forgotten when the site reopens. */
	IntVector call_index;
	VECTOR(struct PatternCall) calls;
} RecordSite;

extern RecordSite *record_site(CallSite *site);

/* The result: the values without a problem, or nulls and the problem. */
extern Datum record_answer(CallSite *site, ResultRow *row);
extern Datum record_problem(CallSite *site, const char *problem);

#endif
