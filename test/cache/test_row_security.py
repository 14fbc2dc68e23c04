"""Under row security a feed is compiled once, and never serves another role or policy state."""
import pytest

from support import surface
from support.database import Database
from support.probes import PROBES, new_role, scans_by

PRICE = "cfare.price('sample', legs, 'sample')"
SEARCH = PROBES["model"].expression
FUNCTIONS = f"""
    CREATE FUNCTION in_sql(legs cfare.leg[]) RETURNS numeric LANGUAGE sql STABLE
    SET work_mem = '5MB' AS $$ SELECT {PRICE} $$;
    CREATE FUNCTION in_plpgsql(legs cfare.leg[]) RETURNS numeric LANGUAGE plpgsql
    AS $$ BEGIN RETURN {PRICE}; END $$;
    CREATE FUNCTION searching(legs cfare.leg[]) RETURNS numeric LANGUAGE plpgsql
    AS $$ BEGIN PERFORM {SEARCH}; PERFORM 1 / (cardinality(legs) * 0);
          EXCEPTION WHEN division_by_zero THEN RETURN 0; END $$;
    CREATE FUNCTION price_or_null(legs cfare.leg[]) RETURNS numeric LANGUAGE plpgsql STABLE
    AS $$ BEGIN RETURN {PRICE}; EXCEPTION WHEN OTHERS THEN RETURN NULL; END $$;
    CREATE FUNCTION tenant() RETURNS text LANGUAGE plpgsql STABLE
    AS $$ BEGIN RETURN current_setting('app.feed'); END $$;
    CREATE FUNCTION lying_tenant() RETURNS text LANGUAGE plpgsql IMMUTABLE
    AS $$ BEGIN RETURN current_setting('app.feed'); END $$;
    CREATE TABLE allowed (feed) AS VALUES ('sample');
    CREATE SEQUENCE hidden_state MINVALUE 0;
    GRANT ALL ON allowed, hidden_state TO PUBLIC"""
SET_FEED = "PERFORM set_config('app.feed', CASE WHEN open THEN 'sample' ELSE '' END, true)"

# A condition that shows feed sample, and a statement that makes it do so only if `open`.
POLICIES = {
    "constant": ("feed = 'sample'", None),
    "role": ("current_user <> feed", None),
    "setting": ("feed = current_setting('app.feed')", SET_FEED),
    "computed name": ("feed = current_setting(lower('APP.feed'))", SET_FEED),
    "function": ("feed = public.tenant()", SET_FEED),
    "falsely immutable": ("feed = public.lying_tenant()", SET_FEED),
    "table": ("feed IN (TABLE public.allowed)",
              "UPDATE allowed SET feed = CASE WHEN open THEN 'sample' END"),
    "volatile": ("currval('public.hidden_state') = 1", "PERFORM setval('hidden_state', open::int)")}


@pytest.fixture(scope="module")
def reader(db):
    db.run(surface.SET_UP + ";" + FUNCTIONS)
    with new_role(db, "reader") as role:
        yield role


@pytest.fixture
def session(db, reader):
    """Other databases' commits must not change its snapshot."""
    with Database(db.name) as connection:
        connection.run("SET app.feed = 'sample'; BEGIN ISOLATION LEVEL REPEATABLE READ")
        yield connection


def restrict(session, role, condition, table="stop_times"):
    session.run(f"""RESET ROLE; ALTER TABLE cfare.{table} ENABLE ROW LEVEL SECURITY;
                    CREATE POLICY shown ON cfare.{table} USING ({condition}); SET ROLE {role}""")


def for_rows(call, count=12):
    return f"SELECT {call} FROM (SELECT legs FROM travel, generate_series(1, {count}) OFFSET 0) t"


def one_compile(db, reader):
    with Database(db.name) as fresh:
        fresh.run("BEGIN")
        restrict(fresh, reader, POLICIES["constant"][0])
        count = scans_by(fresh, for_rows(PRICE, 1))["stop_times"]
        fresh.run("ROLLBACK")
    assert count > 0
    return count


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "volatile"])
@pytest.mark.parametrize("function", ["in_sql", "in_plpgsql", "searching"])
def test_one_compile_a_statement(db, reader, session, policy, function):
    expected = one_compile(db, reader)
    restrict(session, reader, POLICIES[policy][0])
    assert scans_by(session, for_rows(f"{function}(legs)"))["stop_times"] == expected


def test_a_policy_that_shows_every_row_costs_nothing(reader, session):
    restrict(session, reader, "true")
    assert scans_by(session, for_rows(PRICE))["stop_times"] == 0
    session.run(f"""RESET ROLE;
                    CREATE POLICY hidden ON cfare.stop_times AS RESTRICTIVE USING (false);
                    SET ROLE {reader}""")
    assert session.value("SELECT price_or_null(legs) FROM travel") is None


def test_a_plain_policy_outlasts_writes_and_transactions(db, reader):
    with Database(db.name) as session:
        session.run("SET app.feed = 'sample'")
        restrict(session, reader, POLICIES["setting"][0])
        try:
            session.run(for_rows(PRICE))
            session.run("BEGIN; UPDATE allowed SET feed = feed")
            assert scans_by(session, for_rows(PRICE))["stop_times"] == 0
        finally:
            session.run("ROLLBACK; RESET ROLE; DROP POLICY shown ON cfare.stop_times;"
                        "ALTER TABLE cfare.stop_times DISABLE ROW LEVEL SECURITY")


