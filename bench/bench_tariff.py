"""Tariff design: a million rows against a sort, and zone design against the MILP and the clock."""
from __future__ import annotations

import csv
import dataclasses
import time
from decimal import Decimal
from typing import Any

from report import Targets, print_table
from support import tariff_demand
from support.database import Database
from support.places import HAVE_DATA, data_path

MILP_SECONDS = 4


@dataclasses.dataclass(frozen=True)
class Design:
    deviation: Decimal
    bound: Decimal
    optimal: bool
    seconds: float

    def cells(self) -> tuple[object, ...]:
        return self.deviation, self.bound, "yes" if self.optimal else "no", self.seconds


DESIGN_COLUMNS = "deviation", "lower bound", "proven", "seconds"


def design(db: Database, table: str, **arguments: Any) -> Design:
    named = ", ".join(f"{name} => %s" for name in arguments)
    started = time.perf_counter()
    (deviation, bound, optimal), = db.run(
        f"SELECT deviation, lower_bound, optimal FROM cfare.design_zones('TABLE {table}', {named})",
        *arguments.values())
    return Design(deviation, bound, optimal, time.perf_counter() - started)


def seconds_of(db: Database, query: str) -> float:
    started = time.perf_counter()
    db.run(query)
    return time.perf_counter() - started


def flat_deviation(db: Database, table: str) -> Decimal:
    return Decimal(db.value(f"SELECT deviation FROM cfare.design_flat('TABLE {table}')"))


def million_rows(db: Database, targets: Targets) -> None:
    db.run("""
        SET work_mem = '1GB';
        SET max_parallel_workers_per_gather = 0;
        SELECT setseed(0.5);
        CREATE TABLE million AS
        SELECT 1 + (random() * 99)::int AS passengers,
               round((1 + hops ^ 2 / 20 + random() * 2)::numeric, 4) AS reference_price,
               round((hops * (0.5 + random()))::numeric, 3) AS distance,
               ARRAY(SELECT generate_series(origin, origin + hops)) AS path
        FROM (SELECT (random() * 2000)::int AS origin, 1 + (random() * 16)::int AS hops
              FROM generate_series(1, 1000000)) pairs""")
    db.run("VACUUM ANALYZE million")
    prices = """design_prices('TABLE million',
                    'SELECT i AS stop_id, i / 3 AS zone FROM generate_series(0, 2020) i'"""
    rows = []
    for name, columns, call in (
            ("flat", "", "design_flat('TABLE million')"),
            ("distance", ", distance", "design_distance('TABLE million')"),
            ("prices, free", ", path", f"{prices}, no_elongation => false)"),
            ("prices, rising", ", path", f"{prices})"),
            ("prices, no stopover", ", path", f"{prices}, no_stopover => true)")):
        sort = f"""SELECT passengers, reference_price{columns} FROM million
                   ORDER BY reference_price OFFSET 1000000"""
        passes = [(seconds_of(db, f"SELECT * FROM cfare.{call}"), seconds_of(db, sort))
                  for _ in range(3)]
        designing, sorting = min(one for one, _ in passes), min(other for _, other in passes)
        rows.append((name, designing, sorting, designing / sorting))
    db.run("DROP TABLE million; RESET ALL")
    print_table("A million rows of demand, against sorting the same columns in memory",
                ("design", "seconds", "sort, seconds", "ratio"), rows)
    targets.add("slowest design of a million rows, in sorts", max(row[-1] for row in rows), 3)


def mandl(db: Database, targets: Targets) -> None:
    tariff_demand.load(db, "mandl", data_path("tariff-design", "mandl.csv"))
    with open(data_path("tariff-design", "mandl-optima.csv")) as file:
        variants = list(csv.DictReader(file))
    rows, shares, missed = [], [], 0
    for variant in variants:
        known = Decimal(variant.pop("deviation"))
        found = design(db, "mandl", **variant)
        missed += not (found.optimal and found.deviation == known)
        versus: tuple[object, ...] = None, None, None
        if variant["max_zones"] == "2":
            # A run of milliseconds is easily disturbed, and that can only add to it.
            found = min((design(db, "mandl", **variant) for _ in range(9)),
                        key=lambda run: run.seconds)
            milp = design(db, "mandl", **variant, method="milp", time_limit=f"{MILP_SECONDS} s")
            more = "" if milp.optimal else "> "
            shares.append(found.seconds / milp.seconds)
            versus = milp.deviation, f"{more}{milp.seconds:.1f}", f"{more}{1 / shares[-1]:,.0f}"
        rows.append((*variant.values(), *found.cells(), *versus))
    print_table(f"Mandl, 15 stations; the MILP is stopped after {MILP_SECONDS} s",
                (*variants[0], *DESIGN_COLUMNS, "MILP deviation", "MILP seconds", "speed-up"), rows)
    targets.add("optima of Mandl not found and proven", missed, 0)
    targets.add("time for two zones, as a share of the MILP's", max(shares), 0.01)


def mumford(db: Database) -> None:
    rows = []
    for name, zones in ("mumford0", 2), ("mumford0", 3):
        tariff_demand.load(db, name, data_path("tariff-design", f"{name}.csv"))
        rows.append((name, zones, flat_deviation(db, name),
                     *design(db, name, max_zones=zones).cells()))
    print_table("Mumford, 30 stations; connected zones, one minute",
                ("network", "zones", "flat deviation", *DESIGN_COLUMNS), rows)


def planted(db: Database, targets: Targets) -> None:
    rows, shares = [], []
    for counting, noise, limit in ("single", 0, 60), ("multiple", 0, 30), ("single", 5, 15):
        known = tariff_demand.plant(db, "planted", 500, 8, counting, seed=1, noise=noise)
        flat = flat_deviation(db, "planted")
        found = design(db, "planted", max_zones=8, counting=counting, time_limit=f"{limit} s")
        shares.append(float(found.deviation / flat))
        rows.append((counting, noise, flat, known, *found.cells(), f"{1 - shares[-1]:.1%}"))
    print_table("A planted tariff: 500 stations, 124,750 pairs, 8 connected zones",
                ("counting", "noise, cents", "flat deviation", "planted deviation",
                 *DESIGN_COLUMNS, "removed"), rows)
    targets.add("share of the flat tariff's deviation that is left", max(shares), 0.1)


def main() -> None:
    targets = Targets()
    with Database() as db:
        million_rows(db, targets)
        if HAVE_DATA:
            mandl(db, targets)
            mumford(db)
        planted(db, targets)
    targets.print()


if __name__ == "__main__":
    main()
