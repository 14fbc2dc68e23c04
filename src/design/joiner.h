/*
 * joiner.h
 *		Whether zones that are partly chosen can still become connected.
 */
#ifndef CFARE_DESIGN_JOINER_H
#define CFARE_DESIGN_JOINER_H

#include "design/zone_problem.h"

typedef struct Joiner Joiner;

extern Joiner *joiner_create(ZoneSearch *search);

/* Can each zone, on its own, be joined through stops whose zone is NONE? None is empty. */
extern bool zones_can_join(Joiner *joiner, const int32 *zone_of, int32 nzones);

#endif
