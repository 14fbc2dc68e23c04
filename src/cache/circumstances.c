/*
 * circumstances.c
 *		What decides which rows a build sees, where their stamps alone do not.
 *
 * Grants and policies are compared by value, so no change of the catalogue can be missed. A
 * policy that is plain to read depends only on the role and on the settings that it names. Any
 * other is taken at the word of its functions: a stable one gives the same while the statement,
 * the snapshot and all settings do.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rowsecurity.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc_tables.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "cache/circumstances.h"
#include "sql/catalog.h"

static void
add_number(Circumstances *circumstances, Oid number)
{
	circumstances->rights = lappend(circumstances->rights, makeInteger((int) number));
}

static void
add_setting(Circumstances *circumstances, char *name)
{
	circumstances->setting_names =
	    list_append_unique(circumstances->setting_names, makeString(name));
}

static Circumstances *
circumstances_of_role(void)
{
	Circumstances *circumstances = palloc0(sizeof(Circumstances));
	char *name = GetUserNameFromId(GetUserId(), true);

	circumstances->rights = list_make1(makeString(name != NULL ? name : ""));
	add_number(circumstances, GetUserId());
	return circumstances;
}

Circumstances *
circumstances_of_schema(Oid schema)
{
	if (may_use_schema(schema))
		return NULL;

	Circumstances *circumstances = circumstances_of_role();

	add_number(circumstances, schema);
	return circumstances;
}

/* Users do mark functions immutable that read a setting, so only PostgreSQL's own are believed. */
static bool
may_read_more_than_arguments(Oid function, void *unused)
{
	return function >= FirstUnpinnedObjectId || func_volatile(function) != PROVOLATILE_IMMUTABLE;
}

/* NULL unless the node is current_setting of a constant. */
static char *
setting_read_by(const Node *node)
{
	const FuncExpr *call = (const FuncExpr *) node;

	if (!IsA(node, FuncExpr) ||
	    (call->funcid != F_CURRENT_SETTING_TEXT && call->funcid != F_CURRENT_SETTING_TEXT_BOOL))
		return NULL;

	const Const *name = linitial(call->args);

	return IsA(name, Const) && !name->constisnull ? TextDatumGetCString(name->constvalue) : NULL;
}

/* Collects the settings that a condition names, and returns true if it may read anything else. */
static bool
is_opaque(Node *node, void *circumstances)
{
	if (node == NULL)
		return false;
	if (IsA(node, SQLValueFunction))
	{
		SQLValueFunctionOp value = ((SQLValueFunction *) node)->op;

		if (value == SVFOP_SESSION_USER)
			add_setting(circumstances, "session_authorization");
		return value != SVFOP_SESSION_USER && value != SVFOP_CURRENT_USER &&
		       value != SVFOP_CURRENT_ROLE && value != SVFOP_USER;
	}

	char *setting = setting_read_by(node);

	if (setting != NULL)
		add_setting(circumstances, setting);
	else if (IsA(node, SubLink) ||
	         check_functions_in_node(node, may_read_more_than_arguments, NULL))
		return true;
	return expression_tree_walker(node, is_opaque, circumstances);
}

static bool
limits_reading(const RowSecurityPolicy *policy)
{
	const Oid *roles = (const Oid *) ARR_DATA_PTR(policy->roles);

	if (policy->qual == NULL || (policy->polcmd != '*' && policy->polcmd != ACL_SELECT_CHR))
		return false;
	for (int i = 0; i < ARR_DIMS(policy->roles)[0]; i++)
		if (roles[i] == ACL_ID_PUBLIC || has_privs_of_role(GetUserId(), roles[i]))
			return true;
	return false;
}

static List *
policies_of(Relation table)
{
	return table->rd_rsdesc != NULL ? table->rd_rsdesc->policies : NIL;
}

/* A role with the policy USING (true) may share objects and store images. */
static bool
policies_show_every_row(Oid table)
{
	Relation relation = table_open(table, AccessShareLock);
	bool opened = false, narrowed = false;
	ListCell *cell;

	foreach (cell, policies_of(relation))
	{
		const RowSecurityPolicy *policy = lfirst(cell);
		const Const *condition = (const Const *) policy->qual;

		if (!limits_reading(policy))
			continue;
		narrowed |= !policy->permissive;
		opened |=
		    IsA(condition, Const) && !condition->constisnull && DatumGetBool(condition->constvalue);
	}
	table_close(relation, AccessShareLock);
	return opened && !narrowed;
}

static void
add_policies(Circumstances *circumstances, Relation table)
{
	ListCell *cell;

	foreach (cell, policies_of(table))
	{
		const RowSecurityPolicy *policy = lfirst(cell);

		if (!limits_reading(policy))
			continue;

		Node *condition = copyObjectImpl(policy->qual);

		circumstances->rights =
		    lappend(circumstances->rights, list_make2(makeInteger(policy->permissive), condition));
		if (contain_volatile_functions(condition))
			circumstances->reach = REACH_ANYTHING;
		else if (is_opaque(condition, circumstances))
			circumstances->reach = Max(circumstances->reach, REACH_STATEMENT);
	}
}

