"""What an import stores, where it can read from, and how it behaves in a shared database."""
import datetime
import decimal
import os
import subprocess
import uuid

import psycopg2
import pytest

from support.database import Database
from support.small_feed import (FILES, changed, extended, load, refusal, stored, warnings_of,
                                without, zipped)

PRODUCTS = "fare_product_id,amount,currency\np,-0.50,EUR\n"
MANY_POINTS = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(
    f"s,50,8,{i}\n" for i in range(10000))


def test_rows_land_with_their_types(db):
    assert load(db, FILES, walk_radius=200, walk_speed=1, link_blocks=False) == {
        "agency.txt": (1, []), "stops.txt": (5, []), "routes.txt": (1, []), "trips.txt": (2, []),
        "stop_times.txt": (5, []), "calendar.txt": (1, []), "fare_attributes.txt": (1, []),
        "fare_rules.txt": (1, []), "footpaths": (4, [])}
    assert db.run("SELECT walk_radius, walk_speed, link_blocks, draft_fare_columns "
                  "FROM cfare.feeds WHERE feed = 'f'") == [(200, 1, False, None)]
    assert db.run("SELECT stop_name, ST_AsText(geom), zone_id, location_type FROM cfare.stops "
                  "WHERE feed = 'f' AND stop_id = '007'") == [
        ('Café "Zur Höhe"', "POINT(8.25 50.1)", "2", None)]
    assert db.run("SELECT departure_time::text, pickup_type FROM cfare.stop_times "
                  "WHERE feed = 'f' ORDER BY trip_id, stop_sequence") == [
        ("08:00:00", 0), (None, None), ("13:31:00", 1), ("23:50:00", None), ("25:10:00", None)]
    assert db.run("SELECT start_date, price, transfers FROM cfare.calendar "
                  "JOIN cfare.fare_attributes USING (feed) WHERE feed = 'f'") == [
        (datetime.date(2025, 1, 2), decimal.Decimal("2.50"), None)]


def test_every_column_of_every_table_is_filled(db):
    by_type = {"text": "S1", "int4": "1", "float8": "1.5", "numeric": "1.5",
               "interval": "1:00:00", "date": "20250102"}
    by_name = {"timezone": "UTC", "color": "000000", "currency": "EUR"}
    never = ["feed", "geom", "in_footpaths", "is_draft_product", "is_draft_leg", "is_draft_join",
             "is_draft_transfer", "location_group_id", "location_id",
             "start_pickup_drop_off_window", "end_pickup_drop_off_window"]
    tables = db.run("""
        SELECT table_name::text, array_agg(column_name::text), array_agg(udt_name::text)
        FROM information_schema.columns
        WHERE table_schema = 'cfare' AND (column_name <> ALL (%s) OR table_name LIKE 'location%%')
          AND column_name <> 'feed'
          AND obj_description(format('cfare.%%I', table_name)::regclass) LIKE 'GTFS %%.txt%%'
        GROUP BY 1""", never)
    assert len(tables) == 31
    load(db, {f"{table}.txt": ",".join(names) + "\n" + ",".join(
        next((value for part, value in by_name.items() if part in name), by_type[kind])
        for name, kind in zip(names, types)) for table, names, types in tables}, "full")
    for table, names, _ in tables:
        assert db.run(f"SELECT num_nulls({', '.join(names)}) FROM cfare.{table} "
                      "WHERE feed = 'full'") == [(0,)], table
    db.run("SELECT cfare.drop_feed('full')")
    assert stored(db, "full") == []


@pytest.mark.parametrize("rules, priorities", [
    ("fare_product_id\np\n", [(None,)]),
    ("fare_product_id,rule_priority\np,\np,2\n", [(0,), (2,)])])
def test_rule_priority_tells_whether_its_column_exists(db, rules, priorities):
    load(db, {**FILES, "fare_products.txt": PRODUCTS, "fare_leg_rules.txt": rules})
    assert db.run("SELECT rule_priority FROM cfare.fare_leg_rules WHERE feed = 'f' "
                  "ORDER BY 1") == priorities


def test_draft_columns_are_those_with_values(db):
    draft = "SELECT draft_fare_columns FROM cfare.feeds WHERE feed = 'f'"
    files = {**FILES, "fare_products.txt": PRODUCTS,
             "fare_leg_rules.txt": "fare_product_id,min_distance,amount\np,,\n,,2.00\n"}
    warnings = load(db, files)["fare_leg_rules.txt"][1]
    assert "draft" in warnings[0] and warnings[0].endswith(": amount")
    assert db.run("SELECT fare_product_id, is_draft_leg FROM cfare.fare_leg_rules ORDER BY 2") == [
        ("p", False), ("", True)]
    assert db.value(draft) == ["fare_leg_rules.amount"]
    load(db, changed("fare_leg_rules.txt", ",,2.00\n", "", files))
    assert db.value(draft) is None


