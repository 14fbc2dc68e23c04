"""Ticket graphs whose tickets expire. Each function makes a model for a network."""
from __future__ import annotations

import functools
from typing import Callable, Mapping, Sequence

from support.database import Database
from support.networks import Network
from support.places import ROOT

PEAK = ("weekday <= 5 AND (clock >= '06:00' AND clock < '09:00' "
        "OR clock >= '15:00' AND clock < '18:00')")
BUS = "(route_type = 3 OR route_type BETWEEN 700 AND 799)"


def flat(minutes: int, db: Database, model: str, _: Network) -> None:
    db.run("SELECT cfare.create_timed_model(%s, 2.50, 'EUR', %s)", model, f"{minutes} minutes")


def insert_graph(db: Database, model: str, tickets: Mapping[str, str],
                 changes: Sequence[tuple[str, str, str]],
                 renewals: Sequence[tuple[str, str, str]]) -> None:
    """Each row is a ticket, the next one and a condition. Renewals are tried first."""
    rows = [*((*row, True) for row in renewals), *((*row, False) for row in changes)]
    db.insert("cfare.models", [(model, "EUR", "start")])
    db.insert("cfare.tickets", [(model, *row) for row in {"start": "0", **tickets}.items()])
    db.insert("cfare.transitions (model, seq, from_ticket, to_ticket, condition, renew)",
              [(model, seq, *row) for seq, row in enumerate(rows)])


def insert_rings(db: Database, model: str, network: Network, names: str) -> None:
    """Rings with equally many stops, around the middle of the network."""
    db.run("""INSERT INTO cfare.stop_zones
              SELECT %s, stop_id, substr(%s, ntile(%s) OVER (ORDER BY geom <-> middle, stop_id), 1)
              FROM cfare.stops, (SELECT ST_GeometricMedian(ST_Collect(geom)) AS middle
                                 FROM cfare.stops WHERE feed = %s) centre
              WHERE feed = %s AND stop_id = ANY (%s)""",
           model, names, len(names), network.feed, network.feed, network.stops)


def peak(minutes: int, db: Database, model: str, _: Network) -> None:
    insert_graph(db, model, {"off": "2.50", "peak": "3.00"},
                 [("start", "peak", PEAK), ("start", "off", "true")],
                 [(ticket, "start", f"elapsed > {60 * minutes}") for ticket in ("off", "peak")])


def two_modes(db: Database, model: str, _: Network) -> None:
    tickets = {f"{mode} {time}": price for mode in ("bus", "tram")
               for time, price in (("peak", "3.00"), ("off", "2.50"))}
    conditions = (f"{BUS} AND {PEAK}", BUS, PEAK, "true")
    insert_graph(db, model, tickets, [("start", *row) for row in zip(tickets, conditions)],
                 [(ticket, "start", "elapsed > 90 * 60") for ticket in tickets])


def rings(db: Database, model: str, network: Network) -> None:
    """Berlin's kind: three rings and a short trip, for 120 minutes."""
    tickets = {"short": "2.60", "AB": "3.80", "BC": "4.30", "ABC": "4.70"}
    longer, everywhere = "(transfer OR stops > 3)", "zones @> '{A,C}'"
    insert_rings(db, model, network, "ABC")
    insert_graph(db, model, tickets,
                 [("start", "short", "true"), ("short", "ABC", f"{longer} AND {everywhere}"),
                  ("short", "BC", f"{longer} AND 'C' = ANY(zones)"), ("short", "AB", longer),
                  ("AB", "ABC", everywhere), ("AB", "BC", "'C' = ANY(zones)"),
                  ("BC", "ABC", everywhere)],
                 [(ticket, "start", "elapsed > 120 * 60") for ticket in tickets])


def hopper(db: Database, model: str, network: Network) -> None:
    """London's kind: trams by zones and peak; buses flat, with free changes for 60 minutes."""
    ladders = {"peak": ("2.80", "3.40", "3.80", "4.40"), "off": ("2.70", "2.80", "3.00", "3.20")}
    trams = {f"{time} {zones}": price for time, prices in ladders.items()
             for zones, price in enumerate(prices, 1)}
    insert_rings(db, model, network, "1234")
    insert_graph(db, model, {"bus": "1.75", **trams},
                 [("start", "bus", BUS), ("start", "peak 1", PEAK),
                  ("start", "off 1", "true"),
                  *((f"{time} {zones}", f"{time} {zones + 1}", f"cardinality(zones) > {zones}")
                    for time in ladders for zones in (1, 2, 3))],
                 [("bus", "start", f"NOT {BUS} OR elapsed > 60 * 60"),
                  *((ticket, "start", BUS) for ticket in trams)])


def kilometres(db: Database, model: str, _: Network) -> None:
    """The Dutch kind: a base fare and kilometres, and the base again after a gap of 35 minutes."""
    insert_graph(db, model, {"card": "1.08"}, [("start", "card", "true")],
                 [("card", "start", "wait > 35 * 60")])
    db.run("UPDATE cfare.tickets SET per_km = 0.196 WHERE model = %s AND ticket = 'card'", model)


def one_discount(db: Database, model: str, _: Network) -> None:
    """Porto Alegre: free changes between trams, and once a cheaper second boarding in an hour."""
    tickets = {"bus": "4.80", "tram": "4.50", "two buses": "7.20", "bus, tram": "8.37",
               "tram, bus": "8.37", "full": "0", "full bus": "4.80", "full tram": "4.50"}
    late = "elapsed > 60 * 60"
    insert_graph(db, model, tickets,
                 [("start", "bus", BUS), ("start", "tram", "true"),
                  ("bus", "two buses", f"transfer AND {BUS}"), ("bus", "bus, tram", "transfer"),
                  ("tram", "tram, bus", f"transfer AND {BUS}"),
                  ("full", "full bus", BUS), ("full", "full tram", "true")],
                 [("bus", "full", late), ("tram", "full", f"{BUS} AND {late}"),
                  *((ticket, "full", "true") for ticket in ("two buses", "tram, bus", "full bus")),
                  *((ticket, "full", BUS) for ticket in ("bus, tram", "full tram"))])


def gallery(example: str, db: Database, model: str, network: Network) -> None:
    """A tariff of examples/tariffs, with its rings around the stop that has the most calls."""
    centre = db.value("""SELECT quote_literal(stop_id) FROM cfare.stop_times WHERE feed = %s
                         GROUP BY stop_id ORDER BY count(*) DESC, stop_id LIMIT 1""", network.feed)
    script = (ROOT / "examples/tariffs" / f"{example}.sql").read_text()
    db.run(script.replace(example.replace("_", " "), model)
           .replace("'sample'", f"'{network.feed}'").replace("'aldmoor'", centre))


GRAPHS: dict[str, Callable[[Database, str, Network], None]] = {
    "graph-flat-90": functools.partial(flat, 90), "graph-flat-60": functools.partial(flat, 60),
    "graph-peak-90": functools.partial(peak, 90), "graph-peak-60": functools.partial(peak, 60),
    "graph-two-modes-90": two_modes, "graph-rings-120": rings, "graph-hopper": hopper,
    "graph-kilometres": kilometres, "graph-one-discount": one_discount,
    **{f"gallery-{example}": functools.partial(gallery, example)
       for example in ("berlin", "london", "dutch", "porto_alegre")}}
