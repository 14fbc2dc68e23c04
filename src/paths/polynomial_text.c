/*
 * polynomial_text.c
 *		The text of tropical polynomials.
 *
 *		polynomial = "infinity" | monomial | "min(" monomial { "," monomial } ")"
 *		monomial   = term { "+" term | "-" number }
 *		term       = [ "-" ] number | [ digits "*" ] "x" [ "-" ] digits
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/scansup.h"

#include "paths/arithmetic.h"
#include "paths/polynomial.h"

#define DIGITS "0123456789"
#define QUOTED_BYTES 30

typedef struct PolynomialParser
{
	const char *text, *at;
	Polynomial *polynomial;
	Numeric zero;
} PolynomialParser;

static void
expected(const PolynomialParser *parser, const char *what)
{
	int quoted = pg_mbcliplen(parser->at, strnlen(parser->at, QUOTED_BYTES + 8), QUOTED_BYTES);

	ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
	        *parser->at == '\0'
	            ? errmsg("invalid tropical polynomial: expected %s at the end", what)
	            : errmsg("invalid tropical polynomial: expected %s at character %d, \"%.*s\"", what,
	                     (int) (parser->at - parser->text) + 1, quoted, parser->at),
	        errhint("Write it like min(x1 + x4, 2.5 + 2*x5)."));
}

static void
refuse_constant(void)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("a constant of a tropical polynomial is finite and has at most %d digits",
	               POLYNOMIAL_MAX_DIGITS));
}

static void
skip_space(PolynomialParser *parser)
{
	while (scanner_isspace(*parser->at))
		parser->at++;
}

/* Words are lower case here and of any case in the text, whatever the locale. */
static bool
take(PolynomialParser *parser, const char *word)
{
	int length = 0;

	skip_space(parser);
	for (; word[length] != '\0'; length++)
		if (pg_ascii_tolower(parser->at[length]) != (unsigned char) word[length])
			return false;
	parser->at += length;
	return true;
}

static int64
read_integer(PolynomialParser *parser, const char *what)
{
	char *end;

	if (strspn(parser->at + (*parser->at == '-'), DIGITS) == 0)
		expected(parser, what);
	errno = 0;

	int64 value = strtoi64(parser->at, &end, 10);

	if (errno != 0)
		expected(parser, "a number that fits a bigint");
	parser->at = end;
	return value;
}

static void
read_constant(PolynomialParser *parser, bool negative, const char *what)
{
	skip_space(parser);

	Size whole = strspn(parser->at, DIGITS);
	bool point = parser->at[whole] == '.';
	Size digits = whole + (point ? strspn(parser->at + whole + 1, DIGITS) : 0);
	char buffer[POLYNOMIAL_MAX_DIGITS + 2];

	if (digits == 0)
		expected(parser, what);
	if (digits > POLYNOMIAL_MAX_DIGITS)
		refuse_constant();
	memcpy(buffer, parser->at, digits + point);
	buffer[digits + point] = '\0';
	parser->at += digits + point;

	Monomial *monomial =
	    &parser->polynomial->monomials.items[parser->polynomial->monomials.count - 1];
	Numeric before = monomial->constant;
	Numeric number = DatumGetNumeric(DirectFunctionCall3(
	    numeric_in, CStringGetDatum(buffer), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));

	monomial->constant = apply(negative ? numeric_sub : numeric_add, before, number);
	pfree(number);
	if (before != parser->zero)
		pfree(before);
}

/* Is it digits and then a star? */
static bool
at_power(const PolynomialParser *parser)
{
	PolynomialParser ahead = *parser;

	ahead.at += strspn(ahead.at, DIGITS);
	return ahead.at != parser->at && take(&ahead, "*");
}

static void
read_term(PolynomialParser *parser)
{
	int64 power = 1;

	if (take(parser, "-"))
	{
		read_constant(parser, true, "a number");
		return;
	}
	if (at_power(parser))
	{
		power = read_integer(parser, "a whole number");
		if (!take(parser, "*") || !take(parser, "x"))
			expected(parser, "a variable");
	}
	else if (!take(parser, "x"))
	{
		read_constant(parser, false, "a number or a variable");
		return;
	}
	polynomial_add_factor(parser->polynomial,
	                      (Factor){read_integer(parser, "the id of a variable"), power});
}

static void
read_monomial(PolynomialParser *parser)
{
	polynomial_add_monomial(parser->polynomial, parser->zero);
	do
	{
		CHECK_FOR_INTERRUPTS();
		read_term(parser);
	} while (take(parser, "+") || *parser->at == '-');
}

void
polynomial_parse(Polynomial *polynomial, const char *text)
{
	PolynomialParser parser = {text, text, polynomial, int64_to_numeric(0)};

	if (take(&parser, "min"))
	{
		if (!take(&parser, "("))
			expected(&parser, "\"(\"");
		do
			read_monomial(&parser);
		while (take(&parser, ","));
		if (!take(&parser, ")"))
			expected(&parser, "\"+\", \",\" or \")\"");
	}
	else if (!take(&parser, "infinity"))
		read_monomial(&parser);
	skip_space(&parser);
	if (*parser.at != '\0')
		expected(&parser, "the end");
}

/* It must be possible to read what was written, or a dump could not be restored. */
static void
write_constant(StringInfo out, Numeric constant, bool alone)
{
	char *number = numeric_normalize(constant);
	Size digits = strlen(number) - (*number == '-') - (strchr(number, '.') != NULL);

	if (numeric_is_nan(constant) || numeric_is_inf(constant) || digits > POLYNOMIAL_MAX_DIGITS)
		refuse_constant();
	if (alone || strcmp(number, "0") != 0)
		appendStringInfo(out, "%s%s", number, alone ? "" : " + ");
	pfree(number);
}

static void
write_monomial(StringInfo out, const Polynomial *polynomial, const Monomial *monomial)
{
	write_constant(out, monomial->constant, monomial->nfactors == 0);
	for (int32 i = 0; i < monomial->nfactors; i++)
	{
		Factor factor = monomial_factors(polynomial, monomial)[i];

		CHECK_FOR_INTERRUPTS();
		appendStringInfoString(out, i > 0 ? " + " : "");
		if (factor.power != 1)
			appendStringInfo(out, "%lld*", (long long) factor.power);
		appendStringInfo(out, "x%lld", (long long) factor.variable);
	}
}

text *
polynomial_store(Polynomial *polynomial)
{
	StringInfoData out;

	polynomial_normalize(polynomial);

	int32 count = polynomial->monomials.count;

	initStringInfo(&out);
	appendStringInfoSpaces(&out, VARHDRSZ);
	appendStringInfoString(&out, count == 0 ? "infinity" : count > 1 ? "min(" : "");
	for (int32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		write_monomial(&out, polynomial, &polynomial->monomials.items[i]);
		appendStringInfoString(&out, i + 1 < count ? ", " : count > 1 ? ")" : "");
	}
	SET_VARSIZE(out.data, out.len);
	return (text *) out.data;
}
