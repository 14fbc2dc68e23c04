"""A warm cache answers as a new connection would, whatever was written or undone."""
import io

import psycopg2
import pytest

from support.database import Database
from support.probes import PROBES, SET_UP, STATE, answers, cold, new_database, outcome, scans_by

MODEL, TIMETABLE = PROBES["model"], PROBES["timetable"]


@pytest.fixture(scope="module", autouse=True)
def loaded(db):
    db.run(SET_UP)


@pytest.fixture
def warm(db):
    with Database(db.name) as connection:
        yield connection


@pytest.fixture(scope="module", params=PROBES)
def case(db, loaded, request):
    """A probe, with its answers before and after the edit."""
    probe = PROBES[request.param]
    before = cold(db, probe.query)
    db.run(probe.edit())
    after = cold(db, probe.query)
    db.run(probe.edit(-1))
    assert before != after and cold(db, probe.query) == before
    return probe, before, after


def test_own_writes_savepoints_and_rollback(warm, case):
    probe, before, after = case
    for statement, expected in [
            ("BEGIN", before), (probe.edit(), after), ("SAVEPOINT a", after),
            (probe.edit(-1), before), ("ROLLBACK TO a", after), (probe.edit(-1), before),
            ("RELEASE a", before), (probe.edit(), after), ("ROLLBACK", before),
            (probe.edit(), after), (probe.edit(-1), before)]:
        warm.run(statement)
        assert warm.value(probe.query) == expected, statement


