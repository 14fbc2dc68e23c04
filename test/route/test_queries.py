"""Windows, arrive-by, vias, modes, change times and matrices against brute force."""
import math

import pytest

from twin.cases import Case, Census
from twin.compare import interval, named, search, seeds, timestamp
from twin.feeds import insert_rows
from twin.journeys import all_journeys
from twin.pareto import UNKNOWN, optimal_points
from twin.random_feeds import MINUTE, MODES, affordable
from twin.random_models import SHAPES

TARIFFS = ("none", "none", *SHAPES)


def cases(db, topic, count):
    return (Case(db, topic, seed, TARIFFS[seed % len(TARIFFS)]) for seed in seeds(count))


def arriving(case, query):
    """The query turned round, over about the same hours."""
    span = min(query.max_duration, 110 * MINUTE)
    return query.but(arriving=True, time=query.time + span,
                     max_duration=query.max_duration if span < 3600 else span + 10 * MINUTE)


def with_window(case, query):
    return query.but(within=case.rng.choice((0, 10, 20, 30, 45, 60, 90)) * MINUTE)


def with_slacks(case, query):
    return query.but(arrival_slack=case.rng.choice((None, 0, 300, 900)),
                     trip_slack=case.rng.choice((None, 0, 1)))


def with_vias(case, query):
    """Mostly vias that some journey passes, or few queries would have an answer."""
    rng, timetable = case.rng, case.timetable
    journeys = [journey for journey in all_journeys(timetable, query) if journey.rides]
    stops = ([stop for ride in rng.choice(journeys).rides for stop in ride.stop_ids]
             if journeys and rng.random() < 0.9 else timetable.served)
    picked = sorted(rng.sample(range(len(stops)), rng.choice((1, 1, 2))))
    vias = tuple((rng.random() < 0.3 and timetable.station(stops[i])) or stops[i] for i in picked)
    stays = tuple(rng.choice((0, 0, 1, 5, 15)) * MINUTE for _ in vias)
    return query.but(vias=vias, stays=stays if rng.random() < 0.7 else None)


def with_modes(case, query):
    return query.but(modes=tuple(case.rng.sample(MODES, case.rng.choice((1, 2, 2)))))


def with_change_time(case, query):
    return query.but(min_change=case.rng.choice((1, 300, 600, 900)))


