/*
 * cache.c
 *		Objects compiled from rows, kept in each backend while the rows stay the same.
 *
 * An entry is pinned by the memory context that asked for it, so errors release it without
 * any help. Entries that are outdated or over the budget are freed once nothing pins them.
 *
 * Most entries hold every row and serve every role. The others carry the circumstances in which
 * they were built, and serve only under the same.
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "cache/cache.h"
#include "cache/circumstances.h"
#include "cache/stamp_triggers.h"
#include "support/settings.h"
#include "cache/stamps.h"
#include "sql/results.h"

/* Of one object, for as many roles or values of the settings that policies read. */
#define MOST_RESTRICTED_VARIANTS 8

typedef struct Entry
{
	dlist_node link; /* the most recently used comes first */
	const CacheKind *kind;
	struct Entry *parent;
	char *name;
	pg_uuid_t version;
	MemoryContext context;
	void *object;
	int pins;
	int children;
	Circumstances *circumstances; /* NULL unless it is restricted */
	bool retired;                 /* never handed out again */
	bool provisional;             /* built amid this transaction's writes */
} Entry;

typedef struct Pin
{
	MemoryContextCallback release;
	Entry *entry;
	MemoryContext holder;
	dlist_node link; /* in restricted_pins */
} Pin;

static dlist_head entries = DLIST_STATIC_INIT(entries);
static uint64 generation = 1;
static dlist_head restricted_pins = DLIST_STATIC_INIT(restricted_pins);
static int enforced_budget = -1;
static bool untidy;

static void tidy(void);

static void
retire(Entry *entry)
{
	dlist_iter iter;

	entry->retired = true;
	untidy = true;
	dlist_foreach (iter, &entries)
	{
		Entry *other = dlist_container(Entry, link, iter.cur);

		if (other->parent == entry && !other->retired)
			retire(other);
	}
}

/* A build in the middle of a statement can see rows before their stamp, so undone work goes. */
static void
settle_provisional(bool undone)
{
	dlist_iter iter;

	generation++;
	dlist_foreach (iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->provisional && undone)
			retire(entry);
		entry->provisional = false;
	}
}

static void
retire_those_of_one_statement(void)
{
	dlist_iter iter;

	dlist_foreach (iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->circumstances != NULL && entry->circumstances->reach != REACH_SETTINGS)
			retire(entry);
	}
}

static void
end_transaction(XactEvent event, void *arg)
{
	retire_those_of_one_statement();
	if (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE)
		settle_provisional(event != XACT_EVENT_COMMIT);
	else if (untidy)
		tidy(); /* so that an idle connection keeps to the budget */
}

static void
end_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId parent, void *arg)
{
	if (event != SUBXACT_EVENT_ABORT_SUB)
		return;
	settle_provisional(true);
	/* Undone writes vanish from a snapshot that looks the same. */
	if (TransactionIdIsValid(GetCurrentTransactionIdIfAny()))
		retire_those_of_one_statement();
}

void
cache_init(void)
{
	RegisterXactCallback(end_transaction, NULL);
	RegisterSubXactCallback(end_subtransaction, NULL);
	stamp_triggers_init();
}

static void
unpin(void *argument)
{
	Pin *pin = argument;

	pin->entry->pins--;
	if (pin->entry->circumstances != NULL)
		dlist_delete(&pin->link);
}

static void
pin_entry(Entry *entry, Pin *pin)
{
	*pin = (Pin){{.func = unpin, .arg = pin}, entry, CurrentMemoryContext};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &pin->release);
	entry->pins++;
	if (entry->circumstances != NULL)
		dlist_push_head(&restricted_pins, &pin->link);
}

/*
 * An entry is found only through its parent. So once an outdated entry is no longer held by any
 * query, nobody can find it or anything that was built on it.
 */
static bool
is_out_of_reach(const Entry *entry)
{
	for (; entry != NULL; entry = entry->parent)
		if (entry->retired && entry->pins == 0)
			return true;
	return false;
}