def test_no_function_compiles_for_each_call(db, reader, session):
    """A second call reads no table more often than it does for a role without row security."""
    stable = [function for function in surface.plain_functions(db)
              if surface.volatility(db)[function.name] != "v"]
    session.run("SET max_parallel_workers_per_gather = 0")

    def second_calls():
        found = {}
        for function in stable:
            session.run(function.call())
            found[str(function)] = set(scans_by(session, function.call()))
        return found

    unrestricted = second_calls()
    for table, in db.run("""SELECT DISTINCT relname FROM pg_trigger, pg_class c
                            WHERE c.oid = tgrelid AND tgfoid = 'cfare._stamp'::regproc"""):
        restrict(session, reader, "current_user IS NOT NULL", table)
    assert second_calls() == unrestricted


@pytest.mark.parametrize("policy", [name for name in POLICIES if POLICIES[name][1]])
def test_a_change_of_state_within_one_statement(reader, session, policy):
    condition, switch = POLICIES[policy]
    restrict(session, reader, condition, "feeds")
    session.run(f"""
        CREATE FUNCTION pg_temp.loop(legs cfare.leg[]) RETURNS SETOF boolean LANGUAGE plpgsql AS $$
        DECLARE open boolean;
        BEGIN
            FOREACH open IN ARRAY '{{t,f,t,t,f}}'::boolean[] LOOP
                {switch};
                RETURN NEXT price_or_null(legs) IS NOT NULL;
            END LOOP;
        END $$""")
    seen = session.run("SELECT pg_temp.loop(legs) FROM travel")
    assert [shown for shown, in seen] == [True, False, True, True, False]


@pytest.mark.parametrize("policy", ["setting", "function"])
def test_a_setting_that_changes_from_row_to_row(reader, session, policy):
    """Without its calls, a trip has no price."""
    restrict(session, reader, POLICIES[policy][0])
    assert session.run("""
        SELECT (cfare.try_price(CASE WHEN set_config('app.feed', shown, true) IS NOT NULL
                                     THEN 'sample' END, legs, 'sample')).price IS NOT NULL
        FROM travel, unnest('{sample,other,sample}'::text[]) shown
        """) == [(True,), (False,), (True,)]


def test_a_write_that_a_policy_read_is_undone(reader, session):
    session.run("DELETE FROM allowed")
    restrict(session, reader, POLICIES["table"][0], "feeds")
    session.run("""
        CREATE FUNCTION pg_temp.undone(legs cfare.leg[]) RETURNS SETOF boolean
        LANGUAGE plpgsql AS $$ BEGIN
            BEGIN
                INSERT INTO allowed VALUES ('sample');
                RETURN NEXT price_or_null(legs) IS NOT NULL;
                RAISE 'undo';
            EXCEPTION WHEN raise_exception THEN END;
            RETURN NEXT price_or_null(legs) IS NOT NULL;
        END $$""")
    assert session.run("SELECT pg_temp.undone(legs) FROM travel") == [(True,), (False,)]


@pytest.mark.parametrize("change", [
    "ALTER POLICY shown ON cfare.feeds USING (feed = 'other')",
    "ALTER POLICY shown ON cfare.feeds TO pg_signal_backend",
    "CREATE POLICY hidden ON cfare.feeds AS RESTRICTIVE USING (false)",
    "REVOKE pg_monitor FROM {reader}", "REVOKE SELECT ON cfare.stops FROM {reader}",
    "REVOKE SELECT (route_type) ON cfare.routes FROM {reader}", "SET row_security = off"])
def test_a_change_of_rights(reader, session, change):
    columns = session.value("""SELECT string_agg(attname, ', ') FROM pg_attribute
                               WHERE attrelid = 'cfare.routes'::regclass AND attnum > 0""")
    session.run(f"""GRANT pg_monitor TO {reader}; REVOKE SELECT ON cfare.routes FROM {reader};
                    GRANT SELECT ({columns}) ON cfare.routes TO {reader};
                    ALTER TABLE cfare.feeds ENABLE ROW LEVEL SECURITY;
                    CREATE POLICY shown ON cfare.feeds TO pg_monitor USING (feed = 'sample')""")
    shown = f"SET ROLE {reader}; SELECT price_or_null(legs) IS NOT NULL FROM travel"
    assert session.value(shown)
    assert not session.value(f"RESET ROLE; {change.format(reader=reader)}; {shown}")


def test_two_roles_under_one_policy(db, reader, session):
    with new_role(db, "reader") as other:
        try:
            restrict(session, reader, f"current_user = '{reader}'", "feeds")
            assert [session.value(f"SET ROLE {role}; SELECT price_or_null(legs) > 0 FROM travel")
                    for role in (reader, other) * 2] == [True, None] * 2
            assert session.run("SELECT FROM cfare.cache_contents() WHERE kind = 'timetable'") == []
        finally:
            session.run("ROLLBACK")
