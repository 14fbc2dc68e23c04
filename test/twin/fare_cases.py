"""Random feeds under random GTFS tariffs or offers, and the checks of each against its twin."""
import collections
import decimal
import random

import psycopg2.extensions

from twin.compare import (call_of, compare, interval, named, price_in_database, pruning_settings,
                          search, sql_legs, timestamp)
from twin.feeds import load
from twin.gtfs_fares_random import add_v1_tariff, add_v2_tariff
from twin.gtfs_fares_v1 import V1Pricer
from twin.gtfs_fares_v2 import V2Pricer
from twin.journeys import all_journeys
from twin.legs import journey_of, parse_legs
from twin.offers import OfferPricer, load_tariff
from twin.offers_random import OfferMaker
from twin.random_feeds import random_feed, random_queries
from twin.random_models import random_model
from twin.tickets import TicketPricer, load_model
from twin.timetable import Timetable

VERSIONS = {"v1": (add_v1_tariff, V1Pricer), "v2": (add_v2_tariff, V2Pricer)}
GTFS = {f"gtfs_{version}": tariff for version, tariff in VERSIONS.items()}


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

    def check_rare_rules(self, query):
        """Prices and explains a few journeys for each rule that is at work in some; gives those."""
        journeys = [journey.rides for journey in all_journeys(self.timetable, query)]
        by_rule = collections.defaultdict(list)
        for rides in self.rng.sample(journeys, min(len(journeys), 150)):
            for rule in self.price.rules_at_work(rides):
                by_rule[rule].append(rides)
        for rides in (rides for chosen in by_rule.values() for rides in chosen[:2]):
            explained = self.db.run(
                f"""SELECT amount, total FROM cfare.explain_fare(legs => %s::cfare.leg[]
                    {named(self.db, feed=self.feed.name, **self.pricing)})""", sql_legs(rides))
            amounts = [amount for amount, _ in explained]
            assert (explained[0][1] == self.price(rides)
                    == (None if None in amounts else sum(amounts))), rides
        return list(by_rule)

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


class OfferCase(FareCase):
    def __init__(self, db, kind, seed, make_feed=random_feed):
        self.db, self.rng = db, random.Random(seed)
        self.feed = make_feed(f"offers {kind} {seed}", f"{kind}_{seed}")
        rider = (GTFS[kind][0](self.feed, seed) or {}) if kind in GTFS else {}
        self.timetable = Timetable(self.feed)
        self.queries = list(random_queries(self.feed, seed))
        load(db, self.feed)

        maker = OfferMaker(f"offers_{kind}_{seed}", self.timetable, f"{kind} {seed}")
        base = self.add_regular_fare(maker, kind, seed, rider)
        maker.add_offers([(query.origin, query.destination) for query in self.queries])
        load_tariff(db, maker.tariff, self.feed.name)
        party = maker.party()
        self.offers = maker.tariff.tables["offers"]
        self.price = OfferPricer(maker.tariff, self.timetable, party, base)
        self.pricing = {"model": maker.tariff.name, **rider, "party": psycopg2.extensions.AsIs(
            f"cfare.party({named(db, **party)[2:]})")}

    def add_regular_fare(self, maker, kind, seed, rider):
        """Gives the pricer of the regular fare, if it is one of another kind."""
        tariff, base, settings = maker.tariff, None, {}
        if kind == "graph":
            model = random_model(self.timetable, seed)
            load_model(self.db, model)
            base = TicketPricer(model, self.timetable)
            if seed % 2:
                tariff.name = model.name
                return base
            settings = {"base_model": model.name}
        elif kind in GTFS:
            base, settings = GTFS[kind][1](self.timetable, **rider), {"base_model": kind}
        elif kind == "none":
            settings = {"base_model": "none"}
        else:
            maker.add_distance_fares()
            settings = {"distance": kind}
        tariff.add("models", currency=None)
        tariff.add("regular_fares", **settings, **maker.maybe(0.3, round_to=decimal.Decimal("0.1")))
        return base

    def check_fixed_price(self, query):
        """Gives whether there is a journey at a fixed price."""
        name = self.rng.choice([None, *(row["offer"] for row in self.offers if "price" in row)])
        expected = min(((journey.arrival, journey.trips, price)
                        for journey in all_journeys(self.timetable, query) if journey.rides
                        for price in [self.price.fixed_price(journey.rides, name)]
                        if price is not None), default=None)
        arguments = named(
            self.db, feed=self.feed.name, origin=query.origin, destination=query.destination,
            depart=timestamp(query.time), max_trips=query.max_trips, offer=name,
            max_duration=interval(query.max_duration), model=self.pricing["model"],
            party=self.pricing["party"])
        found = [(journey_of(self.timetable, query, parse_legs(legs)), price) for price, legs
                 in self.db.run(f"""SELECT price, to_jsonb(legs)
                                    FROM cfare.fixed_price_journey({arguments[2:]})""")]
        assert [(journey.arrival, journey.trips, price) for journey, price in found] == (
            [expected] if expected else [])
        assert all(self.price.fixed_price(journey.rides, name) == price for journey, price in found)
        return bool(found)
