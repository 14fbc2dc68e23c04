/*
 * offer_rows.c
 *		Reads the offers, discounts and comfort classes of a model.
 */
#include "postgres.h"

#include "fare/offers/catalogue.h"

#define EVERY_WEEKDAY 0xFE

/* Both queries start with these. The share is NULL for a fixed price. */
#define COMMON_COLUMNS                                                                             \
	"((100 - percent) * 10000)::int, card, company, min_age, max_age,"                             \
	" min_travellers, max_travellers, adult_age, child_age"

enum
{
	NAME,
	SHARE,
	CARD,
	COMPANY,
	MIN_AGE,
	MAX_AGE,
	MIN_TRAVELLERS,
	MAX_TRAVELLERS,
	ADULT_AGE,
	CHILD_AGE,

	PRICE,
	PER_PARTY,
	WITH_DISCOUNTS,
	COMFORT_CLASS,
	CLASSES,
	RESTRICTED_CLASSES,
	REGION,
	CONTINGENT,
	LONGEST_SHARE,
	FIRST_DAY,
	LAST_DAY,
	WEEKDAYS,
	FROM_TIME,
	UNTIL_TIME,
	ADVANCE_DAYS,
	NEEDS_RETURN,
	WEEKEND_RULE
};

static Eligibility
read_eligibility(Catalogue *catalogue, Rows *rows)
{
	names_add(&catalogue->cards, rows_text(rows, CARD));
	return (Eligibility){.card = catalogue_text(rows, CARD),
	                     .company = catalogue_text(rows, COMPANY),
	                     .limits_age = !rows->nulls[MIN_AGE] || !rows->nulls[MAX_AGE],
	                     .needs_adult = !rows->nulls[ADULT_AGE],
	                     .needs_child = !rows->nulls[CHILD_AGE],
	                     .min_age = rows_int(rows, MIN_AGE, 0),
	                     .max_age = rows_int(rows, MAX_AGE, PG_INT32_MAX),
	                     .min_travellers = rows_int(rows, MIN_TRAVELLERS, 0),
	                     .max_travellers = rows_int(rows, MAX_TRAVELLERS, PG_INT32_MAX),
	                     .adult_age = rows_int(rows, ADULT_AGE, 0),
	                     .child_age = rows_int(rows, CHILD_AGE, 0)};
}

static Offer
read_offer(Catalogue *catalogue, Rows *rows)
{
	const Names *classes = &catalogue->traits->classes;
	Offer offer = {.name = catalogue_text(rows, NAME),
	               .price = catalogue_amount(catalogue, rows, PRICE),
	               .share = rows_int(rows, SHARE, WHOLE),
	               .per_party = rows_bool(rows, PER_PARTY, false),
	               .with_discounts = rows_bool(rows, WITH_DISCOUNTS, false),
	               .comfort_class = catalogue_text(rows, COMFORT_CLASS),
	               .eligibility = read_eligibility(catalogue, rows),
	               .classes = catalogue_flags(rows, CLASSES, classes),
	               .restricted_classes = catalogue_flags(rows, RESTRICTED_CLASSES, classes),
	               .region = catalogue_region(catalogue, rows, REGION, "offer"),
	               .contingent = names_add(&catalogue->contingents, rows_text(rows, CONTINGENT)),
	               .longest_share = rows_int(rows, LONGEST_SHARE, NONE),
	               .first_day = rows_int(rows, FIRST_DAY, PG_INT32_MIN),
	               .last_day = rows_int(rows, LAST_DAY, PG_INT32_MAX),
	               .weekdays = rows_int(rows, WEEKDAYS, EVERY_WEEKDAY),
	               .from_time = rows_seconds(rows, FROM_TIME, 0),
	               .until_time = rows_seconds(rows, UNTIL_TIME, NONE),
	               .advance_days = rows_int(rows, ADVANCE_DAYS, NONE),
	               .needs_return = rows_bool(rows, NEEDS_RETURN, false),
	               .weekend_rule = rows_bool(rows, WEEKEND_RULE, false)};

	for (int column = FIRST_DAY; column <= UNTIL_TIME; column++)
		offer.by_calendar |= !rows->nulls[column];
	return offer;
}

void
catalogue_read_offers(Catalogue *catalogue)
{
	Rows *rows = rows_open(
	    "SELECT offer, " COMMON_COLUMNS ", price, per_party, with_discounts, comfort_class,"
	    " classes, restricted_classes, region, contingent, ((100 + route_margin) * 10000)::int,"
	    " first_day, last_day, (SELECT bit_or(1 << day) FROM unnest(weekdays) AS day),"
	    " from_time, until_time, nullif(advance_days, 0), needs_return, weekend_rule"
	    " FROM cfare.offers WHERE model = $1 ORDER BY contingent IS NULL, offer",
	    catalogue->model);

	while (rows_next(rows))
		*vector_add(catalogue->offers) = read_offer(catalogue, rows);

	rows = rows_open("SELECT discount, " COMMON_COLUMNS
	                 " FROM cfare.discounts WHERE model = $1 ORDER BY percent DESC, discount",
	                 catalogue->model);
	while (rows_next(rows))
		*vector_add(catalogue->discounts) =
		    (Discount){.name = catalogue_text(rows, NAME),
		               .share = rows_int(rows, SHARE, WHOLE),
		               .eligibility = read_eligibility(catalogue, rows)};

	rows = rows_open("SELECT comfort_class, (factor * 10000)::int FROM cfare.comfort_classes"
	                 " WHERE model = $1 ORDER BY comfort_class",
	                 catalogue->model);
	while (rows_next(rows))
	{
		names_add(&catalogue->comfort_classes, rows_text(rows, 0));
		*vector_add(catalogue->comfort_factors) = rows_int(rows, 1, FACTOR_UNIT);
	}
}
