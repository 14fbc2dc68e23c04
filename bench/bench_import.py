"""cfare.import_gtfs against plain COPY of the same files into indexed tables, and how it grows."""
from __future__ import annotations

import csv
import dataclasses
import io
import os
import pathlib
import tempfile
import time
import zipfile

from generated_region import GeneratedRegion
from report import Targets, print_table
from support.database import Database
from support.memory import private_megabytes
from support.places import HAVE_DATA, data_path

PASSES = 3
GROWTH = 10


@dataclasses.dataclass(frozen=True)
class Import:
    rows: int
    seconds: float
    megabytes: float


def empty_tables(db: Database) -> None:
    tables = db.value("SELECT string_agg(attrelid::regclass::text, ', ') FROM pg_attribute "
                      "JOIN pg_class ON oid = attrelid WHERE relnamespace = 'cfare'::regnamespace "
                      "AND relkind = 'r' AND attname = 'feed' AND attnum = 1")
    db.run(f"TRUNCATE {tables}")


def time_import(name: str, archive: pathlib.Path) -> Import:
    """From the zip to the compiled timetable, in a connection of its own."""
    with Database(name) as db:
        empty_tables(db)
        started = time.perf_counter()
        rows = db.value("SELECT sum(rows) FROM cfare.import_gtfs('feed', %s) "
                        "WHERE file LIKE '%%.txt'", str(archive))
        return Import(int(rows), time.perf_counter() - started, private_megabytes(db, peak=True))


def time_copy(db: Database, folder: pathlib.Path) -> float:
    """From unpacked files, into tables with the same columns and indexes but no triggers."""
    statements = []
    for path in folder.glob("*.txt"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            columns = next(csv.reader(file))
        table = f"copied_{path.stem}"
        db.run(f"DROP TABLE IF EXISTS {table};"
               f"CREATE TABLE {table} (LIKE cfare.{path.stem} INCLUDING ALL);"
               f"ALTER TABLE {table} ALTER feed SET DEFAULT 'feed'")
        for column in columns:
            db.run(f"ALTER TABLE {table} ADD COLUMN IF NOT EXISTS {column} text")
        names = ", ".join(columns)
        statements.append(f"COPY {table} ({names}) FROM '{path}' "
                          f"(FORMAT csv, HEADER, FORCE_NULL ({names}))")
    with Database(db.name) as own:  # as the import, so that both map the shared buffers anew
        started = time.perf_counter()
        own.run(";".join(statements))
        return time.perf_counter() - started


def measure(db: Database, archive: bytes, with_copy: bool = True) -> tuple[Import, float]:
    """The fastest import and the fastest COPY, which take turns."""
    with tempfile.TemporaryDirectory(dir=os.environ["CFARE_SCRATCH"]) as name:
        folder = pathlib.Path(name)
        folder.chmod(0o755)
        (folder / "feed.zip").write_bytes(archive)
        if not with_copy:
            return time_import(db.name, folder / "feed.zip"), 0
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        imports: list[Import] = []
        copies: list[float] = []
        for _ in range(PASSES):
            imports.append(time_import(db.name, folder / "feed.zip"))
            copies.append(time_copy(db, folder))
        return min(imports, key=lambda run: run.seconds), min(copies)


def main(db: Database) -> None:
    archives = {"generated region": GeneratedRegion().archive()}
    if HAVE_DATA:
        archives["region"] = data_path("region", "feed.zip").read_bytes()
        archives["rnv"] = data_path("gtfs", "rnv.zip").read_bytes()
    results = {name: measure(db, archive) for name, archive in archives.items()}
    small, _ = results["generated region"]
    large, _ = measure(db, GeneratedRegion(GROWTH).archive(), with_copy=False)

    table: list[tuple[object, ...]] = [(name, run.rows, run.seconds, copy, run.megabytes)
                                       for name, (run, copy) in results.items()]
    table.append((f"generated region x {GROWTH}", large.rows, large.seconds, None, large.megabytes))
    print_table("Import", ("feed", "rows", "import (s)", "COPY (s)", "peak memory (MB)"), table)

    targets = Targets()
    for name, (run, copy) in results.items():
        targets.add(f"import / COPY, {name}", run.seconds / copy, 3)
    targets.add(f"import time, {GROWTH} times the region", large.seconds / small.seconds, 15)
    targets.add(f"import memory, {GROWTH} times the region", large.megabytes / small.megabytes, 15)
    targets.print()


if __name__ == "__main__":
    with Database() as server:
        server.run("CREATE DATABASE bench_import")
        with Database("bench_import") as own:
            own.run("CREATE EXTENSION cfare CASCADE; SET client_min_messages = warning")
            main(own)
        server.run("DROP DATABASE bench_import WITH (FORCE)")
