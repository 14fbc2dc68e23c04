"""Reach, taps and caps against plain enumeration, on seeded random cases."""
import collections
import datetime
import decimal
import random
import zoneinfo

import pytest

from database import Database

MORNING = datetime.datetime(2026, 6, 15, 8, tzinfo=zoneinfo.ZoneInfo("Europe/Berlin"))
MINUTE = datetime.timedelta(minutes=1)


@pytest.fixture(scope="module")
def sample(db):
    """With nothing on the search_path, PostGIS included."""
    db.run("SELECT cfare.load_sample(); ANALYZE; SET search_path = ''")
    return db


@pytest.fixture(scope="module")
def stops(sample):
    return sample.run("SELECT stop_id, stop_lon, stop_lat FROM cfare.stops ORDER BY 1")


def budget(rng):
    return (MORNING + rng.randrange(600) * MINUTE, rng.randrange(10, 120) * MINUTE,
            rng.choice((None, *map(decimal.Decimal, ("1.80", "2.60", "3.30", "4.60")))))


def test_reach_equals_the_journeys_to_each_stop(sample, stops):
    rng = random.Random(1)
    for _ in range(20):
        origin, (depart, duration, price) = rng.choice(stops)[0], budget(rng)
        expected = sample.run("""
            SELECT stop_id, min(arrival), min(price)
            FROM cfare.stops, cfare.journeys(feed, %s, stop_id, %s, 'sample', max_duration => %s)
            WHERE price <= coalesce(%s, price) GROUP BY 1 ORDER BY 1""",
                              origin, depart, duration, price)
        assert expected == sample.run("""
            SELECT stop_id, arrival, lowest_price
            FROM cfare.reach('sample', %s, %s, %s, %s, 'sample') ORDER BY 1""",
                                      origin, depart, duration, price) != []


def test_opportunities_are_the_places_that_a_journey_reaches(sample, stops):
    rng = random.Random(2)

    def near_a_stop():
        _, lon, lat = rng.choice(stops)
        return f"SRID=4326;POINT({lon + rng.uniform(-.01, .01)} {lat + rng.uniform(-.006, .006)})"

    sample.run("CREATE TEMP TABLE places (geom public.geometry, amount numeric)")
    sample.insert("places", ((near_a_stop(), 2 ** number) for number in range(120)))
    sums = set()
    for _ in range(15):
        origin, (depart, duration, price) = near_a_stop(), budget(rng)
        expected = sample.value("""
            SELECT coalesce(sum(amount), 0) FROM places WHERE EXISTS (
                SELECT FROM cfare.journeys_between('sample', %s, geom, %s, 'sample',
                                                   max_duration => %s)
                WHERE price <= coalesce(%s, price))""", origin, depart, duration, price)
        assert expected == sample.value("""
            SELECT cfare.reach_opportunities('sample', %s::public.geometry, %s, 'TABLE places',
                                             %s, %s, 'sample')""", origin, depart, duration, price)
        sums.add(expected)
    assert len(sums) > 10


@pytest.fixture(scope="module")
def journeys(sample):
    sample.run("""CREATE TEMP TABLE journeys AS
                  SELECT a.stop_id AS origin, b.stop_id AS destination, j.*
                  FROM cfare.stops a, cfare.stops b,
                       cfare.journeys('sample', a.stop_id, b.stop_id, %s, 'sample') j
                  WHERE trips > 0 AND get_byte(sha256((a.stop_id || b.stop_id)::bytea), 0) < 50""",
               MORNING)


def test_taps_find_the_ride_that_fits_best(sample):
    """Every pair of calls of every run is a candidate."""
    runs = collections.defaultdict(list)
    for trip, start, *call in sample.run("""
            SELECT trip_id, start, stop_sequence, stop_id,
                   arrival_time + coalesce(start - min(departure_time) OVER trip, '0'),
                   departure_time + coalesce(start - min(departure_time) OVER trip, '0')
            FROM cfare.stop_times LEFT JOIN (
                SELECT trip_id, start_time + n * headway_secs * interval '1 s' AS start
                FROM cfare.frequencies, generate_series(0, 500) n
                WHERE start_time + n * headway_secs * interval '1 s' < end_time) f USING (trip_id)
            WINDOW trip AS (PARTITION BY trip_id) ORDER BY 1, 2, 3"""):
        runs[trip, start].append(call)
    rides = collections.defaultdict(list)
    midnight = MORNING.replace(hour=0)
    for (trip, _), calls in runs.items():
        for position, (first, origin, _, departure) in enumerate(calls):
            for last, destination, arrival, _ in calls[position + 1:]:
                rides[origin, destination].append(
                    ((trip, first, last), midnight + departure, midnight + arrival))

    rng = random.Random(3)
    outcomes = set()
    for _ in range(300):
        pair = rng.choice(sorted(rides))
        tap_in = MORNING + rng.randrange(600) * MINUTE
        tap_out = tap_in + rng.randrange(30) * MINUTE
        fits = [(abs(leaves - tap_in) + abs(arrives - tap_out), ride)
                for ride, leaves, arrives in rides[pair]
                if max(abs(leaves - tap_in), abs(arrives - tap_out)) <= 15 * MINUTE]
        found, = sample.run("""SELECT (leg).trip_id, (leg).from_sequence, (leg).to_sequence
                               FROM cfare.leg_from_taps('sample', %s, %s, %s, %s)""",
                            pair[0], tap_in, pair[1], tap_out)
        assert (min(fits)[0], found) in fits if fits else found == (None, None, None)
        outcomes.add(bool(fits))
    assert outcomes == {False, True}


