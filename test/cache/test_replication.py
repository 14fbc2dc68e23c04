"""Standbys, logical replication, prepared transactions and crashes, on servers of our own."""
import concurrent.futures

import psycopg2
import pytest

from support.probes import PROBES, SET_UP, answers
from support.servers import Server, wait_until
from support.small_feed import FILES, changed, load, stored


@pytest.fixture(scope="module")
def primary():
    with Server.primary(wal_level="logical", max_prepared_transactions=2,
                        wal_retrieve_retry_interval="100ms", wal_writer_delay="10ms") as server:
        server.connect().run(SET_UP)
        yield server


def test_prepared_transactions(primary):
    writer, other = primary.connect(), primary.connect()
    before = answers(writer)
    for probe in PROBES.values():
        old = other.value(probe.query)
        for ending in "ROLLBACK", "COMMIT":
            writer.run(f"BEGIN; {probe.edit()}")
            new = writer.value(probe.query)
            writer.run("PREPARE TRANSACTION 'edit'")
            assert writer.value(probe.query) == other.value(probe.query) == old != new
            other.run(f"{ending} PREPARED 'edit'")
            expected = new if ending == "COMMIT" else old
            assert writer.value(probe.query) == other.value(probe.query) == expected
        writer.run(probe.edit(-1))
    assert answers(other) == before


def follows_every_edit(source, copy, catch_up):
    catch_up()
    for probe in PROBES.values():
        for amount in 1, -1:
            before = copy.value(probe.query)
            source.run(probe.edit(amount))
            catch_up()
            assert copy.value(probe.query) == source.value(probe.query) != before


def test_standby(primary):
    with primary.standby() as standby:
        follows_every_edit(primary.connect(), standby.connect(), lambda: standby.catch_up(primary))


def test_logical_replication(primary):
    """All tables are published, the private ones too."""
    source, server = primary.connect(), primary.connect("postgres")
    server.run("CREATE DATABASE subscriber")
    copy = primary.connect("subscriber")
    copy.run("CREATE EXTENSION cfare CASCADE; CREATE TABLE beats (beat int PRIMARY KEY)")
    source.run("CREATE TABLE beats (beat serial PRIMARY KEY); CREATE PUBLICATION p FOR ALL TABLES")
    source.run("SELECT pg_create_logical_replication_slot('s', 'pgoutput')")
    copy.run("CREATE SUBSCRIPTION s CONNECTION %s PUBLICATION p "
             "WITH (create_slot = false, copy_data = false)", primary.conninfo())

    def catch_up():
        beat = source.value("INSERT INTO beats DEFAULT VALUES RETURNING beat")
        wait_until(lambda: copy.run("SELECT 1 FROM beats WHERE beat = %s", beat), "the subscriber")

    try:
        source.run("""SELECT cfare.drop_feed(feed) FROM cfare.feeds;
                      SELECT cfare.drop_model(model) FROM cfare.models;
                      SELECT cfare.drop_network('town')""")
        source.run(SET_UP)
        follows_every_edit(source, copy, catch_up)
        load(source, FILES)
        load(source, changed("fare_rules.txt", "single,r,,", "single,r,1,2"))
        catch_up()
        assert stored(copy) == stored(source)
        source.run("TRUNCATE cfare.fare_products")
        catch_up()
        assert answers(copy) == answers(source)
    finally:
        copy.run("DROP SUBSCRIPTION s")
        source.run("DROP PUBLICATION p")


@pytest.mark.parametrize("feed", ["f", "new"])
def test_a_crash_during_an_import(primary, feed):
    """A lock holds the import at its last step, when all rows are written."""
    db, blocker, importer = (primary.connect() for _ in range(3))
    load(db, FILES)
    before = stored(db), answers(db)
    pid = importer.value("SELECT pg_backend_pid()")
    blocker.run("BEGIN; LOCK cfare._images IN SHARE MODE")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        result = pool.submit(load, importer, changed("stop_times.txt", "13:30", "13:20"), feed)
        wait_until(lambda: db.value("SELECT pg_blocking_pids(%s)", pid), "the import to block")
        db.run("CHECKPOINT")
        primary.crash(pid)
        assert isinstance(result.exception(), psycopg2.OperationalError)
    db = primary.connect()
    assert (stored(db), answers(db)) == before
    assert stored(db, "new") == []
    assert load(db, FILES, feed)["stop_times.txt"][0] == 5
