"""The statements that turn a released install into the current one."""
from __future__ import annotations

import collections
from typing import Collection

from .definitions import ROUTINES, Definition, Table, read_script, without_default
from .statements import Phrase, ScriptError, Words

REGISTER = "call cfare . _register_table"
ADDITIONS = ("create", "alter", "call", "grant", "revoke", "do", "insert", "select")


def registered_table(definition: Definition) -> str | None:
    statement = definition.statement
    return statement.words[5].strip("'") if statement.starts_with(REGISTER) else None


def mentions(definition: Definition, names: Collection[str]) -> bool:
    """Outside quotes, where the server binds a name when the statement runs."""
    return any(word in names for word in definition.statement.words)


def describes_routine(definition: Definition, names: Collection[str]) -> bool:
    """A comment or a right, which is lost with the routine."""
    return (definition.statement.words[0] in ("comment", "grant", "revoke")
            and mentions(definition, names))


def routine_reference(routine: Definition, name: str) -> str:
    arguments = [without_default(argument).text for argument in routine.statement.split_list()[1]]
    return f"{routine.kind.upper()} {name}({', '.join(arguments)})"


def replacing(definition: Definition) -> str:
    return "CREATE OR REPLACE " + definition.statement[1:].text


def lacks_default(column: Words) -> bool:
    return ("not", "null") in zip(column, column[1:]) and not {"default", "generated"} & {*column}


class Difference:
    """Hand-written steps see to the subjects in `handled`, so nothing is derived for those."""

    def __init__(self, released: str, current: str, handled: Collection[str]) -> None:
        self.old, self.new = read_script(released), read_script(current)
        self.handled, self.needless = handled, set(handled)
        self.statements: list[str] = []
        self.last_statements: list[str] = []
        self.problems: list[str] = []
        self.retired: set[str] = set()  # names of the private routines that go
        self.reshaped: set[str] = set()  # names of the tables and views that may gain columns

    def derive(self) -> list[str]:
        kept = set(self.new)
        gone = [definition for definition in self.old if definition not in kept]
        self.retired = {d.bare_name for d in gone if d.kind in ROUTINES and d.is_private
                        and d.subject not in self.handled}
        for number, definition in enumerate(gone):
            if not self.is_handled(definition.subject):
                self.remove(definition, number)
        earlier = collections.defaultdict(list)
        for definition in self.old:
            earlier[definition].append(definition)
        for definition in self.new:
            old = earlier[definition].pop(0) if earlier[definition] else None
            if self.is_handled(definition.subject):
                continue
            if old:
                self.change(old, definition)
            else:
                self.add(definition)
        self.problems += [f"a step handles {subject}, but the scripts have no such thing"
                          for subject in sorted(self.needless)]
        if self.problems:
            raise ScriptError("\n".join(self.problems))
        return self.statements + self.last_statements[::-1]

    def is_handled(self, subject: str) -> bool:
        self.needless.discard(subject)
        return subject in self.handled

    def refuse(self, subject: str, problem: str) -> None:
        if not self.is_handled(subject):
            self.problems.append(f"{subject}: {problem}. Undo that, or write a step with the line"
                                 f"\n    -- handles: {subject}")

    def remove(self, old: Definition, number: int) -> None:
        table = registered_table(old)
        if old.kind in ROUTINES and old.is_private:
            # Its callers hold it until they are replaced, and its successor may need its name.
            spare = f"_retired_{number}"
            self.statements.append(f"ALTER {routine_reference(old, old.name)} RENAME TO {spare}")
            self.last_statements.append(f"DROP {routine_reference(old, 'cfare.' + spare)}")
        elif old.kind in ROUTINES:
            self.problems.append(f"{old.subject} is released, so its arguments, defaults and "
                                 "result must stay as they were")
        elif describes_routine(old, self.retired):
            pass
        elif old.kind == "comment":
            target = old.statement[:old.statement.find("is")]
            self.statements.append(f"{target.text} IS NULL")
        elif old.kind == "index":
            self.statements.append(f"DROP INDEX cfare.{old.name}")
        elif table and old.statement.words[7] == "null" and self.is_registered(table):
            pass  # registering it again with a scope adds the triggers
        else:
            self.refuse(old.subject, "the release has it, and it is gone or changed")

    def is_registered(self, table: str) -> bool:
        return table in map(registered_table, self.new)

    def add(self, new: Definition) -> None:
        if new.kind == "statement" and new.statement.words[0] not in ADDITIONS:
            self.refuse(new.subject, "an install script should only add things")
        if new.kind == "table" and not new.is_private and not self.is_registered(new.name):
            self.problems.append(f"{new.subject} would be missing from dumps; add "
                                 f"CALL cfare._register_table('{new.name}', ...)")
        self.statements.append(new.statement.text)

    def change(self, old: Definition, new: Definition) -> None:
        changed = old.statement != new.statement
        if new.kind in (*ROUTINES, "view"):
            # A bound body has expanded its stars and chosen its routines, and must do so anew.
            if changed or mentions(new, self.retired | self.reshaped):
                self.statements.append(replacing(new))
                if new.kind == "view":
                    self.reshaped.add(new.bare_name)
        elif describes_routine(new, self.retired) or (changed and new.kind == "comment"):
            self.statements.append(new.statement.text)
        elif mentions(new, self.retired):
            self.refuse(new.subject, "it uses a private routine whose signature changed")
        elif changed and new.kind == "index":
            self.statements += [f"DROP INDEX cfare.{new.name}", new.statement.text]
        elif changed:
            self.change_table(new, Table.read(old.statement), Table.read(new.statement))

    def change_table(self, table: Definition, old: Table, new: Table) -> None:
        if old.options != new.options:
            self.refuse(table.subject, "its options changed")
        if list(new.columns)[:len(old.columns)] != list(old.columns):
            self.problems.append(f"{table.subject} must keep its released columns in their order; "
                                 "new ones go at the end")
            return
        actions = []
        for name, constraint in old.constraints.items():
            if new.constraints.get(name) == constraint:
                continue
            if constraint.starts_with("constraint"):
                actions.append(f"DROP CONSTRAINT {name}")
            else:
                self.refuse(table.subject, f"{constraint.text} has no name to drop it by")
        for name, column in new.columns.items():
            actions += self.column_actions(table, old.columns.get(name), column)
        actions += [f"ADD {constraint.text}" for name, constraint in new.constraints.items()
                    if old.constraints.get(name) != constraint]
        if actions:
            self.statements.append(f"ALTER TABLE {table.name}\n    " + ",\n    ".join(actions))

    def column_actions(self, table: Definition, old: Phrase | None, new: Phrase) -> list[str]:
        subject = f"column {table.name}.{new.words[0]}"
        if old is None:
            self.reshaped.add(table.bare_name)
        if old == new or self.is_handled(subject):
            return []
        if old:
            self.refuse(subject, "its definition changed")
        elif lacks_default(new.words):
            self.problems.append(f"{subject} needs a default, or dumps of the release won't load")
        return [f"ADD COLUMN {new.text}"]
