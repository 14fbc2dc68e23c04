"""The manual shows what the code does: pg_regress runs its examples, and the rest is current."""
import os
import re
import subprocess
import sys

import pytest

from support.places import ROOT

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


def test_the_cookbook_shows_the_results_that_pg_regress_expects():
    blocks = re.findall(r"```(\w*)\n(.*?)```", (ROOT / "docs/cookbook.md").read_text(), re.DOTALL)
    results = [" ".join(block.split()) for language, block in blocks if not language]
    expected = " ".join((ROOT / "expected/cookbook.out").read_text().split())
    assert len(results) > 3
    assert [result for result in results if result not in expected] == []


def test_the_reference_is_current(db):
    page = subprocess.check_output([sys.executable, ROOT / "scripts/reference.py"], text=True,
                                   env={**os.environ, "PGDATABASE": db.name})
    assert page == (ROOT / "docs/reference.md").read_text(), "see docs/architecture.md"


def test_the_fare_map_is_current(db):
    db.run("SELECT cfare.load_sample(); SET search_path = ''")
    picture = db.value((ROOT / "docs/fare-map.sql").read_text())
    assert picture.strip() == (ROOT / "docs/fare-map.svg").read_text().strip()
