"""cfare.run_batch through cancels, crashes and several connections."""
import concurrent.futures

import psycopg2.errors
import pytest

from support.database import Database
from support.servers import Server, wait_until

MATRIX = "cfare.fare_matrix('sample', {}, NULL, '2026-06-15 08:00+02')"
ORIGINS = "SELECT stop_id FROM cfare.stops WHERE feed = 'sample';"
# The chunk with the stop in `held` waits for advisory lock 1 after it has inserted its rows.
HOLD = """
    CREATE TABLE held (stop_id text);
    CREATE TABLE result AS SELECT *, 0 AS pid FROM {} LIMIT 0;
    CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_advisory_xact_lock_shared(1) FROM held WHERE stop_id IN (SELECT origin FROM new);
        RETURN NULL;
    END $$;
    CREATE TRIGGER hold AFTER INSERT ON result REFERENCING NEW TABLE AS new
    EXECUTE FUNCTION hold()""".format(MATRIX.format("'{}'"))


def run(db):
    db.run("CALL cfare.run_batch('matrix', %s, %s, 'result', chunk_size => 4)", ORIGINS,
           f"SELECT *, pg_backend_pid() FROM {MATRIX.format('chunk.keys')} -- a comment")


def progress(db):
    return db.run("""SELECT chunks, chunks_done, percent::float8, finished_at IS NOT NULL
                     FROM cfare.batch_progress WHERE batch = 'matrix'""")[0]


def hold_at(db, stop):
    db.run("INSERT INTO held VALUES (%s); SELECT pg_advisory_lock(1)", stop)


def waiting_backend(db, event="advisory"):
    return wait_until(lambda: db.run("""SELECT pid FROM pg_stat_activity WHERE wait_event = %s
                                        AND datname = current_database()""", event),
                      f"a backend to wait for a lock ({event})")[0][0]


def assert_complete(db):
    rows = sorted(row[:-1] for row in db.run("SELECT * FROM result"))
    assert rows == sorted(db.run(f"SELECT * FROM {MATRIX.format('NULL')}"))
    assert db.value("SELECT rows FROM cfare.batch_progress WHERE batch = 'matrix'") == len(rows) > 0
    chunks = progress(db)[0]
    assert progress(db) == (chunks, chunks, 100, True)


@pytest.fixture
def fresh(db):
    db.run("""SELECT cfare.load_sample(), pg_advisory_unlock_all();
              SELECT cfare.drop_batch(batch) FROM cfare.batches;
              DROP TABLE IF EXISTS held, result; DROP FUNCTION IF EXISTS hold""")
    db.run(HOLD)
    return db


@pytest.fixture
def pool(fresh):
    with concurrent.futures.ThreadPoolExecutor() as threads:
        yield threads
        fresh.run("SELECT pg_advisory_unlock_all()")


def test_it_fills_the_table_once_and_reports_progress(fresh):
    run(fresh)
    assert any('batch "matrix": chunk' in notice for notice in fresh.connection.notices)
    run(fresh)
    assert_complete(fresh)


def test_it_resumes_after_a_cancel(fresh, pool):
    hold_at(fresh, "market")
    with Database(fresh.name) as worker:
        call = pool.submit(run, worker)
        fresh.run("SELECT pg_cancel_backend(%s)", waiting_backend(fresh))
        with pytest.raises(psycopg2.errors.QueryCanceled):
            call.result()
        chunks, done, percent, finished = progress(fresh)
        assert 0 < done < chunks and percent == round(100 * done / chunks, 1) and not finished
        assert fresh.value("SELECT count(DISTINCT origin) FROM result") == 4 * done
        fresh.run("SELECT pg_advisory_unlock_all()")
        run(worker)
    assert_complete(fresh)


def test_it_resumes_after_a_crash():
    with concurrent.futures.ThreadPoolExecutor() as pool, Server.primary() as server:
        db = server.connect()
        db.run("SELECT cfare.load_sample();" + HOLD)
        hold_at(db, "market")
        call = pool.submit(run, server.connect())
        victim = waiting_backend(db)
        before = progress(db)
        # A later commit puts the unfinished chunk's rows, and the finished chunks, on disk.
        db.run("CREATE TABLE flushed ()")
        server.crash(victim)
        with pytest.raises(psycopg2.OperationalError):
            call.result()
        db = server.connect()
        assert progress(db) == before and 0 < before[1] < before[0]
        run(db)
        assert_complete(db)
        assert db.value("SELECT count(DISTINCT pid) FROM result") == 2


