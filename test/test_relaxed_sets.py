"""Relaxed Pareto sets and the black-box pricer against brute force."""
import collections
import decimal

import pytest

from twin.cases import Case
from twin.compare import call_of, seeds
from twin.journeys import all_journeys
from twin.legs import journey_of, parse_legs
from twin.pareto import UNKNOWN, optimal_points, pareto, price_of
from twin.random_models import SHAPES
from twin.relaxed import relaxed_points, tuple_of


def with_window(case, query, may_arrive):
    query = query.but(within=case.rng.choice((0, 10, 30, 60)) * 60)
    if may_arrive and case.rng.random() < 0.3:
        return query.but(arriving=True, time=query.latest, within=query.max_duration * 3 // 4)
    return query


@pytest.mark.parametrize("shape", ["none", *SHAPES])
def test_relaxed_set_equals_brute_force(db, shape):
    seen = collections.Counter()
    for seed in seeds(15):
        case = Case(db, "relaxed", seed, shape)
        for query in case.queries():
            query = with_window(case, query, may_arrive=True)
            wage = decimal.Decimal(case.rng.choice(("0", "1.25", "5", "60")))
            journeys = all_journeys(case.timetable, query)
            call = call_of(db, case.feed.name, query, model=case.model, relaxed=True,
                           hourly_wage=wage)
            rows = db.run(f"""SELECT extract(epoch FROM departure), extract(epoch FROM arrival),
                                     trips, price, to_jsonb(legs) FROM {call}""")
            for row in rows:
                journey = journey_of(case.timetable, query, parse_legs(row[4]))
                assert row[:4] == (*journey[:3], price_of(journey, case.price))
            assert (sorted(tuple_of(row, row[3]) for row in rows)
                    == relaxed_points(query, journeys, case.price, wage)), (case.seed, query, wage)
            seen["queries"] += 1
            seen["wider"] += len(rows) > len(optimal_points(query, journeys, case.price))
    assert seen["queries"] < 40 or seen["wider"] >= 0.1 * seen["queries"], seen


def test_pricer_sees_every_candidate_within_the_margin(db):
    """The pricer depends on the point alone, so that any journey of a point stands for all."""
    db.run("""CREATE FUNCTION odd_minutes(feed text, legs cfare.leg[]) RETURNS numeric
              RETURN extract(epoch FROM (legs[cardinality(legs)]).arrival)::bigint / 60 % 7""")
    changed = 0
    for seed in seeds(15):
        case = Case(db, "pricer", seed, SHAPES[seed % len(SHAPES)])
        for query in case.queries():
            query = with_window(case, query, may_arrive=False)
            margin = case.rng.choice((0, 1, 3))
            journeys = all_journeys(case.timetable, query)
            if any(not journey.rides for journey in journeys):
                continue
            call = call_of(db, case.feed.name, query, model=case.model, pricer="odd_minutes",
                           margin=margin).replace("journeys", "journeys_repriced", 1)
            rows = db.run(f"""SELECT -extract(epoch FROM departure), extract(epoch FROM arrival),
                                     trips, price, estimate, proven FROM {call}""")
            candidates = relaxed_points(query, journeys, case.price, 5, margin)
            assert sorted(row[:4] for row in rows) == pareto(
                (-departure, arrival, trips, arrival // 60 % 7)
                for departure, arrival, trips, _ in candidates), (case.seed, query)
            for departure, arrival, trips, _, estimate, proven in rows:
                assert (-departure, arrival, trips, UNKNOWN if estimate is None else estimate) \
                    in candidates
                assert proven is False
            changed += len(rows) > len(optimal_points(query, journeys, case.price))
    assert changed or len(seeds(15)) < 15
