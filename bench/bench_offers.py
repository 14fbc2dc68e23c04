"""Offers on a generated national railway, beside the times of the 2005 paper."""
from __future__ import annotations

import statistics

from generated_railway import DAY, FEED, add_day_tickets, add_offers, add_regular_fare, load_railway
from report import Targets, print_table
from support.database import Database
from support.networks import Pair
from timing import Timing, Variant, create_timer, run_timer, time_variants

PAIRS = 60
PAPER_REGULAR = 1702
PAPER = {10: (1889, 204), 20: (1839, 153), 40: (1776, 111), 60: (1734, 90), 80: (1676, 70),
         100: (1605, 45)}  # milliseconds for the whole search, and for the fixed price alone


def call(function: str, model: str, arguments: str) -> Variant:
    return Variant(f"""cfare.{function}('{FEED}', origin, destination, '{DAY} 08:00+02', '{model}',
                       party => cfare.party(booking_date => date '{DAY}' - 14), {arguments})""")


def window(model: str) -> Variant:
    return call("journeys", model, "depart_within => '2 hours'")


def after_bookings(db: Database, model: str, pairs: list[Pair]) -> float:
    """The mean time of a query that follows an update of one contingent."""
    create_timer(db, "after_booking", window(model))
    times = []
    for pair in pairs * 2:
        db.run("""UPDATE cfare.contingents SET seats = seats
                  WHERE (model, service_date, trip_id, contingent, stop_sequence)
                        = (%s, %s, 't1', 'saver', 0)""", model, DAY)
        times.append(run_timer(db, "after_booking", [pair])[0][0])
    return statistics.fmean(map(min, times[:len(pairs)], times[len(pairs):]))


def row_of(name: str, timing: Timing, against: Timing, paper: int | None) -> tuple[object, ...]:
    return name, timing.mean, timing.mean / against.mean, statistics.fmean(timing.rows), paper


def main(db: Database) -> None:
    pairs = load_railway(db).pairs(PAIRS)
    add_regular_fare(db, "regular")
    variants = {"none": window("none"), "regular": window("regular")}
    for share in PAPER:
        model = f"open {share}"
        add_regular_fare(db, model)
        add_offers(db, model, share)
        add_day_tickets(db, model)
        variants[model] = window(model)
        variants[f"fixed {share}"] = call("fixed_price_journey", model, "offer => 'special'")
    db.run("ANALYZE cfare.contingents")
    timings = time_variants(db, variants, pairs, passes=2)
    plain, regular = timings["none"], timings["regular"]
    stations, trains = db.run("""SELECT count(DISTINCT stop_id), count(DISTINCT trip_id)
                                 FROM cfare.stop_times WHERE feed = %s""", FEED)[0]

    print_table(
        f"A two-hour window on {stations:,} stations and {trains:,} trains, {PAIRS} pairs",
        ("tariff", "ms", "ratio", "journeys", "paper, ms"),
        [row_of("no prices", plain, plain, None),
         row_of("regular fare; ratio to no prices", regular, plain, PAPER_REGULAR),
         *(row_of(f"all offers, {share}% open; ratio to regular", timings[f"open {share}"], regular,
                  paper) for share, (paper, _) in PAPER.items()),
         ("all offers, 40% open, each query after a booking", after_bookings(db, "open 40", pairs),
          None, None, None)])
    print_table("The fastest fixed-price journey, or the proof that there is none",
                ("contingents open", "ms", "pairs that have one", "paper, ms"),
                [(f"{share}%", timings[f"fixed {share}"].mean, sum(timings[f"fixed {share}"].rows),
                  paper) for share, (_, paper) in PAPER.items()])
    targets = Targets()
    targets.add("regular fare / no prices", regular.mean / plain.mean, 5)
    targets.add("all offers / regular fare, the worst",
                max(timings[f"open {share}"].mean for share in PAPER) / regular.mean, 1.5)
    targets.print()


if __name__ == "__main__":
    with Database() as database:
        main(database)
