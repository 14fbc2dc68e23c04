"""Every function of the catalogue: who may call it, from where, and with what."""
import re

import psycopg2
import pytest

from support.database import Database
from support.places import ROOT
from support.probes import new_database, new_role
from support.surface import SET_UP, functions

FOR_EDITORS = {
    "assign_hop_zones", "merge_feeds",
    "import_gtfs", "drop_feed", "rebuild_footpaths", "compile_feed", "load_sample",
    "load_rail_sample", "create_flat_model", "create_zone_model", "create_distance_model",
    "create_timed_model",
    "create_offer_model", "assign_zones", "drop_model", "save_zone_tariff", "import_timpass",
    "network_from_lines", "network_from_feed", "drop_network", "run_batch", "drop_batch",
    "save_tariff", "drop_undercutting_fares",
    "import_streets", "load_city_sample", "drop_streets"}
FOR_THE_OWNER = {"grant_access", "revoke_access", "restore_triggers"}
NEED_NODES = {"add_node", "drop_node", "fare_matrix_distributed"}
VARYING = {"cache_contents", "search_stats"}

INTEGERS = ["0", "-1", "2147483647", "-2147483648"]
FRACTIONS = ["0", "-1", "'NaN'", "'Infinity'", "'-Infinity'", "1e300", "1e-300"]
LEG = "ROW('{}', NULL, 'market', 'zoo', '{}', '{}', '{}', {}, {}, true)::cfare.leg"
EXTREMES = {
    "text": ["''", "'''\"\\%s%n ü;'", "repeat('x', 20000)", "'SELECT'", "'SELECT NULL'"],
    "name": ["''", "'\"'"], "cstring": ["''", "'{}'"], "bytea": ["''", "'PK'"],
    "bool": ["true", "false"], "int4": INTEGERS,
    "int8": ["0", "9223372036854775807", "-9223372036854775808"],
    "float8": FRACTIONS, "numeric": FRACTIONS,
    "interval": ["'0'", "'-1 s'", "'1 us'", "'178000000 years'", "'-178000000 years'",
                 "'2562047788 hours'"],
    "timestamptz": ["'infinity'", "'-infinity'", "'294276-12-31'", "'4713-01-01 BC'"],
    "date": ["'infinity'", "'-infinity'", "'5874897-12-31'", "'4713-01-01 BC'"],
    "time": ["'24:00'"], "regproc": ["0", "'now'"], "regclass": ["0"],
    "jsonb": ["'{}'", "'[]'", "'null'", """'{"1": 1e999}'""", """'{"1": [2, -1e999]}'"""],
    "geometry": ["'POINT EMPTY'", "'POINT(NaN NaN)'", "'SRID=4326;POINT(1e300 -1e300)'",
                 "'SRID=4326;POINT(180 90)'", "'SRID=3857;POINT(0 0)'", "'LINESTRING(0 0,1 1)'",
                 "'SRID=4326;GEOMETRYCOLLECTION EMPTY'"],
    "tropical": ["'0'", "'Infinity'", "'x9223372036854775807'"],
    "fare_state": ["cfare.start_state('sample')", "'{}'",
                   *(f"""cfare.start_state('sample')::jsonb || '{{"{key}": {value}}}'"""
                     "::jsonb::text" for key in ["model", "ticket"] for value in ['"?"', "null"])],
    "fare_step": ["jsonb_populate_record(NULL::cfare.fare_step, '{}')"],
    "party": ["jsonb_populate_record(NULL::cfare.party, '{}')",
              """jsonb_populate_record(NULL::cfare.party, '{"travellers": 2147483647,
                 "ages": [-1, null], "cards": [null], "booking_date": "infinity"}')"""],
    "leg": ["jsonb_populate_record(NULL::cfare.leg, '{}')",
            LEG.format("?", "-infinity", "infinity", "infinity", -1, 2147483647),
            *(f"""jsonb_populate_record((SELECT ride FROM public.travel, unnest(legs) ride
                                         WHERE ride.trip_id IS NOT NULL LIMIT 1), '{change}')"""
              for change in ['{}', '{"departure": "infinity"}', '{"arrival": "-infinity"}',
                             '{"service_date": "5874897-12-31", "departure": null}',
                             '{"from_sequence": 2147483647}', '{"seated": true}'])]}


