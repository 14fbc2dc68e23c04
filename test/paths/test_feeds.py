"""Networks from a window of a GTFS feed."""
import psycopg2
import pytest

from support.small_feed import FILES, load

FEED = {
    "agency.txt": FILES["agency.txt"],
    "calendar.txt": FILES["calendar.txt"],
    "stops.txt": """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
A,A,50.0,8,,
H,Hub,50.1,8,1,
H1,Hub 1,50.1,8,,H
H2,Hub 2,50.1,8,,H
B,B,50.2,8,,
C,C,50.3,8,,
D,D,50.4,8,,
""",
    "routes.txt": "route_id,route_short_name,route_type\nbus,1,3\ntram,2,0\nowl,3,3\n",
    "trips.txt": """route_id,service_id,trip_id
bus,week,bus1
bus,week,bus2
bus,week,bus_late
tram,week,tram
owl,week,owl
""",
    "stop_times.txt": """trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type
bus1,08:00:00,08:00:00,A,1,
bus1,08:10:00,08:11:00,H1,2,1
bus1,08:20:00,08:20:00,B,3,
bus2,08:30:00,08:30:00,A,1,
bus2,08:42:00,08:43:00,H1,2,1
bus2,08:52:00,08:52:00,B,3,
bus_late,09:00:00,09:00:00,A,1,
bus_late,09:05:00,09:05:00,H1,2,1
bus_late,09:10:00,09:10:00,B,3,
tram,00:00:00,00:00:00,H2,1,
tram,00:05:00,00:05:00,C,2,
owl,24:30:00,24:30:00,D,1,
owl,24:40:00,24:41:00,H1,2,
owl,24:42:00,24:43:00,H2,3,
owl,24:50:00,24:50:00,A,4,
""",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\ntram,07:00:00,10:00:00,600\n",
    "transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nH1,H2,2,120\n",
}


@pytest.fixture(scope="module", autouse=True)
def feed(db):
    load(db, FEED, walk_radius=0)


def build(db, depart="2025-03-03 08:00+01", **arguments):
    named = "".join(f", {name} => %s" for name in arguments)
    db.run(f"SELECT cfare.network_from_feed('n', 'f', %s, replace => true{named})",
           depart, *arguments.values())
    return sorted(arc for (arc,) in db.run("""
        SELECT concat_ws(' ', a.kind, coalesce(s.line_id, t.line_id), coalesce(s.cell, s.stop_id),
                         coalesce(t.cell, t.stop_id), a.lower, a.upper)
        FROM cfare.passenger_arcs a JOIN cfare.passenger_nodes s ON s.id = a.source
        JOIN cfare.passenger_nodes t ON t.id = a.target"""))


def test_runs_that_start_in_the_window_become_lines(db):
    assert build(db) == [
        "access bus A A 0 1799", "access tram H H 0 599", "change bus H H 120 719",
        "drive bus A H 600 720", "drive bus H B 540 540", "drive tram H C 300 300",
        "exit bus B B 0 0", "exit bus H H 0 0", "exit tram C C 0 0", "wait bus H H 60 60"]
    routes = db.run("SELECT lower, upper, stops, lines FROM cfare.passenger_routes('n', 'A', 'C')")
    assert routes == [(1020, 3538, ["A", "H", "C"], ["bus", "tram"])]


def test_fixed_times_and_cells(db):
    arcs = build(db, fixed_times=True, depart_within="61 minutes",
                 cells="SELECT 'home' AS cell, 'A' AS stop_id, 90 AS access_time")
    assert "drive bus A H 300 300" in arcs
    assert [arc for arc in arcs if arc.startswith(("access", "exit"))] == [
        "access bus home A 90 1309"]


def test_yesterdays_trip_stops_once_at_a_station_with_two_calls(db):
    arcs = build(db, "2025-03-08 00:00+01")
    assert [arc for arc in arcs if arc.startswith(("drive", "wait"))] == [
        "drive owl D H 600 600", "drive owl H A 420 420", "wait owl H H 180 180"]


@pytest.mark.parametrize("arguments, message", [
    ({"depart": "2025-03-09 08:00+01"}, "no trip of feed .f. starts .*\nHINT.*2025-12-31"),
    ({"depart": "infinity"}, "no trip"),
    ({"depart": "-infinity"}, "no trip"),
    ({"depart": None}, "depart must not be null"),
    ({"depart_within": None}, "depart_within must not be null"),
    ({"depart_within": "0"}, "from 1 second to 24 hours"),
    ({"depart_within": "100000 years"}, "from 1 second to 24 hours"),
])
def test_a_bad_window_is_refused(db, arguments, message):
    with pytest.raises(psycopg2.DataError, match=message):
        build(db, **arguments)