def test_recorded_journeys_get_their_price_back(sample, journeys):
    rows = sample.run("""
        SELECT j.price, (cfare.try_price('sample', ARRAY(
                   SELECT cfare.make_leg(trip_id, service_date, from_stop_id, to_stop_id, departure)
                   FROM unnest(j.legs) WHERE trip_id IS NOT NULL), 'sample')).price,
               cfare.price('sample', gates.legs, 'sample')
        FROM journeys j,
             cfare.legs_from_gates('sample', origin, departure, destination, arrival, 'sample', '0')
                 AS gates
        WHERE (j.legs[1]).trip_id || (j.legs[cardinality(j.legs)]).trip_id IS NOT NULL""")
    assert len(rows) > 200
    assert all(price == recorded >= inferred for price, recorded, inferred in rows)


def test_rides_lie_on_their_shapes_from_stop_to_stop(sample, journeys):
    with Database(sample.name) as db:
        db.run("CREATE TEMP TABLE journeys (legs cfare.leg[])")
        db.insert("journeys", sample.run("SELECT legs::text FROM journeys LIMIT 100"))
        rows = db.run("""
            SELECT ST_Distance(ST_StartPoint(l.geom), a.geom),
                   ST_Distance(ST_EndPoint(l.geom), b.geom),
                   ST_Covers(ST_Buffer(shape.line, 1e-6), l.geom), ST_NPoints(l.geom)
            FROM journeys, cfare.leg_geometries('sample', legs) l JOIN cfare.trips USING (trip_id)
            JOIN cfare.stops a ON a.stop_id = from_stop_id
            JOIN cfare.stops b ON b.stop_id = to_stop_id
            JOIN (SELECT shape_id, ST_MakeLine(ST_Point(shape_pt_lon, shape_pt_lat, 4326)
                                               ORDER BY shape_pt_sequence) AS line
                  FROM cfare.shapes GROUP BY 1) shape USING (shape_id)""")
    assert len(rows) > 100
    assert all(start < 1e-6 and end < 1e-6 and covered and points > 2
               for start, end, covered, points in rows)


def test_caps_equal_a_running_account(sample):
    rng = random.Random(4)
    start = datetime.datetime(2026, 10, 15, tzinfo=datetime.timezone.utc)
    rides = sorted((rider, start + minute * MINUTE, decimal.Decimal(rng.randrange(500)) / 100)
                   for rider in range(20) for minute in rng.sample(range(30_000), 80))
    expected, paid = [], collections.Counter()
    for rider, departure, price in rides:
        day = (departure.astimezone(MORNING.tzinfo) - 240 * MINUTE).date()
        keys = (rider, day), (rider, *day.isocalendar()[:2])
        expected.append(min(price, 8 - paid[keys[0]], 35 - paid[keys[1]]))
        paid.update(dict.fromkeys(keys, expected[-1]))
    sample.run("CREATE TEMP TABLE rides (rider int, departure timestamptz, price numeric)")
    sample.insert("rides", rides)
    assert {8, 35} <= set(paid.values())
    assert expected == [charge for charge, in sample.run("""
        SELECT cfare.capped_price('sample', departure, price, 8, 35, day_starts => '04:00')
               OVER (PARTITION BY rider ORDER BY departure)
        FROM rides ORDER BY rider, departure""")]


def test_a_reader_gets_the_same_with_postgis_elsewhere(sample):
    name = sample.name + "_reader"
    query = """
        SELECT cfare.reach_area('sample', 'zoo', %(at)s)::bytea::text,
               cfare.fare_map('sample', 'zoo', %(at)s),
               cfare.reach_opportunities('sample', 'zoo', %(at)s,
                                         'SELECT geom, 1 AS amount FROM cfare.stops'),
               (SELECT count(*) FROM cfare.fare_matrix_parallel('sample', '{zoo,castle}', NULL,
                                                                %(at)s)),
               ARRAY(SELECT cfare.journey_geometry('sample', legs)::bytea::text
                     FROM cfare.journeys('sample', 'zoo', 'castle', %(at)s)),
               ARRAY(SELECT change::text FROM cfare.compare_tariffs('sample', $$
                         SELECT legs, 1 AS passengers
                         FROM cfare.journeys('sample', 'zoo', 'castle', %(at)s) $$,
                         'gtfs_v1', 'sample') AS change)""" % {"at": f"'{MORNING}'"}
    sample.run(f"CREATE DATABASE {name}")
    with Database(name) as db:
        db.run(f"""CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; CREATE EXTENSION cfare;
                   SELECT cfare.load_sample(); CREATE ROLE {name};
                   GRANT USAGE ON SCHEMA cfare, gis TO {name};
                   GRANT SELECT ON ALL TABLES IN SCHEMA cfare TO {name};
                   SET ROLE {name}; SET search_path = ''""")
        answer, = db.run(query)
    sample.run(f"DROP DATABASE {name}")
    sample.run(f"DROP ROLE {name}")
    assert all(answer) and [answer] == sample.run(query)
