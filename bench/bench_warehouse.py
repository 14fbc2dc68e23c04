"""Matrices, bulk pricing and parallel workers, as ratios within one run.

PARTS=matrix,pricing,parallel picks parts (default: all). Without CFARE_DATA, a generated network
stands in for rnv.
"""
from __future__ import annotations

import os
import sys

from generated_region import GeneratedRegion
from report import Targets, print_table
from support.database import Database
from support.memory import private_megabytes
from support.networks import load_network
from support.places import HAVE_DATA
from timing import Variant, journeys_call, least_seconds, literal, time_variants

PARTS = ("matrix", "pricing", "parallel")
ROWS = 20  # of the matrix
PARALLEL_ROWS = 500
JOURNEYS = 1000
MILLION = 1_000_000


class Benchmark:
    def __init__(self) -> None:
        self.db = Database()
        self.db.run("SET max_parallel_workers_per_gather = 0")
        self.targets = Targets()
        self.network = (load_network(self.db, "rnv") if HAVE_DATA
                        else GeneratedRegion().load(self.db, "generated"))
        self.feed, self.model = literal(self.network.feed), literal(self.network.model)
        self.depart = literal(self.network.depart)

    def matrix_call(self, function: str, origins: str, destinations: str) -> str:
        return (f"cfare.{function}({self.feed}, {origins}, {destinations}, {self.depart}, "
                f"{self.model})")

    def matrix(self) -> None:
        network = self.network
        single = time_variants(self.db, {"single": Variant(journeys_call(network))},
                               network.pairs(300))["single"].mean
        self.db.run("CREATE TEMP TABLE served AS SELECT %s::text[] AS stops", network.stops)
        stops = "(SELECT stops FROM served)"
        rows = time_variants(self.db, {
            "one-to-all": Variant(self.matrix_call("fare_matrix", "ARRAY[origin]", stops)),
            "all-to-one": Variant(self.matrix_call("fare_matrix_arriving", stops, "ARRAY[origin]")),
        }, network.pairs(ROWS))
        cells = len(network.stops)
        print_table(f"Matrices on {network.feed} under the regional tariff, {ROWS} rows",
                    ("query", "pairs", "mean ms", "µs a pair", "single queries a pair"),
                    [("single", 1, single, 1000 * single, 1.0),
                     *((name, cells, row.mean, 1000 * row.mean / cells, row.mean / cells / single)
                       for name, row in rows.items())])
        self.targets.add("cell of a row / single query", rows["one-to-all"].mean / cells / single,
                         1 / 20)
        self.targets.add("all-to-one / one-to-all",
                         rows["all-to-one"].mean / rows["one-to-all"].mean, 3)

    def record_journeys(self) -> None:
        """Journeys of three rides, as searches give them and as ticket machines record them."""
        self.db.run(f"""
            CREATE TABLE recorded AS
            SELECT ARRAY(SELECT l FROM unnest(legs) l WHERE trip_id IS NOT NULL) AS whole,
                   ARRAY(SELECT cfare.make_leg(trip_id, service_date, from_stop_id, to_stop_id,
                                               departure)
                         FROM unnest(legs) WHERE trip_id IS NOT NULL) AS bare
            FROM unnest(%s, %s) AS pair (origin, destination), {journeys_call(self.network)}
            WHERE (SELECT count(trip_id) FROM unnest(legs)) = 3 LIMIT {JOURNEYS}""",
                    *map(list, zip(*self.network.pairs(10 * JOURNEYS))))

    def pricing(self) -> None:
        self.record_journeys()
        count = self.db.value("SELECT count(*) FROM recorded")
        stops = self.db.value(
            f"SELECT count(*)::float8 FROM recorded, cfare.leg_stops({self.feed}, whole)") / count

        # The OFFSET makes each round scan the table anew. Every time includes that scan.
        def query(call: str, calls: int) -> str:
            return (f"SELECT count({call}) FROM generate_series(1, {calls // count}) AS round, "
                    "LATERAL (SELECT * FROM recorded OFFSET round - round) AS journey")

        calls = {"cardinality(legs)": "cardinality(whole)",
                 "price": f"cfare.price({self.feed}, whole, {self.model})",
                 "price, legs without sequences": f"cfare.price({self.feed}, bare, {self.model})",
                 "try_price": f"cfare.try_price({self.feed}, whole, {self.model})"}
        batch = MILLION // 5 // count * count
        queries = {name: query(call, batch) for name, call in calls.items()}
        seconds = least_seconds(self.db, queries, passes=5)
        trivial = seconds["cardinality(legs)"]
        print_table(f"Pricing {count:,} journeys of three rides and {stops:.0f} stops on "
                    f"{self.network.feed}, {batch:,} calls", ("call", "ns a row", "/ trivial"),
                    [(name, 1e9 * value / batch, value / trivial)
                     for name, value in seconds.items()])
        self.targets.add("price / trivial C function", seconds["price"] / trivial, 20)

        peaks = []
        with Database() as db:
            db.run("SET max_parallel_workers_per_gather = 0")
            db.run("SET jit = off")  # only the larger query would load the compiler
            for rows in (MILLION // 100, MILLION):
                db.run(query(calls["price"], rows))
                peaks.append((rows, private_megabytes(db, peak=True)))
        print_table("Memory of one query that prices", ("journeys", "peak MB"), peaks)
        self.targets.add("memory for 1,000,000 / for 10,000 journeys",
                         peaks[1][1] / peaks[0][1], 1.1)
        self.db.run("DROP TABLE recorded")

    def parallel(self) -> None:
        stops = [origin for origin, _ in self.network.pairs(PARALLEL_ROWS)]
        origins = "ARRAY[" + ", ".join(map(literal, stops)) + "]"

        def report(keys: str) -> str:
            matrix = self.matrix_call("fare_matrix", keys, "NULL")
            return f"SELECT origin, avg(price) FROM {matrix} GROUP BY origin"

        def with_workers(workers: int, source: str) -> str:
            return f"SET max_parallel_workers_per_gather = {workers}; SELECT count(*) FROM {source}"

        forms = {
            "fare_matrix_parallel": (
                with_workers(0, self.matrix_call("fare_matrix", origins, "NULL")),
                with_workers(2, self.matrix_call("fare_matrix_parallel", origins, "NULL"))),
            "in_parallel": (
                with_workers(0, f"({report(origins)}) AS report"),
                with_workers(2, f"cfare.in_parallel({origins}, {literal(report('chunk.keys'))}) "
                                "AS (origin text, price numeric)"))}
        rows = []
        for name, (alone, together) in forms.items():
            seconds = least_seconds(self.db, {"alone": alone, "together": together}, passes=2)
            speedup = seconds["alone"] / seconds["together"]
            rows.append((name, len(stops) / seconds["alone"], len(stops) / seconds["together"],
                         speedup, 1.6, "yes" if speedup >= 1.6 else "NO"))
        print_table(f"One process and two workers, {len(stops)} origins of {self.network.feed}, "
                    f"{os.cpu_count()} cores",
                    ("form", "origins/s, one", "origins/s, two", "ratio", "at least", "met"), rows)
        self.db.run("SET max_parallel_workers_per_gather = 0")


def main() -> None:
    parts = [part for part in os.environ.get("PARTS", ",".join(PARTS)).split(",") if part in PARTS]
    if not parts:
        sys.exit(f"PARTS takes some of {','.join(PARTS)}")
    benchmark = Benchmark()
    for part in parts:
        getattr(benchmark, part)()
    benchmark.targets.print()


if __name__ == "__main__":
    main()
