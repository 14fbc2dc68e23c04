/*
 * lanes.h
 *		Rows of durations with one lane for each minute of a window.
 *
 * There are two forms with equal results. Where the processor has AVX2 and the durations fit, a
 * lane has 16 bits. The portable form has 32, in loops that a compiler can turn into vectors.
 */
#ifndef CFARE_REACH_LANES_H
#define CFARE_REACH_LANES_H

#include "timetable/timetable.h"

/* A row is padded with empty lanes to a multiple of this. */
#define LANE_BLOCK 64

typedef struct LaneOps LaneOps;

typedef struct LaneFormat
{
	const LaneOps *ops;
	int32 nlanes; /* with the padding */
	Size row_size;
	Seconds longest; /* a longer duration counts as none */
} LaneFormat;

struct LaneOps
{
	int lane_size;

	/* Empties a row. */
	void (*clear)(const LaneFormat *format, void *row);

	/* Lowers each lane to that of the rows numbered `walks[i].to`, plus that walk. */
	void (*walk_from)(const LaneFormat *format, void *row, const char *rows, const Edge *walks,
	                  int32 nwalks);

	/* Lowers each lane to the next one's, plus the minute of waiting for it. */
	void (*wait)(const LaneFormat *format, void *row);

	/* For each rank from 1 on, the duration with that rank; more than `longest` if it is none. */
	void (*select)(const LaneFormat *format, const void *row, const int32 *ranks, int32 nranks,
	               Seconds *durations);
};

extern LaneFormat lane_format(int32 nminutes, Seconds longest);

/* The duration is at most `longest`. */
static inline void
lane_lower(const LaneFormat *format, void *row, int32 minute, Seconds duration)
{
	if (format->ops->lane_size == sizeof(uint16))
		((uint16 *) row)[minute] = Min(((uint16 *) row)[minute], duration);
	else
		((Seconds *) row)[minute] = Min(((Seconds *) row)[minute], duration);
}

#endif
