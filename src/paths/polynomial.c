/*
 * polynomial.c
 *		Building, ordering and multiplying tropical polynomials.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/arithmetic.h"
#include "paths/polynomial.h"

static void
check_size(int64 nmonomials, int64 nfactors)
{
	if (nmonomials > POLYNOMIAL_MAX_MONOMIALS || nfactors > POLYNOMIAL_MAX_FACTORS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a tropical polynomial has at most %d monomials, with %d variables in all",
		               POLYNOMIAL_MAX_MONOMIALS, POLYNOMIAL_MAX_FACTORS));
}

static void
check_power(Factor factor)
{
	if (factor.power > POLYNOMIAL_MAX_POWER)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("x%lld occurs more than %d times in a tropical monomial",
		               (long long) factor.variable, POLYNOMIAL_MAX_POWER));
}

void
polynomial_add_monomial(Polynomial *polynomial, Numeric constant)
{
	CHECK_FOR_INTERRUPTS();
	check_size(polynomial->monomials.count + 1, 0);
	*vector_add(polynomial->monomials) = (Monomial){constant, polynomial->factors.count, 0};
}

void
polynomial_add_factor(Polynomial *polynomial, Factor factor)
{
	check_size(0, polynomial->factors.count + 1);
	check_power(factor);
	*vector_add(polynomial->factors) = factor;
	polynomial->monomials.items[polynomial->monomials.count - 1].nfactors++;
}

/*
 * Orders the factors of a monomial, adds the powers of a repeated variable and drops zero powers.
 */
static void
merge_factors(Polynomial *polynomial, Monomial *monomial)
{
	Factor *factors = monomial_factors(polynomial, monomial);
	int32 kept = 0;

	sort_items(factors, monomial->nfactors, sizeof(Factor), compare_int64);
	for (int32 i = 0; i < monomial->nfactors; i++)
		if (kept > 0 && factors[kept - 1].variable == factors[i].variable)
		{
			factors[kept - 1].power += factors[i].power;
			check_power(factors[kept - 1]);
		}
		else if (factors[i].power > 0)
			factors[kept++] = factors[i];
	monomial->nfactors = kept;
}

/* Orders monomials by their factors, whatever their constants. */
static int
compare_variables(const void *left, const void *right, void *polynomial)
{
	const Monomial *a = left, *b = right;
	const Factor *of_a = monomial_factors(polynomial, a), *of_b = monomial_factors(polynomial, b);

	CHECK_FOR_INTERRUPTS();
	for (int32 i = 0; i < a->nfactors && i < b->nfactors; i++)
	{
		ORDER_BY(of_a[i].variable, of_b[i].variable);
		ORDER_BY(of_a[i].power, of_b[i].power);
	}
	ORDER_BY(a->nfactors, b->nfactors);
	return 0;
}

void
polynomial_normalize(Polynomial *polynomial)
{
	Monomial *monomials = polynomial->monomials.items;
	int32 kept = 0;

	for (int32 i = 0; i < polynomial->monomials.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		merge_factors(polynomial, &monomials[i]);
	}
	if (polynomial->monomials.count > 1)
		qsort_arg(monomials, polynomial->monomials.count, sizeof(Monomial), compare_variables,
		          polynomial);
	for (int32 i = 0; i < polynomial->monomials.count; i++)
		if (kept == 0 || compare_variables(&monomials[kept - 1], &monomials[i], polynomial) != 0)
			monomials[kept++] = monomials[i];
		else if (compare_numerics(monomials[i].constant, monomials[kept - 1].constant) < 0)
			monomials[kept - 1] = monomials[i];
	polynomial->monomials.count = kept;
}

/* Appends a monomial's factors to the last monomial of the product. */
static void
multiply_by(Polynomial *product, const Polynomial *polynomial, const Monomial *monomial)
{
	for (int32 i = 0; i < monomial->nfactors; i++)
		polynomial_add_factor(product, monomial_factors(polynomial, monomial)[i]);
}

Polynomial
polynomial_multiply(const Polynomial *a, const Polynomial *b)
{
	Polynomial product = {0};

	check_size((int64) a->monomials.count * b->monomials.count,
	           (int64) a->monomials.count * b->factors.count +
	               (int64) b->monomials.count * a->factors.count);
	for (int32 i = 0; i < a->monomials.count; i++)
		for (int32 j = 0; j < b->monomials.count; j++)
		{
			const Monomial *left = &a->monomials.items[i], *right = &b->monomials.items[j];

			polynomial_add_monomial(&product, apply(numeric_add, left->constant, right->constant));
			multiply_by(&product, a, left);
			multiply_by(&product, b, right);
		}
	return product;
}
