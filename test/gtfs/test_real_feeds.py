"""Third-party feeds import, and no row of theirs goes missing without a word."""
import csv
import io
import re
import zipfile

import pytest

from support.small_feed import load

# The answers and the benchmarks import the larger ones.
DRAFT_COLUMNS = {
    "bart-2023": 0, "caltrain-2009": 0, "caltrain-2017": 0, "kcm-rt": 0, "marin": 0,
    "transcollines": 0, "transjakarta": 0, "trimet-2routes": 0, "unitrans": 0,
    "ctran-fares-v2": 0, "mbta": 2, "trimet-2009": 0,
}
PARTIAL = ["ctran-fares-v2", "mbta", "trimet-2009"]


@pytest.mark.parametrize("name", DRAFT_COLUMNS)
def test_every_row_is_stored_or_counted(db, outside, name):
    path = outside / "gtfs" / f"{name}.zip"
    report = load(db, feed=name, archive=path.read_bytes(), fares_only=name in PARTIAL)
    with zipfile.ZipFile(path) as archive:
        for file in archive.namelist():
            rows, warnings = report[file]
            if warnings == ["not a file that cfare reads; ignored"]:
                continue
            text = io.TextIOWrapper(archive.open(file), "utf-8-sig", newline="")
            written = sum(any(map(str.strip, row)) for row in csv.reader(text)) - 1
            skipped = sum(map(int, re.findall(r"^skipped (\d+) row", "\n".join(warnings), re.M)))
            assert rows + skipped == written, file
            assert db.value(f"SELECT count(*) FROM cfare.{file[:-4]} WHERE feed = %s", name) == rows
    assert db.value("SELECT coalesce(cardinality(draft_fare_columns), 0) FROM cfare.feeds "
                    "WHERE feed = %s", name) == DRAFT_COLUMNS[name]


@pytest.mark.parametrize("name, mended_trips, lost_trips, skipped_calls", [
    ("fortaleza", 4, 0, 0), ("chillicothe", 40, 0, 0), ("samtrans", 0, 10, 48),
    ("ktmb", 5, 0, 2), ("kenosha", 0, 0, 0), ("fresno-rural", 0, 0, 0),
    ("sound-transit", 0, 0, 0), ("kaunas", 0, 0, 0)])
def test_flawed_feed_imports(db, outside, name, mended_trips, lost_trips, skipped_calls):
    load(db, feed="flawed", archive=(outside / "flawed" / f"{name}.zip").read_bytes())
    assert db.run("""
        SELECT count(DISTINCT split_part(problem, '"', 2))
                   FILTER (WHERE file = 'stop_times.txt' AND action = 'mended'),
               count(*) FILTER (WHERE file = 'trips.txt'),
               count(*) FILTER (WHERE file = 'stop_times.txt' AND action = 'skipped')
        FROM cfare.import_problems WHERE feed = 'flawed'""") == [
        (mended_trips, lost_trips, skipped_calls)]
