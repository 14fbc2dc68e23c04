/*
 * distance.c
 *		Fares that are piecewise affine in the distance, with a table for each class of train.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "fare/offers/distance.h"
#include "sql/rows.h"

#define PLACES 15
#define KM_PLACES 3 /* rates are given for a kilometre, and kept for a metre */
#define MOST_TABLES 31
#define NO_CAP ((int128) 1 << 120)

/* The first piece starts at 0. */
static inline const Piece *
piece_at(const DistanceTable *table, int32 metres)
{
	const Piece *pieces = table->pieces.items;

	Assert(metres >= 0);
	return pieces + FIRST_NOT(1, table->pieces.count, pieces[at].from <= metres) - 1;
}

static inline int128
value_at(const Piece *piece, int32 metres)
{
	return piece->base + piece->rate * metres;
}

/*
 * Divides all amounts by their greatest common divisor, so that `quotient` can take its fast way.
 */
static void
enlarge_unit(DistanceTables *distance)
{
	int128 unit = distance->rounding_step;

	for (int pass = 0; pass < 2; pass++)
		for (int32 table = 0; table < distance->tables.count; table++)
			for (int32 i = 0; i < distance->tables.items[table].pieces.count; i++)
			{
				Piece *piece = &distance->tables.items[table].pieces.items[i];

				if (pass == 0)
					unit = common_divisor(common_divisor(unit, piece->base), piece->rate);
				else
					*piece = (Piece){.base = piece->base / unit,
					                 .rate = piece->rate / unit,
					                 .from = piece->from};
			}
	distance->rounding_step /= Max(unit, 1);
}

static void
set_caps(DistanceTable *table)
{
	int128 cap = NO_CAP;

	for (int32 i = table->pieces.count - 1; i >= 0; i--)
	{
		Piece *piece = &table->pieces.items[i];

		piece->cap = cap;
		cap = Min(cap, value_at(piece, piece->from));
	}
}

static bool
no_dearer_at(const DistanceTable *a, const DistanceTable *b, int32 metres)
{
	return value_at(piece_at(a, metres), metres) <= value_at(piece_at(b, metres), metres);
}

/* Both are affine between the starts of their pieces, so it is enough to look there. */
static bool
nowhere_dearer(const DistanceTable *a, const DistanceTable *b)
{
	const DistanceTable *both[] = {a, b};

	CHECK_FOR_INTERRUPTS();
	for (int side = 0; side < lengthof(both); side++)
		for (int32 i = 0; i < both[side]->pieces.count; i++)
		{
			int32 from = both[side]->pieces.items[i].from;

			if (!no_dearer_at(a, b, from) || !no_dearer_at(a, b, Max(from - 1, 0)))
				return false;
		}
	return no_dearer_at(a, b, PG_INT32_MAX);
}

static void
start_table(DistanceTables *distance, const char *class, int32 from)
{
	if (from != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
		        errmsg("the distance fares of class \"%s\" in model \"%s\" do not start at 0 km",
		               class, distance->model));
	if (distance->tables.count == MOST_TABLES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("model \"%s\" has distance fares for more than %d classes", distance->model,
		               MOST_TABLES));
	*vector_add(distance->tables) = (DistanceTable){0};
}

/* Gives each class its own table, or else the default one, with all that it covers. */
static void
assign_classes(DistanceTables *distance, const Names *tables, const Names *classes)
{
	DistanceTable *all = distance->tables.items;

	for (int32 table = 0; table < distance->tables.count; table++)
		for (int32 other = 0; other < distance->tables.count; other++)
			all[table].covers |= nowhere_dearer(&all[other], &all[table]) << other;
	distance->of_class = raw_array(TableSet, names_count(classes));
	distance->of_every_class = UNPRICED;
	for (int32 class = 0; class < names_count(classes); class ++)
	{
		int32 table = names_find(tables, name_of(classes, class));

		if (table == NONE)
			table = names_find(tables, "");
		distance->of_class[class] = table != NONE ? all[table].covers : UNPRICED;
		distance->of_every_class &= distance->of_class[class];
	}
}

DistanceTables
distance_tables_read(const char *model, const Names *classes, int scale, Money round_to)
{
	DistanceTables distance = {.model = model,
	                           .round_to = round_to,
	                           .rounding_step = (int128) round_to * power_of_ten(PLACES - scale)};
	Names names = {0};

	vector_reserve(distance.tables, 1);

	/* Dear tables get the high bits, so that pricing meets them first and skips the others. */
	Rows *rows = rows_open("SELECT class, (from_km * 1000)::int, base, rate"
	                       " FROM cfare.distance_fares WHERE model = $1"
	                       " ORDER BY max(base + 100 * rate) OVER (PARTITION BY class), 1, 2",
	                       model);

	while (rows_next(rows))
	{
		Piece piece = {
		    .base = numeric_to_units(rows_numeric(rows, 2), PLACES, ROUND_NEAREST),
		    .rate = numeric_to_units(rows_numeric(rows, 3), PLACES - KM_PLACES, ROUND_NEAREST),
		    .from = rows_int(rows, 1, 0)};
		int32 table = names_add(&names, rows_text(rows, 0));

		if (distance.tables.count == 0 || table == distance.tables.count)
			start_table(&distance, rows_text(rows, 0), piece.from);
		*vector_add(distance.tables.items[table].pieces) = piece;
	}
	enlarge_unit(&distance);
	for (int32 table = 0; table < distance.tables.count; table++)
		set_caps(&distance.tables.items[table]);
	assign_classes(&distance, &names, classes);
	return distance;
}

Money
distance_price(const DistanceTables *distance, TableSet used, int32 metres)
{
	int128 dearest = 0;

	if (used == UNPRICED)
		return MONEY_UNKNOWN;
	while (used != 0)
	{
		const DistanceTable *table = &distance->tables.items[pg_leftmost_one_pos32(used)];
		const Piece *piece = piece_at(table, metres);
		int128 value = Min(value_at(piece, metres), piece->cap);

		dearest = Max(dearest, value);
		used &= ~table->covers;
	}

	uint128 price = quotient(dearest + distance->rounding_step / 2, distance->rounding_step) *
	                distance->round_to;

	if (unlikely(price > MONEY_LIMIT))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("the fare of model \"%s\" for %d metres is out of range", distance->model,
		               metres));
	return (Money) price;
}
