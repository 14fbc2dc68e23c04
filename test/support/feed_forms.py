"""Other ways to save the small feed, which import silently or with a warning."""
import csv
import io
import re
import unicodedata

from support.small_feed import FILES, changed, extended


def each_file(change):
    return {name: change(text) for name, text in FILES.items()}


def each_row(change=lambda row: row, **dialect):
    def rewrite(text):
        out = io.StringIO()
        csv.writer(out, **dialect).writerows(map(change, csv.reader(io.StringIO(text))))
        return out.getvalue()
    return each_file(rewrite)


def each_header(change):
    return each_file(lambda text: re.sub("^.*", lambda header: change(header[0]), text))


def decimal_commas(row):
    return [re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", value) for value in row]


SILENT = {
    **{encoding: each_file(lambda text: text.encode(encoding))
       for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]},
    "utf-16-be with a mark": each_file(lambda text: ("\ufeff" + text).encode("utf-16-be")),
    "two marks before a quote": {
        name: "\ufeff\ufeff" + text for name, text in each_row(quoting=csv.QUOTE_ALL).items()},
    "crlf": each_file(lambda text: text.replace("\n", "\r\n")),
    "cr": each_file(lambda text: text.replace("\n", "\r")),
    "crcrlf": each_file(lambda text: text.replace("\n", "\r\r\n")),
    "no last line end": each_file(str.rstrip),
    "dos end of file": each_file(lambda text: text + "\x1a"),
    "empty rows": each_file(lambda text: "\n" + text.replace("\n", "\n\n  \n,,,\n")),
    "short rows": each_file(lambda text: re.sub(",+\n", "\n", text)),
    "trailing commas": each_row(lambda row: row + ["", ""]),
    "padded": each_row(lambda row: [f" {value}\t\xa0" for value in row]),
    "padded in quotes": each_row(lambda row: [f" {v} " for v in row], quoting=csv.QUOTE_ALL),
    "columns reversed": each_row(lambda row: row[::-1]),
    "tabs": each_row(delimiter="\t"),
    "bars": each_row(delimiter="|"),
    "semicolons and decimal commas": each_row(decimal_commas, delimiter=";"),
    "quoted decimal commas": each_row(decimal_commas),
    "sep line": {name: "sep=;\n" + text for name, text in each_row(delimiter=";").items()},
    "upper-case headers": each_header(str.upper),
    "headers in words": each_header(lambda header: header.replace("_", " ").title()),
    "upper-case names": {name.upper(): text for name, text in FILES.items()},
    "csv extension": {name.replace(".txt", ".csv"): text for name, text in FILES.items()},
    "in a folder": {**{"a/b/" + name: text for name, text in FILES.items()}, "readme.txt": "hi"},
    "backslashes": {"feed\\" + name: text for name, text in FILES.items()},
    "from a mac": {**FILES, "__MACOSX/._stops.txt": b"\0\5", ".DS_Store": b"\0"},
    "old copy below": {**FILES, "old/stops.txt": "stop_id\nx\n"},
    "H:MM:SS": changed("stop_times.txt", "08:00:00", "8:00:00"),
    "H:MM": changed("stop_times.txt", "25:10:00", "25:10"),
    "am and pm": changed("stop_times.txt", "13:30:00", "1:30:00 PM"),
    "iso date": changed("calendar.txt", "20250102", "2025-01-02"),
    "iso midnight": changed("calendar.txt", "20250102", "2025-01-02 00:00:00"),
    "dotted date": changed("calendar.txt", "20250102", "2.1.2025"),
    "integer as float": changed("stop_times.txt", "C,10,1", "C,10.0,1.0"),
    "exponent": changed("stops.txt", "50.101", "+5.0101E1"),
    "integer with exponent": changed("fare_attributes.txt", "3600", "3.6E+03"),
    "accents apart": each_file(lambda text: unicodedata.normalize("NFD", text)),
    "lower-case currency": changed("fare_attributes.txt", "EUR", "eur"),
    "lower-case zone": changed("agency.txt", "Europe/Berlin", "europe/berlin"),
    "hash colour": changed("routes.txt", "00AA55", "#00AA55"),
}
WARNED = [
    ({**FILES, "stops.txt": FILES["stops.txt"].encode("cp1252")},
     'stops.txt: line 2 and 4 more: not UTF-8, so read as Windows-1252; if '
     '"S,Mühlberg,50.0,8.0,,1," is wrong, give an encoding'),
    ({**FILES, "stops.txt": "Our stops\n\n" + FILES["stops.txt"]},
     "stops.txt: skipped 1 row, at line 1: it stands above the header"),
    (extended("stops.txt", "# the end\n"), "stops.txt: skipped 1 row, at line 7: it is a comment"),
    (extended("trips.txt", "\ufeffroute_id,service_id,trip_id,block_id\n"),
     "trips.txt: skipped 1 row, at line 4: it repeats the header"),
    (extended("trips.txt", "r,week,day,\nr,week,night\n"),
     'trips.txt: skipped 2 rows, the first at line 4: trip_id "day" repeats line 2'),
    (changed("routes.txt", "color\nr,a,1,3,00AA55", "color,depot,unused\nr,a,1,3,00AA55,north,"),
     "routes.txt: ignored columns that the GTFS reference lacks: depot"),
    ({**FILES, "stops.txt": FILES["stops.txt"].encode().replace("ße,".encode(), b"\xdfe,")},
     'stops.txt: line 6: not UTF-8, so read as Windows-1252; if '
     '"C,Große Straße,50.101,8.25,2,," is wrong, give an encoding'),
    ({**FILES, "transfers.txt": ""}, "transfers.txt: the file is empty"),
    ({**FILES, "notes.pdf": b"\0"}, "notes.pdf: not a file that cfare reads; ignored"),
    (extended("stop_times.txt", "gone,9:00:00,9:00:00,C,1\ngone,9:10:00,9:10:00,S1,2\n"),
     'stop_times.txt: skipped 2 rows, the first at line 7: trip_id "gone" is not in trips.txt'),
    ({**FILES, "transfers.txt": "from_stop_id,to_stop_id,transfer_type\nC,gone,1\n"},
     'transfers.txt: skipped 1 row, at line 2: to_stop_id "gone" is not in stops.txt'),
    ({**FILES, "transfers.txt": "from_stop_id,to_stop_id,transfer_type\nC,C,4\n"},
     "transfers.txt: skipped 1 row, at line 2: transfer_type 4 needs from_trip_id and to_trip_id"),
    ({**FILES, "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,91,8,1\n"},
     'shapes.txt: skipped 1 row, at line 2: shape_pt_lat "91" is not from -90 to 90'),
    ({**FILES, "translations.txt": "trans_id,language,translation\na,en,b\n"},
     "translations.txt: skipped 1 row, at line 2: table_name has no value"),
    ({**FILES, "levels.txt": 'level_id,level_name\n1,"open\n'},
     "levels.txt: skipped 1 row, at line 2: a quote is not closed"),
    (changed("stop_times.txt", "pickup_type\n", "pickup_type,location_id\nday,,,,5,2,moor\n"),
     "stop_times.txt: skipped 1 row, at line 2: service on demand is not routed"),
    (changed("trips.txt", "block_id\nr,week,day,", "bikes_allowed\nr,week,day,yes"),
     'trips.txt: line 2: bikes_allowed "yes" is not a whole number; left empty'),
]
