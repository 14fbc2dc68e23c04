/*
 * records.h
 *		For the functions that answer an unusable record with NULL and a reason.
 */
#ifndef CFARE_RECORDS_RECORDS_H
#define CFARE_RECORDS_RECORDS_H

#include "journey/legs.h"

/* Kept in CallSite.own. */
typedef struct RecordSite
{
	TupleDesc columns; /* of the result: one or two values, and then the problem */

	/* By stop: its calls. Made when first needed, and forgotten when the site reopens. */
	IntVector call_index;
	VECTOR(struct PatternCall) calls;
} RecordSite;

extern RecordSite *record_site(CallSite *site);

/* Result rows. A `second` of 0 is NULL, or no column at all. */
extern Datum record_answer(CallSite *site, Datum first, Datum second);
extern Datum record_problem(CallSite *site, const char *problem);

#endif
