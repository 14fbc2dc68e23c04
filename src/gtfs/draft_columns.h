/*
 * draft_columns.h
 *		Which columns that the GTFS reference lacks can change a price under Fares v2.
 */
#ifndef CFARE_GTFS_DRAFT_COLUMNS_H
#define CFARE_GTFS_DRAFT_COLUMNS_H

/* Judged by the name alone, which is all that release 1.0 stored. */
extern bool column_can_change_price(const char *table, const char *column);

/* The same for one value of such a column. It cannot if it is the default, a link or prose. */
extern bool value_can_change_price(const char *column, const char *value);

/*
 * The column that marks the table's draft rows, or NULL. Each table has a name of its own, so that
 * a NATURAL JOIN of two does not compare them.
 */
extern const char *draft_mark_of(const char *table);

#endif
