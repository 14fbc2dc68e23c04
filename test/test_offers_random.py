"""Random mixes of offers on every kind of regular fare against brute force."""
import decimal
import random

import psycopg2.extensions
import pytest

from test_gtfs_fares_random import FareCase
from twin.cases import Census
from twin.compare import interval, named, seeds, timestamp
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

GTFS = {"gtfs_v1": (add_v1_tariff, V1Pricer), "gtfs_v2": (add_v2_tariff, V2Pricer)}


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


def check_seed(db, kind, seed, census):
    case = OfferCase(db, kind, seed)
    for query in case.queries:
        found = case.check_search(query)
        tickets = {ticket for row, _ in found for ticket in row.tickets or ()}
        census.record(found)
        census["offer"] += any(offer["offer"] in tickets for offer in case.offers)
        census["fixed price"] += case.check_fixed_price(query)
        case.check_any_journeys(query)
        case.check_explanations(query)
    query = case.rng.choice(case.queries[1:3])
    arriving = query.but(arriving=True, time=query.latest)
    for variant in (arriving, query.but(within=2400), arriving.but(within=query.max_duration // 2)):
        case.check_search(variant)
    for variant in (arriving, query):
        case.check_matrix(variant)


@pytest.mark.parametrize("kind, count", [("network", 16), ("beeline", 7), ("none", 7),
                                         ("graph", 8), ("gtfs_v1", 7), ("gtfs_v2", 7)])
def test_offers_equal_brute_force(db, kind, count):
    census = Census()
    for seed in seeds(count):
        try:
            check_seed(db, kind, seed, census)
        except AssertionError as error:
            raise AssertionError(f"SEEDS={seed}: {error}") from error
    census.require({"offer": 0.1, "fixed price": 0.05, "several points": 0.05})
