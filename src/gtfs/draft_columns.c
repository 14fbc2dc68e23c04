/*
 * draft_columns.c
 *		Which columns that the GTFS reference lacks can change a price under Fares v2.
 *
 * Drafts of the reference had further columns, and agencies add their own. A column is harmless
 * only if its name or its values show that. Any other may hold a condition that we cannot read.
 */
#include "postgres.h"

#include "gtfs/draft_columns.h"

/* clang-format off */
static const char *const describing_words[] = {
	"name", "desc", "description", "title", "label", "text", "note", "notes", "comment", "comments",
	"remark", "remarks", "info", "details", "url", "uri", "link", "website", "phone", "email",
	"color", "colour", "icon", "image", "logo", "sort", "display", "lang", "sku", "source",
	"created", "updated", "modified", NULL};

/* How long a pass lasts and how many rides it holds. One journey still pays its amount. */
static const char *const pass_words[] = {"duration", "offset", "bundle", "validity", NULL};

/* These outweigh a harmless word before them: source_zone is a zone, but zone_name is a name. */
static const char *const condition_words[] = {
	"area", "areas", "zone", "zones", "route", "routes", "stop", "stops", "network", "category",
	"only", "required", "price", "cost", "fee", "surcharge", "discount", NULL};

/* In such a column 0 is a value like any other, and not the default. */
static const char *const quantity_words[] = {
	"id", "amount", "price", "cost", "max", "limit", "count", "duration", "time", NULL};

/* Its values are never prose, even with blanks in them. */
static const char *const selector_words[] = {
	"id", "ids", "category", "area", "areas", "zone", "zones", "route", "routes", "stop", "stops",
	"type", "only", "condition", "days", "time", "date", "amount", "price", NULL};
/* clang-format on */

/* Where the last of the words stands in the name, between underscores. -1 if none does. */
static int
last_word(const char *name, const char *const *words)
{
	int position = -1;

	for (const char *part = name; *part != '\0'; part += *part == '_')
	{
		Size length = strcspn(part, "_");

		for (const char *const *word = words; *word != NULL; word++)
			if (strlen(*word) == length && strncmp(part, *word, length) == 0)
				position = part - name;
		part += length;
	}
	return position;
}

static bool
has_word(const char *name, const char *const *words)
{
	return last_word(name, words) >= 0;
}

bool
column_can_change_price(const char *table, const char *column)
{
	int harmless = last_word(column, describing_words);

	if (strcmp(table, "fare_products") == 0)
		harmless = Max(harmless, last_word(column, pass_words));
	return last_word(column, condition_words) >= harmless;
}

static bool
is_zero(const char *value)
{
	return value[strspn(value, "0.")] == '\0' || pg_strcasecmp(value, "false") == 0;
}

/* Three words or more, of which the first is no number. */
static bool
is_prose(const char *value)
{
	return !isdigit((unsigned char) *value) && strchr(value, ' ') != strrchr(value, ' ');
}

bool
value_can_change_price(const char *column, const char *value)
{
	if (*value == '\0' || strstr(value, "://") != NULL)
		return false;
	if (is_zero(value))
		return has_word(column, quantity_words);
	return !is_prose(value) || has_word(column, selector_words);
}

const char *
draft_mark_of(const char *table)
{
	static const struct
	{
		const char *table, *mark;
	} marks[] = {{"fare_products", "is_draft_product"},
	             {"fare_leg_rules", "is_draft_leg"},
	             {"fare_leg_join_rules", "is_draft_join"},
	             {"fare_transfer_rules", "is_draft_transfer"}};

	for (int i = 0; i < lengthof(marks); i++)
		if (strcmp(table, marks[i].table) == 0)
			return marks[i].mark;
	return NULL;
}
