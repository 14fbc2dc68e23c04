/*
 * condition.c
 *		Turns the conditions of transitions into tests.
 *
 * PostgreSQL's parser reads the text; this file gives the tree the meaning that it would have
 * in a query over columns named like the variables.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "fare/graph/condition.h"
#include "fare/graph/predicates.h"
#include "sql/expression.h"

#define LONGEST_CONDITION 65536
#define DEEPEST_CONDITION 100

typedef struct ConditionParser
{
	Model *model;
	MemoryContext keep;    /* for the model */
	MemoryContext scratch; /* for one condition */
	const Ticket *ticket;
	Transition *transition;
	int location; /* in bytes, of what is being read */
	int depth;
} ConditionParser;

static Truth parse_truth(ConditionParser *parser, Node *raw);

static const char *
plain_name(List *name)
{
	if (list_length(name) > 2 ||
	    (list_length(name) == 2 && strcmp(strVal(linitial(name)), "pg_catalog") != 0))
		refuse_expression();
	return strVal(llast(name));
}

static Operand
parse_variable(ConditionParser *parser, const ColumnRef *column)
{
	Model *model = parser->model;

	if (list_length(column->fields) != 1 || !IsA(linitial(column->fields), String))
		refuse_expression();

	const char *name = strVal(linitial(column->fields));
	int32 variable = names_find(&model->variable_names, name);

	if (variable == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN), errmsg("unknown variable \"%s\"", name),
		        errhint("Declare it in cfare.variables. A text constant takes single quotes."));

	QuantityKind kind = model->quantities.items[variable].kind;

	if (kind == QUANTITY_EVENT)
		return (Operand){BOOLOID, .truth = truth_of(model, test_at_least(model, variable, 1))};
	return (Operand){kind == QUANTITY_SET   ? TEXTARRAYOID
	                 : variable == Q_ZONE   ? TEXTOID
	                 : variable == Q_CLOCK  ? TIMEOID
	                 : variable < NBUILT_IN ? INT8OID
	                                        : NUMERICOID,
	                 .quantity = variable};
}

static Operand
parse_cardinality(ConditionParser *parser, const FuncCall *call)
{
	if (strcmp(plain_name(call->funcname), "cardinality") != 0)
		refuse(ERRCODE_FEATURE_NOT_SUPPORTED, "the only function allowed is cardinality");
	if (list_length(call->args) != 1 || !IsA(linitial(call->args), ColumnRef) ||
	    call->agg_order != NIL || call->agg_filter != NULL || call->over != NULL ||
	    call->agg_distinct || call->func_variadic)
		refuse_expression();

	Operand set = parse_variable(parser, linitial(call->args));

	if (set.type != TEXTARRAYOID)
		refuse(ERRCODE_DATATYPE_MISMATCH, "cardinality takes a set");
	return (Operand){INT8OID, .quantity = set.quantity};
}

static void
note_location(ConditionParser *parser, Node *raw)
{
	int location = exprLocation(raw);

	if (location >= 0)
		parser->location = location;
}

static Operand
parse_operand(ConditionParser *parser, Node *raw)
{
	if (raw == NULL || IsA(raw, List))
		refuse_expression();
	note_location(parser, raw);
	if (IsA(raw, ColumnRef))
		return parse_variable(parser, (ColumnRef *) raw);
	if (IsA(raw, FuncCall))
		return parse_cardinality(parser, (FuncCall *) raw);
	if (!is_constant(raw))
		return (Operand){BOOLOID, .truth = parse_truth(parser, raw)};

	MemoryContextSwitchTo(parser->scratch);

	Constant constant = constant_of(raw);

	MemoryContextSwitchTo(parser->keep);
	return constant_operand(constant);
}

static Truth
parse_boolean(ConditionParser *parser, Node *raw)
{
	return as_truth(parser->model, parse_operand(parser, raw));
}