@pytest.mark.parametrize("first_dies", [False, True])
def test_connections_share_it(fresh, pool, first_dies):
    hold_at(fresh, "castle")
    options = r"-c default_transaction_isolation=repeatable\ read"
    with Database(fresh.name, options=options) as one, Database(fresh.name, options=options) as two:
        first = pool.submit(run, one)
        holder = waiting_backend(fresh)
        second = pool.submit(run, two)
        waiting_backend(fresh, "transactionid")
        chunks, done, _, _ = progress(fresh)
        assert done == chunks - 1 and not second.done()
        if first_dies:
            fresh.run("SELECT pg_terminate_backend(%s, 10000)", holder)
        fresh.run("SELECT pg_advisory_unlock_all()")
        second.result()
        assert (first.exception() is not None) == first_dies
    assert_complete(fresh)
    assert fresh.value("SELECT count(DISTINCT pid) FROM result") == 2
    assert fresh.value("SELECT bool_and(pid = %s) FROM result WHERE origin = 'castle'",
                       holder) != first_dies


def test_connections_may_start_it_together(fresh, pool):
    def start():
        with Database(fresh.name) as db:
            db.run("""CALL cfare.run_batch('squares', 'SELECT generate_series(1, 300)',
                          'SELECT n, n * n AS square FROM unnest(chunk.keys::int[]) n',
                          '"Squares; x"', 7)""")
    for call in [pool.submit(start) for _ in range(4)]:
        call.result()
    assert fresh.run('SELECT * FROM "Squares; x" ORDER BY n') == [(n, n * n) for n in range(1, 301)]


def test_a_plain_role_runs_it_under_its_own_search_path(fresh):
    role = fresh.name + "_clerk"
    fresh.run(f"""CREATE ROLE {role}; CREATE SCHEMA own AUTHORIZATION {role};
                  GRANT USAGE ON SCHEMA cfare TO {role};
                  GRANT SELECT, INSERT, UPDATE, DELETE ON cfare.batches, cfare.batch_chunks
                  TO {role};
                  GRANT SELECT ON cfare.batch_progress TO {role}""")
    with Database(fresh.name, options=f"-c role={role} -c search_path=own") as db:
        db.run("CREATE TABLE words AS SELECT unnest(%s) AS word",
               ["it's", "a,b", "it's", None, "%s"])
        db.run("CALL cfare.run_batch('words', 'TABLE words', 'SELECT unnest(keys)', 'copy', 2)")
        assert sorted(db.run("TABLE own.copy")) == [("%s",), ("a,b",), ("it's",)]
        assert db.run("SELECT chunks, rows FROM cfare.batch_progress") == [(2, 3)]
    fresh.run(f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_a_batch_without_keys_is_finished(fresh):
    fresh.run("CALL cfare.run_batch('matrix', 'SELECT 1 LIMIT 0', 'SELECT ''x''::text', 'held')")
    assert progress(fresh) == (0, 0, 100, True)


@pytest.mark.parametrize("arguments, error, message", [
    ("'old', 'SELECT 2', 'SELECT 1', 'held'", "DuplicateObject", "other keys"),
    ("'old', 'SELECT 1', 'SELECT 2', 'held'", "DuplicateObject", "another report"),
    ("'old', 'SELECT 1', 'SELECT 1', 'result'", "DuplicateObject", "another result table"),
    ("'new', 'SELECT 1', 'SELECT 1', 'pg_temp.lost'", "WrongObjectType", "temporary or unlogged"),
    ("'new', 'SELECT 1', 'SELECT 1', 'held', 0", "InvalidParameterValue", "at least 1"),
    ("'new', 'SELECT 1', NULL, 'held'", "NullValueNotAllowed", "NULL"),
    ("'new', 'SELECT 1', 'SELECT typo', 'held'", "UndefinedColumn", "typo"),
    ("'new', 'SELECT 1', 'SELECT 1', 'held; DROP TABLE held'", "InvalidParameterValue",
     "identifier"),
])
def test_a_bad_call_starts_nothing(fresh, arguments, error, message):
    fresh.run("CALL cfare.run_batch('old', 'SELECT 1', 'SELECT 1', 'held')")
    with pytest.raises(getattr(psycopg2.errors, error), match=message):
        fresh.run(f"CALL cfare.run_batch({arguments})")
    assert fresh.run("SELECT batch, rows FROM cfare.batch_progress") == [("old", 1)]
