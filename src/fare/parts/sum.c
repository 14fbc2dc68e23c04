/*
 * sum.c
 *		Makes a sum from the fares of its parts, with its relaxations, its backward fares and its
 *		other currencies.
 */
#include "postgres.h"

#include "fare/parts/sum.h"
#include "support/decimal.h"

#define FRAMES_BETWEEN_CHECKS 65536

/* A part's price for one stretch may be a sum of many amounts. */
#define LARGEST_STRETCH (MONEY_LIMIT * 1000)
#define MOST_EXTRA_PLACES 14

static SumPart *
copy_parts(const Territories *land, const SumPart *parts)
{
	return memcpy(raw_array(SumPart, land->nparts), parts, sizeof(SumPart) * land->nparts);
}

/* Takes each part one relaxation further, if it has one. That makes no sum dearer. */
static Fare *
create_sum(const Territories *land, SumPart *parts, const Fare *pattern)
{
	SumFare *sum = palloc(sizeof(SumFare));
	SumPart *relaxed = copy_parts(land, parts);
	bool relaxes = false;

	*sum = (SumFare){.fare = *pattern,
	                 .land = land,
	                 .parts = parts,
	                 .frame_numbers = intern_table_for_search(FRAMES_BETWEEN_CHECKS)};
	sum->fare.ops = &sum->ops;
	vector_reserve(sum->frames, 1);
	sum_set_steps(sum);
	for (SumPart *part = relaxed; part < relaxed + land->nparts; part++)
		if (part->fare != NULL && part->fare->relaxed != NULL)
		{
			part->fare = part->fare->relaxed;
			relaxes = true;
		}
	if (relaxes)
		sum->fare.relaxed = create_sum(land, relaxed, pattern);
	return &sum->fare;
}

/* NULL unless every part can be taken backwards. */
static Fare *
create_backward_sum(const Territories *land, const SumPart *forward, const Fare *pattern)
{
	SumPart *parts = copy_parts(land, forward);

	for (SumPart *part = parts; part < parts + land->nparts; part++)
		if (part->fare != NULL && (part->fare = part->fare->backward) == NULL)
			return NULL;
	return create_sum(land, parts, pattern);
}

/* A fare that names no currency goes with any. */
static Fare *
in_currency(Fare *fare, const char *currency)
{
	while (fare != NULL && fare->currency != NULL && strcmp(fare->currency, currency) != 0)
		fare = fare->next_currency;
	return fare;
}

static Fare *
sum_in_currency(const Territories *land, Fare *const *fares, const char *currency, int scale)
{
	Fare pattern = {.timetable = land->timetable, .currency = currency, .scale = scale};
	SumPart *parts = new_array(SumPart, land->nparts);

	for (PartIndex part = 0; part < land->nparts; part++)
	{
		if (fares[part] == NULL)
			continue;
		if (scale - fares[part]->scale > MOST_EXTRA_PLACES)
			report_sum_overflow();

		Money unit = (Money) power_of_ten(scale - fares[part]->scale);

		parts[part] =
		    (SumPart){.fare = currency != NULL ? in_currency(fares[part], currency) : fares[part],
		              .currencies = fares[part],
		              .unit = unit,
		              .largest = LARGEST_STRETCH / unit};
	}

	Fare *sum = create_sum(land, parts, &pattern);

	sum->backward = create_backward_sum(land, parts, &pattern);
	return sum;
}

Fare *
sum_open(const Territories *land, Fare *const *fares, const char *preferred_currency)
{
	Names currencies = {0};
	int scale = NONE;
	Fare *first = NULL;

	names_add(&currencies, preferred_currency);
	for (PartIndex part = 0; part < land->nparts; part++)
		for (const Fare *fare = fares[part]; fare != NULL; fare = fare->next_currency)
		{
			names_add(&currencies, fare->currency);
			scale = Max(scale, fare->scale);
		}
	if (scale == NONE)
		return NULL;
	if (names_count(&currencies) == 0)
		return sum_in_currency(land, fares, NULL, scale);
	for (int32 currency = names_count(&currencies) - 1; currency >= 0; currency--)
	{
		Fare *sum = sum_in_currency(land, fares, name_of(&currencies, currency), scale);

		sum->next_currency = first;
		first = sum;
	}
	return first;
}
