"""A seeded national railway of the 2005 paper's size, with its fares, offers and contingents.

Junctions are joined by a planar net of tracks with halts along them. Local trains call at every
halt, regional expresses at the junctions, and high-speed trains at the cities.
"""
from __future__ import annotations

import collections
import dataclasses
import io
import itertools
import math
import random
import zipfile

from support.database import Database
from support.networks import Pair, import_archive

FEED = "railway"
DAY = "2026-06-13"  # a Saturday, so that the weekend ticket takes part
WIDTH, HEIGHT = 520, 690  # kilometres
CITIES, JUNCTIONS, STATIONS = 80, 800, 8900
HIGH_SPEED_LINES, EXPRESS_LINES, TRAINS, HIGH_SPEED_TRAINS = 33, 170, 45000, 1000
SPEEDS = {"high_speed": 160, "express": 100, "local": 75}  # km/h between stops
DWELLS = {"high_speed": 3, "express": 2, "local": 1}  # minutes
CHANGE_SECONDS = 240
FIRST_HOUR, LAST_HOUR = 5, 23

Point = tuple[float, float]
Net = dict[int, list[int]]


@dataclasses.dataclass
class Line:
    kind: str
    stops: list[int]
    trains: int = 0  # in each direction


def scatter(rng: random.Random, points: list[Point], count: int, apart: float) -> None:
    while len(points) < count:
        point = rng.uniform(0, WIDTH), rng.uniform(0, HEIGHT)
        if all(math.dist(point, other) >= apart for other in points):
            points.append(point)


def planar_net(points: list[Point]) -> Net:
    """Joins two points unless a third lies in the circle between them, a little enlarged."""
    net: Net = collections.defaultdict(list)
    for a, point in enumerate(points):
        near = sorted(range(len(points)), key=lambda other: math.dist(point, points[other]))[1:13]
        for b in near:
            middle = (point[0] + points[b][0]) / 2, (point[1] + points[b][1]) / 2
            radius = 0.62 * math.dist(point, points[b])
            if a < b and all(c == b or math.dist(middle, points[c]) > radius for c in near):
                net[a].append(b)
                net[b].append(a)
    return net


