"""Tariffs under a policy against every price list and partition, and on real demand."""
import dataclasses
import itertools
import math
import re
from decimal import Decimal
from fractions import Fraction
from random import Random

import psycopg2
import pytest

from support import tariff_demand
from twin import policies, tariffs
from twin.cases import Census
from twin.compare import seeds
from twin.policies import TOP, Policy, Row

OBJECTIVES = ("deviation", "passengers", "revenue")
PRINTED = Fraction(1, 10 ** 12)
SHARES = {"solved": 0.4, "min_revenue binds": 0.04, "max_rise binds": 0.1, "exempt is used": 0.04,
          "min_revenue fails alone": 0.03, "min_revenue fails with max_rise": 0.03}


def call(db, rows, kind, policy, function="design_tariff", **arguments):
    arguments = {name: Decimal(tariffs.literal(value)) if isinstance(value, Fraction) else value
                 for name, value in {**dataclasses.asdict(policy), **arguments}.items()
                 if value is not None}
    named = "".join(f", {name} => %s" for name in arguments)
    with db.connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM cfare.{function}(%s, %s{named})",
                       (tariffs.query(rows, ", ".join(Row._fields)), kind, *arguments.values()))
        return [dict(zip((column.name for column in cursor.description), row)) for row in cursor]


def prices_under(design, rows, policy, counting="single"):
    if design["base"] is not None:
        assert Fraction(design["base"]) % policy.step == 0
        return policies.line_prices(rows, policy.step, Fraction(design["base"]),
                                    Fraction(design["rate"]))
    assert all(Fraction(price) % policy.step == 0 for price in design["price_list"])
    if design["stop_ids"] is None:
        (price,) = design["price_list"]
        return [Fraction(price)] * len(rows)
    return policies.list_prices(rows, zones_of(design), counting, design["price_list"])


def zones_of(design):
    return dict(zip(map(int, design["stop_ids"]), design["zone_numbers"]))


def check_claims(design, rows, policy, counting):
    """The result's figures are those of its prices, which keep the rules."""
    outcome = policy.total(rows, prices_under(design, rows, policy, counting))
    assert policy.allowed(rows, [outcome])
    for measure in OBJECTIVES:
        assert abs(Fraction(design[measure]) - getattr(outcome, measure)) <= PRINTED
    return outcome


def check_refusal(error, rows, policy, outcomes, census):
    if "no maximum" in error.diag.message_primary:
        # Within the rules, revenue goes on growing when the brute force may try higher prices.
        lower, higher = (max(one.revenue for one in policy.within_rise(rows, outcomes(top)))
                         for top in (TOP, 3 * TOP))
        assert policy.objective == "revenue" and higher > lower
        census["revenue without end"] += 1
        return
    assert error.pgcode == "22023" and "keeps min_revenue" in error.diag.message_primary, error
    tried = outcomes(TOP)
    assert not policy.allowed(rows, tried)
    share = max(one.revenue for one in policy.within_rise(rows, tried)) / policies.today(rows)
    said = re.search(r"rules is ([\d.]+) of today", error.diag.message_detail)[1]
    assert Fraction(said) == Fraction(math.floor(share * 10000), 10000)
    blames_rise = "max_rise" in error.diag.message_primary
    assert blames_rise == (any(row.elasticity == 0 for row in rows) or bool(
        dataclasses.replace(policy, max_rise=None, exempt=1).allowed(rows, tried)))
    census["min_revenue fails with max_rise" if blames_rise else "min_revenue fails alone"] += 1


