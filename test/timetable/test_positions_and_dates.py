"""Stops at 0,0 are nowhere, and a feed is valid on the dates on which its trips run."""
import psycopg2
import pytest

from support.probes import new_database
from support.small_feed import FILES, changed, extended, load, warnings_of

MONDAY = "2025-06-16 07:00+02"
TWO_TOWNS = {
    **FILES,
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\nA,Ash,50,8\nX,Lost,0,0\nM,Mill,50.02,8\n"
                 "Y,Gone,0.0,-0.0\nB,Birch,55,12\n",
    "stop_times.txt": "trip_id,departure_time,stop_id,stop_sequence\n"
                      "day,8:00,A,1\nday,,X,2\nday,8:20,M,3\nnight,9:00,Y,1\nnight,9:10,B,2\n"}


def arrivals(db, origin, destination, depart=MONDAY):
    return [time for time, in db.run(
        "SELECT to_char(arrival AT TIME ZONE 'Europe/Berlin', 'Dy HH24:MI') "
        "FROM cfare.journeys('f', %s, %s, %s)", origin, destination, depart)]


def test_no_walk_joins_stops_at_zero(db):
    assert ('stops.txt: mended 2 rows, the first at line 3: stop "X" lies at 0,0, which is read '
            "as no position") in warnings_of(load(db, TWO_TOWNS))
    assert db.value("SELECT cfare.rebuild_footpaths('f')") == 0
    assert arrivals(db, "A", "B") == []


def test_walks_that_an_earlier_release_made_there_are_not_taken(db):
    load(db, TWO_TOWNS)
    db.run("INSERT INTO cfare.footpaths VALUES ('f', 'X', 'Y', '0')")
    assert arrivals(db, "A", "B") == []
    db.run("UPDATE cfare.footpaths SET duration = '1 minute' WHERE feed = 'f'")
    assert arrivals(db, "A", "B") == ["Mon 09:10"]
    load(db, {**TWO_TOWNS, "transfers.txt": "from_stop_id,to_stop_id,transfer_type\nX,Y,0\n"})
    assert arrivals(db, "A", "B") == ["Mon 09:10"]


def test_ride_through_such_a_stop_is_as_long_as_the_way_around_it(db):
    load(db, TWO_TOWNS)
    db.run("SELECT cfare.create_distance_model('km', 0, 1, 'EUR')")
    assert db.value("SELECT price::text FROM cfare.journeys('f', 'A', 'M', %s, model => 'km')",
                    MONDAY) == "2.22"
    assert arrivals(db, "A", "X") == ["Mon 08:10"]


@pytest.mark.parametrize("edit", ["stop_lat = 0, stop_lon = 0", "geom = 'SRID=4326;POINT(0 0)'"])
def test_such_a_stop_has_no_geometry(db, edit):
    load(db, TWO_TOWNS)
    db.run(f"UPDATE cfare.stops SET {edit} WHERE feed = 'f' AND stop_id = 'B'")
    assert db.run("SELECT stop_id FROM cfare.find_stops('f', ST_Point(0, 0))") == [("A",), ("M",)]
    assert db.run("SELECT stop_lat, stop_lon FROM cfare.find_stops('f', 'Birch')") == [(None, None)]
    db.run("UPDATE cfare.stops SET stop_lat = 5 WHERE feed = 'f' AND stop_id = 'B'")
    assert db.value("SELECT stop_id FROM cfare.find_stops('f', ST_Point(0, 0))") == "B"


def test_update_takes_the_geometry_from_such_stops():
    with new_database() as earlier:
        earlier.run("CREATE EXTENSION cfare VERSION '1.0' CASCADE")
        assert warnings_of(load(earlier, TWO_TOWNS)) != []
        assert arrivals(earlier, "A", "B") == []
        earlier.run("ALTER EXTENSION cfare UPDATE")
        assert earlier.run("SELECT stop_id, stop_lat, stop_lon FROM cfare.stops "
                           "WHERE geom IS NULL ORDER BY 1") == [("X", 0, 0), ("Y", 0, 0)]


LATER = "later,1,1,1,1,1,1,1,20250101,20301231\n"


@pytest.mark.parametrize("files, last", [
    (extended("calendar.txt", LATER), "2025-12-31"),
    (changed("trips.txt", "night,\n", "night,\nr,later,no stops\n",
             extended("calendar.txt", LATER)), "2025-12-31"),
    (changed("calendar.txt", "20251231", "20251228"), "2025-12-26"),
    ({**FILES, "calendar_dates.txt": "service_id,date,exception_type\nweek,20251231,2\n"},
     "2025-12-30"),
    ({**changed("calendar.txt", "1,1,1,1,1,0,0,20250102,2025", "0,0,0,0,0,0,0,20200101,2030"),
      "calendar_dates.txt": "service_id,date,exception_type\nweek,20250102,1\nweek,20250303,1\n"},
     "2025-03-03")])
def test_valid_dates_are_those_with_trips(db, files, last):
    load(db, files)
    assert arrivals(db, "S1", "C", f"{last} 07:00+01") != []
    with pytest.raises(psycopg2.errors.DatetimeFieldOverflow) as caught:
        arrivals(db, "S1", "C", db.value("SELECT %s::date + interval '36 hours'", last))
    assert caught.value.diag.message_hint == f"The feed is valid from 2025-01-02 to {last}."


def test_day_without_trips_gives_one_warning(db):
    load(db, changed("calendar.txt", "20250102", "20250105"))
    for sunday, monday in [("2025-06-15", "2025-06-16"), ("2025-01-05", "2025-01-06")]:
        db.connection.notices.clear()
        assert db.value("""SELECT count(*) FROM unnest('{S1,S2}'::text[]) AS origin,
                           cfare.journeys('f', origin, 'C', %s)""", f"{sunday} 20:00+00") == 2
        assert db.connection.notices == [f'WARNING:  no trip of feed "f" runs on {sunday}\n'
                                         f"HINT:  The next day with trips is {monday}.\n"]
    db.connection.notices.clear()
    arrivals(db, "C", "S2", "2025-06-14 00:30+02")
    assert db.connection.notices == []
