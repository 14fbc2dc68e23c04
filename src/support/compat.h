/*
 * compat.h
 *		Evens out the headers of PostgreSQL 15 to 18. The Makefile includes it first in every file.
 */
#ifndef CFARE_SUPPORT_COMPAT_H
#define CFARE_SUPPORT_COMPAT_H

#include "postgres.h"

/* Version 15 has these in postgres.h, or includes them through its other headers. */
#if PG_VERSION_NUM >= 160000
#include <float.h>
#include <limits.h>
#include <math.h>

#include "access/htup_details.h"
#include "utils/fmgrprotos.h"
#include "utils/tuplestore.h"
#include "varatt.h"
#endif

#endif
