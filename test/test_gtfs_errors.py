"""A feed that cannot be trusted is refused by name and place, and the old one stays whole."""
import os
import struct
import zipfile

import pytest

from small_feed import FILES, changed, extended, load, refusal, stored, without, zipped

FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"

FLAWS = [
    (without("stops.txt"), "58P01", "the feed has no stops.txt"),
    (without("stop_times.txt"), "58P01", "the feed has no stop_times.txt"),
    (without("calendar.txt"), "58P01", "the feed has no calendar.txt or calendar_dates.txt"),
    ({**FILES, "Stops.txt": ""}, "58P02", "the feed has both Stops.txt and stops.txt"),
    ({"a/stops.txt": "", "b/stops.txt": ""}, "42P08",
     'the archive holds both "a/stops.txt" and "b/stops.txt"'),
    ({**FILES, "trips.txt": ""}, "22P04",
     "trips.txt: there are no rows to import; the file is empty"),
    ({**FILES, "calendar.txt": ""}, "22P04",
     "there are no rows in calendar.txt or calendar_dates.txt"),
    ({**FILES, "routes.txt": "r,a,1,3\n"}, "22P04",
     "routes.txt, line 1: there is no header with column names such as route_id"),
    ({**FILES, "routes.txt": b"PK\3\4\0\1"}, "22021",
     "routes.txt, line 1: text cannot hold a zero byte"),
    ({**FILES, "routes.txt": FILES["routes.txt"].encode("utf-16") + b"x"}, "22021",
     "routes.txt, line 3: the text is not valid UTF-16LE"),
    (changed("trips.txt", "service_id", "service"), "42703",
     "trips.txt, line 1: the column service_id is missing"),
    (changed("trips.txt", "block_id", "TRIP_ID"), "42701",
     "trips.txt, line 1: the header has the column trip_id twice"),
    (changed("stop_times.txt", "_time,", ","), "42703",
     "stop_times.txt, line 1: the columns arrival_time and departure_time are missing"),
    (changed("stops.txt", "S2,Mühlberg", 'S2,"Mühlberg'), "22P04",
     "stops.txt, line 4: a quote is not closed"),
    (changed("stops.txt", "C,Große", 'C,"Große'), "22P04",
     "stops.txt, line 6: a quote is not closed"),
    (changed("stops.txt", '"Mühlberg, Gleis 1"', "Mühlberg, Gleis 1"), "22P04",
     'stops.txt, line 3: there are 8 values for 7 columns; a value with a "," needs quotes'),
    (changed("stops.txt", "50.101", "NaN"), "22P02",
     'stops.txt, line 6: stop_lat "NaN" is not a number'),
    (changed("stops.txt", "50.101", "501.01"), "22P02",
     'stops.txt, line 6: stop_lat "501.01" is not from -90 to 90'),
    (extended("stops.txt", "C,Moved,51,8\n"), "23505",
     'stops.txt, line 7: stop_id "C" has other values at line 6'),
    (changed("agency.txt", "Europe/Berlin", "Moor/Town"), "22P02",
     'agency.txt, line 2: agency_timezone "Moor/Town" is not a time zone such as Europe/Berlin'),
    (changed("agency.txt", "Europe/Berlin", "UTC+1"), "22P02",
     'agency.txt, line 2: agency_timezone "UTC+1" is not a time zone such as Europe/Berlin'),
    (changed("trips.txt", "r,week,night", "x,week,night"), "23503",
     'trips.txt, line 3: route_id "x" is not in routes.txt'),
    (changed("stop_times.txt", "007", "7"), "23503",
     'stop_times.txt, line 3: stop_id "7" is not in stops.txt'),
    (changed("stop_times.txt", "C,10,1", "C"), "23502",
     "stop_times.txt, line 4: stop_sequence has no value"),
    (changed("stop_times.txt", "C,10,1", "C,2,1"), "23505",
     'stop_times.txt, line 4: trip_id "day" with stop_sequence "2" has other values at line 3'),
    (changed("stop_times.txt", "C,10,1", "C,1.000,1"), "22P02",
     'stop_times.txt, line 4: stop_sequence "1.000" is not a whole number'),
    (changed("stop_times.txt", "C,10,1", "C,2147483648,1"), "22P02",
     'stop_times.txt, line 4: stop_sequence "2147483648" is too large'),
    (changed("stop_times.txt", "C,10,1", "C,10,4"), "22P02",
     'stop_times.txt, line 4: pickup_type "4" is not from 0 to 3'),
    (changed("stop_times.txt", "13:30:00", "13:60:00"), "22P02",
     'stop_times.txt, line 4: arrival_time "13:60:00" is not a time such as 08:30:00'),
    (changed("stop_times.txt", "13:31:00", "13:29:00"), "23514",
     "stop_times.txt, line 4: departure_time 13:29:00 is before arrival_time 13:30:00"),
    (changed("stop_times.txt", "25:10:00", "1:10:00"), "23514",
     'stop_times.txt, line 6: trip "night" goes back in time, to 1:10:00'),
    (extended("stop_times.txt", "day,09:00:00,09:00:00,S2,0\n"), "23514",
     'trip "day" of feed "f" goes back in time at stop_sequence 1'),
    (changed("stop_times.txt", "25:10:00", ""), "23502",
     'stop_times.txt, line 6: trip "night" has no time at its last stop'),
    (changed("calendar.txt", "20251231", "20250229"), "22P02",
     'calendar.txt, line 2: end_date "20250229" is not a date such as 20250131'),
    (changed("calendar.txt", "20250102", "01/02/2025"), "22P02",
     'calendar.txt, line 2: start_date "01/02/2025" may start with the day or the month; '
     "write it as YYYYMMDD"),
    ({**FILES, "frequencies.txt": FREQUENCIES + "day,8:00:00,9:00:00,0\n"}, "22P02",
     'frequencies.txt, line 2: headway_secs "0" is less than 1'),
    (changed("fare_attributes.txt", "2.50", '"2,500"'), "22P02",
     'fare_attributes.txt, line 2: price "2,500" may have a decimal mark or one between '
     "thousands; write it with neither, or with two or four decimals"),
    (changed("fare_attributes.txt", "2.50", "2.5.0"), "22P02",
     'fare_attributes.txt, line 2: price "2.5.0" is not an amount such as 2.50'),
    (changed("fare_attributes.txt", "2.50", "-1"), "22P02",
     'fare_attributes.txt, line 2: price "-1" is less than 0'),
    ({**FILES, "timeframes.txt": "timeframe_group_id,end_time,service_id\nt,24:00:01,week\n"},
     "22P02", 'timeframes.txt, line 2: end_time "24:00:01" is after 24:00:00'),
    (extended("stops.txt", "x" * 513), "22P02",
     f'stops.txt, line 7: stop_id "{"x" * 80}..." is longer than 512 bytes'),
    (extended("stops.txt", "x," + "x" * 2 ** 20), "54000",
     "stops.txt, line 7: the row is longer than 1 MB"),
    (changed("stops.txt", "station", "station" + "," * 20000), "54000",
     "stops.txt, line 1: there are more than 20000 columns"),
    ({**FILES, **{f"{i}": "" for i in range(10000)}}, "54000",
     "the archive holds more than 10000 files"),
    ({**FILES, **{f"{i}" + "x" * 60000: "" for i in range(150)}}, "54000",
     "the archive lists too many files"),
    ({**FILES, "frequencies.txt": FREQUENCIES + "day,0:00:00,999:00:00,1\n" * 14}, "54000",
     'the frequencies of feed "f" make more than 50000000 runs'),
]


