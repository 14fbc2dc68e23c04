/*
 * member_rows.c
 *		Copies the rows of a feed into a merged one, with each id as member:id.
 *
 * The columns come from the catalogue, so none that is added later is left behind. In the
 * statements, $1 is the merged feed, $2 the member and $3 its prefix.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "gtfs/member_rows.h"
#include "gtfs/writer.h"
#include "sql/catalog.h"

/* A rule that names nothing at all would belong to no member, so it gets the bare prefix. */
#define OR_BARE_PREFIX(column, others)                                                             \
	"CASE WHEN concat(" column ", " others ") = '' THEN $3 ELSE $3 || nullif(" column ", '') END"

static const struct
{
	const char *table, *column, *value;
} special_columns[] = {
    {"agency", "agency_id", "$3 || coalesce(agency_id, '')"},

    /* A feed with one agency need not name it, or name it rightly. */
    {"routes", "agency_id", "$3 || coalesce(sole_agency, agency_id, '')"},
    {"fare_attributes", "agency_id", "$3 || coalesce(sole_agency, nullif(agency_id, ''))"},

    {"fare_transfer_rules", "from_leg_group_id",
     OR_BARE_PREFIX("from_leg_group_id", "to_leg_group_id, fare_product_id")},
    {"fare_leg_join_rules", "from_network_id",
     OR_BARE_PREFIX("from_network_id", "to_network_id, from_stop_id, to_stop_id")},
    {"stops", "parent_station", "$3 || nullif(parent_station, '')"},

    /* It holds a stop_sequence. */
    {"translations", "record_sub_id", "record_sub_id"}};

static bool
holds_ids(const FormData_pg_attribute *column)
{
	const char *suffix = strrchr(NameStr(column->attname), '_');

	return column->atttypid == TEXTOID && suffix != NULL && strcmp(suffix, "_id") == 0;
}

/* The SQL for a column's value in the merged feed. */
static const char *
merged_value(const char *table, const FormData_pg_attribute *column, const MergedMember *member)
{
	const char *name = NameStr(column->attname);

	if (strcmp(name, "feed") == 0)
		return "$1";
	if (member->drops_blocks && strcmp(name, "block_id") == 0)
		return "NULL";
	for (int i = 0; i < lengthof(special_columns); i++)
		if (strcmp(table, special_columns[i].table) == 0 &&
		    strcmp(name, special_columns[i].column) == 0)
			return special_columns[i].value;
	if (!holds_ids(column))
		return quote_identifier(name);
	return psprintf(column->attnotnull ? "$3 || %s" : "$3 || nullif(%s, '')",
	                quote_identifier(name));
}

uint64
copy_member_rows(const char *table, const char *feed, const MergedMember *member)
{
	Relation relation = table_open(own_relation(table), AccessShareLock);
	StringInfoData columns, values;

	initStringInfo(&columns);
	initStringInfo(&values);
	for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
	{
		const FormData_pg_attribute *column = TupleDescAttr(RelationGetDescr(relation), i);
		const char *comma = columns.len > 0 ? ", " : "";

		if (column->attisdropped || column->attgenerated || column->attidentity)
			continue;
		appendStringInfo(&columns, "%s%s", comma, quote_identifier(NameStr(column->attname)));
		appendStringInfo(&values, "%s%s", comma, merged_value(table, column, member));
	}
	table_close(relation, NoLock);

	Oid types[] = {TEXTOID, TEXTOID, TEXTOID};
	Datum arguments[] = {
	    CStringGetTextDatum(member->name), CStringGetTextDatum(psprintf("%s:", member->name)),
	    CStringGetTextDatum(member->sole_agency != NULL ? member->sole_agency : "")};

	return run_for_feed(psprintf("INSERT INTO cfare.%s (%s) SELECT %s FROM cfare.%s, "
	                             "(SELECT %s) AS member (sole_agency) WHERE feed = $2",
	                             table, columns.data, values.data, table,
	                             member->sole_agency != NULL ? "$4" : "NULL::text"),
	                    feed, lengthof(types), types, arguments);
}

int32
member_of_id(const Names *members, const char *id)
{
	int32 member = NONE;

	for (const char *colon = id; member == NONE && (colon = strchr(colon, ':')) != NULL; colon++)
		member = names_find_bytes(members, id, colon - id);
	return member;
}
