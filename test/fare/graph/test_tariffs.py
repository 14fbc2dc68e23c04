"""Renewals, waits, route types, rates and passed zones, in every search, against brute force."""
import dataclasses
import io

import psycopg2
import pytest

from twin.cases import Case, Census
from twin.compare import call_of, interval, named, search, seeds, timestamp
from twin.journeys import all_journeys
from twin.pareto import UNKNOWN, optimal_points
from twin.random_feeds import MINUTE, affordable
from twin.random_models import RICHER_SHAPES
from twin.tickets import TicketPricer, Transition


def without(name):
    """The model with a variable that always reads 0."""
    return lambda model: dataclasses.replace(model, variables={**model.variables, name: "sum"})


# Each takes one thing out of a model. It was exercised if a price then changes.
FEATURES = {
    "renew": lambda model: dataclasses.replace(
        model, transitions=[row for row in model.transitions if not Transition(*row).renew]),
    "per_km": lambda model: dataclasses.replace(model, per_km={}),
    "hop_zones": lambda model: dataclasses.replace(model, hop_zones={}),
    **{name: without(name) for name in ("wait", "route_type", "elapsed")}}

REQUIRED = {
    "passing": {"hop_zones": 0.15},
    "lawless_renewing": {"renew": 0.05},
    "lawless_renewing_with_time": {"renew": 0.05},
    "rebought": {"renew": 0.05, "elapsed": 0.05},
    "metered": {"per_km": 0.4, "wait": 0.05},
    "by_mode": {"route_type": 0.15, "renew": 0.1}}


def arriving(query):
    span = min(query.max_duration, 110 * MINUTE)
    return query.but(arriving=True, time=query.time + span, max_duration=span)


def queries_with_changes(case):
    """The queries whose answers take the most trips, since only a change can renew a ticket."""
    def trips(query):
        return sum(row.trips - 1 for row in search(case.db, case.feed.name, query, model="none"))

    return sorted(case.queries(origins=3, destinations=4), key=trips)[-4:]


def check_explanations(case, query):
    """The amounts add up to the price, and so do the prices of the tickets that are kept."""
    rows = case.db.run(f"""
        SELECT j.price, sum(e.amount), j.tickets, array_agg(e.ticket)
        FROM {call_of(case.db, case.feed.name, query, model=case.model)} WITH ORDINALITY j,
             cfare.explain_fare(%s, j.legs, %s) e
        GROUP BY j.ordinality, j.price, j.tickets""", case.feed.name, case.model)
    for price, amounts, kept, listed in rows:
        assert price == amounts and kept and set(kept) <= set(listed), (case.model, query)


@pytest.mark.parametrize("shape", RICHER_SHAPES)
def test_journeys(db, shape):
    census = Census()
    for seed in seeds(5):
        case = Case(db, "tariffs", seed, shape)
        others = {feature: TicketPricer(strip(case.price.model), case.timetable)
                  for feature, strip in FEATURES.items()}
        for number, plain in enumerate(queries_with_changes(case)):
            query = arriving(plain) if number % 3 == 1 else plain
            query = query.but(within=30 * MINUTE) if number % 4 == 3 else query
            found = case.compare(affordable(case.timetable, query))
            census.record(found)
            census.update(feature for feature, price in others.items()
                          if any(journey.rides and price(journey.rides) != row.price
                                 for row, journey in found))
            check_explanations(case, plain)
    census.require({"several points": 0.05, **REQUIRED[shape]})


def matrix_points(case, query, stops):
    """By the stop at the other end: the points as optimal_points gives them."""
    origins, destinations, other, time = (
        (stops, [query.destination], "origin", "%s - departure") if query.arriving
        else ([query.origin], stops, "destination", "arrival - %s"))
    options = named(case.db, model=case.model, max_trips=query.max_trips,
                    max_duration=interval(query.max_duration))
    points = {stop: [] for stop in stops}
    sql = f"""SELECT {other}, extract(epoch FROM {time}), trips, price
              FROM cfare.fare_matrix{'_arriving' * query.arriving}(%s, %s, %s, %s {options})
              ORDER BY 2, 3"""
    when = timestamp(query.time)
    for stop, *point in case.db.run(sql, when, case.feed.name, origins, destinations, when):
        points[stop].append((*point[:2], UNKNOWN if point[2] is None else point[2]))
    return points