def extremes(argument):
    if not argument.type.startswith("_") or argument.type[1:] not in EXTREMES:
        return ["NULL", *EXTREMES.get(argument.type, [])]
    element = argument.cast.replace("._", ".")
    items = [f"({value})::{element}" for value in EXTREMES[argument.type[1:]]]
    return ["NULL", "'{}'", "'{NULL}'", f"array_fill({items[0]}, '{{2,2}}', '{{-5,7}}')",
            *(f"ARRAY[{item}, {item}]" for item in items)]


def attempt(db, statement):
    """The rows of a statement, or its error. What it wrote is undone."""
    is_call = statement.startswith("CALL cfare.run_batch")
    try:
        return sorted(db.run(statement if is_call else f"BEGIN; {statement}"), key=repr)
    except psycopg2.Error as error:
        assert error.pgcode, f"the server crashed: {statement}"
        return error
    finally:
        if not db.connection.closed:
            db.run("ROLLBACK")


def clear_batches(db):
    db.run("DROP TABLE IF EXISTS public.results")
    db.run("SELECT cfare.drop_batch(batch) FROM cfare.batches WHERE batch <> 'old'")


def public_calls(db):
    return {str(function): (function.name, function.call()) for function in functions(db)
            if not function.name.startswith("_") and function.name not in NEED_NODES
            and not function.takes("path", "text")}


def results(db, session, calls):
    found = {key: attempt(session, statement) for key, (_, statement) in calls.items()}
    clear_batches(db)
    return {key: str(result) if isinstance(result, psycopg2.Error) else
            [] if calls[key][0] in VARYING else result for key, result in found.items()}


@pytest.fixture(scope="module")
def expected(db):
    db.run(SET_UP)
    return results(db, db, public_calls(db))


def test_the_plain_calls_work(expected):
    """If a new function fails here, give surface.VALUES what its arguments need."""
    assert {key: error for key, error in expected.items() if isinstance(error, str)} == {}
    assert len(expected) > 80


@pytest.mark.parametrize("access, barred", [
    ("reader", FOR_EDITORS | FOR_THE_OWNER), ("editor", FOR_THE_OWNER)])
def test_a_role_can_call_all_that_is_meant_for_it(db, expected, access, barred):
    calls = public_calls(db)
    with new_role(db, access) as role, Database(db.name, user=role) as session:
        found = results(db, session, calls)
    for key, (name, _) in calls.items():
        if name not in barred:
            assert found[key] == expected[key], key
        elif name != "load_rail_sample":  # It finds its sample loaded, and writes nothing.
            assert "permission denied" in found[key] or "only the owner" in found[key], key


@pytest.mark.parametrize("access, barred", [
    ("reader", FOR_EDITORS | FOR_THE_OWNER), ("editor", FOR_THE_OWNER)])
def test_the_grants_of_release_1_0_serve_its_functions(db, expected, access, barred):
    """A restored dump grants nothing on the tables that came later."""
    script = (ROOT / "versions/cfare--1.0.sql").read_text()
    released = set(re.findall(r"^CREATE \w+ cfare\.(\w+)", script, re.MULTILINE))
    later = [table for table in db.value("SELECT cfare._public_tables()").split(", ")
             if table.removeprefix("cfare.") not in released]
    calls = {key: call for key, call in public_calls(db).items() if call[0] in released - barred}
    assert "cfare.feed_options" in later and len(calls) > 60
    with new_role(db, access) as role, Database(db.name, user=role) as session:
        db.run(f"REVOKE ALL ON {', '.join(later)} FROM {role}")
        assert results(db, session, calls) == {key: expected[key] for key in calls}


