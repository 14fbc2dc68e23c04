"""Small feeds with worked-out answers: windows, changes, pathways, blocks, barriers and modes."""
import pytest

from support.small_feed import FILES, load

STOPS = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,wheelchair_boarding
A,A,50,8,,,1
B,B,50.03,8,,,2
M,M,50.06,8,,,
M',M',50.06,8.0003,,,
N,N,50.09,8,,,
O,O,50.12,8,,,
S,S,51,8,1,,2
S1,S1,51,8,,S,0
S2,S2,51.0002,8,,S,1
front,front,,,4,S1,
hall,hall,,,3,S,
"""
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
PATHWAYS = ("pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time,"
            "length\n")
THROUGH_S = {"a": "A 8:00 S1 8:20", "b": "S2 8:21 B 8:40", "c": "S2 8:31 B 8:50"}
PAST_M = {"a": "A 8:00 M 8:10 N 8:15 O 8:20", "b": "O 8:25 N 8:30 M 8:35 B 8:45"}


@pytest.fixture(autouse=True)
def in_berlin(db):
    db.run("SET timezone = 'Europe/Berlin'")


def load_trips(db, trips, block="", types=(), **files):
    """Each trip is its stops and times, and has a route of its own."""
    calls = [f"{trip},{time}:00,{time}:00,{stop},{i}\n" for trip, text in trips.items()
             for i, (stop, time) in enumerate(zip(text.split()[::2], text.split()[1::2]))]
    load(db, {
        "agency.txt": FILES["agency.txt"], "calendar.txt": FILES["calendar.txt"],
        "stops.txt": STOPS,
        "routes.txt": "route_id,route_short_name,route_type\n" + "".join(
            f"{trip},{trip},{dict(types).get(trip, 3)}\n" for trip in trips),
        "trips.txt": "route_id,service_id,trip_id,block_id,wheelchair_accessible\n" + "".join(
            f"{trip},week,{trip},{block},1\n" for trip in trips),
        "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
                          + "".join(calls),
        **{f"{name}.txt": text for name, text in files.items()}})


def ways(db, options="", to="B", function="journeys", time="8:00"):
    """The legs of each journey from A, as the trip and the stop where the leg ends."""
    return [way for way, in db.run(f"""
        SELECT (SELECT string_agg(coalesce(trip_id, 'walk') || ' ' || to_stop_id, ', ')
                FROM unnest(legs))
        FROM cfare.{function}('f', 'A', %s, %s, max_duration => '3 hours' {options})""",
                                   to, f"2025-06-16 {time}")]


def footpaths(db):
    return dict(db.run("""SELECT from_stop_id, extract(epoch FROM duration) FROM cfare.footpaths
                          WHERE from_stop_id LIKE 'S_'"""))


def test_a_window_leaves_out_what_a_journey_beyond_it_beats(db):
    load_trips(db, {"out": "A 8:00 O 8:10", "in": "O 8:20 A 8:30 B 8:40 M 8:50",
                    "back": "M 8:55 B 9:05"})
    assert ways(db, ", depart_within => '15 minutes'") == []
    assert ways(db, ", depart_within => '30 minutes'") == ["in B"]
    for window, expected in (("15 minutes", []), ("30 minutes", ["in B"])):
        assert ways(db, f", arrive_within => '{window}'", function="journeys_arriving",
                    time="9:10") == expected


def test_a_change_is_made_where_the_rides_first_meet(db):
    load_trips(db, PAST_M)
    assert ways(db) == ways(db, function="journeys_arriving", time="9:00") == ["a M, b B"]
    assert ways(db, ", depart_within => '1 hour'") == ["a M, b B"]
    assert ways(db, ", vias => '{N}'") == ["a N, b B"]
    assert ways(db, ", vias => '{O}'") == ["a O, b B"]
    assert db.value("""SELECT (legs[1]).to_stop_id FROM cfare.legs_from_gates(
                           'f', 'A', '2025-06-16 7:58', 'B', '2025-06-16 8:47')""") == "M"


def test_a_change_is_not_moved_to_where_it_is_forbidden(db):
    load_trips(db, PAST_M, transfers=TRANSFERS + "M,M,3,,,")
    assert ways(db) == ["a N, b B"]


def test_a_change_crosses_the_street_and_leaves_later(db):
    load_trips(db, {"a": PAST_M["a"], "b": "O 8:25 M' 8:35 B 8:45"})
    db.run("INSERT INTO cfare.frequencies VALUES ('f', 'a', '8:00', '8:30', 1200)")
    assert ways(db) == ["a M, walk M', b B"]
    assert db.value("""SELECT departure::time::text
                       FROM cfare.journeys('f', 'A', 'B', '2025-06-16 8:00')""") == "08:20:00"


def times(db, function, time, options=""):
    return db.run(f"""SELECT to_char(departure, 'FMHH24:MI'), to_char(arrival, 'FMHH24:MI')
                      FROM cfare.{function}('f', 'A', 'B', %s, max_duration => '3 hours'
                                            {options})""", f"2025-06-16 {time}")


@pytest.mark.parametrize("trips", [
    {"a": "A 8:00 M 8:05 A 8:10 N 8:15 A 8:20 B 8:40"},
    {"a": "A 8:00 M 8:10", "b": "M 8:10 A 8:20 N 8:30", "c": "N 8:30 B 8:40"}])
def test_a_vehicle_that_comes_by_again_is_boarded_then(db, trips):
    load_trips(db, trips, block="k")
    assert times(db, "journeys", "8:00") == [("8:20", "8:40")]
    assert times(db, "journeys", "8:00", ", vias => '{M}'") == [("8:00", "8:40")]


@pytest.mark.parametrize("trips", [
    {"a": "A 8:00 B 8:10 N 8:15 B 8:20 M 8:30 B 8:40"},
    {"a": "A 8:00 N 8:05", "b": "N 8:05 B 8:10 M 8:30", "c": "M 8:30 B 8:40"}])
def test_a_vehicle_is_left_when_it_first_comes_by(db, trips):
    load_trips(db, trips, block="k")
    assert times(db, "journeys_arriving", "9:00") == [("8:00", "8:10")]
    assert times(db, "journeys_arriving", "9:00", ", vias => '{M}'") == [("8:00", "8:40")]


def test_a_loop_is_ridden_if_the_vehicle_takes_nobody_on_after_it(db):
    load_trips(db, {"a": "A 8:00 M 8:10 A 8:20 B 8:40"})
    db.run("UPDATE cfare.stop_times SET pickup_type = 1 WHERE stop_sequence = 2")
    assert times(db, "journeys", "8:00") == [("8:00", "8:40")]


def test_a_relaxed_set_has_no_round_trips(db):
    load_trips(db, {"direct": "A 8:00 M 8:10 B 8:45", "on": "M 8:11 N 8:15",
                    "back": "N 8:20 M 8:25 B 8:46", "around": "N 8:20 B 8:47"})
    assert ways(db, ", depart_within => '1 hour', relaxed => true") == [
        "direct B", "direct M, back B", "direct M, on N, around B"]


@pytest.mark.parametrize("platform, way", [("S1", "a S1, b B"), ("S2", "a S1, walk S2, b B")])
def test_a_guaranteed_change_takes_no_time(db, platform, way):
    trips = {"a": "A 8:00 S1 8:20", "b": f"{platform} 8:20 B 8:40", "c": f"{platform} 9:20 B 9:40"}
    load_trips(db, trips, transfers=TRANSFERS + f"S1,{platform},1,,a,b")
    assert ways(db) == ways(db, ", min_change => '10 minutes'") == [way]
    load_trips(db, trips, transfers=TRANSFERS + f"S1,{platform},1,,,")
    assert ways(db, ", min_change => '10 minutes'") == [way.replace("b B", "c B")]


@pytest.mark.parametrize("pathways, transfers, expected", [
    ("p,S1,S2,2,1,300,", "", (300, 300)),
    ("p,S1,S2,2,0,300,", "", (300, 19)),
    ("p,S1,S2,2,1,300,\nq,front,hall,1,0,,60\nr,hall,S2,1,1,45,999", "", (95, 300)),
    ("p,S1,S2,2,1,300,", "S1,S2,2,19,,\nS2,S1,0,,,", (19, 300))])
def test_footpaths_take_the_quickest_pathways(db, pathways, transfers, expected):
    load_trips(db, THROUGH_S, pathways=PATHWAYS + pathways, transfers=TRANSFERS + transfers)
    assert footpaths(db) == dict(zip(("S1", "S2"), expected))
    assert ways(db) == [f"a S1, walk S2, {'b' if expected[0] <= 60 else 'c'} B"]


def test_pathways_correct_a_stored_straight_line_but_no_edit(db):
    load_trips(db, THROUGH_S)
    assert ways(db) == ["a S1, walk S2, b B"]
    db.run("INSERT INTO cfare.pathways VALUES ('f', 'p', 'S1', 'S2', 2, 1, NULL, 300)")
    assert footpaths(db) == {"S1": 19, "S2": 19} and ways(db) == ["a S1, walk S2, c B"]
    db.run("UPDATE cfare.footpaths SET duration = '30 seconds'")
    assert ways(db) == ["a S1, walk S2, b B"]


def test_a_block_goes_on_from_another_platform(db):
    load_trips(db, {"a": "A 8:00 S1 8:20", "b": "S2 8:20 B 8:45"}, block="k")
    assert ways(db, ", max_trips => 1") == ["a S1, b B"]
    load_trips(db, {"a": "A 8:00 M 8:20", "b": "M' 8:20 B 8:45"}, block="k")
    assert ways(db) == []


def test_wheelchairs_pass_stops_with_barriers(db):
    load_trips(db, {"a": "A 8:00 B 8:10 S1 8:20 S2 8:25"})
    assert ways(db) == ["a B"] and ways(db, to="S") == ["a S1"]
    assert ways(db, ", requires => 'wheelchair'") == []
    assert ways(db, ", requires => 'wheelchair AND NOT bikes'", to="S") == ["a S2"]
    assert ways(db, ", requires => 'NOT bikes'") == ["a B"]


@pytest.mark.parametrize("basic, extended", [
    (0, 900), (1, 401), (2, 109), (3, 200), (3, 700), (4, 1200), (6, 1300), (7, 1400), (11, 800),
    (12, 405)])
def test_a_basic_mode_takes_in_its_extended_types(db, basic, extended):
    load_trips(db, {"a": "A 8:00 B 8:10", "b": "A 8:00 B 9:10", "air": "A 8:00 B 8:05"},
               types={"a": extended, "b": basic, "air": 1100})
    assert ways(db, f", modes => '{{{basic}}}'") == ["a B"]
    assert ways(db, f", modes => '{{{extended}}}'", time="7:00") == ["a B"]


def test_a_role_that_may_not_read_pathways_can_search(db):
    load_trips(db, THROUGH_S, pathways=PATHWAYS + "p,S1,S2,2,1,300,")
    db.run("""BEGIN; CREATE ROLE pathless; SELECT cfare.grant_access('pathless');
              REVOKE ALL ON cfare.pathways FROM pathless; SET LOCAL ROLE pathless""")
    try:
        assert ways(db) == ["a S1, walk S2, c B"]
    finally:
        db.run("ROLLBACK")
