/*
 * lines.c
 *		A file of an archive as lines in the database's encoding.
 *
 * A file whose encoding is marked or given goes through iconv as a stream. Any other is taken
 * as UTF-8, and judged line by line where it is not, since feeds are often pasted together.
 */
#include "postgres.h"

#include <iconv.h>

#include "common/unicode_norm.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "gtfs/import_limits.h"
#include "gtfs/lines.h"
#include "support/work_memory.h"

#define CHUNK 32768
#define NO_CONVERTER ((iconv_t) -1)
#define UTF8_MARK "\xEF\xBB\xBF"
#define REPLACEMENT "\xEF\xBF\xBD"
#define UNASSIGNED_IN_WESTERN "\x81\x8D\x8F\x90\x9D"
#define FIRST_BYTES_OF_ACCENTS "\xCC\xCD"
#define FIRST_BYTE_OF_EAST_ASIAN 0xE3
#define LONGEST_NORMALISED 4096 /* the work is quadratic in a run of accents */
#define DOS_END_OF_FILE '\x1A'

static const char *const encoding_hint =
    "Name the file's encoding, as in encoding => 'WIN1251', or save it as UTF-8.";

struct Lines
{
	Archive *archive;
	Report *report;
	int64 number;
	StringInfoData text; /* its cursor is where the next line starts */
	bool after_return;

	const char *encoding;
	iconv_t converter, western;
	char raw[CHUNK];
	int raw_length;
	bool undecodable; /* the bytes after `text` */
	bool proven_utf8; /* some line had a well-formed character beyond ASCII */
	MemoryContext line_memory;
	MemoryContextCallback release;
};

static iconv_t
open_converter(const char *encoding)
{
	int known = pg_char_to_encoding(encoding);
	const char *name = known >= 0 ? pg_encoding_to_char(known) : encoding;

	/* An empty name means the locale's encoding to iconv, and a slash starts its options. */
	if (*name == '\0' || strchr(name, '/') != NULL)
		return NO_CONVERTER;
	if (known == PG_SJIS)
		name = "CP932";
	else if (known == PG_SHIFT_JIS_2004)
		name = "SHIFT_JISX0213";
	else if (known == PG_EUC_JIS_2004)
		name = "EUC-JISX0213";
	else if (known == PG_SQL_ASCII || known == PG_MULE_INTERNAL)
		name = "ASCII"; /* beyond that, neither has a mapping to Unicode */
	else if (known >= 0 && strncmp(name, "WIN", 3) == 0)
		name = psprintf("CP%s", name + 3);
	else if (known >= 0)
	{
		char *dashed = pstrdup(name);

		for (char *at = dashed; (at = strchr(at, '_')) != NULL;)
			*at = '-';
		name = dashed;
	}
	return iconv_open("UTF-8", name);
}

static iconv_t
require_converter(const char *encoding)
{
	iconv_t converter = open_converter(encoding);

	if (converter == NO_CONVERTER)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("unknown encoding \"%s\"", excerpt(encoding)),
		        errhint("Use a name that PostgreSQL or iconv knows, such as WIN1252 or CP850."));
	return converter;
}

void
check_encoding(const char *encoding)
{
	iconv_close(require_converter(encoding));
}

static void
release_converters(void *argument)
{
	const Lines *lines = argument;

	if (lines->converter != NO_CONVERTER)
		iconv_close(lines->converter);
	if (lines->western != NO_CONVERTER)
		iconv_close(lines->western);
}

/* A header starts with ASCII, so its zero bytes give away a wide encoding without a mark. */
static const char *
marked_encoding(const unsigned char *start, int length, const char *otherwise)
{
	if (length < 4)
		return length == 2 && start[0] >= 0xFE && start[1] >= 0xFE ? "UTF-16" : otherwise;
	if (memcmp(start, UTF8_MARK, 3) == 0)
		return NULL;
	if (start[0] == 0 && start[1] == 0)
		return "UTF-32BE";
	if (start[2] == 0 && start[3] == 0)
		return "UTF-32LE";
	if (start[0] == 0 || (start[0] == 0xFE && start[1] == 0xFF))
		return "UTF-16BE";
	if (start[1] == 0 || (start[0] == 0xFF && start[1] == 0xFE))
		return "UTF-16LE";
	return otherwise;
}

/* Does the file start with text beyond ASCII that is well-formed UTF-8? */
static bool
starts_as_utf8(const Lines *lines)
{
	int valid = pg_encoding_verifymbstr(PG_UTF8, lines->raw, lines->raw_length);
	bool beyond_ascii = false;

	for (int i = 0; i < valid; i++)
		beyond_ascii |= IS_HIGHBIT_SET(lines->raw[i]) != 0;
	return beyond_ascii && (valid == lines->raw_length || valid > CHUNK - MAX_MULTIBYTE_CHAR_LEN);
}