def with_traits(case, query):
    """Gives the feed new classes and attributes, by route and by trip, and asks for some."""
    rng, trips = case.rng, case.timetable.trips
    owners = [*({"route_id": route} for route in case.timetable.routes),
              *({"trip_id": trip} for trip in rng.sample(list(trips), len(trips) // 3))]
    tables = {"train_classes": [{**owner, "class": rng.choice("abc")} for owner in owners],
              "trip_attributes": [{**owner, "attribute": attribute} for owner in owners
                                  for attribute in ("bar", "quiet") if rng.random() < 0.6]}
    for table, rows in tables.items():
        case.db.run(f"DELETE FROM cfare.{table} WHERE feed = %s", case.feed.name)
        insert_rows(case.db, table, "feed", case.feed.name, rows)

    def values(table, column, trip):
        return [row[column] for row in tables[table]
                if trip["trip_id"] == row.get("trip_id") or trip["route_id"] == row.get("route_id")]

    known = sorted({values("train_classes", "class", trip)[-1] for trip in trips.values()})
    classes = rng.sample(known, min(len(known), rng.randint(2, 3)))
    requires, holds = rng.choice((("bar OR quiet", lambda has: has),
                                  ("NOT (bar AND NOT quiet)", lambda has: has != {"bar"})))
    return query.but(
        traits=(("classes", "{" + ",".join(classes) + "}"), ("requires", requires)),
        barred=frozenset(name for name, trip in trips.items()
                         if values("train_classes", "class", trip)[-1] not in classes
                         or not holds(set(values("trip_attributes", "attribute", trip)))))


def relaxed(case, query):
    return query.but(hourly_wage=case.rng.choice((0, 5, 5, 20) if case.price else (5,)))


def with_anything(case, query):
    for option in (arriving, with_window, with_modes, with_change_time, with_vias, with_slacks):
        if case.rng.random() < 0.4:
            query = option(case, query)
    return query


OPTIONS = {
    "window": [with_window],
    "window_slacks": [with_window, with_slacks],
    "arriving": [arriving],
    "arriving_slacks": [arriving, with_slacks],
    "arriving_window": [arriving, with_window],
    "relaxed": [with_window, relaxed],
    "arriving_relaxed": [arriving, with_window, relaxed],
    "vias": [with_vias],
    "arriving_vias": [arriving, with_vias],
    "modes": [with_modes],
    "traits": [with_traits],
    "change_time": [with_change_time],
    "anything": [with_anything],
}


@pytest.mark.parametrize("name", OPTIONS)
def test_options(db, name):
    census = Census()
    for case in cases(db, name, 14):
        for plain in case.queries(origins=1):
            query = plain
            for option in OPTIONS[name]:
                query = option(case, query)
            found = case.compare(affordable(case.timetable, query))
            census.record(found)
            census["answered"] += bool(found)
            census["the option mattered"] += (
                [row[1:4] for row, _ in found]
                != [row[1:4] for row in search(db, case.feed.name, plain, model=case.model)])
    census.require({"answered": 0.3, "several points": 0.05, "the option mattered": 0.15})


def test_between_points(db):
    """To the twin a point is one more stop, with a walk to or from each stop in reach."""
    answered = 0
    for case in cases(db, "points", 30):
        timetable, reach = case.timetable, case.rng.choice((300, 500))
        query, = case.queries(origins=1, destinations=1)
        query = query.but(max_trips=min(query.max_trips, 3))
        for point, stop in (("from", query.origin), ("to", query.destination)):
            timetable.stops[point] = {axis: timetable.stops[stop][axis] + case.rng.gauss(0, 0.001)
                                      for axis in ("stop_lat", "stop_lon")}
        timetable.footpaths = {**timetable.footpaths, **{
            pair: math.ceil(timetable.distance(*pair) / case.feed.walk_speed)
            for stop in timetable.served for pair in (("from", stop), (stop, "to"), ("from", "to"))
            if timetable.distance(*pair) <= reach}}
        query = affordable(timetable, query.but(origin="from", destination="to"))
        rows = db.run(
            """SELECT extract(epoch FROM arrival) - %s, trips, coalesce(price, 'Infinity')
               FROM cfare.journeys_between(%s, ST_Point(%s, %s), ST_Point(%s, %s), %s, %s, %s, %s,
                                           max_walk => %s)""",
            query.time, case.feed.name,
            *(timetable.stops[point][axis] for point in ("from", "to")
              for axis in ("stop_lon", "stop_lat")),
            timestamp(query.time), case.model, query.max_trips, interval(query.max_duration), reach)
        expected = optimal_points(query, all_journeys(timetable, query), case.price)
        assert rows == [point[:3] for point in expected], case.seed
        answered += any(trips for _, trips, _ in rows)
    assert answered >= len(seeds(30)) // 3


def matrix(case, query, origins, destinations, max_price):
    """The matrix's points by pair, in the twin's terms."""
    function, time, span = (("fare_matrix_arriving", "%(time)s - departure", "arrive_by")
                            if query.arriving else ("fare_matrix", "arrival - %(time)s", "depart"))
    options = named(case.db, model=case.model, max_trips=query.max_trips, max_price=max_price,
                    max_duration=interval(query.max_duration), **{span: timestamp(query.time)})
    time %= {"time": f"'{timestamp(query.time)}'"}
    rows = case.db.run(f"""SELECT origin, destination, extract(epoch FROM {time}), trips, price
                           FROM cfare.{function}(%s, %s, %s {options})""",
                       case.feed.name, origins, destinations)
    return sorted((*row[:4], UNKNOWN if row[4] is None else row[4]) for row in rows)


@pytest.mark.parametrize("backwards", (False, True))
def test_matrices(db, backwards):
    cells = 0
    for case in cases(db, f"matrix_{backwards}".lower(), 20):
        query, = case.queries(origins=1, destinations=1)
        query = query.but(max_trips=min(query.max_trips, 3), max_duration=100 * MINUTE)
        query = arriving(case, query) if backwards else query
        stops = list(case.timetable.stops)
        origins, destinations = case.rng.sample(stops, 2), case.rng.sample(stops, 5)
        max_price = case.rng.choice((None, None, 2, 3)) if case.price else None
        expected = sorted(
            (origin, destination, *point[:3]) for origin in origins for destination in destinations
            for pair in [query.but(origin=origin, destination=destination)]
            for point in optimal_points(pair, all_journeys(case.timetable, pair), case.price)
            if max_price is None or point.price <= max_price)
        assert matrix(case, query, origins, destinations, max_price) == expected, case.seed

        served = case.timetable.served
        everywhere, listed = (
            matrix(case, query, *((ends, origins) if backwards else (origins, ends)), max_price)
            for ends in (None, served))
        assert [row for row in everywhere if row[not backwards] in served] == listed, case.seed
        cells += len(expected)
    assert cells >= 3 * len(seeds(20))