/* The least recently used entry that can be freed and is out of reach, or may be any. */
static Entry *
find_victim(bool any)
{
	dlist_iter iter;
	Entry *victim = NULL;

	dlist_foreach (iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->pins == 0 && entry->children == 0 && (any || is_out_of_reach(entry)))
			victim = entry;
	}
	return victim;
}

static void
tidy(void)
{
	dlist_iter iter;
	Entry *victim;
	Size total = 0;

	dlist_foreach (iter, &entries)
		total += MemoryContextMemAllocated(dlist_container(Entry, link, iter.cur)->context, true);
	while ((victim = find_victim(false)) != NULL ||
	       (total > (Size) settings.cache_memory * 1024 && (victim = find_victim(true)) != NULL))
	{
		total -= MemoryContextMemAllocated(victim->context, true);
		if (victim->parent != NULL)
			victim->parent->children--;
		dlist_delete(&victim->link);
		MemoryContextDelete(victim->context);
	}
	enforced_budget = settings.cache_memory;
	untidy = total > (Size) settings.cache_memory * 1024;
	dlist_foreach (iter, &entries)
		untidy |= dlist_container(Entry, link, iter.cur)->retired;
}

/*
 * Sets the request's version, and returns its circumstances if it is restricted. A shared entry
 * is only for roles that may read every row, and only of tables whose writes leave stamps.
 */
static Circumstances *
examine(const CacheKind *kind, CacheRequest *request)
{
	if (kind->scope != NULL)
		request->version = stamp_read(kind->scope, request->name);
	if (kind->tables == NULL)
		return NULL;
	AcceptInvalidationMessages();

	Oid schema = own_schema();
	Circumstances *circumstances = circumstances_of_schema(schema);

	for (const char *const *name = kind->tables; *name != NULL; name++)
	{
		Oid table = get_relname_relid(*name, schema);

		/* The tables of a later release are absent until ALTER EXTENSION cfare UPDATE. */
		if (OidIsValid(table))
			circumstances = circumstances_add_table(circumstances, table,
			                                        stamp_triggers_vouch(table, &request->version));
	}
	request->restricted = circumstances != NULL;
	return circumstances;
}

bool
cache_shared_version(const CacheKind *kind, const char *name, pg_uuid_t *version)
{
	CacheRequest request = {.name = name};
	bool is_shared = examine(kind, &request) == NULL;

	*version = request.version;
	return is_shared;
}

static Entry *
entry_of(const void *object)
{
	dlist_iter iter;

	dlist_foreach (iter, &entries)
		if (dlist_container(Entry, link, iter.cur)->object == object)
			return dlist_container(Entry, link, iter.cur);
	elog(ERROR, "the parent of a cached object is not cached");
}

/* Finds the entry, or else retires those that the new one will replace. */
static Entry *
look_up(const CacheKind *kind, const Entry *parent, const CacheRequest *request,
        const Circumstances *circumstances)
{
	dlist_iter iter;
	Entry *oldest = NULL;
	int siblings = 0, variants = 0;

	dlist_foreach (iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);

		if (entry->kind != kind || entry->parent != parent || entry->retired)
			continue;
		if (strcmp(entry->name, request->name) != 0)
		{
			oldest = entry;
			siblings++;
		}
		else if (memcmp(&entry->version, &request->version, sizeof(pg_uuid_t)) != 0)
			retire(entry);
		else if (circumstances_match(entry->circumstances, circumstances))
			return entry;
		else if (entry->circumstances != NULL && (circumstances_are_past(entry->circumstances) ||
		                                          ++variants >= MOST_RESTRICTED_VARIANTS))
			retire(entry);
	}
	if (kind->most_per_parent > 0 && siblings >= kind->most_per_parent)
		retire(oldest);
	return NULL;
}

