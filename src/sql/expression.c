/*
 * expression.c
 *		Parses a user's text as one SQL expression.
 */
#include "postgres.h"

#include "parser/parser.h"

#include "sql/expression.h"

Node *
parse_lone_expression(const char *text)
{
	RawStmt *statement = linitial_node(RawStmt, raw_parser(text, RAW_PARSE_PLPGSQL_EXPR));
	SelectStmt *select = castNode(SelectStmt, statement->stmt);

	if (list_length(select->targetList) != 1)
		return NULL;

	ResTarget *target = linitial_node(ResTarget, select->targetList);

	/* Without its target, so that a deep expression is not walked. */
	select->targetList = NIL;
	return target->name == NULL && equal(select, makeNode(SelectStmt)) ? target->val : NULL;
}
