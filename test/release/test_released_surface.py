"""What a release offered stays: signatures, types, columns, settings and C symbols."""
import psycopg2
import pytest

from support.catalogue import released
from support.places import ROOT
from support.probes import new_database
from support.releases import COMMITS, release_bindir
from support.servers import Server

RELEASES = released(ROOT / "versions")

# A later release may add facts, and must keep each of these.
OFFERED = r"""
    WITH relation AS (SELECT * FROM pg_class WHERE relnamespace = 'cfare'::regnamespace
                      AND relkind IN ('r', 'v', 'c') AND relname NOT LIKE '\_%'),
    field AS (
        SELECT relname::text, relkind,
               row_number() OVER (PARTITION BY r.oid ORDER BY attnum) AS place,
               concat_ws(' ', attname, format_type(atttypid, atttypmod),
                         pg_get_expr(adbin, adrelid)) AS definition, attname
        FROM relation r JOIN pg_attribute ON attrelid = r.oid AND attnum > 0 AND NOT attisdropped
        LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum))
    SELECT proname::text,
           (prokind, pg_get_function_arguments(oid), pg_get_function_result(oid))::text
    FROM pg_proc WHERE pronamespace = 'cfare'::regnamespace AND proname NOT LIKE '\_%'
    UNION ALL SELECT relname, string_agg(definition, ', ' ORDER BY place)
    FROM field WHERE relkind = 'c' GROUP BY relname
    UNION ALL SELECT relname || '.' || attname, (place, definition)::text
    FROM field WHERE relkind <> 'c'
    UNION ALL SELECT typname, (typtype, typlen, typalign, format_type(typbasetype, typtypmod))::text
    FROM pg_type WHERE typnamespace = 'cfare'::regnamespace AND typrelid = 0 AND typelem = 0
    UNION ALL SELECT oid::regoperator::text, oprresult::regtype::text
    FROM pg_operator WHERE oprnamespace = 'cfare'::regnamespace"""
SYMBOLS = """SELECT probin, prosrc FROM pg_proc
             WHERE pronamespace = 'cfare'::regnamespace AND probin IS NOT NULL"""

BREAKS = [
    ("ALTER FUNCTION cfare.drop_feed RENAME TO remove_feed", "drop_feed"),
    ("UPDATE pg_proc SET proargnames[1] = 'name' WHERE proname = 'compile_feed'", "compile_feed"),
    ("UPDATE pg_proc SET proargnames[array_length(proargnames, 1)] = 'x' "
     "WHERE proname = 'journeys'", "journeys"),
    ("CREATE OR REPLACE FUNCTION cfare.load_sample(replace boolean DEFAULT true) RETURNS void "
     "LANGUAGE sql AS ''", "load_sample"),
    ("ALTER TYPE cfare.leg ADD ATTRIBUTE feed text", "leg"),
    ("ALTER TABLE cfare.levels RENAME level_name TO name", "levels.level_name"),
    ("ALTER TABLE cfare.levels ALTER level_index TYPE numeric", "levels.level_index"),
    ("ALTER TABLE cfare.transitions ALTER condition SET DEFAULT 'false'", "transitions.condition")]


def lost(offered, db):
    return {name for name, _ in set(offered) - set(db.run(OFFERED))}


def missing_symbols(symbols, db):
    def is_missing(library, symbol):
        try:
            db.run("CREATE OR REPLACE FUNCTION pg_temp.probe() RETURNS void LANGUAGE c AS %s, %s",
                   library, symbol)
        except psycopg2.errors.UndefinedFunction:
            return True
        return False

    return {symbol for library, symbol in symbols if is_missing(library, symbol)}


def settings_of(db):
    db.run("LOAD 'cfare'")
    return {name: rest for name, *rest in db.run("""
        SELECT name, (vartype, unit, context, boot_val)::text, coalesce(min_val::float8, 0),
               coalesce(max_val::float8, 0), coalesce(enumvals, '{}')
        FROM pg_settings WHERE name LIKE 'cfare.%'""")}


def lost_settings(old, new):
    """A setting may come to take more values."""
    def holds(before, after):
        return (before[0] == after[0] and after[1] <= before[1] and after[2] >= before[2]
                and set(after[3]) >= set(before[3]))

    return {name for name in old if name not in new or not holds(old[name], new[name])}


@pytest.fixture(scope="module", params=RELEASES)
def old(request):
    with new_database() as db:
        db.run("CREATE EXTENSION cfare VERSION %s CASCADE", request.param)
        yield db


def test_signatures_types_and_columns_stay(db, old):
    assert lost(old.run(OFFERED), db) == set()


def test_each_kind_of_break_is_seen(template, old):
    offered = old.run(OFFERED)
    with new_database(template) as db:
        db.run("ALTER TABLE cfare.stops ADD appended int")
        for change, name in BREAKS:
            db.run(f"BEGIN; {change}")
            assert lost(offered, db) == {name}
            db.run("ROLLBACK")


def test_c_symbols_stay(db, old):
    symbols = old.run(SYMBOLS)
    assert len(symbols) > 50
    assert missing_symbols([*symbols, ("$libdir/cfare", "made_up")], db) == {"made_up"}


@pytest.mark.parametrize("version", COMMITS)
def test_settings_stay(db, version):
    with Server.primary(bindir=release_bindir(version)) as server:
        old = settings_of(server.connect())
    new, name = settings_of(db), "cfare.search_memory"
    assert lost_settings(old, new) == set()
    kind, least, most, values = old[name]
    for broken in (["text", least, most, values], [kind, least + 1, most, values]):
        assert lost_settings(old, {**new, name: broken}) == {name}
    del new[name]
    assert lost_settings(old, new) == {name}
