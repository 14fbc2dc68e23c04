"""Contingents change under a warm cache: what is read again, and by whom."""
import decimal

import psycopg2
import pytest

from support.database import Database

PRICE = """SELECT price FROM cfare.journeys(
               'sample_rail', 'averne', 'dorrin', '2026-06-15 09:30+02', 'sample_rail',
               party => cfare.party(booking_date => '2026-06-12')) LIMIT 1"""
SELL_OUT = "UPDATE cfare.contingents SET seats = 0 WHERE trip_id = 'H_north_10'"
SAVER, REGULAR = decimal.Decimal("56.25"), 75


@pytest.fixture
def rail(db):
    db.run("SELECT cfare.load_rail_sample(replace => true)")
    with Database(db.name) as reader:
        assert reader.value(PRICE) == SAVER
        yield reader


def tables_scanned(db, statement):
    db.run("SELECT pg_stat_force_next_flush()")
    db.run("BEGIN")
    db.run(statement)
    names = db.run("""SELECT relname FROM pg_stat_xact_user_tables
                      WHERE seq_scan + idx_scan > 0 AND relname <> '_stamps'""")
    db.run("COMMIT")
    return {name for name, in names}


def test_a_booking_reads_only_contingents_again(db, rail):
    assert tables_scanned(rail, PRICE) == set()
    db.run(SELL_OUT)
    assert tables_scanned(rail, PRICE) == {"contingents"}
    assert rail.value(PRICE) == REGULAR
    db.run("UPDATE cfare.offers SET percent = 30 WHERE offer = 'saver'")
    assert {"offers", "stop_times"} & tables_scanned(rail, PRICE) == {"offers"}


def test_runs_that_are_read_late_follow_the_snapshot(db, rail):
    next_day = PRICE.replace("06-15", "06-16")
    rail.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
    assert rail.value(PRICE) == SAVER
    db.run(SELL_OUT)
    assert rail.value(next_day) == SAVER
    rail.run("COMMIT")
    assert rail.value(next_day) == REGULAR


def test_a_booking_that_is_undone_leaves_no_trace(rail):
    rail.run("BEGIN; SAVEPOINT before")
    rail.run(SELL_OUT)
    assert rail.value(PRICE) == REGULAR
    rail.run("ROLLBACK TO before")
    assert rail.value(PRICE) == SAVER
    rail.run("TRUNCATE cfare.contingents")
    assert rail.value(PRICE) == REGULAR
    rail.run("ROLLBACK")
    assert rail.value(PRICE) == SAVER


def test_rights_hold_with_a_warm_cache(db, rail):
    role = f"agent_{db.name}"
    db.run(f"""CREATE ROLE {role}; GRANT USAGE ON SCHEMA cfare TO {role};
               GRANT SELECT ON ALL TABLES IN SCHEMA cfare TO {role};
               ALTER TABLE cfare.contingents ENABLE ROW LEVEL SECURITY;
               CREATE POLICY no_ten ON cfare.contingents USING (trip_id <> 'H_north_10')""")
    try:
        rail.run(f"SET ROLE {role}")
        assert rail.value(PRICE) == REGULAR
        db.run(f"REVOKE SELECT ON cfare.contingents FROM {role}")
        with pytest.raises(psycopg2.errors.InsufficientPrivilege):
            rail.run(PRICE)
        rail.run("RESET ROLE")
        assert rail.value(PRICE) == SAVER
    finally:
        db.run(f"DROP OWNED BY {role}; DROP ROLE {role}")
