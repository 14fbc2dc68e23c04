/*
 * margins.h
 *		How much more the holder of one ticket can come to pay than the holder of another.
 *
 * margin   the most by which the first rider's further payments, the present ticket included, can
 *          exceed the second's when both take the same steps
 *
 * Whoever has paid less by the margin is never dearer.
 */
#ifndef CFARE_FARE_GRAPH_MARGINS_H
#define CFARE_FARE_GRAPH_MARGINS_H

#include "fare/graph/dominance.h"

/* What a relaxed fare leaves to the rider. */
typedef enum Leeway
{
	LEEWAY_NONE,
	LEEWAY_EARLY_RENEWAL, /* to renew at any transfer at which a much older ticket would */
	LEEWAY_ANY_TIME       /* to take each step as if at any time */
} Leeway;

/* The rules under which two riders are compared. */
typedef struct MarginTerms
{
	int16 leeway;   /* a Leeway */
	int16 renewals; /* the most that the second rider can still afford, or ANY_RENEWALS */
} MarginTerms;

#define ANY_RENEWALS 14

/* Either may be MONEY_UNKNOWN, for no limit. */
typedef struct Margin
{
	Money whole;
	Money beside_metres; /* without `rate` times the metres that the first rider is ahead */
	int64 rate;
} Margin;

extern Margin price_margin(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference,
                           MarginTerms terms);

/* Is the first rider never dearer, having paid `saved` less and ridden `metres` more? */
static inline bool
covers_margin(const Model *model, const Margin *margin, Money saved, int64 metres)
{
	if (saved >= margin->whole)
		return true;
	if (margin->beside_metres == MONEY_UNKNOWN)
		return false;

	/* The metres are paid in whole cents. */
	Money left = saved - margin->beside_metres;

	if (model->cent != 1)
		left = left / model->cent - (left % model->cent < 0);
	return (int128) left * model->rate_units >= (int128) margin->rate * metres;
}

#endif
