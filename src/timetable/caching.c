/*
 * caching.c
 *		Gets a feed's timetable: from the cache, from its stored image, or from its rows.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "cache/cache.h"
#include "cache/images.h"
#include "cache/stamps.h"
#include "gtfs/statistics.h"
#include "streets/streets.h"
#include "timetable/compile.h"

#define SCOPE "timetable"

static Timetable *
compile_rows(const char *feed, bool keeps_guarantees)
{
	Compiler compiler = {.timetable = palloc0(sizeof(Timetable)),
	                     .feed = feed,
	                     .keeps_guarantees = keeps_guarantees};

	compiler.timetable->feed = feed;
	load_places(&compiler);
	load_services(&compiler);
	load_trips(&compiler);
	load_changes(&compiler);
	load_stop_times(&compiler);
	find_stop_timezones(compiler.timetable);
	find_valid_days(compiler.timetable);
	find_platform_moves(&compiler);
	return compiler.timetable;
}

static void *
build_timetable(const CacheRequest *request)
{
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	bool keeps_guarantees = *(const bool *) request->argument;
	bytea *image = request->restricted || keeps_guarantees
	                   ? NULL
	                   : image_load(SCOPE, request->name, request->version);
	Timetable *timetable = image != NULL ? timetable_unpack(image) : NULL;

	if (timetable == NULL)
	{
		MemoryContextSwitchTo(scratch);
		timetable = compile_rows(request->name, keeps_guarantees);
		MemoryContextSwitchTo(request->keep);
		timetable = timetable_unpack(timetable_pack(timetable));
	}
	timetable->feed = pstrdup(request->name);
	timetable->timezones = palloc(sizeof(pg_tz *) * names_count(&timetable->timezone_names));
	for (int32 i = 0; i < names_count(&timetable->timezone_names); i++)
		if ((timetable->timezones[i] = pg_tzset(name_of(&timetable->timezone_names, i))) == NULL)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("this server lacks the time zone \"%s\" of feed \"%s\"",
			               name_of(&timetable->timezone_names, i), request->name));
	MemoryContextSwitchTo(scratch);
	return timetable;
}

static const char *const tables[] = {
    "feeds",          "agency",      "stops",     "routes",    "trips",    "stop_times", "calendar",
    "calendar_dates", "frequencies", "transfers", "footpaths", "pathways", NULL};

static const CacheKind timetable_kind = {
    .label = "timetable", .scope = SCOPE, .tables = tables, .build = build_timetable};

const Timetable *
timetable_get(const char *feed)
{
	return cache_get(&timetable_kind, NULL, feed, &(bool){false});
}

static const CacheKind guarantees_kind = {.label = "timetable with guarantees",
                                          .scope = SCOPE,
                                          .tables = tables,
                                          .build = build_timetable};

const Timetable *
timetable_for_min_change(const char *feed)
{
	const Timetable *timetable = timetable_get(feed);

	return timetable->omits_guarantees ? cache_get(&guarantees_kind, NULL, feed, &(bool){true})
	                                   : timetable;
}

static void
require_editor(void)
{
	if (pg_class_aclcheck(own_relation("feeds"), GetUserId(),
	                      ACL_INSERT | ACL_UPDATE | ACL_DELETE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, "feeds");
}

PG_FUNCTION_INFO_V1(cfare_compile_feed);
Datum
cfare_compile_feed(PG_FUNCTION_ARGS)
{
	const char *feed = text_to_cstring(PG_GETARG_TEXT_PP(0));

	require_editor();
	PreventCommandIfReadOnly("cfare.compile_feed");

	/* Rows that were restored with the triggers off have no stamp yet. */
	stamp_write(SCOPE, feed);
	stamp_write("fares", feed);
	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();

	bytea *image = timetable_pack(compile_rows(feed, false));
	pg_uuid_t version;

	/* A role that sees only some rows must not hand its view to others. */
	if (cache_shared_version(&timetable_kind, feed, &version))
		image_save(SCOPE, feed, version, image);
	PopActiveSnapshot();
	streets_store_image(feed);
	analyze_feed(feed);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(cfare_drop_image);
Datum
cfare_drop_image(PG_FUNCTION_ARGS)
{
	require_editor();
	PreventCommandIfReadOnly("cfare._drop_image");
	image_drop(SCOPE, text_to_cstring(PG_GETARG_TEXT_PP(0)));
	image_drop(STREETS_SCOPE, text_to_cstring(PG_GETARG_TEXT_PP(0)));
	PG_RETURN_VOID();
}
