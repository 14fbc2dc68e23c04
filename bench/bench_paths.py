"""Sets of passenger routes on TimPassLib, against Algorithm 1 of the tropical Dijkstra paper.

CFARE_TIMPASS names a folder of instances (default: ../shared/data/timpass); without one, only a
made-up grid is measured. CFARE_LONG=1 adds Erding without a transfer limit.
"""
from __future__ import annotations

import io
import os
import pathlib
import random
import statistics
import subprocess
import tempfile
import time
import zipfile
from dataclasses import dataclass

import psycopg2

from database import Database

HERE = pathlib.Path(__file__).resolve().parent
INSTANCES = pathlib.Path(os.environ.get("CFARE_TIMPASS", HERE.parents[1] / "shared/data/timpass"))
KINDS = ("essential", "complete")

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
    if not (INSTANCES / name).is_dir():
        print(f"{name} is left out, since {INSTANCES} lacks it.\n")
        return False
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for path in (INSTANCES / name).glob("*.csv"):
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


def search(db: Database, network: str, origin: str, kind: str, limit: int | None,
           listed: bool = True) -> Trial:
    """A whole SQL call, which builds every column of every route or only counts them."""
    query = ("count(*) FROM cfare.passenger_routes" if listed
             else "coalesce(sum(routes), 0)::bigint FROM cfare.passenger_route_counts")
    start = time.perf_counter()
    routes = db.value(f"SELECT {query}(%s, %s, NULL, %s, %s)", network, origin, kind, limit)
    return Trial(routes, time.perf_counter() - start)


def peak_megabytes(db: Database) -> str:
    """The most memory that the backend has held, shared buffers included."""
    status = pathlib.Path(f"/proc/{db.value('SELECT pg_backend_pid()')}/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((str(int(line.split()[1]) // 1024) for line in lines if "VmHWM" in line), "?")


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


def table(title: str, *columns: str) -> None:
    print(f"### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def compare_with_baseline(network: str, count: int, programs: dict[str, pathlib.Path]) -> None:
    with Database() as db:
        origins = sample_origins(db, network, count)
        baseline = Baseline(db, network)
        search(db, network, origins[0], "essential", 0)
        for kind in KINDS:
            counted = mean([search(db, network, origin, kind, 3, False) for origin in origins])
            listed = mean([search(db, network, origin, kind, 3) for origin in origins])
            for name, program in programs.items():
                theirs = mean([baseline.search(program, origin, kind) for origin in origins])
                print(f"| {network} | {len(origins)} | {kind} | {listed.routes:,} "
                      f"| {counted.seconds:.3f} | {listed.seconds:.3f} | {peak_megabytes(db)} "
                      f"| {name} | {theirs.routes:,} | {theirs.seconds:.2f} "
                      f"| {theirs.seconds / counted.seconds:.0f} "
                      f"| {theirs.seconds / listed.seconds:.0f} |", flush=True)


def compare_with_paper(network: str, limit: int | None, count: int) -> None:
    with Database() as db:
        origins = sample_origins(db, network, count)
        for kind in KINDS:
            trials = [search(db, network, origin, kind, limit) for origin in origins]
            ours, printed = mean(trials), PAPER[network, limit][kind]
            print(f"| {network} | {limit or 'any'} | {kind} | {len(origins)} | {ours.routes:,} "
                  f"| {ours.seconds:.3f} | {max(trial.seconds for trial in trials):.3f} "
                  f"| {printed:,.0f} | {peak_megabytes(db)} |", flush=True)


def try_without_limit(network: str, count: int) -> None:
    table(f"{network} without a transfer limit, given 4 GB and 1 minute a source",
          "source", "set", "routes", "seconds", "peak MB")
    with Database() as db:
        origins = sample_origins(db, network, count)
    for origin in origins:
        with Database() as db:
            db.run("""SET cfare.search_memory = '4GB'; SET cfare.max_paths = 2000000000;
                      SET statement_timeout = '1min'""")
            start = time.perf_counter()
            try:
                outcome = f"{search(db, network, origin, 'essential', None, False).routes:,}"
            except psycopg2.OperationalError as error:
                outcome = str(error.diag.message_primary)
            print(f"| {origin} | essential | {outcome} | {time.perf_counter() - start:.1f} "
                  f"| {peak_megabytes(db)} |", flush=True)


def main() -> None:
    print("## Path sets\n")
    with Database() as db:
        load_grid(db)
        loaded = {name for name in ("Schweiz_Fernverkehr", "Stuttgart_rebuilt", "regional",
                                    "Erding_NDP_S020") if load(db, name)}
    with tempfile.TemporaryDirectory() as folder:
        programs = {name: pathlib.Path(folder) / name for name in ("as printed", "tuned")}
        for name, program in programs.items():
            subprocess.run(["cc", "-O2", "-DTUNED" if name == "tuned" else "-UTUNED",
                            "-o", program, HERE / "tropical_dijkstra.c"], check=True)
        table("At most 3 transfers, means over sampled sources; Algorithm 1 only counts",
              "network", "sources", "set", "routes", "seconds to count", "seconds to list",
              "peak MB", "Algorithm 1", "its routes", "its seconds", "speed-up, counting",
              "speed-up, listing")
        compare_with_baseline("made-up grid", 6, programs)
        if "Schweiz_Fernverkehr" in loaded:
            compare_with_baseline("Schweiz_Fernverkehr", 8, programs)
    print()
    table("The paper's hard cases", "network", "transfers", "set", "sources", "routes", "seconds",
          "slowest source", "seconds in the paper, on its machine", "peak MB")
    for (network, limit), count in zip(PAPER, (12, 27)):
        if network in loaded:
            compare_with_paper(network, limit, count)
    print()
    if os.environ.get("CFARE_LONG") and "Erding_NDP_S020" in loaded:
        try_without_limit("Erding_NDP_S020", 6)


if __name__ == "__main__":
    main()
