/*
 * settings.h
 *		The settings of the cache and of the journey search.
 */
#ifndef CFARE_SUPPORT_SETTINGS_H
#define CFARE_SUPPORT_SETTINGS_H

typedef struct Settings
{
	int cache_memory;  /* kB for all cached objects of a backend */
	int search_memory; /* kB for one search */

	bool queries_in_workers; /* may parallel workers run the queries that functions are given? */

	/* For developers. None of these changes an answer. */
	bool prune_by_target;   /* drop what a journey that is already known beats */
	bool prune_by_bound;    /* lower bounds on the price look at the way still to go */
	bool prune_by_trips;    /* lower bounds on the trips still needed */
	bool prune_by_deadline; /* latest departures, from a backward search */
	bool prune_by_fare;     /* fare states forget the variables that no longer matter */
	bool relax_first;       /* try a fare's relaxation before every later run */
	bool use_avx2;          /* where the processor has it */
} Settings;

extern Settings settings;

extern void settings_init(void);

#endif
