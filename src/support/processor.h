/*
 * processor.h
 *		Chooses vector code while running, so that one build serves every processor.
 *
 *		#ifdef HAVE_AVX2_TARGET
 *		AVX2_TARGET static void quick(...) { ... }
 *		#endif
 *
 * Such a function is called only if may_use_avx2(), and has a portable twin with equal results.
 */
#ifndef CFARE_SUPPORT_PROCESSOR_H
#define CFARE_SUPPORT_PROCESSOR_H

#include "support/settings.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define HAVE_AVX2_TARGET
#define AVX2_TARGET __attribute__((target("avx2,popcnt")))

static inline bool
may_use_avx2(void)
{
	return settings.use_avx2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt");
}
#endif

#endif
