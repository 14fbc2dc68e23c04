"""Walks along seeded random streets, against a twin that tries every segment and every way."""
import collections
import itertools
import math
import random

import pytest

from twin.compare import seeds
from twin.streets import (Streets, lines_query, metres, point_text, points_query, random_lines,
                          wrapped)

SPEED = 0.1  # so that seconds tell decimetres
NOON = "2026-06-15 12:00+00"
CORNERS = [(12, 51), (179.99, -17), (-70, -54), (15, 78)]


class Town:
    """Stops at random places, all served by a trip that is of no use at noon."""

    def __init__(self, db, seed):
        self.db, self.rng, self.feed = db, random.Random(seed), f"town{seed}"
        west, south = CORNERS[seed % len(CORNERS)]
        lines = random_lines(self.rng, west, south)
        self.streets = Streets(lines)
        self.places = [(round(wrapped(west + self.rng.uniform(-.004, .017)
                                      / math.cos(math.radians(south))), 6),
                        round(south + self.rng.uniform(-.004, .017), 6)) for _ in range(14)]
        self.places += [self.places[0], lines[0][0], lines[-3][0]]
        self.walks = {(a, b): self.streets.walk(self.places[a], self.places[b])
                      for a, b in itertools.product(range(len(self.places)), repeat=2)}
        self.radius = self.rng.choice((500, 900, 2500))
        db.run("""INSERT INTO cfare.feeds VALUES (%s, %s, %s)""", self.feed, self.radius, SPEED)
        db.run("""INSERT INTO cfare.agency (feed, agency_timezone) VALUES (%(f)s, 'UTC');
                  INSERT INTO cfare.routes (feed, route_id) VALUES (%(f)s, 'r');
                  INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
                  VALUES (%(f)s, 'r', 's', 't');
                  INSERT INTO cfare.calendar_dates (feed, service_id, date, exception_type)
                  VALUES (%(f)s, 's', '2026-06-15', 1)""".replace("%(f)s", f"'{self.feed}'"))
        db.insert("cfare.stops (feed, stop_id, stop_lon, stop_lat)",
                  ((self.feed, number, *place) for number, place in enumerate(self.places)))
        db.insert("cfare.stop_times (feed, trip_id, stop_id, stop_sequence, arrival_time, "
                  "departure_time)", ((self.feed, "t", number, number, "6:00", "6:00")
                                      for number in range(len(self.places))))
        db.run("SELECT cfare.rebuild_footpaths(%s)", self.feed)
        db.run("SELECT cfare.import_streets(%s, %s)", self.feed, lines_query(lines))

    def check(self, rows, with_staying=True):
        """The rows are (from, to, metres), and must be all walks within the radius."""
        found = {(int(a), int(b)): float(length) for a, b, length in rows}
        for (a, b), length in self.walks.items():
            if abs(length - self.radius) > 0.05 and (a != b or with_staying):
                assert found.get((a, b)) == (pytest.approx(length + SPEED / 2, abs=SPEED / 2 + 0.03)
                                             if length < self.radius else None), (self.feed, a, b)


@pytest.fixture(scope="module")
def towns(db):
    return [Town(db, seed) for seed in seeds(8)]


def test_the_towns_have_every_kind_of_walk(towns):
    kinds = collections.Counter()
    for town in towns:
        kinds["islands"] += town.streets.has_islands
        kinds["off the streets"] += any(town.streets.join(place) is None for place in town.places)
        kinds["detours"] += any(metres(town.places[a], town.places[b]) < town.radius < length
                                for (a, b), length in town.walks.items())
    assert min(kinds.values()) >= len(towns) // 2


def test_footpaths(db, towns):
    for town in towns:
        town.check(db.run("""SELECT from_stop_id, to_stop_id, extract(epoch FROM duration) * %s
                             FROM cfare.footpaths WHERE feed = %s""", SPEED, town.feed),
                   with_staying=False)


def test_walks_between_points(db, towns):
    for town in towns:
        points = points_query(town.places)
        town.check(db.run(f"""
            SELECT a.id, b.id, extract(epoch FROM arrival - departure) * %s
            FROM ({points}) a, ({points}) b,
                 cfare.journeys_between(%s, a.geom, b.geom, %s, max_walk => %s)""",
                          SPEED, town.feed, NOON, town.radius))
        town.check(db.run("""
            SELECT origin, destination, extract(epoch FROM durations[1]) * %s
            FROM cfare.travel_matrix(%s, %s, %s, %s, max_duration => '8 hours', max_walk => %s)""",
                          SPEED, town.feed, points, points, NOON, town.radius))


def test_the_line_of_a_walk_is_as_long_as_the_walk(db, towns):
    for town in towns:
        points = points_query(town.places)
        town.check(db.run(f"""
            SELECT a.id, b.id, coalesce(ST_Length(
                cfare.journey_geometry(%s, legs, a.geom, b.geom)::geography, false), 0) + %s
            FROM ({points}) a, ({points}) b,
                 cfare.journeys_between(%s, a.geom, b.geom, %s, max_walk => %s)""",
                          town.feed, SPEED / 2, town.feed, NOON, town.radius))


def test_opportunities_within_a_walk(db, towns):
    for town in towns:
        for a, place in enumerate(town.places):
            assert db.value("""SELECT cfare.reach_opportunities(%s, %s::geometry, %s, %s, '8 hours',
                                                                max_walk => %s)""",
                            town.feed, point_text(place), NOON, points_query(town.places),
                            town.radius) == sum(2 ** b for b in range(len(town.places))
                                                if town.walks[a, b] <= town.radius)


def test_the_area_within_a_walk(db, towns):
    """It is drawn on a grid of 10 m, so only places within two cells of its edge may be wrong."""
    town = towns[0]
    origin = town.places[-2]
    places = [(origin[0] + town.rng.uniform(-.009, .009), origin[1] + town.rng.uniform(-.006, .006))
              for _ in range(300)]
    rows = db.run(f"""
        SELECT ST_Covers(area, geom), ST_Distance(ST_Boundary(area)::geography, geom::geography)
        FROM cfare.reach_area(%s, %s::geometry, %s, '8 hours', max_walk => 600) AS area,
             (SELECT id, geom::geometry FROM ({points_query(places)}) p) p ORDER BY id""",
                  town.feed, point_text(origin), NOON)
    wrong = [edge for place, (covered, edge) in zip(places, rows)
             if covered != (town.streets.walk(origin, place) <= 600)]
    assert max(wrong, default=0) < 20 and len(wrong) < 10
    assert 30 < sum(covered for covered, _ in rows) < sum(metres(origin, place) < 550
                                                          for place in places)
