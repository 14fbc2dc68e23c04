"""Real feeds against Pareto sets that other programs computed."""
import collections
import datetime
import decimal

import pytest

from support.networks import BUSY_DAYS, load_network, read_csv

MAX_TRIPS = {"region": 7, "rnv": 7, "caltrain-2009": 4, "caltrain-2017": 4, "hart": 4,
             "yamanashi": 4}

pytestmark = pytest.mark.usefixtures("outside")


def known_answers(path):
    answers = collections.defaultdict(set)
    for origin, destination, depart, arrival, trips, price in read_csv(path):
        points = answers[origin, destination, depart]
        if arrival:
            points.add((datetime.datetime.fromisoformat(arrival), int(trips),
                        decimal.Decimal(price) if price else None))
    return answers


@pytest.mark.parametrize("name", MAX_TRIPS)
def test_known_answers(db, outside, name):
    network = load_network(db, name, link_blocks=name == "rnv")
    answers = known_answers(outside / "answers" / f"{name}.csv")
    assert len(answers) > 50
    for query, points in answers.items():
        rows = db.run("""SELECT arrival, trips, price, cfare.price(%s, legs, %s)
                         FROM cfare.journeys(%s, %s, %s, %s, %s, max_trips => %s)""",
                      name, network.model, name, *query, network.model, MAX_TRIPS[name])
        assert [row[:3] for row in rows] == sorted(points, key=lambda point: point[:2]), query
        assert [row[3] for row in rows] == [row[2] for row in rows], query


@pytest.mark.parametrize("name", [name for name in BUSY_DAYS if name not in MAX_TRIPS])
def test_every_other_feed_routes_on_its_busy_day(db, name):
    network = load_network(db, name)
    connected = 0
    for pair in network.pairs(20):
        plain, priced = (
            db.run("""SELECT arrival, trips, price IS NOT DISTINCT FROM cfare.price(%s, legs, %s)
                      FROM cfare.journeys(%s, %s, %s, %s, %s, max_trips => 4)""",
                   name, model, name, *pair, network.depart, model) for model in ("none", None))
        assert all(agrees for *_, agrees in priced), pair
        assert plain == [row for i, row in enumerate(priced)
                         if all(row[1] < earlier[1] for earlier in priced[:i])], pair
        connected += any(trips for _, trips, _ in plain)
    assert connected >= 3
