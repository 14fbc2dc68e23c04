"""What a real earlier release stored reads the same, on each way to the current one."""
import os
import subprocess
import types

import pytest

from support.catalogue import VERSION
from support.places import ROOT
from support.probes import SET_UP, answers
from support.releases import COMMITS, release_bindir
from support.servers import Server
from support.small_feed import FILES, zipped
from support.stored import PSQL, READS, read_all


def installed_version(db):
    return db.value("SELECT extversion FROM pg_extension WHERE extname = 'cfare'")


@pytest.fixture(scope="module", params=COMMITS)
def stored(request):
    """A cluster that the release filled, now run with the current library."""
    with Server.primary(bindir=release_bindir(request.param)) as server:
        db = server.connect()
        assert installed_version(db) == request.param
        db.run(SET_UP + "; CREATE ROLE reader; SELECT cfare.grant_access('reader')")
        subprocess.run([*PSQL, "-v", f"archive='\\x{zipped(FILES).hex()}'::bytea", "-f",
                        ROOT / "test/release/stored_data.psql", server.conninfo()], check=True)
        assert db.value("SELECT count(*) FROM cfare._images") == 3
        reads = db.run(READS)
        expected = read_all(db, reads)
        assert all(rows for name, rows in expected.items() if not name.startswith("cfare."))
        dump = subprocess.check_output(["pg_dump", server.conninfo()])
        server.stop()
        server.bindir = os.environ["CFARE_BINDIR"]
        server.start()
        yield types.SimpleNamespace(server=server, reads=reads, expected=expected, dump=dump,
                                    version=request.param)


def new_database(stored, name, template):
    stored.server.connect("postgres").run(f"CREATE DATABASE {name} TEMPLATE {template}")
    return stored.server.connect(name)


def check(stored, name):
    """In new connections, which load the stored images."""
    assert read_all(stored.server.connect(name), stored.reads) == stored.expected
    as_reader = answers(stored.server.connect(name, options="-c role=reader"))
    assert as_reader == {probe: stored.expected[probe] for probe in as_reader}


def test_with_the_new_library_before_the_update(stored):
    db = new_database(stored, "waiting", "cfare")
    assert installed_version(db) == stored.version
    check(stored, db.name)


def test_after_the_update(stored):
    db = new_database(stored, "updated", "cfare")
    db.run("ALTER EXTENSION cfare UPDATE")
    assert installed_version(db) == VERSION
    check(stored, db.name)
    db.run("SELECT cfare.compile_feed(feed) FROM cfare.feeds")
    check(stored, db.name)


def test_from_the_dump_in_a_fresh_install(stored):
    db = new_database(stored, "restored", "template0")
    subprocess.run([*PSQL, stored.server.conninfo(db.name)], input=stored.dump, check=True)
    assert installed_version(db) == VERSION
    check(stored, db.name)


def test_from_the_dump_into_its_own_version_and_updated(stored):
    """The way for a dump with values of our tables' row types."""
    db = new_database(stored, "stepwise", "template0")
    db.run("CREATE EXTENSION cfare VERSION %s CASCADE", stored.version)
    subprocess.run([*PSQL, stored.server.conninfo(db.name)], check=True,
                   input=stored.dump.replace(b"CREATE SCHEMA cfare;", b""))
    db.run("ALTER EXTENSION cfare UPDATE")
    check(stored, db.name)


def test_the_comparison_sees_a_changed_price(stored):
    db = new_database(stored, "edited", "cfare")
    db.run("UPDATE cfare.tickets SET price = price + 1 WHERE model = 'sample'")
    found = read_all(db, stored.reads)
    assert {name for name in found if found[name] != stored.expected[name]} >= {
        "cfare.tickets", "mine.cheapest", "mine.repriced", "mine.onward", "model"}
