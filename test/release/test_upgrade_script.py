"""The derived upgrade script: how SQL is split, what each change becomes, and what is refused."""
import shutil
import subprocess

import pytest

from support.catalogue import SCRIPT, VERSION, differences
from support.places import ROOT
from support.probes import new_database, new_role
from upgrade.__main__ import upgrade_script
from upgrade.difference import Difference
from upgrade.statements import ScriptError, split_statements

OLD = """
    CREATE TYPE cfare.x_pair AS (a int, b int);
    CREATE TABLE cfare.x_rows (
        feed text NOT NULL,
        kind text CONSTRAINT x_kind CHECK (kind IN ('a', 'b')),
        size int NOT NULL,
        UNIQUE (feed, kind));
    CREATE INDEX x_index ON cfare.x_rows (kind);
    COMMENT ON COLUMN cfare.x_rows.kind IS 'Old.';
    CALL cfare._register_table('cfare.x_rows', NULL);
    CREATE VIEW cfare.x_view AS SELECT * FROM cfare.x_rows;
    CREATE FUNCTION cfare._x_gone(a int DEFAULT 1) RETURNS int RETURN a;
    COMMENT ON FUNCTION cfare._x_gone IS 'Private.';
    CREATE FUNCTION cfare._x_helper(a int) RETURNS int RETURN a + cfare._x_gone();
    COMMENT ON FUNCTION cfare._x_helper IS 'Private.';
    REVOKE ALL ON FUNCTION cfare._x_helper FROM PUBLIC;
    CREATE FUNCTION cfare.x_caller(n int DEFAULT 2) RETURNS bigint
    BEGIN ATOMIC SELECT cfare._x_helper(n); END;
    CREATE PROCEDURE cfare.x_run() LANGUAGE sql AS 'SELECT 1';
"""
NEW = """
    CREATE TYPE cfare.x_pair AS (a int, b int);
    CREATE TABLE cfare.x_rows (
        feed text NOT NULL,
        kind text CONSTRAINT x_kind CHECK (kind IN ('a', 'b', 'c')),
        size int,
        cost numeric(8, 2) NOT NULL DEFAULT 0 CONSTRAINT x_cost CHECK (cost >= 0),
        UNIQUE (feed, kind),
        CHECK (size > cost));
    CREATE INDEX x_index ON cfare.x_rows (kind, cost);
    CALL cfare._register_table('cfare.x_rows', 'model');
    CREATE VIEW cfare.x_view AS SELECT * FROM cfare.x_rows;
    CREATE FUNCTION cfare._x_helper(b int) RETURNS bigint RETURN b * 10;
    COMMENT ON FUNCTION cfare._x_helper IS 'Private.';
    REVOKE ALL ON FUNCTION cfare._x_helper FROM PUBLIC;
    CREATE FUNCTION cfare.x_caller(n int DEFAULT 2) RETURNS bigint
    BEGIN ATOMIC SELECT cfare._x_helper(n); END;
    CREATE PROCEDURE cfare.x_run() LANGUAGE sql AS 'SELECT 2';
    CREATE TABLE cfare.x_added (feed text PRIMARY KEY);
    CALL cfare._register_table('cfare.x_added', 'timetable');
    CREATE VIEW cfare.x_open AS SELECT 1 AS one;
    GRANT SELECT ON cfare.x_open TO PUBLIC;
"""
STEP = """-- handles: column cfare.x_rows.size
    ALTER TABLE cfare.x_rows ALTER size DROP NOT NULL;
    UPDATE cfare.x_rows SET cost = size - 1;"""


@pytest.mark.parametrize("statement", [
    "SELECT ';', 'it''s;', E'\\';', \";\"",
    "SELECT $a$ ; $$ ; $b$ $a$, a$b$, $1",
    "SELECT /* ; /* ; */ ' */ 1 -- ; '\n + 2",
    "CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)",
    "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN t.end THEN 1 END AS case; END"])
def test_a_semicolon_inside_ends_nothing(statement):
    script = f"\\echo it's; \\quit\n{statement};;\n-- next\nSELECT 2;"
    assert [found.text for found in split_statements(script)] == [statement, "SELECT 2"]


@pytest.mark.parametrize("rest", ["SELECT 'a;", "DO $a$ $$;", "/* /* */ SELECT 1;", "SELECT 1"])
def test_an_open_end_is_named_with_its_line(rest):
    with pytest.raises(ScriptError, match="at line 2"):
        split_statements("SELECT 0;\n" + rest)


def test_layout_and_order_are_no_change():
    shuffled = ";\n-- a remark\n".join(found.text for found in split_statements(OLD)[::-1]) + ";"
    assert Difference(OLD, shuffled.replace("CREATE ", "create\n"), ()).derive() == []


def test_a_changed_file_of_the_sample_is_a_change(scripts):
    script = (scripts / SCRIPT).read_text()
    changed, = Difference(script, script.replace("T5_out,", "T5_OUT,", 1), ()).derive()
    assert changed.startswith("CREATE OR REPLACE FUNCTION cfare._sample_files")


