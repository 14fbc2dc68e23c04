"""Parallel workers, and the Pareto aggregate against brute force."""
import random

import psycopg2.errors
import pytest

from support.database import Database
from twin.pareto import unbeaten

ARGUMENTS = "'sample', NULL, NULL, '2026-06-15 08:00+02', model => 'sample'"


@pytest.fixture(scope="module")
def sample(db):
    db.run("""SELECT cfare.load_sample();
              CREATE FUNCTION own_pid() RETURNS int LANGUAGE internal PARALLEL SAFE
              AS 'pg_backend_pid'""")
    return db


def test_workers_make_the_rows_of_a_report(sample):
    with Database(sample.name) as db:
        rows = db.run("""
            SELECT * FROM cfare.in_parallel(ARRAY(SELECT stop_id FROM cfare.stops), $$
                SELECT DISTINCT own_pid(), * FROM cfare.fare_matrix(
                    'sample', chunk.keys, NULL, '2026-06-15 08:00+02', model => 'sample') $$)
            AS (pid int, origin text, destination text, departure timestamptz, arrival timestamptz,
                trips int, price numeric, currency text)""")
        assert db.value("SELECT pg_backend_pid()") not in {row[0] for row in rows}
    assert sorted(row[1:] for row in rows) == sorted(
        sample.run(f"SELECT * FROM cfare.fare_matrix({ARGUMENTS})")) != []


def test_workers_make_the_parallel_matrix(sample):
    """The counters are those of the leader alone."""
    expected = sorted(sample.run(f"SELECT * FROM cfare.fare_matrix({ARGUMENTS})"))
    for workers in (2, 0):
        with Database(sample.name, options=f"-c max_parallel_workers_per_gather={workers}") as db:
            rows = db.run(f"SELECT * FROM cfare.fare_matrix_parallel({ARGUMENTS})")
            assert sorted(rows) == expected
            assert (db.value("SELECT searches FROM cfare.search_stats()") == 0) == (workers > 0)


def test_workers_see_uncommitted_edits(sample):
    with Database(sample.name) as db:
        db.run("BEGIN; UPDATE cfare.tickets SET price = price + 100")
        assert db.value(f"""SELECT min(price) FROM cfare.fare_matrix_parallel({ARGUMENTS})
                            WHERE trips > 0""") > 100


@pytest.mark.parametrize("keys", [[], ["it's"], ["a", None, '"{', "a", "%s $1"] * 40])
def test_each_key_is_in_one_chunk(db, keys):
    rows = db.run("""SELECT * FROM cfare.in_parallel(%s::text[], 'SELECT unnest(keys);')
                     AS (key text)""", keys)
    assert sorted((key for key, in rows), key=repr) == sorted(keys, key=repr)


def test_an_error_in_a_worker_fails_the_query(sample):
    with pytest.raises(psycopg2.errors.UndefinedObject, match='no stop "nowhere"'):
        sample.run("""SELECT * FROM cfare.fare_matrix_parallel(
                          'sample', '{zoo,nowhere}', NULL, '2026-06-15 08:00+02')""")


@pytest.fixture(scope="module")
def offers(db):
    """Groups of random rows, from all tied to nearly all incomparable."""
    rng = random.Random(1)
    groups = {}
    for group in range(60):
        spread = rng.choice((1, 3, 10, 1000))
        groups[group] = []
        for number in range(rng.choice((1, 5, 150))):
            a, b = rng.randrange(spread), rng.randrange(spread)
            criteria = (a, b, 2 * spread - a - b if group % 2 else rng.randrange(spread))
            groups[group].append((f"{group}/{number}",
                                  *(None if rng.random() < 0.05 else value for value in criteria)))
    rows = [(group, *row) for group in groups for row in groups[group]]
    rng.shuffle(rows)
    db.run("""CREATE TABLE offers (grp int, item text, a int, b numeric, c int)
              WITH (fillfactor = 10, parallel_workers = 2)""")
    db.insert("offers", rows)
    db.run("ANALYZE offers")
    return groups


@pytest.mark.parametrize("workers", [0, 2])
def test_pareto_equals_brute_force(db, offers, workers):
    query = """SELECT grp, to_json(cfare.pareto(ROW(item, grp), a, b, c * interval '1 minute'))
               FROM offers GROUP BY grp"""
    with Database(db.name, options=f"-c max_parallel_workers_per_gather={workers} "
                  "-c parallel_setup_cost=0 -c parallel_tuple_cost=0") as own:
        plan = "".join(line for line, in own.run("EXPLAIN " + query))
        assert ("Partial" in plan) == (workers > 0)
        results = dict(own.run(query))
    for group, rows in offers.items():
        expected, items = unbeaten(rows), [row["f1"] for row in results[group]]
        assert sorted(items) == sorted(expected)
        assert [expected[item] for item in items] == sorted(expected.values())


def test_pareto_over_a_growing_window(db, offers):
    group = max(offers, key=lambda group: (len(offers[group]), len(unbeaten(offers[group]))))
    rows = sorted(offers[group])[:40]
    results = db.run("""SELECT cfare.pareto(item, a, b, c) OVER (ORDER BY item COLLATE "C")
                        FROM offers WHERE grp = %s ORDER BY item COLLATE "C" LIMIT 40""", group)
    assert [sorted(items) for items, in results] == [
        sorted(unbeaten(rows[:count])) for count in range(1, 41)]
