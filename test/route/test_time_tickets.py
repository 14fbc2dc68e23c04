"""The scan in lanes against brute force, against the general scan, and without AVX2."""
import psycopg2.extensions
import pytest

from support.networks import load_network
from support.small_feed import load
from twin.cases import Census
from twin.compare import search, seeds, switched_off
from twin.time_tickets import KINDS, PRICES, TimeTicketCase

# About one seed in thirty has a query for which the lanes promise too much.
FORCED_SEEDS = {"v2_unseated": (206, 213, 228, 295, 361, 387),
                "graph_peak": (202, 244, 263, 317, 319)}


def search_in_lanes(case, query):
    """The rows, and whether they took a scan but no priced round, as only one in lanes does."""
    case.db.run("SELECT cfare.reset_search_stats()")
    rows = search(case.db, case.feed.name, query, **case.pricing)
    return rows, case.db.value(
        "SELECT rounds = 0 AND second_searches > 0 AND labels > 0 FROM cfare.search_stats()")


def check_query(case, query, census):
    census.record(case.check_search(query))
    rows, in_lanes = search_in_lanes(case, query)
    census["backward in lanes" if query.arriving else "forward in lanes"] += in_lanes
    census["two tickets"] += any(row.price and row.price > PRICES["peak"] for row in rows)
    with switched_off(case.db, ["cfare.use_avx2"]):
        assert search(case.db, case.feed.name, query, **case.pricing) == rows


@pytest.mark.parametrize("kind", KINDS)
def test_search_equals_brute_force(db, kind):
    census = Census()
    for seed in seeds(5):
        case = TimeTicketCase(db, kind, seed)
        for query in case.queries:
            check_query(case, query, census)
            check_query(case, query.but(arriving=True, time=query.latest), census)
        query = case.queries[1]
        for variant in (query, query.but(arriving=True, time=query.latest)):
            case.check_search(variant.but(within=1200))
            case.check_matrix(variant)
    census.require({"forward in lanes": 0.05, "backward in lanes": 0.05, "two tickets": 0.1})


@pytest.mark.parametrize("kind", FORCED_SEEDS)
def test_a_ticket_that_holds_must_be_used_before_a_peak(db, kind):
    """Buying anew just before the price rises would be cheaper, and the lanes promise it."""
    scanned_again = set()
    for seed in FORCED_SEEDS[kind]:
        case = TimeTicketCase(db, kind, seed)
        for query in case.queries:
            for variant in (query, query.but(arriving=True, time=query.latest)):
                db.run("SELECT cfare.reset_search_stats()")
                search(db, case.feed.name, variant, **case.pricing)
                if db.value("SELECT rounds = 0 AND second_searches > 1 FROM cfare.search_stats()"):
                    scanned_again.add(variant.arriving)
                    case.check_search(variant)
                    case.check_matrix(variant)
    assert scanned_again == {False, True}


def test_a_party_pays_so_many_tickets(db):
    party = psycopg2.extensions.AsIs("cfare.party(travellers => 3)")
    in_lanes = 0
    for seed in range(100, 103):
        case = TimeTicketCase(db, "v2_peak", seed)
        for query in case.queries:
            alone = search(db, case.feed.name, query)
            case.pricing = {"party": party}
            together, scanned = search_in_lanes(case, query)
            in_lanes += scanned
            assert [row[1:4] for row in together] == [(*row[1:3], 3 * row.price) for row in alone]
    assert in_lanes > 0


def load_star(db, lines, calls, headway):
    """Lines from one hub, with a minute between stops. One more leaves the end of the first."""
    routes = {f"r{line}": ["hub", *(f"{line}.{call}" for call in range(1, calls))]
              for line in range(lines)} | {"on": [f"0.{calls - 1}", "end"]}
    stops = sorted({stop for route in routes.values() for stop in route})
    load(db, {f"{name}.txt": "\n".join(rows) for name, rows in {
        "agency": ["agency_id,agency_timezone", "a,UTC"],
        "calendar_dates": ["service_id,date,exception_type", "day,20260615,1"],
        "stops": ["stop_id,stop_lat,stop_lon",
                  *(f"{stop},{1 + i // 100},{i % 100}" for i, stop in enumerate(stops))],
        "routes": ["route_id,agency_id,route_type", *(f"{route},a,3" for route in routes)],
        "trips": ["trip_id,route_id,service_id", *(f"{route},{route},day" for route in routes)],
        "stop_times": ["trip_id,stop_sequence,stop_id,arrival_time,departure_time", *(
            f"{route},{i},{stop},{i // 60}:{i % 60:02}:00,{i // 60}:{i % 60:02}:00"
            for route in routes for i, stop in enumerate(routes[route]))],
        "frequencies": ["trip_id,start_time,end_time,headway_secs",
                        *(f"{route},0:00:00,20:00:00,{headway}" for route in routes)],
        "fare_attributes": ["fare_id,price,currency_type,payment_method,transfers,"
                            "transfer_duration", "single,2,EUR,0,,1800"]}.items()})
    db.run("SELECT cfare.reset_search_stats()")


@pytest.mark.parametrize("calls", [63, 64, 65, 511, 512])
def test_the_last_calls_of_a_long_route_are_traced_back(db, calls):
    """A lane keeps the call in as few bits as the longest route needs."""
    load_star(db, 1, calls, 3600)
    assert db.run("""SELECT price, (SELECT array_agg(from_stop_id) FROM unnest(legs))
                     FROM cfare.journeys('f', %s, 'end', '2026-06-15 00:00Z')
                     ORDER BY price LIMIT 1""", f"0.{calls - 2}") == [
        (2 if (1 - calls) % 60 < 30 else 4, [f"0.{calls - 2}", f"0.{calls - 1}"])]


def test_a_scan_in_lanes_takes_millions_of_arrivals(db):
    """Each run brings a fresher ticket to every stop, and none is fresh enough for the end."""
    load_star(db, 70, 60, 60)
    assert db.run("""SELECT price, count(*)
                     FROM cfare.fare_matrix('f', '{hub}', NULL, '2026-06-15 00:00Z')
                     GROUP BY price ORDER BY price""") == [(0, 1), (2, 70 * 59), (4, 1)]
    assert db.value("SELECT labels FROM cfare.search_stats()") > 2 ** 21


@pytest.fixture(scope="module")
def rnv(db, outside):
    network = load_network(db, "rnv")
    db.run((outside / "timed-tariffs" / "v2-peak-60.sql").read_text())
    return network


@pytest.mark.parametrize("function, ends", [("fare_matrix", "%s, NULL"),
                                            ("fare_matrix_arriving", "NULL, %s")])
def test_both_scans_agree_on_a_city(db, rnv, function, ends):
    """More trips than lanes make it the general scan."""
    time = "departure" if "arriving" in function else "arrival"
    in_lanes, general = (set(db.run(
        f"""SELECT origin, destination, {time}, trips, price
            FROM cfare.{function}('rnv', {ends}, '2016-11-03 16:30+01', max_trips => %s,
                                  max_duration => '5 hours')
            WHERE trips <= 7""", [rnv.pairs(1)[0][0]], trips))
        for trips in (7, 8))
    assert len(in_lanes) > 2000 and len({row[4] for row in in_lanes}) > 3
    assert in_lanes == general
