"""Random feeds with more in their stations: pathways, barriers, guarantees and return trips."""
import itertools
import math
import random

from twin.journeys import BASIC_MODES
from twin.random_feeds import FeedMaker, random_feed
from twin.timetable import great_circle

FEATURES = {"footpaths", "stations", "stop_rules", "route_rules", "blocks", "overtaking"}


class StationMaker(FeedMaker):
    def add_line(self, route, first):
        """Some lines come back the way that the last one went, and then turn off."""
        rng = self.rng
        if not self.paths or rng.random() < 0.6:
            return super().add_line(route, first)
        trip = list(self.paths)[-1]
        back = self.paths[trip][:0:-1]
        path = back + [stop for stop in self.near(back[-1]) if stop not in self.paths[trip]][-1:]
        if len(path) > 1:
            self.add_trip(route, path, self.ends[trip] + self.minutes(0, 10), "daily")

    def add_stops(self):
        super().add_stops()
        rng, rows = self.rng, self.feed.tables["stops"]
        for row in rows:
            row["wheelchair_boarding"] = rng.choice((None, 0, 1, 1, 2) if not row["location_type"]
                                                    else (1, 2))
        for station in [row for row in rows if row["location_type"] == 1]:
            platforms = [row for row in rows if row.get("parent_station") == station["stop_id"]]
            self.add_pathways(station, platforms)
            for a, b in itertools.permutations([row["stop_id"] for row in platforms], 2):
                self.add_block_across(a, b)
        for trip in self.feed.tables["trips"]:
            trip.update(wheelchair_accessible=rng.choice((1, 1, 1, 1, 2)),
                        bikes_allowed=rng.choice((0, 1)))
        for route in self.feed.tables["routes"]:
            route["route_type"] = rng.choice((route["route_type"], *BASIC_MODES))

    def add_block_across(self, a, b):
        for trip in [row for row in self.feed.tables["trips"] if not row["block_id"]
                     and self.paths[row["trip_id"]][-1] == a][:1]:
            trip["block_id"] = f"{a} {b}"
            served = self.feed.column("stop_times", "stop_id")
            self.add_trip(trip["route_id"], [b, self.rng.choice([s for s in served if s != b])],
                          self.ends[trip["trip_id"]] + self.minutes(0, 5), "daily", f"{a} {b}")

    def add_pathways(self, station, platforms):
        rng, feed = self.rng, self.feed
        places = [feed.add("stops", **{**parent, "stop_id": f"in {parent['stop_id']}",
                                       "parent_station": parent["stop_id"], "location_type": kind})
                  for parent, kind in ((station, 3), (platforms[0], 4))]
        for a, b in itertools.permutations(platforms + places, 2):
            if rng.random() < 0.3:
                feed.add("pathways", pathway_id=len(feed.tables["pathways"]), pathway_mode=1,
                         from_stop_id=a["stop_id"], to_stop_id=b["stop_id"],
                         is_bidirectional=rng.choice((0, 1)), length=rng.choice((None, 50, 333.3)),
                         traversal_time=rng.choice((None, 20, 240)))
        for a, b in itertools.permutations(platforms, 2) if not feed.imported else ():
            straight = math.ceil(great_circle(a, b) / feed.walk_speed)
            feed.footpaths[a["stop_id"], b["stop_id"]] = rng.choice((straight, straight, 100))

    def add_change_rule(self, by_route):
        count = len(self.feed.tables["transfers"])
        super().add_change_rule(by_route)
        for row in self.feed.tables["transfers"][count:]:
            if self.rng.random() < 0.7:
                row.update(transfer_type=1, min_transfer_time=None)


def feed_with_stations(seed, name, imported):
    extra = random.Random(f"stations {seed}").sample(("loops", "restrictions", "seated_rules"), 1)
    return random_feed(seed, name, imported, FEATURES | set(extra), StationMaker)
