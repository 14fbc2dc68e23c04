"""One bad row costs that row or its trip, and what has one plain reading is mended."""
import io
import random
import struct
import zipfile

import psycopg2
import pytest

from support.feed_flaws import FREQUENCIES, ROW_FLAWS
from support.small_feed import (FILES, changed, extended, load, problems, refusal, stored,
                                warnings_of, zipped)

CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"


def with_trip(*times, files=FILES):
    """The small feed and a trip "x", whose calls start at line 7. A time may be a pair."""
    calls = "".join(f"x,{time if ',' in time else time + ',' + time},{('C', 'S1')[i % 2]},{i}\n"
                    for i, time in enumerate(times))
    return {**files, "trips.txt": files["trips.txt"] + "r,week,x,\n",
            "stop_times.txt": files["stop_times.txt"] + calls}


def times_of_x(db):
    return [f"{arrival},{departure}" if arrival != departure else arrival
            for arrival, departure in db.run(
                """SELECT coalesce(to_char(arrival_time, 'HH24:MI'), ''),
                          coalesce(to_char(departure_time, 'HH24:MI'), '')
                   FROM cfare.stop_times WHERE feed = 'f' AND trip_id = 'x'
                   ORDER BY stop_sequence""")]


def places(db):
    return [(file[:-4], line, action) for file, line, action, _ in problems(db)]


def trips(db):
    return db.value("SELECT string_agg(trip_id, ' ' ORDER BY trip_id) FROM cfare.trips "
                    "WHERE feed = 'f'")


@pytest.fixture(scope="module")
def clean(db):
    load(db, FILES, "clean")
    return stored(db, "clean")


@pytest.mark.parametrize("files, code, message", ROW_FLAWS,
                         ids=[flaw[2][:60] for flaw in ROW_FLAWS])
def test_flawed_row_is_listed_and_every_row_is_accounted_for(db, files, code, message):
    files = {**files, "trips.txt": files["trips.txt"] + "r,week,sound,\n",
             "stop_times.txt": files["stop_times.txt"] + "sound,9:00,,S1,1\nsound,9:10,,007,2\n"}
    report = load(db, files)
    listed = problems(db)
    assert message.split(":")[0] in [f"{file}, line {line}" for file, line, _, _ in listed]
    for file, text in files.items():
        skipped = [line for name, line, action, _ in listed if (name, action) == (file, "skipped")]
        assert len(set(skipped)) == len(skipped)
        assert report[file][0] + len(skipped) == len(text.splitlines()) - 1, file
        assert report[file][0] == db.value(f"SELECT count(*) FROM cfare.{file[:-4]} "
                                           "WHERE feed = 'f'")
    assert len(listed) == sum(int(text.split()[1]) for _, warnings in report.values()
                              for text in warnings if text.startswith(("skipped", "mended")))


@pytest.mark.parametrize("written, mended, lines", [
    ("23:50 00:10 00:20", "23:50 24:10 24:20", [8, 9]),
    ("23:50 , 00:10 24:20", "23:50  24:10 24:20", [9]),
    ("23:50 23:59,00:01 ,00:10", "23:50 23:59,24:01 ,24:10", [8, 9]),
    ("20:00 07:00 18:00 02:00", "20:00 31:00 42:00 50:00", [8, 9, 10]),
    ("16:14 40:18 40:20 16:25", "16:14 16:18 16:20 16:25", [8, 9]),
    ("09:00 09:12 09:10 09:20", "09:00 09:12 09:12 09:20", [9]),
    ("09:00 09:11,09:10 09:20", "09:00 09:11 09:20", [8]),
    ("23:59 00:01 00:00 00:05", "23:59 24:01 24:01 24:05", [8, 9, 10])])
def test_times_are_mended(db, written, mended, lines):
    load(db, with_trip(*written.split()))
    assert times_of_x(db) == mended.split(" ")
    assert places(db) == [("stop_times", line, "mended") for line in lines]


@pytest.mark.parametrize("written", [
    "09:00 09:12:01 09:10", "12:50 01:10", "09:00,08:00 09:10", "14:00 00:00 14:10",
    "09:00 ,", ", ,", "09:00 9h10"])
