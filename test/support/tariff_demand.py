"""Tables of demand for tariff design: from a file, or generated around a known tariff."""
from __future__ import annotations

import heapq
import itertools
import math
import pathlib
from decimal import Decimal
from random import Random
from typing import Mapping, Sequence

from support.database import Database

Graph = Sequence[Mapping[int, float]]  # for each station, the lengths of its edges


def create(db: Database, table: str) -> None:
    db.run(f"""DROP TABLE IF EXISTS {table};
               CREATE TABLE {table} (passengers numeric, reference_price numeric, path int[])""")


def copy_rows(db: Database, table: str, file: pathlib.Path) -> None:
    with open(file) as rows, db.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT csv, HEADER)", rows)


def load(db: Database, table: str, file: pathlib.Path) -> None:
    create(db, table)
    copy_rows(db, table, file)


def load_bart(db: Database, file: pathlib.Path) -> None:
    db.run("""CREATE TABLE bart (origin text, destination text, passengers numeric,
                                 reference_price numeric, distance numeric, path text[])""")
    copy_rows(db, "bart", file)


def random_network(random: Random, stations: int) -> Graph:
    """Random points, each joined to its two nearest and to the nearest of those before it."""
    points = [(random.random(), random.random()) for _ in range(stations)]
    graph: list[dict[int, float]] = [{} for _ in points]
    for station, point in enumerate(points):
        others = sorted((math.dist(point, points[other]), other)
                        for other in range(stations) if other != station)
        for length, other in others[:2] + [edge for edge in others if edge[1] < station][:1]:
            graph[station][other] = graph[other][station] = length
    return graph


def shortest_paths(graph: Graph, sources: Sequence[int]) -> dict[int, list[int]]:
    """To each station, from the nearest source."""
    paths: dict[int, list[int]] = {}
    queue = sorted((0.0, [source]) for source in sources)
    while queue:
        length, path = heapq.heappop(queue)
        if path[-1] not in paths:
            paths[path[-1]] = path
            for station, step in graph[path[-1]].items():
                if station not in paths:
                    heapq.heappush(queue, (length + step, [*path, station]))
    return paths


def plant(db: Database, table: str, stations: int, zones: int, counting: str, seed: int,
          noise: int = 0) -> Decimal:
    """Demand between all pairs that pays a tariff of connected zones, give or take `noise` cents.

    Returns the deviation of that tariff.
    """
    random = Random(seed)
    graph = random_network(random, stations)
    zone_of = {station: path[0] for station, path in
               shortest_paths(graph, random.sample(range(stations), zones)).items()}
    rows, deviation = [], 0
    for origin in range(stations):
        for destination, path in shortest_paths(graph, [origin]).items():
            if destination > origin:
                entered = [zone for zone, _ in itertools.groupby(zone_of[stop] for stop in path)]
                count = len(set(entered) if counting == "single" else entered)
                passengers, error = random.randint(1, 200 // len(path) + 1), random.randint(
                    -noise, noise)
                rows.append((passengers, Decimal(110 + 90 * count + error) / 100,
                             "{" + ",".join(map(str, path)) + "}"))
                deviation += passengers * abs(error)
    create(db, table)
    db.insert(table, rows)
    return Decimal(deviation) / 100
