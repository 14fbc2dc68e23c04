/*
 * relation_rows.c
 *		Reads the fares between given stops, and indexes them for both directions of search.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/offers/catalogue.h"

static int
by_end(const void *a, const void *b)
{
	const RelationFare *first = a, *second = b;

	ORDER_BY(first->to, second->to);
	ORDER_BY(first->price, second->price);
	return strcmp(first->name, second->name);
}

/* Sorts the relations by their end, and lists each under the platforms of its start. */
static void
index_relations(const Timetable *timetable, RelationFares *relations)
{
	IntVector numbers = {0}, stops = {0};

	if (relations->all.count == 0)
		return;
	vector_sort(relations->all, by_end);
	for (int32 number = 0; number < relations->all.count; number++)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_owned (i, timetable->member_index.items, relations->all.items[number].from)
		{
			*vector_add(numbers) = number;
			*vector_add(stops) = timetable->members.items[i];
		}
	}
	vector_group(relations->from, relations->from_index, numbers, stops, timetable->stops.count);
	pfree(numbers.items);
	pfree(stops.items);
}

static RelationFare
reversed(RelationFare relation)
{
	int32 from = relation.from;

	relation.from = relation.to;
	relation.to = from;
	return relation;
}

void
catalogue_read_relations(Catalogue *catalogue)
{
	const Timetable *timetable = catalogue->traits->timetable;
	Rows *rows = rows_open("SELECT relation, origin, destination, price, corridor, classes,"
	                       " both_ways FROM cfare.relation_fares WHERE model = $1",
	                       catalogue->model);

	while (rows_next(rows))
	{
		RelationFare relation = {.name = catalogue_text(rows, 0),
		                         .from = names_find(&timetable->stop_ids, rows_text(rows, 1)),
		                         .to = names_find(&timetable->stop_ids, rows_text(rows, 2)),
		                         .price = catalogue_amount(catalogue, rows, 3),
		                         .corridor = catalogue_region(catalogue, rows, 4, "relation"),
		                         .classes = catalogue_flags(rows, 5, &catalogue->traits->classes)};

		if (relation.from == NONE || relation.to == NONE)
			continue;
		for (int way = 0; way <= rows_bool(rows, 6, true); way++)
		{
			*vector_add(catalogue->relations[0].all) = relation;
			relation = reversed(relation);
			*vector_add(catalogue->relations[1].all) = relation;
		}
	}
	index_relations(timetable, &catalogue->relations[0]);
	index_relations(timetable, &catalogue->relations[1]);
}
