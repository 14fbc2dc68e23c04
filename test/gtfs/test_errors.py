"""A feed that cannot be trusted is refused by name and place, and the old one stays whole."""
import os
import struct
import zipfile

import pytest

from support.feed_flaws import FLAWS
from support.small_feed import FILES, extended, load, refusal, stored, zipped


@pytest.fixture(scope="module")
def old(db):
    load(db, FILES)
    return stored(db)


@pytest.mark.parametrize("files, code, message", FLAWS, ids=[flaw[2][:60] for flaw in FLAWS])
def test_flaw_is_named(db, old, files, code, message):
    db.run("SET cfare.import_tolerance = 0")
    try:
        assert refusal(db, files) == (code, message)
    finally:
        db.run("RESET cfare.import_tolerance")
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
