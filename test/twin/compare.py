"""Runs a query in the database and holds the result against the twin's."""
import contextlib
import datetime
import decimal
import os
import typing

import psycopg2

from twin.journeys import all_journeys
from twin.legs import journey_of, leg_of, parse_legs
from twin.overshoots import overshoots
from twin.pareto import detours, optimal_points, point_of, price_of


class Row(typing.NamedTuple):
    departure: int
    arrival: int
    trips: int
    price: decimal.Decimal | None
    price_of_legs: decimal.Decimal | None
    tickets: list | None
    legs: list


def seeds(count):
    """The seeds for a test: the first `count`, or those of SEEDS=17 or SEEDS=100-2000."""
    bounds = os.environ.get("SEEDS", f"0-{count - 1}").split("-")
    return range(int(bounds[0]), int(bounds[-1]) + 1)


def timestamp(instant):
    return datetime.datetime.fromtimestamp(instant, datetime.timezone.utc)


def interval(seconds):
    return None if seconds is None else f"{seconds} seconds"


def named(db, **arguments):
    """SQL for the arguments that are not None, each with a comma before it."""
    with db.connection.cursor() as cursor:
        return "".join(cursor.mogrify(f", {name} => %s", [value]).decode()
                       for name, value in arguments.items() if value is not None)


def call_of(db, feed_name, query, **pricing):
    """The SQL of the call that answers a query."""
    def array(values):
        return None if values is None else "{" + ",".join(map(str, values)) + "}"

    verb, time = ("arrive", "arrive_by") if query.arriving else ("depart", "depart")
    slack = "departure_slack" if query.arriving else "arrival_slack"
    arguments = named(
        db, feed=feed_name, origin=query.origin, destination=query.destination,
        **{time: timestamp(query.time), f"{verb}_within": interval(query.within),
           slack: interval(query.arrival_slack)},
        max_trips=query.max_trips, max_duration=interval(query.max_duration),
        trip_slack=query.trip_slack, vias=array(query.vias), modes=array(query.modes),
        stays=array(query.stays and map(interval, query.stays)),
        min_change=interval(query.min_change), hourly_wage=query.hourly_wage,
        relaxed=query.hourly_wage is not None or None, **dict(query.traits), **pricing)
    return f"cfare.journeys{'_arriving' if query.arriving else ''}({arguments[2:]})"


def search(db, feed_name, query, **pricing):
    """The database's rows. `pricing` holds model and any other argument that cfare.price takes."""
    rows = db.run(f"""
        SELECT extract(epoch FROM departure)::bigint, extract(epoch FROM arrival)::bigint, trips,
               price, cfare.price(legs => legs {named(db, feed=feed_name, **pricing)}),
               tickets, to_jsonb(legs)
        FROM {call_of(db, feed_name, query, **pricing)}""")
    return [Row(*row[:-1], parse_legs(row[-1])) for row in rows]


def sql_legs(rides):
    return [tuple(leg._replace(departure=timestamp(leg.departure), arrival=timestamp(leg.arrival)))
            for leg in map(leg_of, rides)]


def price_in_database(db, feed_name, rides, **pricing):
    """What cfare.price makes of any rides."""
    return db.value(f"""SELECT cfare.price(legs => %s::cfare.leg[]
                        {named(db, feed=feed_name, **pricing).replace('%', '%%')})""",
                    sql_legs(rides))


def compare(db, timetable, query, price, settings_off=(), **pricing):
    """Assert that the database returns exactly the optimal points, each with feasible legs.

    `price` prices a tuple of rides, or is None for no fares. The query runs once more for each
    list in `settings_off`. Returns (Row, Journey) pairs.
    """
    journeys = all_journeys(timetable, query)
    expected = optimal_points(query, journeys, price, detours(timetable, query))
    for settings in (*settings_off, ()):
        try:
            with switched_off(db, settings):
                rows = search(db, timetable.feed.name, query, **pricing)
            found = [(row, journey_of(timetable, query, row.legs)) for row in rows]
            check_result(query, found, price, journeys, expected)
            for _, journey in found:
                assert not overshoots(timetable, journey, journeys, price), f"rides back: {journey}"
        except (AssertionError, psycopg2.Error) as error:
            call = call_of(db, timetable.feed.name, query, **pricing)
            raise AssertionError(f"{error}\nin {call}\nsettings off: {settings}") from error
    return found


def check_result(query, found, price, journeys, expected):
    for row, journey in found:
        assert row[:3] == journey[:3], f"{row} disagrees with its legs"
        due = price_of(journey, price)
        assert row.price == row.price_of_legs == due, f"{row} should cost {due}"
    points = [point_of(query, journey, row.price) for row, journey in found]
    if sorted(points) != expected:
        missing = {point: journey.rides for journey in journeys
                   for point in [point_of(query, journey, price_of(journey, price))]
                   if point in expected and point not in points}
        surplus = {point: journey.rides for point, (_, journey) in zip(points, found)
                   if point not in expected or points.count(point) > 1}
        raise AssertionError(f"expected {expected}\nmissing {missing}\nsurplus {surplus}")
    if query.within is None and not query.arriving:
        assert points == expected, "not ordered by arrival and trips"


def pruning_settings(db):
    db.run("SELECT FROM cfare.cache_contents()")  # loads the library, which defines them
    return [name for name, in db.run(r"""SELECT name FROM pg_settings
        WHERE name ~ '^cfare\.(prune|relax)_' AND vartype = 'bool' ORDER BY name""")]


@contextlib.contextmanager
def switched_off(db, settings):
    db.run("BEGIN" + "".join(f"; SET LOCAL {name} = off" for name in settings))
    try:
        yield
    finally:
        db.run("ROLLBACK")
