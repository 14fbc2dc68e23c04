/*
 * work_memory.h
 *		Memory contexts for what is needed only during one piece of work.
 *
 *		MemoryContext caller = enter_work_memory("cfare footpaths");
 *		...
 *		leave_work_memory(caller);
 *
 * They are children of the current context, so an error frees them too.
 */
#ifndef CFARE_SUPPORT_WORK_MEMORY_H
#define CFARE_SUPPORT_WORK_MEMORY_H

#include "utils/memutils.h"

#define work_memory(name) AllocSetContextCreate(CurrentMemoryContext, name, ALLOCSET_DEFAULT_SIZES)
#define enter_work_memory(name) MemoryContextSwitchTo(work_memory(name))

/* Frees the current context. */
#define leave_work_memory(caller) MemoryContextDelete(MemoryContextSwitchTo(caller))

#endif
