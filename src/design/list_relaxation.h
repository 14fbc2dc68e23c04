/*
 * list_relaxation.h
 *		A lower bound on the cost of the price lists within a box, by Lagrangian relaxation.
 */
#ifndef CFARE_DESIGN_LIST_RELAXATION_H
#define CFARE_DESIGN_LIST_RELAXATION_H

#include "design/conditions.h"
#include "design/price_curves.h"

/* So many conditions of no_stopover get a multiplier. Branching sees to any others. */
#define MOST_SPLITS 14

/* The demand by the number of zones that it pays for. */
typedef struct ListDemand
{
	PriceRules rules;
	int32 ncounts;
	const int64 *passengers; /* [market * ncounts + count - 1] */
} ListDemand;

/* The passengers of a market who pay for k + 1 zones. */
static inline int64
list_passengers(ListDemand demand, int32 k, MarketIndex market)
{
	return demand.passengers[(Size) market * demand.ncounts + k];
}

/* The prices that each count may have. */
typedef struct ListBox
{
	PriceSteps *low, *high;
} ListBox;

/* A value for each count and price, and how wrong a sum over the counts can be. */
typedef struct ListTable
{
	double *values;
	double error;
} ListTable;

typedef struct ListMultipliers
{
	Multipliers rules;
	double splits[MOST_SPLITS];
} ListMultipliers;

typedef struct ListRelaxation
{
	const Policy *policy;
	ListDemand demand;
	int32 nprices;
	ListTable costs, revenues, overs;
	double target;
	int32 nsplits;
	TicketSplit splits[MOST_SPLITS];
	int64 work;

	/* Is called with each list that may keep the rules and cost no more than *cutoff. */
	void (*offer)(struct ListRelaxation *relaxation, const PriceSteps *list);
	const double *cutoff;

	/* What relax_box found: the multipliers of its bound, and the mix of lists that attains it. */
	ListMultipliers multipliers;
	double *mean;
	PriceSteps *spread;

	/* What least_weighted_cost found: the list, and the least sum up to each count and price. */
	PriceSteps *list;
	double *weighted, *sums;
	double offset; /* from the sum of weighted costs to the bound */
	PriceSteps *basis_lists;
} ListRelaxation;

/* For the prices below `nprices`. The caller sets `offer` and `cutoff`. */
extern void relaxation_init(ListRelaxation *relaxation, const Policy *policy, ListDemand demand,
                            int32 nprices);

static inline double *
table_row(const ListRelaxation *relaxation, double *values, int32 k)
{
	return values + (Size) k * relaxation->nprices;
}

/* The bound for these multipliers. With rising prices, both ends of the box must rise too. */
extern double least_weighted_cost(ListRelaxation *relaxation, ListBox box,
                                  const ListMultipliers *by);

/* The best bound that it finds, starting from the relaxation's multipliers. */
extern double relax_box(ListRelaxation *relaxation, ListBox box);

/* Cuts off the prices with which the bound for the relaxation's multipliers passes the cutoff. */
extern void narrow_box(ListRelaxation *relaxation, ListBox box);

#endif
