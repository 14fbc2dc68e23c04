"""travel_matrix and accessibility on the sample city: bad input, messages, and large runs."""
import datetime
import decimal

import psycopg2
import pytest

from support.database import Database
from support.servers import Server
from twin.compare import named, switched_off

SET_UP = """SELECT cfare.load_city_sample();
            CREATE TABLE grid AS SELECT *, jobs AS amount FROM cfare.sample_city_grid();
            CREATE TABLE few AS SELECT * FROM grid WHERE id ~ '^r(10|24)c[12]'"""
DEPART = "2026-06-15 07:00+02"
CHUNK = f"""SELECT origin, amount FROM cfare.accessibility(
    'sample_city', format('SELECT * FROM {{}} WHERE id = ANY (%L)', chunk.keys), 'TABLE grid',
    '{DEPART}', max_prices => ARRAY[4])"""


@pytest.fixture(scope="module")
def city(db):
    db.run(SET_UP)
    return db


def call(db, function="travel_matrix", **arguments):
    far_end = "destinations" if function == "travel_matrix" else "opportunities"
    arguments = {"origins": "TABLE few", far_end: "TABLE few", "depart": DEPART, **arguments}
    return f"cfare.{function}('sample_city'{named(db, **arguments)})"


def rows(db, function="travel_matrix", **arguments):
    return db.run(f"SELECT * FROM {call(db, function, **arguments)}")


def with_row(values):
    return f"(SELECT id, geom, amount FROM few LIMIT 2) UNION ALL SELECT {values}"


@pytest.mark.parametrize("arguments, state, message", [
    ({"origins": with_row("'x', 'LINESTRING(0 0,1 1)', 1")}, "22023", "geom in row 3 of origins"),
    ({"destinations": with_row("'x', NULL, 1")}, "22023", "geom in row 3 of destinations"),
    ({"origins": with_row("'x', 'POINT(500000 0)', 1")}, "22023", "row 3 of origins is not one"),
    ({"origins": with_row("'x', 'SRID=123;POINT(1 1)', 1")}, "22023", "row 3 of origins cannot be"),
    ({"origins": with_row("NULL, 'POINT(0 0)', 1")}, "22004", "id in row 3 of origins is NULL"),
    ({"destinations": with_row("'r10c11', 'POINT(0 0)', 1")}, "23505",
     'id "r10c11" in row 3 of destinations repeats that of row 2'),
    ({"origins": "SELECT geom FROM few"}, "42703", "origins.*id|id.*origins"),
    ({"origins": "SELECT id, 1 AS geom FROM few"}, "42804", "must be a geometry"),
    ({"percentiles": "{50,101}"}, "22023", "percentile 101 is not between 0 and 100"),
    ({"percentiles": "{-1}"}, "22023", "percentile -1"),
    ({"percentiles": "{}"}, "22023", "percentiles must not be empty"),
    ({"max_prices": "{NaN}"}, "22003", "max_prices is out of range"),
    ({"depart_within": "24:00:01"}, "22023", "depart_within must be between 0 and 24 hours"),
    ({"function": "accessibility", "max_durations": "{-1 s}"}, "22023", "max_durations must be"),
    ({"function": "accessibility", "opportunities": with_row("'x', 'POINT(0 0)', 'NaN'::numeric")},
     "22003", "amount in row 3 of opportunities"),
    ({"function": "accessibility", "opportunities": with_row("'x', 'POINT EMPTY', 1")}, "22023",
     "geom in row 3 of opportunities")])
def test_bad_input(city, arguments, state, message):
    with pytest.raises(psycopg2.Error, match=message) as caught:
        rows(city, **arguments)
    assert caught.value.pgcode == state


def test_points_in_any_form(city):
    expected = rows(city)
    for shape in "ST_Transform(geom, 25832)", "geom::geography", "ST_AsText(geom)":
        found = rows(city, origins=f"SELECT id, {shape} AS geom FROM few -- comment")
        assert [row for row in found if row[0] != row[1]] == [
            row for row in expected if row[0] != row[1]] != []


def test_the_river_is_crossed_only_by_a_bridge(city):
    def walks(x):
        banks = f"""
            SELECT id, cfare._city_point({x}, cfare._city_river_y({x}) + id)::geometry AS geom
            FROM unnest('{{-1,1}}'::int[]) AS id"""
        return len(rows(city, origins=banks, destinations=banks, max_trips=0))

    assert (walks(2), walks(10)) == (4, 2)


def test_waiting_until_a_dear_transfer_has_lapsed(city):
    """A relaxation would buy a second ticket at once, so its arrivals must be searched again."""
    arguments = {"origins": "SELECT * FROM grid WHERE id = 'r05c15'", "model": "gtfs_v2",
                 "destinations": "SELECT * FROM grid WHERE id = 'r25c27'", "max_prices": "{4,7}",
                 "depart_within": "0", "max_trips": 2}
    with switched_off(city, []):
        city.run("""
            INSERT INTO cfare.fare_products (feed, fare_product_id, amount, currency)
            VALUES ('sample_city', 'ride', 2, 'EUR'), ('sample_city', 'change', 5, 'EUR');
            INSERT INTO cfare.fare_leg_rules (feed, leg_group_id, fare_product_id)
            VALUES ('sample_city', 'any', 'ride');
            INSERT INTO cfare.fare_transfer_rules (
                feed, from_leg_group_id, to_leg_group_id, transfer_count, duration_limit,
                duration_limit_type, fare_transfer_type, fare_product_id)
            VALUES ('sample_city', 'any', 'any', -1, 3000, 1, 0, 'change');
            SELECT cfare.reset_search_stats()""")
        cheap, dear = (row[3][0] for row in rows(city, **arguments))
        assert city.value("SELECT second_searches FROM cfare.search_stats()") == 1
        assert dear < datetime.timedelta(seconds=3000) < cheap == city.value("""
            SELECT min(arrival) - %s
            FROM grid a, grid b,
                 cfare.journeys_between('sample_city', a.geom, b.geom, %s, 'gtfs_v2', 2)
            WHERE (a.id, b.id) = ('r05c15', 'r25c27') AND price <= 4""", DEPART, DEPART)


