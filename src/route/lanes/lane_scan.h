/*
 * lane_scan.h
 *		The scan for the commonest tariff: one ticket that covers every vehicle for some minutes.
 *
 * Under such a tariff a label is three numbers: its trips, what it has paid, and when its ticket
 * expires. So a bag needs no list. For each total that can be paid, a level, it is one vector with
 * the latest expiry for each number of trips, and adding labels is taking a maximum.
 */
#ifndef CFARE_ROUTE_LANES_LANE_SCAN_H
#define CFARE_ROUTE_LANES_LANE_SCAN_H

#include "route/scan/scan.h"

/*
 * As scan_hops, at the prices of `ticket`, in either direction. It takes one start, and ignores the
 * bounds. False, before any arrival, if the region allows more trips or totals than a bag holds.
 */
extern bool scan_in_lanes(const ScanOptions *options, const TimeTicket *ticket, Traces *traces);

#endif
