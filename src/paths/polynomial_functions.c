/*
 * polynomial_functions.c
 *		The SQL functions of the type tropical.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "paths/arguments.h"
#include "paths/polynomial.h"

#define SUM_MAX_BYTES (256 * 1024 * 1024)

static Polynomial
parsed(const char *text)
{
	Polynomial polynomial = {0};

	polynomial_parse(&polynomial, text);
	return polynomial;
}

#define GETARG_POLYNOMIAL(number) parsed(text_to_cstring(PG_GETARG_TEXT_PP(number)))

static Datum
stored(Polynomial polynomial)
{
	return PointerGetDatum(polynomial_store(&polynomial));
}

PG_FUNCTION_INFO_V1(cfare_tropical_in);
Datum
cfare_tropical_in(PG_FUNCTION_ARGS)
{
	return stored(parsed(PG_GETARG_CSTRING(0)));
}

PG_FUNCTION_INFO_V1(cfare_tropical_recv);
Datum
cfare_tropical_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length;

	return stored(parsed(pq_getmsgtext(message, message->len - message->cursor, &length)));
}

PG_FUNCTION_INFO_V1(cfare_monomial);
Datum
cfare_monomial(PG_FUNCTION_ARGS)
{
	Polynomial polynomial = {0};
	int32 count;
	const int64 *ids = path_argument(PG_GETARG_ARRAYTYPE_P(0), &count);

	polynomial_add_monomial(&polynomial, PG_GETARG_NUMERIC(1));
	for (int32 i = 0; i < count; i++)
		polynomial_add_factor(&polynomial, (Factor){ids[i], 1});
	return stored(polynomial);
}

PG_FUNCTION_INFO_V1(cfare_tropical_add);
Datum
cfare_tropical_add(PG_FUNCTION_ARGS)
{
	Polynomial sum = GETARG_POLYNOMIAL(0);

	polynomial_parse(&sum, text_to_cstring(PG_GETARG_TEXT_PP(1)));
	return stored(sum);
}

PG_FUNCTION_INFO_V1(cfare_tropical_multiply);
Datum
cfare_tropical_multiply(PG_FUNCTION_ARGS)
{
	Polynomial a = GETARG_POLYNOMIAL(0), b = GETARG_POLYNOMIAL(1);

	return stored(polynomial_multiply(&a, &b));
}

/* The state is the distinct texts so far, since the sum is idempotent. */
PG_FUNCTION_INFO_V1(cfare_tropical_sum_step);
Datum
cfare_tropical_sum_step(PG_FUNCTION_ARGS)
{
	Names *terms = PG_ARGISNULL(0) ? NULL : (Names *) PG_GETARG_POINTER(0);
	MemoryContext state;

	if (!AggCheckCallContext(fcinfo, &state))
		elog(ERROR, "cfare_tropical_sum_step was called outside an aggregate");
	if (!PG_ARGISNULL(1))
	{
		char *term = text_to_cstring(PG_GETARG_TEXT_PP(1));
		MemoryContext caller = MemoryContextSwitchTo(state);

		if (terms == NULL)
			terms = palloc0(sizeof(Names));
		names_add(terms, term);
		MemoryContextSwitchTo(caller);
		if (terms->text.count > SUM_MAX_BYTES || names_count(terms) > POLYNOMIAL_MAX_MONOMIALS)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("a tropical sum has at most %d distinct terms, of %d MB in all",
			               POLYNOMIAL_MAX_MONOMIALS, SUM_MAX_BYTES >> 20));
	}
	if (terms == NULL)
		PG_RETURN_NULL();
	PG_RETURN_POINTER(terms);
}

PG_FUNCTION_INFO_V1(cfare_tropical_sum_final);
Datum
cfare_tropical_sum_final(PG_FUNCTION_ARGS)
{
	const Names *terms = (const Names *) PG_GETARG_POINTER(0);
	Polynomial sum = {0};

	for (int32 i = 0; i < names_count(terms); i++)
		polynomial_parse(&sum, name_of(terms, i));
	return stored(sum);
}

PG_FUNCTION_INFO_V1(cfare_tropical_value);
Datum
cfare_tropical_value(PG_FUNCTION_ARGS)
{
	Polynomial polynomial = GETARG_POLYNOMIAL(0);
	Numeric value = polynomial_evaluate(&polynomial, PG_GETARG_JSONB_P(1));

	if (value == NULL)
		return DirectFunctionCall3(numeric_in, CStringGetDatum("Infinity"),
		                           ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	PG_RETURN_NUMERIC(value);
}

PG_FUNCTION_INFO_V1(cfare_dominates);
Datum
cfare_dominates(PG_FUNCTION_ARGS)
{
	Polynomial a = GETARG_POLYNOMIAL(0), b = GETARG_POLYNOMIAL(1);

	PG_RETURN_BOOL(polynomial_is_below(&a, &b, PG_GETARG_JSONB_P(2), true));
}

PG_FUNCTION_INFO_V1(cfare_weakly_dominates);
Datum
cfare_weakly_dominates(PG_FUNCTION_ARGS)
{
	Polynomial a = GETARG_POLYNOMIAL(0), b = GETARG_POLYNOMIAL(1);
	Jsonb *bounds = PG_GETARG_JSONB_P(2);

	PG_RETURN_BOOL(polynomial_is_below(&a, &b, bounds, false) &&
	               (PG_GETARG_BOOL(3) || !polynomial_is_below(&b, &a, bounds, false)));
}
