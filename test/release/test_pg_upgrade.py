"""pg_upgrade carries a fresh and an updated installation into a new cluster."""
import os
import subprocess

import pytest

from support.catalogue import CATALOGUE, VERSION, released
from support.places import ROOT
from support.probes import PROBES, SET_UP, answers
from support.servers import USER, Server
from support.small_feed import FILES, zipped
from support.stored import PSQL, READS, read_all

VERSIONS = sorted({*released(ROOT / "versions"), VERSION})


def follows_writes(db):
    answers(db)
    return not any("cannot follow" in notice for notice in db.connection.notices)


def fill(server, version):
    name = "from_" + version.replace(".", "_")
    server.connect("postgres").run(f"CREATE DATABASE {name}")
    db = server.connect(name)
    db.run(f"CREATE EXTENSION cfare VERSION '{version}' CASCADE")
    db.run(SET_UP)
    subprocess.run([*PSQL, "-v", f"archive='\\x{zipped(FILES).hex()}'::bytea", "-f",
                    ROOT / "test/release/stored_data.psql", server.conninfo(name)], check=True)
    assert follows_writes(db)
    db.run("ALTER EXTENSION cfare UPDATE")
    db.run("""SELECT cfare.import_streets('imported',
                  'SELECT ''LINESTRING(10.2 51.1,10.21 51.1)'' AS geom')""")
    return name


def state(db):
    return read_all(db, db.run(READS)) | {"members": {name for name, _ in db.run(CATALOGUE)}}


@pytest.fixture(scope="module")
def upgraded():
    """For each version, a database of the new cluster, and what it held in the old one."""
    with Server("secret-" + os.urandom(16).hex()) as old, Server(old.password) as new:
        old.initialise()
        new.initialise()
        old.start()
        names = {version: fill(old, version) for version in VERSIONS}
        before = {version: state(old.connect(name)) for version, name in names.items()}
        old.stop()
        try:
            new.run("pg_upgrade", "--old-bindir", old.bindir, "--new-bindir", new.bindir,
                    "--old-datadir", old.data, "--new-datadir", new.data, "--username", USER,
                    "--socketdir", new.home, "--link", "--no-sync", cwd=new.home,
                    env={name: value for name, value in os.environ.items()
                         if not name.startswith("PG")} | {"PGPASSWORD": old.password})
        except RuntimeError as error:
            logs = new.data.glob("pg_upgrade_output.d/*/log/pg_upgrade_dump_*.log")
            pytest.fail("\n".join([str(error), *(log.read_text()[-6000:] for log in logs
                                                 if "ERROR" in log.read_text())]))
        new.start()
        yield {version: (new.connect(name), before[version]) for version, name in names.items()}


@pytest.mark.parametrize("version", VERSIONS)
def test_everything_reads_the_same(upgraded, version):
    db, before = upgraded[version]
    assert state(db) == before


@pytest.mark.parametrize("version", VERSIONS)
def test_the_cache_still_follows_edits(upgraded, version):
    db, _ = upgraded[version]
    db.run("SELECT cfare.compile_feed(feed) FROM cfare.feeds")
    before = answers(db)
    for name, probe in PROBES.items():
        db.run(f"BEGIN; {probe.edit()}")
        assert db.value(probe.query) != before[name]
        db.run("ROLLBACK")
    assert follows_writes(db)
