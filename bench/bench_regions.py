"""The merged Bay Area: merging against importing, and priced queries against plain ones."""
from __future__ import annotations

import os
import random
import time
from typing import Callable

from report import Targets, print_table
from support.database import Database
from support.networks import BAY_AREA, Network, Pair, import_bay_area, merge_bay_area
from support.places import HAVE_DATA
from timing import Variant, journeys_call, time_variants

PAIRS = int(os.environ.get("PAIRS", 200))
PRICED_TO_PLAIN = 8


def seconds_of(work: Callable[[Database], object], db: Database) -> float:
    started = time.perf_counter()
    work(db)
    return time.perf_counter() - started


def pairs_across(network: Network) -> list[Pair]:
    """Most stops are VTA's, so random pairs seldom leave it."""
    rng = random.Random(1)
    stops = [[stop for stop in network.stops if stop.startswith(f"{member}:")]
             for member in BAY_AREA]
    return [(rng.choice(a), rng.choice(b)) for a, b in (rng.sample(stops, 2) for _ in range(PAIRS))]


def main(db: Database) -> None:
    targets = Targets()
    importing = seconds_of(import_bay_area, db)
    started = time.perf_counter()
    network = merge_bay_area(db)
    merging = time.perf_counter() - started
    print_table("BART, Caltrain and VTA", ("importing, s", "merging, s"), [(importing, merging)])
    targets.add("merging / importing", merging / importing, 1)

    rows: list[tuple[object, ...]] = []
    for name, pairs in {"random stops": network.pairs(PAIRS),
                        "different operators": pairs_across(network)}.items():
        plain, priced = time_variants(db, {
            "plain": Variant(journeys_call(network, model="none")),
            "priced": Variant(journeys_call(network))}, pairs, passes=2).values()
        rows.append((name, plain.mean, priced.mean, priced.p99, priced.mean / plain.mean))
        targets.add(f"{name}: priced / plain", priced.mean / plain.mean, PRICED_TO_PLAIN)
    print_table(f"Queries under the members' own fares, {PAIRS} pairs",
                ("pairs", "plain, ms", "priced, ms", "priced p99, ms", "ratio"), rows)
    targets.print()


if __name__ == "__main__":
    if HAVE_DATA:
        with Database() as database:
            main(database)
