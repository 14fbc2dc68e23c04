"""Fuzzes TimPassLib files or tropical polynomials under AddressSanitizer and UBSan. Needs clang.

    scripts/with-server scripts/python test/fuzz/paths.py timpass|tropical SECONDS

What is read is also searched or compared. An input that fails is left in the current folder.
"""
import os
import pathlib
import subprocess
import sys

from single_user import ROOT, WRAPPED, Server, output, runtime

sys.path += [str(ROOT / "test"), str(ROOT / "bench")]

from small_feed import as_bytes  # noqa: E402
from test_paths_timpass import FORMS  # noqa: E402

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
    server = Server()
    server.run([STATEMENTS[target]], check=True)
    server.add_folder("instance")
    server.add_folder("corpus", enumerate(SEEDS[target]))
    install_instrumented_library()
    return server.fuzz(
        ["CREATE FUNCTION fuzz(text, int, boolean) RETURNS int LANGUAGE c AS 'cfare', 'fuzz_paths'",
         f"SELECT fuzz('SELECT try($1, $2, $3, $4)', {seconds}, {target == 'timpass'})"],
        seconds, ASAN_OPTIONS="detect_leaks=0")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2])))
