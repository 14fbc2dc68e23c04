/*
 * kinds.c
 *		Finds the kind of tariff that a `model` argument names.
 */
#include "postgres.h"

#include "fare/fare.h"

Fare *
fare_open(const Timetable *timetable, const char *model, const FareOptions *options)
{
	if (model == NULL || strcmp(model, "none") == 0)
		return NULL;
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("model \"%s\" does not exist", model));
}
