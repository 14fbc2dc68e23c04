/*
 * values.c
 *		Reads GTFS's field types. A form is accepted if it has one meaning, and never guessed at.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "mb/pg_wchar.h"
#include "pgtime.h"
#include "utils/datetime.h"
#include "utils/formatting.h"

#include "gtfs/values.h"

#define DIGITS "0123456789"
#define NO_BREAK_SPACE "\xC2\xA0"
#define MINUS_SIGN "\xE2\x88\x92"
#define LONGEST_NUMBER 60
#define MOST_HOURS 999

static bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool
is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static bool
is_no_break_space(const char *at)
{
	return at[0] == NO_BREAK_SPACE[0] && at[1] == NO_BREAK_SPACE[1] &&
	       GetDatabaseEncoding() == PG_UTF8;
}

char *
trim(char *text)
{
	while (is_space(*text) || is_no_break_space(text))
		text += is_space(*text) ? 1 : 2;

	char *end = text + strlen(text);

	while (end > text && (is_space(end[-1]) || (end > text + 1 && is_no_break_space(end - 2))))
		end -= is_space(end[-1]) ? 1 : 2;
	*end = '\0';
	return text;
}

static bool
skip(const char **text, const char *expected)
{
	Size length = strlen(expected);

	if (pg_strncasecmp(*text, expected, length) != 0)
		return false;
	*text += length;
	return true;
}

static bool
skip_char(const char **text, char expected)
{
	if (**text != expected)
		return false;
	(*text)++;
	return true;
}

static bool
skip_minus(const char **text)
{
	return !is_digit(**text) && !skip(text, "+") && (skip(text, "-") || skip(text, MINUS_SIGN));
}

/* Reads from `fewest` to `most` digits. */
static bool
read_digits(const char **text, int fewest, int most, int *number)
{
	int count = 0;

	for (*number = 0; count < most && is_digit(**text); count++)
		*number = *number * 10 + (*(*text)++ - '0');
	return count >= fewest;
}

/* Data frames write 3 as 3.0 once a column has a blank. But 3.000 may be three thousand. */
static void
skip_zero_fraction(const char **text)
{
	if (**text != '.' && **text != ',')
		return;

	Size zeros = strspn(*text + 1, "0");

	if (zeros != 3)
		*text += 1 + zeros;
}

static bool
has_exponent(const char *text)
{
	return strpbrk(text, "eE") != NULL;
}

static const char *
parse_scientific_integer(const char *text, int32 *number)
{
	double value;

	if (parse_float(text, &value) != NULL || value != floor(value))
		return "is not a whole number";
	if (fabs(value) > PG_INT32_MAX)
		return "is too large";
	*number = (int32) value;
	return NULL;
}

const char *
parse_integer(const char *text, int32 *number)
{
	if (has_exponent(text))
		return parse_scientific_integer(text, number);

	bool negative = skip_minus(&text);
	int64 value = 0;

	if (!is_digit(*text))
		return "is not a whole number";
	for (; is_digit(*text); text++)
		if ((value = value * 10 + (*text - '0')) > PG_INT32_MAX)
			return "is too large";
	skip_zero_fraction(&text);
	*number = negative ? -value : value;
	return *text == '\0' ? NULL : "is not a whole number";
}

const char *
parse_float(const char *text, double *number)
{
	bool negative = skip_minus(&text);
	Size length = strlen(text);
	char copy[LONGEST_NUMBER + 1], *end;

	if (length == 0 || length > LONGEST_NUMBER || *text == '+' || *text == '-' ||
	    strspn(text, DIGITS ".,eE+-") < length)
		return "is not a number";
	memcpy(copy, text, length + 1);
	if ((end = strchr(copy, ',')) != NULL)
		*end = '.';

	/* The server keeps LC_NUMERIC at "C". */
	*number = negative ? -strtod(copy, &end) : strtod(copy, &end);
	return *end == '\0' && isfinite(*number) ? NULL : "is not a number";
}

/* Copies the digits of a whole part, whose thousands `mark` may set apart. */
static bool
copy_whole_part(const char *text, const char *end, char mark, char **out)
{
	for (const char *at = text; at < end; at++)
	{
		bool between_groups = mark != '\0' && (end - at) % 4 == 0;

		if (between_groups ? *at != mark || at == text : !is_digit(*at))
			return false;
		if (!between_groups)
			*(*out)++ = *at;
	}
	return true;
}

