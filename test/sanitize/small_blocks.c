/*
 * small_blocks.c
 *		Makes the extension's memory contexts visible to AddressSanitizer.
 *
 * The sanitizer knows only where blocks from malloc end. With the smallest blocks that a context
 * allows, each chunk of more than 128 bytes gets one of its own.
 */
#include "postgres.h"

#include "utils/memutils.h"

#define SMALLEST_BLOCK 1024

MemoryContext
__wrap_AllocSetContextCreateInternal(MemoryContext parent, const char *name, Size least, Size first,
                                     Size largest)
{
	return AllocSetContextCreateInternal(parent, name, 0, SMALLEST_BLOCK, SMALLEST_BLOCK);
}