def test_amounts_are_summed_exactly(city):
    places = "SELECT geom, unnest('{0.10,0.20,-0.05,NULL,0}'::numeric[]) AS amount FROM few"
    assert [str(row[4]) for row in rows(city, "accessibility", origins="TABLE few LIMIT 1",
                                        opportunities=places, max_durations="{0,3 hours}")] == [
        "0.25", str(decimal.Decimal("0.25") * city.value("SELECT count(*) FROM few"))]


def test_one_warning_counts_the_points_that_reach_nothing(city):
    points = with_row("'sea', 'POINT(0 0)', 1 UNION ALL SELECT 'moor', 'POINT(9 50)', 1")
    for function, far_end in ("travel_matrix", "destinations"), ("accessibility", "opportunities"):
        del city.connection.notices[:]
        rows(city, function, origins=points, **{far_end: points})
        [warning] = city.connection.notices
        assert "2 of 4 origins reach no other point" in warning and '"sea"' in warning
    del city.connection.notices[:]
    assert rows(city, model="none", max_prices="{5}") == []
    assert ["no journey has a price" in notice for notice in city.connection.notices] == [True]


@pytest.mark.parametrize("window, longest", [("64 min", "18:12:14"), ("65 min", "8191 s"),
                                             ("24 hours", "8192 s"), ("3 hours", "18:12:15")])
def test_both_kinds_of_lanes_agree(city, window, longest):
    """With ten hours for a change, some durations need the highest of 16 bits."""
    arguments = {"origins": "TABLE few LIMIT 3", "depart": "2026-06-15 22:00+02",
                 "depart_within": window, "max_duration": longest, "max_prices": "{2,4,NULL}",
                 "percentiles": list(range(0, 101, 5)), "min_change": "10 hours"}
    found = rows(city, **arguments)
    with switched_off(city, ["cfare.use_avx2"]):
        assert rows(city, **arguments) == found
    assert max(time for row in found for time in row[3] if time) > datetime.timedelta(
        seconds=2 ** 15 if ":" in longest else 2 ** 11)


def test_it_streams_reports_progress_and_can_be_cancelled(city):
    whole = call(city, origins="TABLE grid", destinations="TABLE grid", depart_within="24 hours",
                 max_prices="{10}")
    with Database(city.name) as session:
        session.run("SELECT cfare.reset_search_stats()")
        assert len(session.run(f"SELECT {whole} LIMIT 5")) == 5
        assert session.value("SELECT searches FROM cfare.search_stats()") == 1
        session.run("SET cfare.progress_interval = 1; SET statement_timeout = 700")
        with pytest.raises(psycopg2.errors.QueryCanceled):
            session.run(f"SELECT count(*) FROM {whole}")
        assert " of 930 origins" in session.connection.notices[-1]


def in_parallel(db, report):
    """The rows, and how many searches the leader made itself."""
    db.run("SELECT cfare.reset_search_stats()")
    found = db.run("""SELECT * FROM cfare.in_parallel(ARRAY(SELECT id FROM few), %s)
                                    AS (origin text, amount numeric) ORDER BY 1""", report)
    return found, db.value("SELECT searches FROM cfare.search_stats()")


def test_workers_and_batches_give_the_same(city):
    expected = [(row[0], row[4]) for row in rows(city, "accessibility", opportunities="TABLE grid",
                                                 max_prices="{4}")]
    assert in_parallel(city, CHUNK.format("few")) == (expected, 0)
    city.run("CREATE TEMP TABLE mine AS TABLE few")
    assert in_parallel(city, CHUNK.format("few")) == (expected, 0)
    assert in_parallel(city, CHUNK.format("Mine")) == (expected, len(expected))
    city.run("CALL cfare.run_batch('jobs', 'SELECT id FROM few', %s, 'stored', 15)",
             CHUNK.format("few"))
    assert city.run("TABLE stored ORDER BY 1") == expected


@pytest.mark.parametrize("report", [
    f"""SELECT origin, count(*)::numeric FROM cfare.travel_matrix('sample_city',
            format('SELECT * FROM few WHERE id = ANY (%L)', chunk.keys), 'TABLE few', '{DEPART}')
        GROUP BY 1""",
    f"""SELECT id, cfare.reach_opportunities('sample_city', geom, '{DEPART}', 'TABLE few')
        FROM few WHERE id = ANY (chunk.keys)"""])
def test_workers_run_the_other_functions_that_take_a_query(city, report):
    found, searches = in_parallel(city, report)
    assert (len(found), searches) == (city.value("SELECT count(*) FROM few"), 0)


def test_a_standby_answers_alike():
    with Server.primary() as primary:
        db = primary.connect()
        db.run(SET_UP)
        with primary.standby() as standby:
            standby.catch_up(primary)
            assert rows(standby.connect(), max_prices="{3}") == rows(db, max_prices="{3}") != []
