"""Sets of passenger routes on TimPassLib, against Algorithm 1 of the tropical Dijkstra paper.

The instances are in the folder timpass of CFARE_DATA; without it, only a made-up grid is measured.
Times are those of the processor, for the backend as for the baseline.
"""
from __future__ import annotations

import io
import pathlib
import random
import statistics
import subprocess
import tempfile
import zipfile
from dataclasses import dataclass
from typing import Iterator

from report import print_table
from support.database import Database
from support.memory import private_megabytes
from support.places import HAVE_DATA, data_path

HERE = pathlib.Path(__file__).resolve().parent
KINDS = ("essential", "complete")

Rows = Iterator[tuple[object, ...]]

# Seconds a source in the paper's Tables 4 and 6, on its authors' machine.
PAPER = {
    ("Stuttgart_rebuilt", 3): {"essential": 1143.18, "complete": 1114.01},
    ("regional", None): {"essential": 207.73, "complete": 10916.43},
}


@dataclass
class Trial:
    routes: int
    seconds: float


def load(db: Database, name: str) -> bool:
    if not (HAVE_DATA and data_path("timpass", name).is_dir()):
        print(f"\n{name} is left out, since CFARE_DATA lacks it.")
        return False
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for path in data_path("timpass", name).glob("*.csv"):
            files.write(path, path.name)
    db.run("SELECT cfare.import_timpass(%s, archive => %s, replace => true)",
           name, archive.getvalue())
    return True


def load_grid(db: Database, size: int = 12) -> None:
    """A line along each row and each column."""
    db.run("SELECT cfare.network_from_lines('made-up grid', %s, %s, replace => true)", f"""
        SELECT d || '.' || i AS line_id, 1 + (i + d) % 3 AS frequency,
               array_agg(CASE d WHEN 0 THEN i * {size} + j ELSE j * {size} + i END ORDER BY j) stops
        FROM generate_series(0, {size - 1}) i, generate_series(0, {size - 1}) j,
             generate_series(0, 1) d GROUP BY d, i""", f"""
        SELECT s AS source, s + step AS target, 3 + (s * 7 + step) % 5 AS lower
        FROM generate_series(0, {size * size}) s, unnest(ARRAY[1, {size}]) step""")


def sample_origins(db: Database, network: str, count: int) -> list[str]:
    cells = [cell for (cell,) in db.run(
        "SELECT cell FROM cfare.passenger_nodes WHERE network = %s AND kind = 'origin' ORDER BY id",
        network)]
    return random.Random(1).sample(cells, min(count, len(cells)))


def backend_seconds(db: Database) -> float:
    return int(db.value("SELECT pg_read_file('/proc/self/schedstat')").split()[0]) / 1e9


def search(db: Database, network: str, origin: str, kind: str, limit: int | None,
           listed: bool = True) -> Trial:
    """A whole SQL call, which builds every column of every route or only counts them."""
    query = ("count(*) FROM cfare.passenger_routes" if listed
             else "coalesce(sum(routes), 0)::bigint FROM cfare.passenger_route_counts")
    start = backend_seconds(db)
    routes = db.value(f"SELECT {query}(%s, %s, NULL, %s, %s)", network, origin, kind, limit)
    return Trial(routes, backend_seconds(db) - start)


class Baseline:
    """tropical_dijkstra.c, which only counts its routes."""

    def __init__(self, db: Database, network: str) -> None:
        nodes = db.run("""SELECT id, kind, cell, dense_rank() OVER (ORDER BY stop_id) - 1
                          FROM cfare.passenger_nodes WHERE network = %s ORDER BY id""", network)
        arcs = db.run("""SELECT source, target, lower::int, upper::int, (kind = 'drive')::int
                         FROM cfare.passenger_arcs WHERE network = %s ORDER BY id""", network)
        number = {node[0]: position for position, node in enumerate(nodes)}
        self.origins = {cell: number[node] for node, kind, cell, _ in nodes if kind == "origin"}
        self.text = "\n".join(
            [f"{len(nodes)} {len(arcs)}"]
            + [f"{int(kind == 'destination')} {station}" for _, kind, _, station in nodes]
            + [f"{number[tail]} {number[head]} {lower} {upper} {drives}"
               for tail, head, lower, upper, drives in arcs])

    def search(self, program: pathlib.Path, origin: str, kind: str) -> Trial:
        routes, seconds = subprocess.run(
            [str(program), kind, str(self.origins[origin])],
            input=self.text, capture_output=True, text=True, check=True).stdout.split()
        return Trial(int(routes), float(seconds))


