/*
 * name_score.c
 *		How well the name of a stop fits what somebody typed, in any locale.
 */
#include "postgres.h"

#include <math.h>

#include "common/unicode_norm.h"
#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#define MOST_LETTERS 128

typedef struct Word
{
	const pg_wchar *letters;
	int length;
} Word;

/* Without case, accents, spaces and punctuation. */
typedef struct Folded
{
	pg_wchar letters[MOST_LETTERS];
	Word words[MOST_LETTERS];
	int length, nwords;
	bool in_word;
} Folded;

/* Letters that Unicode does not decompose. */
static const struct
{
	pg_wchar upper, lower;
	const char *plain;
} spellings[] = {{0x1E9E, 0xDF, "ss"}, {0xC6, 0xE6, "ae"},  {0x152, 0x153, "oe"},
                 {0xD8, 0xF8, "o"},    {0xD0, 0xF0, "d"},   {0x110, 0x111, "d"},
                 {0xDE, 0xFE, "th"},   {0x141, 0x142, "l"}, {0x131, 0x131, "i"}};

static bool
within(pg_wchar c, pg_wchar first, pg_wchar last)
{
	return c >= first && c <= last;
}

/* Latin, Greek and Cyrillic; the database's locale may know only the first. */
static pg_wchar
lower_case(pg_wchar c)
{
	if (within(c, 'A', 'Z') || within(c, 0x391, 0x3A9) || within(c, 0x410, 0x42F))
		return c + 0x20;
	return within(c, 0x400, 0x40F) ? c + 0x50 : c == 0x3C2 ? 0x3C3 : c;
}

static void
add_letter(Folded *folded, pg_wchar c)
{
	if (folded->length == MOST_LETTERS)
		return;
	if (!folded->in_word)
		folded->words[folded->nwords++] = (Word){folded->letters + folded->length};
	folded->in_word = true;
	folded->words[folded->nwords - 1].length++;
	folded->letters[folded->length++] = c;
}

static void
add_character(Folded *folded, pg_wchar c)
{
	if (within(c, 0x300, 0x36F) || c == '\'' || c == 0x2019)
		return;
	for (int i = 0; c > 0x7F && i < lengthof(spellings); i++)
		if (c == spellings[i].upper || c == spellings[i].lower)
		{
			for (const char *letter = spellings[i].plain; *letter != '\0'; letter++)
				add_letter(folded, *letter);
			return;
		}
	c = lower_case(c);
	if (within(c, 'a', 'z') || within(c, '0', '9') ||
	    (c >= 0xC0 && !within(c, 0x2000, 0x206F) && !within(c, 0x3000, 0x3003)))
		add_letter(folded, c);
	else
		folded->in_word = false;
}

static void
fold(const text *name, Folded *folded)
{
	const char *given = text_to_cstring(name);
	const char *utf8 = pg_server_to_any(given, strlen(given), PG_UTF8);
	int size = pg_encoding_mbcliplen(PG_UTF8, utf8, strlen(utf8), MOST_LETTERS * 4);
	pg_wchar characters[MOST_LETTERS * 4 + 1];
	bool ascii = pg_encoding_mb2wchar_with_len(PG_UTF8, utf8, characters, size) == size;

	folded->length = folded->nwords = 0;
	folded->in_word = false;
	for (const pg_wchar *c = ascii ? characters : unicode_normalize(UNICODE_NFKD, characters);
	     *c != 0; c++)
		add_character(folded, *c);
}

/* Where `part` first occurs in `whole`, or -1. */
static int
position_in(Word whole, Word part)
{
	for (int i = 0; i + part.length <= whole.length; i++)
		if (memcmp(whole.letters + i, part.letters, part.length * sizeof(pg_wchar)) == 0)
			return i;
	return -1;
}

/* Letters added, dropped, changed or swapped with their neighbour. */
static int
typos_between(Word a, Word b)
{
	int rows[3][MOST_LETTERS + 1] = {{0}};

	for (int i = 0; i <= a.length; i++)
		for (int j = 0; j <= b.length; j++)
		{
			int *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];

			if (i == 0 || j == 0)
			{
				row[j] = i + j;
				continue;
			}
			row[j] = Min(Min(above[j], row[j - 1]) + 1,
			             above[j - 1] + (a.letters[i - 1] != b.letters[j - 1]));
			if (i > 1 && j > 1 && a.letters[i - 1] == b.letters[j - 2] &&
			    a.letters[i - 2] == b.letters[j - 1])
				row[j] = Min(row[j], two_above[j - 2] + 1);
		}
	return rows[a.length % 3][b.length];
}

/* As Hbf does Hauptbahnhof, Ave Avenue, and Hauptstr Hauptstrasse. */
static bool
abbreviates(Word brief, Word full)
{
	int found = 0;

	if (brief.length < 2 || brief.letters[0] != full.letters[0])
		return false;
	for (int i = 0; i < full.length && found < brief.length; i++)
		found += full.letters[i] == brief.letters[found];
	return position_in(full, brief) == 0 ||
	       (found == brief.length && brief.length <= 4 &&
	        brief.letters[brief.length - 1] == full.letters[full.length - 1]);
}

static bool
has_digit(Word word)
{
	for (int i = 0; i < word.length; i++)
		if (within(word.letters[i], '0', '9'))
			return true;
	return false;
}

static double
word_score(Word word, Word typed)
{
	int position = position_in(word, typed);
	int allowed = typed.length >= 8 ? 2 : typed.length >= 4;

	if (position == 0)
		return word.length == typed.length ? 1 : 0.85;

	/* Scripts without spaces say much in two characters. */
	if (position > 0 && (typed.length >= 4 || typed.letters[0] >= 0x3000))
		return 0.7;

	/* 14th Street is no misspelling of 18th Street. */
	if (has_digit(word) || has_digit(typed))
		return 0;
	if (abs(word.length - typed.length) <= allowed && typos_between(word, typed) <= allowed)
		return 0.65;
	return abbreviates(word, typed) || abbreviates(typed, word) ? 0.6 : 0;
}

/* 0 unless each typed word fits some word of the name. */
static double
score_by_words(const Folded *name, const Folded *typed)
{
	double sum = 0;

	for (int i = 0; i < typed->nwords; i++)
	{
		double best = 0;

		for (int j = 0; j < name->nwords; j++)
			best = fmax(best, word_score(name->words[j], typed->words[i]));
		if (best == 0)
			return 0;
		sum += best;
	}
	return sum / typed->nwords;
}

PG_FUNCTION_INFO_V1(cfare_name_score);
Datum
cfare_name_score(PG_FUNCTION_ARGS)
{
	Folded name, typed;

	fold(PG_GETARG_TEXT_PP(0), &name);
	fold(PG_GETARG_TEXT_PP(1), &typed);
	if (name.length == 0 || typed.length == 0)
		PG_RETURN_FLOAT8(0);

	/* Run together, for spaces in the wrong places. */
	double whole =
	    word_score((Word){name.letters, name.length}, (Word){typed.letters, typed.length});
	double covered = Min((double) typed.length / name.length, 1);

	PG_RETURN_FLOAT8(
	    whole == 1 ? 1 : fmax(whole, score_by_words(&name, &typed)) * (0.85 + 0.1 * covered));
}
