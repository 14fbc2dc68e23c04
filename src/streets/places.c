/*
 * places.c
 *		A set of places, and those of them that lie within a walk.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "streets/places.h"

#define CUBE_SIZE 256.0
#define NOT_JOINED_YET (-2)

void
place_set_add(PlaceSet *set, double lat, double lon)
{
	set->grid.cube_size = CUBE_SIZE;
	if (isfinite(lat) && isfinite(lon))
		cube_grid_add(&set->grid, globe_point(lat, lon), set->spots.count);
	*vector_add(set->spots) = (Spot){lat, lon, NOT_JOINED_YET};
}

void
place_set_finish(PlaceSet *set)
{
	set->grid.cube_size = CUBE_SIZE;
	cube_grid_finish(&set->grid);
}

const Spot *
place_spot(PlaceSet *set, Streets *streets, int32 place)
{
	Spot *spot = &set->spots.items[place];

	if (spot->segment == NOT_JOINED_YET)
		*spot = streets_spot(streets, spot->lat, spot->lon);
	return spot;
}

void
places_within(PlaceSet *set, Streets *streets, const Spot *from, double radius, PlaceWalks *walks)
{
	IntVector near = {0};

	walks->count = 0;
	cube_grid_near(&set->grid, globe_point(from->lat, from->lon), radius, &near);
	sort_distinct(&near);
	for (int32 i = 0; i < near.count; i++)
	{
		double metres =
		    streets_distance(streets, from, place_spot(set, streets, near.items[i]), radius);

		CHECK_FOR_INTERRUPTS();
		if (isfinite(metres))
			*vector_add(*walks) = (PlaceWalk){near.items[i], metres};
	}
	if (near.items != NULL)
		pfree(near.items);
}
