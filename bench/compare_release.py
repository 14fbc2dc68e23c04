"""This checkout beside an earlier commit: the same calls on two servers, which take turns.

scripts/bench starts both. libpq's variables name the earlier one, and the argument is the
host of this checkout's. PARTS=journeys,matrices,pricing,paths picks parts (default: all).
PASSES says how often each call is timed.
"""
from __future__ import annotations

import os
import random
import sys
from typing import Callable, Iterator, Sequence

import bench_paths
from generated_region import GeneratedRegion
from report import print_table
from support.database import Database
from support.networks import Network, Pair, load_network
from support.places import HAVE_DATA
from timing import Timing, Variant, journeys_call, literal, time_in_turns

PASSES = int(os.environ.get("PASSES", "9"))
FARE_FEEDS = ("hart", "bart-2023", "transcollines")

Workload = tuple[str, str, Sequence[Pair]]  # a name, a call, and the pairs to make it for


class Comparison:
    def __init__(self, host: str) -> None:
        self.servers = (Database(), Database(host=host))
        self.run("SET max_parallel_workers_per_gather = 0")
        self.networks: dict[str, Network] = {}

    def run(self, sql: str, *arguments: object) -> None:
        for db in self.servers:
            db.run(sql, *arguments)

    def network(self, name: str) -> Network:
        if name not in self.networks:
            for db in self.servers:
                self.networks[name] = (load_network(db, name) if HAVE_DATA
                                       else GeneratedRegion().load(db, name))
            self.run("ANALYZE")
        return self.networks[name]

    def journeys(self) -> Iterator[Workload]:
        for name in ("region", "rnv") if HAVE_DATA else ("region",):
            network = self.network(name)
            yield f"{name}, plain", journeys_call(network, model="none"), network.pairs(300)
            yield f"{name}, exact", journeys_call(network), network.pairs(300)
            yield (f"{name}, slacks",
                   journeys_call(network, arrival_slack="30 minutes", trip_slack=1),
                   network.pairs(200))
            yield (f"{name}, window", journeys_call(network, depart_within="30 minutes"),
                   network.pairs(30))
            yield (f"{name}, arriving", journeys_call(network, "journeys_arriving"),
                   network.pairs(30))
        for name in FARE_FEEDS if HAVE_DATA else ():
            network = self.network(name)
            yield f"{name}, own fares", journeys_call(network), network.pairs(100)
        self.run("SELECT cfare.load_rail_sample()")
        stops = self.servers[0].run(
            "SELECT DISTINCT stop_id FROM cfare.stop_times WHERE feed = 'sample_rail' ORDER BY 1")
        rail = Network("sample_rail", "sample_rail", "2026-06-15 08:00+02", [s for s, in stops])
        yield "sample_rail, offers", journeys_call(rail)[:-1] + (
            ", party => cfare.party(booking_date => '2026-06-01'))"), rail.pairs(200)

    def matrices(self) -> Iterator[Workload]:
        network = self.network("rnv" if HAVE_DATA else "region")
        self.run("CREATE TEMP TABLE served AS SELECT %s::text[] AS stops", network.stops)
        one, many = "ARRAY[origin]", "(SELECT stops FROM served)"
        for name, function, ends, model in [
                ("one-to-all, plain", "fare_matrix", f"{one}, {many}", "none"),
                ("one-to-all", "fare_matrix", f"{one}, {many}", network.model),
                ("all-to-one", "fare_matrix_arriving", f"{many}, {one}", network.model)]:
            yield f"{network.feed}, {name}", (
                f"cfare.{function}({literal(network.feed)}, {ends}, {literal(network.depart)}, "
                f"{literal(model)})"), network.pairs(20)

    def pricing(self) -> Iterator[Workload]:
        for name in ("rnv", *FARE_FEEDS) if HAVE_DATA else ("region",):
            network, table = self.network(name), name.replace("-", "_") + "_legs"
            self.run(f"""CREATE TEMP TABLE {table} AS SELECT legs
                         FROM unnest(%s, %s) AS pair (origin, destination), {journeys_call(network)}
                         """, *map(list, zip(*network.pairs(200))))
            # The OFFSET makes each round scan the table anew, and the WHERE keeps the call.
            yield f"{name}, price", f"""(
                SELECT FROM generate_series(1, 20) AS round,
                            LATERAL (SELECT legs FROM {table} OFFSET round - round) AS journey
                WHERE cfare.price({literal(network.feed)}, legs, {literal(network.model)}) >= 0
                )""", [("", "")] * 20

    def paths(self) -> Iterator[Workload]:
        for db in self.servers:
            bench_paths.load_grid(db)
        names = ["made-up grid"]
        if HAVE_DATA and all(bench_paths.load(db, "Erding_NDP_S020") for db in self.servers):
            names.append("Erding_NDP_S020")
        for name in names:
            origins = [(cell, "") for cell in bench_paths.sample_origins(self.servers[0], name, 20)]
            for kind in bench_paths.KINDS:
                yield (f"{name}, {kind} routes",
                       f"cfare.passenger_routes({literal(name)}, origin, NULL, '{kind}')", origins)
        rng = random.Random(1)
        arcs = [(tail, head, lower, lower + rng.randint(0, 3))
                for tail in range(900) for step in (1, -1, 30, -30)
                for head, lower in [((tail + step) % 900, rng.randint(1, 30))]]
        for db in self.servers:
            db.run("""CREATE TEMP TABLE arcs (id serial, source int, target int,
                                              lower int, upper int)""")
            db.insert("arcs (source, target, lower, upper)", arcs)
        yield ("a random grid, essential paths",
               "cfare.essential_paths('TABLE arcs', origin::bigint)",
               [(str(node), "") for node in rng.sample(range(900), 20)])

    def time(self, call: str, pairs: Sequence[Pair]) -> list[Timing]:
        return time_in_turns([(db, Variant(call)) for db in self.servers], pairs, PASSES)


PARTS: dict[str, Callable[[Comparison], Iterator[Workload]]] = {
    "journeys": Comparison.journeys, "matrices": Comparison.matrices,
    "pricing": Comparison.pricing, "paths": Comparison.paths}


def main() -> None:
    parts = os.environ.get("PARTS", ",".join(PARTS)).split(",")
    if not set(parts) <= set(PARTS):
        sys.exit(f"PARTS takes some of {','.join(PARTS)}")
    comparison, earlier = Comparison(sys.argv[1]), os.environ["AGAINST"]
    for part in parts:
        rows = []
        for name, call, pairs in PARTS[part](comparison):
            old, new = comparison.time(call, pairs)
            rows.append((name, old.mean, new.mean, f"{new.mean / old.mean:.3f}", sum(new.rows),
                         "yes" if old.rows == new.rows else "NO"))
        print_table(f"{part.capitalize()}, against {earlier}",
                    ("workload", f"{earlier} ms", "now ms", "ratio", "rows", "as many rows"), rows)


if __name__ == "__main__":
    main()
