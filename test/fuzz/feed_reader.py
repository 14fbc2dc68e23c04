"""Fuzzes the reader of feeds under AddressSanitizer and UBSan. Needs clang and its runtime.

    scripts/with-server scripts/python test/fuzz/feed_reader.py SECONDS

The seeds are the feeds of the importer's tests. An input that fails is left in the current folder.
"""
import os
import pathlib
import pwd
import re
import shutil
import subprocess
import sys
import zipfile

ROOT = pathlib.Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "test"), str(ROOT / "bench")]

from small_feed import FILES, as_bytes, zipped  # noqa: E402
from test_gtfs_errors import FLAWS  # noqa: E402
from test_gtfs_forms import SILENT, WARNED  # noqa: E402

READER = ["archive", "checks", "csv_source", "feed", "header", "keys", "lines", "loader",
          "name_score", "report", "spec", "values"]
WRAPPED = ["palloc", "palloc0", "palloc_extended", "repalloc", "repalloc_huge"]
VALUES = ["-1.234,50", "1:30:00.0 PM", "2025-01-02T00:00", "2.1.2025", "+5e1", "Große Str. 甲"]


def output(*command):
    return subprocess.check_output(command, text=True).strip()


def runtime(name):
    return output("clang", f"-print-file-name=libclang_rt.{name}-{os.uname().machine}"
                  + (".so" if name == "asan" else ".a"))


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
    subprocess.run(["clang", "-fPIC", "-shared", "test/fuzz/no_gettext.c",
                    "-o", work / "no_gettext.so"], cwd=ROOT, check=True)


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
    work = pathlib.Path(os.environ["CFARE_SCRATCH"])
    data, bindir = work / "data", os.environ["CFARE_BINDIR"]
    account = pwd.getpwnam(os.environ["CFARE_SERVER_USER"])
    as_server = {"user": account.pw_uid, "group": account.pw_gid, "cwd": work, "text": True}
    server = [f"{bindir}/postgres", "--single", "-D", data, "postgres"]

    build(work)
    subprocess.run([f"{bindir}/initdb", "-D", data, "-E", "UTF8", "--no-locale", "--no-sync",
                    "-A", "trust"],
                   stdout=subprocess.DEVNULL, check=True, **as_server)
    subprocess.run(server, input="CREATE EXTENSION cfare CASCADE", stdout=subprocess.DEVNULL,
                   check=True, **as_server)
    for folder in ["feed", "corpus"]:
        (data / folder).mkdir()
        shutil.chown(data / folder, account.pw_uid)
    for name, text in FILES.items():
        (data / "feed" / name).with_suffix(".csv").write_bytes(as_bytes(text))
    for number, seed in enumerate(set(seeds())):
        (data / "corpus" / str(number)).write_bytes(seed)

    # The server itself never frees what it sets up at its start.
    (work / "known_leaks").write_text("leak:save_ps_display_args\nleak:pg_perm_setlocale\n")
    status = subprocess.run(
        server, input=f"CREATE FUNCTION fuzz(text) RETURNS int LANGUAGE c "
                      f"AS '{work}/fuzzer.so', 'fuzz_feed_reader'\n"
                      f"SELECT fuzz('fuzz corpus -max_total_time={seconds} -max_len=4096 "
                      f"-timeout=10 -print_final_stats=1')\n",
        env={**os.environ, "LD_PRELOAD": f"{runtime('asan')} {work}/no_gettext.so",
             "LSAN_OPTIONS": f"suppressions={work}/known_leaks"},
        timeout=seconds + 60, **as_server).returncode
    for kind in ["crash", "leak", "timeout", "oom"]:
        for finding in data.glob(f"{kind}-*"):
            shutil.copy(finding, ".")
    return status


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