@pytest.mark.parametrize("old, new, message", [
    ("n int DEFAULT 2", "m int DEFAULT 2", "function cfare.x_caller is released"),
    ("n int DEFAULT 2", "n int DEFAULT 3", "function cfare.x_caller is released"),
    ("RETURNS bigint", "RETURNS numeric", "function cfare.x_caller is released"),
    ("b int)", "b int, c int)", "-- handles: type cfare.x_pair"),
    ("size int", "size bigint", "-- handles: column cfare.x_rows.size"),
    ("size int", "more int, size int", "new ones go at the end"),
    ("UNIQUE", "more int NOT NULL, UNIQUE", "x_rows.more needs a default"),
    ("UNIQUE (feed, kind)", "UNIQUE (feed)", "no name to drop it by"),
    ("kind));", "kind)) WITH (fillfactor = 50);", "options changed"),
    ("CREATE VIEW cfare.x_view", "CREATE VIEW cfare.y_view", "-- handles: view cfare.x_view"),
    ("CREATE VIEW", "CREATE OR REPLACE VIEW", "define each object once"),
    ("CALL", "CREATE TABLE cfare.y (); CALL", "cfare.y would be missing from dumps"),
    ("CALL", "DROP TABLE cfare.y; CALL", "should only add"),
    ("CALL cfare._register_table('cfare.x_rows', NULL);", "", "-- handles: CALL cfare._register")])
def test_what_cannot_be_derived_is_refused(old, new, message):
    with pytest.raises(ScriptError, match=message):
        Difference(OLD, OLD.replace(old, new), ()).derive()


def test_a_step_for_nothing_is_refused():
    with pytest.raises(ScriptError, match="no such thing"):
        Difference(OLD, OLD, ["table cfare.y"]).derive()


@pytest.fixture
def old(scripts, tmp_path):
    """A database at the made-up version x_old, from which a derived script leads to x_new."""
    paths = [scripts / f"cfare--{version}.sql" for version in ("x_old", "x_new")]
    for path, more in zip(paths, (OLD, NEW)):
        path.write_text((scripts / SCRIPT).read_text() + more)
    (tmp_path / "after_costs.sql").write_text(STEP)
    (scripts / "cfare--x_old--x_new.sql").write_text(
        upgrade_script(*paths, ROOT / "versions/steps/always", tmp_path))
    with new_database() as db:
        db.run("CREATE EXTENSION cfare VERSION x_old CASCADE")
        yield db


def test_each_kind_of_change_gives_a_fresh_install(old):
    old.run("""INSERT INTO cfare.x_rows VALUES ('f', 'a', 5);
               CREATE VIEW pinned AS SELECT cfare.x_caller(), size FROM cfare.x_view;
               ALTER EXTENSION cfare UPDATE TO x_new""")
    assert old.run("TABLE pinned") == [(20, 5)]
    assert old.run("TABLE cfare.x_view") == [("f", "a", 5, 4)]
    with new_database() as fresh:
        fresh.run("CREATE EXTENSION cfare VERSION x_new CASCADE")
        assert differences(old, fresh) == set()


def test_rights_extend_to_new_tables_and_are_dumped(old):
    with new_role(old, "reader") as reader, new_role(old, "editor") as editor, \
            new_role(old, "reader") as restricted:
        old.run(f"REVOKE SELECT ON cfare.stops FROM {restricted}")
        old.run("ALTER EXTENSION cfare UPDATE TO x_new")
        assert restricted in old.connection.notices[-1]
        dump = subprocess.check_output(["pg_dump", "--schema-only", old.name], text=True)
    assert {line for line in dump.splitlines() if line.startswith(("GRANT", "REVOKE"))
            and (".x_added " in line or ".x_open " in line)} == {
        f"GRANT {rights} ON TABLE cfare.{table} TO {role};" for table in ("x_added", "x_open")
        for role, rights in [(reader, "SELECT"), (editor, "SELECT,INSERT,DELETE,UPDATE")]}


@pytest.mark.parametrize("table, granted", [("feeds", True), ("tickets", False)])
def test_rights_do_not_extend_past_row_security(old, table, granted):
    with new_role(old, "editor") as editor:
        old.run(f"ALTER TABLE cfare.{table} ENABLE ROW LEVEL SECURITY")
        old.run("ALTER EXTENSION cfare UPDATE TO x_new")
        assert old.value("SELECT has_table_privilege(%s, 'cfare.x_added', 'SELECT, INSERT')",
                         editor) == granted
        assert granted or "no row security yet" in old.connection.notices[-1]


def test_a_frozen_version_builds_without_python(tmp_path):
    def make(*goals):
        return subprocess.run(["make", "-sC", tmp_path, *goals], capture_output=True, text=True)

    subprocess.run([ROOT / "scripts/copy-sources", tmp_path], check=True)
    (tmp_path / "cfare.control").write_text("default_version = '99.0'\n")
    for steps in tmp_path.glob(f"versions/steps/{VERSION}"):
        steps.rename(steps.with_name("99.0"))
    assert make("freeze").returncode == 0
    assert len(list(tmp_path.glob("versions/cfare--*99.0.sql"))) == 2
    shutil.rmtree(tmp_path / "scripts/upgrade")
    plan = make("--dry-run", "--always-make", "install")
    assert plan.returncode == 0 and "python" not in plan.stdout and "--99.0.sql" in plan.stdout
    assert "is released" in make("freeze").stderr
