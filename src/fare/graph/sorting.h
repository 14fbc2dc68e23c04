/*
 * sorting.h
 *		Fixed orders for what would otherwise follow the order of rows.
 */
#ifndef CFARE_GRAPH_SORTING_H
#define CFARE_GRAPH_SORTING_H

#include "store/names.h"

typedef int (*TextOrder)(const char *a, const char *b);

/* A new array that points into `names`. */
extern const char **sorted_names(const Names *names, TextOrder order);

extern void sort_numbers(int32 *numbers, int32 count);

#endif
