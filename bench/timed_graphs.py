"""Ticket graphs whose tickets expire. Each function makes a model for a network."""
from __future__ import annotations

import functools
from typing import Callable

from support.database import Database
from support.networks import Network

PEAK = ("weekday <= 5 AND (clock >= '06:00' AND clock < '09:00' "
        "OR clock >= '15:00' AND clock < '18:00')")


def flat(minutes: int, db: Database, model: str, _: Network) -> None:
    db.run("SELECT cfare.create_timed_model(%s, 2.50, 'EUR', %s)", model, f"{minutes} minutes")


def peak(minutes: int, db: Database, model: str, _: Network) -> None:
    db.insert("cfare.models", [(model, "EUR", "start")])
    db.insert("cfare.tickets", [(model, "start", 0), (model, "off", "2.50"), (model, "peak", 3)])
    db.insert("cfare.transitions", [
        (model, "start", 1, "peak", PEAK, False), (model, "start", 2, "off", "true", False),
        *((model, ticket, 1, "start", f"elapsed > {60 * minutes}", True)
          for ticket in ("off", "peak"))])


GRAPHS: dict[str, Callable[[Database, str, Network], None]] = {
    "graph-flat-90": functools.partial(flat, 90), "graph-flat-60": functools.partial(flat, 60),
    "graph-peak-90": functools.partial(peak, 90), "graph-peak-60": functools.partial(peak, 60)}
