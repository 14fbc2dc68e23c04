"""Earlier releases, built from the history and installed beside the current one."""
import functools
import os
import subprocess
import tempfile

import pytest

from support.places import ROOT

COMMITS = dict(line.split() for line in (ROOT / "versions/commits").read_text().splitlines())


def run_script(name, *arguments):
    return subprocess.check_output([ROOT / "scripts" / name, *arguments], text=True).strip()


@functools.cache
def release_bindir(version):
    """The programs of a server that has that release's own library and scripts."""
    commit = COMMITS[version]
    found = subprocess.run(["git", "-C", ROOT, "cat-file", "-e", commit], capture_output=True)
    if found.returncode != 0:
        pytest.skip(f"the history of this checkout lacks release {version}, commit {commit}")
    folder = tempfile.mkdtemp(dir=os.environ["CFARE_SCRATCH"])
    os.chmod(folder, 0o755)
    return run_script("install-copy", run_script("build-release", commit, "-O0"), folder)
