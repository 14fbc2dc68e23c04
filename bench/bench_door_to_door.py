"""Travel times from every point of a city to every other, over two hours, as ratios within one run.

Without CFARE_DATA, a generated city stands in for Porto Alegre.
"""
from __future__ import annotations

import os

from cities import City, load_generated_city, load_porto_alegre
from report import Targets, print_table
from support.database import Database
from support.memory import private_megabytes
from support.places import HAVE_DATA
from timing import least_seconds, literal

SAMPLE = 60  # origins, where not all are needed
PRICES = "model => 'city', max_prices => '{5, 7.5, 10}'"
PLAIN = "model => 'none'"

# The minutes that r5r's paper of 2021 gives as medians from one point.
R5R_ORIGIN = "89a901291abffff"
R5R_MEDIANS = {"89a901295b7ffff": 45, "89a9012809bffff": 49, "89a901285cfffff": 38,
               "89a90e934d7ffff": 62, "89a90129b47ffff": 65}


def some(count: int) -> str:
    return literal(f"SELECT * FROM grid ORDER BY md5(id) LIMIT {count}")


class Benchmark:
    def __init__(self, db: Database, city: City) -> None:
        self.db, self.city, self.targets = db, city, Targets()
        self.points: int = db.value("SELECT count(*) FROM grid")

    def matrix(self, origins: str, fares: str = PLAIN, destinations: str = "grid") -> str:
        return (f"cfare.travel_matrix('city', {origins}, 'TABLE {destinations}', "
                f"{literal(self.city.depart)}, depart_within => '120 minutes', "
                f"percentiles => '{{5,25,50,75,95}}', max_trips => 3, {fares})")

    def count(self, origins: str, fares: str = PLAIN, destinations: str = "grid") -> str:
        """In the select list, the rows stream."""
        return (f"SELECT count(*) FROM (SELECT {self.matrix(origins, fares, destinations)} "
                "FROM generate_series(1, 1)) AS cells")

    def one_origin(self) -> None:
        self.db.run("""CREATE TABLE dense AS
                       SELECT id || n AS id,
                              ST_Translate(geom, cos(n) * n / 8000, sin(n) * n / 8000) AS geom
                       FROM grid, generate_series(0, 9) AS n""")
        stops = self.db.value(f"""SELECT ARRAY(SELECT stop_id FROM cfare.stop_times
                                               WHERE feed = 'city' GROUP BY 1 ORDER BY md5(stop_id)
                                               LIMIT {SAMPLE})::text""")
        row, plain, portable = "one stop's row of fare_matrix", "without fares", "without AVX2"
        priced, dense = "three price limits", "ten times the points"
        seconds = least_seconds(self.db, {
            row: f"""SELECT count(*) FROM (SELECT cfare.fare_matrix('city', {literal(stops)}, NULL,
                         {literal(self.city.depart)}, 'none', 3, '2 hours')) AS cells""",
            plain: self.count(some(SAMPLE)),
            portable: f"SET LOCAL cfare.use_avx2 = off; {self.count(some(SAMPLE))}",
            priced: self.count(some(SAMPLE), PRICES),
            dense: self.count(some(SAMPLE), destinations="dense"),
            f"{dense}, {portable}": "SET LOCAL cfare.use_avx2 = off; "
                                    + self.count(some(SAMPLE), destinations="dense")})
        print_table(f"One origin of {self.city.name}: {self.points:,} points, 120 minutes, "
                    "five percentiles", ("what", "ms", "/ without fares"),
                    ((name, 1000 * time / SAMPLE, time / seconds[plain])
                     for name, time in seconds.items()))
        self.targets.add(f"one origin without fares / {row}", seconds[plain] / seconds[row], 4)
        self.targets.add(f"{priced} / {plain}", seconds[priced] / seconds[plain], 10)
        self.targets.add(f"{dense}, for each origin", seconds[dense] / seconds[plain], 12)

    def fresh_run(self, query: str) -> tuple[float, float]:
        """Seconds and peak megabytes in a new connection, which also has to load the city."""
        with Database() as fresh:
            fresh.run("SET client_min_messages = error; SET max_parallel_workers_per_gather = 2")
            seconds = least_seconds(fresh, {"once": query}, passes=1)["once"]
            return seconds, private_megabytes(fresh, peak=True)

    def all_origins(self) -> None:
        chunk = self.count("format('SELECT * FROM grid WHERE id = ANY (%L)', chunk.keys)")
        tenth = self.fresh_run(self.count(some(self.points // 10)))
        whole = self.fresh_run(self.count("'TABLE grid'"))
        workers = self.fresh_run(f"""SELECT sum(cells) FROM cfare.in_parallel(
            ARRAY(SELECT id FROM grid), {literal(chunk)}) AS (cells bigint)""")
        print_table(f"Without fares, in a new connection, {os.cpu_count()} cores",
                    ("origins", "seconds", "MB"),
                    [("a tenth", *tenth), ("all", *whole), ("all, two workers", workers[0], None)])
        self.targets.add("two workers / one", workers[0] / whole[0], 0.6)
        self.targets.add("memory for all origins / for a tenth", whole[1] / tenth[1], 1.2)

    def against_r5r(self) -> None:
        origin = literal(f"SELECT * FROM grid WHERE id = '{R5R_ORIGIN}'")
        rows = self.db.run(f"""
            SELECT destination, extract(epoch FROM durations[3])::float8 / 60
            FROM {self.matrix(origin)}""")
        ours = {point: minutes for point, minutes in rows}
        print_table(f"Median minutes from {R5R_ORIGIN}", ("to", "r5r", "cfare"),
                    ((point, median, ours[point]) for point, median in R5R_MEDIANS.items()))
        self.targets.add("minutes from r5r's medians",
                         max(abs(ours[point] - median) for point, median in R5R_MEDIANS.items()), 5)


def main() -> None:
    db = Database()
    db.run("SET client_min_messages = error")
    benchmark = Benchmark(db, load_porto_alegre(db) if HAVE_DATA else load_generated_city(db))
    benchmark.one_origin()
    benchmark.all_origins()
    if HAVE_DATA:
        benchmark.against_r5r()
    benchmark.targets.print()


if __name__ == "__main__":
    main()
