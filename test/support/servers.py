"""Further throw-away servers, for tests of standbys, replication and crashes.

They run from the installation that scripts/with-server made, as its account, and listen on
loopback with a password of their own.
"""
import contextlib
import os
import pathlib
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time

import psycopg2

from support.database import Database

HOST = "127.0.0.1"
USER = "postgres"
DATABASE = "cfare"
SETTINGS = {"fsync": "off", "timezone": "UTC", "shared_buffers": "32MB",
            "listen_addresses": HOST, "unix_socket_directories": "", "wal_keep_size": "256MB"}


def wait_until(condition, what, seconds=60):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def run_as_server(program, *arguments, **options):
    account = pwd.getpwnam(os.environ["CFARE_SERVER_USER"])
    if os.geteuid() == 0:
        options.update(user=account.pw_uid, group=account.pw_gid, extra_groups=[])
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True,
                          **{"cwd": "/", **options})
    if done.returncode != 0:
        raise RuntimeError(f"{program} failed: {done.stdout}{done.stderr}")


class Server:
    """One data folder and port. Leaving a `with` block stops the server and removes its files."""

    def __init__(self, password, bindir=None):
        self.bindir = bindir or os.environ["CFARE_BINDIR"]
        self.home = pathlib.Path(tempfile.mkdtemp(dir=os.environ["CFARE_SCRATCH"]))
        shutil.chown(self.home, os.environ["CFARE_SERVER_USER"])
        self.data, self.log = self.home / "data", self.home / "log"
        self.host, self.port, self.password = HOST, free_port(), password
        self.connections = []

    def initialise(self, **settings):
        password_file = self.home / "password"
        password_file.write_text(self.password)
        password_file.chmod(0o644)
        self.run("initdb", "-D", self.data, "-U", USER, "-A", "scram-sha-256",
                 "--pwfile", password_file, "-E", "UTF8", "--no-locale", "--no-sync")
        self.configure(**{**SETTINGS, **settings})

    @classmethod
    def primary(cls, bindir=None, **settings):
        """A running server whose database `cfare` has the extension."""
        with contextlib.ExitStack() as on_failure:
            server = on_failure.enter_context(cls(secrets.token_hex(16), bindir))
            server.initialise(**settings)
            server.start()
            server.connect("postgres").run(f"CREATE DATABASE {DATABASE}")
            server.connect().run("CREATE EXTENSION cfare CASCADE")
            on_failure.pop_all()
        return server

    def standby(self, **settings):
        """A running hot standby that streams from this server."""
        with contextlib.ExitStack() as on_failure:
            standby = on_failure.enter_context(Server(self.password, self.bindir))
            self.run("pg_basebackup", "-D", standby.data, "-d", self.conninfo(),
                     "--write-recovery-conf", "--checkpoint=fast", "--no-sync",
                     "--no-manifest")
            standby.configure(**settings)
            standby.start()
            on_failure.pop_all()
        return standby

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop("immediate")
        log = self.log.read_text(errors="replace") if self.log.exists() else ""
        shutil.rmtree(self.home)
        assert "TRAP: " not in log, "an Assert failed:\n" + log

    def run(self, program, *arguments, **options):
        run_as_server(pathlib.Path(self.bindir, program), *arguments, **options)

    def configure(self, **settings):
        """Takes effect at the next start."""
        with open(self.data / "postgresql.conf", "a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def start(self, **options):
        try:
            self.run("pg_ctl", "-D", self.data, "-l", self.log, "-o", f"-p {self.port}",
                     "-w", "start", **options)
        except RuntimeError as error:
            raise RuntimeError(f"{error}\n{self.log.read_text()}") from None

    def stop(self, mode="fast"):
        """With mode 'immediate', the next start goes through crash recovery."""
        if (self.data / "postmaster.pid").exists():
            self.run("pg_ctl", "-D", self.data, "-m", mode, "-w", "stop")
        while self.connections:
            self.connections.pop().connection.close()

    def crash(self, backend_pid):
        """Kill one of this server's backends outright, and wait until the server has recovered."""
        witness = self.connect()
        if not witness.run("SELECT 1 FROM pg_stat_activity WHERE pid = %s", backend_pid):
            raise ValueError(f"{backend_pid} is no backend of this server")
        os.kill(backend_pid, signal.SIGKILL)
        wait_until(lambda: not answers(lambda: witness), "the server to notice the crash")
        wait_until(lambda: answers(self.connect), "crash recovery")

    def conninfo(self, database=DATABASE):
        return (f"host={self.host} port={self.port} user={USER} password={self.password} "
                f"dbname={database}")

    def connect(self, database=DATABASE, **options):
        """A connection that is closed when the server stops."""
        defaults = {"host": self.host, "port": self.port, "user": USER, "password": self.password}
        self.connections.append(Database(database, **{**defaults, **options}))
        return self.connections[-1]

    def catch_up(self, primary):
        """Wait until this standby has replayed all that the primary has committed."""
        with primary.connect() as source, self.connect() as copy:
            position = source.value("SELECT pg_current_wal_flush_lsn()")
            wait_until(lambda: copy.value("SELECT pg_last_wal_replay_lsn() >= %s", position),
                       "the standby to catch up")


def answers(connect):
    try:
        return connect().value("SELECT true")
    except psycopg2.Error:
        return False
