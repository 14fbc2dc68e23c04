"""Reads the memory of a backend."""
from __future__ import annotations

import re

from support.database import Database


def private_megabytes(db: Database, peak: bool = False) -> float:
    """The backend's resident memory without shared buffers and program files; Linux only."""
    status = db.value("SELECT pg_read_file('/proc/self/status')")
    kilobytes = {name: int(size) for name, size in re.findall(r"(\w+):\s+(\d+) kB", status)}
    if peak:
        return (kilobytes["VmHWM"] - kilobytes["RssShmem"] - kilobytes["RssFile"]) / 1024
    return kilobytes["RssAnon"] / 1024
