/*
 * polynomial_values.c
 *		Tropical polynomials at a scenario, and their dominance over all scenarios.
 *
 * a is below b if it is below each monomial m of b. The difference a - m is greatest with a
 * variable at its lower bound if no monomial of a has it more often than m, and at its upper
 * bound if none has it less often. For paths that is the best scenario of m. Any variables
 * that remain are left to a linear program.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/arithmetic.h"
#include "paths/maximin.h"
#include "paths/polynomial.h"
#include "support/work_memory.h"

typedef struct VariableBounds
{
	Numeric lower, upper;
} VariableBounds;

/* A JSON number. Its digits are limited, since a step of numeric arithmetic cannot be cancelled. */
static Numeric
checked_number(const JsonbValue *value, int64 variable, const char *form)
{
	if (value == NULL || value->type != jbvNumeric)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the entry for x%lld is not %s", (long long) variable, form));

	char *digits =
	    DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric)));

	if (strlen(digits) > POLYNOMIAL_MAX_DIGITS + 2)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("the entry for x%lld has more than %d digits", (long long) variable,
		               POLYNOMIAL_MAX_DIGITS));
	pfree(digits);
	return value->val.numeric;
}

static JsonbValue
entry_for(Jsonb *object, int64 variable, const char *what)
{
	char key[MAXINT8LEN + 1];
	int length = pg_lltoa(variable, key);
	JsonbValue value;

	CHECK_FOR_INTERRUPTS();
	if (!JB_ROOT_IS_OBJECT(object) ||
	    getKeyJsonValueFromContainer(&object->root, key, length, &value) == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("x%s has no entry in the %s", key, what),
		        errhint("Give a JSON object with the key \"%s\".", key));
	return value;
}

static Numeric
cost_in(Jsonb *scenario, int64 variable)
{
	JsonbValue value = entry_for(scenario, variable, "scenario");

	return checked_number(&value, variable, "a number");
}

static VariableBounds
bounds_in(Jsonb *all, int64 variable)
{
	JsonbValue value = entry_for(all, variable, "bounds");
	Numeric ends[2];
	bool pair = value.type == jbvBinary && JsonContainerIsArray(value.val.binary.data) &&
	            JsonContainerSize(value.val.binary.data) == 2;

	for (int i = 0; i < 2; i++)
		ends[i] =
		    checked_number(pair ? getIthJsonbValueFromContainer(value.val.binary.data, i) : NULL,
		                   variable, "a pair [lower, upper]");
	if (compare_numerics(ends[0], ends[1]) > 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the lower bound of x%lld is above its upper bound", (long long) variable));
	return (VariableBounds){ends[0], ends[1]};
}

static Numeric
upper_in(Jsonb *bounds, int64 variable)
{
	return bounds_in(bounds, variable).upper;
}

/* The value of each monomial. */
static Numeric *
monomial_values(const Polynomial *polynomial, Jsonb *object, Numeric (*value_in)(Jsonb *, int64))
{
	Numeric *values = new_array(Numeric, polynomial->monomials.count);
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "cfare monomial", ALLOCSET_SMALL_SIZES);

	for (int32 i = 0; i < polynomial->monomials.count; i++)
	{
		const Monomial *monomial = &polynomial->monomials.items[i];
		const Factor *factors = monomial_factors(polynomial, monomial);
		Numeric sum = monomial->constant;

		MemoryContextSwitchTo(scratch);
		for (int32 j = 0; j < monomial->nfactors; j++)
			sum = add_multiple(sum, factors[j].power, value_in(object, factors[j].variable));
		MemoryContextSwitchTo(caller);
		values[i] = DatumGetNumericCopy(NumericGetDatum(sum));
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	return values;
}

Numeric
polynomial_evaluate(const Polynomial *polynomial, Jsonb *scenario)
{
	return least_numeric(monomial_values(polynomial, scenario, cost_in),
	                     polynomial->monomials.count);
}

/* The power of a variable in the monomial with that number; 0 if it does not occur. */
static int64
power_in(const Polynomial *polynomial, int32 number, int64 variable)
{
	const Monomial *monomial = &polynomial->monomials.items[number];
	const Factor *factors = monomial_factors(polynomial, monomial);
	int32 i = FIRST_NOT(0, monomial->nfactors, factors[at].variable < variable);

	return i < monomial->nfactors && factors[i].variable == variable ? factors[i].power : 0;
}

/* Adds slopes[i] * width to each offset. */
static void
move_to_lower_bound(Maximin *problem, const int64 *slopes, Numeric width)
{
	for (int32 i = 0; i < problem->nfunctions; i++)
		if (slopes[i] > 0)
		{
			Numeric before = problem->offsets[i];

			CHECK_FOR_INTERRUPTS();
			problem->offsets[i] = add_multiple(before, slopes[i], width);
			pfree(before);
		}
}

/* The sign of the greatest value that the least function takes as the undecided variables vary. */
static int
sign_of_maximum(Maximin *problem, const Polynomial *a, const Factor *undecided)
{
	int32 n = problem->nfunctions, k = problem->nvariables;

	if (k == 0)
		return compare_numerics(least_numeric(problem->offsets, n), int64_to_numeric(0));
	if ((int64) (n + k) * k > MAXIMIN_MAX_SIZE)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the polynomials are too large to compare"),
		        errdetail("%d variables occur with higher and with lower powers in %d monomials.",
		                  k, n));
	problem->slopes = new_array(int64, n * k);
	for (int32 i = 0; i < n; i++)
		for (int32 j = 0; j < k; j++)
			problem->slopes[i * k + j] = undecided[j].power - power_in(a, i, undecided[j].variable);
	return maximin_sign(problem);
}

