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


def gallery(example: str, db: Database, model: str, network: Network) -> None:
    """A tariff of examples/tariffs, with its rings around the stop that has the most calls."""
    # The gallery knows buses by their basic route type.
    db.run("""UPDATE cfare.routes SET route_type = 3
              WHERE feed = %s AND route_type BETWEEN 700 AND 799""", network.feed)
    db.run("SELECT cfare.compile_feed(%s)", network.feed)
    centre = db.value("""SELECT quote_literal(stop_id) FROM cfare.stop_times WHERE feed = %s
                         GROUP BY stop_id ORDER BY count(*) DESC, stop_id LIMIT 1""", network.feed)
    script = (ROOT / "examples/tariffs" / f"{example}.sql").read_text()
    db.run(script.replace(example.replace("_", " "), model)
           .replace("'sample'", f"'{network.feed}'").replace("'aldmoor'", centre))


GRAPHS: dict[str, Callable[[Database, str, Network], None]] = {
    "graph-flat-90": functools.partial(flat, 90), "graph-flat-60": functools.partial(flat, 60),
    "graph-peak-90": functools.partial(peak, 90), "graph-peak-60": functools.partial(peak, 60),
    "graph-two-modes-90": two_modes,
    **{f"gallery-{example}": functools.partial(gallery, example)
       for example in ("berlin", "london", "dutch", "porto_alegre")}}