def mean(trials: list[Trial]) -> Trial:
    return Trial(round(statistics.mean(trial.routes for trial in trials)),
                 statistics.mean(trial.seconds for trial in trials))


def against_baseline(network: str, count: int, programs: dict[str, pathlib.Path]) -> Rows:
    with Database() as db:
        origins = sample_origins(db, network, count)
        baseline = Baseline(db, network)
        search(db, network, origins[0], "essential", 0)
        for kind in KINDS:
            counted = mean([search(db, network, origin, kind, 3, False) for origin in origins])
            listed = mean([search(db, network, origin, kind, 3) for origin in origins])
            for name, program in programs.items():
                theirs = mean([baseline.search(program, origin, kind) for origin in origins])
                yield (network, len(origins), kind, listed.routes, counted.seconds, listed.seconds,
                       private_megabytes(db, peak=True), name, theirs.routes, theirs.seconds,
                       theirs.seconds / counted.seconds, theirs.seconds / listed.seconds)


def against_paper(network: str, limit: int | None, count: int) -> Rows:
    with Database() as db:
        origins = sample_origins(db, network, count)
        for kind in KINDS:
            trials = [search(db, network, origin, kind, limit) for origin in origins]
            yield (network, limit or "any", kind, len(origins), mean(trials).routes,
                   mean(trials).seconds, max(trial.seconds for trial in trials),
                   private_megabytes(db, peak=True), PAPER[network, limit][kind])


def without_limit(network: str, count: int) -> Rows:
    with Database() as db:
        origins = sample_origins(db, network, count)
    for origin in origins:
        with Database() as db:
            trial = search(db, network, origin, "essential", None, listed=False)
            yield origin, trial.routes, trial.seconds, private_megabytes(db, peak=True)


def main() -> None:
    print("\n## Path sets")
    with Database() as db:
        load_grid(db)
        loaded = {name for name in ("Schweiz_Fernverkehr", "Stuttgart_rebuilt", "regional",
                                    "Erding_NDP_S020") if load(db, name)}
    with tempfile.TemporaryDirectory() as folder:
        programs = {name: pathlib.Path(folder) / name for name in ("as printed", "tuned")}
        for name, program in programs.items():
            subprocess.run(["cc", "-O2", "-DTUNED" if name == "tuned" else "-UTUNED",
                            "-o", program, HERE / "tropical_dijkstra.c"], check=True)
        networks = ["made-up grid", *loaded & {"Schweiz_Fernverkehr"}]
        print_table(
            "At most 3 transfers, means over sampled sources; Algorithm 1 only counts its routes",
            ("network", "sources", "set", "routes", "seconds to count", "seconds to list",
             "peak MB", "Algorithm 1", "its routes", "its seconds", "speed-up, counting",
             "speed-up, listing"),
            (row for network in networks for row in against_baseline(network, 10, programs)))
    print_table(
        "The paper's hard cases, every route listed",
        ("network", "transfers", "set", "sources", "routes", "seconds", "slowest source",
         "peak MB", "seconds in the paper, on its machine"),
        (row for (network, limit), count in zip(PAPER, (12, 27)) if network in loaded
         for row in against_paper(network, limit, count)))
    if "Erding_NDP_S020" in loaded:
        print_table("Erding without a transfer limit, the essential set counted",
                    ("source", "routes", "seconds", "peak MB"), without_limit("Erding_NDP_S020", 6))


if __name__ == "__main__":
    main()