/* The sign of the greatest a - m. The unknowns are the distances from the upper bounds. */
static int
greatest_difference(const Polynomial *a, const Numeric *a_at_upper, const Factor *factors,
                    int32 nfactors, Numeric m_at_upper, Jsonb *all_bounds)
{
	int32 count = a->monomials.count;
	Maximin problem = {.nfunctions = count,
	                   .offsets = new_array(Numeric, count),
	                   .widths = new_array(Numeric, nfactors)};
	Factor *undecided = new_array(Factor, nfactors);
	int64 *slopes = new_array(int64, count);

	for (int32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		problem.offsets[i] = apply(numeric_sub, a_at_upper[i], m_at_upper);
	}
	for (int32 j = 0; j < nfactors; j++)
	{
		VariableBounds bounds = bounds_in(all_bounds, factors[j].variable);
		Numeric width = apply(numeric_sub, bounds.upper, bounds.lower);
		bool rises = false, falls = false;

		for (int32 i = 0; i < count; i++)
		{
			slopes[i] = factors[j].power - power_in(a, i, factors[j].variable);
			rises |= slopes[i] > 0;
			falls |= slopes[i] < 0;
		}
		if (rises && falls)
		{
			undecided[problem.nvariables] = factors[j];
			problem.widths[problem.nvariables++] = width;
		}
		else if (rises)
			move_to_lower_bound(&problem, slopes, width);
	}
	return sign_of_maximum(&problem, a, undecided);
}

bool
polynomial_is_below(const Polynomial *a, const Polynomial *b, Jsonb *bounds, bool strictly)
{
	Numeric *a_at_upper = monomial_values(a, bounds, upper_in);
	Numeric *b_at_upper = monomial_values(b, bounds, upper_in);
	bool below = true;

	if (a->monomials.count == 0)
		return !strictly && b->monomials.count == 0;

	MemoryContext caller = enter_work_memory("cfare dominance");

	for (int32 i = 0; i < b->monomials.count && below; i++)
	{
		const Monomial *monomial = &b->monomials.items[i];
		int sign = greatest_difference(a, a_at_upper, monomial_factors(b, monomial),
		                               monomial->nfactors, b_at_upper[i], bounds);

		below = strictly ? sign < 0 : sign <= 0;
		MemoryContextReset(CurrentMemoryContext);
	}
	leave_work_memory(caller);
	return below;
}
