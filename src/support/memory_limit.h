/*
 * memory_limit.h
 *		Keeps a search, a path set or a tariff design within cfare.search_memory.
 */
#ifndef CFARE_SUPPORT_MEMORY_LIMIT_H
#define CFARE_SUPPORT_MEMORY_LIMIT_H

/*
 * Raises an error if the context and its children would hold more than the limit. The error
 * says "<subject> needs more than ...", with the hint "<advice>, or raise the setting."
 */
extern void check_memory_limit(MemoryContext context, double about_to_add, const char *subject,
                               const char *advice);

/* A context for one journey search, under the current one; and its check. */
extern MemoryContext search_memory_create(void);
extern void check_search_memory(MemoryContext context, Size about_to_add);

#endif
