"""The rarer ways through the ticket graph's engine, against brute force."""
import itertools

import psycopg2
import pytest

from twin.cases import Case, Census
from twin.compare import seeds, timestamp
from twin.journeys import all_journeys
from twin.random_models import RICHER_SHAPES, SHAPES, ModelMaker, random_model
from twin.tickets import Model, TicketPricer, load_model, steps_of


def many_zones(case):
    """Zones of stops that the feed lacks make the real ones share their bits."""
    model = random_model(case.timetable, case.seed, case.rng.choice(("regional", "lawless")))
    model.stop_zones += [("gone", f"{zone} {i}")
                         for zone in {zone for _, zone in model.stop_zones} for i in range(31)]
    return model


def made_by(build):
    def make(case):
        maker = ModelMaker(Model(case.feed.name), case.timetable, case.rng)
        maker.add_zones()
        maker.link("start", build(maker), "true")
        return maker.model
    return make


@made_by
def many_tickets(maker):
    return maker.ladder("km", "distance", range(300, 5200, 70))[0]


@made_by
def split_zones(maker):
    return maker.ladder("z", "cardinality(zones)", range(1, 6))[0]


@made_by
def too_many_cases(maker):
    names = maker.ladder("z", "cardinality(zones)", range(1, 4))
    odd = ", ".join(map(str, range(1, 80, 2)))
    maker.link(names[0], maker.ticket("odd", 150), f"stops IN ({odd}) AND borders NOT IN ({odd})"
               + " AND distance > 1500")
    return names[0]


MAKERS = {"many_zones": many_zones, "many_tickets": many_tickets, "split_zones": split_zones,
          "too_many_cases": too_many_cases}


def case_with(db, name, seed):
    case = Case(db, name, seed, "none")
    model = MAKERS[name](case)
    load_model(db, model)
    case.model, case.price = model.name, TicketPricer(model, case.timetable)
    return case


@pytest.mark.parametrize("name", MAKERS)
def test_search_is_exact(db, name):
    census = Census()
    for seed in seeds(5):
        case = case_with(db, name, seed)
        for query in case.queries():
            census.record(case.compare(query))
        if name == "too_many_cases":
            assert db.value("""SELECT bool_or(detail LIKE '%%too many cases%%')
                               FROM cfare.check_model(%s)""", case.model)
    census.require({"several points": 0.1})


def fold(case, steps):
    """The state after the steps, in the database."""
    timetable = case.timetable
    rows = [(f"{step.step} {timetable.routes[step.route_id]['route_type']}",
             step.stop_id, case.price._zones_at(step.stop_id),
             step.from_stop_id and timetable.distance(step.from_stop_id, step.stop_id),
             step.from_stop_id, step.route_id, step.trip_id, timestamp(step.time),
             str(timetable.local(step.time).tzinfo)) for step in steps]
    return case.db.value("""SELECT cfare.fare_state_agg(%s, taken)::text
                            FROM unnest(%s::cfare.fare_step[]) taken""", case.model, rows)


def test_fare_states_price_like_the_twin(db):
    prices = set()
    shapes = SHAPES + RICHER_SHAPES
    for seed in seeds(2 * len(shapes)):
        case = Case(db, "states", seed, shapes[seed % len(shapes)])
        # Without a feed, nothing says which platforms a station has.
        stations = set(map(case.timetable.station, case.timetable.stops)) - {None}
        db.run("DELETE FROM cfare.marks WHERE model = %s AND ARRAY[stop_id, from_stop_id] && %s",
               case.model, list(stations))
        case.price.model.marks = [mark for mark in case.price.model.marks
                                  if not stations & {mark.get("stop_id"), mark.get("from_stop_id")}]
        db.run("""DELETE FROM cfare.hop_zones
                  WHERE model = %s AND ARRAY[from_stop_id, to_stop_id] && %s""",
               case.model, list(stations))
        case.price.model.hop_zones = {
            hop: zones for hop, zones in case.price.model.hop_zones.items()
            if stations.isdisjoint(hop)}
        for query in case.queries(origins=1, destinations=2):
            for journey in itertools.islice(all_journeys(case.timetable, query), 8):
                if journey.rides:
                    state = fold(case, [step for ride in journey.rides for step in steps_of(ride)])
                    price = db.value("SELECT cfare.state_price(%s)", state)
                    assert price == case.price(journey.rides), (case.model, journey)
                    prices.add((seed, price))
    assert len(prices) >= len(seeds(2 * len(shapes)))


def test_a_cancelled_analysis_leaves_the_cache_sound(db):
    case = case_with(db, "many_tickets", 100)
    query = next(iter(case.queries()))
    cancels = 0
    for milliseconds in (1, 2, 3, 5, 9, 20):
        db.run("UPDATE cfare.models SET currency = %s", str(milliseconds))
        db.run("SELECT cfare.price(%s, '{}', %s)", case.feed.name, case.model)
        try:
            db.run(f"""SET LOCAL statement_timeout = {milliseconds};
                       SELECT count(*) FROM generate_series(1, 1000000) n, cfare.fare_matrix(
                           %s, ARRAY[%s], NULL, %s + n * interval '1 ms', %s)""",
                   case.feed.name, query.origin, timestamp(query.time), case.model)
        except psycopg2.errors.QueryCanceled:
            cancels += 1
        case.compare(query)
    assert cancels == 6
