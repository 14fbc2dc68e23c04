/*
 * vector.h
 *		Typed arrays that grow, in the memory context of their first element.
 *
 *		VECTOR(Stop) stops = {0};
 *		*vector_add(stops) = stop;
 */
#ifndef CFARE_SUPPORT_VECTOR_H
#define CFARE_SUPPORT_VECTOR_H

#define VECTOR(type)                                                                               \
	struct                                                                                         \
	{                                                                                              \
		type *items;                                                                               \
		int32 count;                                                                               \
		int32 capacity;                                                                            \
	}

typedef VECTOR(int32) IntVector;

extern void *vector_grow(void *items, int32 *capacity, int64 needed, Size item_size);

/* Make room for `more` items. This and vector_add may move the items. */
#define vector_reserve(vector, more)                                                               \
	(likely((int64) (vector).count + (more) <= (vector).capacity)                                  \
	     ? (void) 0                                                                                \
	     : (void) ((vector).items =                                                                \
	                   vector_grow((vector).items, &(vector).capacity,                             \
	                               (int64) (vector).count + (more), sizeof(*(vector).items))))

/* The address of a new last item, which is not initialised. */
#define vector_add(vector) (vector_reserve(vector, 1), &(vector).items[(vector).count++])

/* One past the last item. C does not define adding 0 to the NULL of an empty vector. */
#define vector_end(vector) ((vector).count == 0 ? (vector).items : (vector).items + (vector).count)

/* Arrays of any size: zeroed, not initialised, or filled. */
#define new_array(type, count)                                                                     \
	((type *) palloc_extended(sizeof(type) * (Size) (count), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO))

#define raw_array(type, count)                                                                     \
	((type *) palloc_extended(sizeof(type) * (Size) (count), MCXT_ALLOC_HUGE))

extern int32 *filled_array(Size count, int32 value);

/*
 * Orders items by their owner, a number below `nowners`, and keeps the order within an owner.
 * Returns the new array, and in `index` where each owner's items start, with one past the last.
 */
extern void *group_items(const void *items, const int32 *owners, int32 count, Size item_size,
                         int32 nowners, IntVector *index);

/*
 * Loops over the positions of one owner's items, given the array of starts that group_items makes.
 */
#define foreach_owned(position, starts, owner)                                                     \
	for (int32 position = (starts)[owner], position##_end_ = (starts)[(owner) + 1];                \
	     position < position##_end_; position++)

#define vector_group(grouped, index, source, owners, nowners)                                      \
	((grouped).items = group_items((source).items, (owners).items, (source).count,                 \
	                               sizeof(*(source).items), nowners, &(index)),                    \
	 (grouped).count = (grouped).capacity = (source).count)

/* A sort that can be cancelled. */
extern void sort_items(void *items, Size count, Size item_size,
                       int (*compare)(const void *, const void *));

#define vector_sort(vector, compare)                                                               \
	sort_items((vector).items, (vector).count, sizeof(*(vector).items), compare)

/* For integers, and for structs that are ordered by such a first member. */
extern int compare_int32(const void *a, const void *b);
extern int compare_int64(const void *a, const void *b);

/* Sorts the integers and drops repeats. */
extern void sort_distinct(IntVector *values);

/* For comparators: returns from the function if the two differ. */
#define ORDER_BY(a, b)                                                                             \
	do                                                                                             \
	{                                                                                              \
		if ((a) != (b))                                                                            \
			return (a) < (b) ? -1 : 1;                                                             \
	} while (0)

/*
 * Binary search: the first index in [low, high) at which `before`, an expression in `at`, is
 * false, or `high`. It must be true up to some index and false from there on.
 */
#define FIRST_NOT(low, high, before)                                                               \
	({                                                                                             \
		int32 first_ = (low), end_ = (high);                                                       \
		while (first_ < end_)                                                                      \
		{                                                                                          \
			int32 at = first_ + (end_ - first_) / 2;                                               \
			if (before)                                                                            \
				first_ = at + 1;                                                                   \
			else                                                                                   \
				end_ = at;                                                                         \
		}                                                                                          \
		first_;                                                                                    \
	})

#endif
