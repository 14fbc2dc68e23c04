"""The reader of feeds. The seeds are the feeds of the importer's tests."""
import re
import zipfile

from fuzz.harness import install_library
from support.feed_flaws import FLAWS
from support.feed_forms import SILENT, WARNED
from support.places import ROOT
from support.small_feed import FILES, as_bytes, zipped

VALUES = ["-1.234,50", "1:30:00.0 PM", "2025-01-02T00:00", "2.1.2025", "+5e1", "Große Str. 甲"]


def seeds():
    spec = (ROOT / "src/gtfs/spec.c").read_text()
    tables = re.findall(r'^\t\{"(\w+)", [A-Z_2]+, \{', spec, re.M)
    assert "stops" in tables
    schema = "".join(path.read_text() for path in (ROOT / "src/gtfs").glob("*tables.sql"))
    for number, table in enumerate(tables):
        body = re.search(rf"TABLE cfare.{table} \((.*?)\n\)", schema, re.S)[1]
        columns = re.findall(r"^ +([a-z_]+) ", body, re.M)[1:]
        yield bytes([number, 0]) + f"{','.join(columns)}\n{'1,' * len(columns)}\n".encode()
    for files in [*SILENT.values(), *(case[0] for case in WARNED + FLAWS)]:
        for name, content in files.items():
            if name[:-4] in tables and len(content) < 4000:
                yield bytes([tables.index(name[:-4]), 0]) + as_bytes(content)
    for method in [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]:
        yield b"Z\0" + zipped(SILENT["in a folder"], method)
    for value in VALUES:
        yield b"V\0" + value.encode()


def fuzz(server):
    server.add_folder("feed", [(name.replace(".txt", ".csv"), as_bytes(text))
                               for name, text in FILES.items()])
    server.add_folder("corpus", enumerate(set(seeds())))
    install_library("feed_reader.c", ["gtfs"])

    # The server itself never frees what it sets up at its start.
    known_leaks = server.work / "known_leaks"
    known_leaks.write_text("leak:save_ps_display_args\nleak:pg_perm_setlocale\n")
    return server.fuzz(
        ["CREATE FUNCTION fuzz(text) RETURNS int LANGUAGE c AS 'cfare', 'fuzz_feed_reader'",
         f"SELECT fuzz('fuzz corpus {server.limit} -max_len=4096 -timeout=10 "
         "-print_final_stats=1')"], LSAN_OPTIONS=f"suppressions={known_leaks}")
