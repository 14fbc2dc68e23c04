"""The points that a query must return, filtered from all its journeys."""
import decimal
import itertools
import math
import typing

UNKNOWN = decimal.Decimal("Infinity")


class Point(typing.NamedTuple):
    """A journey's criteria, each the lower the better. Times count from the query's time."""
    time: int  # until the arrival; in an arriving query, since the departure
    trips: int
    price: decimal.Decimal  # UNKNOWN is dearer than any other
    window: int  # with a window, minus the time to the journey's other end; else 0


def point_of(query, journey, price):
    near, far = journey.departure - query.time, journey.arrival - query.time
    if query.arriving:
        near, far = -far, -near
    return Point(far, journey.trips, UNKNOWN if price is None else price,
                 0 if query.within is None else -near)


def pareto(points):
    """The distinct tuples that no other is at most in every place, sorted."""
    front = []
    for point in sorted(set(points)):
        if not any(all(a <= b for a, b in zip(other, point)) for other in front):
            front.append(point)
    return front


def without_slower_than_walking(points):
    """In a window one can set out on foot at any time."""
    on_foot = [point for point in points if point.trips == 0]
    return [point for point in points if point.trips == 0 or not any(
        walk.time <= point.time + point.window for walk in on_foot)]


def in_window(query, point):
    return query.within is None or -point.window <= query.within


def within_slacks(query, point, points):
    """Is it within both slacks of an optimum by time and trips for a rider who sets out with it?"""
    at_hand = [(other.time - (0 if other.trips else point.window), other.trips) for other in points
               if other.window <= point.window or other.trips == 0]
    return any((query.arrival_slack is None or point.time <= time + query.arrival_slack)
               and (query.trip_slack is None or point.trips <= trips + query.trip_slack)
               for time, trips in pareto(at_hand))


def price_of(journey, price):
    """With no pricing function every price is unknown, even that of a walk."""
    if price is None:
        return None
    return price(journey.rides) if journey.rides else decimal.Decimal(0)


def clearly_beats(a, b, hourly_wage):
    """Relaxed dominance, after Müller-Hannemann and Schnee. A walk can start at any time."""
    time_a, time_b = a.time + a.window, b.time + b.window
    if a.trips > b.trips or time_a > time_b:
        return False
    gap = min(abs(a.time - b.time), abs(a.window - b.window)) if a.trips else 0
    root = (decimal.Decimal(time_a) / 60).sqrt()
    lead = 21600 * (time_b - time_a - 300 - 15 * root) - time_a * gap
    saving = (0 if a.price == b.price else 3600 * (b.price - a.price)) + hourly_wage * (
        time_b - time_a)
    return lead >= 0 and saving >= 0 and (lead > 0 or saving > 0 or a.trips < b.trips)


def reboards(journey):
    return any(a.run is b.run for a, b in itertools.pairwise(journey.rides))


def is_round_trip(timetable, query, journey):
    """Does it come back to a station that it has left?"""
    stops = [query.origin, *(stop for ride in journey.rides for stop in ride.stop_ids),
             query.destination]
    stations = [station for station, _ in itertools.groupby(map(timetable.place, stops))]
    return len(set(stations)) < len(stations)


def detours(timetable, query):
    return lambda journey: reboards(journey) or is_round_trip(timetable, query, journey)


def alternative_points(query, journeys, price, is_detour):
    """The points in the window that are no detours, and that nothing beyond it matches."""
    priced = [(point_of(query, journey, price_of(journey, price)), journey) for journey in journeys]
    beyond = pareto(point[:3] for point, _ in priced if not in_window(query, point))
    return [point for point, journey in priced
            if in_window(query, point) and not is_detour(journey)
            and not any(all(a <= b for a, b in zip(rival, point)) for rival in beyond)]


def relaxed_points(query, alternatives, strict):
    rivals = sorted({*strict, *alternatives}, key=lambda point: point.time + point.window)
    return sorted(point for point in without_slower_than_walking(rivals)
                  if not any(clearly_beats(rival, point, query.hourly_wage) for rival in rivals))


def optimal_points(query, journeys, price, is_detour=reboards):
    """`is_detour` tells the journeys that a relaxed set takes only if they are strict optima."""
    optima = pareto(point_of(query, journey, price_of(journey, price)) for journey in journeys)
    if query.within is not None:
        optima = without_slower_than_walking(optima)
    points = [point for point in optima if in_window(query, point)]
    if query.hourly_wage is None:
        return [point for point in points if within_slacks(query, point, optima)]
    return relaxed_points(query, alternative_points(query, journeys, price, is_detour), points)


def unbeaten(rows):
    points = {item: tuple(math.inf if value is None else value for value in criteria)
              for item, *criteria in rows}
    return {item: point for item, point in points.items()
            if not any(other != point and all(a <= b for a, b in zip(other, point))
                       for other in points.values())}
