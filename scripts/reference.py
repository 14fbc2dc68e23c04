"""Prints docs/reference.md from the catalogue of the database that libpq's variables name.

    scripts/with-server scripts/python scripts/reference.py > docs/reference.md

The catalogue gives signatures and comments, and reference.toml explains arguments and columns.
"""
import pathlib
import re
import sys
import textwrap
import tomllib
from typing import Any, NamedTuple

import psycopg2

SOURCE = pathlib.Path(__file__).resolve().parents[1] / "src"
EXPLANATIONS = pathlib.Path(__file__).with_suffix(".toml")

# A topic's title, its page, and the files of src/ that declare its objects.
TOPICS = [
    ("Feeds", "feeds.md", ["gtfs/*", "timetable/*timetable"]),
    ("Regions", "regions.md", ["gtfs/*merge"]),
    ("Journeys", "journeys.md", ["journey/*", "timetable/*", "sample/*"]),
    ("GTFS fares", "gtfs-fares.md", ["fare/gtfs/*"]),
    ("Ticket graphs", "ticket-graphs.md", ["fare/*models", "fare/graph/*", "fare/parts/*",
                                           "maps/*hop_zones"]),
    ("Long-distance fares", "long-distance.md",
     ["fare/offers/*", "journey/*fixed_price", "sample/*rail"]),
    ("Warehouse work", "warehouse.md",
     ["reach/*", "records/*", "batch/*", "maps/*", "journey/*pareto"]),
    ("Door to door", "door-to-door.md",
     ["streets/*", "reach/*door_to_door", "maps/*value_map", "sample/*city"]),
    ("Path sets", "path-sets.md", ["paths/*"]),
    ("Tariff design", "tariff-design.md", ["design/*", "maps/*zone_maps", "maps/*_chart"]),
    ("Export", "export.md", ["export/*"]),
    ("Administration", "administration.md", ["cache/*", "release/*"]),
]
SECTIONS = {"routine": "Functions", "operator": "Operators", "type": "Types",
            "table": "Tables and views"}
DECLARATIONS = {"FUNCTION": "routine", "PROCEDURE": "routine", "AGGREGATE": "routine",
                "TYPE": "type", "DOMAIN": "type", "TABLE": "table", "VIEW": "table"}

INTRODUCTION = """# Reference

This page lists every function, type and table, and says what each argument and column means. To
learn a task, start at the page that its topic names.

Everything is in schema `cfare`. Names that start with `_` are private and may change. In a
signature, a value after `=` is the argument's default, and the result follows `→`. Pass optional
arguments by name, as in `model => 'sample'`. An argument that is "a query" takes its SQL as text,
and runs it with your rights and your `search_path`.

A *Pareto set* is the journeys that no other journey matches or beats in every criterion. Its
*points* are their values, such as an arrival, a number of trips and a price. A *hop* is a ride from
one stop to the next.
"""

# An operator is declared beside its function, so that function's name finds its folder.
# The members are the arguments that a routine takes, or the columns, each as a name and a type.
OBJECTS = r"""
    WITH columns AS (
        SELECT attrelid, array_agg(ARRAY[attname::text, format_type(atttypid, atttypmod)]
                                   ORDER BY attnum) AS list
        FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped GROUP BY attrelid)
    SELECT 'routine', proname::text, proname::text, pg_get_function_arguments(oid),
           pg_get_function_result(oid),
           CASE prokind WHEN 'a' THEN 'aggregate' WHEN 'p' THEN 'procedure'
                        WHEN 'w' THEN 'window function' END, obj_description(oid, 'pg_proc'),
           ARRAY(SELECT ARRAY[coalesce(nullif(proargnames[n], ''), '$' || n), type::regtype::text]
                 FROM unnest(coalesce(proallargtypes, proargtypes::oid[]))
                      WITH ORDINALITY AS a (type, n)
                 WHERE coalesce(proargmodes[n], 'i') NOT IN ('o', 't') ORDER BY n)
    FROM pg_proc WHERE pronamespace = 'cfare'::regnamespace AND proname !~ '^_'
    UNION ALL
    SELECT 'operator', proname, concat_ws(' ', oprleft::regtype, oprname, oprright::regtype), '',
           oprresult::regtype::text, NULL, obj_description(o.oid, 'pg_operator'), '{}'
    FROM pg_operator o JOIN pg_proc p ON p.oid = oprcode
    WHERE oprnamespace = 'cfare'::regnamespace
    UNION ALL
    SELECT CASE WHEN relkind IN ('r', 'v') THEN 'table' ELSE 'type' END, typname, typname, '', NULL,
           CASE WHEN relkind = 'v' THEN 'view'
                WHEN typtype = 'd' THEN 'domain over ' || format_type(typbasetype, typtypmod) END,
           coalesce(obj_description(typrelid, 'pg_class'), obj_description(t.oid, 'pg_type')),
           coalesce(list, '{}')
    FROM pg_type t LEFT JOIN pg_class c ON c.oid = typrelid
    LEFT JOIN columns ON attrelid = typrelid
    WHERE typnamespace = 'cfare'::regnamespace AND typname !~ '^_'"""

