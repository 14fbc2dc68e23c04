/*
 * workers.c
 *		Lets cfare.in_parallel run the functions that take a query.
 *
 * A query may read a temporary table, which no parallel worker can. So the planner must not move
 * such a function into a worker unasked, and each is declared PARALLEL RESTRICTED. Its twin
 * cfare._NAME_in_worker is the same code declared PARALLEL SAFE. While cfare.queries_in_workers is
 * on, this support function has the planner call the twin.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "parser/parse_func.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "sql/catalog.h"
#include "support/settings.h"

#define BETWEEN_NAMES " \t\r\n(),.;:'\""

/*
 * Is a word of some text in the expression the name of a table in this schema? The queries are not
 * complete before they run, so they cannot be parsed. A false alarm only costs the workers.
 */
static bool
names_table_in(Node *node, void *schema)
{
	if (node == NULL || !IsA(node, Const))
		return expression_tree_walker(node, names_table_in, schema);

	const Const *constant = (Const *) node;
	char *rest = NULL;

	if (constant->consttype != TEXTOID || constant->constisnull)
		return false;
	for (char *word = strtok_r(TextDatumGetCString(constant->constvalue), BETWEEN_NAMES, &rest);
	     word != NULL; word = strtok_r(NULL, BETWEEN_NAMES, &rest))
	{
		char *folded = downcase_truncate_identifier(word, strlen(word), false);

		truncate_identifier(word, strlen(word), false);
		if (OidIsValid(get_relname_relid(word, *(Oid *) schema)) ||
		    OidIsValid(get_relname_relid(folded, *(Oid *) schema)))
			return true;
	}
	return false;
}

PG_FUNCTION_INFO_V1(cfare_offer_to_workers);
Datum
cfare_offer_to_workers(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify) || !settings.queries_in_workers)
		PG_RETURN_POINTER(NULL);

	FuncExpr *call = copyObject(((SupportRequestSimplify *) request)->fcall);
	char *twin = psprintf("_%s_in_worker", get_func_name(call->funcid));
	Oid temporary, toast, *types;
	int count;

	GetTempNamespaceState(&temporary, &toast);
	if (!may_execute(call->funcid) ||
	    (OidIsValid(temporary) && names_table_in((Node *) call, &temporary)))
		PG_RETURN_POINTER(NULL);
	get_func_signature(call->funcid, &types, &count);
	call->funcid =
	    LookupFuncName(list_make2(makeString("cfare"), makeString(twin)), count, types, false);
	PG_RETURN_POINTER(call);
}
