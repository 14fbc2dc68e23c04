"""Links a harness into cfare, with whole folders instrumented, so that no file is named here."""
import concurrent.futures
import functools
import os
import pathlib
import subprocess

from support.places import ROOT, installed, pg_config

WRAPPED = ["palloc", "palloc0", "palloc_extended", "repalloc", "repalloc_huge", "pfree"]
SANITIZE = ["-fsanitize=fuzzer-no-link,address,undefined,float-cast-overflow",
            "-fno-sanitize-recover=all"]


def output(*command):
    return subprocess.check_output(command, text=True).strip()


def runtime(name):
    return output("clang", f"-print-file-name=libclang_rt.{name}-{os.uname().machine}"
                  + (".so" if name == "asan" else ".a"))


def make_variable(name):
    return output("env", "MAKEFLAGS=", "make", "-sC", ROOT, f"--eval=show: ; @echo $({name})",
                  "show").split()


@functools.cache
def compiler():
    return ["clang", "-std=gnu11", "-D_GNU_SOURCE", "-g", "-O1", "-fPIC", *SANITIZE,
            "-DUSE_ASSERT_CHECKING", "-Wno-ignored-attributes",
            "-Werror=implicit-function-declaration",
            "-Werror=incompatible-pointer-types", "-Werror=int-conversion",
            *make_variable("PG_CPPFLAGS"), "-isystem", pg_config("--includedir-server")]


@functools.cache
def instrumented(source):
    target = pathlib.Path(os.environ["CFARE_SCRATCH"], source.replace("/", "_") + ".o")
    subprocess.run([*compiler(), "-c", source, "-o", target], cwd=ROOT, check=True)
    return target


def install_library(harness, folders):
    """Into the throw-away installation. Where both define a function, the harness wins."""
    objects = make_variable("OBJS")
    watched = []
    for folder in ["support", *folders]:
        inside = [name for name in objects if name.startswith(f"src/{folder}/")]
        assert inside, f"src/{folder} has no C files"
        watched += inside
    sources = [f"test/fuzz/{harness}", "test/fuzz/exact_palloc.c",
               *(name.removesuffix(".o") + ".c" for name in watched)]
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        built = list(pool.map(instrumented, sources))
    library = installed("--pkglibdir") / "cfare.so"
    library.unlink()
    subprocess.run(
        ["clang", "-shared", *SANITIZE, "-o", library, *built,
         *(name for name in objects if name not in watched), runtime("fuzzer_no_main"),
         ",--wrap=".join(["-Wl,-Bsymbolic,--allow-multiple-definition", *WRAPPED]),
         *(flag for flag in make_variable("SHLIB_LINK") if flag.startswith("-l")), "-lstdc++"],
        cwd=ROOT, check=True)


def fuzz_statement(server, set_up, seeds, folders, writes_files=False):
    """`set_up` creates the function try, which statement.c calls with each input."""
    server.run(["SET exit_on_error = on", set_up], check=True)
    server.add_folder("instance")
    server.add_folder("corpus", enumerate(seeds))
    install_library("statement.c", folders)
    return server.fuzz(
        ["CREATE FUNCTION fuzz(text, text, boolean) RETURNS int "
         "LANGUAGE c AS 'cfare', 'fuzz_statement'",
         f"SELECT fuzz('SELECT try($1, $2, $3, $4)', '{server.limit}', {writes_files})"],
        ASAN_OPTIONS="detect_leaks=0")
