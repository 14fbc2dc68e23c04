"""A server in single-user mode, inside which libFuzzer runs."""
import os
import pathlib
import pwd
import shutil
import subprocess

from fuzz.harness import runtime
from support.places import ROOT


class Server:
    """A new cluster with the extension, in the scratch folder."""

    def __init__(self, name, seconds):
        self.seconds = seconds
        self.limit = f"-max_total_time={seconds}" if seconds else "-runs=0"
        self.work = pathlib.Path(os.environ["CFARE_SCRATCH"], name)
        self.data = self.work / "data"
        self.account = pwd.getpwnam(os.environ["CFARE_SERVER_USER"])
        self.work.mkdir()
        os.chown(self.work, self.account.pw_uid, self.account.pw_gid)
        self.start("initdb", self.data, "--encoding=UTF8", "--no-locale", "--no-sync",
                   "--auth=trust", check=True)
        self.run(["CREATE EXTENSION cfare CASCADE"], check=True)

    def start(self, program, *arguments, **options):
        return subprocess.run([f"{os.environ['CFARE_BINDIR']}/{program}", *arguments],
                              user=self.account.pw_uid, group=self.account.pw_gid, cwd=self.work,
                              text=True, stdout=subprocess.DEVNULL, **options).returncode

    def run(self, statements, **options):
        return self.start(
            "postgres", "--single", "-D", self.data, "-F", "--search_path=public,cfare",
            "--jit=off", "--log_checkpoints=off",
            "--log_min_messages=error", "--client_min_messages=error", "postgres",
            input="".join(" ".join(sql.split()) + "\n" for sql in statements), **options)

    def add_folder(self, name, files=()):
        """One that the server may write, with files as pairs of a name and bytes."""
        folder = self.data / name
        folder.mkdir()
        os.chown(folder, self.account.pw_uid, self.account.pw_gid)
        for file, content in files:
            (folder / str(file)).write_bytes(content)

    def fuzz(self, statements, **environment):
        """Runs under AddressSanitizer, and copies each input that fails to the current folder."""
        shim = self.work / "no_gettext.so"
        subprocess.run(["clang", "-fPIC", "-shared", "-o", shim, ROOT / "test/fuzz/no_gettext.c"],
                       check=True)
        # libFuzzer ends the process, so the last statement runs only if it never started.
        statements = [*statements, "SET exit_on_error = on", "SELECT 'the fuzzer did not run'::int"]
        status = self.run(statements, timeout=self.seconds + 120, env={
            **os.environ, "LD_PRELOAD": f"{runtime('asan')} {shim}", **environment})
        for finding in self.data.glob("*-" + "?" * 40):
            shutil.copy(finding, ".")
        return status