Lines *
lines_open(Archive *archive, int file, const char *encoding, Report *report)
{
	Lines *lines = palloc0(sizeof(Lines));

	lines->archive = archive;
	lines->report = report;
	lines->converter = lines->western = NO_CONVERTER;
	lines->release = (MemoryContextCallback){.func = release_converters, .arg = lines};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &lines->release);
	initStringInfo(&lines->text);
	lines->line_memory = work_memory("cfare line");

	/* To PostgreSQL this name says that the encoding is not known. */
	if (encoding != NULL && pg_char_to_encoding(encoding) == PG_SQL_ASCII)
		encoding = NULL;
	archive_start(archive, file);
	lines->raw_length = archive_read(archive, lines->raw, CHUNK);
	lines->encoding = marked_encoding((unsigned char *) lines->raw, lines->raw_length, encoding);

	/* An encoding is often given for the sake of one file, and would garble the others. */
	if (lines->encoding != NULL && lines->encoding == encoding &&
	    pg_char_to_encoding(encoding) != PG_UTF8 && starts_as_utf8(lines))
	{
		report_warning(report, NULL, "the text is UTF-8, so it was not read as %s", encoding);
		lines->encoding = NULL;
	}
	if (lines->encoding != NULL)
		lines->converter = require_converter(lines->encoding);
	return lines;
}

/* Appends what can be converted, and moves past it. False at bytes that never can be. */
static bool
convert(iconv_t converter, char **bytes, size_t *length, StringInfo text)
{
	size_t result;

	do
	{
		enlargeStringInfo(text, *length * 3 + 16);

		char *end = text->data + text->len;
		size_t room = text->maxlen - text->len - 1;

		result = iconv(converter, bytes, length, &end, &room);
		text->len = end - text->data;
		*end = '\0';
	} while (result == (size_t) -1 && errno == E2BIG);
	return result != (size_t) -1 || errno == EINVAL;
}

/* A converter may hold back a letter until it knows that no accent follows. */
static bool
flush_converter(Lines *lines)
{
	char held[4 * MAX_MULTIBYTE_CHAR_LEN], *end = held;
	size_t room = sizeof(held);

	if (lines->converter != NO_CONVERTER)
		iconv(lines->converter, NULL, NULL, &end, &room);
	appendBinaryStringInfo(&lines->text, held, end - held);
	return end > held;
}

/* Drops the lines that were returned and adds more text. False if there is no more. */
static bool
read_on(Lines *lines)
{
	StringInfo text = &lines->text;

	text->len -= text->cursor;
	memmove(text->data, text->data + text->cursor, text->len + 1);
	text->cursor = 0;
	if (lines->undecodable)
		return false;
	lines->raw_length +=
	    archive_read(lines->archive, lines->raw + lines->raw_length, CHUNK - lines->raw_length);
	if (lines->raw_length == 0)
		return flush_converter(lines);

	char *rest = lines->raw;
	size_t left = lines->raw_length;

	if (lines->converter == NO_CONVERTER)
	{
		appendBinaryStringInfo(text, rest, left);
		left = 0;
	}
	else
		lines->undecodable = !convert(lines->converter, &rest, &left, text) || rest == lines->raw;
	memmove(lines->raw, rest, left);
	lines->raw_length = left;
	return true;
}

/* The length of the character that starts here, or 0 at a byte that is not UTF-8. */
static int
character_size(const char *at, const char *end)
{
	int size = pg_encoding_verifymbchar(PG_UTF8, at, end - at);

	return Max(size, 0);
}

/* Western text has its accents among ASCII letters; other scripts come in long runs. */
static bool
looks_western(const char *at, const char *end)
{
	for (int run = 0, size; at < end; at += Max(size, 1))
	{
		size = character_size(at, end);
		run = IS_HIGHBIT_SET(*at) ? run + 1 : 0;
		if (run > 3 || (size == 0 && strchr(UNASSIGNED_IN_WESTERN, *at) != NULL) ||
		    (size > 0 && (unsigned char) *at >= FIRST_BYTE_OF_EAST_ASIAN))
			return false;
	}
	return true;
}

/* Keeps the characters that are UTF-8, since one stray byte says nothing about them. */
static char *
replace_stray_bytes(Lines *lines, char *at, const char *end, bool western)
{
	StringInfoData text;

	if (western && lines->western == NO_CONVERTER)
		lines->western = require_converter("WIN1252");
	initStringInfo(&text);
	for (int size; at < end; at += Max(size, 1))
	{
		char *stray = at;
		size_t one = 1;

		if ((size = character_size(at, end)) > 0)
			appendBinaryStringInfo(&text, at, size);
		else if (western)
			convert(lines->western, &stray, &one, &text);
		else
			appendStringInfoString(&text, REPLACEMENT);
	}
	return text.data;
}

