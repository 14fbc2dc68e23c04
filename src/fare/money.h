/*
 * money.h
 *		Exact amounts as integers, in the smallest decimal unit that a tariff uses.
 */
#ifndef CFARE_FARE_MONEY_H
#define CFARE_FARE_MONEY_H

#include "utils/numeric.h"

typedef int64 Money;

/* An unknown price is dearer than any other. Sums of a few of these bounds do not overflow. */
#define MONEY_UNKNOWN (PG_INT64_MAX / 4)
#define MONEY_LEAST (-MONEY_UNKNOWN)

/* No amount of a tariff is larger, so thousands of them can be added. */
#define MONEY_LIMIT INT64CONST(100000000000000)

/* The decimal places that an amount shows, less any zeros past the sixth. */
extern int money_scale(Numeric amount);

/* Amount times 10^scale, rounded down. `what` names it in the error for NaN or too much. */
extern Money money_from_numeric(Numeric amount, int scale, const char *what);

extern Numeric money_to_numeric(Money amount, int scale);

#endif
