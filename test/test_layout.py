"""The folders of src/ depend one way, in the order of docs/architecture.md."""
import re

from support.places import ROOT

SOURCE = ROOT / "src"
TABLE = (ROOT / "docs/architecture.md").read_text().split("| folder of `src/` |")[1]
FOLDERS = re.findall(r"^\| `(\w+)` \|", TABLE.split("\n\n")[0], re.MULTILINE)


def test_the_page_lists_the_folders_in_the_order_of_the_build():
    built = re.search(r"^FOLDERS = (.*?[^\\])$", (ROOT / "Makefile").read_text(), re.M | re.S)[1]
    assert FOLDERS == [folder for folder in built.split() if folder.isalpha()]
    assert set(FOLDERS) == {path.name for path in SOURCE.iterdir() if path.is_dir()}


def test_a_folder_includes_only_those_above_it():
    includes = [(path.relative_to(SOURCE), header) for path in SOURCE.glob("*/**/*.[ch]")
                for header in re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE)
                if (SOURCE / header).exists()]
    assert len(includes) > 300
    assert [(str(path), header) for path, header in includes
            if FOLDERS.index(header.split("/")[0]) > FOLDERS.index(path.parts[0])] == []
