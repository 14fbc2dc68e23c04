/*
 * models.h
 *		The names of tariffs: the built-in ones, and the rows of cfare.models.
 */
#ifndef CFARE_FARE_MODELS_H
#define CFARE_FARE_MODELS_H

/* A constraint on cfare.models keeps these names free. */
#define MODEL_NONE "none"
#define MODEL_GTFS_V1 "gtfs_v1"
#define MODEL_GTFS_V2 "gtfs_v2"

/* A row of cfare.models. */
typedef struct ModelEntry
{
	bool exists;
	const char *currency;     /* or NULL */
	const char *start_ticket; /* NULL unless it has a ticket graph */
} ModelEntry;

/* In the current memory context. `restricted` is as in CacheRequest. */
extern ModelEntry model_entry_read(const char *model, bool restricted);

/* Has it rows in cfare.model_parts? */
extern bool model_has_parts(const char *model, bool restricted);
extern const struct ModelTable model_parts_table;

/* Raises the error, with a hint that lists the models. */
extern void report_unknown_model(const char *model) pg_attribute_noreturn();

static inline bool
model_is(const char *model, const char *name)
{
	return model != NULL && strcmp(model, name) == 0;
}

/* Does it stand for the feed's own fares? NULL does. */
static inline bool
model_is_gtfs(const char *model)
{
	return model == NULL || model_is(model, MODEL_GTFS_V1) || model_is(model, MODEL_GTFS_V2);
}

#endif
