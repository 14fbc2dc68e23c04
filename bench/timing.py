"""Times SQL inside the server."""
from __future__ import annotations

import dataclasses
import math
import time
import statistics
from typing import Any, Mapping, Sequence

from support.database import Database
from support.networks import Network, Pair

BLOCK = 10  # pairs that one variant runs before the next takes its turn

# Milliseconds that the backend has waited for a processor; NULL where Linux does not tell.
QUEUED = "split_part(pg_read_file('/proc/self/schedstat', 0, 99, true), ' ', 2)::float8 / 1e6"


@dataclasses.dataclass(frozen=True)
class Variant:
    """A set-returning call that may name `origin` and `destination`, and its settings."""
    call: str
    settings: Mapping[str, str] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Timing:
    milliseconds: list[float]  # for each pair
    rows: list[int]

    @property
    def mean(self) -> float:
        return statistics.fmean(self.milliseconds)

    @property
    def p99(self) -> float:
        return sorted(self.milliseconds)[math.ceil(0.99 * len(self.milliseconds)) - 1]


def literal(value: Any) -> str:
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


def journeys_call(network: Network, function: str = "journeys", **arguments: Any) -> str:
    """A search from `origin` to `destination`, by default under the network's tariff."""
    named = "".join(f", {name} => {literal(value)}"
                    for name, value in {"model": network.model, **arguments}.items())
    return (f"cfare.{function}({literal(network.feed)}, origin, destination, "
            f"{literal(network.depart)}{named})")


def create_timer(db: Database, name: str, variant: Variant) -> None:
    """Time spent waiting for a processor does not count, or load would hit long queries most.

    Reading it takes time too, so the plain reading of the clock counts where that is less.
    """
    settings = "".join(f" SET {key} = {value}" for key, value in variant.settings.items())
    db.run(f"""
        CREATE OR REPLACE FUNCTION pg_temp.{name}(origins text[], destinations text[])
        RETURNS TABLE (milliseconds float8, found_rows bigint) LANGUAGE plpgsql{settings} AS $timer$
        #variable_conflict use_variable
        DECLARE
            origin text;
            destination text;
            started timestamptz;
            entered timestamptz;
            queued float8;
        BEGIN
            FOR i IN 1..cardinality(origins) LOOP
                origin := origins[i];
                destination := destinations[i];
                entered := clock_timestamp();
                queued := {QUEUED};
                started := clock_timestamp();
                SELECT count(*) INTO found_rows FROM {variant.call} AS result;
                milliseconds := 1000 * date_part('epoch', clock_timestamp() - started);
                queued := {QUEUED} - queued;
                milliseconds := least(
                    milliseconds, 1000 * date_part('epoch', clock_timestamp() - entered) - queued);
                RETURN NEXT;
            END LOOP;
        END $timer$""")


def run_timer(db: Database, name: str, pairs: Sequence[Pair]) -> list[tuple[Any, ...]]:
    """Milliseconds and rows for each pair."""
    return db.run(f"SELECT * FROM pg_temp.{name}(%s, %s)", *map(list, zip(*pairs)))


def time_once(db: Database, call: str, pair: Pair = ("", "")) -> float:
    """Milliseconds for one call."""
    create_timer(db, "once", Variant(call))
    return float(run_timer(db, "once", [pair])[0][0])


def time_in_turns(runners: Sequence[tuple[Database, Variant]], pairs: Sequence[Pair],
                  passes: int) -> list[Timing]:
    """Time each variant, in its connection, on each pair, with warm caches.

    The variants take turns, so that a drift of the machine hits all alike. A pair's time is
    the least of its passes, since other processes can only add to it.
    """
    timings = [Timing([math.inf] * len(pairs), [0] * len(pairs)) for _ in runners]
    for number, (db, variant) in enumerate(runners):
        create_timer(db, f"timer{number}", variant)
        run_timer(db, f"timer{number}", pairs[:1])
    turns = list(enumerate(timings))
    for first in list(range(0, len(pairs), BLOCK)) * passes:
        turns = turns[1:] + turns[:1]
        for number, timing in turns:
            block = run_timer(runners[number][0], f"timer{number}", pairs[first:first + BLOCK])
            for i, (milliseconds, rows) in enumerate(block, first):
                timing.milliseconds[i] = min(timing.milliseconds[i], milliseconds)
                timing.rows[i] = rows
    return timings


def time_variants(db: Database, variants: Mapping[str, Variant], pairs: Sequence[Pair],
                  passes: int = 3) -> dict[str, Timing]:
    runners = [(db, variant) for variant in variants.values()]
    return dict(zip(variants, time_in_turns(runners, pairs, passes)))


def least_seconds(db: Database, queries: Mapping[str, str], passes: int = 3) -> dict[str, float]:
    """The queries take turns, and other processes can only add to a time."""
    seconds = dict.fromkeys(queries, math.inf)
    for _ in range(passes):
        for name, query in queries.items():
            started = time.perf_counter()
            db.run(query)
            seconds[name] = min(seconds[name], time.perf_counter() - started)
    return seconds


def cache_megabytes(db: Database) -> float:
    return float(db.value("SELECT coalesce(sum(bytes), 0) FROM cfare.cache_contents()")) / 2 ** 20
