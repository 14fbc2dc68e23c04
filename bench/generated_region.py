"""A made-up region of any size, with a tariff of zones, cities, towns and short trips.

Zones are squares with a hub in the middle. Railways join the hubs, buses wind from each hub
to its neighbours and villages, and trams cross the cities. At scale 1 it is as large as the
network of the 2024 paper.
"""
from __future__ import annotations

import io
import itertools
import math
import random
import zipfile
from typing import Iterator

from support.database import Database
from support.networks import Network, describe_network, import_archive, insert_tariff

DAY = "2026-06-15"
ZONE_KM = 12.0
ZONES = 56
KM_PER_DEGREE = 111.2
CITY_CELL_KM, COUNTRY_CELL_KM = 0.4, 0.9  # lines through one cell share its stop
ZONE_PRICES = ("2.10", "3.50", "4.80", "6.30", "7.60", "9.00", "10.40")

Place = tuple[float, float]
Zone = tuple[int, int]


def hub(zone: Zone) -> Place:
    return (zone[0] + 0.5) * ZONE_KM, (zone[1] + 0.5) * ZONE_KM


def zone_at(place: Place) -> Zone:
    return math.floor(place[0] / ZONE_KM), math.floor(place[1] / ZONE_KM)


def clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}:00"


class GeneratedRegion:
    def __init__(self, scale: int = 1) -> None:
        self.rng = random.Random(scale)
        self.columns = math.ceil(math.sqrt(ZONES * scale))
        self.zones = [(n % self.columns, n // self.columns) for n in range(ZONES * scale)]
        inland = [zone for zone in self.zones if len(self.neighbours(zone)) == 4]
        self.cities = set(self.rng.sample(inland, 2 * scale))
        self.towns = self.rng.sample(sorted(set(self.zones) - self.cities), 17 * scale)
        self.stops: dict[str, Place] = {}
        self.files = {
            "agency": ["agency_name,agency_url,agency_timezone",
                       "Generated,https://example.org,Europe/Berlin"],
            "calendar": ["service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
                         "start_date,end_date", "daily,1,1,1,1,1,1,1,20260101,20261231"],
            "stops": ["stop_id,stop_name,stop_lat,stop_lon"],
            "routes": ["route_id,route_short_name,route_type"],
            "trips": ["route_id,service_id,trip_id"],
            "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]}
        self.add_railways()
        for zone in self.zones:
            self.add_local_lines(zone)

    def neighbours(self, zone: Zone) -> list[Zone]:
        x, y = zone
        return [other for other in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1))
                if other in self.zones]

    def stop_at(self, place: Place) -> str:
        cell = CITY_CELL_KM if zone_at(place) in self.cities else COUNTRY_CELL_KM
        x, y = (round(km / cell) * cell for km in place)
        stop = f"{x:.1f}_{y:.1f}"
        if stop not in self.stops:
            x, y = (km + self.rng.uniform(-0.3, 0.3) * cell for km in (x, y))
            self.stops[stop] = x, y
            self.files["stops"].append(
                f"{stop},Stop {stop},{y / KM_PER_DEGREE:.6f},{x / KM_PER_DEGREE:.6f}")
        return stop

    def add_line(self, places: list[Place], route_type: int, km_per_hour: int,
                 headway: int) -> None:
        stops = list(dict.fromkeys(map(self.stop_at, places)))
        route = f"L{len(self.files['routes'])}"
        self.files["routes"].append(f"{route},{route},{route_type}")
        for path in (stops, stops[::-1]):
            hops = (max(1, round(math.dist(self.stops[a], self.stops[b]) * 60 / km_per_hour))
                    for a, b in zip(path, path[1:]))
            offsets = list(itertools.accumulate(hops, initial=0))
            for start in range(5 * 60 + self.rng.randrange(headway), 23 * 60, headway):
                trip = f"T{len(self.files['trips'])}"
                self.files["trips"].append(f"{route},daily,{trip}")
                self.files["stop_times"] += [
                    f"{trip},{clock(start + offset)},{clock(start + offset)},{stop},{sequence}"
                    for sequence, (stop, offset) in enumerate(zip(path, offsets), 1)]

    def winding(self, start: Place, end: Place, spacing: float) -> list[Place]:
        """Places along a random curve."""
        dx, dy = end[0] - start[0], end[1] - start[1]
        bend = self.rng.uniform(-0.35, 0.35)
        count = math.ceil(math.hypot(dx, dy) * (1 + abs(bend)) / spacing)
        shares = ((n / count, bend * math.sin(math.pi * n / count)) for n in range(count + 1))
        return [(start[0] + dx * along - dy * aside, start[1] + dy * along + dx * aside)
                for along, aside in shares]

    def add_railways(self) -> None:
        for axis, position in itertools.product((0, 1), range(self.columns)):
            hubs = [hub(zone) for zone in self.zones if zone[axis] == position]
            if len(hubs) > 1 and (position % 2 == 0
                                  or any(city[axis] == position for city in self.cities)):
                self.add_line(hubs, 2, 80, self.rng.choice((30, 60)))

    def add_local_lines(self, zone: Zone) -> None:
        def around(km: float, angle: float) -> Place:
            return hub(zone)[0] + km * math.cos(angle), hub(zone)[1] + km * math.sin(angle)

        rng = self.rng
        for other in self.neighbours(zone):
            if other > zone:
                self.add_line(self.winding(hub(zone), hub(other), 0.7), 3, 32,
                              rng.choice((30, 60, 60, 120)))
        for _ in range(3):
            ends = [around(rng.uniform(6, 9), rng.uniform(0, math.tau)) for _ in range(2)]
            self.add_line(self.winding(ends[0], hub(zone), 0.8)
                          + self.winding(hub(zone), ends[1], 0.8), 3, 30, rng.choice((60, 60, 120)))
        for n in range(24 if zone in self.cities else 0):
            angle = rng.uniform(0, math.tau)
            middle = hub(zone) if n % 3 == 0 else around(rng.uniform(0, 3), angle + 1.5)
            self.add_line(self.winding(around(5.5, angle), middle, 0.5)
                          + self.winding(middle, around(5.5, angle + 3), 0.5), 0, 20,
                          rng.choice((10, 15, 20)))

    def archive(self) -> bytes:
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as files:
            for name, lines in self.files.items():
                files.writestr(f"{name}.txt", "\n".join(lines) + "\n")
        return archive.getvalue()

    def zone_name(self, zone: Zone) -> str:
        x, y = min(self.zones, key=lambda other: math.dist(zone, other))
        return f"{'city' if (x, y) in self.cities else 'zone'}_{x}_{y}"

    def stop_zones(self) -> Iterator[tuple[str, str]]:
        """Stops near a border lie in both zones."""
        near = {stop: {zone_at((x + shift, y + shift)) for shift in (-0.15, 0.15)}
                for stop, (x, y) in self.stops.items()}
        names = {zone: self.zone_name(zone) for zone in set().union(*near.values())}
        for stop, zones in near.items():
            yield from ((stop, name) for name in sorted({names[zone] for zone in zones}))

    def town_stops(self) -> list[tuple[str, str, int]]:
        return [(stop, self.zone_name(zone), 1 + sum(zone) % 2)
                for stop, place in self.stops.items() for zone in [zone_at(place)]
                if zone in self.towns and math.dist(place, hub(zone)) < 2]

    def transitions(self) -> Iterator[tuple[str, str, str]]:
        def runs_out(ticket: str, reason: str, one_zone: str) -> Iterator[tuple[str, str, str]]:
            for count in range(len(ZONE_PRICES), 1, -1):
                yield ticket, f"zones{count}", f"({reason}) AND cardinality(zones) >= {count}"
            yield ticket, one_zone, reason

        cities = ", ".join(f"'{self.zone_name(city)}'" for city in sorted(self.cities))
        for level in (1, 2):
            outside = f"NOT in_town{level} OR cardinality(towns) > 1"
            yield "start", f"town{level}", f"in_town{level}"
            yield f"town{level}", "short", f"({outside}) AND transfers = 0 AND distance <= 3500"
            yield from runs_out(f"town{level}", outside, "zones1")
        yield "start", "short_city", f"zone IN ({cities})"
        yield "start", "short", "true"
        yield from runs_out("short", "transfer OR distance > 3500", "zones1")
        yield from runs_out("short_city", "transfer OR stops > 4", "city")
        yield "city", "zones2", "cardinality(zones) > 1"
        for count in range(1, len(ZONE_PRICES)):
            yield f"zones{count}", f"zones{count + 1}", f"cardinality(zones) > {count}"

    def insert_tariff(self, db: Database, model: str) -> None:
        tickets = [("start", "0"), ("town1", "1.20"), ("town2", "1.50"), ("short", "1.70"),
                   ("short_city", "1.90"), ("city", "2.60"),
                   *((f"zones{count}", price) for count, price in enumerate(ZONE_PRICES, 1))]
        transitions = [(ticket, seq, *rest)
                       for seq, (ticket, *rest) in enumerate(self.transitions(), 1)]
        insert_tariff(db, model, tickets, transitions, self.stop_zones(), self.town_stops())

    def load(self, db: Database, name: str) -> Network:
        import_archive(db, name, self.archive())
        self.insert_tariff(db, name)
        return describe_network(db, name, name, DAY)
