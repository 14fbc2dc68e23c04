"""Relaxed sets against strict windows, on two railways with long waits and many fare zones."""
from __future__ import annotations

import dataclasses
import statistics

from report import Targets, print_table
from support.database import Database
from support.networks import load_network
from support.places import HAVE_DATA
from timing import Variant, journeys_call, time_variants

PAIRS = 200
DEPARTURES = {"caltrain-2017": "2017-09-13 08:00-07", "bart-2023": "2023-04-03 08:00-07"}
SLOWEST_TO_MEAN_STRICT = 200


def main(db: Database) -> None:
    rows: list[tuple[object, ...]] = []
    targets = Targets()
    for feed, depart in DEPARTURES.items():
        network = dataclasses.replace(load_network(db, feed), depart=depart)
        strict, relaxed = time_variants(db, {
            str(relaxed): Variant(journeys_call(network, depart_within="1 hour", relaxed=relaxed))
            for relaxed in (False, True)}, network.pairs(PAIRS), passes=2).values()
        slowest = max(relaxed.milliseconds)
        rows.append((feed, strict.mean, relaxed.mean, slowest, statistics.fmean(strict.rows),
                     statistics.fmean(relaxed.rows)))
        targets.add(f"{feed}: the slowest relaxed set / the mean strict window",
                    slowest / strict.mean, SLOWEST_TO_MEAN_STRICT)
    print_table(f"One-hour windows under the feed's own fares, {PAIRS} pairs",
                ("feed", "strict, ms", "relaxed, ms", "slowest relaxed, ms", "strict rows",
                 "relaxed rows"), rows)
    targets.print()


if __name__ == "__main__":
    if HAVE_DATA:
        with Database() as database:
            main(database)
    else:
        print("bench_relaxed needs CFARE_DATA")
