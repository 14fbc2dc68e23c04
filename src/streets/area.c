/*
 * area.c
 *		The land that lies within a walk of any of several places.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "streets/area.h"

/*
 * Cells are made so large that the ranges hold about this many, but no smaller than so many metres.
 */
#define CELLS_WANTED 100000
#define SMALLEST_CELL 10.0

/* Columns of the grid, both ends included. */
typedef struct ColumnSpan
{
	int64 first, last;
} ColumnSpan;

typedef VECTOR(ColumnSpan) ColumnSpans;

static int
by_latitude(const void *a, const void *b)
{
	ORDER_BY(((const WalkingRange *) a)->centre.lat, ((const WalkingRange *) b)->centre.lat);
	return 0;
}

WalkingArea
walking_area(Streets *streets, WalkingRanges ranges)
{
	WalkingArea area = {streets, ranges};

	vector_sort(area.ranges, by_latitude);
	area.ranges.id = walking_ranges_id();
	for (int32 i = 0; i < ranges.count; i++)
		area.band = Max(area.band, ranges.items[i].radius / METRES_PER_DEGREE_AT_LEAST);
	return area;
}

/* Loops over the ranges that may reach a latitude. */
#define foreach_range_near(range, area, latitude)                                                  \
	for (const WalkingRange *range =                                                               \
	         (area)->ranges.items +                                                                \
	         FIRST_NOT(0, (area)->ranges.count,                                                    \
	                   (area)->ranges.items[at].centre.lat < (latitude) - (area)->band);           \
	     range < (area)->ranges.items + (area)->ranges.count &&                                    \
	     range->centre.lat <= (latitude) + (area)->band;                                           \
	     range++)

bool
walking_area_covers(const WalkingArea *area, double lat, double lon)
{
	Spot spot = streets_spot(area->streets, lat, lon);

	if (streets_cover(area->streets, &area->ranges, &spot))
		return true;

	/* What is left are straight walks, and staying where one is. */
	foreach_range_near(range, area, lat)
	{
		double radius = spot.segment == NONE || range->centre.segment == NONE ? range->radius : 0;

		if (fabs(range->centre.lat - lat) * METRES_PER_DEGREE_AT_LEAST <= radius &&
		    great_circle(lat, lon, range->centre.lat, range->centre.lon) <= radius)
			return true;
	}
	return false;
}

static int
by_first_column(const void *a, const void *b)
{
	ORDER_BY(((const ColumnSpan *) a)->first, ((const ColumnSpan *) b)->first);
	return 0;
}

/* The columns of a row that a square around any range holds: in order, and each once. */
static void
list_spans(const WalkingArea *area, double lat, double width, ColumnSpans *spans)
{
	double metres_per_degree = METRES_PER_DEGREE_AT_LEAST * cos(lat * RADIANS_PER_DEGREE);
	int32 kept = 0;

	spans->count = 0;
	foreach_range_near(range, area,
	                   lat) if (fabs(range->centre.lat - lat) * METRES_PER_DEGREE_AT_LEAST <=
	                            range->radius)
	{
		double reach = Min(range->radius / metres_per_degree, 180);

		*vector_add(*spans) = (ColumnSpan){(int64) floor((range->centre.lon - reach) / width),
		                                   (int64) floor((range->centre.lon + reach) / width)};
	}
	vector_sort(*spans, by_first_column);
	for (int32 i = 0; i < spans->count; i++)
		if (kept > 0 && spans->items[i].first <= spans->items[kept - 1].last + 1)
			spans->items[kept - 1].last = Max(spans->items[kept - 1].last, spans->items[i].last);
		else
			spans->items[kept++] = spans->items[i];
	spans->count = kept;
}

/* The side of a cell in metres. The ranges hold no more land than their squares, or their hull. */
static double
cell_size(const WalkingArea *area, double squeeze)
{
	const WalkingRange *ranges = area->ranges.items;
	double squares = 0, west = 180, east = -180;

	for (int32 i = 0; i < area->ranges.count; i++)
	{
		squares += 4 * ranges[i].radius * ranges[i].radius;
		west = Min(west, ranges[i].centre.lon);
		east = Max(east, ranges[i].centre.lon);
	}

	double high = ranges[area->ranges.count - 1].centre.lat - ranges[0].centre.lat + 2 * area->band;
	double wide = (east - west) * squeeze + 2 * area->band;
	double hull = high * wide * METRES_PER_DEGREE_AT_LEAST * METRES_PER_DEGREE_AT_LEAST;

	return Max(sqrt(Min(squares, hull) / CELLS_WANTED), SMALLEST_CELL);
}

static void
add_strips(const WalkingArea *area, int64 row, ColumnSpan span, Point cell, AreaStrips *strips)
{
	bool in_strip = false;

	for (int64 column = span.first; column <= span.last; column++)
	{
		bool covered = walking_area_covers(area, (row + 0.5) * cell.y, (column + 0.5) * cell.x);

		CHECK_FOR_INTERRUPTS();
		if (covered && !in_strip)
			vector_add(*strips)->low = (Point){column * cell.x, row * cell.y};
		if (covered)
			strips->items[strips->count - 1].high =
			    (Point){(column + 1) * cell.x, (row + 1) * cell.y};
		in_strip = covered;
	}
}

AreaStrips
walking_area_strips(const WalkingArea *area, double *cell_degrees)
{
	AreaStrips strips = {0};
	ColumnSpans spans = {0};

	*cell_degrees = 0;
	if (area->ranges.count == 0)
		return strips;

	double south = Max(area->ranges.items[0].centre.lat - area->band, -90);
	double north = Min(area->ranges.items[area->ranges.count - 1].centre.lat + area->band, 90);
	double squeeze = Max(cos((south + north) / 2 * RADIANS_PER_DEGREE), 0.01);
	double height = cell_size(area, squeeze) / METRES_PER_DEGREE_AT_LEAST;
	Point cell = {height / squeeze, height};

	for (int64 row = (int64) rint(south / height); (row + 0.5) * height < north; row++)
	{
		CHECK_FOR_INTERRUPTS();
		list_spans(area, (row + 0.5) * height, cell.x, &spans);
		for (int32 i = 0; i < spans.count; i++)
			add_strips(area, row, spans.items[i], cell, &strips);
	}
	*cell_degrees = height;
	return strips;
}
