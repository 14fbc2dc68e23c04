"""Grants and row security hold, however warm the cache is."""
import psycopg2
import pytest

from support.database import Database
from support.probes import PROBES, SET_UP, answers, new_role, outcome
from support.small_feed import FILES, load

DENIED = "42501"


@pytest.fixture(scope="module")
def expected(db):
    db.run(SET_UP)
    return answers(db)


@pytest.fixture
def reader(db, expected):
    with new_role(db, "reader") as role:
        yield role


@pytest.fixture
def editor(db, expected):
    with new_role(db, "editor") as role:
        yield role


def outcomes(connection):
    return {name: outcome(connection, probe.query) for name, probe in PROBES.items()}


def test_no_table_is_read_around_its_grants(db, expected, reader):
    """Whichever table a role loses, a warm connection answers as a new one of that role."""
    tables = db.run("""SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger
                       WHERE tgfoid = 'cfare._stamp'::regproc ORDER BY 1""")
    refused = set()
    for table, in tables:
        answers(db)
        db.run(f"REVOKE SELECT ON {table} FROM {reader}; SET ROLE {reader}")
        with Database(db.name, user=reader) as fresh:
            seen = outcomes(db)
            assert seen == outcomes(fresh), table
        refused |= {name for name in seen if (seen[name], table)
                    == (DENIED, f"cfare.{PROBES[name].table}")}
        db.run(f"RESET ROLE; GRANT SELECT ON {table} TO {reader}")
    assert refused == set(PROBES)


@pytest.mark.parametrize("name", PROBES)
def test_row_security(db, expected, reader, name):
    probe = PROBES[name]
    db.run(f"BEGIN; DELETE FROM cfare.{probe.table}")
    without_rows = outcome(db, probe.query)
    db.run("ROLLBACK")
    assert db.value(probe.query) == expected[name] != without_rows

    db.run(f"""ALTER TABLE cfare.{probe.table} ENABLE ROW LEVEL SECURITY;
               CREATE POLICY shown ON cfare.{probe.table} TO {reader}
               USING (current_setting('app.shown')::boolean)""")
    try:
        for role, shown, answer in [(reader, False, without_rows), ("NONE", False, expected[name]),
                                    (reader, True, expected[name]), (reader, False, without_rows)]:
            db.run(f"SET ROLE {role}; SET app.shown = {shown}")
            assert outcome(db, probe.query) == answer
    finally:
        db.run(f"RESET ROLE; ALTER TABLE cfare.{probe.table} DISABLE ROW LEVEL SECURITY")


# Simple expressions, whose call sites PL/pgSQL keeps for the whole transaction.
@pytest.mark.parametrize("expression, table", [
    ("cfare.price('sample', legs, 'sample')", "tickets"),
    ("cfare.price('sample', legs, 'gtfs_v1')", "fare_attributes"),
    ("cfare.price('sample', legs, 'sample')", "trips"),
    ("cfare.state_price(cfare.start_state('sample'))", "tickets")])
@pytest.mark.parametrize("switch", [
    "set_config('role', CASE WHEN open THEN 'none' ELSE '{reader}' END, true)",
    "set_config('role', '{reader}', true), set_config('app.shown', open::text, true)"])
def test_within_a_loop(db, reader, expression, table, switch):
    with Database(db.name) as session:
        session.run(f"""
            BEGIN; SET app.shown = false;
            ALTER TABLE cfare.{table} ENABLE ROW LEVEL SECURITY;
            CREATE POLICY shown ON cfare.{table} USING (current_setting('app.shown')::boolean);
            CREATE FUNCTION pg_temp.loop(legs cfare.leg[]) RETURNS SETOF boolean
            LANGUAGE plpgsql STABLE AS $$
            DECLARE open boolean; price numeric;
            BEGIN
                FOREACH open IN ARRAY '{{t,f,t,f}}'::boolean[] LOOP
                    PERFORM {switch.format(reader=reader)};
                    BEGIN
                        price := {expression};
                    EXCEPTION WHEN OTHERS THEN price := NULL; END;
                    RETURN NEXT price IS NOT NULL;
                END LOOP;
            END $$""")
        assert session.run("""SELECT pg_temp.loop((SELECT legs FROM cfare.journeys(
                                  'sample', 'market', 'cathedral', '2026-06-15 07:30+02') LIMIT 1))
                           """) == [(True,), (False,)] * 2


