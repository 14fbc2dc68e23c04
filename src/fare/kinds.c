/*
 * kinds.c
 *		Finds the kind of tariff that a `model` argument names, and opens its fare.
 */
#include "postgres.h"

#include "fare/kinds.h"
#include "fare/models.h"

#define DEEPEST_PART 8

#define FARE_KIND_ADDRESS(kind) &(kind),
static const FareKind *const kinds[] = {FARE_KINDS(FARE_KIND_ADDRESS)};

static bool
open_no_fares(const FareRequest *request, Fare **fare)
{
	*fare = NULL;
	return model_is(request->model, MODEL_NONE);
}

static bool
check_no_fares(const ModelCheck *check)
{
	return model_is(check->model, MODEL_NONE);
}

const FareKind no_fares_kind = {.open = open_no_fares, .check = check_no_fares};

bool
check_with_every_kind(const ModelCheck *check)
{
	bool known = false;

	for (int i = 0; i < lengthof(kinds); i++)
	{
		known |= kinds[i]->check != NULL && kinds[i]->check(check);

		/* The fares of a merged feed mean nothing as a whole. */
		if (known && kinds[i] == &members_kind)
			break;
	}
	return known;
}

Fare *
fare_open_request(const FareRequest *request)
{
	for (int i = 0; i < lengthof(kinds); i++)
	{
		Fare *fare;

		if (kinds[i] == request->except || !kinds[i]->open(request, &fare))
			continue;
		if (request->options.party == 0 || kinds[i]->prices_parties)
			return fare;
		return fare_for_party(request, fare);
	}
	report_unknown_model(request->model);
}

FareRequest
fare_request_for_part(const FareRequest *whole)
{
	FareRequest part = *whole;

	if (whole->depth == DEEPEST_PART)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		        errmsg("model \"%s\" is based on itself, or lies under more than %d others",
		               whole->model, DEEPEST_PART - 1));
	part.options.party = 0;
	part.depth++;
	part.except = NULL;
	part.names = NULL;
	return part;
}

Fare *
fare_open(const Timetable *timetable, const char *model, const FareOptions *options)
{
	return fare_open_request(
	    &(FareRequest){.timetable = timetable, .model = model, .options = *options});
}
