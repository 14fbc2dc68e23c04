/*
 * catalog.h
 *		Finds the extension's own objects, and checks rights on them.
 */
#ifndef CFARE_SQL_CATALOG_H
#define CFARE_SQL_CATALOG_H

/* The OID of a table, index or composite type in schema cfare. */
extern Oid own_relation(const char *name);

/* One of our SQL functions, for what only PostGIS can do: it has no C interface. */
extern Oid own_function(const char *name);

extern bool may_use_cfare_schema(void);
extern bool may_execute(Oid function);

#endif