const char *
parse_amount(const char *text, char delimiter, const char **amount)
{
	static const char *const wrong = "is not an amount such as 2.50";
	double value;

	/* Fifteen digits come back from a double as they were written. */
	if (has_exponent(text))
	{
		if (parse_float(text, &value) != NULL)
			return wrong;
		*amount = psprintf("%.15g", value);
		return has_exponent(*amount) || strlen(text) > DBL_DIG + strlen("e+0") ? wrong : NULL;
	}

	bool negative = skip_minus(&text);
	const char *end = text + strlen(text), *point = end;
	const char *first_mark = text + strspn(text, DIGITS);

	if (end - text > LONGEST_NUMBER || strpbrk(text, DIGITS) == NULL)
		return wrong;
	for (const char *at = text; at < end; at++)
		if (*at == '.' || *at == ',')
			point = at;

	/* One mark before three digits: in GTFS proper a point is decimal, and all else is open. */
	if (first_mark == point && end - point == 4 && point > text && point - text <= 3 &&
	    *text != '0' && (*point == ',' || delimiter == ';'))
		return "may have a decimal mark or one between thousands; write it with neither, or with "
		       "two or four decimals";
	if (first_mark < point && *first_mark == *point)
		point = end;

	char *digits = palloc(end - text + 3), *out = digits;

	*amount = digits;
	if (negative)
		*out++ = '-';
	*out++ = '0';
	if (first_mark < point && strchr(".,' ", *first_mark) == NULL)
		return wrong;
	if (!copy_whole_part(text, point, first_mark < point ? *first_mark : '\0', &out))
		return wrong;
	if (point < end)
	{
		*out++ = '.';
		if (!copy_whole_part(point + 1, end, '\0', &out))
			return wrong;
	}
	*out = '\0';
	return NULL;
}

const char *
parse_time(const char *text, int32 *seconds)
{
	static const char *const wrong = "is not a time such as 08:30:00";
	int hour, minute, second = 0;

	if (!read_digits(&text, 1, 4, &hour) || !skip_char(&text, ':') ||
	    !read_digits(&text, 1, 2, &minute) ||
	    (skip_char(&text, ':') && !read_digits(&text, 1, 2, &second)) || minute > 59 || second > 59)
		return wrong;
	if (*text != '\0')
	{
		if (skip_char(&text, '.'))
			text += strspn(text, "0");
		skip_char(&text, ' ');

		bool morning = skip(&text, "am"), afternoon = !morning && skip(&text, "pm");

		if (*text != '\0' || ((morning || afternoon) && (hour < 1 || hour > 12)))
			return wrong;
		if (morning || afternoon)
			hour = hour % 12 + (afternoon ? 12 : 0);
	}
	*seconds = hour * SECS_PER_HOUR + minute * SECS_PER_MINUTE + second;
	return hour <= MOST_HOURS ? NULL : "is more than 999 hours";
}

const char *
parse_date(const char *text, int32 *day)
{
	static const char *const wrong = "is not a date such as 20250131";
	int leading = strspn(text, DIGITS), year, month, day_of_month, seconds;
	char mark = text[leading];
	bool valid;

	if (leading == 8)
	{
		valid = read_digits(&text, 4, 4, &year) && read_digits(&text, 2, 2, &month) &&
		        read_digits(&text, 2, 2, &day_of_month);
		skip_zero_fraction(&text);
	}
	else if (leading == 4 && (mark == '-' || mark == '/' || mark == '.'))
		valid = read_digits(&text, 4, 4, &year) && skip_char(&text, mark) &&
		        read_digits(&text, 1, 2, &month) && skip_char(&text, mark) &&
		        read_digits(&text, 1, 2, &day_of_month);
	else if (mark == '.')
		valid = read_digits(&text, 1, 2, &day_of_month) && skip_char(&text, mark) &&
		        read_digits(&text, 1, 2, &month) && skip_char(&text, mark) &&
		        read_digits(&text, 4, 4, &year);
	else if (leading > 0 && leading <= 2 && (mark == '/' || mark == '-'))
		return "may start with the day or the month; write it as YYYYMMDD";
	else
		return wrong;

	if (!valid || year < 1 || month < 1 || month > MONTHS_PER_YEAR || day_of_month < 1 ||
	    day_of_month > day_tab[isleap(year)][month - 1])
		return wrong;
	if (*text != '\0' && !((skip(&text, " ") || skip(&text, "T")) &&
	                       parse_time(text, &seconds) == NULL && seconds == 0))
		return wrong;
	*day = date2j(year, month, day_of_month) - POSTGRES_EPOCH_JDATE;
	return NULL;
}

const char *
parse_timezone(const char *text, const char **name)
{
	/* pg_tzset would take UTC+1 as a POSIX rule, which lies west of Greenwich. */
	bool rule = strpbrk(text, DIGITS) != NULL && pg_strncasecmp(text, "Etc/GMT", 7) != 0 &&
	            strspn(text, "ECMP") + strlen("ST5EDT") != strlen(text);
	pg_tz *timezone = rule ? NULL : pg_tzset(text);

	if (timezone == NULL)
		return "is not a time zone such as Europe/Berlin";
	*name = pg_get_timezone_name(timezone);
	return NULL;
}

const char *
parse_currency(const char *text, const char **code)
{
	*code = asc_toupper(text, strlen(text));
	return strlen(text) == 3 && strspn(*code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == 3
	           ? NULL
	           : "is not a currency code such as EUR";
}

const char *
parse_color(const char *text, const char **color)
{
	skip_char(&text, '#');
	*color = text;
	return strlen(text) == 6 && strspn(text, DIGITS "abcdefABCDEF") == 6
	           ? NULL
	           : "is not a colour such as FF8800";
}