@pytest.mark.parametrize("shape", RICHER_SHAPES)
def test_matrices(db, shape):
    several = 0
    for seed in seeds(3):
        case = Case(db, "rows", seed, shape)
        plain, = case.queries(origins=1, destinations=1)
        plain = plain.but(max_trips=min(plain.max_trips, 3))
        stops = sorted(case.timetable.served)
        for query in (plain, arriving(plain)):
            for stop, points in matrix_points(case, query, stops).items():
                pair = query.but(**{"origin" if query.arriving else "destination": stop})
                expected = optimal_points(pair, all_journeys(case.timetable, pair), case.price)
                assert points == [point[:3] for point in expected], (case.model, pair)
                several += len(points) > 1
    assert several > 0


def random_steps(case, start, rides):
    """Steps that need not lie on the timetable, and the time of the last."""
    rng, timetable, steps = case.rng, case.timetable, []
    for _ in range(rides):
        route = rng.choice(list(timetable.routes))
        for kind in ("board", *("ride",) * rng.randint(1, 2)):
            start += rng.choice((0, 1, 3, 6, 12)) * MINUTE
            steps.append((f"{kind} {timetable.routes[route]['route_type']}",
                          rng.choice(timetable.served), None,
                          rng.randint(0, 2000) * (kind == "ride"), None,
                          route, None, timestamp(start), "UTC"))
    return steps, start


@pytest.mark.parametrize("shape", RICHER_SHAPES[1:])
def test_a_dominating_state_stays_no_dearer(db, shape):
    """Far more renewals than the searches above meet, since these riders need no timetable."""
    different = 0
    for seed in seeds(3):
        case = Case(db, "margins", seed, shape)
        pasts = [random_steps(case, case.feed.busy_from, case.rng.randint(1, 3)) for _ in range(10)]
        futures = [random_steps(case, max(end for _, end in pasts), 6)[0] for _ in range(4)]
        db.run("CREATE TEMP TABLE riders (past int, state cfare.fare_state, prices numeric[])")
        for number, (steps, _) in enumerate(pasts):
            db.run("""
                INSERT INTO riders
                SELECT %s, (array_agg(state ORDER BY n))[1],
                       array_agg(cfare.state_price(state) ORDER BY future, n)
                FROM (SELECT future, n, cfare.fare_state_agg(%s, steps[n])
                                        OVER (PARTITION BY future ORDER BY n) AS state
                      FROM (VALUES """ + ", ".join(["(%s, %s::cfare.fare_step[])"] * 4) + """)
                           AS ways (future, steps), generate_subscripts(steps, 1) n) states
                WHERE n >= %s""", number, case.model,
                   *(value for i, future in enumerate(futures) for value in (i, steps + future)),
                   len(steps))
        for better, worse in db.run("""SELECT a.prices, b.prices FROM riders a, riders b
                                       WHERE a.state OPERATOR(cfare.<=) b.state"""):
            assert all(a <= b for a, b in zip(better, worse, strict=True)), case.model
            different += better != worse
        db.run("DROP TABLE riders")
    assert different > 0


def test_fare_states_travel_in_binary(db):
    db.run("""SELECT cfare.create_timed_model('binary', 2.5, 'EUR', max_transfers => 0);
              CREATE TABLE sent AS SELECT cfare.fare_state_agg('binary', cfare.board_step()) state
              FROM generate_series(1, 3);
              CREATE TABLE received (LIKE sent)""")
    with db.connection.cursor() as cursor:
        def copy(query):
            stream = io.BytesIO()
            cursor.copy_expert(f"COPY ({query}) TO STDOUT (FORMAT binary)", stream)
            stream.seek(0)
            cursor.copy_expert("COPY received FROM STDIN (FORMAT binary)", stream)

        copy("TABLE sent")
        with pytest.raises(psycopg2.errors.InvalidTextRepresentation):
            copy("SELECT '[1]'::jsonb")
    assert db.run("SELECT cfare.state_price(state) FROM received") == [(7.5,)]


def test_zone_model_warns_of_a_feed_without_zones(db):
    case = Case(db, "zoneless", 0, "none")
    query, = case.queries(origins=1, destinations=1)
    db.run("SELECT cfare.create_zone_model('rings', '{2,3}', 'EUR')")

    def warnings():
        db.connection.notices.clear()
        db.run("""SELECT FROM generate_series(1, 3) n, cfare.journeys(
                      %s, %s, %s, %s + n * interval '1 s', 'rings')""",
               case.feed.name, query.origin, query.destination, timestamp(query.time))
        return db.connection.notices

    assert warnings() == []
    db.run("UPDATE cfare.stops SET zone_id = NULL WHERE feed = %s", case.feed.name)
    for _ in range(2):
        warning, = warnings()
        assert "no stop of feed" in warning and "HINT:  Give the stops zones" in warning
