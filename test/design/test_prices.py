"""Flat, distance and zone prices, and the checks of tariffs, against enumeration."""
import itertools
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from twin import tariffs as twin
from twin.tariffs import path_violations

DISTANCES = "passengers, reference_price, distance"
COUNTINGS = ("single", "multiple")
ROUNDING = Fraction(1, 10 ** 8)


def random_points(random, count):
    """Few distinct values, so that ties and points on one line are common."""
    spread, slope = random.choice((3, 6, 1000)), random.choice((-1, 0, 1, 2))
    base = random.randint(-spread, 2 * spread)
    return [(Fraction(random.randint(0 if number else 1, 6), 2),
             Fraction(max(0, base + slope * distance + random.randint(0, spread // 2)), 10),
             Fraction(distance, 4))
            for number in range(count) for distance in [random.randint(0, spread)]]


def test_flat_and_the_aggregate(db):
    random = Random(1)
    for _ in range(150):
        rows = random_points(random, random.randint(1, 9))
        costs = {price: twin.line_deviation(rows, price, 0) for _, price, _ in rows}
        best = [price for price in costs if costs[price] == min(costs.values())]
        demand = twin.query(rows, DISTANCES)
        assert db.run("SELECT * FROM cfare.design_flat(%s)", demand) == [
            (min(best), min(best), max(best), min(costs.values()))], rows
        assert db.run(f"""SELECT cfare.weighted_median(reference_price, passengers),
                                 cfare.weighted_median(reference_price, passengers::float8)
                          FROM ({demand}) d""") == [(min(best), min(best))], rows


def test_distance(db):
    random = Random(2)
    for _ in range(400):
        rows = random_points(random, random.randint(1, 12))
        (base, rate, deviation), = db.run("SELECT * FROM cfare.design_distance(%s)",
                                          twin.query(rows, DISTANCES))
        best = twin.least_line_deviation(rows)
        assert base >= 0 and rate >= 0
        assert abs(Fraction(deviation) - best) < 1e-18, rows
        assert abs(twin.line_deviation(rows, base, rate) - best) < 1e-15, rows


@pytest.mark.parametrize("seed", range(4))
def test_many_rows_give_what_their_sums_give(db, seed):
    """Long input takes other ways, through samples."""
    rows = random_points(Random(seed), 25)
    few = twin.query(rows, DISTANCES)
    many = f"""SELECT passengers / 400 AS passengers, reference_price, distance
               FROM ({few}) d, generate_series(1, 400) i ORDER BY hashfloat8(i * (distance + 1))"""
    deviation = db.value("SELECT deviation FROM cfare.design_distance(%s)", many)
    assert abs(Fraction(deviation) - twin.least_line_deviation(rows)) < 1e-18
    flat = "SELECT * FROM cfare.design_flat(%s)"
    assert db.run(flat, many) == db.run(flat, few)


def on_a_line(counted_rows):
    """Demand and zones in which each row has its count."""
    return (twin.query([(weight, price, tuple(range(zones)))
                        for weight, price, zones in counted_rows]),
            "SELECT i AS stop_id, i AS zone FROM generate_series(0, 20) i")


@pytest.mark.parametrize("counting, no_elongation, no_stopover",
                         itertools.product(COUNTINGS, (False, True), (False, True)))
def test_prices(db, counting, no_elongation, no_stopover):
    random = Random(3)
    constrained = 0
    for case in range(14 if no_stopover else 60):
        most = 4 + (case < 2) if no_stopover else 6
        rows = tuple((random.randint(1, 5), random.randint(0, 3) * random.choice((1, zones ** 2)),
                      zones) for zones in [*range(2, most + 1), random.randint(1, most)]
                     if no_stopover or zones == most or random.random() < 0.8)
        if not no_stopover:
            rows += tuple((random.randint(0, 5), random.randint(0, 3), random.randint(1, most))
                          for _ in range(4))
        (prices, deviation), = db.run("SELECT * FROM cfare.design_prices(%s, %s, %s, %s, %s)",
                                      *on_a_line(rows), counting, no_elongation, no_stopover)
        best = twin.least_deviation(rows, counting, no_elongation, no_stopover)
        assert twin.keeps_rules(prices, counting, no_elongation, no_stopover), rows
        assert deviation == twin.deviation(rows, prices)
        assert 0 <= Fraction(deviation) - best <= (ROUNDING if no_stopover else 0), rows
        constrained += best > twin.least_deviation(rows, counting, no_elongation, False)
    assert constrained >= 5 or not no_stopover


def test_no_stopover_with_many_prices(db):
    """The program starts with chords. With three counts, the optimum has price 3 = 2 * price 2."""
    random = Random(4)
    rows = [(random.randint(1, 9), random.randint(0, 5000) * (1 if zones == 2 else 4), zones)
            for zones in (2, 3) * 400]
    best = min(sum(weight * abs(2 * price - (zones - 1) * twice) for weight, price, zones in rows)
               for twice in {price * (4 - zones) for _, price, zones in rows})
    assert 2 * db.value("SELECT deviation FROM cfare.design_prices(%s, %s, no_stopover => true)",
                        *on_a_line(rows)) == best


def random_tariff(random):
    edges = twin.random_edges(random, 7, 3)
    return (edges, twin.random_rows(random, edges, 6, 8),
            {stop: random.randrange(4) for stop in range(7)},
            [Decimal(random.choice((1, 2, 3, 9, 20))) / 4 for _ in range(random.randint(1, 5))])


@pytest.mark.parametrize("counting", COUNTINGS)
def test_evaluation(db, counting):
    random = Random(5)
    for _ in range(40):
        edges, rows, zone_of, prices = random_tariff(random)
        arguments = twin.query(rows), twin.zones_query(zone_of), prices, counting
        paid = [(weight, price, zones, twin.price_of(prices, zones))
                for weight, price, zones in twin.counted(rows, zone_of, counting)]
        assert db.run("SELECT * FROM cfare.evaluate_zones(%s, %s, %s, %s)", *arguments) == [
            (seq, zones, new, weight * abs(new - old))
            for seq, (weight, old, zones, new) in enumerate(paid, 1)]

        changes = [(weight, new - old) for weight, old, _, new in paid if weight]
        assert db.run("SELECT * FROM cfare.summarize_zones(%s, %s, %s, %s)", *arguments) == [(
            sum(weight for weight, _ in changes),
            sum(weight * abs(change) for weight, change in changes),
            sum(weight * new for weight, _, _, new in paid),
            sum(weight * old for weight, old, _, _ in paid),
            sum(weight for weight, change in changes if change > 0),
            sum(weight for weight, change in changes if change < 0),
            sum(weight for weight, change in changes if change == 0),
            max(0, *(change for _, change in changes)),
            max(0, *(-change for _, change in changes)))]

        members = {str(zone): {stop for stop in zone_of if zone_of[stop] == zone}
                   for zone in zone_of.values()}
        assert db.run("SELECT * FROM cfare.zone_connectivity(NULL, %s, %s)", arguments[1],
                      twin.edges_query(edges)) == [
            (zone, len(stops), twin.components(stops, edges), twin.components(stops, edges) == 1)
            for zone, stops in members.items()]


@pytest.mark.parametrize("counting", COUNTINGS)
def test_check_prices(db, counting):
    random = Random(6)
    for _ in range(150):
        prices = [random.choice((0, 1, 2, 3, 5, 9)) for _ in range(random.randint(1, 6))]
        found = db.run("SELECT * FROM cfare.check_prices(%s, %s)", prices, counting)
        for _, zones, price, witness, witness_price, saving in found:
            assert price == twin.price_of(prices, zones) == witness_price + saving
            assert witness_price == sum(twin.price_of(prices, k) for k in witness)
        expected = {("no_elongation", k): prices[k - 1] - min(prices[k:])
                    for k in range(1, len(prices))}
        for k, i, j in twin.splits(len(prices) if counting == "single" else 12, counting):
            saving = twin.price_of(prices, k) - twin.price_of(prices, i) - twin.price_of(prices, j)
            expected["no_stopover", k] = max(saving, expected.get(("no_stopover", k), 0))
        assert {row[:2]: row[-1] for row in found} == {
            key: saving for key, saving in expected.items() if saving > 0}, prices
        assert twin.keeps_rules(prices, counting, True, True) == (not found)


@pytest.mark.parametrize("counting", COUNTINGS)
def test_check_paths(db, counting):
    random = Random(7)
    seen = set()
    for _ in range(60):
        _, rows, zone_of, prices = random_tariff(random)
        expected = [(seq, *violation) for seq, (_, _, path) in enumerate(rows, 1)
                    for violation in path_violations(path, lambda i, j: twin.price_of(
                        prices, twin.count_zones(path[i:j + 1], zone_of, counting)))]
        found = db.run("""SELECT seq, property, from_stop_id, to_stop_id, saving
                          FROM cfare.check_paths(%s, %s, %s, %s)""",
                       twin.query(rows), twin.zones_query(zone_of), prices, counting)
        assert sorted(found) == sorted(expected)
        seen |= {row[1] for row in found}
    assert seen == {"no_elongation", "no_stopover"}