def test_trip_without_a_plain_reading_goes_with_all_its_rows(db, clean, written):
    files = {**with_trip(*written.split()), "frequencies.txt": FREQUENCIES + "x,6:00,7:00,600\n",
             "transfers.txt": "from_trip_id,to_trip_id,transfer_type\nday,x,4\n"}
    load(db, files)
    assert stored(db) == clean
    assert places(db) == [
        ("frequencies", 2, "skipped"),
        *[("stop_times", 7 + i, "skipped") for i in range(len(written.split()))],
        ("transfers", 2, "skipped"), ("trips", 4, "skipped")]


def test_order_of_the_rows_does_not_matter(db):
    files = with_trip(",", "23:50", "23:49", "00:10", ",")
    load(db, files, "ordered")
    header, *rows = files["stop_times.txt"].splitlines(keepends=True)
    for seed in range(3):
        random.Random(seed).shuffle(rows)
        load(db, {**files, "stop_times.txt": header + "".join(rows)})
        assert times_of_x(db) == ["23:50", "23:50", "24:10"]
        assert stored(db) == stored(db, "ordered")


@pytest.mark.parametrize("row", [
    "x,9:30,9:30,unknown,5", "x,9:30,9:30,C,1", "x,9:30,9:30,C", "x,9:30,9:30,C,5,0,more",
    "x,,,C,5", "x,9:30,9:30,,5", 'x,9:30,9:30,"C,5'])
def test_bad_call_leaves_the_rest_of_its_trip(db, row):
    files = with_trip("09:00", "09:10")
    load(db, {**files, "stop_times.txt": files["stop_times.txt"] + row})
    assert times_of_x(db) == ["09:00", "09:10"]
    assert places(db) == [("stop_times", 9, "skipped")]
    assert db.value("SELECT min(arrival)::text FROM cfare.journeys('f', 'C', 'S1', "
                    "'2025-06-16 08:30+02')") == "2025-06-16 07:10:00+00"


def test_two_trips_under_one_id_are_not_spliced(db, clean):
    files = with_trip("09:00", "09:10")
    load(db, {**files, "stop_times.txt": files["stop_times.txt"]
              + "x,15:00,15:00,C,0\nx,15:10,15:10,S1,1\nx,15:20,15:20,007,2\n"})
    assert stored(db) == clean


@pytest.mark.parametrize("period, end", [
    ("22:00,01:00", "25:00:00"), ("05:00,00:00", "24:00:00"), ("22:00,07:00", "31:00:00")])
def test_frequencies_run_past_midnight(db, period, end):
    load(db, {**with_trip("00:00", "00:10"), "frequencies.txt": f"{FREQUENCIES}x,{period},600\n"})
    assert db.value("SELECT end_time::text FROM cfare.frequencies WHERE feed = 'f'") == end
    assert places(db) == [("frequencies", 2, "mended")]
    assert db.value("SELECT min(arrival)::text FROM cfare.journeys('f', 'C', 'S1', "
                    "'2025-06-16 22:30+02')") == "2025-06-16 20:40:00+00"


@pytest.mark.parametrize("times, period", [
    ("00:00 00:10", "8:00,9:00,0"), ("00:00 00:10", "8:00,,600"), ("00:00 00:10", "9:00,8:00,600"),
    (", 00:10 00:20", "8:00,9:00,600"), ("0h00 00:10 00:20", "8:00,9:00,600")])
def test_trip_by_frequency_never_runs_at_made_up_times(db, clean, times, period):
    load(db, {**with_trip(*times.split()), "frequencies.txt": f"{FREQUENCIES}x,{period}\n"})
    assert stored(db) == clean


def test_other_periods_outlast_a_bad_one(db):
    report = load(db, {**with_trip("00:00", "00:10"),
                       "frequencies.txt": FREQUENCIES + "x,8:00,9:00,0\nx,9:00,10:00,600\n"})
    assert warnings_of(report) == [
        'frequencies.txt: skipped 1 row, at line 2: headway_secs "0" is less than 1']
    assert trips(db) == "day night x"


@pytest.mark.parametrize("file, row, trip, problem", [
    ("routes.txt", "q,a,2,3,,more", "q,week,x", 'route_id "q" was skipped in routes.txt'),
    ("calendar.txt", "odd,1,1,1,1,1,1,7,20250101,20251231", "r,odd,x",
     'service_id "odd" was skipped in calendar.txt or calendar_dates.txt'),
    ("stops.txt", "S1,Again,91,8", "q,week,x", 'route_id "q" is not in routes.txt')])
def test_trips_go_with_the_row_they_hang_on(db, clean, file, row, trip, problem):
    files = changed("trips.txt", "r,week,x", trip,
                    with_trip("09:00", "09:10", files=extended(file, row + "\n")))
    load(db, files)
    assert stored(db) == clean
    assert problems(db)[-1] == ("trips.txt", 4, "skipped", problem)


