/*
 * currencies.c
 *		The currencies of a feed's fares.
 */
#include "postgres.h"

#include "fare/gtfs/currencies.h"

Currencies
read_currencies(const char *feed, const char *filter, const char *table, const char *currency,
                const char *amount)
{
	Currencies currencies = {0};
	char *query = psprintf("SELECT code, amount FROM (SELECT %s COLLATE \"C\", %s FROM cfare.%s "
	                       "WHERE feed = $1%s) prices (code, amount) "
	                       "ORDER BY count(*) OVER (PARTITION BY code) DESC, code",
	                       currency, amount, table, filter);
	Rows *rows = rows_open(query, feed);

	while (rows_next(rows))
	{
		MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
		int scale = money_scale(DatumGetNumeric(rows->values[1]));

		MemoryContextSwitchTo(caller);
		names_add(&currencies.codes, rows_text(rows, 0));
		currencies.scale = Max(currencies.scale, scale);
	}
	return currencies;
}

Money
read_amount(const Rows *rows, int column, const Currencies *currencies, const char *kind,
            const char *id)
{
	MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
	Money amount = money_from_numeric(DatumGetNumeric(rows->values[column]), currencies->scale,
	                                  psprintf("the price of %s \"%s\"", kind, id));

	MemoryContextSwitchTo(caller);
	return amount;
}