SHORTER = [(r"timestamp with time zone", "timestamptz"), (r"time without time zone", "time"),
           (r"double precision", "float8"), (r"\binteger\b", "int"), (r" DEFAULT ", " = "),
           (r"::[\w.]+(\[\])?", ""), (r"\b(cfare|public)\.", ""), (r"\bIN ", ""), (r'"', "")]


class Entry(NamedTuple):
    section: str
    declared_as: str
    name: str
    signature: str
    result: str | None
    kind: str | None
    comment: str
    members: list[list[str]]


class Explanations:
    """Looks up reference.toml, and notes what it lacks and what is never asked for."""

    def __init__(self) -> None:
        self.file: dict[str, Any] = tomllib.loads(EXPLANATIONS.read_text(encoding="utf-8"))
        self.missing: list[str] = []
        self.unused = {(owner, name) for part in ("arguments", "columns")
                       for owner, names in self.file[part].items() for name in names}
        self.unused |= {(group["title"], name)
                        for group in self.file["shared"] for name in group["arguments"]}

    def own(self, part: str, owner: str, name: str) -> str | None:
        self.unused.discard((owner, name))
        meaning: str | None = self.file[part].get(owner, {}).get(name)
        return meaning

    def group(self, name: str, beside: list[str]) -> str | None:
        for group in self.file["shared"]:
            if name in group["arguments"] and set(beside) & set(group["beside"]):
                self.unused.discard((group["title"], name))
                return str(group["title"])
        return None

    def faults(self) -> list[str]:
        return ([f"{name} has no explanation" for name in self.missing]
                + [f"nothing uses {owner}.{name}" for owner, name in sorted(self.unused)])


def shortened(sql: str) -> str:
    for pattern, replacement in SHORTER:
        sql = re.sub(pattern, replacement, sql)
    return sql


def topics_of_declarations() -> dict[tuple[str, str], str]:
    """The title for each section and name. A pattern for single files wins over a folder's."""
    patterns = sorted((not pattern.endswith("*"), pattern, title)
                      for title, _, files in TOPICS for pattern in files)
    return {(DECLARATIONS[kind], name): title
            for _, pattern, title in patterns for path in SOURCE.glob(f"{pattern}.sql")
            for kind, name in re.findall(rf"^CREATE ({'|'.join(DECLARATIONS)}) cfare\.(\w+)",
                                         path.read_text(encoding="utf-8"), re.MULTILINE)}


def link(title: str) -> str:
    return f"[{title}](#{title.lower().replace(' ', '-')})"


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows] if rows else []
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def summary(entry: Entry) -> str:
    kind = f" *({shortened(entry.kind)})*" if entry.kind else ""
    return re.sub(r"([*<])", r"\\\1", " ".join(entry.comment.split())) + kind


def wrapped(sql: str, indent: str = "") -> str:
    """Breaks lines only after commas."""
    lines = textwrap.wrap(re.sub(r"(?<!,) ", "\0", sql), 100, initial_indent=indent,
                          subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).replace("\0", " ")


def signature(entry: Entry) -> str:
    arguments, *outputs = shortened(", " + entry.signature).split(", OUT ")
    result = f"({', '.join(outputs)})" if outputs else shortened(entry.result or "")
    return (wrapped(f"{entry.name}({arguments[2:]})")
            + ("\n" + wrapped(f"→ {result}", "  ") if result else ""))


