/*
 * window.h
 *		From one origin at every minute of a window: how soon each stop is reached within a price.
 */
#ifndef CFARE_ROUTE_WINDOW_WINDOW_H
#define CFARE_ROUTE_WINDOW_WINDOW_H

#include "route/window/request.h"

typedef struct WindowSearch WindowSearch;

extern WindowSearch *window_search_create(const WindowRequest *request);

/*
 * For each stop, minute and limit, one of the arrivals that serve them is the earliest there is.
 * All memory of the search stays in the current context.
 */
extern StopArrivals window_search_run(WindowSearch *search, const Endpoint *origin);

#endif