Circumstances *
circumstances_add_table(Circumstances *so_far, Oid table, bool is_stamped)
{
	bool may_read = pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
	bool has_policies = check_enable_rls(table, InvalidOid, true) == RLS_ENABLED &&
	                    !(row_security && policies_show_every_row(table));

	if (likely(may_read && !has_policies && is_stamped))
		return so_far;

	Circumstances *circumstances = so_far != NULL ? so_far : circumstances_of_role();
	Relation relation = table_open(table, AccessShareLock);

	add_number(circumstances, table);
	add_number(circumstances, may_read);
	add_number(circumstances, has_policies);
	for (int column = 1; !may_read && column <= RelationGetNumberOfAttributes(relation); column++)
		if (!TupleDescAttr(RelationGetDescr(relation), column - 1)->attisdropped)
			add_number(circumstances,
			           pg_attribute_aclcheck(table, (AttrNumber) column, GetUserId(), ACL_SELECT));
	if (has_policies)
		add_policies(circumstances, relation);
	if (!is_stamped)
		circumstances->reach = Max(circumstances->reach, REACH_STATEMENT);
	table_close(relation, AccessShareLock);
	return circumstances;
}

/* The length keeps any value from passing for the start of the next. */
static void
append_setting(StringInfo text, const char *name)
{
	const char *value = GetConfigOption(name, true, false);
	char length[MAXINT8LEN + 1];

	pg_lltoa(value != NULL ? (int64) strlen(value) : -1, length);
	appendStringInfoString(text, name);
	appendStringInfoChar(text, '=');
	appendStringInfoString(text, length);
	appendStringInfoChar(text, ':');
	appendStringInfoString(text, value != NULL ? value : "");
}

/* A library that loads in mid-statement adds settings, but at their defaults. */
static void
append_changed_settings(StringInfo text)
{
#if PG_VERSION_NUM >= 160000
	int count;
	struct config_generic **all = get_guc_variables(&count);
#else
	int count = GetNumConfigOptions();
	struct config_generic **all = get_guc_variables();
#endif

	for (int i = 0; i < count; i++)
		if (all[i]->context >= PGC_SUSET &&
		    (all[i]->source != PGC_S_DEFAULT || (all[i]->flags & GUC_CUSTOM_PLACEHOLDER) != 0))
			append_setting(text, all[i]->name);
#if PG_VERSION_NUM >= 160000
	pfree(all);
#endif
}

static char *
present_settings(const Circumstances *circumstances)
{
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	foreach (cell, circumstances->setting_names)
		append_setting(&text, strVal(lfirst(cell)));
	if (circumstances->reach != REACH_SETTINGS)
		append_changed_settings(&text);
	return text.data;
}

static bool
settings_are_unchanged(const Circumstances *kept)
{
	if (kept->row_security != row_security)
		return false;
	if (kept->reach == REACH_SETTINGS && kept->setting_names == NIL)
		return true;

	char *present = present_settings(kept);
	bool unchanged = strcmp(present, kept->settings) == 0;

	pfree(present);
	return unchanged;
}

Circumstances *
circumstances_keep(const Circumstances *present, MemoryContext home)
{
	MemoryContext caller = MemoryContextSwitchTo(home);
	Circumstances *kept = palloc(sizeof(Circumstances));

	*kept = (Circumstances){.reach = present->reach,
	                        .rights = copyObjectImpl(present->rights),
	                        .setting_names = copyObjectImpl(present->setting_names),
	                        .settings = present_settings(present),
	                        .row_security = row_security,
	                        .snapshot = snapshot_mark(),
	                        .statement = GetCurrentStatementStartTimestamp()};
	MemoryContextSwitchTo(caller);
	return kept;
}

bool
circumstances_match(const Circumstances *kept, const Circumstances *present)
{
	if (kept == NULL || present == NULL)
		return kept == present;
	if (kept->reach != present->reach || !equal(kept->rights, present->rights))
		return false;
	return (kept->reach == REACH_SETTINGS ||
	        (!circumstances_are_past(kept) && snapshot_is_marked(&kept->snapshot))) &&
	       settings_are_unchanged(kept);
}

bool
circumstances_persist(const Circumstances *kept)
{
	/* Within a function, other code may have run since the last call and changed anything. */
	if (kept->reach == REACH_ANYTHING && error_context_stack != NULL)
		return false;
	return settings_are_unchanged(kept);
}

bool
circumstances_are_past(const Circumstances *kept)
{
	return kept->reach != REACH_SETTINGS && kept->statement != GetCurrentStatementStartTimestamp();
}