@pytest.mark.parametrize("files, warning", [
    (changed("stops.txt", "50.101", ""), 'stops.txt: line 6: stop "C" lacks stop_lat or stop_lon'),
    (changed("stops.txt", "0,S\n007", "0,C\n007"),
     'stops.txt: line 4: parent_station "C" is not a station'),
    (changed("stops.txt", "50.101,8.25,2", "50.101,8.25,2."),
     'stops.txt: "2" and "2." count as two zones'),
    (changed("stops.txt", "50.101,8.25,2", "50.101,8.25,\uff12"),
     'stops.txt: "2" and "\uff12" count as two zones'),
    (changed("routes.txt", "r,a,1,3", "r,a,1,"),
     'routes.txt: line 2: route "r" has no route_type, so no search with modes takes it'),
    (changed("trips.txt", "week,day", "never,day"),
     'trips.txt: line 2: service_id "never" is not in calendar.txt or calendar_dates.txt'),
    (extended("trips.txt", "r,week,idle\n"),
     'stop_times.txt: trips with fewer than two stops carry nobody: 1, the first is "idle"'),
    (changed("calendar.txt", "20251231", "20241231"),
     "calendar.txt: line 2: end_date is before start_date"),
    (changed("fare_rules.txt", "r,,", "r,9,"),
     'fare_rules.txt: line 2: origin_id "9" is not in the zones of stops.txt')])
def test_doubtful_row_is_kept_with_a_warning(db, files, warning):
    report = load(db, files)
    assert warning in warnings_of(report)
    assert all(report[name][0] == text.count("\n") - 1 for name, text in files.items())


def test_warnings_of_the_fare_engines_are_passed_on(db):
    assert warnings_of(load(db, extended("fare_attributes.txt", "child,1,EUR,0\n"))) == [
        "fare_attributes.txt: fares without rules cover only rides that no fare with rules "
        "covers: child"]


def test_only_calendar_dates(db):
    dates = "service_id,date,exception_type\nweek,20250102,1\n"
    report = load(db, {**without("calendar.txt"), "calendar_dates.txt": dates})
    assert report["calendar_dates.txt"] == (1, []) and warnings_of(report) == []


def test_fares_only(db):
    report = load(db, without("trips.txt", "stop_times.txt", "calendar.txt"), fares_only=True)
    assert report["fare_attributes.txt"] == (1, [])
    assert load(db, FILES, fares_only=True)["stop_times.txt"] == (5, [])


def test_readers_see_the_old_feed_until_the_commit(db):
    load(db, FILES)
    load(db, FILES, "neighbour")
    old = stored(db)
    with Database(db.name) as writer:
        writer.run("BEGIN")
        load(writer, without("fare_attributes.txt", "fare_rules.txt"))
        assert stored(db) == old
        db.run("BEGIN; SET LOCAL lock_timeout = 50")
        assert refusal(db, FILES)[0] == "55P03"
        db.run("ROLLBACK")
        writer.run("COMMIT")
    assert stored(db) == [row for row in old if not row[0].startswith("fare_")]
    assert stored(db, "neighbour") == old


def test_rows_without_a_listed_feed_are_not_overwritten(db):
    db.run("INSERT INTO cfare.areas VALUES ('mine', 'a')")
    assert refusal(db, FILES, feed="mine", replace=False) == ("42710", 'feed "mine" already exists')
    assert len(stored(db, "mine")) == 1
    db.run("SELECT cfare.drop_feed('mine')")
    with pytest.raises(psycopg2.errors.UndefinedObject, match='feed "mine" does not exist'):
        db.run("SELECT cfare.drop_feed('mine')")


def test_tables_of_another_schema(db):
    load(db, FILES, "source")
    db.run('CREATE SCHEMA "My GTFS"; CREATE TABLE "My GTFS".unrelated ()')
    for table in ["agency", "stops", "routes", "trips", "fare_attributes", "fare_rules"]:
        db.run(f'CREATE VIEW "My GTFS".{table} AS '
               f"SELECT * FROM cfare.{table} WHERE feed = 'source'")
    db.run("""
        CREATE TABLE "My GTFS"."Calendar" AS
        SELECT service_id::varchar, monday = 1 AS monday, tuesday::int2, wednesday::text, thursday,
               friday, saturday = 1 AS saturday, sunday, start_date,
               to_char(end_date, 'YYYYMMDD')::int AS end_date
        FROM cfare.calendar WHERE feed = 'source';
        CREATE TABLE "My GTFS".stop_times AS
        SELECT trip_id, extract(epoch FROM arrival_time)::int AS arrival_time,
               justify_hours(departure_time) AS departure_time, stop_id, stop_sequence, pickup_type
        FROM cfare.stop_times WHERE feed = 'source'""")
    with Database(db.name, options="-c DateStyle=SQL,DMY -c extra_float_digits=-12") as other:
        load(other, schema="My GTFS")
    assert stored(db) == stored(db, "source")
    db.run("""UPDATE "My GTFS"."Calendar" SET thursday = 4""")
    with Database(db.name, options="-c cfare.import_tolerance=0") as strict:
        assert refusal(strict, schema="My GTFS") == (
            "22P02", '"My GTFS"."Calendar", row 1: thursday "4" is not from 0 to 1')
    assert refusal(db, schema="absent")[0] == "3F000"
    assert refusal(db, schema="cfare")[0] == "22023"


