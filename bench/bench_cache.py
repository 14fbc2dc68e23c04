"""What stamps cost writers, and what row security costs readers, as ratios within one run."""
from __future__ import annotations

import time

from report import print_table
from support.database import Database
from support.networks import load_network
from support.places import HAVE_DATA
from timing import least_seconds, literal

LOOP_ROWS = 2000
UPDATES = 20_000
PRICED_ROWS = 20


def loop_with_errors(rows: int) -> str:
    return f"""BEGIN; DO $$ BEGIN FOR i IN 1..{rows} LOOP
                   INSERT INTO cfare.stop_zones VALUES ('loop', i, 'z');
                   BEGIN PERFORM 1 / (i - i); EXCEPTION WHEN division_by_zero THEN END;
               END LOOP; END $$; ROLLBACK"""


def loops(db: Database) -> tuple[str, float, float]:
    seconds = least_seconds(db, {"few": loop_with_errors(LOOP_ROWS),
                                 "many": loop_with_errors(10 * LOOP_ROWS)}, passes=2)
    return (f"inserts that each catch an error: {10 * LOOP_ROWS:,} / {LOOP_ROWS:,} rows",
            seconds["many"], seconds["few"])


def single_updates(db: Database) -> float:
    """Each is a transaction of its own, on another row."""
    db.run("VACUUM cfare._stamps, cfare.contingents")
    started = time.perf_counter()
    db.run(f"""DO $$ BEGIN FOR i IN 1..{UPDATES} LOOP
                   UPDATE cfare.contingents SET seats = seats + 1
                   WHERE (model, service_date, trip_id) = ('rail', '2026-06-15', i::text);
                   COMMIT;
               END LOOP; END $$""")
    return time.perf_counter() - started


def updates(db: Database) -> tuple[str, float, float]:
    db.run(f"""INSERT INTO cfare.contingents SELECT 'rail', 'saver', i, '2026-06-15', 0
               FROM generate_series(1, {UPDATES}) i; ANALYZE cfare.contingents""")
    alone = single_updates(db)
    with Database() as holder:
        holder.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        held = single_updates(db)
    return f"{UPDATES:,} updates of contingents: while a snapshot is held / alone", held, alone


def row_security(db: Database) -> tuple[str, float, float]:
    """The policy has a subquery, so each statement compiles the feed."""
    if HAVE_DATA:
        network = load_network(db, "hart")
        feed, depart, pairs = network.feed, network.depart, network.pairs(5 * PRICED_ROWS)
    else:
        db.run("SELECT cfare.load_sample()")
        feed, depart, pairs = "sample", "2026-06-15 07:30+02", [("market", "zoo")] * PRICED_ROWS
    db.run(f"""
        BEGIN;
        CREATE TABLE travel AS SELECT legs, 1 AS passengers
        FROM unnest(%s, %s) AS pair (origin, destination),
             cfare.journeys({literal(feed)}, origin, destination, {literal(depart)})
        LIMIT {PRICED_ROWS};
        CREATE ROLE bench_reader; SELECT cfare.grant_access('bench_reader');
        GRANT SELECT ON travel TO bench_reader;
        ALTER TABLE cfare.feeds ENABLE ROW LEVEL SECURITY;
        CREATE POLICY shown ON cfare.feeds USING (feed = (SELECT {literal(feed)}));
        SET ROLE bench_reader""", *map(list, zip(*pairs)))
    seconds = least_seconds(db, {
        str(rows): f"""SELECT count(*) FROM cfare.compare_tariffs({literal(feed)},
                           'TABLE public.travel LIMIT {rows}', 'gtfs_v1', 'gtfs_v1')"""
        for rows in (1, PRICED_ROWS)}, passes=2)
    db.run("ROLLBACK")
    return (f"compare_tariffs under row security on {feed}: {PRICED_ROWS} rows / 1 row",
            seconds[str(PRICED_ROWS)], seconds["1"])


def main() -> None:
    with Database() as db:
        cases = [case(db) for case in (loops, updates, row_security)]
    print_table("The cache under writes and row security", ("what", "ms", "against ms", "ratio"),
                [(what, 1000 * first, 1000 * second, first / second)
                 for what, first, second in cases])


if __name__ == "__main__":
    main()
