/*
 * exact_palloc.c
 *		Gives each palloc a block of its own, so that AddressSanitizer sees where it ends.
 *
 * Link with --wrap for each of these functions. A block is freed with its memory context.
 */
#include "postgres.h"

typedef struct Owner
{
	MemoryContextCallback release;
	struct Block *block;
} Owner;

typedef struct Block
{
	Owner *owner;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} Block;

static void
release_block(void *owner)
{
	free(((Owner *) owner)->block);
}

static void *
resize(Owner *owner, Size size)
{
	owner->block = realloc(owner->block, offsetof(Block, bytes) + size); /* NOLINT: aborts below */
	if (owner->block == NULL)
		abort();
	owner->block->owner = owner;
	return owner->block->bytes;
}

void *
__wrap_palloc(Size size)
{
	Owner *owner = MemoryContextAlloc(CurrentMemoryContext, sizeof(Owner));

	*owner = (Owner){{.func = release_block, .arg = owner}};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &owner->release);
	return resize(owner, size);
}

/* The block may be ours or the server's. Either is freed with its memory context. */
void
__wrap_pfree(void *memory)
{
}

void *
__wrap_palloc0(Size size)
{
	return memset(__wrap_palloc(size), 0, size);
}

void *
__wrap_palloc_extended(Size size, int flags)
{
	return flags & MCXT_ALLOC_ZERO ? __wrap_palloc0(size) : __wrap_palloc(size);
}

void *
__wrap_repalloc(void *bytes, Size size)
{
	return resize(((Block *) ((char *) bytes - offsetof(Block, bytes)))->owner, size);
}

void *
__wrap_repalloc_huge(void *bytes, Size size)
{
	return __wrap_repalloc(bytes, size);
}
