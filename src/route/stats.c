/*
 * stats.c
 *		The work that this backend's searches have done.
 */
#include "postgres.h"

#include "route/stats.h"

SearchStats search_stats;
