"""Released scripts stay as they are, and an upgraded install equals a fresh one."""
import json

import pytest

from support.catalogue import SCRIPT, VERSION, differences, released
from support.places import ROOT
from support.probes import SET_UP, answers, new_database

# For each kind of fact, SQL that makes an older version differ, and the upgrade that mends it.
CHANGES = [
    ("CREATE FUNCTION cfare.old() RETURNS int RETURN 1", "DROP FUNCTION cfare.old"),
    ("ALTER FUNCTION cfare.revoke_access COST 7", "ALTER FUNCTION cfare.revoke_access COST 100"),
    ("ALTER TABLE cfare.stops ADD old int", "ALTER TABLE cfare.stops DROP old"),
    ("CREATE INDEX old ON cfare.trips (route_id)", "DROP INDEX cfare.old"),
    ("ALTER TABLE cfare.models ADD CONSTRAINT old CHECK (true)",
     "ALTER TABLE cfare.models DROP CONSTRAINT old"),
    ("ALTER TABLE cfare.routes DISABLE TRIGGER stamp_truncate",
     "ALTER TABLE cfare.routes ENABLE ALWAYS TRIGGER stamp_truncate"),
    ("GRANT SELECT ON cfare.nodes TO pg_monitor", "REVOKE SELECT ON cfare.nodes FROM pg_monitor"),
    ("COMMENT ON COLUMN cfare.tickets.model IS 'Old.'",
     "COMMENT ON COLUMN cfare.tickets.model IS NULL")]


def changed_since_release(folder, script):
    return VERSION in released(folder) and (folder / SCRIPT).read_bytes() != script


def upgrade(db, version):
    db.run("CREATE EXTENSION cfare VERSION %s CASCADE", version)
    db.run("ALTER EXTENSION cfare UPDATE")


def test_the_sql_of_a_release_never_changes(scripts, tmp_path):
    script = (scripts / SCRIPT).read_bytes()
    assert not changed_since_release(ROOT / "versions", script), "see versions/README.md"
    (tmp_path / SCRIPT).write_bytes(script)
    assert changed_since_release(tmp_path, script + b"SELECT 1;")


@pytest.mark.parametrize("version", [v for v in released(ROOT / "versions") if v != VERSION])
def test_an_upgraded_release_equals_a_fresh_install(db, version):
    with new_database() as old:
        upgrade(old, version)
        assert differences(old, db) == set()


def test_users_columns_of_our_row_types_do_not_stop_the_upgrade(db):
    with new_database() as old:
        old.run("CREATE EXTENSION cfare VERSION '1.0' CASCADE; SELECT cfare.load_sample()")
        tables = old.value("SELECT cfare._public_tables()").split(", ")
        old.run(f"""CREATE TABLE audit ({', '.join(f'{name[6:]} {name}' for name in tables)});
                    INSERT INTO audit (transitions) SELECT t FROM cfare.transitions t;
                    ALTER EXTENSION cfare UPDATE""")
        assert differences(old, db) == set()
        assert old.run("SELECT (transitions).condition, false FROM audit ORDER BY 1") == old.run(
            "SELECT condition, renew FROM cfare.transitions ORDER BY 1") != []


def test_a_natural_join_of_released_tables_compares_no_new_column(db):
    shared = """SELECT a.table_name, b.table_name, column_name
                FROM information_schema.columns a
                JOIN information_schema.columns b USING (table_schema, column_name)
                WHERE table_schema = 'cfare' AND a.table_name < b.table_name"""
    with new_database() as old:
        old.run("CREATE EXTENSION cfare VERSION '1.0' CASCADE")
        before = set(old.run(shared))
    tables = {table for *pair, _ in before for table in pair if not table.startswith("_")}
    assert {row for row in db.run(shared) if {*row[:2]} <= tables} <= before


def test_the_comparison_tells_a_whole_upgrade_from_a_lacking_one(db, scripts):
    old_sql, new_sql = ("".join(f"{sql};\n" for sql in column) for column in zip(*CHANGES))
    for name, sql in [("made_up", (scripts / SCRIPT).read_text() + old_sql),
                      ("made_up--made_up_too", ""), (f"made_up_too--{VERSION}", new_sql)]:
        (scripts / f"cfare--{name}.sql").write_text(sql)
    with new_database() as old:
        old.run("CREATE EXTENSION cfare VERSION made_up CASCADE")
        old.run("ALTER EXTENSION cfare UPDATE TO made_up_too")
        assert len({name for name, _ in differences(old, db)}) == len(CHANGES)
        old.run(SET_UP)
        before = answers(old)
        old.run("ALTER EXTENSION cfare UPDATE")
        assert differences(old, db) == set()
        assert answers(old) == before


def test_the_packages_name_the_same_version():
    meta = json.loads((ROOT / "META.json").read_text())
    three_parts = ".".join((VERSION.split(".") + ["0"])[:3])
    assert meta["version"] == meta["provides"]["cfare"]["version"] == three_parts
    assert (ROOT / "debian/changelog").read_text().startswith(f"cfare ({VERSION})")
