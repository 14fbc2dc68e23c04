"""Cities with streets, a grid of points and a tariff with a transfer discount, for door to door."""
from __future__ import annotations

import csv
import dataclasses
import io
import itertools
import random
import zipfile

from generated_region import clock
from support.database import Database
from support.networks import import_archive
from support.places import data_path

BLOCKS = 100  # along each side of the generated city
BLOCK_DEGREES = 0.001
LINES = 90

Corner = tuple[int, int]

# A bus costs 4.80, and the train 4.50 with free changes. Once in a journey, a second boarding
# within an hour of the first is discounted.
TICKETS = {"start": "0", "bus": "4.80", "train": "4.50", "bus, bus": "7.20", "bus, train": "8.37",
           "train, bus": "8.37", "later": "0", "later bus": "4.80", "later train": "4.50"}
IN_TIME, ON_BUS = "transfer AND elapsed <= 3600", "route_type = 3"
UPGRADES = [("start", "bus", ON_BUS), ("start", "train", "true"),
            ("bus", "bus, bus", f"{IN_TIME} AND {ON_BUS}"), ("bus", "bus, train", IN_TIME),
            ("train", "train, bus", f"{IN_TIME} AND {ON_BUS}"),
            ("later", "later bus", ON_BUS), ("later", "later train", "true")]


@dataclasses.dataclass
class City:
    """The feed is "city", its tariff the model "city", and its points the table grid."""
    name: str
    depart: str


def insert_tariff(db: Database) -> None:
    renewals = [(ticket, "later", ON_BUS if ticket.endswith("train") else "true")
                for ticket in TICKETS if ticket not in ("start", "later")]
    db.run("INSERT INTO cfare.models VALUES ('city', 'BRL', 'start')")
    db.insert("cfare.tickets (model, ticket, price)",
              (("city", *ticket) for ticket in TICKETS.items()))
    db.insert("cfare.transitions (model, seq, renew, from_ticket, to_ticket, condition)",
              (("city", seq, transition in renewals, *transition)
               for seq, transition in enumerate(UPGRADES + renewals)))


def load_places(db: Database, lines: list[str], points: list[tuple[str, str]]) -> None:
    """Both are given as WKT."""
    db.run("CREATE TABLE ways (geom geometry); CREATE TABLE grid (id text, geom geometry)")
    db.insert("ways", ([line] for line in lines))
    db.insert("grid", points)
    db.run("SELECT cfare.rebuild_footpaths('city', walk_speed => 1)")
    db.run("SELECT cfare.import_streets('city', 'TABLE ways'); ANALYZE")
    insert_tariff(db)


def read_rows(name: str) -> list[dict[str, str]]:
    with data_path("porto-alegre", name).open(encoding="utf-8") as rows:
        return list(csv.DictReader(rows))


def load_porto_alegre(db: Database) -> City:
    """Its two feeds share no id, so the railway's rows can join those of the buses."""
    import_archive(db, "city", data_path("porto-alegre", "bus.zip").read_bytes())
    import_archive(db, "rail", data_path("porto-alegre", "rail.zip").read_bytes())
    for table in "agency stops routes trips stop_times calendar calendar_dates frequencies".split():
        db.run(f"UPDATE cfare.{table} SET feed = 'city' WHERE feed = 'rail'")
    load_places(db, [row["geom"] for row in read_rows("streets.csv")],
                [(row["id"], f"POINT({row['lon']} {row['lat']})") for row in read_rows("grid.csv")])
    return City("Porto Alegre", "2019-05-13 14:00-03")


def degrees(x: float, y: float) -> str:
    return f"{x * BLOCK_DEGREES:.6f} {y * BLOCK_DEGREES:.6f}"


def staircase(rng: random.Random, blocks_apart: int) -> list[Corner]:
    """From one edge of the city to the opposite one, along every third street."""
    along, across, drift = 0, 3 * rng.randrange(BLOCKS // 3), rng.choice((-3, 3))
    is_turned = rng.random() < 0.5
    corners = []
    while along < BLOCKS:
        corners.append((across, along) if is_turned else (along, across))
        if rng.random() < 0.3 and 0 <= across + drift < BLOCKS:
            across += drift
        else:
            along += 3
    return corners[::blocks_apart // 3]


def generated_feed(rng: random.Random) -> bytes:
    """Each direction of a line has its stops on its own side of the street."""
    files = {"agency": ["agency_name,agency_url,agency_timezone", "City,https://example.org,UTC"],
             "calendar_dates": ["service_id,date,exception_type", "day,20260615,1"],
             "routes": ["route_id,route_short_name,route_type"],
             "trips": ["route_id,service_id,trip_id"],
             "frequencies": ["trip_id,start_time,end_time,headway_secs"],
             "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]}
    stops = {}
    for line in range(LINES):
        is_train = line < 2
        corners = staircase(rng, 12 if is_train else 3)
        files["routes"].append(f"{line},{line},{2 if is_train else 3}")
        for side in -1, 1:
            trip, first = f"{line}_{side}", 360 + rng.randrange(20)
            files["trips"].append(f"{line},day,{trip}")
            files["frequencies"].append(
                f"{trip},{clock(first)},22:00:00,{60 * rng.choice((10, 15, 20, 30))}")
            for number, (x, y) in enumerate(corners[::side]):
                stop, time = f"{x}_{y}_{side}", clock(first + number * (2 if is_train else 1))
                stops[stop] = degrees(x + side / 10, y + side / 10).replace(" ", ",")
                files["stop_times"].append(f"{trip},{time},{time},{stop},{number}")
    files["stops"] = ["stop_id,stop_name,stop_lon,stop_lat",
                      *(f"{stop},{stop},{place}" for stop, place in stops.items())]
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        for name, rows in files.items():
            zipped.writestr(f"{name}.txt", "\n".join(rows))
    return archive.getvalue()


def load_generated_city(db: Database) -> City:
    """A square of 11 km, with about as many lines and points as Porto Alegre."""
    rng = random.Random(1)
    import_archive(db, "city", generated_feed(rng))
    streets = [f"LINESTRING({degrees(x, y)},{degrees(x + east, y + north)})"
               for x, y in itertools.product(range(BLOCKS), repeat=2)
               for east, north in ((1, 0), (0, 1))
               if (x * north + y * east) % 3 == 0 or rng.random() < 0.7]
    load_places(db, streets, [(f"{x}_{y}", f"POINT({degrees(0.7 + 2.85 * x, 0.7 + 2.85 * y)})")
                              for x, y in itertools.product(range(35), repeat=2)])
    return City("a generated city", "2026-06-15 14:00+00")
