/*
 * data_version.c
 *		Lets a standby tell whether it sees the rows that its primary asks about.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "cache/stamps.h"
#include "sql/rows.h"

/* A table's scope is the argument of its stamp trigger. */
static KeptQuery scopes = {.text = "SELECT DISTINCT convert_from(rtrim(tgargs, '\\x00'), 'UTF8') "
                                   "FROM pg_trigger WHERE tgfoid = 'cfare._stamp'::regproc"};

PG_FUNCTION_INFO_V1(cfare_data_version);
Datum
cfare_data_version(PG_FUNCTION_ARGS)
{
	pg_uuid_t *version = palloc0(sizeof(pg_uuid_t));
	Rows *rows = rows_open_kept(&scopes, NULL);

	while (rows_next(rows))
		for (int argument = 0; argument < PG_NARGS(); argument++)
		{
			pg_uuid_t stamp =
			    stamp_read(rows_text(rows, 0), text_to_cstring(PG_GETARG_TEXT_PP(argument)));

			for (int i = 0; i < UUID_LEN; i++)
				version->data[i] += stamp.data[i];
		}
	PG_RETURN_UUID_P(version);
}
