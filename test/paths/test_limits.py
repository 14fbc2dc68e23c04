"""Sets that explode: they stop at their limits, obey a timeout, and leave the backend usable."""
import io

import psycopg2
import pytest

from support.database import Database


def ladder(rungs):
    """2^rungs paths, each shortest in its best scenario."""
    return f"""SELECT 2 * i + j AS id, i AS source, i + 1 AS target, 0 AS lower, 1 AS upper
               FROM generate_series(0, {rungs - 1}) i, generate_series(0, 1) j"""


@pytest.fixture(scope="module", autouse=True)
def parallel_lines(db):
    """A change is as quick as staying on board, so every choice of lines is in the complete set."""
    db.run("SELECT cfare.network_from_lines('parallel', %s, %s)",
           """SELECT i AS line_id, ARRAY(SELECT generate_series(0, 40)) AS stops, 1 AS frequency
              FROM generate_series(1, 3) i""",
           "SELECT i AS source, i + 1 AS target, 1 AS lower FROM generate_series(0, 39) i")


@pytest.fixture
def session(db):
    with Database(db.name) as connection:
        yield connection


def paths(rungs):
    return f"SELECT count(*) FROM cfare.essential_paths('{ladder(rungs)}', 0, {rungs})"


def routes(hops):
    return f"""SELECT count(*)
               FROM cfare.passenger_routes('parallel', '0', '{hops}', 'complete', NULL)"""


@pytest.mark.parametrize("query, size, advice", [
    (paths(8), 256, "Use fewer arcs"), (routes(6), 729, "Lower max_transfers")])
def test_a_set_is_whole_or_an_error(session, query, size, advice):
    session.run(f"SET cfare.max_paths = {size}")
    assert session.value(query) == size
    session.run(f"SET cfare.max_paths = {size - 1}")
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded,
                       match=f"more than cfare.max_paths.*\nHINT:  {advice}"):
        session.run(query)


@pytest.mark.parametrize("query", [paths(60), routes(40)])
def test_memory_is_limited_and_given_back(session, query):
    used = "SELECT sum(total_bytes) FROM pg_backend_memory_contexts"
    session.run(routes(2))
    session.run("SET cfare.search_memory = '8MB'")
    before = session.value(used)
    with pytest.raises(psycopg2.errors.ConfigurationLimitExceeded, match="cfare.search_memory"):
        session.run(query)
    assert session.value(used) < before + 1000000


def test_a_route_set_that_is_read_in_part_is_given_back(session):
    session.run("BEGIN")
    assert len(session.run("SELECT * FROM cfare.passenger_routes('parallel', '0') LIMIT 2")) == 2
    assert session.value("SELECT count(*) FROM pg_backend_memory_contexts "
                         "WHERE name = 'cfare path set'") == 0


# A clique of zero cost that can be left only the way it was entered: endless work, one path.
DEAD_ENDS = """SELECT count(*) FROM cfare.complete_paths('
    SELECT i * 100 + j AS id, i AS source, j AS target, 0 AS lower, 0 AS upper
    FROM generate_series(0, 20) i, generate_series(0, 20) j
    UNION ALL SELECT -1, 0, 99, 0, 0', 0, 99)"""
DOMINANCE = """SELECT cfare.weakly_dominates(p, p, b)
    FROM (SELECT cfare.sum(cfare.monomial(ARRAY[i])) AS p, jsonb_object_agg(i, '[0, 1]'::jsonb) AS b
          FROM generate_series(1, 20000) i) s"""


@pytest.mark.parametrize("query", [paths(60), routes(40), DEAD_ENDS, DOMINANCE],
                         ids=["paths", "routes", "dead ends", "dominance"])
def test_a_timeout_stops_the_work(session, query):
    session.run("SET cfare.max_paths = 2000000000; SET statement_timeout = '200ms'")
    with pytest.raises(psycopg2.errors.QueryCanceled):
        session.run(query)
    session.run("RESET statement_timeout")
    assert session.value(routes(3)) == 27


def test_polynomials_survive_a_binary_copy(session):
    buffer = io.BytesIO()
    session.run("CREATE TEMP TABLE t AS SELECT 'min(x2, 1.5 + x1)'::cfare.tropical AS p")
    with session.connection.cursor() as cursor:
        cursor.copy_expert("COPY t TO STDOUT (FORMAT binary)", buffer)
        cursor.copy_expert("COPY t FROM STDIN (FORMAT binary)", io.BytesIO(buffer.getvalue()))
        assert session.run("TABLE t") == [("min(1.5 + x1, x2)",)] * 2
        with pytest.raises(psycopg2.errors.InvalidTextRepresentation):
            cursor.copy_expert("COPY t FROM STDIN (FORMAT binary)",
                               io.BytesIO(buffer.getvalue().replace(b"x2", b"y2")))
