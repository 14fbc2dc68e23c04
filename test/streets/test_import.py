"""import_streets on a river with one bridge: what follows the streets, what stays, what is refused.

    W ------------- N -- n      the north bank; n and s are stops 222 m apart
    |   ~~~~~~~~~~~~~~~~~~~     the bridge is 1,112 m to the west of them
    + ------------- S -- s      the south bank
"""
import psycopg2
import pytest

from support.database import Database
from support.probes import new_role
from support.small_feed import FILES, load

TOWN = {**FILES, "stops.txt": """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
n,n,0.002,1.01,,
s,s,0,1.01,,
N,N,0.002,1.009,,
S,S,0,1.009,,
X,X,0.001,1.02,1,
X1,X1,0.002,1.02,0,X
X2,X2,0,1.02,0,X
far,far,0.01,1.01,,
further,further,0.011,1.01,,
""", "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + "".join(
    f"{trip},08:0{i}:00,08:0{i}:00,{stop},{i}\n" for trip in ("day", "night")
    for i, stop in enumerate("n s N S X1 X2 far further".split()))}
BANKS = "SELECT 'LINESTRING(1.03 0.002,1 0.002,1 0,1.03 0)'::geometry AS geom"
STRAIGHT = {"Nn": 112, "Ss": 112, "ns": 223, "NS": 223, "Ns": 249, "Sn": 249, "X1X2": 223,
            "farfurther": 112}
BY_STREET = {"Nn": 112, "Ss": 112, "X1X2": 4671, "farfurther": 112}
ACROSS = """SELECT extract(epoch FROM min(arrival - departure))
            FROM cfare.journeys_between('f', 'POINT(1.01 0.002)', 'POINT(1.01 0)',
                                        '2025-06-02 12:00Z', max_trips => 0, max_walk => 5000)"""


@pytest.fixture
def town(db):
    db.run("BEGIN")
    load(db, TOWN, walk_speed=1)
    yield db
    db.run("ROLLBACK")


def give(db, lines=BANKS, replace=False):
    return db.run("SELECT * FROM cfare.import_streets('f', %s, %s)", lines, replace)[0]


def footpaths(db):
    return dict(db.run("""SELECT from_stop_id || to_stop_id, extract(epoch FROM duration)
                          FROM cfare.footpaths WHERE feed = 'f' AND from_stop_id < to_stop_id"""))


def test_walks_follow_the_streets_until_they_are_dropped(town):
    assert (footpaths(town), town.value(ACROSS)) == (STRAIGHT, 223)
    assert [float(figure) for figure in give(town)] == [1, 6.9, 0, 2, 8]
    assert (footpaths(town), town.value(ACROSS)) == (BY_STREET, 2447)
    town.run("SELECT cfare.drop_streets('f')")
    assert (footpaths(town), town.value(ACROSS)) == (STRAIGHT, 223)


@pytest.mark.parametrize("shape", [
    "ST_Transform(ST_SetSRID(geom, 4326), 32631)", "geom::geography", "ST_AsText(geom)",
    "ST_Multi(ST_Force3DZ(geom, 5))", "ST_Force3DM(geom)", "(ST_DumpSegments(geom)).geom",
    "ST_ForceCurve(geom)"])
def test_any_form_of_line_will_do(town, shape):
    give(town, f"SELECT {shape} AS geom FROM ({BANKS}) b UNION ALL SELECT {shape} "
               "FROM (SELECT 'LINESTRING EMPTY'::geometry AS geom) e; ")
    assert town.value(ACROSS) == 2447


def test_a_stop_is_not_stranded_on_an_island(town):
    island = "SELECT 'LINESTRING(1.0099 0.0021,1.01 0.0021)'"
    town.run("UPDATE cfare.stops SET stop_lat = 0.0021 WHERE stop_id = 'n'")
    town.run("SELECT cfare.rebuild_footpaths('f')")
    assert give(town, f"{BANKS} UNION ALL {island}")[2] == 1
    assert footpaths(town)["Nn"] == 123


def test_streets_stay_with_a_new_timetable_and_go_with_the_feed(town):
    give(town)
    load(town, TOWN, walk_speed=1)
    assert (footpaths(town), town.value(ACROSS)) == (BY_STREET, 2447)
    town.run("SELECT cfare.drop_feed('f')")
    assert town.value("SELECT count(*) FROM cfare.streets") == 0


