/*
 * caching.c
 *		Gets a feed's streets: from the cache, from their stored image, or from their rows.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "utils/snapmgr.h"

#include "cache/cache.h"
#include "cache/images.h"
#include "cache/stamps.h"
#include "sql/catalog.h"
#include "sql/later_tables.h"
#include "streets/graph.h"
#include "support/work_memory.h"

/* Raise this whenever the same rows would compile to other arrays. */
#define GRAPH_FORMAT 1

/* The arrays of the graph follow it, in this order. */
typedef struct StreetImage
{
	int32 varlena_length;
	pg_crc32c checksum; /* of all that follows */
	int64 format;
	StreetGraph graph;
} StreetImage;

#define EACH_ARRAY(graph, DO)                                                                      \
	(DO((graph).vertices), DO((graph).segments), DO((graph).arc_index), DO((graph).arcs),          \
	 DO((graph).grid.entries))
#define BYTES_OF(array) ((array).count * sizeof(*(array).items))

const char *const street_tables[] = {"streets", NULL};

static pg_crc32c
image_checksum(const StreetImage *image)
{
	pg_crc32c sum;

	INIT_CRC32C(sum);
	COMP_CRC32C(sum, &image->format, VARSIZE(image) - offsetof(StreetImage, format));
	return sum;
}

static StreetImage *
pack_graph(const char *feed, StreetGraph graph)
{
	Size size = sizeof(StreetImage);

#define MEASURE(array) (size += MAXALIGN(BYTES_OF(array)))
	EACH_ARRAY(graph, MEASURE);
	if (size > MaxAllocSize - BLCKSZ)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the streets of feed \"%s\" compile to more than 1 GB", feed));

	StreetImage *image = palloc0(size);
	char *next = (char *) (image + 1);

#define PACK(array)                                                                                \
	((array).count > 0 ? memcpy(next, (array).items, BYTES_OF(array)) : NULL,                      \
	 next += MAXALIGN(BYTES_OF(array)), (array).items = NULL)
	EACH_ARRAY(graph, PACK);
	SET_VARSIZE(image, size);
	image->format = GRAPH_FORMAT;
	image->graph = graph;
	image->checksum = image_checksum(image);
	return image;
}

static StreetImage *
stored_image(const char *feed, pg_uuid_t version)
{
	StreetImage *image = (StreetImage *) image_load(STREETS_SCOPE, feed, version);

	return image != NULL && VARSIZE(image) >= sizeof(StreetImage) &&
	               image->format == GRAPH_FORMAT &&
	               EQ_CRC32C(image->checksum, image_checksum(image))
	           ? image
	           : NULL;
}

static void *
build_streets(const CacheRequest *request)
{
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	Streets *streets = palloc0(sizeof(Streets));
	StreetImage *image = request->restricted ? NULL : stored_image(request->name, request->version);

	if (image == NULL)
	{
		MemoryContextSwitchTo(scratch);

		StreetGraph graph = needs_later_table("streets", request->name)
		                        ? compile_streets(request->name)
		                        : (StreetGraph){0};

		MemoryContextSwitchTo(request->keep);
		image = pack_graph(request->name, graph);
	}

	char *next = (char *) (image + 1);

	streets->graph = image->graph;
#define UNPACK(array) ((array).items = (void *) next, next += MAXALIGN(BYTES_OF(array)))
	EACH_ARRAY(streets->graph, UNPACK);

	/* Vectors grow in the context of their first item. */
	dijkstra_start(streets->search, filled_array(streets->graph.vertices.count, UNREACHED));
	vector_reserve(streets->starts, 1);
	vector_reserve(streets->touched, 1);
	vector_reserve(streets->nearby, 1);
	MemoryContextSwitchTo(scratch);
	return streets;
}

static const CacheKind streets_kind = {
    .label = "streets", .scope = STREETS_SCOPE, .tables = street_tables, .build = build_streets};

Streets *
streets_get(const char *feed)
{
	return cache_get(&streets_kind, NULL, feed, NULL);
}

bool
streets_exist(const Streets *streets)
{
	return streets->graph.segments.count > 0;
}

void
streets_store_image(const char *feed)
{
	if (!own_relation_exists("streets"))
		return;

	MemoryContext caller = enter_work_memory("cfare streets");

	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();

	pg_uuid_t version;

	/* A role that sees only some rows must not hand its view to others. */
	if (cache_shared_version(&streets_kind, feed, &version) && stored_image(feed, version) == NULL)
	{
		StreetGraph graph = compile_streets(feed);

		if (graph.segments.count > 0)
			image_save(STREETS_SCOPE, feed, version, (bytea *) pack_graph(feed, graph));
		else
			image_drop(STREETS_SCOPE, feed);
	}
	PopActiveSnapshot();
	leave_work_memory(caller);
}
