"""The rules that keep journeys to what a rider would take, against brute force and on real feeds.

Each random test counts the queries whose answer the rule decides.
"""
import itertools

import pytest

from support.networks import load_network
from twin.cases import Case, Census
from twin.compare import seeds
from twin.journeys import all_journeys
from twin.overshoots import is_shortcut
from twin.pareto import in_window, optimal_points, point_of
from twin.random_feeds import MINUTE, affordable
from twin.random_models import SHAPES
from twin.random_stations import feed_with_stations
from twin.timetable import GUARANTEED

TARIFFS = [tariff for shape in SHAPES for tariff in ("none", shape)]


def queries(db, topic, count, destinations=5):
    for seed in seeds(count):
        case = Case(db, topic, seed, TARIFFS[seed % len(TARIFFS)], feed_with_stations)
        for query in case.queries(destinations=destinations):
            yield case, affordable(case.timetable, query.but(max_trips=min(query.max_trips, 3)))


def points(case, query, found):
    return sorted(point_of(query, journey, row.price) for row, journey in found)


def changes(found):
    return [pair for _, journey in found for pair in itertools.pairwise(journey.rides)]


def either_way(case, query):
    span = min(query.max_duration, 110 * MINUTE)
    return case.rng.choice((query, query.but(arriving=True, time=query.time + span,
                                             max_duration=span)))


def test_changes_in_stations(db):
    census = Census()
    for case, query in queries(db, "stations", 14):
        timetable = case.timetable
        query = either_way(case, query).but(min_change=case.rng.choice((None, 10 * MINUTE)))
        found = case.compare(query)
        census.record(found)
        census["a guarantee beats min_change"] += any(
            not b.seated and b.departure - a.arrival < (query.min_change or 0)
            and timetable.ruling(a.trip_id, a.to_stop_id, b.trip_id, b.from_stop_id) == GUARANTEED
            for a, b in changes(found))
        census["a block changes platform"] += any(
            b.seated and a.to_stop_id != b.from_stop_id and timetable.trips[a.trip_id]["block_id"]
            for a, b in changes(found))
        census["along pathways"] += any(
            leg.arrival - leg.departure == timetable.pathways.get(leg[2:4])
            for row, _ in found for leg in row.legs if not leg.trip_id)
        census["could ride back"] += any(
            other[:3] == journey[:3] and is_shortcut(timetable, journey.rides, other.rides)
            for _, journey in found for other in all_journeys(timetable, query))
    census.require({"a guarantee beats min_change": 0.005, "a block changes platform": 0.005,
                    "along pathways": 0.03, "could ride back": 0.01})


def test_barriers_and_extended_modes(db):
    census = Census()
    for case, query in queries(db, "barriers", 8):
        with_ramp, with_bikes = (
            frozenset(name for name, trip in case.timetable.trips.items() if trip[column] == 1)
            for column in ("wheelchair_accessible", "bikes_allowed"))
        requires, anyway = case.rng.choice((("wheelchair", frozenset()),
                                            ("bikes OR wheelchair", with_bikes)))
        query = either_way(case, query).but(
            traits=(("requires", requires),), step_free=with_ramp - anyway,
            barred=frozenset(case.timetable.trips) - with_ramp - anyway,
            modes=case.rng.choice((None, (0, 3), (3, 109))))
        found = case.compare(query)
        census.record(found)
        census["a barrier mattered"] += points(case, query, found) != optimal_points(
            query, all_journeys(case.timetable, query.but(step_free=frozenset())), case.price)
        census["an extended type"] += query.modes is not None and any(
            case.timetable.routes[ride.route_id]["route_type"] not in query.modes
            for _, journey in found for ride in journey.rides)
    census.require({"a barrier mattered": 0.1, "an extended type": 0.05})


def test_windows_and_relaxed_sets(db):
    census = Census()
    for case, query in queries(db, "windows", 10, destinations=4):
        query = either_way(case, query).but(within=case.rng.choice((20, 45, 70)) * MINUTE)
        journeys = all_journeys(case.timetable, query)
        inside = [journey for journey in journeys
                  if in_window(query, point_of(query, journey, None))]
        found = case.compare(query)
        census.record(found)
        census[f"beaten from beyond, arriving {query.arriving}"] += (
            points(case, query, found) != optimal_points(query, inside, case.price))
        query = query.but(hourly_wage=5)
        census["a round trip is left out"] += (
            points(case, query, case.compare(query))
            != optimal_points(query, journeys, case.price))
    census.require({"beaten from beyond, arriving False": 0.02, "a round trip is left out": 0.03,
                    "beaten from beyond, arriving True": 0.02})


@pytest.mark.usefixtures("outside")
def test_no_window_on_bart_rides_back_through_its_origin(db):
    network = load_network(db, "bart-2023")
    pairs, back = db.run("""
        WITH stations AS (SELECT DISTINCT stop_id, coalesce(parent_station, stop_id) AS station
                          FROM cfare.stops JOIN cfare.stop_times USING (feed, stop_id)
                          WHERE feed = %s),
             ends AS (SELECT DISTINCT station FROM stations)
        SELECT count(DISTINCT (a.station, b.station)), count(*) FILTER (WHERE EXISTS (
                   SELECT FROM cfare.leg_stops(%s, legs) s JOIN stations USING (stop_id)
                   WHERE station = a.station AND s.seq > 1))
        FROM ends a JOIN ends b ON a <> b,
             cfare.journeys(%s, a.station, b.station, %s, depart_within => '1 hour')""",
                         *[network.feed] * 3, network.depart)[0]
    assert pairs > 2300 and back == 0


@pytest.mark.usefixtures("outside")
def test_a_relaxed_set_with_a_long_wait_fits_in_memory(db):
    load_network(db, "caltrain-2017")
    db.run("SET cfare.search_memory = '100MB'")
    strict, relaxed = ({*db.run(
        """SELECT departure, arrival, trips, price
           FROM cfare.journeys('caltrain-2017', '70271', '70312', '2017-09-13 08:00-07',
                               depart_within => %s, relaxed => %s)""", window, relaxed)}
        for window, relaxed in (("12 hours", False), ("1 hour", True)))
    db.run("RESET cfare.search_memory")
    assert strict and not relaxed, "the evening train can be had without leaving in the morning"
