/*
 * tariff_rows.h
 *		Reads tariffs from a user's query, which gives them as the design functions do.
 */
#ifndef CFARE_DESIGN_TARIFF_ROWS_H
#define CFARE_DESIGN_TARIFF_ROWS_H

#include "sql/results.h"

/* The columns of a tariff, which are those of cfare._read_tariff. */
typedef enum TariffColumn
{
	COLUMN_PRICE_LIST,
	COLUMN_BASE,
	COLUMN_RATE,
	COLUMN_STOP_IDS,
	COLUMN_ZONE_NUMBERS,
	COLUMN_STEP,
	COLUMN_COUNTING,
	TARIFF_COLUMNS
} TariffColumn;

/*
 * One tariff, checked. `query` and `step` are the positions of arguments, and counting follows the
 * second. Columns of those names win over them.
 */
extern ResultRow read_tariff(FunctionCallInfo fcinfo, int query, int step);

#endif
