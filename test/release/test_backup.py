"""pg_dump and pg_restore keep everything."""
import subprocess

import psycopg2
import pytest

from support.probes import PROBES, SET_UP, answers, new_database, new_role
from support.small_feed import FILES, load

TABLES = """SELECT oid::regclass::text FROM pg_class
            WHERE relnamespace = 'cfare'::regnamespace AND relkind IN ('r', 'p', 'S')"""
BATCH = """CALL cfare.run_batch('b', 'SELECT 1', 'SELECT chunk.keys', 'public."Results.1"')"""


def contents(db):
    tables = db.run(TABLES + " AND relname NOT LIKE '\\_%'")
    return sorted(db.run(" UNION ALL ".join(
        f"SELECT '{table}', t::text FROM {table} t" for table, in tables)))


@pytest.fixture(scope="module")
def reader(db):
    db.run(SET_UP)
    load(db, FILES)
    db.run(BATCH)
    with new_role(db, "reader") as role:
        yield role


@pytest.mark.parametrize("form, restore", [
    ("plain", "psql -Xq -v ON_ERROR_STOP=1 -o /dev/null -f"),
    ("custom", "pg_restore --single-transaction"),
    ("directory --jobs=3", "pg_restore --exit-on-error --jobs=4")])
def test_restore(db, reader, tmp_path, form, restore):
    dump = tmp_path / "dump"
    subprocess.run(["pg_dump", "--no-sync", "--format", *form.split(), "-f", dump, db.name],
                   check=True)
    with new_database() as copy:
        subprocess.run([*restore.split(), dump, "-d", copy.name], check=True)
        assert contents(copy) == contents(db)
        assert copy.value("SELECT count(*) FROM cfare._images") == 0
        copy.run(f"SET ROLE {reader}")
        assert answers(copy) == answers(db)


def restore_data(db, copy, *options):
    dump = subprocess.check_output(["pg_dump", "--data-only", "--schema=cfare", *options, db.name])
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-o", "/dev/null", copy.name],
                   input=dump, check=True)


@pytest.mark.parametrize("options", ["", "--disable-triggers", "--quote-all-identifiers"])
def test_a_data_only_restore_without_the_result_table(db, reader, template, options):
    with new_database(template) as copy:
        restore_data(db, copy, *options.split())
        assert answers(copy) == answers(db)
        with pytest.raises(psycopg2.errors.DuplicateObject, match="has not been restored"):
            copy.run(BATCH)
        copy.run("CREATE TABLE other (keys text[])")
        with pytest.raises(psycopg2.errors.DuplicateObject, match="has not been restored"):
            copy.run(BATCH.replace('"Results.1"', "other"))
        copy.run('CREATE TABLE "Results.1" (keys text[])')
        copy.run(BATCH)
        assert contents(copy) == contents(db)


def test_a_restore_with_disabled_triggers_is_noticed_and_can_be_mended(db, reader, template):
    probe = PROBES["model"]
    with new_database(template) as copy:
        copy.run('CREATE TABLE "Results.1" (keys text[])')
        restore_data(db, copy, "--disable-triggers")
        before = copy.value(probe.query)
        assert "restore_triggers" in "".join(copy.connection.notices)
        copy.run(f"SET session_replication_role = replica; {probe.edit()}; RESET ALL")
        assert copy.value(probe.query) != before
        copy.run(probe.edit(-1))
        assert copy.value("SELECT cfare.restore_triggers()") > 80
        assert copy.value("SELECT cfare.restore_triggers()") == 0
        assert contents(copy) == contents(db)

        # Restored rows have no stamps for TRUNCATE to renew.
        copy.run(PROBES["network"].query)
        copy.run("TRUNCATE cfare.passenger_networks")
        with pytest.raises(psycopg2.errors.UndefinedObject):
            copy.run(PROBES["network"].query)


def test_a_batch_does_not_adopt_a_table_in_place_of_a_dropped_one(template):
    with new_database(template) as source, new_database(template) as copy:
        source.run(BATCH)
        source.run('DROP TABLE "Results.1"')
        restore_data(source, copy)
        copy.run('CREATE TABLE "Results.1" (keys text[])')
        with pytest.raises(psycopg2.errors.DuplicateObject, match="dropped since"):
            copy.run(BATCH)


def test_no_other_dumped_column_names_an_object(db):
    """Its dump would not restore without that object."""
    assert db.run("""SELECT attrelid::regclass::text, attname FROM pg_attribute, pg_extension
                     WHERE attrelid = ANY (extconfig) AND extname = 'cfare'
                       AND atttypid::regtype::text LIKE 'reg%'
                  """) == [("cfare.batches", "result_table")]


def test_every_table_but_the_caches_is_dumped(db):
    left_out = db.run(TABLES + """
        AND oid NOT IN (SELECT unnest(extconfig) FROM pg_extension WHERE extname = 'cfare')""")
    assert sorted(left_out) == [("cfare._images",), ("cfare._stamps",)]


def test_every_table_can_be_published(db):
    assert db.run(TABLES + """
        AND relkind <> 'S' AND relreplident <> 'f'
        AND oid NOT IN (SELECT indrelid FROM pg_index WHERE indisprimary)""") == []


def test_no_foreign_key_hinders_a_parallel_restore(db):
    assert db.run("""SELECT conname FROM pg_constraint
                     WHERE connamespace = 'cfare'::regnamespace AND contype = 'f'""") == []
