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
} ModelCheck;

extern void report_finding(const ModelCheck *check, const char *finding, const char *subject,
                           const char *detail);

/* Reports each row of a query with those three columns. $1 is the model, and $2 the feed. */
extern void report_findings_of(const ModelCheck *check, KeptQuery *query);

/* Asks every kind for its findings. False if none knows the model. */
extern bool check_with_every_kind(const ModelCheck *check);

#endif
