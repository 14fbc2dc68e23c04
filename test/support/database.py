"""A thin connection for the benchmarks and the tests."""
from __future__ import annotations

from typing import Any, Iterable, Sequence

import psycopg2
import psycopg2.extras


class Database:
    """An autocommit connection; libpq's variables say where the server is."""

    def __init__(self, name: str | None = None, **options: Any) -> None:
        self.connection = psycopg2.connect("", dbname=name, **options)
        self.connection.autocommit = True
        self.name: str = self.connection.info.dbname

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def run(self, sql: str, *args: Any) -> list[tuple[Any, ...]]:
        """Run a statement and return its rows, if it has any."""
        with self.connection.cursor() as cursor:
            cursor.execute(sql, args or None)
            return list(cursor.fetchall()) if cursor.description else []

    def value(self, sql: str, *args: Any) -> Any:
        """The first column of the first row."""
        return self.run(sql, *args)[0][0]

    def insert(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        """Insert rows; `table` may carry a list of columns."""
        with self.connection.cursor() as cursor:
            psycopg2.extras.execute_values(
                cursor, f"INSERT INTO {table} VALUES %s", list(rows), page_size=5000)
