"""Fuzzes TimPassLib files or tropical polynomials under AddressSanitizer and UBSan. Needs clang.

    scripts/with-server scripts/python test/fuzz/paths.py timpass|tropical SECONDS

What is read is also searched or compared. An input that fails is left in the current folder.
"""
import os
import pathlib
import pwd
import shutil
import subprocess
import sys

from feed_reader import ROOT, WRAPPED, output, runtime

from small_feed import as_bytes
from test_paths_timpass import FORMS

HELPERS = ["csv_source", "lines", "values", "names", "vector"]
STATEMENTS = {
    "timpass": """
        CREATE FUNCTION try(text, text, text, text) RETURNS boolean LANGUAGE sql AS $$
            SELECT cfare.import_timpass('n', 'instance', fixed_times => length($1) % 2 = 0);
            SELECT (SELECT count(*) FROM cfare.passenger_routes('n', min(cell)))
                <= (SELECT count(*) FROM cfare.passenger_routes('n', min(cell), NULL, 'complete'))
            FROM cfare.passenger_nodes WHERE network = 'n' $$""",
    "tropical": """
        CREATE FUNCTION try(text, text, text, text) RETURNS boolean LANGUAGE sql AS $$
            SELECT a::text::tropical = a AND a * b = b * a AND a + b = b + a
               AND weakly_dominates(a + b, a, box, true) AND NOT dominates(a, a + b, box)
               AND tropical_value(a * b, at) = tropical_value(a, at) + tropical_value(b, at)
            FROM (SELECT $1::tropical, $2::tropical OFFSET 0) given (a, b),
                 LATERAL (SELECT jsonb_object_agg(id[1]::bigint, '[-1, 2.5]'::jsonb) || $3::jsonb,
                                 jsonb_object_agg(id[1]::bigint, 3)
                          FROM regexp_matches('x1' || a::text || b::text, 'x(-?[0-9]+)', 'g') id
                          ) v (box, at) $$""",
}
SEEDS = {
    "timpass": [b"\f".join(map(as_bytes, files.values())) for files in FORMS.values()],
    "tropical": [b"min(x1 + x4, 2.5 + 2*x5)\fx-7 - .5\f{}", b"Infinity\f0\f{}",
                 b'min(3*x1, x1 + 4*x2, 1 + x2)\fmin(2*x1 + 2*x2, x3)\f{"1": [0, 7]}'],
}


def install_instrumented_library():
    """Into the throw-away copy of the installation."""
    bindir, libdir = (output(os.environ["PG_CONFIG"], name) for name in ["--bindir", "--pkglibdir"])
    library = pathlib.Path(os.environ["CFARE_BINDIR"].removesuffix(bindir) + libdir) / "cfare.so"
    objects = output("make", "-sC", ROOT, "--eval=objects: ; @echo $(OBJS)", "objects").split()
    sources = [(ROOT / name).with_suffix(".c") for name in objects]
    watched = [path for path in sources if path.parent.name == "paths" or path.stem in HELPERS]
    library.unlink()
    subprocess.run(
        ["clang", "-D_GNU_SOURCE", "-g", "-O1", "-fPIC", "-shared", "-w", "-o", library,
         "-fsanitize=fuzzer-no-link,address,undefined", "-fno-sanitize-recover=all",
         f"-I{ROOT}/src", "-I" + output(os.environ["PG_CONFIG"], "--includedir-server"),
         ROOT / "test/fuzz/paths.c", ROOT / "test/fuzz/exact_palloc.c", *watched,
         *(path.with_suffix(".o") for path in sources if path not in watched),
         ",--wrap=".join(["-Wl,-Bsymbolic", "pfree", *WRAPPED]), runtime("fuzzer_no_main"),
         *"-lzip -lcsv -lglpk -lstdc++ -lm".split()], check=True)


def main(target, seconds):
    data = pathlib.Path(os.environ["CFARE_SCRATCH"]) / "data"
    account = pwd.getpwnam(os.environ["CFARE_SERVER_USER"])

    def run(program, *arguments, **options):
        return subprocess.run([f"{os.environ['CFARE_BINDIR']}/{program}", *arguments],
                              user=account.pw_uid, group=account.pw_gid, cwd=data.parent, text=True,
                              stdout=subprocess.DEVNULL, **options).returncode

    def run_sql(statements, **options):
        return run("postgres", "--single", "-D", data, "-F", "--search_path=public,cfare",
                   "--jit=off", "--log_min_messages=error", "--client_min_messages=error",
                   "postgres",
                   input="".join(" ".join(sql.split()) + "\n" for sql in statements), **options)

    run("initdb", data, "--encoding=UTF8", "--no-locale", "--no-sync", "--auth=trust", check=True)
    run_sql(["CREATE EXTENSION cfare CASCADE", STATEMENTS[target]], check=True)
    for folder in data / "instance", data / "corpus":
        folder.mkdir()
        os.chown(folder, account.pw_uid, account.pw_gid)
    for number, seed in enumerate(SEEDS[target]):
        (data / f"corpus/{number}").write_bytes(seed)
    install_instrumented_library()
    shim = data.parent / "no_gettext.so"
    subprocess.run(["clang", "-shared", "-o", shim, ROOT / "test/fuzz/no_gettext.c"], check=True)
    status = run_sql(
        ["CREATE FUNCTION fuzz(text, int, boolean) RETURNS int LANGUAGE c AS 'cfare', 'fuzz_paths'",
         f"SELECT fuzz('SELECT try($1, $2, $3, $4)', {seconds}, {target == 'timpass'})"],
        env=dict(os.environ, LD_PRELOAD=f"{runtime('asan')} {shim}", ASAN_OPTIONS="detect_leaks=0"),
        timeout=seconds + 120)
    for finding in data.glob("*-" + "?" * 40):
        shutil.copy(finding, ".")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
