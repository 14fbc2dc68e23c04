/*
 * later_tables.h
 *		The tables that came after release 1.0, and when a call may do without them.
 */
#ifndef CFARE_SQL_LATER_TABLES_H
#define CFARE_SQL_LATER_TABLES_H

/*
 * Must the table be consulted for this feed or model? Not before ALTER EXTENSION has made it. And a
 * dump of 1.0 grants nothing on it, so its roles do without it wherever it has no rows.
 */
extern bool needs_later_table(const char *table, const char *owner);

#endif
