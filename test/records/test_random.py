"""Taps and caps against plain enumeration, on seeded random cases."""
import collections
import datetime
import decimal
import random

from support.sample_travel import MINUTE, MORNING, record_journeys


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


def test_recorded_journeys_get_their_price_back(sample):
    record_journeys(sample)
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