def test_the_next_query_sees_a_new_bridge(town):
    give(town, f"SELECT ST_Segmentize(geom, 0.01001) AS geom FROM ({BANKS}) b")
    assert town.value(ACROSS) == 2447
    town.run("""SAVEPOINT before; INSERT INTO cfare.streets
                VALUES ('f', 'SRID=4326;LINESTRING(1.02 0.002,1.02 0,1.01 0.002)')""")
    assert town.value(ACROSS) == 2246
    town.run("ROLLBACK TO before")
    assert town.value(ACROSS) == 2447


def test_an_edit_of_the_streets_asks_for_new_footpaths(town):
    del town.connection.notices[:]
    give(town, f"SELECT ST_Segmentize(geom, 0.01001) AS geom FROM ({BANKS}) b")
    assert town.connection.notices == []
    town.run("INSERT INTO cfare.streets VALUES ('f', 'SRID=4326;LINESTRING(1.01 0.002,1.01 0)')")
    assert "cfare.rebuild_footpaths" in town.connection.notices[-1]
    town.run("SELECT cfare.rebuild_footpaths('f')")
    assert footpaths(town)["ns"] == 223


def test_a_walk_between_platforms_is_drawn_along_the_streets(town):
    give(town)
    assert town.value("""
        SELECT round(ST_Length(cfare.journey_geometry('f', legs)::geography, false))
        FROM cfare.journeys('f', 'X1', 'X2', '2025-06-02 12:00Z', max_trips => 0)""") == 4670


@pytest.mark.parametrize("owner", ["other", "land"])
def test_a_member_without_streets_follows_those_of_the_merged_feed(town, owner):
    load(town, FILES, feed="other")
    town.run("""UPDATE cfare.footpaths SET duration = '99 s'
                WHERE (feed, from_stop_id, to_stop_id) = ('f', 'n', 's');
                DELETE FROM cfare.footpaths WHERE (feed, from_stop_id) = ('f', 'far');
                SELECT cfare.merge_feeds('land', '{f,other}')""")
    town.run("SELECT cfare.import_streets(%s, %s)", owner, BANKS)
    town.run("SELECT cfare.merge_feeds('land', '{f,other}', replace => true)")
    assert dict(town.run("""
        SELECT replace(from_stop_id || to_stop_id, 'f:', ''), extract(epoch FROM duration)
        FROM cfare.footpaths WHERE feed = 'land' AND from_stop_id < to_stop_id
          AND starts_with(from_stop_id, 'f:')""")) == {"Nn": 112, "Ss": 112, "X1X2": 4671, "ns": 99}


def test_streets_for_a_merged_feed_keep_the_pace_of_each_member(town):
    def walks():
        return dict(town.run("""
            SELECT replace(from_stop_id || to_stop_id, 'f:', ''), extract(epoch FROM duration)
            FROM cfare.footpaths WHERE feed = 'land' AND from_stop_id < to_stop_id
              AND starts_with(from_stop_id, 'f:')"""))

    load(town, FILES, feed="other")
    town.run("SELECT cfare.merge_feeds('land', '{f,other}', walk_radius => 0, walk_speed => 2)")
    town.run("SELECT cfare.import_streets('land', %s)", BANKS)
    assert walks() == BY_STREET
    town.run("SELECT cfare.drop_streets('land'), cfare.rebuild_footpaths('land')")
    assert walks() == STRAIGHT
    town.run("SELECT cfare.rebuild_footpaths('land', walk_radius => 120, walk_speed => 4)")
    assert walks() == {"Nn": 28, "Ss": 28, "X1X2": 56, "farfurther": 28}


def test_the_planner_knows_the_streets(town):
    give(town, f"SELECT geom FROM ({BANKS}) banks, generate_series(1, 50)")
    plan = town.value("EXPLAIN (FORMAT JSON) SELECT FROM cfare.streets WHERE feed = 'f'")
    assert plan[0]["Plan"]["Plan Rows"] == 50


