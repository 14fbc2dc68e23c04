"""The points that a query must return, filtered from all its journeys."""
import decimal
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


def unpriced(points):
    """The optima when the price does not count."""
    return pareto(point._replace(price=UNKNOWN) for point in points)


def without_slower_than_walking(points):
    """In a window one can set out on foot at any time."""
    on_foot = [point for point in points if point.trips == 0]
    return [point for point in points if point.trips == 0 or not any(
        walk.time <= point.time + point.window and walk.price <= point.price for walk in on_foot)]


def within_slacks(points, time_slack, trip_slack):
    """The points within both slacks of some optimum by time and trips."""
    anchors = unpriced(points)
    return [point for point in points if any(
        anchor.window <= point.window
        and (time_slack is None or point.time <= anchor.time + time_slack)
        and (trip_slack is None or point.trips <= anchor.trips + trip_slack)
        for anchor in anchors)]


def price_of(journey, price):
    """With no pricing function every price is unknown, even that of a walk."""
    if price is None:
        return None
    return price(journey.rides) if journey.rides else decimal.Decimal(0)


def optimal_points(query, journeys, price):
    points = pareto(point_of(query, journey, price_of(journey, price)) for journey in journeys)
    if query.within is not None:
        points = without_slower_than_walking(points)
    return within_slacks(points, query.arrival_slack, query.trip_slack)
