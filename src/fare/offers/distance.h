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
#include "support/decimal.h"
#include "timetable/traits.h"

/* Bit t stands for table t. A set also holds the tables that are nowhere dearer than a member. */
typedef int32 TableSet;

/* The set of a class without a table. It has all bits, so every union with it is UNPRICED too. */
#define UNPRICED ((TableSet) NONE)

/* From `from` on, the fare is base + rate * metres, in a unit that makes all of these whole. */
typedef struct Piece
{
	int128 base, rate;
	int128 cap; /* the cheapest ticket for a longer distance in a later piece */
	int32 from; /* metres */
} Piece;

typedef struct DistanceTable
{
	VECTOR(Piece) pieces;
	TableSet covers; /* the tables that are nowhere dearer, itself included */
} DistanceTable;

typedef struct DistanceTables
{
	const char *model;
	VECTOR(DistanceTable) tables;
	TableSet *of_class;
	TableSet of_every_class; /* what any first boarding brings */
	Money round_to;
	int128 rounding_step; /* the same, in the unit of a Piece */
} DistanceTables;

extern DistanceTables distance_tables_read(const char *model, const Names *classes, int scale,
                                           Money round_to);

/* 0 for the empty set, and MONEY_UNKNOWN for UNPRICED. */
extern Money distance_price(const DistanceTables *distance, TableSet used, int32 metres);

/* Division of 128 bits is a slow library call, and most fractions are cancelled down to 32. */
static inline uint128
quotient(uint128 dividend, uint128 divisor)
{
	return likely((dividend | divisor) <= PG_UINT32_MAX) ? (uint32) dividend / (uint32) divisor
	                                                     : dividend / divisor;
}

#endif