static Truth
parse_in(ConditionParser *parser, Operand left, int orders, List *items)
{
	Truth *parts = raw_array(Truth, list_length(items));

	for (int i = 0; i < list_length(items); i++)
		parts[i] = compare_operands(parser->model, left, orders,
		                            parse_operand(parser, list_nth(items, i)));
	return join_truths(parser->model, parts, list_length(items), orders != EQUAL);
}

static Truth
parse_between(ConditionParser *parser, Operand value, const A_Expr *expression)
{
	Operand low = parse_operand(parser, linitial((List *) expression->rexpr));
	Operand high = parse_operand(parser, lsecond((List *) expression->rexpr));
	Truth inside = lies_between(parser->model, value, low, high);

	if (expression->kind == AEXPR_BETWEEN_SYM || expression->kind == AEXPR_NOT_BETWEEN_SYM)
		inside = truth_or(parser->model, inside, lies_between(parser->model, value, high, low));
	return expression->kind == AEXPR_BETWEEN || expression->kind == AEXPR_BETWEEN_SYM
	           ? inside
	           : truth_not(inside);
}

static Truth
parse_operator(ConditionParser *parser, const A_Expr *expression)
{
	Operand left = parse_operand(parser, expression->lexpr);

	if (expression->kind >= AEXPR_BETWEEN)
		return parse_between(parser, left, expression);

	const char *symbol = plain_name(expression->name);

	if (expression->kind == AEXPR_IN)
		return parse_in(parser, left, orders_of(symbol), (List *) expression->rexpr);

	Operand right = parse_operand(parser, expression->rexpr);

	switch (expression->kind)
	{
		case AEXPR_OP:
			if (strcmp(symbol, "<@") == 0 || strcmp(symbol, "@>") == 0 || strcmp(symbol, "&&") == 0)
				return compare_sets(parser->model, left, symbol, right);
			return compare_operands(parser->model, left, orders_of(symbol), right);
		case AEXPR_OP_ANY:
			return compare_with_any(parser->model, left, orders_of(symbol), right);
		case AEXPR_OP_ALL:
			return truth_not(compare_with_any(parser->model, left,
			                                  orders_of(symbol) ^ (BELOW | EQUAL | ABOVE), right));
		case AEXPR_DISTINCT:
			return truth_not(are_alike(parser->model, left, right));
		case AEXPR_NOT_DISTINCT:
			return are_alike(parser->model, left, right);
		default:
			refuse_expression();
			return TRUTH_NULL;
	}
}

static Truth
parse_connective(ConditionParser *parser, const BoolExpr *expression)
{
	int count = list_length(expression->args);
	Truth *parts = raw_array(Truth, count);

	for (int i = 0; i < count; i++)
		parts[i] = parse_boolean(parser, list_nth(expression->args, i));
	if (expression->boolop == NOT_EXPR)
		return truth_not(parts[0]);
	return join_truths(parser->model, parts, count, expression->boolop == AND_EXPR);
}

static Truth
parse_is(ConditionParser *parser, const BooleanTest *test)
{
	Truth value = parse_boolean(parser, (Node *) test->arg);
	BoolTestType type = test->booltesttype;
	Truth is =
	    truth_of(parser->model, type == IS_TRUE || type == IS_NOT_TRUE ? value.yes
	                            : type == IS_FALSE || type == IS_NOT_FALSE
	                                ? value.no
	                                : test_null(parser->model, (Operand){BOOLOID, .truth = value}));

	return type == IS_TRUE || type == IS_FALSE || type == IS_UNKNOWN ? is : truth_not(is);
}

static Truth
parse_is_null(ConditionParser *parser, const NullTest *test)
{
	Model *model = parser->model;
	Truth is = truth_of(model, test_null(model, parse_operand(parser, (Node *) test->arg)));

	return test->nulltesttype == IS_NULL ? is : truth_not(is);
}

