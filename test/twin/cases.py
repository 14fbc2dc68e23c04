"""Random feeds, models and queries in the database, and a census of what they exercised."""
import collections
import functools
import itertools
import os
import random

from twin.compare import compare, pruning_settings
from twin.feeds import load
from twin.random_feeds import random_feed, random_queries
from twin.random_models import random_model
from twin.tickets import TicketPricer, load_model
from twin.timetable import Timetable


class Case:
    """One seed's feed, with a ticket graph of the given shape or, for 'none', without fares."""

    def __init__(self, db, topic, seed, shape, make_feed=random_feed):
        self.db = db
        self.seed = f"{topic} {shape} {seed}"
        self.rng = random.Random(self.seed)
        self.feed = make_feed(self.seed, f"{topic}_{shape}_{seed}", imported=seed % 3 == 2)
        self.timetable = Timetable(self.feed)
        load(db, self.feed)
        self.model, self.price = "none", None
        if shape != "none":
            model = random_model(self.timetable, self.seed, shape)
            load_model(db, model)
            self.model, self.price = model.name, TicketPricer(model, self.timetable)

    def queries(self, **counts):
        return random_queries(self.feed, self.seed, **counts)

    @functools.cached_property
    def settings(self):
        return pruning_settings(self.db)

    def compare(self, query):
        """Compare with all pruning, with none, and with a random part of it."""
        some = self.rng.sample(self.settings, self.rng.randint(1, len(self.settings) - 1))
        return compare(self.db, self.timetable, query, self.price, (self.settings, some),
                       model=self.model)


class Census(collections.Counter):
    """Counts the results that have each trait, so that a test can show it was not trivial."""

    def record(self, found):
        rows = [row for row, _ in found]
        legs = [leg for row in rows for leg in row.legs]
        changes = [pair for row in rows for pair in itertools.pairwise(row.legs)]
        self.update(trait for trait, holds in {
            "queries": True,
            "several points": len(rows) > 1,
            "three trips": any(row.trips >= 3 for row in rows),
            "seated": any(leg.seated for leg in legs),
            "walk between rides": any(not leg.trip_id for row in rows for leg in row.legs[1:-1]),
            "change without slack": any(a.arrival == b.departure and a.trip_id and b.trip_id
                                        and not b.seated for a, b in changes),
            "slower but cheaper": any(a.arrival <= b.arrival and a.trips <= b.trips
                                      and None not in (a.price, b.price) and b.price < a.price
                                      for a, b in itertools.permutations(rows, 2)),
        }.items() if holds)

    def require(self, shares):
        """Each trait must have come up in its share of the queries."""
        if "SEEDS" not in os.environ or self["queries"] >= 40:  # a few chosen seeds may lack one
            assert self["queries"] > 0
            for trait, share in shares.items():
                assert self[trait] >= share * self["queries"], (trait, dict(self))
