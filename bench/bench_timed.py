"""Tickets that expire: rows of a matrix and single queries, at five times of day.

TARIFFS=v1-60,graph-peak-90 picks tariffs, PAIRS and ORIGINS say how many are timed, and
PARTS=tariffs,feeds,scale,vectors picks parts (default: all). The GTFS tariffs and the feeds
come from CFARE_DATA. Without it, the ticket graphs run on a generated network.
"""
from __future__ import annotations

import dataclasses
import datetime
import functools
import os
from typing import Any, Callable, Iterator, Sequence

from generated_region import GeneratedRegion
from report import print_table
from support.database import Database
from support.memory import private_megabytes
from support.networks import Network, Pair, describe_network, import_archive, load_network
from support.places import HAVE_DATA, data_path
from timed_graphs import GRAPHS
from timing import Timing, Variant, journeys_call, literal, time_variants

PAIRS = int(os.environ.get("PAIRS", "500"))
ORIGINS = int(os.environ.get("ORIGINS", "20"))
PARTS = os.environ.get("PARTS", "tariffs,feeds,scale,vectors").split(",")
GALLERY_SHARE = 4  # its tariffs are slow, and get only one in so many of those
HOURS = (-2.5, 0, 4, 9, 14)  # from 08:00
GTFS_TARIFFS = ("v1-90", "v1-60", "v2-flat-90", "v2-peak-90", "v2-peak-60", "v2-two-modes-90")

Calls = Callable[[Network], dict[str, Variant]]


def is_picked(tariff: str) -> bool:
    return tariff in os.environ.get("TARIFFS", tariff).split(",")


def over_the_day(db: Database, network: Network, calls: Calls, pairs: Sequence[Pair],
                 passes: int = 2) -> dict[str, Timing]:
    """Times the calls, with an equal share of the pairs at each of the hours."""
    timings: dict[str, Timing] = {}
    for number, hours in enumerate(HOURS):
        depart = datetime.datetime.fromisoformat(network.depart) + datetime.timedelta(hours=hours)
        variants = calls(dataclasses.replace(network, depart=str(depart)))
        share = pairs[number::len(HOURS)]
        for name, timing in time_variants(db, variants, share, passes).items():
            whole = timings.setdefault(name, Timing([], []))
            whole.milliseconds.extend(timing.milliseconds)
            whole.rows.extend(timing.rows)
    return timings


def row_call(network: Network, arriving: bool = False, **arguments: Any) -> Variant:
    function, ends = (("fare_matrix_arriving", "NULL, ARRAY[origin]") if arriving
                      else ("fare_matrix", "ARRAY[origin], NULL"))
    model = literal(arguments.get("model", network.model))
    return Variant(f"cfare.{function}({literal(network.feed)}, {ends}, "
                   f"{literal(network.depart)}, model => {model})")


def rows(network: Network) -> dict[str, Variant]:
    return {"plain": row_call(network, model="none"), "row": row_call(network),
            "arriving": row_call(network, arriving=True)}


def singles(network: Network) -> dict[str, Variant]:
    return {"plain": Variant(journeys_call(network, model="none")),
            "single": Variant(journeys_call(network))}


def queries(network: Network) -> dict[str, Variant]:
    return {**singles(network),
            "window": Variant(journeys_call(network, depart_within="1 hour")),
            "arriving": Variant(journeys_call(network, "journeys_arriving"))}


def measure_tariff(name: str, network: Network) -> list[object]:
    """In a new connection, whose growth is at least the memory of its largest search."""
    share = GALLERY_SHARE if name.startswith("gallery") else 1
    origins, pairs = (max(count // share, len(HOURS)) for count in (ORIGINS, PAIRS))
    with Database() as db:
        before = private_megabytes(db)
        row = over_the_day(db, network, rows, network.pairs(origins))
        query = over_the_day(db, network, queries, network.pairs(pairs))
        memory = private_megabytes(db, peak=True) - before
    single = query["single"]
    return [name, f"{origins}, {pairs}", row["row"].mean, row["row"].mean / row["plain"].mean,
            row["arriving"].mean / row["row"].mean, single.mean, single.mean / query["plain"].mean,
            max(single.milliseconds) / row["row"].mean, query["window"].mean / single.mean,
            query["arriving"].mean / single.mean, memory]


@functools.cache
def city(db: Database) -> Network:
    return load_network(db, "rnv") if HAVE_DATA else GeneratedRegion().load(db, "generated")


def tariffs(db: Database) -> Iterator[list[object]]:
    network = city(db)
    for name in filter(is_picked, GTFS_TARIFFS if HAVE_DATA else ()):
        db.run(data_path("timed-tariffs", f"{name}.sql").read_text())
        db.run("SELECT cfare.compile_feed('rnv')")
        yield measure_tariff(name, dataclasses.replace(network, model=None))
    for name in filter(is_picked, GRAPHS):
        GRAPHS[name](db, name, network)
        yield measure_tariff(name, dataclasses.replace(network, model=name))


def feeds(db: Database) -> Iterator[list[object]]:
    import_archive(db, "kaunas", data_path("flawed", "kaunas.zip").read_bytes())
    for network in (describe_network(db, "kaunas", None, "2018-06-01"), load_network(db, "vta"),
                    load_network(db, "transjakarta")):
        timings = over_the_day(db, network, singles, network.pairs(PAIRS))
        plain, single = timings["plain"].mean, timings["single"].mean
        yield [network.feed, plain, single, single / plain, max(timings["single"].milliseconds)]


def scale(db: Database) -> Iterator[list[object]]:
    """One row on a generated region, and on one that is ten times as large."""
    networks = [GeneratedRegion(size).load(db, f"times_{size}") for size in (1, 10)]
    for name in ("graph-flat-90", "graph-flat-60"):
        GRAPHS[name](db, f"scaled-{name}", networks[0])
        small, large = (
            time_variants(db, {"row": row_call(network, model=f"scaled-{name}")},
                          network.pairs(5), passes=2)["row"].mean for network in networks)
        yield [name, small, large, large / small]


def vectors(db: Database) -> Iterator[list[object]]:
    def both(network: Network) -> dict[str, Variant]:
        return {value: Variant(row_call(network).call, {"cfare.use_avx2": value})
                for value in ("on", "off")}

    for name in ("graph-flat-60", "graph-peak-60"):
        network = dataclasses.replace(city(db), model=f"vectors-{name}")
        GRAPHS[name](db, f"vectors-{name}", network)
        timings = over_the_day(db, network, both, network.pairs(ORIGINS))
        yield [name, timings["on"].mean, timings["off"].mean,
               timings["off"].mean / timings["on"].mean]


def main(db: Database) -> None:
    if "tariffs" in PARTS:
        print_table("Tickets that expire",
                    ("tariff", "rows, pairs", "row, ms", "/ plain row", "arriving / row",
                     "query, ms", "/ plain query", "slowest / row", "window / query",
                     "arriving / query", "peak MB"), tariffs(db))
    if "feeds" in PARTS and HAVE_DATA:
        print_table(f"Feeds whose own tickets expire: {PAIRS} pairs",
                    ("feed", "plain, ms", "priced, ms", "ratio", "slowest, ms"), feeds(db))
    if "vectors" in PARTS:
        print_table("A row with and without AVX2",
                    ("tariff", "AVX2, ms", "portable, ms", "ratio"), vectors(db))
    if "scale" in PARTS:
        print_table("A row on ten times the network",
                    ("tariff", "one region, ms", "ten, ms", "ratio"), scale(db))


if __name__ == "__main__":
    with Database() as database:
        main(database)
