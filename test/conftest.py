"""Fixtures for the tests that pytest runs against the throw-away server."""
import os
import pathlib
import tempfile
import uuid

import pytest

from database import Database

SHARED = pathlib.Path(__file__).resolve().parents[2] / "shared" / "data"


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
def shared():
    """Third-party feeds and known answers; tests that need them are skipped without."""
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED
