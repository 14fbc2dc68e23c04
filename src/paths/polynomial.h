/*
 * polynomial.h
 *		Tropical polynomials: the minimum of sums of a constant and variables.
 *
 * A variable is named by the id of an arc. The stored form is the canonical text.
 */
#ifndef CFARE_PATHS_POLYNOMIAL_H
#define CFARE_PATHS_POLYNOMIAL_H

#include "utils/jsonb.h"
#include "utils/numeric.h"

#include "support/vector.h"

#define POLYNOMIAL_MAX_MONOMIALS 1000000
#define POLYNOMIAL_MAX_FACTORS 20000000
#define POLYNOMIAL_MAX_POWER 1000000
#define POLYNOMIAL_MAX_DIGITS 60

typedef struct Factor
{
	int64 variable; /* first, for compare_int64 */
	int64 power;
} Factor;

typedef struct Monomial
{
	Numeric constant;
	int32 first_factor, nfactors;
} Monomial;

/* All zeros has no monomials, and is infinity. */
typedef struct Polynomial
{
	VECTOR(Monomial) monomials;
	VECTOR(Factor) factors;
} Polynomial;

/* Starts a new monomial, and multiplies the last one by a power of a variable. */
extern void polynomial_add_monomial(Polynomial *polynomial, Numeric constant);
extern void polynomial_add_factor(Polynomial *polynomial, Factor factor);

/* Orders the factors and monomials, and merges those with the same variables. */
extern void polynomial_normalize(Polynomial *polynomial);

extern Polynomial polynomial_multiply(const Polynomial *a, const Polynomial *b);

/* Adds the monomials of the text. */
extern void polynomial_parse(Polynomial *polynomial, const char *text);

/* The stored form; the polynomial is normalized on the way. */
extern text *polynomial_store(Polynomial *polynomial);

/* The value at a scenario, which is an object of numbers by variable; NULL for infinity. */
extern Numeric polynomial_evaluate(const Polynomial *polynomial, Jsonb *scenario);

/* Is a < b, or else a <= b, everywhere within the bounds, an object of pairs by variable? */
extern bool polynomial_is_below(const Polynomial *a, const Polynomial *b, Jsonb *bounds,
                                bool strictly);

static inline Factor *
monomial_factors(const Polynomial *polynomial, const Monomial *monomial)
{
	return monomial->nfactors > 0 ? polynomial->factors.items + monomial->first_factor : NULL;
}

#endif