def routine(overloads: list[Entry], explanations: Explanations) -> list[str]:
    names = list(dict.fromkeys(name for entry in overloads for name, _ in entry.members))
    own: list[list[str]] = []
    shared: dict[str, list[str]] = {}
    for name in names:
        if meaning := explanations.own("arguments", overloads[0].name, name):
            own.append([f"`{name}`", meaning])
        elif title := explanations.group(name, names):
            shared.setdefault(title, []).append(f"`{name}`")
        else:
            explanations.missing.append(f"argument {name} of {overloads[0].name}")
    return [*(f"{summary(entry)}\n\n```text\n{signature(entry)}\n```" for entry in overloads),
            table(["argument", "meaning"],
                  own + [[", ".join(some), f"See {link(title)}."]
                         for title, some in shared.items()])]


def relation(entry: Entry, explanations: Explanations) -> list[str]:
    by_gtfs = explanations.file["gtfs"]["columns"].split() if entry.comment[:5] == "GTFS " else []
    rows, standard = [], []
    for name, sql_type in entry.members:
        if name in by_gtfs or (by_gtfs and name == "feed"):
            standard.append(f"{name} {shortened(sql_type)}")
        elif meaning := (explanations.own("columns", entry.name, name)
                         or explanations.own("columns", "every", name)):
            rows.append([f"`{name}`", f"`{shortened(sql_type)}`", meaning])
        else:
            explanations.missing.append(f"column {name} of {entry.name}")
    return [summary(entry), f"```text\n{wrapped(', '.join(standard))}\n```" if standard else "",
            "cfare adds:" if standard and rows else "", table(["column", "type", "meaning"], rows)]


def section(entries: list[Entry], explanations: Explanations) -> list[str]:
    if entries[0].section == "operator":
        return [table(["operator", "result", "meaning"],
                      [[f"`{shortened(entry.name)}`", f"`{shortened(entry.result or '')}`",
                        summary(entry)] for entry in entries])]
    parts = []
    for name in dict.fromkeys(entry.name for entry in entries):
        named = [entry for entry in entries if entry.name == name]
        parts += [f"#### `{name}`", *(routine(named, explanations) if named[0].section == "routine"
                                      else relation(named[0], explanations))]
    return parts


def page(entries: list[Entry], explanations: Explanations) -> str:
    topics = topics_of_declarations()
    placed: dict[tuple[str, str], list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: (entry.name, entry.signature)):
        declaration = (entry.section.replace("operator", "routine"), entry.declared_as)
        if declaration not in topics:
            sys.exit(f"TOPICS lacks the file that declares {entry.declared_as}")
        placed.setdefault((topics[declaration], entry.section), []).append(entry)

    titles = [*(title for title, _, _ in TOPICS), "Shared arguments"]
    parts = [INTRODUCTION.strip(), " · ".join(map(link, titles))]
    for title, manual, _ in TOPICS:
        parts.append(f"## {title}\n\nSee [{manual}]({manual}).")
        for kind, heading in SECTIONS.items():
            if (title, kind) in placed:
                parts += [f"### {heading}", *section(placed[title, kind], explanations)]
    parts.append("## Shared arguments\n\nEach of these means the same in all the functions that "
                 "point here. Their signatures give the defaults.")
    for group in explanations.file["shared"]:
        parts += [f"### {group['title']}",
                  table(["argument", "meaning"],
                        [[f"`{name}`", meaning] for name, meaning in group["arguments"].items()])]
    parts.append("`scripts/reference.py` writes this page from the catalogue and "
                 "`scripts/reference.toml`.")
    return "\n\n".join(part for part in parts if part)


def main() -> None:
    explanations = Explanations()
    with psycopg2.connect("", options="-c search_path= -c intervalstyle=postgres") as connection:
        cursor = connection.cursor()
        cursor.execute(OBJECTS)
        print(page([Entry(*row) for row in cursor], explanations))
    if faults := explanations.faults():
        sys.exit("\n".join(f"{EXPLANATIONS.name}: {fault}" for fault in faults))


if __name__ == "__main__":
    main()