class Railway:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.points: list[Point] = []
        scatter(self.rng, self.points, CITIES, 45)
        trunk = planar_net(self.points)
        scatter(self.rng, self.points, JUNCTIONS, 13)
        tracks = planar_net(self.points)
        self.halts = self.add_halts(tracks)
        self.lines = [Line("high_speed", path) for path in self.paths(trunk, 11, HIGH_SPEED_LINES)]
        self.lines += [Line("express", path) for path in self.paths(tracks, 9, EXPRESS_LINES)]
        self.lines += [Line("local", self.with_halts(path)) for path in self.paths(tracks, 3)]
        self.share_trains(self.lines[:HIGH_SPEED_LINES], HIGH_SPEED_TRAINS)
        self.share_trains(self.lines[HIGH_SPEED_LINES:], TRAINS - HIGH_SPEED_TRAINS)

    def length(self, a: int, b: int) -> float:
        return math.dist(self.points[a], self.points[b])

    def add_halts(self, tracks: Net) -> dict[tuple[int, int], list[int]]:
        links = [(a, b) for a in sorted(tracks) for b in tracks[a] if a < b]
        per_km = (STATIONS - JUNCTIONS) / sum(itertools.starmap(self.length, links))
        halts = {}
        for a, b in links:
            count = round(self.length(a, b) * per_km)
            halts[a, b] = list(range(len(self.points), len(self.points) + count))
            halts[b, a] = halts[a, b][::-1]
            for share in (i / (count + 1) for i in range(1, count + 1)):
                x, y = (p + (q - p) * share + self.rng.gauss(0, 0.5)
                        for p, q in zip(self.points[a], self.points[b]))
                self.points.append((x, y))
        return halts

    def with_halts(self, path: list[int]) -> list[int]:
        return path[:1] + [stop for link in itertools.pairwise(path)
                           for stop in (*self.halts[link], link[1])]

    def paths(self, net: Net, links: int, count: int | None = None) -> list[list[int]]:
        """Fairly straight paths that prefer unused links; without a count they use them all."""
        used = {frozenset((a, b)): 0 for a in sorted(net) for b in net[a]}
        order = self.rng.sample(list(used), len(used))
        paths: list[list[int]] = []
        while len(paths) < count if count else 0 in used.values():
            least_used = min(order, key=used.__getitem__)
            path = sorted(least_used)
            for _ in range(2 * links):
                onward = [stop for stop in net[path[-1]] if self.length(path[-2], stop) > 0.8 * (
                    self.length(path[-2], path[-1]) + self.length(path[-1], stop))
                    and stop not in path]
                if onward and len(path) <= links:
                    path.append(min(onward, key=lambda stop: (
                        used[frozenset((path[-1], stop))], -self.length(path[0], stop))))
                path.reverse()
            for link in itertools.pairwise(path):
                used[frozenset(link)] += 1
            paths.append(path)
        return paths

    def share_trains(self, lines: list[Line], trains: int) -> None:
        """Local lines that touch a city run twice as often as the others."""
        weights = [1 + (line.kind == "local" and min(line.stops) < CITIES) for line in lines]
        marks = [round(trains / 2 * total / sum(weights))
                 for total in itertools.accumulate(weights, initial=0)]
        for line, (before, after) in zip(lines, itertools.pairwise(marks)):
            line.trains = after - before

    def trips(self) -> tuple[list[str], list[str]]:
        trips, calls = ["route_id,service_id,trip_id"], [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
        clocks = [f"{minute // 60}:{minute % 60:02}:00" for minute in range(48 * 60)]
        for number, line in enumerate(self.lines):
            dwell, headway = DWELLS[line.kind], (LAST_HOUR - FIRST_HOUR) * 60 / line.trains
            for stops in (line.stops, line.stops[::-1]):
                offsets = list(itertools.accumulate(
                    (dwell + math.ceil(self.length(*hop) / SPEEDS[line.kind] * 60)
                     for hop in itertools.pairwise(stops)), initial=0))
                first = FIRST_HOUR * 60 + self.rng.uniform(0, headway) - offsets[-1] / 2
                for start in (max(round(first + i * headway), dwell) for i in range(line.trains)):
                    trip = f"t{len(trips)}"
                    trips.append(f"r{number},daily,{trip}")
                    calls += [
                        f"{trip},{clocks[start + at - dwell]},{clocks[start + at]},s{stop},{i}"
                        for i, (stop, at) in enumerate(zip(stops, offsets))]
        return trips, calls

    def archive(self) -> bytes:
        trips, calls = self.trips()
        files = {
            "agency": ["agency_name,agency_url,agency_timezone",
                       "Railway,https://example.org,Europe/Berlin"],
            "calendar": ["service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
                         "start_date,end_date", "daily,1,1,1,1,1,1,1,20260101,20261231"],
            "stops": ["stop_id,stop_name,stop_lat,stop_lon",
                      *(f"s{i},Station {i},{48 + y / 111.2:.5f},{6.5 + x / 70:.5f}"
                        for i, (x, y) in enumerate(self.points))],
            "routes": ["route_id,route_short_name,route_type",
                       *(f"r{i},{line.kind},2" for i, line in enumerate(self.lines))],
            "transfers": ["from_stop_id,to_stop_id,transfer_type,min_transfer_time",
                          *(f"s{i},s{i},2,{CHANGE_SECONDS}" for i in range(len(self.points)))],
            "trips": trips, "stop_times": calls}
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as folder:
            for name, lines in files.items():
                folder.writestr(name + ".txt", "\n".join(lines))
        return archive.getvalue()

    def pairs(self, count: int, seed: int = 1) -> list[Pair]:
        """Each end is as often a city as another junction or a halt."""
        rng = random.Random(seed)
        sizes = range(CITIES), range(CITIES, JUNCTIONS), range(JUNCTIONS, len(self.points))
        ends = ((rng.choice(rng.choice(sizes)), rng.choice(rng.choice(sizes)))
                for _ in itertools.count())
        return list(itertools.islice(((f"s{a}", f"s{b}") for a, b in ends if a != b), count))


def load_railway(db: Database, seed: int = 1) -> Railway:
    railway = Railway(seed)
    import_archive(db, FEED, railway.archive(), walk_radius=0)
    db.run("""INSERT INTO cfare.train_classes (feed, route_id, class)
              SELECT feed, route_id, route_short_name FROM cfare.routes WHERE feed = %s""", FEED)
    return railway


def add_regular_fare(db: Database, model: str) -> None:
    """Degressive in the distance, and about a third dearer on high-speed trains."""
    db.run("SELECT cfare.create_distance_model(%s, 1.50, 0.14, 'EUR', round_to => 0.10)", model)
    db.insert("cfare.distance_fares (model, class, from_km, base, rate)", (
        (model, *row) for row in (("", 100, 3.5, 0.12), ("", 400, 15.5, 0.09),
                                  ("high_speed", 0, 6, 0.18), ("high_speed", 200, 12, 0.15),
                                  ("high_speed", 500, 37, 0.10))))


def add_offers(db: Database, model: str, open_share: int) -> None:
    """The paper's two offers, each with that percentage of its hops open.

    A hop that is open at one percentage is open at every higher one.
    """
    db.run("""INSERT INTO cfare.offers (model, offer, price, percent, contingent,
                                        restricted_classes, advance_days, route_margin)
              VALUES (%s, 'saver', NULL, 50, 'saver', '{high_speed}', 3, NULL),
                     (%s, 'special', 29, NULL, 'special', '{high_speed}', 3, 20)""", model, model)
    db.run("""INSERT INTO cfare.contingents (model, contingent, trip_id, service_date,
                                             stop_sequence, seats)
              SELECT %s, name, trip_id, %s::date + days, stop_sequence,
                     9 * (abs(hashtext(concat(name, trip_id, '/', days, '/', stop_sequence)) %% 100)
                          < %s)::int
              FROM cfare.stop_times JOIN cfare.trips USING (feed, trip_id)
                   JOIN cfare.routes USING (feed, route_id),
                   unnest('{saver,special}'::text[]) name, generate_series(0, 1) days
              WHERE feed = %s AND route_short_name = 'high_speed'""", model, DAY, open_share, FEED)


def add_day_tickets(db: Database, model: str) -> None:
    """The paper's other examples: a weekend and an evening ticket, and a pass for each region."""
    db.run("""INSERT INTO cfare.regions
              SELECT %s, concat(width_bucket(stop_lat, 47.9, 54.3, 4),
                                width_bucket(stop_lon, 6.4, 14, 3)), stop_id
              FROM cfare.stops WHERE feed = %s""", model, FEED)
    db.run("""INSERT INTO cfare.offers (model, offer, price, classes, region, weekdays,
                                        from_time, until_time)
              SELECT DISTINCT model, 'region ' || region, 21, '{local,express}'::text[], region,
                     NULL::int[], interval '9:00', interval '27:00'
              FROM cfare.regions WHERE model = %s
              UNION ALL VALUES (%s, 'weekend', 30, '{local,express}'::text[], NULL, '{6,7}'::int[],
                                NULL::interval, interval '27:00'),
                               (%s, 'evening', 35, NULL, NULL, NULL, '19:00', '26:00')""",
           model, model, model)
