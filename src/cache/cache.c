/*
 * cache.c
 *		Objects compiled from rows, kept in each backend while the rows stay the same.
 *
 * An entry is pinned by the memory context that asked for it, so errors release it without
 * any help. Entries that are outdated or over the budget are freed once nothing pins them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "cache/cache.h"
#include "support/settings.h"
#include "cache/stamps.h"
#include "sql/results.h"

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
	bool restricted;  /* built for one role, and so retired from the start */
	bool retired;     /* never handed out again */
	bool provisional; /* built amid this transaction's writes */
} Entry;

static dlist_head entries = DLIST_STATIC_INIT(entries);
static uint64 generation = 1;
static int restricted_pins;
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
end_transaction(XactEvent event, void *arg)
{
	if (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE)
		settle_provisional(event != XACT_EVENT_COMMIT);
	else if (untidy)
		tidy(); /* so that an idle connection keeps to the budget */
}

static void
end_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId parent, void *arg)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		settle_provisional(true);
}

void
cache_init(void)
{
	RegisterXactCallback(end_transaction, NULL);
	RegisterSubXactCallback(end_subtransaction, NULL);
}

static void
unpin(void *argument)
{
	Entry *entry = argument;

	entry->pins--;
	restricted_pins -= entry->restricted;
}

static void
pin(Entry *entry, MemoryContextCallback *release)
{
	*release = (MemoryContextCallback){.func = unpin, .arg = entry};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, release);
	entry->pins++;
	restricted_pins += entry->restricted;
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

/* A shared entry holds every row, so it is only for roles that may read every row. */
bool
cache_is_restricted(const CacheKind *kind)
{
	if (kind->tables == NULL)
		return false;
	for (const char *const *name = kind->tables; *name != NULL; name++)
	{
		if (!own_relation_exists(*name))
			continue;

		Oid table = own_relation(*name);

		if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK ||
		    check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
			return true;
	}
	return !may_use_cfare_schema();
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
look_up(const CacheKind *kind, const Entry *parent, const CacheRequest *request)
{
	dlist_iter iter;
	Entry *oldest = NULL;
	int siblings = 0;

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
		else if (memcmp(&entry->version, &request->version, sizeof(pg_uuid_t)) == 0)
			return entry;
		else
			retire(entry);
	}
	if (kind->most_per_parent > 0 && siblings >= kind->most_per_parent)
		retire(oldest);
	return NULL;
}

/* Both contexts hang under the caller's until the build is whole, so an error frees them. */
static Entry *
build_entry(const CacheKind *kind, Entry *parent, CacheRequest *request)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "cfare build", ALLOCSET_DEFAULT_SIZES);

	request->keep = AllocSetContextCreate(caller, "cfare cache", 0, 8 * 1024, 256 * 1024);

	Entry *entry = MemoryContextAllocZero(request->keep, sizeof(Entry));

	entry->name = MemoryContextStrdup(request->keep, request->name);
	MemoryContextSetIdentifier(request->keep, kind->label);
	MemoryContextSwitchTo(scratch);
	entry->object = kind->build(request);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);

	entry->kind = kind;
	entry->parent = parent;
	entry->version = request->version;
	entry->context = request->keep;
	entry->retired = entry->restricted = request->restricted;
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
	MemoryContextCallback *release = palloc(sizeof(MemoryContextCallback));
	Entry *parent_entry = parent != NULL ? entry_of(parent) : NULL;

	request.restricted = cache_is_restricted(kind);
	if (kind->scope != NULL)
		request.version = stamp_read(kind->scope, name);

	Entry *entry = request.restricted ? NULL : look_up(kind, parent_entry, &request);

	if (entry == NULL)
	{
		tidy();
		entry = build_entry(kind, parent_entry, &request);
	}
	pin(entry, release);
	dlist_move_head(&entries, &entry->link);
	if (untidy || enforced_budget != settings.cache_memory)
		tidy();
	return entry->object;
}

CacheView
cache_view(void)
{
	Snapshot snapshot = GetActiveSnapshot();

	/* Under one xmax the running transactions only get fewer, so their number names them. */
	return (CacheView){generation,        snapshot->xmin,   snapshot->xmax, snapshot->xcnt,
	                   snapshot->subxcnt, snapshot->curcid, GetUserId()};
}

bool
cache_view_holds(const CacheView *view)
{
	CacheView now = cache_view();

	/* A policy can read settings, which procedural code can change under one snapshot. */
	if (restricted_pins > 0 && error_context_stack != NULL)
		return false;
	return view->generation == now.generation && view->xmin == now.xmin && view->xmax == now.xmax &&
	       view->running == now.running && view->running_sub == now.running_sub &&
	       view->command == now.command && view->role == now.role;
}

static bool
is_shown(const Entry *entry)
{
	return !entry->retired && !cache_is_restricted(entry->kind);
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