@pytest.fixture(scope="module")
def old(db):
    load(db, FILES)
    return stored(db)


@pytest.mark.parametrize("files, code, message", FLAWS, ids=[flaw[2][:60] for flaw in FLAWS])
def test_flaw_is_named(db, old, files, code, message):
    assert refusal(db, files) == (code, message)
    assert stored(db) == old


def test_damaged_zips(db):
    whole = zipped(FILES, zipfile.ZIP_STORED)
    for archive in [b"<html>", whole[:-30]]:
        assert refusal(db, archive=archive) == (
            "22P04", "the archive cannot be read as a zip: Not a zip archive")
    assert refusal(db, archive=b"") == ("58P01", "the feed has no agency.txt")
    assert refusal(db, archive=whole.replace(b"2.50", b"1.50")) == (
        "22P04", "could not read fare_attributes.txt in the archive: CRC error")


def test_zip_that_understates_a_size(db):
    archive = bytearray(zipped(extended("fare_rules.txt", "\n" * 10 ** 6)))
    struct.pack_into("<I", archive, archive.rindex(b"PK\1\2") + 24, 100)
    assert refusal(db, archive=bytes(archive)) == (
        "22P04", "could not read fare_rules.txt in the archive: it is longer than its stated size")


def test_paths_that_are_no_feed(db, scratch):
    os.mkfifo(scratch / "pipe")
    assert refusal(db, path=f"{scratch}/none") == (
        "58P01", f'could not open "{scratch}/none": No such file or directory')
    assert refusal(db, path=f"{scratch}/pipe") == (
        "42809", f'"{scratch}/pipe" is neither a zip nor a folder')
    assert refusal(db, path=str(scratch)) == ("58P01", "the feed has no agency.txt")


@pytest.mark.parametrize("setting, value, message", [
    ("max_import_size", "1MB",
     "with fare_rules.txt, the archive unpacks to more than cfare.max_import_size (1 MB)"),
    ("max_import_rows", "10",
     "stop_times.txt, line 2: the feed has more rows than cfare.max_import_rows (10)"),
    ("max_footpaths", "3", 'feed "f" would have more footpaths than cfare.max_footpaths (3)')])
def test_settable_limits(db, setting, value, message):
    db.run(f"SET cfare.{setting} = %s", value)
    try:
        assert refusal(db, extended("fare_rules.txt", " " * 2 ** 20)) == ("53400", message)
    finally:
        db.run(f"RESET cfare.{setting}")


@pytest.mark.parametrize("arguments, code", [
    ({"feed": None}, "22004"), ({"feed": ""}, "22023"), ({"feed": "x" * 513}, "22023"),
    ({"archive": None}, "22004"), ({"replace": None}, "22004"), ({"link_blocks": None}, "22004"),
    ({"fares_only": None}, "22004"), ({"walk_speed": None}, "22004"), ({"walk_speed": 0}, "22023"),
    ({"walk_radius": -1}, "22023"), ({"walk_radius": float("nan")}, "22023"),
    ({"walk_speed": float("inf")}, "22023"), ({"replace": False}, "42710")])
def test_bad_arguments(db, old, arguments, code):
    assert refusal(db, **{"archive": zipped(FILES), **arguments})[0] == code
