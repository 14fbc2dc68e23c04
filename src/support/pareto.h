/*
 * pareto.h
 *		Sets in which no item dominates another, kept in a vector.
 *
 * A condition is an expression in `member`, which points at each item of the set in turn. They
 * are macros so that the comparison is inlined into the searches' inner loops.
 *
 *		pareto_add(corners, corner, covers(member, &corner), covers(&corner, member));
 */
#ifndef CFARE_SUPPORT_PARETO_H
#define CFARE_SUPPORT_PARETO_H

#include "support/vector.h"

/* Does the condition hold for some member? */
#define pareto_any(set, condition)                                                                 \
	({                                                                                             \
		bool found_ = false;                                                                       \
		for (int32 i_ = 0; i_ < (set).count && !found_; i_++)                                      \
		{                                                                                          \
			const __typeof__(*(set).items) *member = &(set).items[i_];                             \
			found_ = (condition);                                                                  \
		}                                                                                          \
		found_;                                                                                    \
	})

/* Removes the members for which the condition holds. The others keep their order. */
#define pareto_remove(set, condition)                                                              \
	do                                                                                             \
	{                                                                                              \
		int32 kept_ = 0;                                                                           \
		for (int32 i_ = 0; i_ < (set).count; i_++)                                                 \
		{                                                                                          \
			const __typeof__(*(set).items) *member = &(set).items[i_];                             \
			if (!(condition))                                                                      \
				(set).items[kept_++] = *member;                                                    \
		}                                                                                          \
		(set).count = kept_;                                                                       \
	} while (0)

/* Adds the item in place of the members it beats, unless one beats it. True if it was added. */
#define pareto_add(set, item, member_wins, item_wins)                                              \
	({                                                                                             \
		bool added_ = !pareto_any(set, member_wins);                                               \
		if (added_)                                                                                \
		{                                                                                          \
			pareto_remove(set, item_wins);                                                         \
			*vector_add(set) = (item);                                                             \
		}                                                                                          \
		added_;                                                                                    \
	})

#endif
