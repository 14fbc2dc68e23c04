"""The sample, and `make demo` and `make psql` as a newcomer runs them."""
import os
import re
import shutil
import subprocess
from decimal import Decimal

import pytest

from support.database import Database
from support.places import ROOT

SAMPLE = ROOT / "examples" / "sample"
MONDAY = "2026-06-15 08:00+02"


def offers(db, origin, destination, depart=MONDAY, model="sample"):
    return db.run("""SELECT to_char(arrival AT TIME ZONE 'Europe/Berlin', 'HH24:MI'), trips, price
                     FROM cfare.journeys('sample', %s, %s, %s, %s)""",
                  origin, destination, depart, model)


@pytest.fixture
def run_script(db):
    def run(script, stdin="", **variables):
        db.run("SELECT cfare.drop_feed(feed) FROM cfare.feeds")
        unset = dict.fromkeys(("FEED", "FROM", "TO", "AT"), "")
        return subprocess.run(
            ROOT / "scripts" / script, input=stdin, text=True, capture_output=True,
            env={**os.environ, "PGDATABASE": db.name, **unset, **variables})
    return run


def test_the_sample_is_what_its_files_import_to(db, scratch):
    db.run("SELECT cfare.load_sample(replace => true)")
    shutil.copytree(SAMPLE, scratch / "feed", ignore=shutil.ignore_patterns("*.md", "*.sql"))
    report = db.run("SELECT * FROM cfare.import_gtfs('files', %s)", str(scratch / "feed"))
    assert not any(warnings for _, _, warnings in report)
    for table in ("footpaths", *(file.stem for file in SAMPLE.glob("*.txt"))):
        loaded, imported = (db.run(f"""SELECT to_jsonb(t) - 'feed' FROM cfare.{table} t
                                       WHERE feed = %s ORDER BY 1""", feed)
                            for feed in ("sample", "files"))
        assert loaded and loaded == imported, table


def test_loading_again_keeps_edits_unless_replacing(db):
    price = "SELECT price FROM cfare.tickets WHERE model = 'sample' AND ticket = 'town'"
    db.run("SELECT cfare.load_sample()")
    db.run("UPDATE cfare.tickets SET price = 1 WHERE model = 'sample' AND ticket = 'town'")
    db.run("SELECT cfare.load_sample()")
    assert db.value(price) == 1
    db.run("SELECT cfare.load_sample(replace => true)")
    assert db.value(price) == Decimal("1.20")


def test_a_role_without_file_rights_can_load_it(db):
    role = f"writer_{db.name}"
    db.run(f"""CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA cfare TO {role};
               GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA cfare TO {role}""")
    with Database(db.name, user=role, options="-c search_path=") as writer:
        writer.run("SELECT cfare.load_sample(replace => true)")
        assert offers(writer, "market", "cathedral")
    db.run(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("origin, destination, expected", [
    ("corvale_mill", "corvale", ["1.20"]),  # within a town
    ("zoo", "aldmoor", ["1.80"]),  # three stops in a city
    ("zoo", "museum", ["2.60"]),  # four
    ("aldmoor", "millbrook", ["1.80"]),  # an overlap stop counts as the city
    ("millbrook", "corvale", ["2.10"]),  # and here as the other zone
    ("aldmoor", "brenwick", ["7.50", "4.60"]),  # five zones by train, three by bus
])
def test_prices(db, origin, destination, expected):
    db.run("SELECT cfare.load_sample()")
    for depart in (MONDAY, "2036-12-15 08:00+01"):
        assert [str(price) for *_, price in offers(db, origin, destination, depart)] == expected


def test_demo_shows_that_the_cheapest_is_not_the_fastest(run_script):
    done = run_script("demo")
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"   fastest$", done.stdout, re.M)) >= 3
    assert len(re.findall(r"   cheapest$", done.stdout, re.M)) >= 3


@pytest.mark.parametrize("packed", (False, True))
def test_demo_on_a_private_feed(run_script, tmp_path, packed):
    folder = shutil.copytree(SAMPLE, tmp_path / f"it's mine {packed}")
    feed = shutil.make_archive(folder, "zip", folder) if packed else folder
    os.chmod(feed, 0o700)
    done = run_script("demo", FEED=str(feed), FROM="aldmoor central", TO="Glenm",
                      AT="2026-06-15 08:00")
    assert "arrive 08:43   1 trip    7.40 EUR" in done.stdout, done.stderr


@pytest.mark.parametrize("variables, message", [
    ({"FEED": "missing.zip"}, '"missing.zip" is not'),
    ({"FROM": "Dunmere "}, "Dunmere Abbey; Dunmere Lake"),
    ({"TO": "Aldmoor Musem"}, "Aldmoor Museum"),
    ({"AT": "soon"}, 'AT="soon" is not a time'),
    ({"AT": "2019-01-01"}, "2036-12-31"),
])
def test_demo_explains_what_is_wrong(run_script, variables, message):
    done = run_script("demo", **variables)
    assert done.returncode != 0 and message in done.stderr


def test_the_query_that_the_prompt_suggests_works(run_script):
    suggestion = re.search(r"SELECT.*?;", run_script("psql").stdout, re.S)[0]
    assert "7.50" in run_script("psql", stdin=suggestion).stdout
