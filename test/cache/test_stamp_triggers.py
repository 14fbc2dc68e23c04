"""No answer comes from a stale cache or image, whatever is done to the stamp triggers."""
import pytest

from support import surface
from support.database import Database
from support.probes import PROBES, scans_by

MODEL = PROBES["model"]
ENABLE = "SELECT cfare.restore_triggers()"


@pytest.fixture(scope="module", autouse=True)
def loaded(db):
    db.run(surface.SET_UP)


@pytest.fixture
def warm(db):
    with Database(db.name) as connection:
        yield connection


def warnings(connection):
    return [notice for notice in connection.connection.notices if "cannot follow" in notice]


def disable(probe):
    return f"ALTER TABLE cfare.{probe.table} DISABLE TRIGGER USER"


@pytest.mark.parametrize("name", PROBES)
@pytest.mark.parametrize("weaken", [
    "DISABLE TRIGGER ALL", "ENABLE TRIGGER ALL; SET LOCAL session_replication_role = replica"])
def test_while_they_are_off(db, warm, name, weaken):
    probe = PROBES[name]
    before = warm.value(probe.query)
    assert warnings(warm) == []
    seen = []
    for amount in 1, -1:
        db.run(f"ALTER TABLE cfare.{probe.table} {weaken}; {probe.edit(amount)}")
        seen.append(warm.value(probe.query))
    db.run(ENABLE)
    assert seen[0] != seen[1] == before
    assert len(warnings(warm)) == 1


@pytest.mark.parametrize("name", PROBES)
def test_off_and_on_again_between_two_queries(db, warm, name):
    """The new connection would load the stored image."""
    probe = PROBES[name]
    db.run("SELECT cfare.compile_feed('sample_rail')")
    before = warm.value(probe.query)
    db.run(f"{disable(probe)}; {probe.edit()}; {ENABLE}")
    with Database(db.name) as fresh:
        seen = warm.value(probe.query), fresh.value(probe.query)
    db.run(probe.edit(-1))
    assert seen[0] == seen[1] != before and warnings(warm) == []


def test_off_and_on_again_twice_in_one_transaction(warm):
    seen = [warm.value(f"BEGIN; {MODEL.query}")]
    for _ in range(2):
        seen.append(warm.value(f"{disable(MODEL)}; {MODEL.edit()}; {ENABLE}; {MODEL.query}"))
    assert seen[0] != seen[1] != seen[2]
    assert warm.value(f"ROLLBACK; {MODEL.query}") == seen[0]


def test_a_snapshot_from_before_the_switch(db, warm):
    before = warm.value(f"BEGIN ISOLATION LEVEL REPEATABLE READ; {MODEL.query}")
    db.run(f"{disable(MODEL)}; {MODEL.edit()}; {ENABLE}")
    seen = warm.value(MODEL.query), warm.value(f"COMMIT; {MODEL.query}")
    db.run(MODEL.edit(-1))
    assert before == seen[0] != seen[1]


@pytest.mark.parametrize("statement", [
    'DROP TRIGGER "~stamp_row" ON cfare.tickets',
    "CREATE TABLE heir () INHERITS (cfare.tickets);"
    "WITH moved AS (DELETE FROM cfare.tickets RETURNING *) INSERT INTO heir TABLE moved"])
def test_a_dropped_trigger_or_a_child_table(warm, statement):
    before = warm.value(f"BEGIN; {statement}; {MODEL.query}")
    assert warm.value(f"{MODEL.edit()}; {MODEL.query}") != before
    assert len(warnings(warm)) == 1


def test_every_compiled_table_is_stamped_and_watched(db, warm):
    """A table is compiled if a first call reads it and a second does not."""
    volatility = surface.volatility(db)
    calls = [function.call() for function in surface.plain_functions(db)
             if volatility[function.name] != "v"] + [probe.query for probe in PROBES.values()]
    warm.run("""BEGIN; SET max_parallel_workers_per_gather = 0; TRUNCATE cfare._images;
                INSERT INTO cfare.streets (feed, geom)
                VALUES ('sample', 'SRID=4326;LINESTRING(10.2 51.1,10.21 51.1)')""")
    compiled_by = {}
    for call in calls:
        for table in set(scans_by(warm, call)) - set(scans_by(warm, call)) - {"_images"}:
            compiled_by.setdefault(table, call)
    assert {"stop_times", "streets", "tickets", "fare_leg_rules", "offers"} <= set(compiled_by)

    for table, call in compiled_by.items():
        warm.run(f'SAVEPOINT intact; ALTER TABLE cfare.{table} DISABLE TRIGGER "~stamp_row"')
        assert table in scans_by(warm, call), f"no CacheKind lists {table}"
        warm.run("ROLLBACK TO intact")