def compare(db, census, rows, kind, policy, outcomes, **arguments):
    """`outcomes` tries all tariffs up to so many steps. Returns the design, if there is one."""
    census["queries"] += 1
    try:
        design, = call(db, rows, kind, policy, **arguments)
    except psycopg2.Error as error:
        check_refusal(error, rows, policy, outcomes, census)
        return None
    found = check_claims(design, rows, policy, arguments.get("counting"))
    assert design["optimal"] and design["bound"] == design[policy.objective]
    tried = outcomes(TOP)
    best = min(map(policy.cost, policy.allowed(rows, tried)), default=math.inf)
    if max(design["price_list"] or [design["base"], design["rate"]]) <= TOP * policy.step:
        assert policy.cost(found) == best
    else:
        assert policy.cost(found) <= best and any(row.elasticity == 0 for row in rows)
    census["solved"] += 1
    census["exempt is used"] += found.over > 0
    for rule, lifted in ("min_revenue", {"min_revenue": None}), ("max_rise", {"exempt": 1}):
        free = dataclasses.replace(policy, **lifted)
        census[f"{rule} binds"] += any(policy.cost(one) < best for one in free.allowed(rows, tried))
    return design


def cases(topic, count):
    for seed, objective in itertools.product(seeds(count), OBJECTIVES):
        random = Random(f"{topic} {seed} {objective}")
        print(topic, seed, objective)
        yield random, policies.random_policy(random, objective)


def random_rules(random):
    return {"counting": random.choice(("single", "multiple")),
            "no_elongation": random.random() < 0.7, "no_stopover": random.random() < 0.4}


@pytest.mark.parametrize("kind", ("flat", "distance"))
def test_lines_equal_brute_force(db, kind):
    census = Census()
    for random, policy in cases(kind, 40):
        rows = policies.random_demand(random, policy, [(0, 1), (1, 2)], 5, 4)
        rate_step = policy.step * random.choice((Fraction(1, 2), Fraction(1, 4), 1))

        def outcomes(top):
            rates = range(int(top * policy.step / rate_step) + 1 if kind == "distance" else 1)
            return policies.line_outcomes(policy, rows, [n * rate_step for n in rates], top)

        design = compare(db, census, rows, kind, policy, outcomes, rate_step=rate_step)
        assert design is None or Fraction(design["rate"] or 0) % rate_step == 0
    census.require({**SHARES, "exempt is used": 0.02})


def test_given_zones_equal_brute_force(db):
    census = Census()
    for random, policy in cases("given", 60):
        edges, rules = tariffs.random_edges(random, 6, 1), random_rules(random)
        rows = policies.random_demand(random, policy, edges, 7, 4 if rules["no_elongation"] else 3)
        zone_of = {stop: random.randint(3, 7) for stop in range(6)}
        design = compare(
            db, census, rows, "zones", policy,
            lambda top: policies.zone_outcomes(policy, rows, [zone_of], (*rules.values(),), top),
            zones=tariffs.zones_query(zone_of), **rules)
        if design:
            assert zones_of(design) == zone_of
            assert tariffs.keeps_rules(design["price_list"], *rules.values())
    census.require(SHARES)


def test_steep_prices_keep_no_stopover_as_in_the_brute_force(db):
    census, zone_of = Census(), {stop: stop for stop in range(4)}
    for random, policy in cases("steep", 6):
        policy = dataclasses.replace(policy, min_revenue=random.choice((None, Fraction(4, 5))))
        counting = random.choice(("single", "multiple"))
        rows = [Row(random.randint(1, 9), policy.step * random.randint(*steps), tuple(range(zones)),
                    0, Fraction(-1)) for zones, steps in random.sample(
                        [(1, (1, 2)), (2, (1, 2)), (2, (1, 3)), (3, (4, 7)), (4, (6, 9))], 4)]

        def outcomes(top, no_stopover=True):
            rules = counting, True, no_stopover
            return policies.zone_outcomes(policy, rows, [zone_of], rules, top)

        design = compare(db, census, rows, "zones", policy, outcomes, counting=counting,
                         zones=tariffs.zones_query(zone_of), no_stopover=True)
        if design:
            assert tariffs.keeps_rules(design["price_list"], counting, True, True)
            found = policy.cost(policy.total(rows, prices_under(design, rows, policy, counting)))
            census["no_stopover binds"] += any(
                policy.cost(one) < found for one in policy.allowed(rows, outcomes(TOP, False)))
    census.require({"no_stopover binds": 0.25})


