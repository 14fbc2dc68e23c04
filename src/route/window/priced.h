/*
 * priced.h
 *		The search of a window for the limits that are a price. Private to this folder.
 */
#ifndef CFARE_ROUTE_WINDOW_PRICED_H
#define CFARE_ROUTE_WINDOW_PRICED_H

#include "route/window/request.h"

typedef struct PricedWindow PricedWindow;

extern PricedWindow *priced_window_create(const WindowRequest *window, const Exits *exits);
extern void priced_window_run(PricedWindow *search, const EdgeVector *entries,
                              StopArrivals *arrivals);

#endif
