"""What a feed's rows mean: runs, walks, changes and staying seated."""
import collections
import dataclasses
import datetime
import functools
import itertools
import math
import typing
import zoneinfo

from twin.feeds import time_seconds
from twin.footpaths import along_pathways

EARTH_RADIUS = 6371008.7714
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY = datetime.timedelta(days=1)
LONGEST_BLOCK_WAIT = 30 * 60
GUARANTEED = -1  # shorter than any change


class Call(typing.NamedTuple):
    stop_id: str
    sequence: int
    arrival: int
    departure: int
    pickup: bool
    drop_off: bool


@dataclasses.dataclass(eq=False, repr=False)
class Run:
    """One vehicle's pass over a trip, with its times as instants."""
    trip_id: str
    route_id: str
    service_date: datetime.date
    calls: list

    def __repr__(self):
        return f"{self.trip_id}@{self.service_date}"


def day_start(date, zone):
    return int(datetime.datetime.combine(date, datetime.time(12), zone).timestamp()) - 12 * 3600


def parse_date(text):
    return datetime.date(int(text[:4]), int(text[4:6]), int(text[6:]))


def great_circle(a, b):
    """Metres between two rows of stops."""
    lat_a, lat_b = math.radians(a["stop_lat"]), math.radians(b["stop_lat"])
    across = math.radians(b["stop_lon"] - a["stop_lon"])
    chord = (math.sin((lat_b - lat_a) / 2) ** 2
             + math.cos(lat_a) * math.cos(lat_b) * math.sin(across / 2) ** 2)
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(chord))


