"""cfare.journeys_repriced against brute force."""
from twin.cases import Case
from twin.compare import call_of, seeds
from twin.journeys import all_journeys
from twin.pareto import UNKNOWN, alternative_points, clearly_beats, detours, optimal_points, pareto
from twin.random_models import SHAPES

WAGE = 5


def candidates_of(case, query, journeys, margin):
    """The points that nothing clearly beats, even when dearer by the margin."""
    points = {*optimal_points(query, journeys, case.price),
              *alternative_points(query, journeys, case.price, detours(case.timetable, query))}
    rivals = {point._replace(price=point.price + margin) for point in points}
    return [point for point in points
            if not any(clearly_beats(rival, point, WAGE) for rival in rivals)]


def test_pricer_sees_every_candidate_within_the_margin(db):
    """The pricer depends on the point alone, so that any journey of a point stands for all."""
    db.run("""CREATE FUNCTION odd_minutes(feed text, legs cfare.leg[]) RETURNS numeric
              RETURN extract(epoch FROM (legs[cardinality(legs)]).arrival)::bigint / 60 % 7""")
    changed = 0
    for seed in seeds(20):
        case = Case(db, "pricer", seed, SHAPES[seed % len(SHAPES)])
        for query in case.queries():
            query = query.but(within=case.rng.choice((0, 10, 30, 60)) * 60)
            margin = case.rng.choice((0, 1, 3))
            journeys = all_journeys(case.timetable, query)
            if any(not journey.rides for journey in journeys):
                continue
            call = call_of(db, case.feed.name, query, model=case.model, pricer="odd_minutes",
                           margin=margin).replace("journeys", "journeys_repriced", 1)
            rows = db.run(f"""SELECT extract(epoch FROM arrival) - {query.time}, trips, price,
                                     {query.time} - extract(epoch FROM departure), estimate, proven
                              FROM {call}""")
            candidates = candidates_of(case, query, journeys, margin)
            assert sorted(row[:4] for row in rows) == pareto(
                point._replace(price=(query.time + point.time) // 60 % 7)
                for point in candidates), (case.seed, query)
            for time, trips, _, window, estimate, proven in rows:
                assert (time, trips, UNKNOWN if estimate is None else estimate,
                        window) in candidates
                assert proven is False
            changed += len(rows) > len(optimal_points(query, journeys, case.price))
    assert changed or len(seeds(20)) < 20
