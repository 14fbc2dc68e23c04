/*
 * arguments.h
 *		Reads the arguments of SQL functions, by position or by name. Errors name the argument.
 */
#ifndef CFARE_SQL_ARGUMENTS_H
#define CFARE_SQL_ARGUMENTS_H

#include "fmgr.h"
#include "utils/builtins.h"

#include "support/names.h"

/* By position, for a function with a few arguments of its own. NULL is an error. */
extern Datum required_argument(FunctionCallInfo fcinfo, int number, const char *name);
extern char *required_text(FunctionCallInfo fcinfo, int number, const char *name);

/* The elements of an array of any type, and their number. A NULL among them is an error. */
extern int array_elements(Datum array, const char *name, Datum **elements);

#define REMEMBERED_NAMES 128

/*
 * By name, for functions that share arguments but not their positions. Names must be string
 * literals, since a position is remembered under the address of its name.
 */
typedef struct Arguments
{
	FunctionCallInfo call;
	int count;
	char **names;
	Oid *types;
	struct
	{
		const char *name;
		int position;
	} remembered[REMEMBERED_NAMES];
} Arguments;

/* In the current memory context. To use it in a later call of the function, set `call` again. */
extern Arguments *arguments_of(FunctionCallInfo fcinfo);

extern int find_argument(Arguments *args, const char *name);

/* NONE if the function has no such argument. */
static inline int
argument_position(Arguments *args, const char *name)
{
	int slot = (uintptr_t) name % REMEMBERED_NAMES;

	if (unlikely(args->remembered[slot].name != name))
	{
		args->remembered[slot].position = find_argument(args, name);
		args->remembered[slot].name = name;
	}
	return args->remembered[slot].position;
}

static inline bool
takes(Arguments *args, const char *name)
{
	return argument_position(args, name) != NONE;
}

/* Does the function take it, and is it not NULL? */
static inline bool
given(Arguments *args, const char *name)
{
	int position = argument_position(args, name);

	return position != NONE && !args->call->args[position].isnull;
}

/* NULL is an error. */
static inline Datum
argument_datum(Arguments *args, const char *name)
{
	int position = argument_position(args, name);

	Assert(position != NONE);
	return likely(!args->call->args[position].isnull)
	           ? args->call->args[position].value
	           : required_argument(args->call, position, name);
}

/* For one that is not given, these give NULL, false and no elements. */
extern char *argument_text(Arguments *args, const char *name);
extern bool argument_is_true(Arguments *args, const char *name);
extern int argument_elements(Arguments *args, const char *name, Datum **elements);

#endif
