"""Cancelling, limits, memory and odd arguments of tariff design."""
import itertools
import os
import time
from decimal import Decimal
from fractions import Fraction
from random import Random

import psycopg2
import psycopg2.errors
import pytest

from support import tariff_demand
from support.database import Database
from support.memory import private_megabytes
from support.zone_design import proven
from twin import tariffs as twin

ENDLESS = """SELECT 1 AS passengers, 1 AS reference_price, 1 AS distance, ARRAY[1, 2] AS path,
                    generate_series(1, 1e12::bigint)"""
LINE = "SELECT i AS stop_id, i AS zone FROM generate_series(1, 1000) i"
STEEP = """SELECT 1 AS passengers, i ^ 2 + i %% 7 AS reference_price,
                  ARRAY(SELECT generate_series(1, i)) AS path FROM generate_series(1, %d) i"""


@pytest.fixture(scope="module", autouse=True)
def hard_problems(db):
    for stations in 25, 60, 90:
        tariff_demand.plant(db, f"hard{stations}", stations, 3, "single", seed=1, noise=150)


def design(stations, more=""):
    return f"SELECT * FROM cfare.design_zones('TABLE hard{stations}', 4, connected => false{more})"


@pytest.mark.parametrize("call", (
    design(60), design(90), design(25, ", method => 'milp'"),
    "SELECT cfare.design_tariff('TABLE hard90', 'zones', max_zones => 4, min_revenue => 1)",
    f"SELECT cfare.design_distance($${ENDLESS}$$)",
    f"SELECT cfare.design_prices($${STEEP % 1000}$$, '{LINE}', no_stopover => true)",
    f"SELECT cfare.check_paths($${STEEP % 1000}$$, '{LINE}', '{{3,2,1}}')"),
    ids=("boxes", "ranges", "milp", "policy", "reading", "prices", "paths"))
def test_a_timeout_ends_it_and_the_backend_goes_on(db, call):
    """Left alone, each call would run far longer than this waits, even on a busy machine."""
    started = time.monotonic()
    with pytest.raises(psycopg2.errors.QueryCanceled):
        db.run(f"SET LOCAL statement_timeout = 400; {call}")
    assert time.monotonic() - started < 10
    assert db.run("SELECT deviation, optimal FROM cfare.design_zones(%s, 2, method => 'milp')",
                  STEEP % 2) == [(0, True)]


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds freed memory back")
def test_glpk_is_loaded_on_first_use_and_leaks_nothing(db):
    with Database(db.name) as fresh:
        def has_glpk():
            return "glpk" in fresh.value("SELECT pg_read_file('/proc/self/maps')")

        def cancel_solver(times):
            for _ in range(times):
                with pytest.raises(psycopg2.errors.QueryCanceled):
                    fresh.run("SET LOCAL statement_timeout = 100;"
                              + design(25, ", method => 'milp'"))
            return private_megabytes(fresh)

        fresh.run(design(25, ", time_limit => '0'"))
        assert not has_glpk()
        fresh.run(design(25, ", time_limit => '0.2 s', method => 'milp'"))
        assert has_glpk()
        before = cancel_solver(2)
        assert cancel_solver(12) < before + 15  # a program takes about 5 MB


@pytest.mark.parametrize("memory, call, message", (
    ("1MB", f"SELECT cfare.design_flat($${ENDLESS}$$)", "the tariff needs more"),
    ("3MB", design(25, ", method => 'milp'"), "GLPK needs more"),
    ("1MB", "SELECT cfare.weighted_median(i, 1) FROM generate_series(1, 99999) i", "needs more"),
    ("1GB", design(90, ", method => 'milp'"), "the limit of method 'milp' is 20000")),
    ids=("rows", "glpk", "aggregate", "milp"))
def test_limits(db, memory, call, message):
    with pytest.raises(psycopg2.OperationalError, match=message):
        db.run(f"SET LOCAL cfare.search_memory = '{memory}'; {call}")
    assert db.value("SELECT 1") == 1


def test_progress_is_reported(db):
    del db.connection.notices[:]
    (*_, deviation, bound, optimal), = db.run(
        design(90, ", time_limit => '0.3 s', progress => '0.05 s'"))
    reported = [Decimal(notice.split("deviation ")[1].split(",")[0])
                for notice in db.connection.notices]
    assert reported and reported == sorted(reported, reverse=True)
    assert 0 < bound < deviation <= reported[-1] and not optimal