static Truth
parse_truth(ConditionParser *parser, Node *raw)
{
	Truth truth = TRUTH_NULL;

	if (++parser->depth > DEEPEST_CONDITION)
		refuse(ERRCODE_STATEMENT_TOO_COMPLEX, "the condition is nested more than %d deep",
		       DEEPEST_CONDITION);
	if (IsA(raw, BoolExpr))
		truth = parse_connective(parser, (BoolExpr *) raw);
	else if (IsA(raw, A_Expr))
		truth = parse_operator(parser, (A_Expr *) raw);
	else if (IsA(raw, BooleanTest))
		truth = parse_is(parser, (BooleanTest *) raw);
	else if (IsA(raw, NullTest))
		truth = parse_is_null(parser, (NullTest *) raw);
	else
		refuse_expression();
	parser->depth--;
	return truth;
}

/* The grammar's expression mode takes all that may follow SELECT. */
static Node *
read_expression(const char *text)
{
	if (strlen(text) > LONGEST_CONDITION)
		refuse(ERRCODE_PROGRAM_LIMIT_EXCEEDED, "the condition is longer than %d bytes",
		       LONGEST_CONDITION);

	Node *expression = parse_lone_expression(text);

	if (expression == NULL)
		refuse(ERRCODE_SYNTAX_ERROR, "a condition is one expression and nothing else");
	return expression;
}

static void
parse_each(ConditionParser *parser)
{
	Model *model = parser->model;

	for (parser->ticket = model->tickets; parser->ticket < model->tickets + model->ntickets;
	     parser->ticket++)
		for (int32 i = 0; i < parser->ticket->ntransitions; i++)
		{
			parser->transition = &parser->ticket->transitions[i];
			parser->location = 0;
			MemoryContextReset(parser->scratch);
			MemoryContextSwitchTo(parser->scratch);

			Node *raw = read_expression(parser->transition->condition);

			MemoryContextSwitchTo(parser->keep);
			parser->transition->test = parse_boolean(parser, raw).yes;
			if (parser->transition->renews)
				parser->transition->test =
				    test_and(model, test_at_least(model, Q_TRANSFER, 1), parser->transition->test);
		}
}

/* Raises the error in hand again; one that the text is to blame for gets its place. */
static void
report_place(const ConditionParser *parser)
{
	int category = ERRCODE_TO_CATEGORY(geterrcode());

	if (category != ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION &&
	    category != ERRCODE_DATA_EXCEPTION && category != ERRCODE_FEATURE_NOT_SUPPORTED &&
	    category != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
		PG_RE_THROW();
	MemoryContextSwitchTo(parser->scratch);

	ErrorData *error = CopyErrorData();
	const char *text = parser->transition->condition;
	int position =
	    error->cursorpos > 0 ? error->cursorpos : pg_mbstrlen_with_len(text, parser->location) + 1;

	FlushErrorState();
	ereport(ERROR, errcode(error->sqlerrcode),
	        errmsg("invalid condition in model \"%s\", ticket \"%s\", seq %d, at position %d: %s",
	               parser->model->name, parser->ticket->name, parser->transition->seq, position,
	               error->message),
	        error->detail != NULL ? errdetail_internal("%s", error->detail) : 0,
	        error->hint != NULL ? errhint("%s", error->hint) : 0, internalerrquery(text),
	        internalerrposition(position));
}

void
parse_conditions(Model *model)
{
	ConditionParser *parser = palloc0(sizeof(ConditionParser));
	bool conforming = standard_conforming_strings;
	bool array_nulls = Array_nulls;

	parser->model = model;
	parser->keep = CurrentMemoryContext;
	parser->scratch = AllocSetContextCreate(parser->keep, "cfare condition", ALLOCSET_SMALL_SIZES);
	formulas_start(model);

	/* A condition means the same in every session. */
	PG_TRY();
	{
		standard_conforming_strings = Array_nulls = true;

		/* A caller's callback would take a position in the condition for one in its query. */
		error_context_stack = NULL;
		parse_each(parser);
	}
	PG_CATCH();
	{
		standard_conforming_strings = conforming;
		Array_nulls = array_nulls;
		report_place(parser);
	}
	PG_END_TRY();
	standard_conforming_strings = conforming;
	Array_nulls = array_nulls;
	MemoryContextDelete(parser->scratch);
	formulas_finish(model);
}
