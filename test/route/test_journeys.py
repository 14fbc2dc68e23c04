"""cfare.journeys against brute force, on seeded random feeds and ticket graphs."""
import pytest

from support.database import Database
from twin.cases import Case, Census
from twin.compare import price_in_database, search, seeds
from twin.journeys import all_journeys
from twin.legs import journey_of
from twin.pareto import pareto
from twin.random_models import SHAPES, TIMED, TIMELESS


def waits_for_a_lower_price(case, query, journey):
    """Could the rider have made the same stops on the same routes sooner, but at a higher price?"""
    def way(rides):
        return [(ride.route_id, ride.stop_ids) for ride in rides]

    return any(other.arrival <= journey.arrival and way(other.rides) == way(journey.rides)
               and other.rides and case.price(other.rides) > case.price(journey.rides)
               for other in all_journeys(case.timetable, query))


def test_without_fares(db):
    census = Census()
    for seed in seeds(40):
        case = Case(db, "plain", seed, "none")
        for query in case.queries(destinations=6):
            census.record(case.compare(query))
    census.require({"several points": 0.1, "three trips": 0.05, "seated": 0.02,
                    "walk between rides": 0.05, "change without slack": 0.01})


@pytest.mark.parametrize("shape", TIMELESS)
def test_ticket_graphs(db, shape):
    census = Census()
    for seed in seeds(25 if shape == "lawless" else 12):
        case = Case(db, "tickets", seed, shape)
        for query in case.queries():
            found = case.compare(query)
            census.record(found)
            plain = search(db, case.feed.name, query, model="none")
            assert pareto(row[1:3] for row, _ in found) == [row[1:3] for row in plain]
    census.require({"several points": 0.2, "slower but cheaper": 0.03})


@pytest.mark.parametrize("shape", TIMED)
def test_prices_that_depend_on_time(db, shape):
    census = Census()
    for seed in seeds(20):
        case = Case(db, "timed", seed, shape)
        for query in case.queries():
            found = case.compare(query)
            census.record(found)
            census["a later run is cheaper"] += any(
                waits_for_a_lower_price(case, query, journey) for _, journey in found)
    census.require({"several points": 0.2, "a later run is cheaper": 0.01})


def test_slacks(db):
    census = Census()
    for seed in seeds(24):
        case = Case(db, "slacks", seed, SHAPES[seed % len(SHAPES)])
        for query in case.queries():
            exact = search(db, case.feed.name, query, model=case.model)
            found = case.compare(query.but(
                arrival_slack=case.rng.choice((None, 0, 120, 300, 600, 1200, 1800)),
                trip_slack=case.rng.choice((None, 0, 0, 1, 2))))
            census.record(found)
            census["filtered"] += len(found) < len(exact)
    census.require({"filtered": 0.05, "slower but cheaper": 0.02})


def test_price_of_journeys_that_no_search_would_return(db):
    prices = set()
    for seed in seeds(40):
        case = Case(db, "detours", seed, ("lawless", "lawless_with_time")[seed % 2])
        for query in case.queries(origins=1, destinations=2):
            journeys = [journey for journey in all_journeys(case.timetable, query) if journey.rides]
            for journey in case.rng.sample(journeys, min(len(journeys), 10)):
                price = price_in_database(db, case.feed.name, journey.rides, model=case.model)
                assert price == case.price(journey.rides), (case.model, journey)
                prices.add((seed, price))
    assert len(prices) >= len(seeds(40))


def test_the_same_rows_on_every_run(db):
    """Neither earlier queries nor the order of rows in the tables may pick among equal journeys."""
    cases = [Case(db, "again", seed, SHAPES[seed % len(SHAPES)]) for seed in seeds(16)]
    asked = [(case, query) for case in cases for query in case.queries()]
    before = [search(db, case.feed.name, query, model=case.model) for case, query in asked]
    for table in ("stops", "routes", "trips", "stop_times", "footpaths", "transfers", "marks",
                  "stop_zones", "tickets"):
        owner = "model" if table in ("marks", "stop_zones", "tickets") else "feed"
        db.run(f"""WITH gone AS (DELETE FROM cfare.{table} WHERE {owner} LIKE 'again%' RETURNING *)
                   INSERT INTO cfare.{table} SELECT * FROM gone ORDER BY md5(gone::text)""")
    with Database(db.name) as other:
        after = [search(other, case.feed.name, query, model=case.model)
                 for case, query in reversed(asked)]
    assert any(before) and before == after[::-1]


def test_the_checker_refuses_wrong_legs(db):
    case = Case(db, "checker", 0, "none")
    query, row = next((query, row) for query in case.queries(origins=8) for row, _ in
                      case.compare(query) if row.trips > 1)
    ride = next(i for i, leg in enumerate(row.legs) if leg.trip_id)

    def with_ride(**changes):
        return [*row.legs[:ride], row.legs[ride]._replace(**changes), *row.legs[ride + 1:]]

    for legs in (row.legs[1:], row.legs[:-1], row.legs[::-1], with_ride(seated=True),
                 with_ride(arrival=row.legs[ride].arrival - 1)):
        with pytest.raises(AssertionError):
            journey_of(case.timetable, query, legs)
    for stricter in (query.but(max_trips=row.trips - 1), query.but(time=row.departure + 1)):
        with pytest.raises(AssertionError):
            journey_of(case.timetable, stricter, row.legs)
