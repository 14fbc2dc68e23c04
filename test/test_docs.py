"""Each SQL example of the manual is one that pg_regress runs."""
import pathlib
import re

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# What needs the reader's own files or servers says so in a comment above its block.
EXAMPLE = re.compile(r"(<!-- not run: [^\n]*-->\n)?```sql\n(.*?)```", re.DOTALL)


def bare(sql):
    return re.sub(r"--[^\n]*|\s+", "", sql)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_are_run(page):
    run = "".join(bare(path.read_text()) for path in (ROOT / "sql").glob("*.sql"))
    assert [statement.strip()
            for excuse, block in EXAMPLE.findall(page.read_text()) if not excuse
            for statement in re.split(r";[ ]*(?:--[^\n]*)?\n", block)
            if bare(statement) not in run] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
