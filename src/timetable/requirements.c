/*
 * requirements.c
 *		Evaluates a Boolean expression over attributes for all trips at once.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "sql/expression.h"
#include "timetable/traits.h"

#define DEEPEST_NESTING 100

static void
report_requirement(const char *problem)
{
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("requires %s", problem),
	        errhint("It takes attribute names, AND, OR, NOT and parentheses."));
}

static bool *
trips_with(const TripTraits *traits, const char *name, bool at_barrier)
{
	const Timetable *timetable = traits->timetable;
	int32 attribute = names_find(&traits->attributes, name);

	if (attribute == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("feed \"%s\" has no trip attribute \"%s\"", timetable->feed, name),
		        errhint("Its attributes are %s.", list_names(&traits->attributes)));
	if (at_barrier && strcmp(name, WHEELCHAIR) == 0)
		return new_array(bool, timetable->trips.count);

	bool *routes = new_array(bool, timetable->routes.count);
	bool *trips = new_array(bool, timetable->trips.count);

	foreach_owned (i, traits->route_index.items, attribute)
		routes[traits->routes.items[i]] = true;
	for (TripIndex trip = 0; trip < timetable->trips.count; trip++)
		trips[trip] =
		    timetable->trips.items[trip].pattern != NONE && routes[trip_route(timetable, trip)];
	foreach_owned (i, traits->trip_index.items, attribute)
		trips[traits->trips.items[i]] = true;
	pfree(routes);
	return trips;
}

static bool *
evaluate(const TripTraits *traits, Node *node, bool at_barrier, int depth)
{
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, ColumnRef) && list_length(((ColumnRef *) node)->fields) == 1 &&
	    IsA(linitial(((ColumnRef *) node)->fields), String))
		return trips_with(traits, strVal(linitial(((ColumnRef *) node)->fields)), at_barrier);
	if (!IsA(node, BoolExpr))
		report_requirement(psprintf("has something other than an attribute at position %d",
		                            exprLocation(node) + 1));
	if (depth == DEEPEST_NESTING)
		ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
		        errmsg("requires is nested more than %d levels deep", DEEPEST_NESTING));

	const BoolExpr *expression = (BoolExpr *) node;
	int32 ntrips = traits->timetable->trips.count;
	bool *result = evaluate(traits, linitial(expression->args), at_barrier, depth + 1);

	for (TripIndex trip = 0; trip < ntrips && expression->boolop == NOT_EXPR; trip++)
		result[trip] = !result[trip];
	for (int i = 1; i < list_length(expression->args); i++)
	{
		bool *other = evaluate(traits, list_nth(expression->args, i), at_barrier, depth + 1);

		for (TripIndex trip = 0; trip < ntrips; trip++)
			result[trip] = expression->boolop == AND_EXPR ? result[trip] && other[trip]
			                                              : result[trip] || other[trip];
		pfree(other);
	}
	return result;
}

/* Makes a position in an error point into the requirement and not into the user's query. */
static void
locate_error(void *requirement)
{
	int position = geterrposition();

	errcontext("argument \"requires\"");
	if (position <= 0)
		return;
	errposition(0);
	internalerrposition(position);
	internalerrquery(requirement);
}

bool *
trips_meeting(const TripTraits *traits, const char *requirement, bool at_barrier)
{
	ErrorContextCallback context = {error_context_stack, locate_error, (void *) requirement};

	error_context_stack = &context;

	Node *expression = parse_lone_expression(requirement);

	error_context_stack = context.previous;
	if (expression == NULL)
		report_requirement("must be one expression");
	return evaluate(traits, expression, at_barrier, 0);
}
