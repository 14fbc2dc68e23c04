"""Footpaths equal those of a brute force over all pairs, measured by PostGIS."""
import random

import psycopg2
import pytest

from support.small_feed import FILES, load
from twin.footpaths import brute_force

PLACES = [(50, 8), (0, 180), (90, 0), (-33, -70)]


def footpaths(db, feed):
    return {(a, b): seconds for a, b, seconds in db.run(
        "SELECT from_stop_id, to_stop_id, extract(epoch FROM duration) FROM cfare.footpaths "
        "WHERE feed = %s", feed)}


def test_contract_by_example(db):
    transfers = """from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id
        S,S,2,120,
        S2,S1,2,30,
        C,007,3,,
        C,S2,1,,
        C,C,2,60,
        007,C,2,5,r"""
    load(db, {**FILES, "transfers.txt": transfers}, walk_speed=10)
    assert footpaths(db, "f") == {
        ("S1", "S2"): 120, ("S2", "S1"): 30, ("007", "C"): 12, ("C", "S2"): 2080}
    assert db.run("SELECT from_stop_id, to_stop_id FROM cfare.transfers "
                  "WHERE feed = 'f' AND NOT in_footpaths ORDER BY 1") == [("007", "C"), ("C", "C")]


def test_rebuild_keeps_its_options(db):
    load(db, FILES, walk_radius=0)
    assert footpaths(db, "f") == {("S1", "S2"): 455, ("S2", "S1"): 455}
    assert db.value("SELECT cfare.rebuild_footpaths('f', walk_radius => 1e300)") == 12
    assert db.value("SELECT cfare.rebuild_footpaths('f', walk_speed => 1e-300)") == 12
    for call, code in [("'g'", "42704"), ("NULL", "42704"), ("'f', 'NaN'", "23514")]:
        with pytest.raises(psycopg2.Error) as caught:
            db.run(f"SELECT cfare.rebuild_footpaths({call})")
        assert caught.value.pgcode == code


@pytest.mark.parametrize("seed", range(20))
def test_random_stops_and_transfers(db, seed):
    rng, feed = random.Random(seed), f"random{seed}"
    (lat, lon), radius = PLACES[seed % 4], [0, 10, 300, 300, 900][seed % 5]
    spread = max(radius, 5) / 40000
    names = ["X", "Y", "Z"]
    stations = {f"s{i}": names[i] if i < 3 else rng.choice(names + [None] * 9) for i in range(40)}
    served = set(rng.sample(list(stations), 32))
    ends = list(stations)[:8] + names * 2
    transfers = [(rng.choice(ends), rng.choice(ends), rng.randrange(4), rng.randrange(300))
                 for _ in range(25)]
    db.insert("cfare.feeds (feed)", [(feed,)])
    db.insert("cfare.stops (feed, stop_id, location_type)", [(feed, name, 1) for name in names])
    db.insert("cfare.stops (feed, stop_id, parent_station, stop_lat, stop_lon)", [
        (feed, stop, station, lat - rng.uniform(0, spread * 2),
         (lon + rng.uniform(-1, 1) * (180 if lat == 90 else spread) + 180) % 360 - 180)
        for stop, station in stations.items()])
    db.insert("cfare.stop_times (feed, trip_id, stop_sequence, stop_id)",
              [(feed, "t", i, stop) for i, stop in enumerate(served)])
    db.insert("cfare.transfers (feed, from_stop_id, to_stop_id, transfer_type, min_transfer_time)",
              [(feed, *row) for row in transfers])
    metres = {(a, b): distance for a, b, distance in db.run(
        "SELECT a.stop_id, b.stop_id, ST_Distance(a.geom::geography, b.geom::geography, false) "
        "FROM cfare.stops a JOIN cfare.stops b USING (feed) WHERE feed = %s "
        "AND a.stop_id <> b.stop_id AND a.geom IS NOT NULL AND b.geom IS NOT NULL", feed)}
    expected = brute_force(metres, stations, served, transfers, radius, 1.3)
    assert db.value("SELECT cfare.rebuild_footpaths(%s, %s, 1.3)", feed, radius) == len(expected)
    assert footpaths(db, feed) == expected