@pytest.mark.parametrize("method", ("all", "ranges", "cuts", "boxes", "climb"))
def test_drawn_zones_equal_brute_force(db, method):
    """Local search finds the optimum of a small case at once, which would hide a wrong bound."""
    census = Census()
    db.run(f"SET cfare.zone_search = '{method}'")
    for random, policy in cases(method, 10):
        edges, rules = tariffs.random_edges(random, 5, random.randint(0, 1)), random_rules(random)
        rows = policies.random_demand(random, policy, edges, 6, 3)
        max_zones = random.randint(2, 3) if rules["no_elongation"] else 2
        connected = method == "cuts" or random.random() < 0.6
        if not rules["no_elongation"]:
            rules["counting"] = "single"
        zonings = policies.zonings(edges, max_zones, connected)
        design = compare(
            db, census, rows, "zones", policy,
            lambda top: policies.zone_outcomes(policy, rows, zonings, (*rules.values(),), top),
            max_zones=max_zones, connected=connected, edges=tariffs.edges_query(edges), **rules)
        if design:
            zone_of = zones_of(design)
            assert len(set(zone_of.values())) <= max_zones
            assert not connected or tariffs.zones_connected(zone_of, edges)
            assert tariffs.keeps_rules(design["price_list"], *rules.values())
    db.run("RESET cfare.zone_search")
    census.require({"solved": 0.4, "min_revenue binds": 0.02, "max_rise binds": 0.1})
    assert census["solved"] + census["revenue without end"] < census["queries"]


@pytest.mark.parametrize("kind, arguments", [
    ("flat", {}), ("zones", {"zones": "SELECT 0 AS stop_id, 1 AS zone"}),
    ("zones", {"max_zones": 1})])
def test_a_target_is_met_or_missed_by_less_than_floats_can_tell(db, kind, arguments):
    """Today these bring in 24. The most that they can bring in is no decimal fraction of it."""
    rows = [Row(4, 3, (0,), 0, -1), Row(2, 6, (0,), 0, -1)]
    policy = Policy(step=1, objective="passengers")
    best = max(policy.total(rows, [price] * 2).revenue for price in range(TOP)) / 24
    digits = math.floor(best * 10 ** 30)
    assert best * 10 ** 30 != digits
    design, = call(db, rows, kind, policy, min_revenue=Decimal(f"{digits}e-30"), **arguments)
    assert policy.total(rows, prices_under(design, rows, policy)).revenue == best * 24
    with pytest.raises(psycopg2.errors.InvalidParameterValue, match="keeps min_revenue"):
        call(db, rows, kind, policy, min_revenue=Decimal(f"{digits + 1}e-30"), **arguments)


def test_fractions_that_add_up_to_the_target_keep_it(db):
    """At the price 4 these bring in 8/3 + 16/3 + 1, and today 10."""
    rows = [Row(1, 3, (0,), 0, -1), Row(1, 6, (0,), 0, -1), Row(Fraction(1, 4), 4, (0,), 0, -1)]
    design, = call(db, rows, "flat", Policy(1, "passengers", Fraction(9, 10)))
    assert (design["price_list"], design["revenue"]) == ([4], 9)


def test_a_small_class_may_pay_far_more_than_any_reference_price(db):
    rows = [Row(100, 2, (0,), 0, 0), Row(1, 3, (0, 1), 0, 0)]
    policy = Policy(1, "deviation", min_revenue=2, max_rise=0, exempt=Fraction(1, 100))
    design, = call(db, rows, "zones", policy, zones=tariffs.zones_query({0: 1, 1: 2}))
    assert (design["price_list"], design["optimal"]) == ([2, 206], True)


