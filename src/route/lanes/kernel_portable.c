/*
 * kernel_portable.c
 *		The inner loop of a scan in lanes, for any processor.
 */
#include "postgres.h"

#include "route/lanes/bags.h"

#define SCAN_SLICE scan_slice_portable
#define KERNEL
#define lanes_max(a, b) lanes_where((a) > (b), a, b)
#define lane_bits(condition)                                                                       \
	({                                                                                             \
		TripLanes holds_ = (condition);                                                            \
		uint32 bits_ = 0;                                                                          \
		for (int lane_ = 0; lane_ < LANES; lane_++)                                                \
			bits_ |= holds_[lane_] & (1 << lane_);                                                 \
		bits_;                                                                                     \
	})

#include "route/lanes/kernel.h"