def test_fare_that_loses_its_rules_does_not_cover_everything(db, clean):
    files = extended("fare_attributes.txt", "shuttle,0,EUR,0\n")
    load(db, {**files, "fare_rules.txt": FILES["fare_rules.txt"] + "shuttle,r,1,1,more\n"})
    assert stored(db) == clean
    assert places(db) == [("fare_attributes", 3, "skipped"), ("fare_rules", 3, "skipped")]


def many_trips(good, bad, flaw="unknown"):
    numbers = range(good + bad)
    return {**FILES,
            "trips.txt": "route_id,service_id,trip_id\n" + "".join(
                f"{'q' if flaw == 'route' and i >= good else 'r'},week,{i}\n" for i in numbers),
            "stop_times.txt": CALLS + "".join(
                f"{i},9:00,9:00,C,1\n{i},9:10,9:10,{'S1' if i < good else flaw},2\n"
                for i in numbers)}


@pytest.mark.parametrize("flaw", ["unknown", "route"])
def test_how_many_trips_may_be_lost(db, flaw):
    for good, bad in [(1, 20), (189, 21)]:
        assert load(db, many_trips(good, bad, flaw))["trips.txt"][0] == good
    before = stored(db), problems(db)
    assert refusal(db, many_trips(188, 21, flaw)) == (
        "22P04", 'feed "f" would lose 21 of its 209 trips, which is more than '
        "cfare.import_tolerance (0.1) allows")
    assert (stored(db), problems(db)) == before
    db.run("SET cfare.import_tolerance = 1")
    try:
        assert load(db, many_trips(1, 99, flaw))["trips.txt"][0] == 1
        assert refusal(db, many_trips(0, 1, flaw)) == (
            "22P04", 'no trip of feed "f" is left once its flawed rows are skipped')
    finally:
        db.run("RESET cfare.import_tolerance")


@pytest.mark.parametrize("columns, values, more_files", [
    (",start_pickup_dropoff_window,end_pickup_dropoff_window", ",8:00,18:00", {}),
    (",pickup_booking_rule_id", ",phone", {}), ("", "", {"locations.geojson": "{}"})])
def test_zones_on_demand_are_no_flaws(db, columns, values, more_files):
    files = many_trips(1, 30)
    calls = "0,9:00,9:00,C,1\n0,9:10,9:10,S1,2\n" + "".join(
        f"{i},,,moor,{n}{values}\n" for i in range(1, 31) for n in (1, 2))
    report = load(db, {**files, **more_files,
                       "stop_times.txt": f"{CALLS.strip()}{columns}\n{calls}"})
    assert report["stop_times.txt"][1][0] == (
        "skipped 60 rows, the first at line 4: service on demand is not routed")


@pytest.mark.parametrize("written, name", [
    ('"Hall "North Side""', 'Hall "North Side"'), ('""Old Post" Inn"', '"Old Post" Inn'),
    ('"Old Post" Inn', '"Old Post" Inn'), ('"Hall "A", north"', 'Hall "A", north'),
    ('"Pier 12""', 'Pier 12"'), ('"12" pipe"', '12" pipe'), (r'"Hall \"A\""', 'Hall "A"'),
    ("Mar\0ket", "Market")])
@pytest.mark.parametrize("rest", ["50.2,8.5,3", '"50.2","8.5","3",""'])
def test_mended_name_shifts_no_column_and_swallows_no_row(db, written, name, rest):
    load(db, extended("stops.txt", f'D,{written},{rest}\nE,Mill,50,9\nF,"Weir",50,9\n'))
    assert db.run("SELECT stop_name, stop_lat, stop_lon, zone_id FROM cfare.stops "
                  "WHERE feed = 'f' AND stop_id IN ('D', 'E', 'F') ORDER BY stop_id") == [
        (name, 50.2, 8.5, "3"), ("Mill", 50, 9, None), ("Weir", 50, 9, None)]
    assert places(db) == [("stops", 7, "mended")]


def test_open_quote_costs_one_row_and_keeps_the_line_numbers(db):
    report = load(db, extended("stops.txt", 'D,"Open,50,9\nE,Mill,50,9\nF,Bad,91,9\n'
                                            'G,"Open,50,9\nH,Weir,50,9\n'))
    assert report["stops.txt"][0] == 7
    assert places(db) == [("stops", line, "skipped") for line in (7, 9, 10)]