@pytest.mark.parametrize("level", ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])
def test_concurrent_commit(db, warm, case, level):
    probe, before, after = case
    warm.run(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
    db.run(f"BEGIN; {probe.edit()}")
    seen = [warm.value(probe.query)]
    db.run("COMMIT")
    seen.append(warm.value(probe.query))
    warm.run("SET LOCAL cfare.cache_memory = 0; SELECT cfare.cache_contents()")
    seen.append(warm.value(probe.query))
    warm.run("COMMIT")
    seen.append(warm.value(probe.query))
    db.run(probe.edit(-1))
    meanwhile = after if level == "READ COMMITTED" else before
    assert seen == [before, meanwhile, meanwhile, after]


def test_a_cursor_keeps_its_snapshot(warm, case):
    probe, before, after = case
    warm.run(f"""BEGIN; DECLARE old CURSOR FOR
                 SELECT (SELECT {probe.expression} WHERE n > 0) FROM generate_series(1, 2) n""")
    warm.run(probe.edit())
    seen = [warm.value(query) for query in ["FETCH old", probe.query] * 2]
    assert seen == [before, after] * 2


def test_a_loop_sees_its_own_writes(warm, case):
    probe, before, after = case
    warm.run(f"""
        BEGIN;
        CREATE FUNCTION pg_temp.loop() RETURNS SETOF text LANGUAGE plpgsql AS $loop$ BEGIN
            FOR turn IN 1..4 LOOP
                BEGIN
                    IF turn % 2 = 0 THEN {probe.edit()}; END IF;
                    RETURN NEXT ({probe.expression})::text;
                    RAISE 'undo';
                EXCEPTION WHEN raise_exception THEN END;
            END LOOP;
        END $loop$""")
    first, second, third, fourth = warm.run("SELECT pg_temp.loop()")
    assert first == third != second == fourth


def test_truncate_and_copy(db, warm, case):
    probe, before, _ = case
    rows = io.StringIO()
    db.connection.cursor().copy_expert(f"COPY cfare.{probe.table} TO STDOUT", rows)
    assert warm.value(probe.query) == before
    db.run(f"TRUNCATE cfare.{probe.table}")
    emptied = outcome(warm, probe.query), cold(db, probe.query)
    rows.seek(0)
    db.connection.cursor().copy_expert(f"COPY cfare.{probe.table} FROM STDIN", rows)
    assert emptied[0] == emptied[1] != before
    assert warm.value(probe.query) == before


def test_an_old_snapshot_that_writes_does_not_hide_a_later_commit(db, warm):
    """After the savepoint, the writer looks for stamps to remove, and meets the other's."""
    touch = "UPDATE cfare.models SET currency = currency WHERE model = 'sample'"
    warm.run(f"BEGIN ISOLATION LEVEL REPEATABLE READ; {touch}")
    db.run(MODEL.edit())
    warm.run(f"SAVEPOINT a; ROLLBACK TO a; {touch}")
    before = warm.value(MODEL.query)
    warm.run("COMMIT")
    seen, expected = warm.value(MODEL.query), cold(db, MODEL.query)
    db.run(MODEL.edit(-1))
    assert seen == expected != before


def test_a_trigger_that_searches_before_the_row_is_written(db, warm):
    query = PROBES["state"].query
    before = warm.value(query)
    warm.run(f"""
        BEGIN;
        CREATE FUNCTION validate() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM ({query}); RETURN NEW; END $$;
        CREATE TRIGGER validate BEFORE UPDATE ON cfare.tickets
        FOR EACH ROW EXECUTE FUNCTION validate();
        UPDATE cfare.tickets SET price = price + 1 WHERE ticket = cfare.state_ticket({STATE})""")
    assert warm.value(query) == before + 1


def test_serializable_notices_what_was_read_from_the_cache(db, warm):
    """Each reads what the other writes."""
    with Database(db.name) as other:
        pairs = [(warm, MODEL, PROBES["network"]), (other, PROBES["network"], MODEL)]
        for connection, read, _ in pairs:
            connection.run(read.query)
            connection.run(f"BEGIN ISOLATION LEVEL SERIALIZABLE; {read.query}")
        with pytest.raises(psycopg2.errors.SerializationFailure):
            for connection, _, written in pairs:
                connection.run(written.edit(0))
            warm.run("COMMIT")
            other.run("COMMIT")


def test_writers_of_one_model_do_not_wait(db, warm):
    before = cold(db, MODEL.query)
    warm.run(f"BEGIN; {MODEL.edit()}")
    db.run("SET lock_timeout = '5s'; UPDATE cfare.transitions SET seq = seq; RESET lock_timeout")
    assert db.value(MODEL.query) == before != warm.value(MODEL.query)


def test_drop_and_create_extension(template):
    with new_database(template) as db, Database(db.name) as warm:
        db.run(SET_UP)
        before = answers(warm)
        warm.run("BEGIN; DROP EXTENSION cfare; CREATE EXTENSION cfare")
        assert outcome(warm, MODEL.query) == "42704"
        warm.run("ROLLBACK")
        assert answers(warm) == before
        db.run("DROP EXTENSION cfare; CREATE EXTENSION cfare")
        assert {outcome(warm, probe.query) for probe in PROBES.values()} == {"42704"}
        db.run(f"{SET_UP}; {MODEL.edit()}")
        assert warm.value(MODEL.query) == cold(db, MODEL.query) != before["model"]


def test_emptying_the_stamps_costs_only_time(db, warm):
    seen = []
    for amount in 1, -1:
        db.run(f"{MODEL.edit(amount)}; TRUNCATE cfare._stamps")
        seen.append((warm.value(MODEL.query), cold(db, MODEL.query)))
    db.run("SELECT cfare.compile_feed('sample'), cfare.compile_feed('sample_rail')")
    assert seen[0][0] == seen[0][1] != seen[1][1] == seen[1][0]


def cached_feeds(connection):
    return [name for name, in connection.run(
        "SELECT name FROM cfare.cache_contents() WHERE kind = 'timetable' ORDER BY 1")]


def held(connection):
    return connection.value("""SELECT coalesce(sum(total_bytes), 0) FROM pg_backend_memory_contexts
                               WHERE name = 'cfare cache'""")


def test_feeds_share_the_budget(warm):
    expected = answers(warm)
    assert cached_feeds(warm) == ["sample", "sample_rail"]
    warm.run(MODEL.query)
    size = warm.value("""SELECT sum(bytes) FROM cfare.cache_contents()
                         WHERE coalesce(built_on, name) = 'sample' AND kind <> 'model'""")
    warm.run(f"SET cfare.cache_memory = {size // 1024 + 1}")
    assert warm.value("SELECT sum(bytes) FROM cfare.cache_contents()") <= size + 1024
    assert "sample" in cached_feeds(warm)

    warm.run("SET cfare.cache_memory = 0")
    both = warm.run(f"SELECT {MODEL.expression}, {TIMETABLE.expression}")
    assert both == [(expected["model"], expected["timetable"])]
    assert answers(warm) == expected
    assert held(warm) == 0


def test_outdated_objects_are_freed(warm):
    sizes = []
    for _ in range(6):
        warm.run(f"{TIMETABLE.edit(0)}; {MODEL.edit(0)}")
        answers(warm)
        sizes.append(held(warm))
    assert 0 < sizes[1] == sizes[-1]


def test_a_new_price_keeps_the_timetable(warm):
    warm.run(f"BEGIN; {MODEL.query}; {MODEL.edit()}")
    assert not reads_stop_times(warm, MODEL.query)
    warm.run(TIMETABLE.edit())
    assert not reads_stop_times(warm, MODEL.query)
    assert reads_stop_times(warm, TIMETABLE.query)


def reads_stop_times(connection, query):
    """Within a transaction."""
    return scans_by(connection, query)["stop_times"] > 0


@pytest.mark.parametrize("damage, recompiles", [
    ("image", False), ("''", True), ("substr(image, 1, length(image) - 8)", True),
    ("set_byte(image, length(image) / 2, 255 - get_byte(image, length(image) / 2))", True),
    ("set_byte(image, 4, 200)", True)])
def test_a_damaged_image_is_ignored(db, warm, damage, recompiles):
    expected = db.value(TIMETABLE.query)
    warm.run(f"""BEGIN; SELECT cfare.compile_feed('sample_rail');
                 ALTER TABLE cfare._images DISABLE TRIGGER USER;
                 UPDATE cfare._images SET image = {damage}""")
    assert reads_stop_times(warm, TIMETABLE.query) == recompiles
    assert warm.value(TIMETABLE.query) == expected


def test_a_stale_image_is_ignored(db, warm):
    before = db.value(TIMETABLE.query)
    warm.run(f"BEGIN; SELECT cfare.compile_feed('sample_rail'); {TIMETABLE.edit()}")
    assert warm.value(TIMETABLE.query) != before


def test_sql_cannot_write_images_or_stamps(warm):
    """An image is trusted, so not even a role with rights on every table may make one up."""
    state = "SELECT ARRAY(SELECT s::text FROM cfare._stamps s), ARRAY(SELECT md5(i::text) " \
            "FROM cfare._images i)"
    before = warm.run(state)
    warm.run("""BEGIN; UPDATE cfare._images SET image = '';
                INSERT INTO cfare._images VALUES (1, gen_random_uuid(), gen_random_uuid(), '');
                DELETE FROM cfare._stamps""")
    assert warm.run(state) == before and all(before[0])
