/*
 * constants.h
 *		The constants of a condition, typed and converted by PostgreSQL's own rules.
 */
#ifndef CFARE_FARE_GRAPH_CONSTANTS_H
#define CFARE_FARE_GRAPH_CONSTANTS_H

#include "nodes/parsenodes.h"

typedef struct Constant
{
	Oid type; /* UNKNOWNOID for a bare string, whose value is a C string, or a bare NULL */
	Datum value;
	bool isnull;
} Constant;

/* The least whole numbers that are at least, and above, a constant. */
typedef struct IntegerCut
{
	int64 at_least, above;
} IntegerCut;

/* Is it made of literals, casts and plain operators alone? */
extern bool is_constant(Node *raw);

extern Constant constant_of(Node *raw);

/*
 * The constant as a value to compare with one of `type`: int8, numeric, time, text, boolean or
 * an array of those. A number keeps its own type. An error if PostgreSQL would not compare them.
 */
extern Constant constant_for(Constant constant, Oid type);

/* The Boolean result of an operator, as in the first half of `2 BETWEEN 1 AND stops`. */
extern Constant constant_comparison(Constant a, const char *symbol, Constant b);

/* The elements of an array that is not NULL. */
extern int constant_elements(Constant array, Constant **elements);

/* For a number or a time that is not NULL, in units of 10^-scale or of a second. */
extern IntegerCut constant_cut(Constant constant, int scale);

#endif
