"""Released scripts stay as they are, and an upgraded install equals a fresh one."""
import json
import os
import pathlib
import re
import subprocess

import pytest

from support.places import ROOT
from support.probes import SET_UP, answers, new_database

VERSION = re.search(r"default_version = '(.*)'", (ROOT / "cfare.control").read_text())[1]
SCRIPT = f"cfare--{VERSION}.sql"

# One line for each fact about each member. Nothing in it depends on an OID.
CATALOGUE = """
    WITH member AS (
        SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name
        FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
        WHERE deptype = 'e' AND extname = 'cfare')
    SELECT name, fact FROM member, LATERAL (
        SELECT 'exists'
        UNION ALL SELECT concat('comment ', a.attname, ' ', description)
            FROM pg_description LEFT JOIN pg_attribute a ON (attrelid, attnum) = (objoid, objsubid)
            WHERE (classoid, objoid) = (classid, objid)
        UNION ALL SELECT concat(CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
                                (pg_get_function_arguments(oid), proparallel, proacl))
            FROM pg_proc WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT (to_jsonb(a) - 'aggtranstype' - 'aggmtranstype' - 'aggsortop')::text
                         || aggtranstype::regtype
            FROM pg_aggregate a WHERE classid = 'pg_proc'::regclass AND aggfnoid = objid
        UNION ALL SELECT (typlen, typtype, typinput, typoutput, typreceive, typsend, typalign,
                          typstorage, typnotnull, typdefault, typacl,
                          format_type(typbasetype, typtypmod))::text
            FROM pg_type WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT (oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest, oprjoin,
                          oprcanhash, oprcanmerge)::text
            FROM pg_operator WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT (castfunc::regprocedure, castcontext, castmethod)::text
            FROM pg_cast WHERE (tableoid, oid) = (classid, objid)
        UNION ALL SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amop WHERE amopfamily = objid
        UNION ALL SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amproc
            WHERE amprocfamily = objid
        UNION ALL SELECT (relkind, relpersistence, relreplident, relrowsecurity, reloptions, relacl,
                          pg_get_viewdef(c.oid), extcondition[array_position(extconfig, c.oid)]
                          )::text
            FROM pg_class c, pg_extension
            WHERE (c.tableoid, c.oid) = (classid, objid) AND extname = 'cfare'
        UNION ALL SELECT (row_number() OVER (ORDER BY attnum), attname,
                          format_type(atttypid, atttypmod), attnotnull, attstorage, attgenerated,
                          attidentity, attcollation::regcollation, attacl,
                          pg_get_expr(adbin, adrelid))::text
            FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
            WHERE attnum > 0 AND NOT attisdropped
              AND attrelid = coalesce((SELECT typrelid FROM pg_type WHERE oid = objid), objid)
        UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint
            WHERE objid IN (conrelid, contypid)
        UNION ALL SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = objid
        UNION ALL SELECT concat(pg_get_triggerdef(oid), tgenabled) FROM pg_trigger
            WHERE tgrelid = objid
    ) AS facts (fact)"""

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


def released(folder):
    names = (path.stem.split("--") for path in folder.glob("cfare--*.sql"))
    return sorted(name[1] for name in names if len(name) == 2)


def changed_since_release(folder, script):
    return VERSION in released(folder) and (folder / SCRIPT).read_bytes() != script


def differences(db, fresh):
    return set(db.run(CATALOGUE)) ^ set(fresh.run(CATALOGUE))


def upgrade(db, version):
    db.run("CREATE EXTENSION cfare VERSION %s CASCADE", version)
    db.run("ALTER EXTENSION cfare UPDATE")


@pytest.fixture
def installed():
    """The folder of scripts in the throw-away installation; made-up ones are removed after."""
    bindir, sharedir = subprocess.check_output(
        [os.environ["PG_CONFIG"], "--bindir", "--sharedir"], text=True).split()
    folder = pathlib.Path(os.environ["CFARE_BINDIR"].removesuffix(bindir) + sharedir, "extension")
    yield folder
    for path in folder.glob("cfare--made_up*"):
        path.unlink()


def test_the_sql_of_a_release_never_changes(installed, tmp_path):
    script = (installed / SCRIPT).read_bytes()
    assert not changed_since_release(ROOT / "versions", script), "see versions/README.md"
    (tmp_path / SCRIPT).write_bytes(script)
    assert changed_since_release(tmp_path, script + b"SELECT 1;")


@pytest.mark.parametrize("version", [v for v in released(ROOT / "versions") if v != VERSION])
def test_an_upgraded_release_equals_a_fresh_install(db, version):
    with new_database() as old:
        upgrade(old, version)
        assert differences(old, db) == set()


def test_the_comparison_tells_a_whole_upgrade_from_a_lacking_one(db, installed):
    old_sql, new_sql = ("".join(f"{sql};\n" for sql in column) for column in zip(*CHANGES))
    for name, sql in [("made_up", (installed / SCRIPT).read_text() + old_sql),
                      ("made_up--made_up_too", ""), (f"made_up_too--{VERSION}", new_sql)]:
        (installed / f"cfare--{name}.sql").write_text(sql)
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