@pytest.fixture
def editor(db):
    role = "editor_" + uuid.uuid4().hex
    db.run(f"""CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA cfare TO {role};
               GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA cfare TO {role}""")
    with Database(db.name, user=role) as connection:
        connection.role = role
        yield connection
    db.run(f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_paths_need_pg_read_server_files(db, editor, scratch):
    (scratch / "feed.zip").write_bytes(zipped(FILES))
    for name in ["feed.zip", "absent.zip"]:
        assert refusal(editor, path=str(scratch / name))[0] == "42501"
    db.run(f"GRANT pg_read_server_files TO {editor.role}")
    assert load(editor, path=str(scratch / "feed.zip"))["stops.txt"] == (5, [])


def test_editor_imports_from_the_client_with_psql(db, editor, tmp_path):
    (tmp_path / "feed.zip").write_bytes(zipped(FILES))
    script = r"""\lo_import feed.zip
                 SELECT * FROM cfare.import_gtfs('sent', archive => lo_get(:LASTOID));
                 \lo_unlink :LASTOID"""
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", db.name, editor.role],
                   input=script, text=True, cwd=tmp_path, check=True)
    load(db, FILES)
    assert stored(db, "sent") == stored(db)
    assert db.value("SELECT count(*) FROM pg_largeobject_metadata") == 0


def test_grants_and_row_security_hold(db, editor):
    db.run("""ALTER TABLE cfare.stop_times ENABLE ROW LEVEL SECURITY;
              CREATE POLICY own ON cfare.stop_times USING (feed = 'own')""")
    try:
        assert load(editor, FILES, "own")["stop_times.txt"] == (5, [])
        assert "row-level security" in refusal(editor, FILES, feed="foreign")[1]
    finally:
        db.run("ALTER TABLE cfare.stop_times DISABLE ROW LEVEL SECURITY")
    db.run(f"REVOKE INSERT ON cfare.trips FROM {editor.role}")
    assert refusal(editor, FILES) == ("42501", "permission denied for table trips")


def test_long_import_reports_progress(db):
    with Database(db.name, options="-c cfare.progress_interval=1") as watched:
        load(watched, {**FILES, "shapes.txt": MANY_POINTS})
        notices = "".join(watched.connection.notices)
    assert "NOTICE:  importing shapes.txt: 8183 rows, " in notices


def test_timeout_ends_an_import_and_leaves_no_descriptor_open(db, scratch):
    (scratch / "slow.zip").write_bytes(zipped(extended("stops.txt", "\n" * 20_000_000)))
    (scratch / "bad.zip").write_bytes(zipped({**FILES, "stops.txt": '"'}))
    load(db, FILES)
    descriptors = f"/proc/{db.value('SELECT pg_backend_pid()')}/fd"
    db.run("BEGIN; SET LOCAL statement_timeout = 50")
    assert refusal(db, path=str(scratch / "slow.zip"))[0] == "57014"
    db.run("ROLLBACK; BEGIN; SAVEPOINT attempt")
    assert refusal(db, path=str(scratch / "bad.zip"))[0] == "22P04"
    db.run("ROLLBACK TO attempt")
    assert db.value("SELECT count(*) FROM pg_ls_dir(%s) AS fd "
                    "WHERE (pg_stat_file(%s || '/' || fd, true)).size = ANY (%s)",
                    descriptors, descriptors,
                    [os.path.getsize(scratch / name) for name in ["slow.zip", "bad.zip"]]) == 0
    assert load(db, FILES)["stops.txt"] == (5, [])
    db.run("COMMIT")


@pytest.fixture
def empty_database(db):
    names = []

    def create(options=""):
        names.append("import_" + uuid.uuid4().hex)
        db.run(f"CREATE DATABASE {names[-1]} {options}")
        return Database(names[-1])
    yield create
    for name in names:
        db.run(f"DROP DATABASE {name} WITH (FORCE)")


def test_latin1_database_with_postgis_elsewhere_and_its_dump(empty_database):
    first, second = empty_database("ENCODING LATIN1 TEMPLATE template0"), empty_database()
    first.run("CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; CREATE EXTENSION cfare;"
              "SET search_path = ''")
    load(first, {**FILES, "transfers.txt": "from_stop_id,to_stop_id,transfer_type\nC,S,1\n"})
    first.run("UPDATE cfare.stops SET geom = 'POINT(8.5 50.5)' WHERE stop_id = 'C'")
    assert first.run("SELECT stop_name, stop_lat FROM cfare.find_stops('f', 'grosse')") == [
        ("Große Straße", 50.5)]
    assert first.value("SELECT stop_id FROM cfare.find_stops('f', gis.ST_Point(9, 51))") == "C"
    dump = subprocess.run(["pg_dump", first.name], check=True, capture_output=True).stdout
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", second.name], input=dump, check=True)
    assert stored(second) == stored(first)
