"""The tree keeps the rules of docs/architecture.md."""
import ast
import collections
import graphlib
import re

from support.places import ROOT

SOURCE, TESTS = ROOT / "src", ROOT / "test"
TABLE = (ROOT / "docs/architecture.md").read_text().split("| folder of `src/` |")[1]
FOLDERS = re.findall(r"^\| `(\w+)` \|", TABLE.split("\n\n")[0], re.MULTILINE)
BUILT = re.findall(r"[\w/]+", re.search(r"^FOLDERS = (.*?[^\\])$", (ROOT / "Makefile").read_text(),
                                        re.MULTILINE | re.DOTALL)[1])
FILES = {path.relative_to(SOURCE): path.read_text() for path in SOURCE.glob("*/**/*.[ch]")}
INCLUDES = [(path, (SOURCE / header).relative_to(SOURCE)) for path, text in FILES.items()
            for header in re.findall(r'^#include "(.+)"', text, re.MULTILINE)
            if (SOURCE / header).exists()]
APART = {"support", "twin", "fuzz", "sanitize"}


def circle(edges):
    graph = collections.defaultdict(set)
    for tail, head in edges:
        graph[str(tail)] |= {str(head)} - {str(tail)}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return None


def types_defined(code):
    """A typedef that only announces a struct of its own name defines nothing."""
    code = re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)
    names = set(re.findall(r"\b(?:struct|union|enum) (\w+)\s*\{", code))
    count = 1
    while count:
        code, count = re.subn(r"\{[^{}]*\}", " ", code)
    for typedef in re.findall(r"^typedef\s([^;]*);", code, re.MULTILINE):
        if not re.fullmatch(r"(?:struct|union) (\w+) \1", typedef):
            typedef = re.sub(r"__attribute__.*|pg_attribute.*", "", typedef, flags=re.DOTALL)
            name = (re.search(r"\(\*(\w+)\)", typedef) or re.search(r"(\w+)(\[.*\])?\s*$", typedef)
                    or re.search(r"(\w+)\(", typedef))
            names.add(name[1])
    return names


def test_the_page_lists_the_folders_in_the_order_of_the_build():
    assert FOLDERS == [folder for folder in BUILT if "/" not in folder]
    assert set(FOLDERS) == {path.name for path in SOURCE.iterdir() if path.is_dir()}


def test_a_folder_includes_only_those_above_it():
    assert len(INCLUDES) > 300
    assert [(path, header) for path, header in INCLUDES
            if FOLDERS.index(header.parts[0]) > FOLDERS.index(path.parts[0])] == []


def test_a_subfolder_includes_only_those_built_before_it():
    between = [(path, header) for path, header in INCLUDES
               if all(len(file.parts) > 2 and str(file.parent) in BUILT for file in (path, header))]
    assert len(between) > 100
    assert [(path, header) for path, header in between
            if BUILT.index(str(header.parent)) > BUILT.index(str(path.parent))] == []


def test_no_files_include_each_other_in_a_circle():
    """A source file and the header of its name count as one."""
    assert circle([("a", "b"), ("b", "a")])
    modules = [(path.with_suffix(""), header.with_suffix("")) for path, header in INCLUDES]
    assert circle([(source, used) for source, used in modules if source != used]) is None


def test_no_type_name_is_defined_twice():
    assert types_defined("""typedef struct A A;\nstruct B\n{ struct { int x; } y; };
typedef enum\n{ X } C;\ntypedef int (*D)(A *a);\ntypedef int32 E[2];""") == set("BCDE")
    places = collections.defaultdict(list)
    for path, code in FILES.items():
        for name in types_defined(code):
            places[name].append(str(path))
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}


def test_the_tests_mirror_the_source():
    tests = [*TESTS.glob("*/**/test_*.py"), *TESTS.glob("*/**/*.sql")]
    folders = {str(path.parent.relative_to(TESTS)) for path in tests}
    assert folders - (set(BUILT) - APART) == set()
    assert {folder.split("/")[0] for folder in folders} == set(FOLDERS) - APART


def test_no_test_is_imported():
    names = [name for path in [*TESTS.rglob("*.py"), *ROOT.glob("bench/*.py")]
             for node in ast.walk(ast.parse(path.read_text()))
             if isinstance(node, (ast.Import, ast.ImportFrom))
             for name in [getattr(node, "module", None) or "", *(a.name for a in node.names)]]
    assert "support.database" in names
    assert [name for name in names if re.search(r"(^|\.)test_", name)] == []
