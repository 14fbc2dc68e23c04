"""Usage: python -m fuzz SECONDS WORD. Runs each fuzzer whose name holds the word."""
import shutil
import sys

from fuzz import feed_reader, paths, ticket_graph
from fuzz.single_user import Server
from support.places import installed

FUZZERS = {"feed_reader": feed_reader.fuzz, "timpass": paths.fuzz_timpass,
           "tropical": paths.fuzz_tropical, "ticket_graph": ticket_graph.fuzz}


def main(seconds, word):
    chosen = [name for name in FUZZERS if word in name]
    if not chosen:
        return f"no fuzzer matches '{word}'; there are {', '.join(FUZZERS)}"
    library = installed("--pkglibdir") / "cfare.so"
    plain = shutil.copy(library, library.with_suffix(".plain"))
    failed = []
    for name in chosen:
        print(f"Fuzzing {name}", flush=True)
        if FUZZERS[name](Server(name, seconds)) != 0:
            failed.append(name)
        shutil.copy(plain, library)  # only a server with the sanitizer can load the other
    return f"These fuzzers failed: {', '.join(failed)}" if failed else 0


sys.exit(main(int(sys.argv[1]), sys.argv[2]))
