/*
 * large_pages.c
 *		Memory for a few large arrays that are filled at once.
 *
 * In a virtual machine, the page faults of fresh memory are half of a connection's first query.
 * Where the kernel has transparent huge pages, one fault maps 2 MB instead of 4 kB.
 */
#include "postgres.h"

#include <sys/mman.h>

#include "utils/memutils.h"

#include "support/large_pages.h"

#define LARGE_PAGE ((Size) 2 * 1024 * 1024)

/* A generation context takes chunks of up to an eighth of this from its blocks. */
#define LARGEST_BLOCK ((Size) 512 * 1024 * 1024)

MemoryContext
large_pages_context(MemoryContext parent, Size expected)
{
#ifdef MADV_HUGEPAGE
	if (expected >= LARGE_PAGE / 2 && expected <= LARGEST_BLOCK / 8)
	{
		Size size = TYPEALIGN(LARGE_PAGE, expected);
		MemoryContext context =
		    GenerationContextCreate(parent, "cfare arrays", size + LARGE_PAGE + BLCKSZ,
		                            ALLOCSET_DEFAULT_INITSIZE, LARGEST_BLOCK);
		char *next = MemoryContextAlloc(context, 1);
		Size padding = TYPEALIGN(LARGE_PAGE, next) - (uintptr_t) next;

		/* It is only advice, so a refusal changes nothing. */
		(void) madvise(next + padding, size, MADV_HUGEPAGE);
		(void) MemoryContextAlloc(context, padding);
		return context;
	}
#endif
	return parent;
}
