/*
 * median.h
 *		Weighted medians of exact fractions, in expected linear time.
 */
#ifndef CFARE_DESIGN_MEDIAN_H
#define CFARE_DESIGN_MEDIAN_H

#include "design/amounts.h"

/* The term weight * |value - x * factor| of a sum. Weight and factor are positive. */
typedef struct AbsTerm
{
	int64 value;
	int64 factor;
	int64 weight;
	int32 tag; /* the caller's */
} AbsTerm;

/* A term whose value / factor is the least x that minimises their sum. Reorders the terms. */
extern AbsTerm lower_median(AbsTerm *terms, int32 count);

extern void sort_by_value(AbsTerm *terms, int32 count);

#endif
