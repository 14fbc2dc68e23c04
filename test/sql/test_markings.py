"""Every function is marked as volatile, and as unfit for workers, as what it does requires."""
import pytest

from support import surface
from support.database import Database

# The functions and operators that a body calls. Text bodies are searched for our own names
# outside comments and strings, except that of _sample_files, which only quotes SQL.
CALLS = r"""
    WITH ours AS (SELECT p.*, lanname FROM pg_proc p JOIN pg_language l ON l.oid = prolang
                  WHERE pronamespace = 'cfare'::regnamespace AND proname <> '_sample_files'),
    calls (caller, callee) AS (
        SELECT oid, found[1]::oid
        FROM ours,
             regexp_matches(prosqlbody::text, ':(?:op|agg|win)?f(?:uncid|noid) (\d+)', 'g') found
        UNION
        SELECT caller.oid, callee.oid
        FROM ours caller, ours callee,
             regexp_replace(caller.prosrc, $$--[^\n]*|'[^']*'$$, '', 'g') AS code,
             regexp_matches(code, 'cfare\.(\w+)\(', 'g') found
        WHERE callee.proname = found[1] AND caller.lanname IN ('sql', 'plpgsql'))
    SELECT DISTINCT caller.proname, callee.proname
    FROM calls JOIN ours caller ON caller.oid = calls.caller
               JOIN pg_proc callee ON callee.oid = calls.callee
    WHERE """


def test_the_calls_are_found(db):
    assert {("_quote_table", "string_agg"), ("rebuild_footpaths", "_require_feed")} <= set(
        db.run(CALLS + "true"))


def test_no_function_is_safer_for_workers_than_what_it_calls(db):
    assert db.run(CALLS + "strpos('sru', caller.proparallel) < strpos('sru', callee.proparallel)"
                  ) == []


def test_no_stable_function_calls_a_volatile_one(db):
    assert db.run(CALLS + "caller.provolatile <> 'v' AND callee.provolatile = 'v'") == []


def test_no_immutable_function_reads_our_tables(db):
    assert db.run(CALLS + """caller.provolatile = 'i' AND callee.provolatile = 's'
                             AND callee.pronamespace = caller.pronamespace""") == []
    assert db.run(r"""
        SELECT proname FROM pg_proc p, pg_class c
        WHERE pronamespace = 'cfare'::regnamespace AND provolatile = 'i'
          AND proname <> '_sample_files'
          AND relnamespace = pronamespace AND relkind IN ('r', 'v')
          AND (prosrc ~ ('cfare\.' || relname || '\M')
               OR prosqlbody::text ~ (':relid ' || c.oid || ' '))""") == []


def test_no_function_lends_its_rights_or_claims_to_leak_nothing(db):
    assert db.run("""SELECT proname FROM pg_proc WHERE pronamespace = 'cfare'::regnamespace
                     AND (prosecdef OR proleakproof)""") == []


def test_a_fixed_search_path_puts_temporary_objects_last(db):
    assert db.run("""SELECT DISTINCT setting FROM pg_proc, unnest(proconfig) setting
                     WHERE pronamespace = 'cfare'::regnamespace AND setting LIKE 'search\\_path%'
                  """) == [("search_path=pg_catalog, pg_temp",)]


@pytest.fixture(scope="module")
def public_functions(db):
    db.run(surface.SET_UP)
    return surface.plain_functions(db)


def test_the_stable_work_read_only_and_the_safe_in_a_worker(db, public_functions):
    volatility = surface.volatility(db)
    safe = {name for name, in db.run("""SELECT proname FROM pg_proc GROUP BY pronamespace, 1
        HAVING pronamespace = 'cfare'::regnamespace AND every(proparallel = 's')""")}
    assert not {name for name in safe if volatility[name] == "v"}

    # A subquery would keep the call in the leader.
    legs = db.value("SELECT quote_literal(legs) FROM public.travel")
    forcing = "force_parallel_mode" if db.connection.server_version < 160000 \
        else "debug_parallel_query"
    in_workers = 0
    with Database(db.name, options="-c default_transaction_read_only=on -c jit=off") as session:
        for function in public_functions:
            call = function.call().replace(surface.VALUES["_leg"], legs)
            if volatility[function.name] != "v":
                alone = session.run(f"SET {forcing} = off; {call}")
            if function.name in safe:
                assert session.run(f"SET {forcing} = on; {call}") == alone, function
                in_workers += session.value(f"EXPLAIN {call}").startswith("Gather")
    assert in_workers > 50
