/*
 * seats.c
 *		The seats that are left in a model's contingents, read run by run as they are asked for.
 *
 * Any booking outdates all that was read. A search meets few of the runs on sale, so reading
 * only those keeps the next query cheap, however many rows there are.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "utils/builtins.h"

#include "fare/offers/seats.h"
#include "cache/cache.h"
#include "cache/stamps.h"
#include "support/work_memory.h"

static KeptQuery run_query = {
    .text = "SELECT contingent, start_time, stop_sequence, seats FROM cfare.contingents"
            " WHERE model = $1 AND service_date = $2 AND trip_id = $3"
            " ORDER BY contingent, start_time, stop_sequence",
    .nparameters = 3,
    .types = {TEXTOID, DATEOID, TEXTOID}};

typedef struct RunKey
{
	TripIndex trip;
	DateADT day;
	uint32 start; /* the low bits of the instant */
} RunKey;

typedef struct RunSeats
{
	RunKey key;
	char status;
	const int32 *seats;
} RunSeats;

#define SH_PREFIX run_seats
#define SH_ELEMENT_TYPE RunSeats
#define SH_KEY_TYPE RunKey
#define SH_KEY key
#define SH_HASH_KEY(table, key) murmurhash32((key).start * 65599U + (key).trip)
#define SH_EQUAL(table, a, b) ((a).trip == (b).trip && (a).day == (b).day && (a).start == (b).start)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct Seats
{
	const Catalogue *catalogue;
	MemoryContext home;
	run_seats_hash *runs;
};

static void *
build_seats(const CacheRequest *request)
{
	Seats *seats = MemoryContextAlloc(request->keep, sizeof(Seats));

	*seats = (Seats){.catalogue = request->parent,
	                 .home = request->keep,
	                 .runs = run_seats_create(request->keep, 64, NULL)};
	return seats;
}

Seats *
seats_get(const Catalogue *catalogue)
{
	static const char *const tables[] = {"contingents", NULL};
	static const CacheKind kind = {
	    .label = "contingents", .scope = "contingent", .tables = tables, .build = build_seats};

	/* What is read amid writes may yet be undone, so it must not join a lasting entry. */
	if (stamps_written())
		return build_seats(&(CacheRequest){.parent = catalogue, .keep = CurrentMemoryContext});
	return cache_get(&kind, catalogue, catalogue->model, NULL);
}

/*
 * Reads the seats of one run into `left`. A row holds from its stop_sequence on, until the next
 * row. Of a trip with frequencies, a run has the rows of the last start_time that is not after its
 * own.
 */
static void
apply_rows(const Catalogue *catalogue, const Run *run, int64 start_time, int32 *left)
{
	const Timetable *timetable = catalogue->traits->timetable;
	const int32 *sequences =
	    timetable->sequences.items + timetable->trips.items[run->trip].sequences;
	int32 ncalls = timetable->patterns.items[run->pattern].ncalls;
	int32 last_contingent = NONE;
	int64 last_start = 0;
	Datum parameters[] = {CStringGetTextDatum(catalogue->model), DateADTGetDatum(run->day),
	                      CStringGetTextDatum(name_of(&timetable->trip_ids, run->trip))};

	for (Rows *rows = rows_open_kept(&run_query, parameters); rows_next(rows);)
	{
		const Datum *values = rows->values;
		const text *name = DatumGetTextPP(values[0]);
		int32 contingent =
		    names_find_bytes(&catalogue->contingents, VARDATA_ANY(name), VARSIZE_ANY_EXHDR(name));
		int64 start = interval_seconds(values[1], true);

		if (contingent == NONE || start > start_time)
			continue;

		int32 *hops = left + (Size) contingent * ncalls;

		if (contingent == last_contingent && start != last_start)
			memset(hops, 0, sizeof(int32) * ncalls);
		for (int32 call = ncalls - 1; call > 0 && sequences[call - 1] >= DatumGetInt32(values[2]);
		     call--)
			hops[call] = DatumGetInt32(values[3]);
		last_contingent = contingent;
		last_start = start;
	}
}

static const int32 *
read_run(Seats *seats, const Run *run, int64 start)
{
	const Catalogue *catalogue = seats->catalogue;
	const Timetable *timetable = catalogue->traits->timetable;
	Size nhops = (Size) names_count(&catalogue->contingents) *
	             timetable->patterns.items[run->pattern].ncalls;
	int32 *left = MemoryContextAllocExtended(seats->home, sizeof(int32) * nhops,
	                                         MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);

	/* A search reads thousands of runs, so no query may leave anything behind. */
	MemoryContext caller = enter_work_memory("cfare seats");

	apply_rows(catalogue, run, start - service_day_start(timetable, run->pattern, run->day), left);
	leave_work_memory(caller);
	return left;
}

const int32 *
seats_of_run(Seats *seats, const Run *run, int64 epoch)
{
	RunKey key = {run->trip, run->day, (uint32) (epoch + run->start)};
	const RunSeats *known = run_seats_lookup(seats->runs, key);
	bool found;

	if (likely(known != NULL))
		return known->seats;

	const int32 *left = read_run(seats, run, epoch + run->start);

	run_seats_insert(seats->runs, key, &found)->seats = left;
	return left;
}
