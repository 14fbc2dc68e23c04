/*
 * constants.c
 *		The constants of a condition, typed and converted by PostgreSQL's own rules.
 *
 * Casts and arithmetic are folded by the planner. Only built-in types and a few built-in
 * operators get that far, so a condition cannot run anybody's code.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_oper.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "fare/graph/constants.h"
#include "fare/graph/model.h"
#include "support/decimal.h"

static const char *const plain_operators[] = {"+",  "-",  "*", "/", "%",  "||", "=",  "<>",
                                              "<=", ">=", "<", ">", "<@", "@>", "&&", NULL};
static const char *const plain_types[] = {"bool",   "int2", "int4", "int8",    "numeric", "float4",
                                          "float8", "time", "text", "varchar", NULL};

static bool
is_among(List *name, const char *const *allowed)
{
	if (list_length(name) > 2 ||
	    (list_length(name) == 2 && strcmp(strVal(linitial(name)), "pg_catalog") != 0))
		return false;
	for (; *allowed != NULL; allowed++)
		if (strcmp(strVal(llast(name)), *allowed) == 0)
			return true;
	return false;
}

bool
is_constant(Node *raw)
{
	ListCell *cell;

	check_stack_depth();
	if (raw == NULL)
		return true;
	switch (nodeTag(raw))
	{
		case T_A_Const:
			return true;
		case T_List:
			foreach (cell, (List *) raw)
				if (!is_constant(lfirst(cell)))
					return false;
			return true;
		case T_A_ArrayExpr:
			return is_constant((Node *) ((A_ArrayExpr *) raw)->elements);
		case T_TypeCast:
			return is_among(((TypeCast *) raw)->typeName->names, plain_types) &&
			       is_constant(((TypeCast *) raw)->arg);
		case T_A_Expr:
			return is_constant(((A_Expr *) raw)->lexpr) && is_constant(((A_Expr *) raw)->rexpr) &&
			       (((A_Expr *) raw)->kind >= AEXPR_BETWEEN ||
			        is_among(((A_Expr *) raw)->name, plain_operators));
		default:
			return false;
	}
}

static Datum
numeric_from_text(const char *digits)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(digits), 0, Int32GetDatum(-1));
}

/* A compiled model is kept, so it must not depend on when it was compiled. */
static void
refuse_now(const char *literal)
{
	for (const char *at = literal; *at != '\0'; at++)
		if (pg_strncasecmp(at, "now", 3) == 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_DATETIME_FORMAT),
			        errmsg("\"now\" is not a constant"));
}

static bool
refuse_now_within(Node *raw, void *context)
{
	if (raw != NULL && IsA(raw, A_Const) && !((A_Const *) raw)->isnull &&
	    IsA(&((A_Const *) raw)->val, String))
		refuse_now(((A_Const *) raw)->val.sval.sval);
	return raw_expression_tree_walker(raw, refuse_now_within, context);
}

/* With `symbol`, `raw` is the list of its two operands, which are analysed already. */
static Constant
fold(Node *raw, const char *symbol)
{
	ParseState *state = make_parsestate(NULL);
	int level = NewGUCNestLevel();

	(void) set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
	                         GUC_ACTION_SAVE, true, 0, false);

	Node *expression =
	    symbol == NULL ? transformExpr(state, raw, EXPR_KIND_OTHER)
	                   : (Node *) make_op(state, list_make1(makeString(pstrdup(symbol))),
	                                      linitial((List *) raw), lsecond((List *) raw), NULL, -1);

	assign_expr_collations(state, expression);
	expression = eval_const_expressions(NULL, expression);
	AtEOXact_GUC(true, level);
	if (!IsA(expression, Const))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("this expression is not a constant"));

	Const *folded = (Const *) expression;

	if (folded->consttype == TIMEOID || folded->consttype == TIMEARRAYOID)
		refuse_now_within(raw, NULL);
	return (Constant){folded->consttype, folded->constvalue, folded->constisnull};
}

