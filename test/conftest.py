"""Fixtures for the tests that pytest runs against the throw-away server."""
import os
import pathlib
import tempfile
import uuid

import pytest

from support.database import Database
from support.places import HAVE_DATA, data_path, installed


@pytest.fixture(scope="session")
def template():
    """A database with the extension that nobody stays connected to, so it can be copied."""
    server = Database("postgres")
    name = "template_" + uuid.uuid4().hex
    server.run(f"CREATE DATABASE {name}")
    with Database(name) as fresh:
        fresh.run("CREATE EXTENSION cfare CASCADE")
    yield name
    server.run(f"DROP DATABASE {name}")


@pytest.fixture(scope="module")
def db(template):
    """A database of the test module's own."""
    server = Database("postgres")
    name = "test_" + uuid.uuid4().hex
    server.run(f"CREATE DATABASE {name} TEMPLATE {template}")
    with Database(name) as database:
        yield database
    server.run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def scratch():
    """A folder that the server can read."""
    with tempfile.TemporaryDirectory(dir=os.environ["CFARE_SCRATCH"]) as folder:
        os.chmod(folder, 0o755)
        yield pathlib.Path(folder)


@pytest.fixture(scope="session")
def outside():
    """Third-party feeds and known answers; tests that need them are skipped without."""
    if not HAVE_DATA:
        pytest.skip("CFARE_DATA is not set")
    return data_path()


@pytest.fixture(scope="module")
def sample(db):
    """The sample, with nothing on the search_path, PostGIS included."""
    db.run("SELECT cfare.load_sample(); ANALYZE; SET search_path = ''")
    return db


@pytest.fixture
def scripts():
    """The folder of SQL scripts in the throw-away installation."""
    return installed("--sharedir") / "extension"