/* Some programs store an accent apart from its letter, and such an id would match no other. */
static char *
join_accents(char *line)
{
	int length = strlen(line);

	if (length > LONGEST_NORMALISED || strpbrk(line, FIRST_BYTES_OF_ACCENTS) == NULL)
		return line;

	pg_wchar *characters = palloc(sizeof(pg_wchar) * (length + 1));

	pg_encoding_mb2wchar_with_len(PG_UTF8, line, characters, length);
	characters = unicode_normalize(UNICODE_NFC, characters);
	length = pg_wchar_strlen(characters);
	line = palloc(length * MAX_MULTIBYTE_CHAR_LEN + 1);
	pg_encoding_wchar2mb_with_len(PG_UTF8, characters, line, length);
	return line;
}

static char *
in_database_encoding(char *line)
{
	line = join_accents(line);
	return GetDatabaseEncoding() == PG_UTF8 ? line : pg_any_to_server(line, strlen(line), PG_UTF8);
}

static char *
repair(Lines *lines, char *line, int length)
{
	Report *report = lines->report;
	bool western = looks_western(line, line + length);

	if (!western && !lines->proven_utf8 && !report->lenient)
		report_error(report, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE, encoding_hint,
		             "the text is not UTF-8, and its encoding cannot be told");
	line = in_database_encoding(replace_stray_bytes(lines, line, line + length, western));
	if (western)
		report_warning(report, NULL,
		               "not UTF-8, so read as Windows-1252; if \"%s\" is wrong, give an encoding",
		               excerpt(line));
	else
		report_warning(report, NULL, "bytes that are not UTF-8 were replaced; give an encoding");
	return line;
}

static char *
decode(Lines *lines, char *line, int length)
{
	while (strncmp(line, UTF8_MARK, 3) == 0)
	{
		line += 3;
		length -= 3;
	}
	if (length > 0 && line[length - 1] == DOS_END_OF_FILE)
		line[--length] = '\0';

	char bits = 0;

	for (int i = 0; i < length; i++)
		bits |= line[i];
	if (!IS_HIGHBIT_SET(bits))
		return line;

	MemoryContextReset(lines->line_memory);

	MemoryContext caller = MemoryContextSwitchTo(lines->line_memory);
	bool valid = pg_encoding_verifymbstr(PG_UTF8, line, length) == length;

	lines->proven_utf8 |= valid;
	line = valid ? in_database_encoding(line) : repair(lines, line, length);
	MemoryContextSwitchTo(caller);
	return line;
}

static char *
give_up(Lines *lines, int code, const char *hint, const char *problem)
{
	report_dead_end(lines->report, code, hint, problem);
	return NULL;
}

/* Up to the end of the line or of the text, whatever zero bytes lie between. */
static int
line_length(const StringInfoData *text, bool *has_zeros)
{
	const char *line = text->data + text->cursor;
	int length = strcspn(line, "\r\n");

	*has_zeros = false;
	while (line[length] == '\0' && text->cursor + length < text->len)
	{
		*has_zeros = true;
		length += 1 + strcspn(line + length + 1, "\r\n");
	}
	return length;
}

/* Returns the new length. */
static int
drop_zero_bytes(Report *report, char *line, int length)
{
	int kept = 0;

	for (int i = 0; i < length; i++)
		if (line[i] != '\0')
			line[kept++] = line[i];
	line[kept] = '\0';
	report_mend(report, NULL, "a zero byte was left out");
	return kept;
}

char *
lines_next(Lines *lines)
{
	StringInfo text = &lines->text;
	bool more = true;

	CHECK_FOR_INTERRUPTS();
	lines->report->line = ++lines->number;
	for (;; more = read_on(lines))
	{
		if (lines->after_return && text->cursor < text->len)
		{
			text->cursor += text->data[text->cursor] == '\n';
			lines->after_return = false;
		}

		char *line = text->data + text->cursor;
		bool has_zeros;
		int length = line_length(text, &has_zeros);
		bool ended = text->cursor + length < text->len;

		if (has_zeros)
			report_if_strict(lines->report, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE,
			                 "Save the file as comma-separated text.",
			                 "text cannot hold a zero byte");
		if (length > LONGEST_ROW)
			return give_up(lines, ERRCODE_PROGRAM_LIMIT_EXCEEDED, NULL,
			               "the row is longer than 1 MB");
		if (!ended && more)
			continue;
		if (!ended && lines->undecodable)
			return give_up(lines, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE, encoding_hint,
			               pg_char_to_encoding(lines->encoding) == PG_MULE_INTERNAL
			                   ? "MULE_INTERNAL can be read only as far as it is ASCII"
			                   : psprintf("the text is not valid %s", lines->encoding));
		if (!ended && length == 0)
			return NULL;
		lines->after_return = line[length] == '\r';
		line[length] = '\0';
		text->cursor += length + ended;
		return decode(lines, line,
		              has_zeros ? drop_zero_bytes(lines->report, line, length) : length);
	}
}
