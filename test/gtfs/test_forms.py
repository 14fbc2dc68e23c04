"""Files as people really save them give the clean file's rows."""
import re
import zipfile

import pytest

from support.feed_forms import SILENT, WARNED, each_file
from support.small_feed import FILES, as_bytes, changed, load, refusal, stored, warnings_of, zipped


@pytest.fixture(scope="module")
def clean(db):
    assert warnings_of(load(db, FILES, "clean")) == []
    return stored(db, "clean")


@pytest.mark.parametrize("form", SILENT)
def test_form_gives_the_clean_rows(db, clean, form):
    assert warnings_of(load(db, SILENT[form])) == []
    assert stored(db) == clean


@pytest.mark.parametrize("files, warning", WARNED, ids=[warning[:50] for _, warning in WARNED])
def test_harmless_flaw_is_a_warning(db, clean, files, warning):
    assert warnings_of(load(db, files))[0] == warning
    assert stored(db) == clean


def name_of_c(db):
    return db.value("SELECT stop_name FROM cfare.stops WHERE feed = 'f' AND stop_id = 'C'")


def with_name(name, encoding):
    text = changed("stops.txt", "Große Straße", name)["stops.txt"]
    return {**FILES, "stops.txt": re.sub("[üéö]", "u", text).encode(encoding)}


@pytest.mark.parametrize("name, codec, encoding", [
    ("Площадь", "cp1251", "WIN1251"), ("甲府駅", "cp932", "SJIS"),
    ("Πλατεία", "iso8859-7", "ISO_8859_7"), ("甲府駅", "shift_jis_2004", "SHIFT_JIS_2004"),
    ("甲府駅", "euc_jis_2004", "EUC_JIS_2004")])
def test_other_scripts_need_an_encoding(db, name, codec, encoding):
    assert refusal(db, with_name(name, codec)) == (
        "22021", "stops.txt, line 6: the text is not UTF-8, and its encoding cannot be told")
    assert warnings_of(load(db, with_name(name, codec), encoding=encoding)) == []
    assert name_of_c(db) == name


def test_given_encoding_is_obeyed_and_checked(db, clean):
    load(db, each_file(lambda text: text.encode("cp850")), encoding="cp850")
    assert stored(db) == clean
    load(db, each_file(lambda text: text.encode("utf-8-sig")), encoding="cp850")
    assert stored(db) == clean
    assert warnings_of(load(db, FILES, encoding="cp850")) == [
        "stops.txt: the text is UTF-8, so it was not read as cp850"]
    assert stored(db) == clean
    assert refusal(db, with_name("ß", "cp1252"), encoding="UTF8") == (
        "22021", "stops.txt, line 6: the text is not valid UTF8")
    for unknown in ["klingon", "", "UTF-8//IGNORE"]:
        assert refusal(db, FILES, encoding=unknown) == ("22023", f'unknown encoding "{unknown}"')


def test_every_encoding_of_postgresql_keeps_the_last_letter(db):
    files = {**with_name("Mill", "ascii"), "levels.txt": "level_id,level_name\n1,Market"}
    names = db.run("SELECT name FROM generate_series(0, 99) n, pg_encoding_to_char(n) name "
                   "WHERE name <> ''")
    assert len(names) >= 42
    for name, in names:
        load(db, files, encoding=name)
        assert db.value("SELECT level_name FROM cfare.levels WHERE feed = 'f'") == "Market", name


def test_damaged_utf8_is_replaced_with_a_warning(db):
    text = FILES["stops.txt"].encode().replace("Große Straße".encode(), "甲府".encode()[:-1])
    assert warnings_of(load(db, {**FILES, "stops.txt": text})) == [
        "stops.txt: line 6: bytes that are not UTF-8 were replaced; give an encoding"]
    assert name_of_c(db) == "甲\ufffd\ufffd"


@pytest.mark.parametrize("written, name", [
    ('5" Gun', '5" Gun'), ('"two\r\nlines"', "two\nlines"), ("'); DROP %s \\", "'); DROP %s \\")])
def test_text_stays_text(db, written, name):
    load(db, changed("stops.txt", "Große Straße", written))
    assert name_of_c(db) == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_characters_and_line_ends_across_buffers(db, encoding):
    names = ["ü🚏" * (i % 7) + "x" * (i % 3 + 1) for i in range(6000)]
    text = "level_id,level_name,level_index\r\n" + "".join(
        f"{i},{name}\r\n" for i, name in enumerate(names)) + "last,,high"
    report = load(db, {**FILES, "levels.txt": text.encode(encoding)})
    assert report["levels.txt"] == (
        6001, ['line 6002: level_index "high" is not a number; left empty'])
    assert db.value("SELECT array_agg(level_name ORDER BY level_id::int) FROM cfare.levels "
                    "WHERE feed = 'f' AND level_id <> 'last'") == names


@pytest.mark.parametrize("written, price", [
    ("2", "2"), ("2.2e+00", "2.2"),
    (".5", "0.5"), ("1.250", "1.250"), ('"0,250"', "0.250"), ('"1,234.50"', "1234.50"),
    ('"1.234,5"', "1234.5"), ("1 234", "1234"), ("1.234.567", "1234567"), ("1'200.00", "1200.00")])
def test_amounts_keep_their_digits(db, written, price):
    load(db, changed("fare_attributes.txt", "2.50", written))
    assert db.value("SELECT price::text FROM cfare.fare_attributes WHERE feed = 'f'") == price


def test_folders_and_zips_on_the_server(db, clean, scratch):
    (scratch / "outer" / "inner").mkdir(parents=True)
    for name, text in FILES.items():
        (scratch / "outer" / "inner" / name).write_bytes(as_bytes(text))
    (scratch / "feed.zip").write_bytes(zipped(FILES, zipfile.ZIP_STORED))
    for path in ["outer/inner", "outer", "feed.zip"]:
        assert warnings_of(load(db, path=str(scratch / path))) == []
        assert stored(db) == clean