Constant
constant_of(Node *raw)
{
	if (!IsA(raw, A_Const))
		return fold(raw, NULL);

	const A_Const *literal = (A_Const *) raw;

	if (literal->isnull)
		return (Constant){UNKNOWNOID, 0, true};
	switch (nodeTag(&literal->val))
	{
		case T_Integer:
			return (Constant){INT4OID, Int32GetDatum(literal->val.ival.ival)};
		case T_Float:
			return (Constant){NUMERICOID, numeric_from_text(literal->val.fval.fval)};
		case T_Boolean:
			return (Constant){BOOLOID, BoolGetDatum(literal->val.boolval.boolval)};
		case T_String:
			return (Constant){UNKNOWNOID, CStringGetDatum(literal->val.sval.sval)};
		default:
			return fold(raw, NULL);
	}
}

static Const *
node_of(Constant constant)
{
	return makeConst(constant.type, -1, get_typcollation(constant.type), get_typlen(constant.type),
	                 constant.value, constant.isnull, get_typbyval(constant.type));
}

Constant
constant_comparison(Constant a, const char *symbol, Constant b)
{
	return fold((Node *) list_make2(node_of(a), node_of(b)), symbol);
}

static bool
is_number(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == NUMERICOID ||
	       type == FLOAT4OID || type == FLOAT8OID;
}

static bool
are_comparable(Oid given, Oid wanted)
{
	if (given == wanted || (is_number(given) && is_number(wanted)))
		return true;
	if (given == VARCHAROID)
		return wanted == TEXTOID;
	return type_is_array(given) && type_is_array(wanted) &&
	       are_comparable(get_element_type(given), get_element_type(wanted));
}

Constant
constant_for(Constant constant, Oid type)
{
	Oid input, parameter;

	if (constant.type != UNKNOWNOID)
	{
		if (!are_comparable(constant.type, type))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("expected a constant of type %s, not %s", format_type_be(type),
			               format_type_be(constant.type)));
		return constant;
	}
	if (constant.isnull)
		return (Constant){type, 0, true};

	char *literal = DatumGetCString(constant.value);

	if (type == TEXTOID)
		return (Constant){type, CStringGetTextDatum(literal)};
	if (type == TIMEOID || type == TIMEARRAYOID)
		refuse_now(literal);
	getTypeInputInfo(type, &input, &parameter);
	return (Constant){type, OidInputFunctionCall(input, literal, parameter, -1)};
}

int
constant_elements(Constant array, Constant **elements)
{
	ArrayType *values = DatumGetArrayTypeP(array.value);
	ArrayIterator iterator = array_create_iterator(values, 0, NULL);
	Constant element = {ARR_ELEMTYPE(values)};
	int count = 0;

	*elements = raw_array(Constant, ArrayGetNItems(ARR_NDIM(values), ARR_DIMS(values)));
	while (array_iterate(iterator, &element.value, &element.isnull))
		(*elements)[count++] = element;
	return count;
}

static Datum
numeric_of(Constant constant)
{
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

	switch (constant.type)
	{
		case NUMERICOID:
			return constant.value;
		case INT2OID:
			return NumericGetDatum(int64_to_numeric(DatumGetInt16(constant.value)));
		case INT4OID:
			return NumericGetDatum(int64_to_numeric(DatumGetInt32(constant.value)));
		case INT8OID:
			return NumericGetDatum(int64_to_numeric(DatumGetInt64(constant.value)));
		case TIMEOID:
			return NumericGetDatum(int64_div_fast_to_numeric(DatumGetTimeADT(constant.value), 6));
		case FLOAT4OID:
			double_to_shortest_decimal_buf(DatumGetFloat4(constant.value), digits);
			return numeric_from_text(digits);
		default:
			double_to_shortest_decimal_buf(DatumGetFloat8(constant.value), digits);
			return numeric_from_text(digits);
	}
}

IntegerCut
constant_cut(Constant constant, int scale)
{
	if (constant.type == INT4OID && scale == 0)
		return (IntegerCut){.at_least = DatumGetInt32(constant.value),
		                    .above = (int64) DatumGetInt32(constant.value) + 1};

	Numeric number = DatumGetNumeric(numeric_of(constant));
	int128 floor = numeric_to_units(number, scale, ROUND_FLOOR);

	if (floor < 0)
		return (IntegerCut){.at_least = 0, .above = 0};

	/* This takes in NaN, which lies above all numbers in PostgreSQL. */
	if (floor >= UNLIMITED - 1)
		return (IntegerCut){.at_least = UNLIMITED, .above = UNLIMITED};
	return (IntegerCut){.at_least = numeric_to_units(number, scale, ROUND_CEILING),
	                    .above = floor + 1};
}
