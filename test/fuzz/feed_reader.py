"""Fuzzes the reader of feeds under AddressSanitizer and UBSan. Needs clang and its runtime.

    scripts/with-server scripts/python test/fuzz/feed_reader.py SECONDS

The seeds are the feeds of the importer's tests. An input that fails is left in the current folder.
"""
import os
import re
import subprocess
import sys
import zipfile

from single_user import ROOT, WRAPPED, Server, output, runtime

sys.path += [str(ROOT / "test"), str(ROOT / "bench")]

from small_feed import FILES, as_bytes, zipped  # noqa: E402
from test_gtfs_errors import FLAWS  # noqa: E402
from test_gtfs_forms import SILENT, WARNED  # noqa: E402

READER = ["archive", "checks", "csv_source", "feed", "header", "keys", "lines", "loader",
          "name_score", "report", "spec", "values"]
VALUES = ["-1.234,50", "1:30:00.0 PM", "2025-01-02T00:00", "2.1.2025", "+5e1", "Große Str. 甲"]


def build(work):
    sources = [f"src/gtfs/{name}.c" for name in READER] + [
        f"src/store/{name}.c" for name in ["names", "stamps", "vector"]]
    subprocess.run([
        "clang", "-std=gnu11", "-D_GNU_SOURCE", "-g", "-O1", "-fPIC", "-shared", "-w", "-Isrc",
        "-isystem", output(os.environ["PG_CONFIG"], "--includedir-server"),
        "-fsanitize=fuzzer-no-link,address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all", "-Wl,-Bsymbolic", *[f"-Wl,--wrap={name}" for name in WRAPPED],
        "test/fuzz/feed_reader.c", "test/fuzz/exact_palloc.c", *sources, runtime("fuzzer_no_main"),
        "-lzip", "-lcsv", "-lstdc++", "-lm", "-o", work / "fuzzer.so"], cwd=ROOT, check=True)


def seeds():
    spec = (ROOT / "src/gtfs/spec.c").read_text()
    tables = re.findall(r'^\t\{"(\w+)", [A-Z_2]+, \{', spec, re.M)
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


def main(seconds):
    server = Server()
    work = server.work
    build(work)
    server.add_folder("feed", [(name.replace(".txt", ".csv"), as_bytes(text))
                               for name, text in FILES.items()])
    server.add_folder("corpus", enumerate(set(seeds())))

    # The server itself never frees what it sets up at its start.
    (work / "known_leaks").write_text("leak:save_ps_display_args\nleak:pg_perm_setlocale\n")
    return server.fuzz(
        [f"CREATE FUNCTION fuzz(text) RETURNS int LANGUAGE c "
         f"AS '{work}/fuzzer.so', 'fuzz_feed_reader'",
         f"SELECT fuzz('fuzz corpus -max_total_time={seconds} -max_len=4096 "
         f"-timeout=10 -print_final_stats=1')"],
        seconds, LSAN_OPTIONS=f"suppressions={work}/known_leaks")


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
