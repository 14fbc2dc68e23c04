/*
 * series.h
 *		Numbers series of bytes from 0, so that equal ones are kept once.
 */
#ifndef CFARE_SERIES_H
#define CFARE_SERIES_H

typedef struct SeriesTable SeriesTable;

/* It grows in the memory context that is current at each call. */
extern SeriesTable *series_table_create(void);

/* The number of the series, which is copied and added if it is new. */
extern int32 series_add(SeriesTable *table, const void *bytes, Size size);

extern int32 series_count(const SeriesTable *table);

/* The copy is aligned for any type, and never moves. */
extern const void *series_at(const SeriesTable *table, int32 number, Size *size);

#endif
