/*
 * check.c
 *		cfare.check_model, for every kind of tariff.
 */
#include "postgres.h"

#include "fare/check.h"
#include "fare/models.h"
#include "sql/results.h"

void
report_finding(const ModelCheck *check, const char *finding, const char *subject,
               const char *detail)
{
	ResultRow row = {0};

	row_add_text(&row, finding);
	row_add_text(&row, subject);
	row_add_null(&row);
	row_add_null(&row);
	row_add_text(&row, detail);
	put_row(check->call, &row);
}

void
report_findings_of(const ModelCheck *check, KeptQuery *query)
{
	Datum parameters[] = {
	    CStringGetTextDatum(check->model != NULL ? check->model : ""),
	    CStringGetTextDatum(check->timetable != NULL ? check->timetable->feed : "")};
	Rows *rows = rows_open_kept(query, parameters);

	while (rows_next(rows))
		if (is_checked_id(check, rows_text(rows, 1)))
			report_finding(check, rows_text(rows, 0), rows_text(rows, 1), rows_text(rows, 2));
}

PG_FUNCTION_INFO_V1(cfare_check_model);
Datum
cfare_check_model(PG_FUNCTION_ARGS)
{
	ModelCheck check = {.call = fcinfo};

	InitMaterializedSRF(fcinfo, 0);
	if (!PG_ARGISNULL(0))
		check.model = text_to_cstring(PG_GETARG_TEXT_PP(0));
	if (!PG_ARGISNULL(1))
		check.timetable = timetable_get(text_to_cstring(PG_GETARG_TEXT_PP(1)));
	if ((check.model == NULL && check.timetable == NULL) || check_with_every_kind(&check))
		return (Datum) 0;
	if (model_entry_read(check.model, true).exists)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("model \"%s\" does not exist, or is no ticket graph", check.model),
		        errhint("Give it a start_ticket, or a row in cfare.regular_fares."));
	report_unknown_model(check.model);
}
