/*
 * images.h
 *		Compiled objects stored beside their rows, so that a new backend need not compile them.
 */
#ifndef CFARE_CACHE_IMAGES_H
#define CFARE_CACHE_IMAGES_H

#include "utils/uuid.h"

/* The image that was saved under this version, in the current memory context, or NULL. */
extern bytea *image_load(const char *scope, const char *name, pg_uuid_t version);

/* Replaces the images of that name. */
extern void image_save(const char *scope, const char *name, pg_uuid_t version, const bytea *image);

extern void image_drop(const char *scope, const char *name);

#endif
