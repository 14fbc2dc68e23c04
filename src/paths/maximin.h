/*
 * maximin.h
 *		The greatest value, within a box, of the least of some linear functions, exactly.
 */
#ifndef CFARE_PATHS_MAXIMIN_H
#define CFARE_PATHS_MAXIMIN_H

#include "utils/numeric.h"

/*
 * Function i is offsets[i] plus the sum over j of slopes[i * nvariables + j] * y[j], where 0 <=
 * y[j] <= widths[j].
 */
typedef struct Maximin
{
	int32 nfunctions, nvariables; /* at least 1 each */
	Numeric *offsets, *widths;
	int64 *slopes;
} Maximin;

/* The most entries, (nfunctions + nvariables) * nvariables, that a problem may have. */
#define MAXIMIN_MAX_SIZE 1000000

/* Below, at or above zero as that value is. */
extern int maximin_sign(const Maximin *problem);

#endif
