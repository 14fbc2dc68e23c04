"""travel_matrix and accessibility against journeys_between, minute by minute, on random cases."""
import collections
import datetime
import decimal
import math
import random

import pytest

from twin.cases import Case
from twin.compare import interval, named, pruning_settings, seeds, switched_off, timestamp
from twin.fare_cases import FareCase, OfferCase
from twin.random_models import SHAPES
from twin.streets import lines_query, points_query, random_lines

NEVER = datetime.timedelta.max


def tariff_case(db, kind, seed):
    """A loaded feed, and the arguments that price it."""
    if kind in ("v1", "v2"):
        case = FareCase(db, kind, seed)
    elif kind == "offers":
        case = OfferCase(db, ("network", "graph", "gtfs_v2")[seed % 3], seed)
    else:
        case = Case(db, "matrix", seed, kind)
        return case.feed, {"model": case.model}
    return case.feed, case.pricing


class Study:
    def __init__(self, db, kind, seed):
        self.db, self.rng = db, random.Random(f"{kind} {seed}")
        rng = self.rng
        self.feed, pricing = tariff_case(db, kind, seed)
        if rng.random() < 0.8:
            db.run("SELECT cfare.import_streets(%s, %s)", self.feed.name,
                   lines_query(random_lines(rng)))
        stops = rng.sample(self.feed.tables["stops"], 4)
        self.points = points_query(
            (stop["stop_lon"] + rng.choice((0, rng.uniform(-.001, .001))), stop["stop_lat"])
            for stop in stops)
        self.depart = timestamp(self.feed.busy_from + rng.randint(-900, 1500)
                                + rng.choice((0, 0, 0, 0.25)))
        self.window = rng.choice((0, 601, 1200, 1500, 4000))
        self.minutes = max(math.ceil(self.window / 60), 1)
        self.longest = rng.choice((1200, 2700, 5400, 9000, 93600 if self.minutes < 15 else 3600))
        self.arguments = named(
            db, feed=self.feed.name, max_trips=rng.choice((1, 2, 3, 4, 7)),
            max_walk=rng.choice((0, 200, 350, 600)), modes=rng.choice((None, None, None, [0, 3])),
            min_change=rng.choice((None, None, None, "2 min")), **pricing)[2:]

    def journeys(self):
        """By pair and minute: (duration, price, trips) of each."""
        found = collections.defaultdict(lambda: [[] for _ in range(self.minutes)])
        for a, b, minute, *journey in self.db.run(f"""
                SELECT a.id::text, b.id::text, minute, arrival - start, price, trips
                FROM ({self.points}) a, ({self.points}) b, generate_series(0, %s) AS minute,
                     LATERAL (SELECT %s + minute * interval '1 minute') AS s (start),
                     cfare.journeys_between({self.arguments}, origin => a.geom, depart => start,
                                            destination => b.geom, max_duration => %s)""",
                                                  self.minutes - 1, self.depart,
                                                  interval(self.longest)):
            found[a, b][minute].append(journey)
        return found

    def call(self, function, limits, more):
        return self.db.run(f"""
            SELECT * FROM cfare.{function}({self.arguments}, origins => %s, depart => %s,
                depart_within => %s, max_prices => %s::numeric[],
                percentiles => ARRAY(SELECT generate_series(0, 100)){named(self.db, **more)})""",
                           self.points, self.depart, interval(self.window), limits)

    def matrix(self, limits):
        rows = self.call("travel_matrix", limits,
                         {"destinations": self.points, "max_duration": interval(self.longest)})
        assert len({row[:3] for row in rows}) == len(rows)
        return {row[:3]: [NEVER if time is None else time for time in row[3]] for row in rows}

    def expected(self, journeys, limits):
        """Every minute's duration is some percentile, since there are fewer than 100 minutes."""
        ranks = self.db.value("""
            SELECT percentile_disc(ARRAY(SELECT generate_series(0, 100) / 100.0))
                   WITHIN GROUP (ORDER BY n) FROM generate_series(0, %s) n""", self.minutes - 1)
        cells = {(*pair, limit): sorted(
            min((time for time, price, _ in minute
                 if limit is None or price is not None and price <= limit), default=NEVER)
            for minute in minutes) for pair, minutes in journeys.items() for limit in limits}
        return {key: [times[rank] for rank in ranks]
                for key, times in cells.items() if times[0] != NEVER}

    def check_accessibility(self, expected, limits):
        budgets = [datetime.timedelta(seconds=self.longest // part) for part in (3, 1)]
        assert self.call("accessibility", limits,
                         {"opportunities": self.points, "max_durations": budgets}) == [
            (a, limit, budget, percentile,
             sum(2 ** int(b) for b in "0123"
                 if (a, b, limit) in expected and expected[a, b, limit][percentile] <= budget))
            for a in "0123" for limit in limits for budget in budgets for percentile in range(101)]

    def check(self, census):
        journeys = self.journeys()
        listed = [journey for minutes in journeys.values() for minute in minutes
                  for journey in minute]
        prices = sorted({price for _, price, _ in listed} - {None})
        limits = {*self.rng.sample(prices, min(len(prices), 4)), None, decimal.Decimal("-0.001")}
        limits = sorted(limits, key=str)
        expected = self.expected(journeys, limits)
        assert self.matrix(limits) == expected
        with switched_off(self.db, ["cfare.use_avx2", *pruning_settings(self.db)]):
            assert self.matrix(limits) == expected
        self.check_accessibility(expected, limits)
        census["changes"] += any(trips > 1 for _, _, trips in listed)
        census["slower within a price"] += any(
            times != expected[a, b, None] for (a, b, _), times in expected.items())


@pytest.mark.parametrize("kinds, count", [(["none"], 6), (SHAPES, 2), (["v1", "v2", "offers"], 6)],
                         ids=["no fares", "ticket graphs", "GTFS fares and offers"])
def test_the_matrix_equals_the_journeys_of_each_minute(db, kinds, count):
    census = collections.Counter()
    for kind in kinds:
        for seed in seeds(count):
            try:
                Study(db, kind, seed).check(census)
            except AssertionError as error:
                raise AssertionError(f"{kind}, SEEDS={seed}: {error}") from error
    assert census["changes"] > 0
    assert census["slower within a price"] > 1 or kinds == ["none"]