class Timetable:
    """`stops`, `routes` and `trips` map an id to its row."""

    def __init__(self, feed):
        self.feed = feed
        self.zone = zoneinfo.ZoneInfo(feed.tables["agency"][0]["agency_timezone"])
        self.stops = {row["stop_id"]: row for row in feed.tables["stops"]}
        self.routes = {row["route_id"]: row for row in feed.tables["routes"]}
        self.trips = {row["trip_id"]: row for row in feed.tables["trips"]}
        self.served = feed.column("stop_times", "stop_id")
        self.pathways = along_pathways(self.stops, feed.tables.get("pathways", ()), self.distance,
                                       feed.walk_speed)
        self.footpaths = self._nearby_stops() if feed.imported else self._listed_footpaths()
        self.runs = [run for trip in self.trips.values() for run in self._runs_of(trip)]
        self.rules_between = functools.cache(self._rules_between)
        self.ruling = functools.cache(self._ruling)
        self.seated_after = functools.cache(self._seated_after)

    def local(self, instant):
        return datetime.datetime.fromtimestamp(instant, self.zone)

    def distance(self, a, b):
        return great_circle(self.stops[a], self.stops[b])

    def station(self, stop_id):
        return self.stops[stop_id].get("parent_station")

    def place(self, stop_id):
        """The station of a platform; any other stop is its own."""
        return self.station(stop_id) or stop_id

    def has_barrier(self, stop_id):
        return 2 == (self.stops[stop_id].get("wheelchair_boarding")
                     or self.stops[self.place(stop_id)].get("wheelchair_boarding"))

    def platforms(self, stop_id):
        """The stops that an id stands for."""
        return [stop for stop, row in self.stops.items()
                if self.station(stop) == stop_id and not row.get("location_type")] or [stop_id]

    def walk_time(self, a, b):
        """Seconds for the first or last walk of a journey: 0 for no walk, None if impossible."""
        return 0 if a == b else self.change_time(None, a, None, b)

    def service_dates(self, service_id):
        dates = set()
        for row in self.feed.tables["calendar"]:
            if row["service_id"] == service_id:
                first, last = parse_date(row["start_date"]), parse_date(row["end_date"])
                span = (first + n * DAY for n in range((last - first).days + 1))
                dates.update(date for date in span if row[WEEKDAYS[date.weekday()]])
        for row in self.feed.tables["calendar_dates"]:
            if row["service_id"] == service_id:
                edit = dates.add if row["exception_type"] == 1 else dates.discard
                edit(parse_date(row["date"]))
        return sorted(dates)

    def _in_a_straight_line(self, a, b):
        return math.ceil(self.distance(a, b) / self.feed.walk_speed)

    def _at_walking_speed(self, a, b):
        return self.pathways.get((a, b), self._in_a_straight_line(a, b))

    def _listed_footpaths(self):
        return {pair: self._at_walking_speed(*pair) if seconds == self._in_a_straight_line(*pair)
                else seconds for pair, seconds in self.feed.footpaths.items()}

    def _nearby_stops(self):
        radius = self.feed.walk_radius
        return {(a, b): self._at_walking_speed(a, b)
                for a, b in itertools.permutations(self.served, 2)
                if (radius > 0 and self.distance(a, b) <= radius) or (a, b) in self.pathways
                or (self.station(a) and self.station(a) == self.station(b))}

    def _calls_of(self, trip_id):
        """The calls in seconds of the service day, with blank times filled in."""
        rows = sorted((row for row in self.feed.tables["stop_times"] if row["trip_id"] == trip_id),
                      key=lambda row: row["stop_sequence"])
        arrivals = [time_seconds(row["arrival_time"] or row["departure_time"]) for row in rows]
        departures = [time_seconds(row["departure_time"] or row["arrival_time"]) for row in rows]
        hops = [self.distance(a["stop_id"], b["stop_id"]) for a, b in itertools.pairwise(rows)]
        timed = [i for i, time in enumerate(arrivals) if time is not None]
        for before, after in itertools.pairwise(timed):
            lengths = hops[before:after] if any(hops[before:after]) else [1] * (after - before)
            for i in range(before + 1, after):
                share = sum(lengths[:i - before]) / sum(lengths)
                offset = math.floor(share * (arrivals[after] - departures[before]) + 0.5)
                arrivals[i] = departures[i] = departures[before] + offset
        return [Call(row["stop_id"], row["stop_sequence"], arrival, departure,
                     row.get("pickup_type") != 1, row.get("drop_off_type") != 1)
                for row, arrival, departure in zip(rows, arrivals, departures)]

    def _frequencies(self, trip_id):
        return [row for row in self.feed.tables["frequencies"] if row["trip_id"] == trip_id]

    def _zone_of(self, trip):
        agency = self.routes[trip["route_id"]].get("agency_id")
        return next((zoneinfo.ZoneInfo(row["agency_timezone"]) for row in self.feed.tables["agency"]
                     if row.get("agency_id") == agency), self.zone)

    def _runs_of(self, trip):
        calls = self._calls_of(trip["trip_id"])
        starts = [start for row in self._frequencies(trip["trip_id"])
                  for start in range(time_seconds(row["start_time"]),
                                     time_seconds(row["end_time"]), row["headway_secs"])]
        for date in self.service_dates(trip["service_id"]):
            for start in starts or [calls[0].departure]:
                shift = day_start(date, self._zone_of(trip)) + start - calls[0].departure
                yield Run(trip["trip_id"], trip["route_id"], date, [
                    call._replace(arrival=call.arrival + shift, departure=call.departure + shift)
                    for call in calls])

    def _rules_between(self, a, b):
        return [row for row in self.feed.tables["transfers"] if row["transfer_type"] not in (4, 5)
                and row["from_stop_id"] in (a, self.station(a))
                and row["to_stop_id"] in (b, self.station(b))]

    def _specificity(self, row, from_trip, a, to_trip, b):
        """How closely a row of transfers names a change, or None if it does not apply."""
        named = collections.Counter()
        for side, trip_id in (("from", from_trip), ("to", to_trip)):
            if row.get(side + "_trip_id"):
                if row[side + "_trip_id"] != trip_id:
                    return None
                named["trips"] += 1
            elif row.get(side + "_route_id"):
                if not trip_id or row[side + "_route_id"] != self.trips[trip_id]["route_id"]:
                    return None
                named["routes"] += 1
        return named["trips"], named["routes"], row["from_stop_id"] == a, row["to_stop_id"] == b

    def change_time(self, from_trip, a, to_trip, b, min_change=None):
        """Seconds from alighting at a to boarding at b, or None if that cannot be done."""
        seconds = self.ruling(from_trip, a, to_trip, b)
        if seconds is None:
            return None
        return 0 if seconds == GUARANTEED else max(seconds, min_change or 0)

    def _ruling(self, from_trip, a, to_trip, b):
        rulings = []
        for row in self.rules_between(a, b):
            kind = row["transfer_type"]
            rank = self._specificity(row, from_trip, a, to_trip, b)
            if rank:
                rulings.append((rank, math.inf if kind == 3
                                else GUARANTEED if kind == 1 and any(rank[:2])
                                else row["min_transfer_time"] if kind == 2
                                else self._at_walking_speed(a, b)))
        if not rulings:
            return 0 if a == b else self.footpaths.get((a, b))
        seconds = max(rulings)[1]
        return None if seconds == math.inf else seconds

    def _linked_trips(self, trip_id, kind):
        return [row["to_trip_id"] for row in self.feed.tables["transfers"]
                if row["transfer_type"] == kind and row["from_trip_id"] == trip_id]

    def _block(self, run):
        return None if self._frequencies(run.trip_id) else self.trips[run.trip_id].get("block_id")

    def _seated_after(self, run):
        """The runs that a rider may stay seated for at the end of this one."""
        def start(other):
            return other.calls[0].departure

        end = run.calls[-1]
        following = []
        for trip_id in self._linked_trips(run.trip_id, 4):
            following += sorted(
                (other for other in self.runs
                 if other.trip_id == trip_id and start(other) >= end.arrival
                 and other.service_date in (run.service_date, run.service_date + DAY)),
                key=start)[:1]
        if self.feed.link_blocks and self._block(run):
            block = sorted((other for other in self.runs if other.service_date == run.service_date
                            and self._block(other) == self._block(run)), key=start)
            following += [other for other in block[block.index(run) + 1:][:1]
                          if self.place(other.calls[0].stop_id) == self.place(end.stop_id)
                          and 0 <= start(other) - end.arrival <= LONGEST_BLOCK_WAIT]
        refused = self._linked_trips(run.trip_id, 5)
        return [other for other in dict.fromkeys(following) if other.trip_id not in refused]
