/*
 * study.h
 *		Travel times from point to point over a window, one origin at a time.
 */
#ifndef CFARE_REACH_STUDY_H
#define CFARE_REACH_STUDY_H

#include "reach/lanes.h"
#include "reach/study_points.h"
#include "route/window/window.h"

/* An element of the argument max_prices. */
typedef struct PriceLimit
{
	Numeric given; /* NULL for no limit */
	int32 number;  /* in WindowRequest.limits; NONE if no journey has a price */
} PriceLimit;

typedef struct Study
{
	const char *function; /* for messages */
	WindowRequest window;
	int64 delay; /* microseconds from `depart` to the whole second at which the search starts */
	double max_walk;
	VECTOR(PriceLimit) prices;
	IntVector percentiles, ranks;

	StudyPoints origins, destinations;
	int32 origin; /* the one at hand; NONE before the first */

	/* By destination, limit and percentile, for the origin at hand; NEVER if too long. */
	Seconds *durations;

	PointWalks walks;
	Destinations *ends;
	WindowSearch *search;
	LaneFormat lanes;
	MemoryContext origin_memory;
	TimestampTz last_notice;
	int32 nstranded, first_stranded; /* origins that reach nothing */
} Study;

/*
 * Reads the arguments that the matrix and accessibility share. `longest` is the interval past which
 * a duration is of no interest.
 */
extern Study *study_from_arguments(CallSite *site, const char *function, Datum longest);

/* Call this once, before the first origin. */
extern void study_prepare(Study *study, StudyPoints destinations);

/* Finds the durations of the next origin. After the last, it warns of those that reach nothing. */
extern bool study_next_origin(Study *study);

/* One for each percentile; NULL if no journey has a price. */
static inline const Seconds *
study_durations(const Study *study, int32 destination, const PriceLimit *price)
{
	return price->number == NONE
	           ? NULL
	           : study->durations + ((Size) destination * study->window.nlimits + price->number) *
	                                    study->ranks.count;
}

/* The longest duration, in the terms of Study.durations, that is within an interval. */
extern Seconds study_seconds(const Study *study, Datum interval, const char *argument);

#endif
