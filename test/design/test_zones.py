"""Zone design against enumeration, against its second method, and against known optima."""
import csv
import ctypes
import ctypes.util
import itertools
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from support import tariff_demand
from support.zone_design import design, proven
from twin import tariffs as twin

COUNTINGS = ("single", "multiple")
BOOLEANS = (False, True)
ROUNDING = Fraction(1, 10 ** 8)


@pytest.fixture(params=("all", "ranges", "cuts", "boxes", "climb"))
def each_proof(db, request):
    """Local search finds the optimum of a small case at once, which would hide a wrong bound."""
    db.run(f"SET cfare.zone_search = '{request.param}'")
    yield
    db.run("RESET cfare.zone_search")


@pytest.mark.parametrize("variant", itertools.product(COUNTINGS, BOOLEANS, BOOLEANS, BOOLEANS))
def test_search_equals_enumeration(db, each_proof, variant):
    random, no_stopover = Random(str(variant)), variant[-1]
    for _ in range(6 if no_stopover else 12):
        edges = twin.random_edges(random, 5 if no_stopover else random.randint(2, 7), 2)
        rows = twin.random_rows(random, edges, 5 if no_stopover else 9, 3 if no_stopover else 5,
                                simple=no_stopover, steep=no_stopover)
        problem = rows, edges, random.choice((1, 2, 3, 3, 4, 4)), *variant
        error = proven(db, *problem) - twin.least_zone_deviation(*problem)
        assert 0 <= error <= (ROUNDING if no_stopover else 0), problem


@pytest.mark.parametrize("variant", itertools.product(COUNTINGS, BOOLEANS))
def test_given_prices(db, each_proof, variant):
    random = Random(str(variant))
    for _ in range(15):
        edges = twin.random_edges(random, 7, 3)
        prices = [Decimal(random.randint(0, 12)) / 8 for _ in range(random.randint(1, 4))]
        problem = (twin.random_rows(random, edges, 10, 6), edges, random.randint(2, 4), *variant,
                   False, False, prices)
        assert proven(db, *problem) == twin.least_zone_deviation(*problem), problem


@pytest.mark.parametrize("variant", itertools.product(COUNTINGS, BOOLEANS, BOOLEANS, BOOLEANS))
def test_the_two_methods_agree(db, variant):
    random = Random(str(variant))
    for prices in None, None, None, [Decimal("0.5"), 2, 3]:
        edges = twin.random_edges(random, 5, 1)
        rows = twin.random_rows(random, edges, 7, 4, steep=variant[-1])
        problem = rows, edges, random.randint(2, 3), *variant, prices
        assert abs(proven(db, *problem, method="milp") - proven(db, *problem)) <= ROUNDING, problem


@pytest.mark.parametrize("variant", itertools.product(COUNTINGS, BOOLEANS))
def test_another_solver_reads_the_lp_file(db, scratch, variant):
    random = Random(str(variant))
    edges = twin.random_edges(random, 5, 1)
    rows = twin.random_rows(random, edges, 7, 4)
    hostile = f"""SELECT passengers, reference_price,
                         array_replace(path::text[], '1', E'one\\nEnd\\r') AS path
                  FROM ({twin.query(rows)}) d"""
    arguments = hostile, 3, *variant
    file = scratch / "zones.lp"
    file.write_text(db.value("SELECT cfare.zone_design_lp(%s, %s, %s, %s)", *arguments))

    glpk = ctypes.CDLL(ctypes.util.find_library("glpk"))
    glpk.glp_create_prob.restype = ctypes.c_void_p
    glpk.glp_mip_obj_val.restype = ctypes.c_double
    program = ctypes.c_void_p(glpk.glp_create_prob())
    assert glpk.glp_read_lp(program, None, bytes(file)) == 0
    assert glpk.glp_simplex(program, None) == glpk.glp_intopt(program, None) == 0
    assert glpk.glp_mip_obj_val(program) == pytest.approx(float(db.value(
        "SELECT deviation FROM cfare.design_zones(%s, %s, %s, %s)", *arguments)), abs=1e-4)


@pytest.mark.parametrize("rules", itertools.product(BOOLEANS, BOOLEANS))
def test_lemma_18_and_theorem_19(db, rules):
    random = Random(18)
    strict = 0
    for case in range(12):
        is_tree, max_zones = case % 2 == 0, (2, 3, 7)[case % 3]
        edges = twin.random_edges(random, 7, 0 if is_tree else 3)
        rows = twin.random_rows(random, edges, 12, 5, simple=True)
        ma, mc, sa, sc = (proven(db, rows, edges, max_zones, counting, connected, *rules)
                          for counting in ("multiple", "single") for connected in BOOLEANS)
        assert ma <= mc + ROUNDING and sa <= sc + ROUNDING
        # The conditions for no_stopover differ by counting unless prices rise.
        assert not is_tree or rules == (False, True) or abs(mc - sc) <= ROUNDING
        assert max_zones < 7 or abs(ma - mc) <= ROUNDING
        strict += ma < mc - ROUNDING
    assert strict


@pytest.mark.parametrize("method", ("search", "milp"))
@pytest.mark.parametrize("counting", COUNTINGS)
def test_a_search_cut_short_has_a_valid_bound(db, method, counting):
    random = Random(8)
    edges = twin.random_edges(random, 14, 6)
    rows = [(weight, price + Fraction(number, 100), path) for number, (weight, price, path)
            in enumerate(twin.random_rows(random, edges, 60, 5))]
    problem = rows, edges, 3, counting, True
    best = proven(db, *problem)
    results = [design(db, *problem, method=method, time_limit=f"{limit} ms")
               for limit in (0, 1, 2, 4, 8, 16, 32, 64)]
    assert all(bound <= best <= deviation for deviation, bound, _ in results)
    assert not results[0][2]


def test_a_seed_repeats_its_result(db):
    random = Random(9)
    demand = twin.query(twin.random_rows(random, twin.random_edges(random, 12, 6), 8, 6))
    results = [db.run("SELECT * FROM cfare.design_zones(%s, 4, connected => false, seed => %s)",
                      demand, seed) for seed in (1, 1, 2, 3, 4)]
    assert results[0] == results[1]
    assert len({result[0][3] for result in results}) == 1
    assert len({tuple(result[0][1]) for result in results}) > 1


def test_components_get_their_own_zones(db, each_proof):
    random = Random(10)
    edges = [(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)]
    for max_zones, connected in (2, True), (3, True), (4, True), (1, False), (2, False):
        problem = (twin.random_rows(random, edges, 9, 4), edges, max_zones, "single", connected,
                   True, False)
        assert proven(db, *problem) == twin.least_zone_deviation(*problem)


@pytest.mark.parametrize("counting", COUNTINGS)
def test_a_planted_tariff_is_found(db, counting):
    tariff_demand.plant(db, "planted", stations=60, zones=4, counting=counting, seed=1)
    assert db.run("SELECT deviation, optimal FROM cfare.design_zones('TABLE planted', 4, %s)",
                  counting) == [(0, True)]


def test_mandl_optima(db, outside):
    folder = outside / "tariff-design"
    tariff_demand.load(db, "mandl", folder / "mandl.csv")
    with open(folder / "mandl-optima.csv") as file:
        optima = list(csv.DictReader(file))
    assert len(optima) == 24
    for row in optima:
        assert db.run("""SELECT deviation, optimal
                         FROM cfare.design_zones('TABLE mandl', %s, %s, %s, %s)""",
                      row["max_zones"], row["counting"], row["connected"],
                      row["no_elongation"]) == [(Decimal(row["deviation"]), True)], row
