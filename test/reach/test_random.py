"""Reach against the journeys to each stop, on seeded random cases."""
import decimal
import random

import pytest

from support.sample_travel import MINUTE, MORNING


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