def test_problems_go_with_their_feed(db):
    flawed = with_trip("23:50", "00:10")
    assert warnings_of(load(db, flawed, "other")) == [
        'stop_times.txt: mended 1 row, at line 8: trip "x" wraps at midnight, so 0:10:00 is read '
        "as 24:10:00"]
    load(db, flawed)
    load(db, FILES)
    assert problems(db) == [] and len(problems(db, "other")) == 1
    db.run("SELECT cfare.drop_feed('other')")
    assert problems(db, "other") == []


def test_folders_and_tables_are_mended_alike(db, scratch):
    files = with_trip("23:50", "00:10", ",")
    for name, text in files.items():
        (scratch / name).write_text(text)
    load(db, path=str(scratch), feed="folder")
    assert [row[1:3] for row in problems(db, "folder")] == [(8, "mended"), (9, "skipped")]
    db.run("CREATE SCHEMA source")
    for table in ["agency", "stops", "routes", "calendar", "trips", "stop_times"]:
        db.run(f"CREATE TABLE source.{table} AS SELECT * FROM cfare.{table} WHERE feed = 'folder'")
    db.run("""TRUNCATE source.stop_times;
              INSERT INTO source.stop_times (trip_id, departure_time, stop_id, stop_sequence)
              VALUES ('x', '23:50', 'C', 1), ('x', '0:10', 'S1', 2), ('x', NULL, 'C', 3)""")
    load(db, schema="source")
    assert times_of_x(db) == [",23:50", ",24:10"]
    assert places(db) == [("stop_times", 2, "mended"), ("stop_times", 3, "skipped")]


def test_zip_in_a_zip(db, clean):
    inner = zipped(FILES)
    assert warnings_of(load(db, {"export/Bus.ZIP": inner, "readme.txt": "Hello"})) == []
    assert stored(db) == clean
    assert refusal(db, {"1/gtfs.zip": inner, "2/gtfs.zip": inner}) == (
        "42P08", 'the archive holds both "1/gtfs.zip" and "2/gtfs.zip"')
    assert refusal(db, {"a.zip": zipped({"b.zip": inner})})[0] == "58P01"
    assert load(db, {**FILES, "old.zip": inner})["old.zip"][0] == 0


@pytest.mark.parametrize("method, name", [(9, "Deflate64"), (98, "PPMd"), (77, "method 77")])
def test_refused_compression_is_named(db, method, name):
    archive = bytearray(zipped(FILES))
    struct.pack_into("<H", archive, archive.index(b"PK\1\2") + 10, method)
    assert zipfile.ZipFile(io.BytesIO(archive)).getinfo("agency.txt").compress_type == method
    assert refusal(db, archive=bytes(archive))[1] == (
        f"could not read agency.txt in the archive: it is compressed with {name}, which is not "
        "supported")


@pytest.mark.parametrize("arguments", [
    {"archive": b"<html>"}, {"path": "/no/such/feed"}, {"schema": "absent"},
    {"files": {"stops.txt": ""}}, {"files": FILES, "walk_speed": 0},
    {"files": changed("trips.txt", "service_id", "service")},
    {"files": FILES, "encoding": "klingon"}])
def test_every_error_names_the_feed(db, arguments):
    with pytest.raises(psycopg2.Error) as caught:
        load(db, feed="northern", **arguments)
    assert 'import of feed "northern"' in caught.value.diag.context


def test_a_skipped_agency_leaves_nothing_to_the_other(db):
    """A feed with one agency takes any agency_id for that one's."""
    files = extended("agency.txt", "b,Red Lines,https://red.example,Mars/Phobos\n")
    load(db, files | {
        "routes.txt": files["routes.txt"] + "red,b,2,3,\nstale,c,3,3,\n",
        "trips.txt": files["trips.txt"] + "red,week,x,\n", "fare_rules.txt": "fare_id\n",
        "fare_attributes.txt": "fare_id,price,currency_type,transfers,agency_id\n"
                               "ours,3,EUR,0,a\ntheirs,1,EUR,0,b\n"})
    assert places(db) == [("agency", 3, "skipped"), ("fare_attributes", 3, "skipped"),
                          ("routes", 3, "skipped"), ("trips", 4, "skipped")]
    assert db.value("SELECT price FROM cfare.journeys('f', 'S1', '007', '2025-01-06 07:00Z')") == 3
