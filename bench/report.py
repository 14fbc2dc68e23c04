"""Markdown tables for the benchmarks."""
from __future__ import annotations

import math
from typing import Iterable, Sequence


def cell(value: object) -> str:
    """Floats get three significant digits."""
    if isinstance(value, float):
        digits = 2 - math.floor(math.log10(abs(value))) if value else 0
        return f"{value:,.{max(digits, 0)}f}"
    return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n### {title}\n")
    for line in lines:
        print("| " + " | ".join(map(str.ljust, line, widths)) + " |", flush=True)


class Targets:
    """Figures that have an upper limit, collected for one table at the end."""

    def __init__(self) -> None:
        self.rows: list[tuple[str, float, str, str]] = []

    def add(self, what: str, measured: float, limit: float) -> None:
        self.rows.append((what, measured, f"{limit:g}", "yes" if measured <= limit else "NO"))

    def print(self) -> None:
        if self.rows:
            print_table("Targets", ("what", "measured", "at most", "met"), self.rows)
