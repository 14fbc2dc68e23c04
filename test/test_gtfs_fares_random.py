"""Seeded random v1 and v2 tariffs against a brute force that tries every later trip."""
import random

import pytest

from twin.cases import Census
from twin.compare import (call_of, compare, interval, named, price_in_database, pruning_settings,
                          search, seeds, timestamp)
from twin.feeds import load
from twin.gtfs_fares_random import add_v1_tariff, add_v2_tariff
from twin.gtfs_fares_v1 import V1Pricer
from twin.gtfs_fares_v2 import V2Pricer
from twin.journeys import all_journeys
from twin.random_feeds import random_feed, random_queries
from twin.timetable import Timetable

VERSIONS = {"v1": (add_v1_tariff, V1Pricer), "v2": (add_v2_tariff, V2Pricer)}


class FareCase:
    def __init__(self, db, version, seed):
        self.db, self.rng = db, random.Random(seed)
        self.feed = random_feed(f"{version} {seed}", f"{version}_{seed}", imported=seed % 5 == 4)
        add_tariff, pricer = VERSIONS[version]
        rider = add_tariff(self.feed, seed) or {}
        self.timetable = Timetable(self.feed)
        self.price = pricer(self.timetable, **rider)
        self.pricing = {"model": self.rng.choice((None, f"gtfs_{version}")), **rider}
        self.queries = list(random_queries(self.feed, seed))
        load(db, self.feed)

    def check_search(self, query):
        settings = pruning_settings(self.db)
        return compare(self.db, self.timetable, query, self.price,
                       (settings, self.rng.sample(settings, 2)), **self.pricing)

    def check_optima_without_fares(self, query, found):
        points = {(row.arrival, row.trips) for row, _ in found}
        optima = {(arrival, trips) for arrival, trips in points
                  if sum(a <= arrival and t <= trips for a, t in points) == 1}
        assert optima == {row[1:3] for row in search(self.db, self.feed.name, query, model="none")}

    def check_any_journeys(self, query):
        """Optimal journeys are short, so some of the longest are priced too."""
        journeys = [journey for journey in all_journeys(self.timetable, query) if journey.rides]
        journeys = self.rng.sample(journeys, min(len(journeys), 20))
        for journey in sorted(journeys, key=lambda journey: -len(journey.rides))[:4]:
            assert price_in_database(self.db, self.feed.name, journey.rides,
                                     **self.pricing) == self.price(journey.rides), journey

    def check_explanations(self, query):
        for price, total, complete in self.db.run(f"""
                SELECT j.price, sum(e.amount), count(*) = count(e.amount)
                FROM {call_of(self.db, self.feed.name, query, **self.pricing)} WITH ORDINALITY j,
                     cfare.explain_fare(legs => j.legs
                                        {named(self.db, feed=self.feed.name, **self.pricing)}) e
                GROUP BY j.ordinality, j.price"""):
            assert price == (total if complete else None)

    def check_order_of_queries(self, query):
        """Within one statement a fare keeps what it has interned, which must change no leg."""
        arguments = named(self.db, feed=self.feed.name, origin=query.origin,
                          depart=timestamp(query.time), **self.pricing)
        stops = self.feed.column("stops", "stop_id")
        onward, back = (set(self.db.run(
            f"""SELECT stop, legs::text, tickets::text FROM unnest(%s) stop,
                cfare.journeys(destination => stop, max_duration => '3 hours' {arguments})""",
            order)) for order in (stops, stops[::-1]))
        assert onward == back

    def check_matrix(self, query):
        """One row, searched forward or backward, against the single queries."""
        stops = self.feed.column("stops", "stop_id")
        one, many = ("destination", "origin") if query.arriving else ("origin", "destination")
        arguments = named(
            self.db, feed=self.feed.name, **{one + "s": [getattr(query, one)], many + "s": stops},
            **{"arrive_by" if query.arriving else "depart": timestamp(query.time)},
            max_trips=query.max_trips, max_duration=interval(query.max_duration), **self.pricing)
        time = "departure" if query.arriving else "arrival"
        cells = self.db.run(f"""
            SELECT {many}, extract(epoch FROM {time})::bigint, trips, price
            FROM cfare.fare_matrix{"_arriving" if query.arriving else ""}({arguments[2:]})""")
        assert set(cells) == {
            (stop, getattr(row, time), row.trips, row.price) for stop in stops
            for row in search(self.db, self.feed.name, query.but(**{many: stop}), **self.pricing)}


def check_seed(db, version, seed, census):
    case = FareCase(db, version, seed)
    for query in case.queries:
        found = case.check_search(query)
        census.record(found)
        db.run("SELECT cfare.reset_search_stats()")
        search(db, case.feed.name, query, **case.pricing)
        census["later runs"] += db.value("SELECT second_searches FROM cfare.search_stats()") > 0
        census["priced"] += any(row.price is not None and row.trips > 1 for row, _ in found)
        case.check_optima_without_fares(query, found)
        case.check_any_journeys(query)
        case.check_explanations(query)
    query = case.queries[1]
    case.check_order_of_queries(query)
    arriving = query.but(arriving=True, time=query.latest)
    for variant in (arriving, query.but(within=1800)):
        case.check_search(variant)
    for variant in (arriving, query):
        case.check_matrix(variant)


@pytest.mark.parametrize("version", VERSIONS)
def test_search_equals_brute_force(db, version):
    census = Census()
    for seed in seeds(10):
        try:
            check_seed(db, version, seed, census)
        except AssertionError as error:
            raise AssertionError(f"SEEDS={seed}: {error}") from error
    census.require({"priced": 0.2, "slower but cheaper": 0.05, "three trips": 0.05,
                    "later runs": 0.01})
