/*
 * sorting.h
 *		Fixed orders for what would otherwise follow the order of rows.
 */
#ifndef CFARE_FARE_GRAPH_SORTING_H
#define CFARE_FARE_GRAPH_SORTING_H

#include "support/names.h"

typedef int (*TextOrder)(const char *a, const char *b);

/* A new array that points into `names`. */
extern const char **sorted_names(const Names *names, TextOrder order);

extern void sort_numbers(int32 *numbers, int32 count);

#endif
