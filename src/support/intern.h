/*
 * intern.h
 *		Numbers series of bytes from 0, so that equal ones are kept once.
 */
#ifndef CFARE_SUPPORT_INTERN_H
#define CFARE_SUPPORT_INTERN_H

typedef struct InternTable InternTable;

/* It grows in the memory context that is current at each call. */
extern InternTable *intern_table_create(void);

/* The number of the series, which is copied and added if it is new. */
extern int32 intern(InternTable *table, const void *bytes, Size size);

extern int32 interned_count(const InternTable *table);

/* The copy is aligned for any type, and never moves. */
extern const void *interned(const InternTable *table, int32 number, Size *size);

#endif
