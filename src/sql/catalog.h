/*
 * catalog.h
 *		Finds the extension's own objects, and checks rights on them.
 */
#ifndef CFARE_SQL_CATALOG_H
#define CFARE_SQL_CATALOG_H

extern Oid own_schema(void);

/* The OID of a table, index or composite type in schema cfare. */
extern Oid own_relation(const char *name);

/*
 * A new library also serves databases that have not run ALTER EXTENSION cfare UPDATE yet. These
 * tell whether a table or column that came after release 1.0 is there.
 */
extern bool own_relation_exists(const char *name);
extern bool own_column_exists(const char *table, const char *column);
extern bool has_schema_of_release_1_0(void);

/* One of our SQL functions, for what only PostGIS can do: it has no C interface. */
extern Oid own_function(const char *name);

extern bool may_use_schema(Oid schema);
extern bool may_execute(Oid function);

#endif
