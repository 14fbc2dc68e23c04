"""Reading TimPassLib files: the condensed network, other ways to save them, and their flaws."""
import psycopg2
import pytest

from support.small_feed import changed, zipped
from support.small_timpass import FILES, FORMS

ARCS = [(1, "drive", 1, 2, 4, 4), (4, "drive", 5, 6, 7.5, 7.5), (5, "wait", 6, 7, 1, 1),
        (6, "drive", 7, 8, 2, 2), (7, "change", 2, 5, 3, 62), (8, "access", 9, 1, 0, 29),
        (9, "exit", 8, 12, 0, 0)]


def load(db, files, fixed_times=True):
    db.run("SELECT cfare.import_timpass('n', archive => %s, replace => true, fixed_times => %s)",
           zipped(files), fixed_times)
    return db.run("""SELECT id, kind, source, target, lower::float8, upper::float8
                     FROM cfare.passenger_arcs WHERE network = 'n' ORDER BY id""")


def test_a_folder_is_condensed(db, scratch):
    for name, text in FILES.items():
        (scratch / name).write_text(text)
    assert db.run("SELECT * FROM cfare.import_timpass('folder', %s)", str(scratch)) == [
        (10, 7, 1, 5, 2, 4, 2)]
    assert db.run("SELECT * FROM cfare.passenger_routes('folder', '1')") == [
        ("3", 17.5, 105.5, 1, ["1", "2", "4", "3"], ["1", "2"], [8, 1, 7, 4, 5, 6, 9])]


def test_upper_bounds_can_be_kept(db):
    assert [arc[4:] for arc in load(db, FILES, False)[:4]] == [(4, 6), (7.5, 8), (1, 3), (2, 2)]


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_give_the_same_network(db, form):
    assert load(db, FORMS[form]) == ARCS


def test_an_unknown_kind_of_activity_is_reported(db):
    assert len(load(db, changed("Activities.csv", '7; "change"', '7; "transfer"', FILES))) == 6
    assert 'at line 8: passengers take no activity of type "transfer"' in db.connection.notices[-1]


FLAWS = [
    ("Config.csv", "period_length", "period", "22P04", ": period_length is missing"),
    ("Config.csv", "60", "0", "22P02", ', line 3: value "0" is less than 1'),
    ("Config.csv", "60\n", "60\nperiod_length; 30", "23505",
     ", line 4: period_length is given twice"),
    ("Events.csv", '3; "dep', '2; "dep', "23505", ", line 4: event_id 2 is given twice"),
    ("Events.csv", '2; "arrival"', '2; "pause"', "22P02",
     ', line 3: type "pause" is neither departure nor arrival'),
    ("Events.csv", "3; 2; >; 1", "3; 2; >", "22P04", ", line 9: line_freq_repetition is missing"),
    ("Events.csv", "3; 2; >; 1", "3; 2; >; 61", "22003",
     ", line 9: line_freq_repetition 61 is more than period_length"),
    ("Events.csv", "3; 2; >", "3" * 513 + "; 2; >", "54000",
     ", line 9: stop_id is longer than 512 bytes"),
    ("Activities.csv", "7; 8; 2; 2", "7; 9; 2; 2", "23503",
     ", line 7: activity 6 names the unknown event 9"),
    ("Activities.csv", "7; 8; 2; 2", "7; 8; 3; 2", "22023",
     ", line 7: the lower bound of activity 6 is above its upper bound"),
    ("Activities.csv", "7; 8; 2; 2", "7; 8; -2; 2", "22P02",
     ', line 7: lower_bound "-2" is negative'),
    ("Activities.csv", "7; 8; 2; 2", "8; 7; 2; 2", "23514",
     ", line 7: drive activity 6 must lead from a departure to an arrival"),
    ("Activities.csv", '6; "drive"', '1; "drive"', "23505",
     ", line 7: activity_index 1 is given twice"),
    ("Activities.csv", "lower_bound; upper_bound", "upper_bound", "42703",
     ", line 1: the header has no column lower_bound"),
    ("OD.csv", "1; 3; 10\n1; 2; 5\n3; 1; 10\n", "", "22P04", ": there is no origin"),
]


def refusal(db, files):
    with pytest.raises(psycopg2.Error) as caught:
        load(db, files)
    return caught.value.pgcode, caught.value.diag.message_primary


@pytest.mark.parametrize("name, old, new, code, message", FLAWS, ids=[flaw[4] for flaw in FLAWS])
def test_a_flaw_is_named_with_its_place(db, name, old, new, code, message):
    assert refusal(db, changed(name, old, new, FILES)) == (code, name + message)


def test_a_missing_or_doubled_file_is_named(db):
    assert refusal(db, {name: FILES[name] for name in list(FILES)[:3]}) == (
        "58P01", "OD.csv is missing")
    assert refusal(db, {**FILES, "OD.txt": ""}) == (
        "58P02", 'both "OD.csv" and "OD.txt" could be OD.csv')


@pytest.mark.parametrize("arguments", [
    "'x', path => NULL", "'x', archive => NULL", "NULL, archive => %s",
    "'x', archive => %s, replace => NULL", "'x', archive => %s, fixed_times => NULL"])
def test_null_arguments_are_refused(db, arguments):
    with pytest.raises(psycopg2.errors.NullValueNotAllowed):
        db.run(f"SELECT cfare.import_timpass({arguments})", *[zipped(FILES)] * arguments.count("%"))
