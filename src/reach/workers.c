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

#include "fmgr.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "parser/parse_func.h"
#include "utils/lsyscache.h"

#include "sql/catalog.h"
#include "support/settings.h"

PG_FUNCTION_INFO_V1(cfare_offer_to_workers);
Datum
cfare_offer_to_workers(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify) || !settings.queries_in_workers)
		PG_RETURN_POINTER(NULL);

	FuncExpr *call = copyObject(((SupportRequestSimplify *) request)->fcall);
	char *twin = psprintf("_%s_in_worker", get_func_name(call->funcid));
	Oid *types;
	int count;

	if (!may_execute(call->funcid))
		PG_RETURN_POINTER(NULL);
	get_func_signature(call->funcid, &types, &count);
	call->funcid =
	    LookupFuncName(list_make2(makeString("cfare"), makeString(twin)), count, types, false);
	PG_RETURN_POINTER(call);
}
