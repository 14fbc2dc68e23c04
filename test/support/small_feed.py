"""A small feed as text, and helpers to change it, import it and see what was stored."""
import io
import zipfile

import psycopg2
import pytest

FILES = {
    "agency.txt": """agency_id,agency_name,agency_url,agency_timezone
a,Moor Lines,https://moor.example,Europe/Berlin
""",
    "stops.txt": '''stop_id,stop_name,stop_lat,stop_lon,zone_id,location_type,parent_station
S,Mühlberg,50.0,8.0,,1,
S1,"Mühlberg, Gleis 1",50.0001,8.0,1,0,S
S2,Mühlberg Gleis 2,50.005,8.0,1,0,S
007,"Café ""Zur Höhe""",50.1,8.25,2,,
C,Große Straße,50.101,8.25,2,,
''',
    "routes.txt": """route_id,agency_id,route_short_name,route_type,route_color
r,a,1,3,00AA55
""",
    "trips.txt": """route_id,service_id,trip_id,block_id
r,week,day,
r,week,night,
""",
    "stop_times.txt": """trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type
day,08:00:00,08:00:00,S1,1,0
day,,,007,2,
day,13:30:00,13:31:00,C,10,1
night,23:50:00,23:50:00,C,1,
night,25:10:00,25:10:00,S2,2,
""",
    "calendar.txt": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,\
start_date,end_date
week,1,1,1,1,1,0,0,20250102,20251231
""",
    "fare_attributes.txt": """fare_id,price,currency_type,payment_method,transfers,transfer_duration
single,2.50,EUR,0,,3600
""",
    "fare_rules.txt": """fare_id,route_id,origin_id,destination_id
single,r,,
""",
}


def changed(name, old, new, files=FILES):
    assert old in files[name]
    return {**files, name: files[name].replace(old, new)}


def extended(name, rows):
    return {**FILES, name: FILES[name] + rows}


def without(*names):
    return {name: text for name, text in FILES.items() if name not in names}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


def load(db, files=None, feed="f", **arguments):
    """Import, and return the rows and warnings of each file."""
    if files is not None:
        arguments["archive"] = zipped(files)
    arguments.setdefault("replace", True)
    named = "".join(f", {name} => %s" for name in arguments)
    result = db.run(f"SELECT * FROM cfare.import_gtfs(%s{named})", feed, *arguments.values())
    return {file: (rows, warnings) for file, rows, warnings in result}


def refusal(db, files=None, **arguments):
    """The SQLSTATE and message with which an import fails."""
    with pytest.raises(psycopg2.Error) as caught:
        load(db, files, **arguments)
    return caught.value.pgcode, caught.value.diag.message_primary


def warnings_of(report):
    return [f"{file}: {text}" for file, (_, warnings) in report.items() for text in warnings]


def problems(db, feed="f"):
    return db.run("SELECT file, line, action, problem FROM cfare.import_problems WHERE feed = %s "
                  "ORDER BY 1, 2, 3", feed)


def stored(db, feed="f"):
    """Every row of the feed, by table."""
    tables = db.run("""SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = oid
                       WHERE relnamespace = 'cfare'::regnamespace AND relkind = 'r'
                       AND relname <> 'import_problems' AND attname = 'feed' AND attnum = 1""")
    rows = db.run(" UNION ALL ".join(
        f"SELECT '{table}', (to_jsonb(t) - 'feed' - 'imported_at')::text "
        f"FROM cfare.{table} t WHERE feed = %s" for table, in tables), *[feed] * len(tables))
    return sorted(rows)
