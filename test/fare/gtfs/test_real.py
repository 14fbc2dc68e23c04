"""The fares of real feeds, when CFARE_DATA is set."""
import csv
import datetime
import io
import zipfile

import pytest

from support.networks import load_network
from support.small_feed import load, warnings_of


def points(db, feed, origin, destination, depart, **arguments):
    named = "".join(f", {name} => %s" for name in arguments)
    return db.run(f"SELECT trips, price::float8 FROM cfare.journeys(%s, %s, %s, %s{named})",
                  feed, origin, destination, depart, *arguments.values())


def load_fares(db, outside, feed, day, *trips):
    """A feed's fares with our own trips on a day, each as (route, stop, time, stop, time)."""
    report = load(db, feed=feed, archive=(outside / "gtfs" / f"{feed}.zip").read_bytes(),
                  fares_only=True, walk_radius=0)
    db.run("DELETE FROM cfare.stop_times WHERE feed = %s", feed)
    db.insert("cfare.calendar_dates (feed, service_id, date, exception_type)",
              [(feed, "ours", day, 1)])
    db.insert("cfare.trips (feed, trip_id, route_id, service_id)",
              [(feed, f"ours{i}", trip[0], "ours") for i, trip in enumerate(trips)])
    db.insert("cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, "
              "departure_time)", [(feed, f"ours{i}", j, trip[j], trip[j + 1], trip[j + 1])
                                  for i, trip in enumerate(trips) for j in (1, 3)])
    return warnings_of(report)


def rows_of(outside, feed, file):
    with zipfile.ZipFile(outside / "gtfs" / f"{feed}.zip") as archive:
        return list(csv.DictReader(io.StringIO(archive.read(file).decode("utf-8-sig"))))


def prices_by_trips(db, network, pairs=30):
    return {point for pair in network.pairs(pairs)
            for point in points(db, network.feed, *pair, network.depart) if point[0] > 0}


def test_caltrain_zone_pair(db, outside):
    load_network(db, "caltrain-2009")
    assert points(db, "caltrain-2009", "Millbrae Caltrain", "Mountain View Caltrain",
                  "2009-08-07 12:00-07") == [(1, 4.25)]


def test_trimet_contained_zones(db, outside):
    load_fares(db, outside, "trimet-2009", "2009-11-02", ("20", "10579", "12:00", "8371", "12:30"))
    assert points(db, "trimet-2009", "10579", "8371", "2009-11-02 11:00-08") == [(1, 2)]


def test_marin_charges_its_real_fare(db, outside):
    found = prices_by_trips(db, load_network(db, "marin"))
    assert (1, 2) in found and min(price for _, price in found) == 2
    assert "without rules" in db.value("SELECT warning FROM cfare._fare_warnings('marin')")


def test_transcollines_charges_by_area(db, outside):
    network = load_network(db, "transcollines")
    areas = {row["stop_id"]: row["area_id"]
             for row in rows_of(outside, "transcollines", "stop_areas.txt")}
    rides = [(*map(areas.get, row[:2]), row[2]) for pair in network.pairs(150) for row in db.run(
        """SELECT l.from_stop_id, l.to_stop_id, j.price
           FROM cfare.journeys('transcollines', %s, %s, %s) j, unnest(j.legs) l
           WHERE (SELECT count(trip_id) FROM unnest(j.legs)) = 1 AND l.trip_id IS NOT NULL""",
        *pair, network.depart)]
    assert {price for *_, price in rides} >= {5, 20}
    for *ends, price in rides:
        assert price == (None if ends == ["GAT"] * 2 else 20 if set(ends) == {"GAT", "PNT"} else 5)


def test_ctran_upgrades_and_concessions(db, outside):
    feed = "ctran-fares-v2"
    routes = {row["network_id"]: row["route_id"] for row in rows_of(outside, feed, "routes.txt")}
    a, b, c, d = [row["stop_id"] for row in rows_of(outside, feed, "stops.txt")[:4]]
    weekdays, = [row for row in rows_of(outside, feed, "calendar.txt")
                 if row["service_id"] == "1-WKDY"]
    start = datetime.datetime.strptime(weekdays["start_date"], "%Y%m%d").date()
    day = start + datetime.timedelta(days=9 - start.weekday())
    load_fares(db, outside, feed, day, (routes["LOCAL"], a, "7:00", b, "7:10"),
               (routes["REGIONAL"], b, "8:00", c, "8:10"), (routes["LOCAL"], b, "9:31", d, "9:40"))
    depart = f"{day} 6:00 America/Los_Angeles"
    assert points(db, feed, a, b, depart) == [(1, 1.25)]
    assert points(db, feed, a, c, depart) == [(2, 2.5)]
    assert points(db, feed, a, d, depart) == [(2, 2.5)]
    assert points(db, feed, a, b, depart, rider_category="HONORED_CITIZEN") == [(1, 0.6)]
    assert points(db, feed, a, c, depart, rider_category="YOUTH") == [(2, 1.25)]
    assert points(db, feed, b, c, depart, fare_media="1") == [(1, None)]


def test_the_draft_of_mbta_gives_no_price(db, outside):
    warnings = load_fares(db, outside, "mbta", "2026-06-15",
                          ("Red", "70061", "8:00", "70063", "8:05"))
    assert [text for text in warnings if "transfer_only" in text]
    assert points(db, "mbta", "70061", "70063", "2026-06-15 7:00-04") == [(1, None)]


@pytest.mark.parametrize("feed, prices", [("santacruz", {0, 2, 7}), ("unitrans", {1.5, 3, 4.5})])
def test_other_drafts_fall_back(db, outside, feed, prices):
    found = {price for trips, price in prices_by_trips(db, load_network(db, feed)) if trips == 1}
    assert found and found <= prices
