"""Prints docs/reference.md from the catalogue of the database that libpq's variables name.

    scripts/with-server scripts/python scripts/reference.py > docs/reference.md
"""
import pathlib
import re
from typing import NamedTuple

import psycopg2

SOURCE = pathlib.Path(__file__).resolve().parents[1] / "src"

# A topic's title, its page, and the files of src/ that declare its objects.
TOPICS = [
    ("Feeds", "feeds.md", ["gtfs/*", "timetable/*timetable"]),
    ("Journeys", "journeys.md", ["journey/*", "timetable/*", "sample/*"]),
    ("Ticket graphs", "ticket-graphs.md", ["fare/*models", "fare/graph/*"]),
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

Everything is in schema `cfare`. Names that start with `_` are private and may change. A value after
`=` is the argument's default. `scripts/reference.py` writes this page from the catalogue.
"""

# An operator is declared beside its function, so that function's name finds its folder.
OBJECTS = r"""
    WITH columns AS (
        SELECT attrelid, string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', '
                                    ORDER BY attnum) AS list
        FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped GROUP BY attrelid)
    SELECT 'routine', proname::text, proname::text, '(' || pg_get_function_arguments(oid) || ')',
           pg_get_function_result(oid),
           CASE prokind WHEN 'a' THEN 'aggregate' WHEN 'p' THEN 'procedure'
                        WHEN 'w' THEN 'window function' END, obj_description(oid, 'pg_proc')
    FROM pg_proc WHERE pronamespace = 'cfare'::regnamespace AND proname !~ '^_'
    UNION ALL
    SELECT 'operator', proname, concat_ws(' ', oprleft::regtype, oprname, oprright::regtype), '',
           oprresult::regtype::text, NULL, obj_description(o.oid, 'pg_operator')
    FROM pg_operator o JOIN pg_proc p ON p.oid = oprcode
    WHERE oprnamespace = 'cfare'::regnamespace
    UNION ALL
    SELECT CASE WHEN relkind IN ('r', 'v') THEN 'table' ELSE 'type' END, typname, typname,
           coalesce('(' || list || ')', ''), NULL,
           CASE WHEN relkind = 'v' THEN 'view'
                WHEN typtype = 'd' THEN 'domain over ' || format_type(typbasetype, typtypmod) END,
           coalesce(obj_description(typrelid, 'pg_class'), obj_description(t.oid, 'pg_type'))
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

    def markdown(self) -> str:
        return (f"- **`{shortened(self.name)}`**"
                + (f" `{shortened(self.signature)}`" if self.signature else "")
                + (f" → `{shortened(self.result)}`" if self.result else "")
                + (f", {shortened(self.kind)}" if self.kind else "")
                + "\\\n  " + re.sub(r"([*<])", r"\\\1", " ".join(self.comment.split())))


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


def page(entries: list[Entry]) -> str:
    topics = topics_of_declarations()
    lines: dict[tuple[str, str], list[str]] = {}
    for entry in sorted(entries, key=lambda entry: (entry.name, entry.signature)):
        title = topics[entry.section.replace("operator", "routine"), entry.declared_as]
        lines.setdefault((title, entry.section), []).append(entry.markdown())

    parts = [INTRODUCTION, " · ".join(f"[{title}](#{title.lower().replace(' ', '-')})"
                                      for title, _, _ in TOPICS) + "\n"]
    for title, manual, _ in TOPICS:
        parts.append(f"## {title}\n\nSee [{manual}]({manual}).\n")
        parts += [f"### {heading}\n\n" + "\n".join(lines[title, section]) + "\n"
                  for section, heading in SECTIONS.items() if (title, section) in lines]
    return "\n".join(parts)


def main() -> None:
    with psycopg2.connect("", options="-c search_path= -c intervalstyle=postgres") as connection:
        cursor = connection.cursor()
        cursor.execute(OBJECTS)
        print(page([Entry(*row) for row in cursor]), end="")


if __name__ == "__main__":
    main()
