/*
 * quotes.c
 *		Mends lines of CSV whose writer put values in quotes without doubling the quotes inside.
 *
 * In "Hall "North"","50.03" a reader of CSV takes the two quotes after North for one inside the
 * value, and reads on into the next column. Here such a value ends at a quote before a delimiter.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "gtfs/quotes.h"

static const char *
skip_padding(const char *at, char delimiter)
{
	while ((*at == ' ' || *at == '\t') && *at != delimiter)
		at++;
	return at;
}

/* The next delimiter, or the end of the line. */
static const char *
next_delimiter(const char *at, char delimiter)
{
	while (*at != '\0' && *at != delimiter)
		at++;
	return at;
}

static bool
is_last_in_value(const char *quote, char delimiter)
{
	char next = *skip_padding(quote + 1, delimiter);

	return next == '\0' || next == delimiter;
}

/* The first quote after the opening one that is not doubled, or NULL. */
static const char *
next_single_quote(const char *opening)
{
	const char *at = strchr(opening + 1, '"');

	while (at != NULL && at[1] == '"')
		at = strchr(at + 2, '"');
	return at;
}

bool
has_undoubled_quote(const char *line, char delimiter)
{
	for (const char *at = line;; at++)
	{
		at = skip_padding(at, delimiter);
		if (*at == '"')
		{
			if ((at = next_single_quote(at)) == NULL)
				return false;
			if (!is_last_in_value(at, delimiter))
				return true;
		}
		if (*(at = next_delimiter(at, delimiter)) == '\0')
			return false;
	}
}

/*
 * Of the quotes that could end the value, the first that leaves those inside in pairs, as in
 * "Hall "A", north". Failing that the first of all, as in "12" pipe". The search stops where
 * another quoted value starts.
 */
static const char *
likely_closing_quote(const char *opening, char delimiter)
{
	const char *first = NULL;
	bool paired = true;

	for (const char *at = opening; (at = strchr(at + 1, '"')) != NULL; paired = !paired)
	{
		if (at[-1] == delimiter)
			break;
		if (!is_last_in_value(at, delimiter))
			continue;
		if (paired)
			return at;
		if (first == NULL)
			first = at;

		const char *next = next_delimiter(at, delimiter);

		if (*next != '\0' && *skip_padding(next + 1, delimiter) == '"')
			break;
	}
	return first;
}

/* Some writers put a backslash before a quote instead of doubling it. */
static void
append_quoted(StringInfo text, const char *at, const char *end)
{
	appendStringInfoChar(text, '"');
	for (; at < end; at++)
		if (*at == '"')
			appendStringInfoString(text, "\"\"");
		else if (*at != '\\' || at + 1 == end || at[1] != '"')
			appendStringInfoChar(text, *at);
	appendStringInfoChar(text, '"');
}

/* Appends the value that starts here. Returns where it ends, or NULL if it does not. */
static const char *
mend_value(StringInfo text, const char *start, char delimiter)
{
	const char *single = *start == '"' ? next_single_quote(start) : NULL;
	const char *end = next_delimiter(start, delimiter), *closing;

	if (*start != '"' ||
	    (single != NULL && single[-1] != '\\' && is_last_in_value(single, delimiter)))
	{
		end = single != NULL ? next_delimiter(single, delimiter) : end;
		appendBinaryStringInfo(text, start, end - start);
	}
	else if ((closing = likely_closing_quote(start, delimiter)) != NULL)
	{
		append_quoted(text, start + 1, closing);
		end = next_delimiter(closing, delimiter);
	}
	else if (single != NULL && single < end)
		append_quoted(text, start, end); /* "Old Post" Inn was never put in quotes */
	else
		return NULL;
	return end;
}

char *
mend_quotes(const char *line, char delimiter)
{
	StringInfoData text;

	initStringInfo(&text);
	for (const char *at = line;; at++)
	{
		CHECK_FOR_INTERRUPTS();
		if ((at = mend_value(&text, skip_padding(at, delimiter), delimiter)) == NULL)
			return NULL;
		if (*at == '\0')
			return text.data;
		appendStringInfoChar(&text, delimiter);
	}
}
