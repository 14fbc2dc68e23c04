/*
 * warn_once.h
 *		Keeps a warning to once for each statement, which may search a million times.
 */
#ifndef CFARE_SUPPORT_WARN_ONCE_H
#define CFARE_SUPPORT_WARN_ONCE_H

#include "access/xact.h"

/* The statement that last got a certain warning. It starts zeroed. */
typedef struct WarnedStatement
{
	TimestampTz start;
} WarnedStatement;

static inline bool
has_warned(const WarnedStatement *warned)
{
	return warned->start == GetCurrentStatementStartTimestamp();
}

/* True the first time in a statement. */
static inline bool
warn_once(WarnedStatement *warned)
{
	bool is_first = !has_warned(warned);

	warned->start = GetCurrentStatementStartTimestamp();
	return is_first;
}

#endif
