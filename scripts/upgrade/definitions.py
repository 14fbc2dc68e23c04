"""What a statement of the install script defines, and the parts of a table."""
from __future__ import annotations

import dataclasses

from .statements import Phrase, ScriptError, Words, split_statements

ROUTINES = ("function", "procedure")
NAMED = (*ROUTINES, "table", "view", "index", "type", "domain", "aggregate", "sequence")
TABLE_CONSTRAINTS = ("constraint", "primary", "unique", "check", "foreign", "exclude")
# Each starts a clause of CREATE FUNCTION that may follow the result.
ROUTINE_OPTIONS = ("language", "immutable", "stable", "volatile", "strict", "called", "parallel",
                   "security", "set", "as", "begin", "return", "window", "cost", "rows", "support")


@dataclasses.dataclass(frozen=True)
class Definition:
    """Two are equal if one can be changed into the other: a routine keeps its signature."""
    kind: str  # one of NAMED, "comment", or "statement" for all else
    name: str
    signature: Words
    statement: Phrase = dataclasses.field(compare=False)

    @property
    def subject(self) -> str:
        """How messages and hand-written steps call it."""
        if self.kind == "statement":
            return " ".join(self.statement.text.split())[:70].rstrip()
        return f"{self.kind} {self.name}"

    @property
    def bare_name(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def is_private(self) -> bool:
        return self.bare_name.startswith("_")


def without_default(argument: Phrase) -> Phrase:
    return argument[:argument.find("default", "=")]


def define(statement: Phrase) -> Definition:
    if statement.starts_with("comment on"):
        target = statement[2:statement.find("is")]
        return Definition("comment", " ".join(target.words), (), statement)
    if statement.starts_with("create or replace"):
        raise ScriptError(f"define each object once, by plain CREATE: {statement[:7].text}")
    rest = statement[2:] if statement.starts_with("create unique") else statement[1:]
    if (not statement.starts_with("create") or rest.words[0] not in NAMED
            or rest.starts_with("index on")):
        return Definition("statement", "", statement.words, statement)
    kind = rest.words[0]
    name = "".join(rest.words[1:4] if rest.words[2:3] == (".",) else rest.words[1:2])
    if kind in ROUTINES:
        return Definition(kind, name, rest.words[:rest.find(*ROUTINE_OPTIONS)], statement)
    changeable = kind in ("table", "view", "index")
    return Definition(kind, name, () if changeable else statement.words, statement)


def read_script(script: str) -> list[Definition]:
    return [define(statement) for statement in split_statements(script)]


@dataclasses.dataclass
class Table:
    columns: dict[str, Phrase]  # in order, without their named checks
    constraints: dict[str, Phrase]  # by name, or by their words if they have none
    options: Phrase

    @classmethod
    def read(cls, statement: Phrase) -> Table:
        _, items, options = statement.split_list()
        table = cls({}, {}, options)
        for item in items:
            if item.starts_with("constraint"):
                table.constraints[item.words[1]] = item
            elif item.words[0] in TABLE_CONSTRAINTS:
                table.constraints[" ".join(item.words)] = item
            else:
                table.columns[item.words[0]] = table.take_last_check(item)
        return table

    def take_last_check(self, column: Phrase) -> Phrase:
        """A named check that ends a column counts as the table's, so it can change alone."""
        start = column.find("constraint")
        check = column[start:]
        if check.words[2:3] != ("check",) or check.split_list()[2].words:
            return column
        self.constraints[check.words[1]] = check
        return column[:start]
