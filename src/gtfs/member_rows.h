/*
 * member_rows.h
 *		Copies the rows of a feed into a merged one, with each id as member:id.
 */
#ifndef CFARE_GTFS_MEMBER_ROWS_H
#define CFARE_GTFS_MEMBER_ROWS_H

#include "support/names.h"

typedef struct MergedMember
{
	const char *name;
	const char *sole_agency; /* its id, or "" for none; NULL if it has several agencies */
	bool drops_blocks;
} MergedMember;

/* For a table of schema cfare with a column `feed`. Returns the number of rows. */
extern uint64 copy_member_rows(const char *table, const char *feed, const MergedMember *member);

/* The member whose name, with a colon, this id of a merged feed starts with; or NONE. */
extern int32 member_of_id(const Names *members, const char *id);

#endif
