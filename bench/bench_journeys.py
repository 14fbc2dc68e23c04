"""The journey search, through SQL, on seeded random pairs at 08:00.

PARTS=regional,fares picks parts (default: all) and PAIRS=100 the number of pairs. Without
CFARE_DATA, a generated network stands in for the region and the real feeds are left out.
"""
from __future__ import annotations

import functools
import os
import statistics
import sys
from typing import Iterator

from generated_region import DAY, GeneratedRegion
from report import Targets, print_table
from support.database import Database
from support.memory import private_megabytes
from support.networks import Network, describe_network, load_network
from support.places import HAVE_DATA
from timing import (Timing, Variant, cache_megabytes, create_timer, journeys_call, literal,
                    run_timer, time_once, time_variants)

PAIRS = int(os.environ.get("PAIRS", "500"))
FARE_FEEDS = ("vta", "hart", "yamanashi", "transjakarta", "bart-2023")
SLACKS = {"arrival_slack": "30 minutes", "trip_slack": 1}
PAPER_PAIRS = 20
CONNECTIONS = 15
MANY_QUERIES = 100_000
PARTS = ("regional", "fares", "cold", "memory", "paper", "scale")


def off(*names: str) -> dict[str, str]:
    return {f"cfare.prune_by_{name}": "off" for name in names}


def paper_variants(network: Network) -> Iterator[tuple[str, Variant]]:
    """The rows of Table 3 of the 2024 paper, and cfare's own search."""
    def variant(settings: dict[str, str], minutes: int = 0, trips: int | None = None) -> Variant:
        slack = f"{minutes} minutes" if minutes else None
        return Variant(journeys_call(network, arrival_slack=slack, trip_slack=trips), settings)

    yield "RAPTOR", Variant(journeys_call(network, model="none"))
    yield "McRAP, FSS", variant(off("bound", "trips", "deadline", "target"))
    yield "McRAP, PTP, FSS", variant(off("bound", "trips", "deadline"))
    for minutes in (15, 30, 60):
        yield f"Target-BMRAP {minutes}", variant(off("bound", "trips", "deadline"), minutes)
    for label, settings in (("", off("bound", "trips", "target", "fare")),
                            (", PTP, FSS", off("bound", "trips"))):
        for trips in (1, 2):
            for minutes in (15, 30, 60):
                yield (f"Tight-BMRAP {minutes}/{trips}{label}",
                       variant(settings, minutes, trips))
    yield "cfare, exact", variant({})
    yield "cfare, 30/1", variant({}, 30, 1)