/* Both contexts hang under the caller's until the build is whole, so an error frees them. */
static Entry *
build_entry(const CacheKind *kind, Entry *parent, CacheRequest *request,
            const Circumstances *circumstances)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "cfare build", ALLOCSET_DEFAULT_SIZES);

	request->keep = AllocSetContextCreate(caller, "cfare cache", 0, 8 * 1024, 256 * 1024);

	Entry *entry = MemoryContextAllocZero(request->keep, sizeof(Entry));

	entry->name = MemoryContextStrdup(request->keep, request->name);
	if (circumstances != NULL)
		entry->circumstances = circumstances_keep(circumstances, request->keep);
	MemoryContextSetIdentifier(request->keep, kind->label);
	MemoryContextSwitchTo(scratch);
	entry->object = kind->build(request);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);

	entry->kind = kind;
	entry->parent = parent;
	entry->version = request->version;
	entry->context = request->keep;
	entry->retired = circumstances != NULL && circumstances->reach == REACH_ANYTHING;
	entry->provisional = stamps_written();
	if (parent != NULL)
		parent->children++;
	MemoryContextSetParent(entry->context, TopMemoryContext);
	dlist_push_head(&entries, &entry->link);
	untidy = true;
	return entry;
}

void *
cache_get(const CacheKind *kind, const void *parent, const char *name, const void *argument)
{
	CacheRequest request = {.name = name, .parent = parent, .argument = argument};
	Pin *pin = palloc(sizeof(Pin));
	Entry *parent_entry = parent != NULL ? entry_of(parent) : NULL;
	const Circumstances *circumstances = examine(kind, &request);
	Entry *entry = look_up(kind, parent_entry, &request, circumstances);

	if (entry == NULL)
	{
		tidy();
		entry = build_entry(kind, parent_entry, &request, circumstances);
	}
	pin_entry(entry, pin);
	dlist_move_head(&entries, &entry->link);
	if (untidy || enforced_budget != settings.cache_memory)
		tidy();
	return entry->object;
}

CacheView
cache_view(void)
{
	return (CacheView){generation, snapshot_mark(), GetCurrentStatementStartTimestamp(),
	                   GetUserId(), CurrentMemoryContext};
}

static bool
lies_within(MemoryContext inner, MemoryContext outer)
{
	while (inner != NULL && inner != outer)
		inner = MemoryContextGetParent(inner);
	return inner != NULL;
}

bool
cache_view_holds(const CacheView *view)
{
	dlist_iter iter;

	if (view->generation != generation || view->role != GetUserId() ||
	    !snapshot_is_marked(&view->snapshot))
		return false;
	dlist_foreach (iter, &restricted_pins)
	{
		const Pin *pin = dlist_container(Pin, link, iter.cur);

		/* PL/pgSQL keeps a view for the whole transaction, in which others may take rights. */
		if (lies_within(pin->holder, view->holder) &&
		    (view->statement != GetCurrentStatementStartTimestamp() ||
		     !circumstances_persist(pin->entry->circumstances)))
			return false;
	}
	return true;
}

static bool
is_shown(const Entry *entry)
{
	CacheRequest request = {.name = entry->name};

	return !entry->retired &&
	       circumstances_match(entry->circumstances, examine(entry->kind, &request));
}

PG_FUNCTION_INFO_V1(cfare_cache_contents);
Datum
cfare_cache_contents(PG_FUNCTION_ARGS)
{
	dlist_iter iter;

	InitMaterializedSRF(fcinfo, 0);
	tidy();
	dlist_foreach (iter, &entries)
	{
		Entry *entry = dlist_container(Entry, link, iter.cur);
		Entry *root = entry;

		/* Names are data too, and the role may have changed since they were read. */
		while (root->parent != NULL && is_shown(root))
			root = root->parent;
		if (!is_shown(root))
			continue;

		ResultRow row = {0};

		row_add_text(&row, entry->kind->label);
		row_add_text(&row, entry->name);
		row_add_text(&row, root != entry ? root->name : NULL);
		row_add(&row, Int64GetDatum(MemoryContextMemAllocated(entry->context, true)));
		put_row(fcinfo, &row);
	}
	return (Datum) 0;
}
