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
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "fare/graph/condition.h"
#include "fare/graph/constants.h"
#include "fare/graph/formulas.h"

#define LONGEST_CONDITION 65536
#define DEEPEST_CONDITION 100

#define refuse(code, ...) ereport(ERROR, errcode(code), errmsg(__VA_ARGS__))

typedef struct Parser
{
	Model *model;
	MemoryContext keep;    /* for the model */
	MemoryContext scratch; /* for one condition */
	const Ticket *ticket;
	Transition *transition;
	int location; /* in bytes, of what is being read */
	int depth;
} Parser;

/* A constant, a quantity, or a Boolean expression. */
typedef struct Operand
{
	Oid type;
	bool is_constant;
	Constant constant;
	int32 quantity;
	Truth truth;
} Operand;

/* A comparison is the set of the orders that satisfy it. */
typedef enum Order
{
	BELOW = 1,
	EQUAL = 2,
	ABOVE = 4
} Order;

static const char *const comparisons[] = {"", "<", "=", "<=", ">", "<>", ">="};

static Truth parse_truth(Parser *parser, Node *raw);

static void
unsupported(void)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("this kind of expression is not supported"),
	        errhint("A condition compares variables with constants, and joins the results by AND, "
	                "OR and NOT."));
}

static const char *
plain_name(List *name)
{
	if (list_length(name) > 2 ||
	    (list_length(name) == 2 && strcmp(strVal(linitial(name)), "pg_catalog") != 0))
		unsupported();
	return strVal(llast(name));
}