class Benchmark:
    def __init__(self) -> None:
        self.db = Database()
        self.targets = Targets()
        self.load = functools.cache(self.load_once)

    def load_once(self, name: str) -> Network:
        if HAVE_DATA:
            return load_network(self.db, name)
        return GeneratedRegion().load(self.db, "generated")

    def time_network(self, network: Network, pairs: int, **more: Variant
                     ) -> tuple[dict[str, Timing], float, list[list[object]]]:
        """In a new connection: the timings, the size of its cache, and rows for a table."""
        variants = {"plain": Variant(journeys_call(network, model="none")),
                    "exact": Variant(journeys_call(network)), **more}
        with Database() as db:
            before = private_megabytes(db)
            timings = time_variants(db, variants, network.pairs(pairs))
            cache, peak = cache_megabytes(db), private_megabytes(db, peak=True) - before
        return timings, cache, [
            [network.feed, name, timing.mean, timing.p99, timing.mean / timings["plain"].mean,
             statistics.fmean(timing.rows), *((cache, peak) if name == "exact" else (None, None))]
            for name, timing in timings.items()]

    @staticmethod
    def print_queries(title: str, rows: list[list[object]]) -> None:
        print_table(title, ("feed", "query", "mean ms", "p99 ms", "/ plain", "journeys",
                            "cache MB", "peak MB"), rows)

    def regional(self) -> None:
        table = []
        for name in ("region", "rnv") if HAVE_DATA else ("region",):
            network = self.load(name)
            timings, cache, rows = self.time_network(
                network, PAIRS, slacks=Variant(journeys_call(network, "journeys", **SLACKS)))
            table += rows
            exact, feed = timings["exact"], network.feed
            self.targets.add(f"exact / plain, {feed}", exact.mean / timings["plain"].mean, 2)
            self.targets.add(f"slacks / exact, {feed}", timings["slacks"].mean / exact.mean, 1)
            if name == "region":
                self.targets.add(f"p99 / mean, {feed}", exact.p99 / exact.mean, 6)
                self.targets.add(f"cache in MB, {feed}", cache, 25)
        self.print_queries(f"The regional tariff, {PAIRS} pairs; slacks of 30 minutes and 1 trip",
                           table)

    def fares(self) -> None:
        if not HAVE_DATA:
            print("\nThe feeds with fares of their own are in CFARE_DATA, which is not set.")
            return
        table = []
        pairs = max(PAIRS // 5, 1)
        for name in FARE_FEEDS:
            timings, _, rows = self.time_network(self.load(name), pairs)
            table += rows
            self.targets.add(f"exact / plain, {name}",
                             timings["exact"].mean / timings["plain"].mean, 8)
        self.print_queries(f"The feeds' own fares, {pairs} pairs", table)

    def cold(self) -> None:
        network = self.load("region")
        first, warm = [], []
        for pair in network.pairs(CONNECTIONS):
            passes = []
            for _ in range(3):
                with Database() as db:
                    create_timer(db, "timer", Variant(journeys_call(network)))
                    passes.append([ms for ms, _ in run_timer(db, "timer", [pair] * 3)])
            first.append(min(times[0] for times in passes))
            warm.append(min(times[-1] for times in passes))
        cold_ms, warm_ms = statistics.fmean(first), statistics.fmean(warm)
        print_table(f"A new connection, {CONNECTIONS} pairs", ("feed", "first ms", "warm ms"),
                    [(network.feed, cold_ms, warm_ms)])
        self.targets.add(f"first / warm query, {network.feed}", cold_ms / warm_ms, 25)

    def memory(self) -> None:
        """Most queries are cut short, or so many would take minutes; each has a new pair."""
        network = self.load("region")
        batch = MANY_QUERIES // 10
        rows = []
        with Database() as db:
            create_timer(db, "full", Variant(journeys_call(network)))
            create_timer(db, "short", Variant(journeys_call(network, max_duration="20 minutes")))
            for done in range(batch, MANY_QUERIES + 1, batch):
                pairs = network.pairs(batch, seed=done)
                run_timer(db, "full", pairs[:batch // 25])
                run_timer(db, "short", pairs[batch // 25:])
                contexts = db.value("SELECT sum(total_bytes) FROM pg_backend_memory_contexts")
                rows.append((done, float(contexts) / 2 ** 20, private_megabytes(db)))
        print_table(f"One backend's memory on {network.feed}",
                    ("queries", "memory contexts MB", "resident MB"), rows[::3])
        self.targets.add(f"memory after {MANY_QUERIES:,} / after {batch:,} queries",
                         rows[-1][1] / rows[0][1], 1.1)

    def paper(self) -> None:
        network = self.load("region")
        pairs = network.pairs(min(PAIRS, PAPER_PAIRS))
        rows = []
        for name, variant in paper_variants(network):
            create_timer(self.db, "timer", variant)
            run_timer(self.db, "timer", pairs[:1])
            self.db.run("SELECT cfare.reset_search_stats()")
            times = [ms for ms, _ in run_timer(self.db, "timer", pairs)]
            work, = self.db.run("""SELECT plain_routes_scanned, routes_scanned, rounds, labels,
                                          candidates, journeys FROM cfare.search_stats()""")
            rows.append((name, statistics.fmean(times), statistics.pstdev(times),
                         *(count / len(pairs) for count in work)))
        print_table(f"The variants of the 2024 paper on {network.feed}, {len(pairs)} pairs",
                    ("variant", "mean ms", "sd ms", "plain scans", "priced scans", "priced rounds",
                     "labels", "candidates", "journeys"), rows)

    def measure_scale(self, scale: int) -> dict[str, float]:
        region, name = GeneratedRegion(scale), f"generated_x{scale}"
        path = os.path.join(os.environ["CFARE_SCRATCH"], name + ".zip")
        with open(path, "wb") as file:
            file.write(region.archive())
        with Database() as db:
            before = private_megabytes(db)
            call = f"cfare.import_gtfs({literal(name)}, {literal(path)})"
            figures = {"import s": time_once(db, call) / 1000,
                       "import peak MB": private_megabytes(db, peak=True) - before}
            region.insert_tariff(db, name)
            network = describe_network(db, name, name, DAY)
        with Database() as db:
            before, stop = private_megabytes(db), network.stops[0]
            figures["filling the cache ms"] = time_once(db, journeys_call(network), (stop, stop))
            timings = time_variants(db, {"plain": Variant(journeys_call(network, model="none")),
                                         "exact": Variant(journeys_call(network))},
                                    network.pairs(max(PAIRS // 5, 1)), passes=2)
            return {**figures, "cache MB": cache_megabytes(db),
                    **{f"{query} query ms": timing.mean for query, timing in timings.items()},
                    "query peak MB": private_megabytes(db, peak=True) - before}

    def scale(self) -> None:
        small, large = self.measure_scale(1), self.measure_scale(10)
        print_table("A generated region, and one ten times as large", ("what", "1", "10"),
                    [(what, small[what], large[what]) for what in small])
        for what in small:
            self.targets.add(f"10 / 1 regions, {what}", large[what] / small[what], 15)


def main() -> None:
    parts = os.environ.get("PARTS", ",".join(PARTS)).split(",")
    if not set(parts) <= set(PARTS):
        sys.exit(f"PARTS takes some of {','.join(PARTS)}")
    benchmark = Benchmark()
    for part in parts:
        getattr(benchmark, part)()
    benchmark.targets.print()


if __name__ == "__main__":
    main()
