"""Where the checkout, the outside data and the throw-away installation are."""
import os
import pathlib
import subprocess

ROOT = pathlib.Path(__file__).resolve().parents[2]
HAVE_DATA = bool(os.environ.get("CFARE_DATA"))


def data_path(*parts: str) -> pathlib.Path:
    """In the folder of third-party data that docs/test-data.md describes."""
    return pathlib.Path(os.environ["CFARE_DATA"], *parts)


def pg_config(option: str) -> str:
    return subprocess.check_output([os.environ["PG_CONFIG"], option], text=True).strip()


def installed(option: str) -> pathlib.Path:
    """A folder of pg_config in the copy that scripts/with-server made."""
    prefix = os.environ["CFARE_BINDIR"].removesuffix(pg_config("--bindir"))
    return pathlib.Path(prefix + pg_config(option))
