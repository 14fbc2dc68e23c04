"""The manual shows what the code does: pg_regress runs its examples, and the rest is current."""
import functools
import os
import re
import subprocess
import sys

import pytest

from support.places import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples/sample/README.md",
         *sorted((ROOT / "docs").glob("*.md"))]

# What needs the reader's own files or servers says so in a comment above its block.
# A block without a language that follows it is its result.
EXAMPLE = re.compile(r"(<!-- not run: [^\n]*-->\n)?```sql\n(.*?)```(?:\s*```\n(.*?)```)?",
                     re.DOTALL)


@functools.cache
def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


def bare(sql):
    return re.sub(r"--[^\n]*|\s+", "", sql)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_are_run(page):
    run = "".join(bare(path.read_text()) for path in (ROOT / "sql").glob("*.sql"))
    assert [statement.strip()
            for excuse, block, _ in EXAMPLE.findall(page.read_text()) if not excuse
            for statement in re.split(r";[ ]*(?:--[^\n]*)?\n", block)
            if bare(statement) not in run] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    targets = [(page.parent / (file or page.name), anchor) for file, anchor in links]
    assert [(path.name, anchor) for path, anchor in targets
            if not path.exists() or anchor and anchor not in anchors(path)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_results_are_those_that_pg_regress_expects(page):
    expected = " ".join(" ".join(path.read_text().split())
                        for path in (ROOT / "expected").glob("*.out"))
    assert [result for excuse, _, result in EXAMPLE.findall(page.read_text())
            if not excuse and " ".join(result.split()) not in expected] == []


def write_reference(db):
    return subprocess.run([sys.executable, ROOT / "scripts/reference.py"], text=True, check=False,
                          capture_output=True, env={**os.environ, "PGDATABASE": db.name})


def test_the_reference_is_complete_and_current(db):
    written = write_reference(db)
    assert (written.returncode, written.stderr) == (0, "")
    assert written.stdout == (ROOT / "docs/reference.md").read_text(), "see docs/architecture.md"


def test_the_reference_refuses_what_is_not_explained(db):
    db.run("""ALTER TABLE cfare.stops ADD COLUMN shelter boolean;
              ALTER TABLE cfare.tickets RENAME COLUMN per_km TO per_mile;
              CREATE FUNCTION cfare.price(feed text, luggage int) RETURNS int RETURN 0;
              COMMENT ON FUNCTION cfare.price(text, int) IS 'The price of luggage.'""")
    written = write_reference(db)
    db.run("""ALTER TABLE cfare.stops DROP COLUMN shelter;
              ALTER TABLE cfare.tickets RENAME COLUMN per_mile TO per_km;
              DROP FUNCTION cfare.price(text, int)""")
    assert written.returncode == 1
    assert written.stderr.splitlines() == [
        "reference.toml: column shelter of stops has no explanation",
        "reference.toml: argument luggage of price has no explanation",
        "reference.toml: column per_mile of tickets has no explanation",
        "reference.toml: nothing uses tickets.per_km"]


def test_the_manual_lists_every_setting(db):
    db.run("SELECT cfare.cache_contents()")
    settings = {name for name, in db.run("SELECT name FROM pg_settings WHERE name ~ '^cfare[.]'")}
    page = (ROOT / "docs/administration.md").read_text()
    assert set(re.findall(r"^\| `(cfare\.\w+)` \|", page, re.MULTILINE)) == settings


def test_the_fare_map_is_current(db):
    db.run("SELECT cfare.load_sample(); SET search_path = ''")
    picture = db.value((ROOT / "docs/fare-map.sql").read_text())
    assert picture.strip() == (ROOT / "docs/fare-map.svg").read_text().strip()