@pytest.mark.parametrize("proof", ("all", "ranges", "boxes"))
def test_the_largest_numbers_stay_exact(db, proof):
    random = Random(1)
    db.run("SET cfare.zone_search = %s", proof)
    for counting in ("single", "multiple") * 3:
        edges = twin.random_edges(random, 6, 2)
        rows = [(10 ** 17 + random.randint(0, 3), int(price * 4) * 10 ** 17 + random.randint(0, 3),
                 path) for _, price, path in twin.random_rows(random, edges, 8, 4)]
        problem = rows, edges, 3, counting, True, True, False
        assert proven(db, *problem) == twin.least_zone_deviation(*problem)

        points = [(weight, price, random.randrange(10 ** 18)) for weight, price, _ in rows]
        deviation = db.value("SELECT deviation FROM cfare.design_distance(%s)",
                             twin.query(points, "passengers, reference_price, distance"))
        assert abs(Fraction(deviation) - twin.least_line_deviation(points)) < 1e-15
    db.run("RESET cfare.zone_search")


def test_a_long_line_is_proven(db):
    """More stops than fit a word of bits."""
    random = Random(2)
    edges = [(stop, stop + 1) for stop in range(69)]
    rows = twin.random_rows(random, edges, 25, 30, simple=True)
    best = min(twin.least_deviation(counts, "single", False, False) for counts in {
        twin.counted(rows, {stop: (stop >= a) + (stop >= b) for stop in range(70)}, "single")
        for a, b in itertools.combinations_with_replacement(range(0, 70), 2)})
    db.run("SET cfare.zone_search = ranges")
    assert proven(db, rows, edges, 3, "single", True, False) == best
    db.run("RESET cfare.zone_search")


ODD_TEXTS = ["", "x", "SELECT", "SELECT 1; SELECT 2", *(
    f"""SELECT {number} AS passengers, {price} AS reference_price, {number} AS distance,
               '{path}'::int[] AS path, 1 AS stop_id, 1 AS zone, 1 AS source, 1 AS target"""
    for number, price, path in (("1", "0", "{1}"), ("1e-9", "1e-9", "{1,1,1}"),
                                ("9e17", "9e17", "{1,2,1}"), ("1e1000", "1", "{{1}}"),
                                ("1e308::float8", "1", "{NULL}"), ("1e-999", "1", "[5:5]={1}")))]
ODD_VALUES = {
    "text": ODD_TEXTS, "integer": [-2 ** 31, 0, 1, 2 ** 31 - 1], "boolean": [False, True],
    "interval": ["0", "178000000 years", "-178000000 years"],
    "numeric[]": ["{}", "{0}", "{NULL}", "{{1}}", "{NaN}", "{9e17,1e-9}", "[0:2]={9e17,0,9e17}"],
    "numeric": ["0", "1e-9", "1e-400", "0.999999999999999999999", "1000", "-1000", "9e17", "NaN"],
    "text[]": ["{}", "{NULL}", "{{a},{b}}", "{a}", "{a,b,c}"]}
USUAL_VALUES = {
    "demand": f"SELECT *, 1 AS distance FROM ({STEEP % 4}) d", "zones": LINE, "max_zones": 3,
    "prices": "{1,2,3}", "counting": "multiple", "connected": True, "no_elongation": False,
    "no_stopover": True, "edges": None, "time_limit": "1 s", "method": "search", "seed": 0,
    "progress": None, "stop_ids": "{a,b,c}", "kind": "distance", "step": 1, "rate_step": 1,
    "min_revenue": "0.1", "max_rise": 1, "exempt": "0.3", "elasticity": "-0.3",
    "objective": "passengers", "tariff": "SELECT 1 AS base, 0.5 AS rate", "group_by": "path"}


@pytest.mark.parametrize("function", (
    "design_flat", "design_distance", "design_prices", "design_zones", "zone_design_lp",
    "evaluate_zones", "summarize_zones", "zone_connectivity", "check_prices", "check_paths",
    "_check_stretches", "design_tariff", "tariff_impact"))
def test_odd_arguments_give_a_result_or_a_proper_error(db, function):
    arguments = db.run("""SELECT name, type::regtype::text
                          FROM pg_proc, unnest(proargnames, proargtypes::oid[]) a (name, type)
                          WHERE proname = %s AND type IS NOT NULL""", function)
    call = f"SELECT * FROM cfare.{function}({', '.join('%s::' + kind for _, kind in arguments)})"
    usual = {name: USUAL_VALUES[name] for name, _ in arguments}
    bases = [usual]
    if function == "design_zones":
        bases += [{**usual, "prices": None}, {**usual, "prices": None, "method": "milp"}]
    if function == "design_tariff":
        bases = [{**usual, "kind": "zones", "zones": None},
                 {**usual, "kind": "zones", "max_zones": None},
                 {**usual, "zones": None, "max_zones": None}]
    for base in bases:
        db.run(call, *base.values())
        for name, kind in arguments:
            for value in None, *ODD_VALUES[kind]:
                try:
                    db.run(call, *{**base, name: value}.values())
                except psycopg2.Error as error:
                    assert (error.pgcode or "")[:2] in ("22", "42", "53", "54"), (name, value)