def test_edits_and_transfer_rules_win(town):
    load(town, {**TOWN, "transfers.txt": """from_stop_id,to_stop_id,transfer_type,min_transfer_time
N,S,2,60\nN,s,0,\nX1,X2,3,\n"""}, walk_speed=1)
    town.run("""UPDATE cfare.footpaths SET duration = '99 s' WHERE from_stop_id = 'n'
                                                               AND to_stop_id = 's';
                DELETE FROM cfare.footpaths WHERE from_stop_id = 'S' AND to_stop_id = 's';
                INSERT INTO cfare.footpaths VALUES ('f', 'far', 'n', '500 s');
                UPDATE cfare.transfers SET min_transfer_time = 30 WHERE transfer_type = 2""")
    give(town)
    assert "and stay so: 4" in town.connection.notices[-1]
    assert footpaths(town) == {"Nn": 112, "farfurther": 112, "ns": 99, "farn": 500, "NS": 60,
                               "Ns": 2336}
    assert town.value("""SELECT extract(epoch FROM arrival - departure) FROM cfare.journeys(
                             'f', 'N', 'S', '2025-06-02 12:00Z', max_trips => 0)""") == 30


@pytest.mark.parametrize("lines, state, message", [
    (BANKS + " UNION ALL SELECT 'POINT(1 1)'", "22023", "row 2 of lines is not a line but POINT"),
    (BANKS + " UNION ALL SELECT NULL", "22023", "row 2 of lines is not a line but NULL"),
    ("SELECT 'POLYGON((0 0,1 0,1 1,0 0))' AS geom", "22023", "row 1 of lines is not a line"),
    ("SELECT 'LINESTRING(500000 0,500001 0)' AS geom", "22023", "row 1 of lines is not on the"),
    ("SELECT 'LINESTRING(1 0,1 NaN,1 0.1)' AS geom", "22023", "not on the earth"),
    ("SELECT 'LINESTRING(0 0,10 0)' AS geom", "54000", "straight for more than 100 km"),
    ("SELECT 'junk' AS geom", "22023", "row 1 of lines cannot be read"),
    (BANKS + " UNION ALL SELECT 'SRID=123;LINESTRING(1 0,1 1)'", "22023", "row 2 of lines cannot"),
    (BANKS + " WHERE false", "22023", "no line"),
    ("SELECT 'LINESTRING(1 1,1 1)' AS geom", "22023", "no line"),
    (f"SELECT ST_Segmentize(geom, 0.001) AS geom FROM ({BANKS}) b", "53400",
     r"cfare.max_street_vertices \(50\)"),
    ("SELECT 1 AS way", "42703", "geom")])
def test_bad_lines_are_refused_and_lose_nothing(town, lines, state, message):
    give(town)
    town.run("SET LOCAL cfare.max_street_vertices = 50; SAVEPOINT before")
    with pytest.raises(psycopg2.Error, match=message) as caught:
        give(town, lines, replace=True)
    town.run("ROLLBACK TO before")
    assert (caught.value.pgcode, town.value(ACROSS)) == (state, 2447)


def test_streets_are_replaced_only_on_request(town):
    give(town)
    give(town, "SELECT ST_Translate(geom, 50, 0) AS geom FROM cfare.streets", replace=True)
    assert "no stop of feed" in town.connection.notices[-1]
    with pytest.raises(psycopg2.errors.DuplicateObject):
        give(town)


def test_other_connections_and_roles(db):
    load(db, TOWN, walk_speed=1)
    with new_role(db, "reader") as role, Database(db.name, user=role) as reader:
        db.run(f"REVOKE SELECT ON cfare.streets FROM {role}")
        assert reader.value(ACROSS) == 223
        give(db)
        with pytest.raises(psycopg2.errors.InsufficientPrivilege):
            reader.value(ACROSS)
    scans = """SELECT seq_scan + idx_scan FROM pg_stat_xact_all_tables
               WHERE relid = 'cfare.streets'::regclass"""
    with Database(db.name) as fresh:
        fresh.run("BEGIN")
        assert (fresh.value(ACROSS), fresh.value(scans)) == (2447, 0)  # from the stored image
    db.run("SELECT cfare.drop_feed('f')")
    assert db.value("SELECT count(*) FROM cfare._images") == 0