static Operand
parse_variable(Parser *parser, const ColumnRef *column)
{
	Model *model = parser->model;

	if (list_length(column->fields) != 1 || !IsA(linitial(column->fields), String))
		unsupported();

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
parse_cardinality(Parser *parser, const FuncCall *call)
{
	if (strcmp(plain_name(call->funcname), "cardinality") != 0)
		refuse(ERRCODE_FEATURE_NOT_SUPPORTED, "the only function allowed is cardinality");
	if (list_length(call->args) != 1 || !IsA(linitial(call->args), ColumnRef) ||
	    call->agg_order != NIL || call->agg_filter != NULL || call->over != NULL ||
	    call->agg_distinct || call->func_variadic)
		unsupported();

	Operand set = parse_variable(parser, linitial(call->args));

	if (set.type != TEXTARRAYOID)
		refuse(ERRCODE_DATATYPE_MISMATCH, "cardinality takes a set");
	return (Operand){INT8OID, .quantity = set.quantity};
}

static Operand
constant_operand(Constant constant)
{
	return (Operand){constant.type, true, constant};
}

static void
note_location(Parser *parser, Node *raw)
{
	int location = exprLocation(raw);

	if (location >= 0)
		parser->location = location;
}

static Operand
parse_operand(Parser *parser, Node *raw)
{
	if (raw == NULL || IsA(raw, List))
		unsupported();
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
as_truth(Parser *parser, Operand operand)
{
	if (operand.type != BOOLOID && operand.type != UNKNOWNOID)
		refuse(ERRCODE_DATATYPE_MISMATCH, "expected a Boolean expression, not one of type %s",
		       format_type_be(operand.type));
	if (!operand.is_constant)
		return operand.truth;

	Constant constant = constant_for(operand.constant, BOOLOID);

	return constant.isnull ? TRUTH_NULL
	                       : truth_of(parser->model, DatumGetBool(constant.value) ? YES : NO);
}

static Truth
parse_boolean(Parser *parser, Node *raw)
{
	return as_truth(parser, parse_operand(parser, raw));
}

static int
orders_of(const char *symbol)
{
	for (int orders = 1; orders < lengthof(comparisons); orders++)
		if (strcmp(symbol, comparisons[orders]) == 0)
			return orders;
	unsupported();
	return 0;
}

static int
mirrored(int orders)
{
	return (orders & EQUAL) | (orders & BELOW ? ABOVE : 0) | (orders & ABOVE ? BELOW : 0);
}

static Truth
in_order(Model *model, int orders, Truth at_least, Truth above)
{
	if (orders & BELOW)
		return truth_not(in_order(model, orders ^ (BELOW | EQUAL | ABOVE), at_least, above));
	if (orders == EQUAL)
		return truth_and(model, at_least, truth_not(above));
	return orders == ABOVE ? above : at_least;
}

static Truth
compare_truths(Model *model, Truth a, int orders, Truth b)
{
	int32 below = test_and(model, a.no, b.yes);
	int32 above = test_and(model, a.yes, b.no);
	int32 both = test_and(model, a.yes, b.yes);
	int32 equal = test_or(model, both, test_and(model, a.no, b.no));
	int32 tests[] = {below, equal, above};
	Truth truth = TRUTH_NULL;

	for (int i = 0; i < lengthof(tests); i++)
	{
		int32 *side = orders & (1 << i) ? &truth.yes : &truth.no;

		*side = test_or(model, tests[i], *side);
	}
	return truth;
}

static Truth
compare(Parser *parser, Operand a, int orders, Operand b)
{
	Model *model = parser->model;
	int32 at_least, above;

	if (a.is_constant && b.is_constant)
		return as_truth(parser, constant_operand(constant_comparison(
		                            a.constant, comparisons[orders], b.constant)));
	if (a.is_constant)
		return compare(parser, b, mirrored(orders), a);
	if (a.type == BOOLOID)
		return compare_truths(model, a.truth, orders, as_truth(parser, b));
	if (!b.is_constant)
		refuse(ERRCODE_FEATURE_NOT_SUPPORTED, "a variable can only be compared with a constant");
	if (a.type == TEXTARRAYOID)
		refuse(ERRCODE_FEATURE_NOT_SUPPORTED, "a set has no order: compare it by <@, @> or &&");

	Constant constant = constant_for(b.constant, a.type);

	if (constant.isnull)
		return TRUTH_NULL;
	if (a.type == TEXTOID)
	{
		at_least = test_zone_from(model, TextDatumGetCString(constant.value), false);
		above = test_zone_from(model, TextDatumGetCString(constant.value), true);
	}
	else
	{
		Cut cut = constant_cut(constant, model->quantities.items[a.quantity].scale);

		at_least = test_at_least(model, a.quantity, cut.at_least);
		above = test_at_least(model, a.quantity, cut.above);
	}

	Truth from = truth_of(model, at_least);

	return in_order(model, orders, from, truth_of(model, above));
}

static Truth
join_all(Model *model, const Truth *parts, int count, bool conjunction)
{
	Truth joined = truth_of(model, conjunction ? YES : NO);

	for (int i = count - 1; i >= 0; i--)
		joined = (conjunction ? truth_and : truth_or)(model, parts[i], joined);
	return joined;
}

static Truth *
room_for_truths(Parser *parser, int count)
{
	return MemoryContextAlloc(parser->scratch, sizeof(Truth) * count);
}

/* `member op ANY(set)`; ALL is the negation of ANY with the opposite comparison. */
static Truth
compare_with_any_member(Parser *parser, Operand member, int orders, int32 set)
{
	Model *model = parser->model;

	if (!member.is_constant || (orders != EQUAL && orders != (BELOW | ABOVE)))
		unsupported();

	Constant constant = constant_for(member.constant, TEXTOID);

	if (constant.isnull)
		return (Truth){NO, test_not(model, test_members(model, set, QUANTITY_OTHER_THAN, NULL, 0))};

	const char *name = TextDatumGetCString(constant.value);

	return truth_of(model, test_members(model, set,
	                                    orders == EQUAL ? QUANTITY_ANY_OF : QUANTITY_OTHER_THAN,
	                                    &name, 1));
}

static Truth
compare_with_any(Parser *parser, Operand left, int orders, Operand array)
{
	Constant *elements;

	if (!array.is_constant && array.type == TEXTARRAYOID)
		return compare_with_any_member(parser, left, orders, array.quantity);
	if (!array.is_constant || left.is_constant || left.type == TEXTARRAYOID)
		unsupported();

	Constant values = constant_for(array.constant, get_array_type(left.type));

	if (values.isnull)
		return TRUTH_NULL;

	int count = constant_elements(values, &elements);
	Truth *parts = room_for_truths(parser, count);

	for (int i = 0; i < count; i++)
		parts[i] = compare(parser, left, orders, constant_operand(elements[i]));
	return join_all(parser->model, parts, count, false);
}

static Truth
compare_sets(Parser *parser, Operand set, const char *symbol, Operand other)
{
	Model *model = parser->model;
	Constant *elements;
	int nmembers = 0;

	if (set.is_constant && !other.is_constant)
		return compare_sets(parser, other,
		                    symbol[0] == '<'   ? "@>"
		                    : symbol[0] == '@' ? "<@"
		                                       : "&&",
		                    set);
	if (set.is_constant || set.type != TEXTARRAYOID || !other.is_constant)
		refuse(ERRCODE_DATATYPE_MISMATCH, "%s takes a set and a constant array", symbol);

	Constant array = constant_for(other.constant, TEXTARRAYOID);

	if (array.isnull)
		return TRUTH_NULL;

	int count = constant_elements(array, &elements);
	const char **members = MemoryContextAlloc(parser->scratch, sizeof(char *) * count);

	for (int i = 0; i < count; i++)
		if (!elements[i].isnull)
			members[nmembers++] = TextDatumGetCString(elements[i].value);
	if (symbol[0] == '&')
		return truth_of(model,
		                test_members(model, set.quantity, QUANTITY_ANY_OF, members, nmembers));
	if (symbol[0] == '<')
		return truth_not(truth_of(
		    model, test_members(model, set.quantity, QUANTITY_OTHER_THAN, members, nmembers)));

	/* No set contains NULL. */
	int32 all = nmembers == count ? YES : NO;

	for (int i = nmembers - 1; i >= 0 && all != NO; i--)
		all = test_and(model, test_members(model, set.quantity, QUANTITY_ANY_OF, &members[i], 1),
		               all);
	return truth_of(model, all);
}

static Truth
parse_in(Parser *parser, Operand left, int orders, List *items)
{
	Truth *parts = room_for_truths(parser, list_length(items));

	for (int i = 0; i < list_length(items); i++)
		parts[i] = compare(parser, left, orders, parse_operand(parser, list_nth(items, i)));
	return join_all(parser->model, parts, list_length(items), orders != EQUAL);
}

static Truth
between(Parser *parser, Operand value, Operand low, Operand high)
{
	Truth from = compare(parser, value, EQUAL | ABOVE, low);

	return truth_and(parser->model, from, compare(parser, value, BELOW | EQUAL, high));
}

static Truth
parse_between(Parser *parser, Operand value, const A_Expr *expression)
{
	Operand low = parse_operand(parser, linitial((List *) expression->rexpr));
	Operand high = parse_operand(parser, lsecond((List *) expression->rexpr));
	Truth inside = between(parser, value, low, high);

	if (expression->kind == AEXPR_BETWEEN_SYM || expression->kind == AEXPR_NOT_BETWEEN_SYM)
		inside = truth_or(parser->model, inside, between(parser, value, high, low));
	return expression->kind == AEXPR_BETWEEN || expression->kind == AEXPR_BETWEEN_SYM
	           ? inside
	           : truth_not(inside);
}

static int32
is_null(Model *model, Operand operand)
{
	if (operand.is_constant)
		return operand.constant.isnull ? YES : NO;
	if (operand.type != BOOLOID)
		return NO;
	return test_not(model, test_or(model, operand.truth.yes, operand.truth.no));
}

static Truth
are_alike(Parser *parser, Operand a, Operand b)
{
	Model *model = parser->model;
	int32 equal = compare(parser, a, EQUAL, b).yes;
	int32 first_null = is_null(model, a);

	return truth_of(model, test_or(model, equal, test_and(model, first_null, is_null(model, b))));
}

static Truth
parse_operator(Parser *parser, const A_Expr *expression)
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
				return compare_sets(parser, left, symbol, right);
			return compare(parser, left, orders_of(symbol), right);
		case AEXPR_OP_ANY:
			return compare_with_any(parser, left, orders_of(symbol), right);
		case AEXPR_OP_ALL:
			return truth_not(
			    compare_with_any(parser, left, orders_of(symbol) ^ (BELOW | EQUAL | ABOVE), right));
		case AEXPR_DISTINCT:
			return truth_not(are_alike(parser, left, right));
		case AEXPR_NOT_DISTINCT:
			return are_alike(parser, left, right);
		default:
			unsupported();
			return TRUTH_NULL;
	}
}

