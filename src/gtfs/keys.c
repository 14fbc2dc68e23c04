/*
 * keys.c
 *		Finds rows that repeat a key, so that both lines can be named.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"

#include "gtfs/loader.h"

/* Many small tables stay in the processor's cache, and none takes long to grow. */
#define IDS_PER_TABLE 64

typedef struct KeyedRow
{
	uint64 key : 40;
	uint64 status : 8;
	uint32 content; /* a hash of the values that answers depend on */
	uint32 line;
} KeyedRow;

#define SH_PREFIX keyed
#define SH_ELEMENT_TYPE KeyedRow
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) murmurhash32((uint32) (key) ^ murmurhash32((uint64) (key) >> 32))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct Keys
{
	int columns[2];
	Names names[2];
	VECTOR(keyed_hash *) tables;
};

Keys *
keys_create(const Loader *loader)
{
	Keys *keys = palloc0(sizeof(Keys));

	for (int i = 0; i < 2; i++)
		keys->columns[i] =
		    loader->spec->key[i] != NULL ? column_named(loader, loader->spec->key[i]) : NONE;
	return keys;
}

static uint32
key_part(Keys *keys, const Loader *loader, int part)
{
	int column = keys->columns[part];

	if (column == NONE)
		return 0;
	if (loader->columns.items[column].type == TEXTOID)
		return names_add(&keys->names[part], loader->values[column].text);
	return (int32) loader->values[column].number;
}

static uint32
hash_content(const Loader *loader)
{
	uint32 hash = 0;

	for (int i = 0; i < loader->columns.count; i++)
	{
		const FileColumn *column = &loader->columns.items[i];
		const Value *value = &loader->values[i];
		uint32 part = 0;

		if (column->rule.needed && value->text != NULL)
			part = column->type == TEXTOID
			           ? hash_bytes((const unsigned char *) value->text, strlen(value->text))
			           : hash_bytes((const unsigned char *) &value->number, sizeof(double));
		hash = hash_combine(hash, part);
	}
	return hash;
}

static char *
describe_key(const Keys *keys, const Loader *loader)
{
	const char *const *names = loader->spec->key;
	char *first = psprintf("%s \"%s\"", names[0], excerpt(loader->values[keys->columns[0]].text));

	if (keys->columns[1] == NONE)
		return first;
	return psprintf("%s with %s \"%s\"", first, names[1],
	                excerpt(loader->values[keys->columns[1]].text));
}

bool
keys_add(Keys *keys, Loader *loader)
{
	Report *report = loader->report;

	if (keys->columns[0] == NONE)
		return true;

	MemoryContext row_memory = MemoryContextSwitchTo(loader->memory);
	uint32 id = key_part(keys, loader, 0);
	uint64 key = (uint64) (id % IDS_PER_TABLE) << 32 | key_part(keys, loader, 1);
	uint32 content = hash_content(loader);
	bool found;

	if (id / IDS_PER_TABLE == keys->tables.count)
		*vector_add(keys->tables) = keyed_create(loader->memory, IDS_PER_TABLE, NULL);
	MemoryContextSwitchTo(row_memory);

	KeyedRow *row = keyed_insert(keys->tables.items[id / IDS_PER_TABLE], key, &found);

	if (!found)
	{
		row->content = content;
		row->line = report->line;
	}
	else if (row->content == content)
		report_skip(report, NULL, "%s repeats %s %u", describe_key(keys, loader), report->unit,
		            row->line);
	else
		report_flaw(report, NULL, ERRCODE_UNIQUE_VIOLATION, "%s has other values at %s %u",
		            describe_key(keys, loader), report->unit, row->line);
	return !found;
}
