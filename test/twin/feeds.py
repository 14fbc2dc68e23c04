"""A feed as GTFS rows, and two ways into the database."""
import collections
import csv
import dataclasses
import io
import zipfile

DRAFT_MARKS = {"fare_products": "is_draft_product", "fare_leg_rules": "is_draft_leg",
               "fare_leg_join_rules": "is_draft_join", "fare_transfer_rules": "is_draft_transfer"}


@dataclasses.dataclass
class Feed:
    """`tables` maps a file's name without .txt to rows: dicts of GTFS values, None for blank.

    An imported feed gets its walks from `walk_radius`; any other lists them in `footpaths`.
    """
    name: str
    imported: bool = False
    walk_radius: float = 300
    walk_speed: float = 1.2
    link_blocks: bool = True
    tables: dict = dataclasses.field(default_factory=lambda: collections.defaultdict(list))
    footpaths: dict = dataclasses.field(default_factory=dict)  # (from, to): seconds
    options: dict = dataclasses.field(default_factory=dict)  # its row of feed_options
    busy_from: int = 0  # the instant around which the trips start

    def add(self, table, **row):
        self.tables[table].append(row)
        return row

    def column(self, table, name):
        """The distinct values of a column, sorted, without blanks."""
        return sorted({row.get(name) for row in self.tables[table]} - {None})


def time_text(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def time_seconds(text):
    if text is None:
        return None
    hours, minutes, seconds = map(int, text.split(":"))
    return hours * 3600 + minutes * 60 + seconds


def columns_of(rows):
    return list(dict.fromkeys(column for row in rows for column in row))


def as_zip(feed):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for table, rows in feed.tables.items():
            if rows:
                text = io.StringIO()
                writer = csv.DictWriter(text, columns_of(rows))
                writer.writeheader()
                writer.writerows(rows)
                files.writestr(table + ".txt", text.getvalue())
    return archive.getvalue()


def insert_rows(db, table, owner_column, owner, rows):
    """Insert dicts into a table of cfare under one feed or model."""
    if rows:
        columns = columns_of(rows)
        db.insert(f"cfare.{table} ({owner_column}, {', '.join(columns)})",
                  ([owner, *map(row.get, columns)] for row in rows))


def load(db, feed):
    """Put the feed into the database, by import_gtfs or by plain INSERTs."""
    options = (feed.walk_radius, feed.walk_speed, feed.link_blocks)
    insert_rows(db, "feed_options", "feed", feed.name, [feed.options] if feed.options else [])
    if feed.imported:
        db.run("""SELECT cfare.import_gtfs(%s, archive => %s, walk_radius => %s,
                                           walk_speed => %s, link_blocks => %s)""",
               feed.name, as_zip(feed), *options)
        return
    drafts = [f"{table}.is_draft" for table, rows in feed.tables.items()
              if any(row.get("is_draft") for row in rows)]
    db.insert("cfare.feeds (feed, walk_radius, walk_speed, link_blocks, draft_fare_columns)",
              [(feed.name, *options, drafts or None)])
    for table, rows in feed.tables.items():
        insert_rows(db, table, "feed", feed.name, [
            {DRAFT_MARKS[table] if column == "is_draft" else column: value
             for column, value in row.items()} for row in rows])
    db.insert("cfare.footpaths (feed, from_stop_id, to_stop_id, duration)",
              ((feed.name, *pair, time_text(seconds)) for pair, seconds in feed.footpaths.items()))
