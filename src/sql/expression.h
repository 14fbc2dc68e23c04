/*
 * expression.h
 *		Parses a user's text as one SQL expression, which is never executed.
 */
#ifndef CFARE_SQL_EXPRESSION_H
#define CFARE_SQL_EXPRESSION_H

#include "nodes/nodes.h"

/* The raw tree; NULL if the text has more, such as an alias or a FROM. Bad syntax is an error. */
extern Node *parse_lone_expression(const char *text);

#endif
