"""Usage: python -m scripts.upgrade RELEASED.sql CURRENT.sql [FOLDER_OF_STEPS...]

Prints the upgrade script. The steps of an earlier folder enclose those of a later one.
"""
from __future__ import annotations

import pathlib
import re
import sys

from .difference import Difference
from .statements import ScriptError, split_statements

GUARD = '\\echo Use "ALTER EXTENSION cfare UPDATE" to load this file. \\quit\n'


def read_steps(folders: list[pathlib.Path]) -> tuple[list[str], list[str]]:
    """Those before the derived statements, and those after."""
    before: list[str] = []
    after: list[str] = []
    for folder in folders:
        steps: dict[str, list[str]] = {"before": [], "after": []}
        for path in sorted(folder.glob("*.sql")):
            when, text = path.name.partition("_")[0], path.read_text(encoding="utf-8")
            if when not in steps:
                raise ScriptError(f"{path} must be named before_*.sql or after_*.sql")
            split_statements(text)  # or a missing semicolon would swallow the next statement
            steps[when].append(text.rstrip() + "\n")
        before, after = before + steps["before"], steps["after"] + after
    return before, after


def upgrade_script(released: pathlib.Path, current: pathlib.Path, *folders: pathlib.Path) -> str:
    before, after = read_steps(list(folders))
    handled = re.findall(r"^-- handles: (.*\S)", "".join(before + after), re.MULTILINE)
    derived = Difference(released.read_text(encoding="utf-8"), current.read_text(encoding="utf-8"),
                         handled).derive()
    return "\n".join([GUARD, *before, *(f"{statement};\n" for statement in derived), *after])


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    try:
        sys.stdout.buffer.write(upgrade_script(*map(pathlib.Path, sys.argv[1:])).encode())
    except ScriptError as error:
        sys.exit(f"Cannot upgrade from {sys.argv[1]}; see versions/README.md.\n{error}")
