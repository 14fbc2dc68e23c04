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


def test_mbta_prices_what_its_draft_transfers_cannot_touch(db, outside):
    warnings = load_fares(db, outside, "mbta", "2026-06-15",
                          ("Red", "70061", "8:00", "70063", "8:05"),
                          ("Red", "70063", "8:10", "70065", "8:15"))
    db.run("UPDATE cfare.timeframes SET service_id = 'ours' WHERE feed = 'mbta'")
    assert [text for text in warnings if "filter_fare_product_id" in text]
    assert points(db, "mbta", "70061", "70063", "2026-06-15 7:00-04") == [(1, 2.4)]
    assert points(db, "mbta", "70061", "70065", "2026-06-15 7:00-04") == [(2, None)]


@pytest.mark.parametrize("feed, prices", [("santacruz", {0, 2, 7}), ("unitrans", {1.5, 3, 4.5})])
def test_feeds_with_columns_of_a_draft(db, outside, feed, prices):
    found = {price for trips, price in prices_by_trips(db, load_network(db, feed)) if trips == 1}
    assert found <= prices and found & {1.5, 2}


def test_trimet_bus_and_aerial_tram(db, outside):
    a, b = [row["stop_id"] for row in rows_of(outside, "trimet-2009", "stops.txt")
            if row["zone_id"] == "1"][:2]
    load_fares(db, outside, "trimet-2009", "2009-11-02", ("20", "8371", "12:00", a, "12:30"),
               ("208", a, "12:40", b, "12:45"))
    assert points(db, "trimet-2009", "8371", b, "2009-11-02 11:00-08") == [(2, 6)]


def test_bart_charges_the_listed_fare(db, outside):
    network = load_network(db, "bart-2023")
    assert db.run("""
        WITH stations AS (
            SELECT DISTINCT coalesce(parent_station, stop_id) AS id, zone_id FROM cfare.stops
            WHERE feed = 'bart-2023' AND stop_id IN (SELECT stop_id FROM cfare.stop_times))
        SELECT count(DISTINCT (m.origin, m.destination)), bool_and(m.price = a.price)
        FROM cfare.fare_matrix('bart-2023', ARRAY(SELECT id FROM stations),
                               ARRAY(SELECT id FROM stations), %s) m
        JOIN stations o ON o.id = m.origin JOIN stations d ON d.id = m.destination AND d.id <> o.id
        JOIN cfare.fare_rules r ON (r.origin_id, r.destination_id) = (o.zone_id, d.zone_id)
        JOIN cfare.fare_attributes a USING (feed, fare_id)""", network.depart) == [(2450, True)]
    ends = ("DUBL", "FRMT")
    assert {price for _, price in points(db, "bart-2023", *ends, network.depart)} == {5.4}
    db.run("INSERT INTO cfare.feed_options VALUES ('bart-2023', true)")
    assert min(price for _, price in points(db, "bart-2023", *ends, network.depart)) == 4.3


def load_outside(db, path):
    return warnings_of(load(db, archive=path.read_bytes()))


def test_kenosha_stays_seated(db, outside):
    load_outside(db, outside / "flawed" / "kenosha.zip")
    assert (1, 2) in points(db, "f", "2734784", "2734479", "2021-06-01 8:00-05")


def test_fresno_has_one_agency(db, outside):
    load_outside(db, outside / "flawed" / "fresno-rural.zip")
    assert db.value("""
        SELECT count(DISTINCT price) FROM cfare.fare_matrix(
            'f', ARRAY(SELECT stop_id FROM cfare.stops WHERE feed = 'f' ORDER BY 1 LIMIT 20), NULL,
            '2023-06-06 5:00-07')""") > 3


def follow_advice(db, warnings):
    warning, = [text for text in warnings if "undercut" in text]
    db.run(warning.partition("leave them out: ")[2])
    return warning


def test_sound_transit_without_its_concessions(db, outside):
    warnings = load_outside(db, outside / "flawed" / "sound-transit.zip")
    ride = ("f", "N17-T1", "N19-T2", "2025-01-11 8:00-08")
    assert {price for _, price in points(db, *ride)} == {1}
    assert "orca_lift, orca_rrfp" in follow_advice(db, warnings)
    assert {price for _, price in points(db, *ride)} == {3}


def test_bart_of_2017_without_its_reduced_fares(db, outside):
    warnings = load_outside(db, outside / "tariff-design" / "bart-2017.zip")
    listed = """SELECT origin_id, destination_id, {}(price) FROM cfare.fare_rules
                JOIN cfare.fare_attributes USING (feed, fare_id)
                WHERE feed = 'f' GROUP BY 1, 2 ORDER BY 1, 2"""
    adult = db.run(listed.format("max"))
    assert adult != db.run(listed.format("min"))
    follow_advice(db, warnings)
    assert adult == db.run(listed.format("min"))
