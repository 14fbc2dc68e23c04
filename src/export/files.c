/*
 * files.c
 *		Writes rows as CSV, and packs the files into a zip.
 */
#include "postgres.h"

#include <zip.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "export/files.h"

/* libzip's own level takes several times as long, and saves little. */
#define DEFLATE_LEVEL 6
#define FIRST_DOS_DATE ((1 << 5) | 1) /* 1 January 1980 */

ExportFile *
export_file_create(List **files, const char *table, const char *header)
{
	ExportFile *file = palloc(sizeof(ExportFile));

	file->name = psprintf("%s.txt", table);
	initStringInfo(&file->text);
	appendStringInfo(&file->text, "%s\n", header);
	*files = lappend(*files, file);
	return file;
}

static void
add_value(ExportFile *file, const char *value)
{
	StringInfo text = &file->text;
	char *utf8 = pg_server_to_any(value, strlen(value), PG_UTF8);
	Size length = strlen(utf8);

	if (text->len + 2 * length + strlen("\"\",\n") >= MaxAllocSize)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("%s would be larger than 1 GB", file->name));
	if (strpbrk(utf8, ",\"\r\n") == NULL)
		appendBinaryStringInfo(text, utf8, length);
	else
	{
		appendStringInfoCharMacro(text, '"');
		for (const char *at = utf8; *at != '\0'; at++)
		{
			if (*at == '"')
				appendStringInfoCharMacro(text, '"');
			appendStringInfoCharMacro(text, *at);
		}
		appendStringInfoCharMacro(text, '"');
	}
	if (utf8 != value)
		pfree(utf8);
}

void
export_file_add_row(ExportFile *file, const char *const *values, int count)
{
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
	{
		if (values[i] != NULL)
			add_value(file, values[i]);
		appendStringInfoCharMacro(&file->text, i + 1 < count ? ',' : '\n');
	}
}

static int
is_cancelled(zip_t *zip, void *unused)
{
	return QueryCancelPending || ProcDiePending;
}

static bool
add_member(zip_t *zip, const ExportFile *file)
{
	zip_source_t *source = zip_source_buffer(zip, file->text.data, file->text.len, 0);
	zip_int64_t number = source != NULL ? zip_file_add(zip, file->name, source, 0) : -1;

	if (number < 0)
	{
		zip_source_free(source);
		return false;
	}
	return zip_set_file_compression(zip, number, ZIP_CM_DEFLATE, DEFLATE_LEVEL) == 0 &&
	       zip_file_set_dostime(zip, number, 0, FIRST_DOS_DATE, 0) == 0;
}

static bool
pack(const List *files, zip_source_t *packed)
{
	zip_t *zip = zip_open_from_source(packed, ZIP_TRUNCATE, NULL);
	ListCell *cell;

	if (zip == NULL)
		return false;
	zip_source_keep(packed);

	bool is_sound = zip_register_cancel_callback_with_state(zip, is_cancelled, NULL, NULL) == 0;

	foreach (cell, files)
		is_sound = is_sound && add_member(zip, lfirst(cell));
	if (is_sound && zip_close(zip) == 0)
		return true;
	zip_discard(zip);
	return false;
}

static bytea *
copy_out(zip_source_t *packed)
{
	zip_stat_t status;

	if (zip_source_stat(packed, &status) < 0 || status.size > MaxAllocSize - VARHDRSZ ||
	    zip_source_open(packed) < 0)
		return NULL;

	bytea *bytes = palloc_extended(VARHDRSZ + status.size, MCXT_ALLOC_NO_OOM);
	bool is_whole = bytes != NULL && zip_source_read(packed, VARDATA(bytes), status.size) ==
	                                     (zip_int64_t) status.size;

	zip_source_close(packed);
	if (!is_whole)
		return NULL;
	SET_VARSIZE(bytes, VARHDRSZ + status.size);
	return bytes;
}

/* libzip allocates with malloc, so nothing raises an error until its memory is freed. */
bytea *
export_files_zip(const List *files)
{
	zip_source_t *packed = zip_source_buffer_create(NULL, 0, 0, NULL);
	bytea *bytes = packed != NULL && pack(files, packed) ? copy_out(packed) : NULL;

	zip_source_free(packed);
	CHECK_FOR_INTERRUPTS();
	if (bytes == NULL)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("could not make the zip"),
		        errdetail("It is larger than 1 GB, or the server is out of memory."));
	return bytes;
}
