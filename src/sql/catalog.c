/*
 * catalog.c
 *		Finds the extension's own objects, and checks rights on them.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "sql/catalog.h"

#if PG_VERSION_NUM >= 160000
#define pg_namespace_aclcheck(...) object_aclcheck(NamespaceRelationId, __VA_ARGS__)
#define pg_proc_aclcheck(...) object_aclcheck(ProcedureRelationId, __VA_ARGS__)
#endif

Oid
own_schema(void)
{
	return get_namespace_oid("cfare", false);
}

static Oid
find_relation(const char *name)
{
	return get_relname_relid(name, own_schema());
}

bool
own_relation_exists(const char *name)
{
	return OidIsValid(find_relation(name));
}

bool
has_schema_of_release_1_0(void)
{
	return !own_relation_exists("import_problems");
}

bool
own_column_exists(const char *table, const char *column)
{
	return get_attnum(find_relation(table), column) != InvalidAttrNumber;
}

Oid
own_relation(const char *name)
{
	Oid relation = find_relation(name);

	if (!OidIsValid(relation))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
		        errmsg("relation \"cfare.%s\" does not exist", name));
	return relation;
}

Oid
own_function(const char *name)
{
	return LookupFuncName(list_make2(makeString("cfare"), makeString(pstrdup(name))), -1, NULL,
	                      false);
}

bool
may_use_schema(Oid schema)
{
	return pg_namespace_aclcheck(schema, GetUserId(), ACL_USAGE) == ACLCHECK_OK;
}

bool
may_execute(Oid function)
{
	return pg_proc_aclcheck(function, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK;
}
