"""pg_dump and pg_restore keep everything."""
import subprocess

import pytest

from support.probes import SET_UP, answers, new_database, new_role
from support.small_feed import FILES, load

TABLES = """SELECT oid::regclass::text FROM pg_class
            WHERE relnamespace = 'cfare'::regnamespace AND relkind IN ('r', 'p', 'S')"""


def contents(db):
    tables = db.run(TABLES + " AND relname NOT LIKE '\\_%'")
    return sorted(db.run(" UNION ALL ".join(
        f"SELECT '{table}', t::text FROM {table} t" for table, in tables)))


@pytest.fixture(scope="module")
def reader(db):
    db.run(SET_UP)
    load(db, FILES)
    db.run("CALL cfare.run_batch('b', 'SELECT 1', 'SELECT chunk.keys', 'public.results')")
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
