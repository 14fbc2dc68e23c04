"""Tariffs under a policy by trying every price list and partition, in exact fractions."""
import dataclasses
import functools
import itertools
import math
import typing
from fractions import Fraction

from twin import tariffs

# The highest price tried, in steps. The random rows lose their last rider below it.
TOP = 19


class Row(typing.NamedTuple):
    passengers: Fraction
    reference_price: Fraction
    path: tuple
    distance: Fraction
    elasticity: Fraction


class Outcome(typing.NamedTuple):
    deviation: Fraction
    revenue: Fraction
    passengers: Fraction
    over: Fraction


@dataclasses.dataclass(frozen=True)
class Policy:
    step: Fraction
    objective: str
    min_revenue: Fraction = None
    max_rise: Fraction = None
    exempt: Fraction = 0

    def outcome(self, row, price):
        change = row.elasticity and row.elasticity * (Fraction(price) / row.reference_price - 1)
        riders = row.passengers * max(0, 1 + change)
        over = self.max_rise is not None and price > row.reference_price * (1 + self.max_rise)
        return Outcome(row.passengers * abs(price - row.reference_price), riders * price, riders,
                       row.passengers * over)

    def total(self, rows, prices):
        return add(map(self.outcome, rows, prices))

    def cost(self, outcome):
        value = getattr(outcome, self.objective)
        return value if self.objective == "deviation" else -value

    def within_rise(self, rows, outcomes):
        allowed = self.exempt * sum(row.passengers for row in rows)
        return [outcome for outcome in outcomes if outcome.over <= allowed]

    def allowed(self, rows, outcomes):
        target = (self.min_revenue or 0) * today(rows)
        return [one for one in self.within_rise(rows, outcomes) if one.revenue >= target]


def add(outcomes):
    return Outcome(*map(sum, zip((0, 0, 0, 0), *outcomes)))


def today(rows):
    return sum(row.passengers * row.reference_price for row in rows)


def line_prices(rows, step, base, rate):
    return [step * math.floor((base + rate * row.distance) / step + Fraction(1, 2)) for row in rows]


def list_prices(rows, zone_of, counting, prices):
    return [tariffs.price_of(prices, tariffs.count_zones(row.path, zone_of, counting))
            for row in rows]


def sums(policy, rows, groups, choices):
    """The outcomes when each group of rows pays the steps that a choice gives it.

    They are added up as whole multiples of one small fraction, which is many times quicker.
    """
    tables = [{steps: policy.total(group, itertools.repeat(steps * policy.step))
               for steps in {choice[k] for choice in choices}} for k, group in enumerate(groups)]
    unit = math.lcm(*(Fraction(value).denominator
                      for table in tables for outcome in table.values() for value in outcome))
    tables = [{steps: tuple(int(value * unit) for value in outcome)
               for steps, outcome in table.items()} for table in tables]
    totals = {tuple(map(sum, zip(*map(dict.get, tables, choice)))) for choice in choices}

    # Of these, the one that each question about the policy can pick.
    allowed = math.floor(policy.exempt * sum(row.passengers for row in rows) * unit)
    target = math.ceil((policy.min_revenue or 0) * today(rows) * unit)
    picks = {min(among, key=lambda total: sign * total[column])
             for rise in (allowed, math.inf) for revenue in (target, 0)
             if (among := [total for total in totals if total[3] <= rise and total[1] >= revenue])
             for column, sign in ((0, 1), (1, -1), (2, -1))}
    return [Outcome(*(Fraction(value, unit) for value in total)) for total in picks]


def line_outcomes(policy, rows, rates, top=TOP):
    offsets = {tuple(int(price / policy.step) for price in line_prices(rows, policy.step, 0, rate))
               for rate in rates}
    return sums(policy, rows, [[row] for row in rows],
                [[base + steps for steps in offset] for offset in offsets
                 for base in range(top + 1)])


@functools.cache
def price_lists(length, rules, top):
    counting, no_elongation, no_stopover = rules
    splits = tariffs.splits(length, counting) if no_stopover else []
    tried = [*range(TOP), top]
    lists = (itertools.combinations_with_replacement(tried, length) if no_elongation
             else itertools.product(tried, repeat=length))
    return [prices for prices in lists
            if all(prices[k - 1] <= prices[i - 1] + prices[j - 1] for k, i, j in splits)]


def zone_outcomes(policy, rows, zonings, rules, top=TOP):
    outcomes = []
    for counts in {tuple(tariffs.count_zones(row.path, zone_of, rules[0]) for row in rows)
                   for zone_of in zonings}:
        groups = [[row for row, count in zip(rows, counts) if count == zones]
                  for zones in range(1, max(counts) + 1)]
        outcomes += sums(policy, rows, groups, price_lists(len(groups), rules, top))
    return outcomes


def zonings(edges, max_zones, connected):
    stops = sorted({stop for edge in edges for stop in edge})
    return [zone_of for zone_of in tariffs.partitions(stops, max_zones)
            if not connected or tariffs.zones_connected(zone_of, edges)]


def random_policy(random, objective):
    max_rise = random.choice((None, 0, Fraction(1, 4), Fraction(1, 2), 1))
    targets = [Fraction(n, 20) for n in (11, 14, 16, 18, 20, 22)]
    return Policy(step=random.choice((Fraction(1, 2), Fraction(1, 20), 1)), objective=objective,
                  min_revenue=random.choice((None, *targets)),
                  max_rise=max_rise, exempt=random.choice((0, 0, Fraction(1, 5), Fraction(1, 2))))


def random_demand(random, policy, edges, count, most_stops):
    """Reference prices are off the steps as often as on them, and grow with the path."""
    elasticities = random.choice(((0,), (-1,), (Fraction(-1, 2),), (Fraction(-1, 2), -2),
                                  (0, Fraction(-3, 4))))
    parts = random.choice((1, 4, 100))
    rows = []
    for _ in range(count):
        path = tariffs.random_walk(random, edges, most_stops, simple=False)
        steps = Fraction(random.randint(parts, parts * min(6, 1 + 2 ** len(path) // 3)), parts)
        rows.append(Row(Fraction(random.randint(1, 8), 2), steps * policy.step, path,
                        Fraction(random.choice((0, 2, 3, 5, 6, 9, 14)), 2),
                        Fraction(random.choice(elasticities))))
    return rows
