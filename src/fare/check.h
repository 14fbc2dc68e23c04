/*
 * check.h
 *		What cfare.check_model gives to each kind of tariff, and how a kind reports to it.
 */
#ifndef CFARE_FARE_CHECK_H
#define CFARE_FARE_CHECK_H

#include "fmgr.h"

#include "sql/rows.h"
#include "timetable/timetable.h"

typedef struct ModelCheck
{
	FunctionCallInfo call;
	const char *model;          /* NULL for the feed's own fares */
	const Timetable *timetable; /* NULL if no feed was given */
	const char *member;         /* as in FareRequest */
	const bool *routes;         /* those that the model is to price; NULL for all */
} ModelCheck;

static inline bool
is_checked_route(const ModelCheck *check, RouteIndex route)
{
	return check->routes == NULL || check->routes[route];
}

/* False for an id of another member of a merged feed. */
static inline bool
is_checked_id(const ModelCheck *check, const char *id)
{
	return check->member == NULL || (strncmp(id, check->member, strlen(check->member)) == 0 &&
	                                 id[strlen(check->member)] == ':');
}

extern void report_finding(const ModelCheck *check, const char *finding, const char *subject,
                           const char *detail);

/* Reports each row of a query with those three columns. $1 is the model, and $2 the feed. */
extern void report_findings_of(const ModelCheck *check, KeptQuery *query);

/* Asks every kind for its findings. False if none knows the model. */
extern bool check_with_every_kind(const ModelCheck *check);

#endif
