"""The work of a stamp does not grow with earlier writes, and stamps join no two feeds."""
import random

import psycopg2
import pytest

from support.database import Database
from support.probes import PROBES, SET_UP, new_database

WRITE = "INSERT INTO cfare.stop_zones VALUES ('{}', gen_random_uuid(), 'z')"
ENTRIES_READ = "SELECT pg_stat_get_xact_tuples_returned('cfare._stamps_pkey'::regclass)"
VERSION = "SELECT cfare._data_version('', '{}')"
ROUNDS = 300


@pytest.fixture(scope="module", autouse=True)
def loaded(db):
    db.run(SET_UP)


@pytest.fixture
def connect(db):
    opened = []

    def connection():
        opened.append(Database(db.name))
        return opened[-1]
    yield connection
    for each in opened:
        each.connection.close()


def entries_read(session, statement):
    before = session.value(f"BEGIN; {ENTRIES_READ}")
    session.run(statement)
    count = session.value(ENTRIES_READ) - before
    session.run("COMMIT")
    return count


@pytest.mark.parametrize("beside_a_writer", [False, True])
@pytest.mark.parametrize("body", [
    "{write}; BEGIN PERFORM 1 / (i - i); EXCEPTION WHEN division_by_zero THEN END",
    "{write}; BEGIN {write}; RAISE 'undo'; EXCEPTION WHEN raise_exception THEN END",
    "BEGIN {write}; EXCEPTION WHEN raise_exception THEN END",
    "BEGIN {write}; RAISE 'undo'; EXCEPTION WHEN raise_exception THEN END"])
def test_a_loop_that_catches_errors(connect, body, beside_a_writer):
    write = WRITE.format(random.getrandbits(64))
    if beside_a_writer:
        connect().run(f"BEGIN; {write}")
    loop = f"DO $$ BEGIN FOR i IN 1..{ROUNDS} LOOP {body.format(write=write)}; END LOOP; END $$"
    assert entries_read(connect(), loop) < 6 * ROUNDS


def test_a_loop_that_writes_and_reads(connect):
    loop = f"""DO $$ BEGIN FOR i IN 1..{ROUNDS} LOOP
                   {WRITE.format('read')}; PERFORM ({VERSION.format('read')});
               END LOOP; END $$"""
    assert entries_read(connect(), loop) < 20 * ROUNDS


def test_single_writes_and_reads_while_a_snapshot_is_held(connect):
    probe, session = PROBES["contingents"], connect()
    connect().run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT pg_current_xact_id()")
    counts = []
    for writes in 3, ROUNDS:
        for _ in range(writes):
            session.run(probe.edit(0))
        session.run(probe.query)
        counts.append([entries_read(session, each) for each in (probe.edit(0), probe.query)])
    assert 0 < counts[1][0] <= counts[0][0] and counts[1][1] <= counts[0][1] + 1


def test_writers_that_always_overlap(connect):
    sessions = connect(), connect()
    connect().run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    for turn in range(ROUNDS):
        sessions[turn % 2].run("COMMIT" if turn > 1 else "SELECT")
        sessions[turn % 2].run(f"BEGIN; {WRITE.format('overlap')}")
    assert entries_read(connect(), WRITE.format("overlap")) < 10


@pytest.mark.parametrize("seed", range(6))
def test_equal_versions_mean_equal_rows(db, connect, seed):
    """Four transactions interleave at random, and each looks after every step."""
    rng, model = random.Random(seed), f"random_{seed}"
    sessions = [connect() for _ in range(4)]
    savepoints = dict.fromkeys(sessions)  # None outside a transaction
    rows_of, stamps_before = {}, db.value("SELECT count(*) FROM cfare._stamps")
    for _ in range(250):
        session = rng.choice(sessions)
        depth = savepoints[session]
        if depth is None:
            step = "BEGIN ISOLATION LEVEL " + rng.choice(["READ COMMITTED", "REPEATABLE READ"])
            depth = 0
        else:
            step, depth = rng.choice(
                [(WRITE.format(model), depth)] * 4 + [("COMMIT", None)] * 2
                + [("ROLLBACK", None), ("SAVEPOINT s", depth + 1)]
                + [("ROLLBACK TO s", depth), ("RELEASE s", depth - 1)] * (depth > 0))
        session.run(step)
        savepoints[session] = depth
        for observer in session, db:
            version, rows = observer.run(
                f"""{VERSION.format(model)}, ARRAY(SELECT stop_id FROM cfare.stop_zones
                                                   WHERE model = '{model}' ORDER BY 1)""")[0]
            assert rows_of.setdefault(version, rows) == rows
    assert len(rows_of) > 50

    for session in sessions:
        session.run("ROLLBACK")
    db.run(WRITE.format(model))
    assert db.value("SELECT count(*) FROM cfare._stamps") == stamps_before + 1


@pytest.fixture
def sessions(template):
    """In a new database, where all stamps share one page of the index."""
    with new_database(template) as first, Database(first.name) as second:
        first.run(SET_UP)
        yield first, second


def search_then_edit(sessions, edits):
    """Rows are added, since PostgreSQL's own locks for an UPDATE may cover a whole page."""
    for session, probe in zip(sessions, [PROBES["model"], PROBES["timetable"]]):
        session.run(f"{probe.query}; COMMIT; BEGIN ISOLATION LEVEL SERIALIZABLE; {probe.query}")
    for session, feed in zip(sessions, edits):
        session.run(f"""INSERT INTO cfare.calendar_dates (feed, service_id, date, exception_type)
                        VALUES ('{feed}', gen_random_uuid(), '2026-06-15', 2)""")
    for session in sessions:
        session.run("COMMIT")


def test_serializable_transactions_on_different_feeds(sessions):
    search_then_edit(sessions, ["sample", "sample_rail"])


def test_serializable_transactions_that_edit_what_the_other_searched(sessions):
    with pytest.raises(psycopg2.errors.SerializationFailure):
        search_then_edit(sessions, ["sample_rail", "sample"])


def test_a_serializable_search_notices_an_earlier_uncommitted_edit(connect):
    first, second = connect(), connect()
    steps = [(first, PROBES["model"], PROBES["network"]),
             (second, PROBES["network"], PROBES["model"])]
    for session, read, written in steps:
        session.run(read.query)
    with pytest.raises(psycopg2.errors.SerializationFailure):
        for session, read, written in steps:
            session.run(f"BEGIN ISOLATION LEVEL SERIALIZABLE; {written.edit(0)}")
        for session, read, written in steps:
            session.run(read.query)
        first.run("COMMIT")
        second.run("COMMIT")
