/*
 * kernel_avx2.c
 *		The inner loop of a scan in lanes, for processors with AVX2.
 */
#include "postgres.h"

#include "route/lanes/bags.h"
#include "support/processor.h"

#ifdef HAVE_AVX2_TARGET

#define SCAN_SLICE scan_slice_avx2
#define KERNEL AVX2_TARGET
#define lanes_max(a, b) ((TripLanes) _mm256_max_epi32((__m256i) (a), (__m256i) (b)))
#define lane_bits(condition) ((uint32) _mm256_movemask_ps((__m256) (condition)))

#include "route/lanes/kernel.h"

#endif
