/*
 * data_version.c
 *		Lets a standby tell whether it sees the rows that its primary asks about.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "cache/stamps.h"

/* Every scope that a priced search reads. Rows belong to a feed or to a model. */
static const char *const scopes[] = {"timetable", "traits", "fares", "model", "contingent"};

PG_FUNCTION_INFO_V1(cfare_data_version);
Datum
cfare_data_version(PG_FUNCTION_ARGS)
{
	pg_uuid_t *version = palloc0(sizeof(pg_uuid_t));

	for (int argument = 0; argument < PG_NARGS(); argument++)
		for (Size scope = 0; scope < lengthof(scopes); scope++)
		{
			pg_uuid_t stamp =
			    stamp_read(scopes[scope], text_to_cstring(PG_GETARG_TEXT_PP(argument)));

			for (int i = 0; i < UUID_LEN; i++)
				version->data[i] += stamp.data[i];
		}
	PG_RETURN_UUID_P(version);
}
