/*
 * heap.h
 *		A binary heap in a vector, with the first item in order at index 0.
 *
 * `before(a, b)` is a macro or an inline function on two items. It is inlined here, where
 * lib/binaryheap.h would make a call for each comparison and hold only Datums.
 *
 *		heap_push(queue, label, arrives_sooner);
 *		Label first = heap_pop(queue, arrives_sooner);
 */
#ifndef CFARE_SUPPORT_HEAP_H
#define CFARE_SUPPORT_HEAP_H

#include "support/vector.h"

#define heap_push(heap, item, before)                                                              \
	do                                                                                             \
	{                                                                                              \
		__typeof__(*(heap).items) new_ = (item), *end_ = vector_add(heap), *items_ = (heap).items; \
		uint32 at_ = end_ - items_;                                                                \
		for (; at_ > 0 && before(new_, items_[(at_ - 1) / 2]); at_ = (at_ - 1) / 2)                \
			items_[at_] = items_[(at_ - 1) / 2];                                                   \
		items_[at_] = new_;                                                                        \
	} while (0)

/*
 * Removes and returns the first item. The old last item stays in its place while it sinks, so a
 * second child can always be read.
 */
#define heap_pop(heap, before)                                                                     \
	({                                                                                             \
		Assert((heap).count > 0);                                                                  \
		Size count_ = --(heap).count, at_ = 0;                                                     \
		__typeof__(*(heap).items) *items_ = (heap).items;                                          \
		__typeof__(*(heap).items) first_ = items_[0], last_ = items_[count_];                      \
		for (Size child_ = 1; child_ < count_; at_ = child_, child_ = 2 * at_ + 1)                 \
		{                                                                                          \
			child_ += before(items_[child_ + 1], items_[child_]);                                  \
			if (!before(items_[child_], last_))                                                    \
				break;                                                                             \
			items_[at_] = items_[child_];                                                          \
		}                                                                                          \
		items_[at_] = last_;                                                                       \
		first_;                                                                                    \
	})

#endif
