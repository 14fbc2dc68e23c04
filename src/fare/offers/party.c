/*
 * party.c
 *		cfare.party(), and the reading of its values.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/typcache.h"

#include "fare/offers/party.h"
#include "sql/results.h"

#define OLDEST 150

enum
{
	TRAVELLERS,
	AGES,
	CARDS,
	PASSES,
	COMFORT_CLASS,
	COMPANY,
	BOOKING_DATE,
	RETURN_DATE,
	NFIELDS
};

#define refuse(...) ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), __VA_ARGS__)

List *
text_array_list(Datum array)
{
	List *texts = NIL;
	Datum *values;
	bool *nulls;
	int count;

	deconstruct_array(DatumGetArrayTypeP(array), TEXTOID, -1, false, TYPALIGN_INT, &values, &nulls,
	                  &count);
	for (int i = 0; i < count; i++)
		texts = lappend(texts, nulls[i] ? NULL : TextDatumGetCString(values[i]));
	return texts;
}

static void
check_columns(TupleDesc columns)
{
	static const Oid types[NFIELDS] = {INT4OID, INT4ARRAYOID, TEXTARRAYOID, TEXTARRAYOID,
	                                   TEXTOID, TEXTOID,      DATEOID,      DATEOID};

	for (int i = 0; i < NFIELDS; i++)
		if (columns->natts != NFIELDS || TupleDescAttr(columns, i)->atttypid != types[i])
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("type cfare.party has been altered"));
}

static DateADT
read_date(const ResultRow *fields, int field, const char *name)
{
	if (fields->nulls[field])
		return NO_DATE;
	if (DATE_NOT_FINITE(DatumGetDateADT(fields->values[field])))
		refuse(errmsg("%s of a party must be finite", name));
	return DatumGetDateADT(fields->values[field]);
}

static void
read_travellers(const ResultRow *fields, Party *party)
{
	List *cards = fields->nulls[CARDS] ? NIL : text_array_list(fields->values[CARDS]);
	Datum *ages = NULL;
	bool *unknown = NULL;
	int nages = 0;

	if (!fields->nulls[AGES])
		deconstruct_array(DatumGetArrayTypeP(fields->values[AGES]), INT4OID, sizeof(int32), true,
		                  TYPALIGN_INT, &ages, &unknown, &nages);
	party->count = !fields->nulls[TRAVELLERS] ? DatumGetInt32(fields->values[TRAVELLERS])
	               : nages > 0                ? nages
	                                          : Max(list_length(cards), 1);
	if (party->count < 1 || party->count > MOST_TRAVELLERS)
		refuse(errmsg("travellers must be between 1 and %d", MOST_TRAVELLERS));
	if (nages > party->count || list_length(cards) > party->count)
		refuse(errmsg("a party cannot have more %s than travellers",
		              nages > party->count ? "ages" : "cards"),
		       errdetail("It has %d travellers, %d ages and %d cards.", party->count, nages,
		                 list_length(cards)));

	party->travellers = palloc(sizeof(Traveller) * party->count);
	for (int i = 0; i < party->count; i++)
	{
		bool known = i < nages && !unknown[i];

		party->travellers[i] =
		    (Traveller){.age = known ? DatumGetInt32(ages[i]) : NONE,
		                .card = i < list_length(cards) ? list_nth(cards, i) : NULL};
		if (known && (party->travellers[i].age < 0 || party->travellers[i].age > OLDEST))
			refuse(errmsg("ages must be between 0 and %d", OLDEST));
	}
}

static const Party *
party_of(const ResultRow *fields)
{
	Party *party = palloc(sizeof(Party));

	*party = (Party){
	    .passes = fields->nulls[PASSES] ? NIL : text_array_list(fields->values[PASSES]),
	    .comfort_class = fields->nulls[COMFORT_CLASS]
	                         ? STANDARD_COMFORT
	                         : TextDatumGetCString(fields->values[COMFORT_CLASS]),
	    .company = fields->nulls[COMPANY] ? NULL : TextDatumGetCString(fields->values[COMPANY]),
	    .booking_date = read_date(fields, BOOKING_DATE, "booking_date"),
	    .return_date = read_date(fields, RETURN_DATE, "return_date")};
	read_travellers(fields, party);
	if (list_member_ptr(party->passes, NULL))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("passes must not contain NULL"));
	if (party->return_date != NO_DATE && party->return_date < party->booking_date)
		refuse(errmsg("return_date %s is before booking_date %s", date_text(party->return_date),
		              date_text(party->booking_date)));
	return party;
}

const Party *
party_read(Datum party)
{
	ResultRow fields = {0};

	memset(fields.nulls, true, sizeof(fields.nulls));
	if (party != 0)
	{
		HeapTupleHeader header = DatumGetHeapTupleHeader(party);
		HeapTupleData row = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};
		TupleDesc columns = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
		                                           HeapTupleHeaderGetTypMod(header));

		check_columns(columns);
		heap_deform_tuple(&row, columns, fields.values, fields.nulls);
		ReleaseTupleDesc(columns);
	}
	return party_of(&fields);
}

PG_FUNCTION_INFO_V1(cfare_party);
Datum
cfare_party(PG_FUNCTION_ARGS)
{
	ResultRow fields = {0};
	TupleDesc columns = result_columns(fcinfo);

	check_columns(columns);
	for (int i = 0; i < NFIELDS; i++)
		row_add_nullable(&fields, PG_GETARG_DATUM(i), PG_ARGISNULL(i));
	fields.values[TRAVELLERS] = Int32GetDatum(party_of(&fields)->count);
	fields.nulls[TRAVELLERS] = false;
	return row_to_record(columns, &fields);
}
