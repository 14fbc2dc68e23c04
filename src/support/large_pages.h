/*
 * large_pages.h
 *		Memory for a few large arrays that are filled at once.
 */
#ifndef CFARE_SUPPORT_LARGE_PAGES_H
#define CFARE_SUPPORT_LARGE_PAGES_H

/* A child of `parent` that has room for that many bytes; for a small size, `parent` itself. */
extern MemoryContext large_pages_context(MemoryContext parent, Size expected);

#endif
