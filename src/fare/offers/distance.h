/*
 * distance.h
 *		Fares that are piecewise affine in the distance, with a table for each class of train.
 *
 * A journey costs the most that any table of its classes asks for its whole distance. A ticket
 * for a longer distance serves too, so a price never falls with the distance.
 */
#ifndef CFARE_FARE_OFFERS_DISTANCE_H
#define CFARE_FARE_OFFERS_DISTANCE_H

#include "fare/money.h"
#include "timetable/traits.h"

/* Bit t stands for table t. A set also holds the tables that are nowhere dearer than a member. */
typedef int32 TableSet;

/* That of a class without a table; it absorbs any other. */
#define UNPRICED ((TableSet) NONE)

/* Amounts here count a unit of which every rate for one metre is a whole multiple. */
typedef struct Piece
{
	int128 base, rate;
	int128 cap; /* the least at which a later piece starts */
	int32 from; /* metres */
} Piece;

typedef struct DistanceTable
{
	VECTOR(Piece) pieces;
	TableSet covers; /* itself included */
} DistanceTable;

typedef struct DistanceTables
{
	const char *model;
	VECTOR(DistanceTable) tables;
	TableSet *of_class;
	TableSet of_every_class;
	Money round_to;
	int128 rounding_step; /* the same, in the unit of a Piece */
} DistanceTables;

extern DistanceTables distance_tables_read(const char *model, const Names *classes, int scale,
                                           Money round_to);

/* 0 for the empty set, and MONEY_UNKNOWN for UNPRICED. */
extern Money distance_price(const DistanceTables *distance, TableSet used, int32 metres);

/* Euclid's algorithm, for numbers that are not negative. */
static inline int128
common_divisor(int128 a, int128 b)
{
	while (b != 0)
	{
		int128 rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* Most fractions are cancelled down to sizes that the processor divides by itself. */
static inline uint128
quotient(uint128 dividend, uint128 divisor)
{
	return likely((dividend | divisor) <= PG_UINT32_MAX) ? (uint32) dividend / (uint32) divisor
	                                                     : dividend / divisor;
}

static inline int64
power_of_ten(int exponent)
{
	int64 power = 1;

	while (exponent-- > 0)
		power *= 10;
	return power;
}

#endif