LATER_ROWS = {
    "feed_options": ("fares_v1", "('{}', true)"),
    "hop_zones": ("model", "('{}', 'a', 'b', '{{}}')"),
    "model_parts": ("model", "('{}', 1, 'gtfs_v1')")}


@pytest.mark.parametrize("table", LATER_ROWS)
def test_a_later_table_is_needed_only_where_it_has_rows(db, expected, reader, table):
    name, row = LATER_ROWS[table]
    db.run(f"""REVOKE SELECT ON cfare.{table} FROM {reader};
               INSERT INTO cfare.{table} VALUES {row.format('other')}""")
    with Database(db.name, user=reader) as session:
        assert outcome(session, PROBES[name].query) == expected[name]
        db.run(f"INSERT INTO cfare.{table} VALUES {row.format('sample')}")
        assert outcome(session, PROBES[name].query) == DENIED
    db.run(f"DELETE FROM cfare.{table}")


def test_an_editor_without_later_tables_replaces_feeds_and_models(db, expected, editor):
    db.run(f"""BEGIN;
               REVOKE ALL ON cfare.feed_options, cfare.feed_members, cfare.import_problems,
                             cfare.streets, cfare.hop_zones, cfare.model_parts FROM {editor};
               SET LOCAL ROLE {editor}""")
    try:
        for _ in range(2):
            load(db, FILES | {"fare_products.txt": "fare_product_id,amount,currency\np,2,EUR",
                              "fare_leg_rules.txt": "fare_product_id\np"})
            db.run("""SELECT cfare.save_zone_tariff('sample', '{market}', '{1}', '{2}', 'EUR',
                                                    replace => true)""")
        assert "express" in db.connection.notices[-1]
        db.run("SELECT cfare.check_model('gtfs_v2', 'f'); SELECT cfare.drop_feed('f')")
    finally:
        db.run("ROLLBACK")


def test_a_restricted_editor_stores_no_image(db, expected, editor):
    with Database(db.name) as session:
        session.run(f"""
            BEGIN; ALTER TABLE cfare.frequencies ENABLE ROW LEVEL SECURITY; SET ROLE {editor};
            SELECT cfare.compile_feed('sample')""")
        assert session.value(PROBES["model"].query) != expected["model"]
        session.run("RESET ROLE")
        assert answers(session) == expected


def test_a_view_lends_no_right_on_the_schema(db, reader):
    query = PROBES["model"].query
    db.run(f"""{query}; CREATE TEMP VIEW lent AS {query}; GRANT SELECT ON lent TO {reader};
               REVOKE USAGE ON SCHEMA cfare FROM {reader}; SET ROLE {reader}""")
    assert outcome(db, "TABLE lent") == DENIED


def test_access_can_be_changed_and_taken(db, expected, editor):
    edit = PROBES["model"].edit(0) + " RETURNING true"
    with Database(db.name, user=editor) as session:
        assert outcome(session, edit) is True
        assert outcome(session, f"SELECT cfare.grant_access('{editor}')") == DENIED
        assert outcome(session, "TABLE cfare._images") == DENIED
        db.run("SELECT cfare.grant_access(%s)", editor)
        assert (outcome(session, edit), answers(session)) == (DENIED, expected)
        db.run("SELECT cfare.revoke_access(%s)", editor)
        assert set(outcomes(session).values()) == {DENIED}


def test_server_paths_need_pg_read_server_files(db, editor, scratch):
    for name, text in FILES.items():
        (scratch / name).write_text(text)
        (scratch / name).chmod(0o644)
    with Database(db.name, user=editor) as session:
        for function in "import_gtfs", "import_timpass":
            for path in scratch, scratch / "absent":
                with pytest.raises(psycopg2.errors.InsufficientPrivilege):
                    session.run(f"SELECT cfare.{function}('f', %s)", str(path))
        by_bytes = load(session, FILES)
        db.run(f"GRANT pg_read_server_files TO {editor}")
        assert load(session, path=str(scratch)) == by_bytes
