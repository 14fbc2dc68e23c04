/*
 * quotes.h
 *		Mends lines of CSV whose writer put values in quotes without doubling the quotes inside.
 */
#ifndef CFARE_GTFS_QUOTES_H
#define CFARE_GTFS_QUOTES_H

/* Does a quoted value hold a quote that is neither doubled nor its end? */
extern bool has_undoubled_quote(const char *line, char delimiter);

/* The line as well-formed CSV, or NULL if a quoted value has no end in it. */
extern char *mend_quotes(const char *line, char delimiter);

#endif
