"""Straight after an import, users' joins get good plans."""
import uuid

from support.database import Database
from support.small_feed import FILES, load

STOPS, TRIPS = 100, 600
LARGE = {
    **FILES,
    "stops.txt": "stop_id,stop_lat,stop_lon\n" + "".join(f"{i},50,{i}\n" for i in range(STOPS)),
    "trips.txt": "route_id,service_id,trip_id\n" + "".join(f"r,week,{i}\n" for i in range(TRIPS)),
    "stop_times.txt": "trip_id,departure_time,stop_id,stop_sequence\n" + "".join(
        f"{i},9:0{n},{(i + n) % STOPS},{n}\n" for i in range(TRIPS) for n in range(5))}


def plan(db, query):
    return db.value("EXPLAIN (FORMAT JSON) " + query)[0]["Plan"]


def test_planner_knows_the_feed_of_an_editor_who_owns_no_table(db):
    load(db, LARGE, "earlier")
    role = "editor_" + uuid.uuid4().hex
    db.run(f"CREATE ROLE {role} LOGIN; SELECT cfare.grant_access('{role}', 'editor')")
    try:
        with Database(db.name, user=role) as editor:
            load(editor, LARGE, "new")
            assert editor.value("SELECT current_user") == role
            for table, rows in [("stops", STOPS), ("trips", TRIPS), ("stop_times", 5 * TRIPS)]:
                assert plan(editor, f"SELECT FROM cfare.{table} WHERE feed = 'new'")[
                    "Plan Rows"] == rows
    finally:
        db.run(f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_planner_knows_the_sample_and_a_feed_that_was_filled_by_hand(db):
    db.run("SELECT cfare.load_sample()")
    rows = db.value("SELECT count(*) FROM cfare.stop_times WHERE feed = 'sample'")
    query = "SELECT FROM cfare.stop_times WHERE feed = 'sample'"
    assert rows / 2 < plan(db, query)["Plan Rows"] < rows * 2
    db.run("""INSERT INTO cfare.feeds VALUES ('own');
              INSERT INTO cfare.agency (feed, agency_timezone) VALUES ('own', 'UTC');
              INSERT INTO cfare.stops (feed, stop_id) SELECT 'own', generate_series(1, 50);
              SELECT cfare.compile_feed('own')""")
    assert plan(db, "SELECT FROM cfare.stops WHERE feed = 'own'")["Plan Rows"] == 50


def test_departure_board_uses_an_index(db):
    load(db, LARGE)
    assert "stop_times_by_stop" in str(plan(db, """
        SELECT departure_time, route_id FROM cfare.stop_times JOIN cfare.trips USING (feed, trip_id)
        WHERE feed = 'f' AND stop_id = '7' ORDER BY 1"""))


def test_imports_of_two_feeds_do_not_wait_for_each_other(db):
    with Database(db.name) as first, Database(db.name, options="-c lock_timeout=2s") as second:
        first.run("BEGIN")
        load(first, LARGE, "first")
        assert load(second, LARGE, "second")["trips.txt"] == (TRIPS, [])
        assert "run ANALYZE cfare.stop_times" in "".join(second.connection.notices)
        first.run("COMMIT")


def test_import_reads_each_stop_a_few_times_though_the_planner_knows_none(db):
    stations = range(500)
    files = {
        **FILES,
        "stops.txt": FILES["stops.txt"] + "".join(
            f"s{i},,40,{i / 10},,1,\np{i},,40,{i / 10},,0,s{i}\n" for i in stations),
        "pathways.txt": "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional\n"
                        "way,S1,S2,1,1\n",
        "transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n" + "".join(
            f"s{i},s{i},2,60\n" for i in stations)}
    stops_read = """SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_all_tables
                    WHERE relid = 'cfare.stops'::regclass"""
    load(db, FILES, "earlier")
    db.run("BEGIN")
    try:
        before = db.value(stops_read)
        load(db, files, "unknown")
        assert db.value(stops_read) - before < 100 * len(stations)
    finally:
        db.run("ROLLBACK")
