/*
 * image.c
 *		A Timetable as one block without pointers.
 *
 * The block is a header, the struct, and then each of its arrays. It is only ever a cache:
 * one of another format or with a wrong checksum is ignored, and the rows are compiled again.
 */
#include "postgres.h"

#include "port/pg_crc32c.h"
#include "utils/memutils.h"

#include "timetable/compile.h"

/* Raise this whenever the same rows would compile to other arrays. */
#define COMPILER_VERSION 4

typedef struct Header
{
	int32 varlena_length;
	pg_crc32c checksum; /* of all that follows */
	int32 version;
	int32 struct_size;
	Timetable timetable;
} Header;

typedef VECTOR(char) AnyVector;

#define ARRAY(field)                                                                               \
	{                                                                                              \
		offsetof(Timetable, field), sizeof(*((Timetable *) 0)->field.items)                        \
	}
#define NAMES(field) ARRAY(field.starts), ARRAY(field.text), ARRAY(field.slots)

static const struct
{
	Size offset, item_size;
} arrays[] = {NAMES(stop_ids),     NAMES(route_ids),  NAMES(trip_ids),       NAMES(service_ids),
              NAMES(agency_ids),   NAMES(zone_ids),   NAMES(timezone_names), ARRAY(stops),
              ARRAY(routes),       ARRAY(trips),      ARRAY(patterns),       ARRAY(calls),
              ARRAY(times),        ARRAY(sequences),  ARRAY(starts),         ARRAY(pattern_trips),
              ARRAY(services),     ARRAY(exceptions), ARRAY(seat_rules),     ARRAY(member_index),
              ARRAY(members),      ARRAY(walk_index), ARRAY(walks),          ARRAY(back_walk_index),
              ARRAY(back_walks),   ARRAY(node_stops), ARRAY(node_index),     ARRAY(nodes),
              ARRAY(change_index), ARRAY(changes),    ARRAY(guaranteed),     ARRAY(platform_moves)};

StaticAssertDecl(lengthof(arrays) * sizeof(AnyVector) == offsetof(Timetable, first_day),
                 "every array of a Timetable must be listed");

static AnyVector *
nth_array(const Timetable *timetable, int i)
{
	return (AnyVector *) ((char *) timetable + arrays[i].offset);
}

static Size
bytes_of(const Timetable *timetable, int i)
{
	return nth_array(timetable, i)->count * arrays[i].item_size;
}

static pg_crc32c
checksum_of(const Header *header)
{
	pg_crc32c checksum;

	INIT_CRC32C(checksum);
	COMP_CRC32C(checksum, &header->version, VARSIZE(header) - offsetof(Header, version));
	FIN_CRC32C(checksum);
	return checksum;
}

bytea *
timetable_pack(const Timetable *timetable)
{
	Size size = MAXALIGN(sizeof(Header));

	for (int i = 0; i < lengthof(arrays); i++)
		size += MAXALIGN(bytes_of(timetable, i));
	if (size > MaxAllocSize - BLCKSZ)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("feed \"%s\" compiles to more than 1 GB", timetable->feed));

	Header *header = palloc0(size);
	char *next = (char *) header + MAXALIGN(sizeof(Header));

	SET_VARSIZE(header, size);
	header->version = COMPILER_VERSION;
	header->struct_size = sizeof(Timetable);
	memcpy(&header->timetable, timetable, offsetof(Timetable, feed));
	for (int i = 0; i < lengthof(arrays); i++)
	{
		AnyVector *array = nth_array(&header->timetable, i);

		if (array->count > 0)
			memcpy(next, array->items, bytes_of(timetable, i));
		next += MAXALIGN(bytes_of(timetable, i));
		array->items = NULL;
		array->capacity = array->count;
	}
	header->checksum = checksum_of(header);
	return (bytea *) header;
}

Timetable *
timetable_unpack(bytea *image)
{
	Header *header = (Header *) image;
	char *next = (char *) header + MAXALIGN(sizeof(Header));

	if (VARSIZE(image) < sizeof(Header) || header->version != COMPILER_VERSION ||
	    header->struct_size != sizeof(Timetable) ||
	    !EQ_CRC32C(header->checksum, checksum_of(header)))
		return NULL;
	for (int i = 0; i < lengthof(arrays); i++)
	{
		nth_array(&header->timetable, i)->items = next;
		next += MAXALIGN(bytes_of(&header->timetable, i));
	}
	return &header->timetable;
}
