"""Networks for the benchmarks and the tests: those of CFARE_DATA, with their tariffs."""
from __future__ import annotations

import csv
import dataclasses
import pathlib
import random
from typing import Any, Iterable, Sequence

from support.database import Database
from support.places import data_path

BUSY_DAYS = {
    "region": "2026-06-15", "rnv": "2016-11-03", "vta": "2014-10-13", "transjakarta": "2025-08-19",
    "hart": "2018-07-10", "yamanashi": "2019-08-27", "caltrain-2009": "2009-08-07",
    "caltrain-2017": "2017-07-25", "bart-2009": "2009-07-01", "bart-2023": "2023-04-03",
    "kcm-rt": "2021-07-26", "marin": "2026-04-13", "trimet-2routes": "2021-12-31",
    "metro-north": "2026-08-25", "wmata-rail": "2026-05-01", "transcollines": "2026-04-20",
    "santacruz": "2022-09-15", "unitrans": "2025-05-08",
}
TARIFF_ZONES = {"region": "region", "rnv": "rnv-zones"}  # folders that lay the tariff over a feed
BAY_AREA = {"bart": "regions/bay-bart.zip", "caltrain": "regions/bay-caltrain.zip",
            "vta": "gtfs/vta.zip"}

Pair = tuple[str, str]


@dataclasses.dataclass(frozen=True)
class Network:
    feed: str
    model: str | None  # None for the feed's own fares
    depart: str  # 08:00 on a busy day
    stops: list[str]  # those that trips serve

    def pairs(self, count: int, seed: int = 1) -> list[Pair]:
        """Seeded pairs of different stops; a longer list starts with a shorter one."""
        rng = random.Random(seed)
        return [(a, b) for a, b in (rng.sample(self.stops, 2) for _ in range(count))]


def describe_network(db: Database, feed: str, model: str | None, day: str) -> Network:
    depart = db.value("""SELECT ((%s::date + time '08:00') AT TIME ZONE agency_timezone)::text
                         FROM cfare.agency WHERE feed = %s""", day, feed)
    stops = db.run("SELECT DISTINCT stop_id FROM cfare.stop_times WHERE feed = %s", feed)
    return Network(feed, model, depart, sorted(stop for stop, in stops))


def import_archive(db: Database, feed: str, archive: bytes, **options: Any) -> None:
    named = "".join(f", {name} => %s" for name in options)
    db.run(f"SELECT cfare.import_gtfs(%s, archive => %s{named})", feed, archive, *options.values())


def read_csv(path: pathlib.Path) -> list[list[str]]:
    """The rows below the header."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))[1:]


def insert_tariff(db: Database, model: str, tickets: Iterable[Sequence[Any]],
                  transitions: Iterable[Sequence[Any]], zones: Iterable[Sequence[Any]],
                  towns: Sequence[Sequence[Any]]) -> None:
    """A ticket graph with town fares. `towns` has rows of stop, town and level."""
    def insert(table: str, columns: str, rows: Iterable[Sequence[Any]]) -> None:
        db.insert(f"cfare.{table} (model, {columns})", ((model, *row) for row in rows))

    insert("models", "currency, start_ticket", [("EUR", "start")])
    insert("tickets", "ticket, price", tickets)
    insert("transitions", "from_ticket, seq, to_ticket, condition", transitions)
    insert("stop_zones", "stop_id, zone", zones)
    insert("variables", "variable, kind",
           [("in_town1", "event"), ("in_town2", "event"), ("towns", "set")])
    insert("marks", "variable, stop_id", ((f"in_town{level}", stop) for stop, _, level in towns))
    insert("marks", "variable, stop_id, member", (("towns", stop, town) for stop, town, _ in towns))


def load_network(db: Database, name: str, **options: Any) -> Network:
    """Import a feed of CFARE_DATA; region and rnv get the regional tariff, under their own name."""
    if name == "region":
        import_archive(db, name, data_path("region", "feed.zip").read_bytes(), walk_radius=0)
    else:
        import_archive(db, name, data_path("gtfs", f"{name}.zip").read_bytes(), **options)
    if name in TARIFF_ZONES:
        tariff, zones = data_path("regional-tariff"), data_path(TARIFF_ZONES[name])
        insert_tariff(db, name, read_csv(tariff / "tickets.csv"),
                      read_csv(tariff / "transitions.csv"), read_csv(zones / "zones.csv"),
                      read_csv(zones / "towns.csv"))
    return describe_network(db, name, name if name in TARIFF_ZONES else None, BUSY_DAYS[name])


def import_bay_area(db: Database) -> None:
    for member, path in BAY_AREA.items():
        import_archive(db, member, data_path(path).read_bytes())


def merge_bay_area(db: Database) -> Network:
    db.run("SELECT cfare.merge_feeds('bay', %s)", list(BAY_AREA))
    return describe_network(db, "bay", None, "2014-10-14")
