"""Seeded feeds that are small enough to enumerate and full of GTFS's odd corners."""
import datetime
import itertools
import random
import zoneinfo

from twin.feeds import Feed, time_text
from twin.journeys import Query, all_journeys, ride_series
from twin.timetable import DAY, WEEKDAYS, Timetable, day_start

FEATURES = frozenset("""loops overtaking night calendars clock_change restrictions footpaths
    stations frequencies blank_times stop_rules route_rules seated_rules blocks""".split())
ZONES = ("A", "B", "C", "D")
MODES = (0, 2, 3)
PLAIN_DAYS = (("Europe/Berlin", "2026-06-15"), ("America/Los_Angeles", "2026-06-19"),
              ("Asia/Kolkata", "2026-06-21"), ("Pacific/Auckland", "2026-12-31"))
CLOCK_CHANGES = (("Europe/Berlin", "2026-03-29"), ("Europe/Berlin", "2026-10-25"),
                 ("America/New_York", "2026-03-08"), ("America/New_York", "2026-11-01"),
                 ("Australia/Lord_Howe", "2026-10-04"))
MINUTE = 60
BUSY_MINUTES = 80
MOST_SERIES = 8000


class FeedMaker:
    def __init__(self, feed, rng, features):
        self.feed, self.rng, self.features = feed, rng, features
        self.paths = {}  # the stops of each trip
        self.ends = {}  # the last arrival of each trip

    def chance(self, feature, probability):
        return feature in self.features and self.rng.random() < probability

    def minutes(self, low, high):
        return self.rng.randint(low, high) * MINUTE

    def add_calendar(self):
        rng = self.rng
        changes_clock = "clock_change" in self.features
        zone, text = rng.choice(CLOCK_CHANGES if changes_clock else PLAIN_DAYS)
        self.date = datetime.date.fromisoformat(text)
        self.start = (self.minutes(-30, 170) if changes_clock
                      else self.minutes(-70, 10) if "night" in self.features
                      else self.minutes(7 * 60, 18 * 60))
        self.feed.busy_from = day_start(self.date, zoneinfo.ZoneInfo(zone)) + self.start
        for agency in ("north", "south"):
            self.feed.add("agency", agency_id=agency, agency_name=agency,
                          agency_url="https://example.org", agency_timezone=zone)
        days = [self.date + n * DAY for n in range(-2, 3)]
        only_dates = self.chance("calendars", 0.3)
        for service in ("daily", "some", "other"):
            runs = {day: service == "daily" or rng.random() < 0.6 for day in days}
            runs[rng.choice(days)] = True
            weekly = dict.fromkeys(WEEKDAYS, 0)
            for day in days:
                by_exception = only_dates or self.chance("calendars", 0.3)
                if not only_dates:
                    weekly[WEEKDAYS[day.weekday()]] = int(runs[day] != by_exception)
                if by_exception and (runs[day] or not only_dates):
                    self.feed.add("calendar_dates", service_id=service, date=f"{day:%Y%m%d}",
                                  exception_type=1 if runs[day] else 2)
            if not only_dates:
                self.feed.add("calendar", service_id=service, **weekly,
                              start_date=f"{days[0]:%Y%m%d}", end_date=f"{days[-1]:%Y%m%d}")

    def add_trip(self, route, path, start, service, block=None):
        """`start` may be negative or past 24:00; the service day before takes the former."""
        rng = self.rng
        trip = f"t{len(self.paths)}"
        self.feed.add("trips", route_id=route, service_id=service, trip_id=trip, block_id=block)
        time, sequence = start + 24 * 3600 * (start < 0), rng.randint(0, 1)
        pace = rng.choice((1, 1, 2, 3)) if "overtaking" in self.features else None
        for i, stop in enumerate(path):
            if i > 0:
                time += (self.minutes(int(i == 1), 5) * pace if pace
                         else (2 + len(route + stop) % 3 + i) * MINUTE)
            dwell = self.minutes(1, 4) if self.chance("overtaking", 0.2) and i > 0 else 0
            times = [time_text(time), time_text(time + dwell)]
            if 0 < i < len(path) - 1 and self.chance("blank_times", 0.5):
                times = rng.choice(([None, None], [None, None], [times[0], None], [None, times[1]]))
            self.feed.add(
                "stop_times", trip_id=trip, arrival_time=times[0], departure_time=times[1],
                stop_id=stop, stop_sequence=sequence,
                **{column: rng.choice((1, 1, 1, 0, 2, 3)) if self.chance("restrictions", 0.15)
                   else None for column in ("pickup_type", "drop_off_type")})
            self.ends[trip] = time
            time, sequence = time + dwell, sequence + rng.choice((1, 1, 5))
        self.paths[trip] = path
        return trip

    def near(self, stop):
        """In a corridor lines are short and lead onwards, which forces changes."""
        at = self.stops.index(stop)
        return [other for i, other in enumerate(self.stops)
                if i != at and (not self.corridor or -2 <= i - at <= 3)]

    def random_path(self, first=None):
        rng = self.rng
        first = first or rng.choice(self.stops)
        near = self.near(first)
        path = [first, *rng.sample(near, min(len(near), rng.randint(1, 4)))]
        if self.corridor and rng.random() < 0.7:
            path.sort(key=lambda stop: (stop != first, self.stops.index(stop)))
        if len(path) > 2 and self.chance("loops", 0.4):
            path.insert(rng.randint(2, len(path)), rng.choice(path[:2]))
        return path

    def add_line(self, route, first):
        rng = self.rng
        path = self.random_path(first)
        for _ in range(rng.choice((1, 2, 2, 3) if self.corridor else (1, 2, 3, 4, 5))):
            start = self.start + (self.minutes(0, 30) + self.stops.index(first) * 5 * MINUTE
                                  if self.corridor else self.minutes(0, BUSY_MINUTES))
            if self.chance("night", 0.4) and 0 <= start < 6 * 3600:
                start += 24 * 3600
            service = rng.choice(("some", "other")) if self.chance("calendars", 0.3) else "daily"
            block = f"b{len(self.paths)}" if self.chance("blocks", 0.3) else None
            trip = self.add_trip(route, path, start, service, block)
            if self.chance("frequencies", 0.15):
                self.repeat(trip, start % (24 * 3600) + self.minutes(0, 5))
            if block:
                self.continue_block(trip, block, service)
            if rng.random() < 0.15:
                path = path[::-1]

    def repeat(self, trip, start):
        for _ in range(self.rng.choice((1, 1, 2))):
            headway = self.minutes(4, 15)
            end = start + headway * self.rng.randint(1, 2) + self.rng.choice((0, 1))
            self.feed.add("frequencies", trip_id=trip, start_time=time_text(start),
                          end_time=time_text(end), headway_secs=headway,
                          exact_times=self.rng.choice((None, 0, 1)))
            start = end + self.minutes(0, 10)

    def continue_block(self, trip, block, service):
        rng = self.rng
        for _ in range(rng.choice((1, 1, 2))):
            path = self.random_path(self.paths[trip][-1] if rng.random() < 0.9 else None)
            wait = rng.choice((0, 0, 60, 120, 300, 600, 1800, 1860, -30))
            following = self.add_trip(rng.choice(self.routes), path, self.ends[trip] + wait,
                                      "some" if self.chance("calendars", 0.2) else service, block)
            if self.chance("seated_rules", 0.2):
                self.feed.add("transfers", from_trip_id=trip, to_trip_id=following, transfer_type=5)
            trip = following

    def add_stops(self):
        rng = self.rng
        served = self.feed.column("stop_times", "stop_id")
        rows = [self.feed.add(
            "stops", stop_id=stop, stop_name=f"Stop {stop}", location_type=rng.choice((None, 0)),
            stop_lat=round(51 + rng.uniform(0, 0.012) if not self.corridor
                           else 51 + self.stops.index(stop) * 0.002, 6),
            stop_lon=round(12 + rng.uniform(0, 0.008 if self.corridor else 0.018), 6),
            zone_id=rng.choice(ZONES) if rng.random() < 0.92 else None) for stop in served]
        if self.chance("blank_times", 0.2):
            rows[1].update(stop_lat=rows[0]["stop_lat"], stop_lon=rows[0]["stop_lon"])
        rng.shuffle(rows)
        for station, platforms in (("X", rows[:2]), ("Y", rows[2:rng.randint(3, 5)])):
            if platforms and self.chance("stations", 0.7):
                self.feed.add("stops", **{**platforms[0], "stop_id": station, "location_type": 1,
                                          "stop_name": f"Station {station}", "zone_id": None})
                for row in platforms:
                    row["parent_station"] = station
        for pair in itertools.permutations(served, 2):
            if (not self.feed.imported
                    and self.chance("footpaths", 0.12 if pair[1] in self.near(pair[0]) else 0.01)):
                self.feed.footpaths[pair] = rng.choice((0, 60, 60, 90, 120, 300, 600, 1500))

    def add_change_rule(self, by_route):
        """A rule for a change that trips really offer, or it would seldom matter."""
        rng = self.rng
        stations = {row["stop_id"]: row.get("parent_station") for row in self.feed.tables["stops"]}
        routes = {row["trip_id"]: row["route_id"] for row in self.feed.tables["trips"]}
        from_trip = rng.choice(list(self.paths))
        a = rng.choice(self.paths[from_trip][1:])
        b = a if rng.random() < 0.6 else rng.choice(self.feed.column("stop_times", "stop_id"))
        to_trip = rng.choice([trip for trip, path in self.paths.items() if b in path])
        row = {}
        for side, trip, stop in (("from", from_trip, a), ("to", to_trip, b)):
            row[side + "_stop_id"] = (rng.random() < 0.4 and stations[stop]) or stop
            names = rng.choice(("", "r", "r", "t", "rt")) if by_route else ""
            row[side + "_route_id"] = routes[trip] if "r" in names else None
            row[side + "_trip_id"] = trip if "t" in names else None
        if not any(row.items() <= other.items() for other in self.feed.tables["transfers"]):
            kind = rng.choice((None, 0, 1, 2, 2, 2, 2, 3, 3))
            self.feed.add("transfers", **row, transfer_type=kind,
                          min_transfer_time=self.minutes(0, 12) if kind == 2 else None)

    def add_seated_rule(self):
        rng = self.rng
        pairs = [(a, b) for a, b in itertools.permutations(self.paths, 2)
                 if 0 < (self.ends[b] - self.ends[a]) % (24 * 3600) < 3600
                 and (self.paths[a][-1] == self.paths[b][0] or rng.random() < 0.05)
                 and not any((row.get("from_trip_id"), row.get("to_trip_id")) == (a, b)
                             for row in self.feed.tables["transfers"])]
        for a, b in rng.sample(pairs, min(len(pairs), 1)):
            stops = {"from_stop_id": self.paths[a][-1], "to_stop_id": self.paths[b][0]}
            self.feed.add("transfers", from_trip_id=a, to_trip_id=b, transfer_type=4,
                          **(stops if rng.random() < 0.5 else {}))

    def make(self):
        rng = self.rng
        self.add_calendar()
        self.corridor = rng.random() < 0.6
        self.stops = [f"s{n}" for n in range(rng.randint(8, 12) + 4 * self.corridor)]
        self.routes = [f"r{n}" for n in range(rng.randint(7, 10) + 4 * self.corridor)]
        for n, route in enumerate(self.routes):
            self.feed.add("routes", route_id=route, agency_id=rng.choice(("north", "south")),
                          route_short_name=route.upper(), route_type=rng.choice(MODES))
            self.add_line(route, self.stops[n * len(self.stops) // len(self.routes)])
        self.add_stops()
        for _ in range(12):
            if self.chance("stop_rules", 0.4):
                self.add_change_rule(by_route=False)
            if self.chance("route_rules", 0.8):
                self.add_change_rule(by_route=True)
            if self.chance("seated_rules", 0.25):
                self.add_seated_rule()


def random_feed(seed, name=None, imported=False, features=None, maker=FeedMaker):
    """A feed with the given FEATURES, or with about half of them."""
    rng = random.Random(f"feed {seed}")
    if features is None:
        features = {feature for feature in sorted(FEATURES)
                    if rng.random() < (0.2 if feature == "clock_change" else 0.55)}
    feed = Feed(name or f"feed{seed}", imported, walk_speed=rng.choice((1.2, 2.5)),
                walk_radius=rng.choice((300, 400)) if "footpaths" in features else 0,
                link_blocks=rng.random() < 0.9)
    maker(feed, rng, features).make()
    return feed


def affordable(timetable, query):
    """The query with fewer trips, if it would have too many journeys to price."""
    counts = [1]
    for trips in range(1, query.max_trips):
        series = ride_series(timetable, query.but(max_trips=trips))
        counts.append(sum(map(len, series.values())) or 1)
        if trips > 1 and counts[-1] ** 2 / counts[-2] > 2 * MOST_SERIES:
            return query.but(max_trips=trips)
    return query


def random_queries(feed, seed, origins=2, destinations=3):
    """Departure queries; those from one origin share an enumeration, so they come together."""
    rng = random.Random(f"queries {seed}")
    stops = sorted(row["stop_id"] for row in feed.tables["stops"]
                   if row.get("location_type") in (None, 0, 1))
    timetable = Timetable(feed)
    upstream = [stop for stop in stops if stop in ("s0", "s1", "s2", "s3", "X", "Y")]
    starts = [*rng.sample(upstream, len(upstream))[:2], *rng.sample(stops, len(stops))]
    for origin in list(dict.fromkeys(starts[rng.random() < 0.5:]))[:origins]:
        query = Query(origin, origin, feed.busy_from + rng.randint(-10, 12) * MINUTE,
                      max_trips=rng.choice((1, 2, 3, 3, 4, 4, 4, 5, 6)),
                      max_duration=rng.choice((45, 90, 120, 180, 180)) * MINUTE)
        if rng.random() < 0.1:
            query = query.but(max_trips=2, max_duration=26 * 3600)
        query = affordable(timetable, query)
        queries = [query.but(destination=stop) for stop in rng.sample(stops, len(stops))]
        # Most pairs have an obvious answer, so all but one are those with the most changes.
        queries[1:] = sorted(queries[1:], key=lambda query: -min(
            [(journey.arrival, journey.trips) for journey in all_journeys(timetable, query)],
            default=(0, 0))[1])
        yield from queries[:destinations]