# A double of every built-in function, operator and type, which fails when it is used.
TRAPS = """
    CREATE SCHEMA trap;
    DO $$ DECLARE
        statement text;
        body text := 'LANGUAGE plpgsql AS $f$ BEGIN RAISE ''trapped''; END $f$';
    BEGIN
        FOR statement IN
            SELECT format('CREATE FUNCTION trap.%I(%s) RETURNS %s %s', proname,
                          oidvectortypes(proargtypes), 'boolean', body)
            FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace
              AND oidvectortypes(proargtypes) !~ '"any"|internal|cstring|handler|trigger|void|ddl'
              AND oidvectortypes(proargtypes) !~ 'unknown'
            UNION ALL
            SELECT format('CREATE OPERATOR trap.%s (%s RIGHTARG = %s, FUNCTION = trap.%I)', oprname,
                          'LEFTARG = ' || nullif(oprleft, 0)::regtype || ',', oprright::regtype,
                          proname)
            FROM pg_operator JOIN pg_proc p ON p.oid = oprcode
            WHERE oprnamespace = 'pg_catalog'::regnamespace
              AND proargtypes::text = concat_ws(' ', nullif(oprleft, 0), oprright)
            UNION ALL
            SELECT format('CREATE TYPE trap.%I AS ENUM ()', typname)
            FROM pg_type WHERE typtype = 'b' AND typcategory <> 'A'
        LOOP
            EXECUTE statement;
        END LOOP;
    END $$"""


def test_a_hostile_search_path_and_postgis_elsewhere(expected):
    with new_database() as db:
        db.run("CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis")
        db.run(TRAPS)
        with Database(db.name, options="-c search_path=trap,pg_catalog") as session:
            session.run("CREATE EXTENSION cfare")
            db.run(SET_UP)
            assert "trapped" in str(attempt(session, "SELECT 1 + 1"))
            found = results(db, session, public_calls(db))
    wrong = [f"{key}: {result}" for key, result in found.items() if result != expected[key]]
    assert not wrong, "\n".join(wrong)


def test_what_postgis_looks_up_by_name_has_a_fixed_search_path(db):
    """It keeps what it found, so one call under a trap can miss this."""
    assert db.run("""
        SELECT DISTINCT ours.proname FROM pg_proc ours
        JOIN pg_depend ON (classid, objid) = (ours.tableoid, ours.oid)
        JOIN pg_proc theirs ON (refclassid, refobjid) = (theirs.tableoid, theirs.oid)
        WHERE ours.pronamespace = 'cfare'::regnamespace
          AND theirs.proname IN ('st_transform', 'st_buffer', 'geography')
          AND concat(ours.proconfig) NOT LIKE '%search_path%'""") == []


def is_improper(function, argument, result):
    """XX is an internal error, P0 one raised without a code, and 57 the timeout.

    PostGIS gives XX to all its errors, and private functions may leave geometries to it.
    """
    unchecked = function.name.startswith("_") and argument.type == "geometry"
    return getattr(result, "pgcode", "")[:2] in ["P0", "57"] + ["XX"] * (not unchecked)


def test_null_empty_and_extreme_arguments(db, expected):
    faults, calls = [], 0
    with Database(db.name, options="-c statement_timeout=60s -c client_min_messages=error "
                                   "-c max_parallel_workers_per_gather=0") as session:
        for function in functions(db):
            for position, argument in enumerate(function.arguments):
                for value in extremes(argument):
                    result = attempt(session, function.call(position, value))
                    calls += 1
                    if is_improper(function, argument, result):
                        faults.append(f"{function} {argument.name} => {value}: {result.pgcode} "
                                      f"{result.diag.message_primary[:200]}")
                    if function.kind == "p":
                        clear_batches(db)
    assert not faults, "\n".join(faults)
    assert calls > 4000


def test_every_object_has_a_comment_that_says_if_it_is_private(db):
    """Array types and operator families come with what they belong to."""
    assert db.run(r"""
        SELECT o.type, o.identity
        FROM pg_depend d JOIN pg_extension e ON e.oid = refobjid AND extname = 'cfare',
             pg_identify_object(classid, objid, 0) o,
             coalesce(obj_description(objid, classid::regclass::name), '') AS comment
        WHERE deptype = 'e' AND o.type <> 'operator family'
          AND NOT EXISTS (SELECT FROM pg_type t LEFT JOIN pg_class c ON c.oid = typrelid
                          WHERE (t.tableoid, t.oid) = (classid, objid)
                            AND (typcategory = 'A' OR relkind <> 'c'))
          AND (comment = '' OR (o.identity LIKE 'cfare.\_%') <> (comment LIKE 'Private.%'))
        """) == []