def test_the_tradeoff_has_the_design_of_each_target(db):
    random, reached = Random("tradeoff"), set()
    edges = tariffs.random_edges(random, 5, 1)
    policy = Policy(Fraction(1, 20), "passengers")
    rows = [row._replace(elasticity=Fraction(-1, 2))
            for row in policies.random_demand(random, policy, edges, 9, 4)]
    targets = [Decimal(n) / 10 for n in (6, 8, 10, 13)]
    for kind, arguments in ("flat", {}), ("distance", {}), ("zones", {"max_zones": 3}):
        found = call(db, rows, kind, policy, "design_tradeoff", min_revenues=targets, **arguments)
        assert [row["min_revenue"] for row in found] == targets
        for row in found:
            assert row["optimal"] and row["reference_revenue"] == policies.today(rows)
            reached.add(row["revenue"] is not None)
            try:
                design, = call(db, rows, kind, policy, min_revenue=row["min_revenue"], **arguments)
                assert design.items() <= row.items()
            except psycopg2.errors.InvalidParameterValue:
                assert row["revenue"] is None
    assert reached == {True, False}


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_unfinished_search_says_so_and_its_bound_holds(db, objective):
    random = Random("unfinished")
    edges = tariffs.random_edges(random, 9, 3)
    policy = Policy(Fraction(1, 20), objective, min_revenue=Fraction(1, 2))
    rows = [row._replace(elasticity=Fraction(-1, 2))
            for row in policies.random_demand(random, policy, edges, 30, 5)]
    best, = call(db, rows, "zones", policy, max_zones=3)
    early, = call(db, rows, "zones", policy, max_zones=3, time_limit="0 s")
    check_claims(early, rows, policy, "single")
    assert best["optimal"] and not early["optimal"]
    ends = [early["bound"], best[objective], early[objective]]
    assert ends == sorted(ends, reverse=objective != "deviation") and early["bound"].is_finite()


@pytest.mark.parametrize("share, code", ((Fraction(112, 100), "54000"), (2, "22023")))
def test_an_unfinished_search_refuses_only_what_it_has_ruled_out(db, share, code):
    """Three zones could charge each row its peak of revenue, which is 9/8 of today's."""
    rows = [Row(200 // price, price, tuple(range(stops)), 0, Fraction(-1, 2))
            for stops, price in ((1, 2), (2, 20), (3, 200))]
    with pytest.raises(psycopg2.Error) as caught:
        call(db, rows, "zones", Policy(1, "deviation", share), max_zones=3, time_limit="0 s")
    assert caught.value.pgcode == code
    assert "No tariff earns more than 1.125" in caught.value.diag.message_detail


def test_bart_keeps_its_revenue_with_round_prices(db, outside):
    tariff_demand.load_bart(db, outside / "tariff-design" / "bart.csv")
    rows = [Row(Fraction(passengers), Fraction(price), path, Fraction(distance), Fraction(-3, 10))
            for passengers, price, path, distance in
            db.run("SELECT passengers, reference_price, path, distance FROM bart")]
    policy = Policy(Fraction(1, 20), "deviation", 1, Fraction(3, 10), Fraction(1, 10))
    design, = call(db, [row._replace(path=0) for row in rows], "distance", policy)
    assert design["optimal"]
    check_claims(design, rows, policy, None)


@pytest.mark.parametrize("arguments, notice", [
    ("'distance', step => 0.10", "step => 0.1"), ("'distance'", None), ("'flat', step => 1", None),
    ("'zones', max_zones => 2, counting => 'multiple'", "counting => 'multiple'")])
def test_a_notice_names_what_the_result_does_not_record(db, arguments, notice):
    del db.connection.notices[:]
    db.run(f"""SELECT cfare.design_tariff($$SELECT 1 AS passengers, 2 AS reference_price,
                                            1 AS distance, ARRAY[1, 2] AS path$$, {arguments})""")
    assert db.connection.notices == [
        f"NOTICE:  pass {notice} also when you evaluate or save this tariff\n"] * bool(notice)