static Truth
parse_connective(Parser *parser, const BoolExpr *expression)
{
	int count = list_length(expression->args);
	Truth *parts = room_for_truths(parser, count);

	for (int i = 0; i < count; i++)
		parts[i] = parse_boolean(parser, list_nth(expression->args, i));
	if (expression->boolop == NOT_EXPR)
		return truth_not(parts[0]);
	return join_all(parser->model, parts, count, expression->boolop == AND_EXPR);
}

static Truth
parse_is(Parser *parser, const BooleanTest *test)
{
	Truth value = parse_boolean(parser, (Node *) test->arg);
	BoolTestType type = test->booltesttype;
	Truth is =
	    truth_of(parser->model, type == IS_TRUE || type == IS_NOT_TRUE ? value.yes
	                            : type == IS_FALSE || type == IS_NOT_FALSE
	                                ? value.no
	                                : is_null(parser->model, (Operand){BOOLOID, .truth = value}));

	return type == IS_TRUE || type == IS_FALSE || type == IS_UNKNOWN ? is : truth_not(is);
}

static Truth
parse_is_null(Parser *parser, const NullTest *test)
{
	Model *model = parser->model;
	Truth is = truth_of(model, is_null(model, parse_operand(parser, (Node *) test->arg)));

	return test->nulltesttype == IS_NULL ? is : truth_not(is);
}

static Truth
parse_truth(Parser *parser, Node *raw)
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
		unsupported();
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

	RawStmt *statement = linitial(raw_parser(text, RAW_PARSE_PLPGSQL_EXPR));
	SelectStmt *select = castNode(SelectStmt, statement->stmt);

	if (list_length(select->targetList) != 1 ||
	    linitial_node(ResTarget, select->targetList)->name != NULL ||
	    select->distinctClause != NIL || select->fromClause != NIL || select->whereClause != NULL ||
	    select->groupClause != NIL || select->havingClause != NULL || select->windowClause != NIL ||
	    select->sortClause != NIL || select->limitOffset != NULL || select->limitCount != NULL ||
	    select->lockingClause != NIL)
		refuse(ERRCODE_SYNTAX_ERROR, "a condition is one expression and nothing else");
	return linitial_node(ResTarget, select->targetList)->val;
}

static void
parse_each(Parser *parser)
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
		}
}

/* Raises the error in hand again; one that the text is to blame for gets its place. */
static void
report_place(const Parser *parser)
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
	Parser *parser = palloc0(sizeof(Parser));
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
