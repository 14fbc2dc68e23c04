"""The routes that plain RAPTOR leaves out: that it does, and that no journey goes with them."""
import datetime
import random
import zoneinfo

from twin.cases import Case, Census
from twin.compare import search, seeds
from twin.feeds import Feed, load, time_text
from twin.journeys import Query
from twin.timetable import day_start

DATE = datetime.date(2026, 6, 15)
MIDNIGHT = day_start(DATE, zoneinfo.ZoneInfo("UTC"))
HOUR = 3600
SLOT = 2048  # SLOT_SECONDS; the last of the 64 slots has no end
STOPS = "ABCDE"


def feed_of_one_day(name, runs):
    """Each run is a list of (stop, time), and has a route of its own."""
    feed = Feed(name)
    feed.add("agency", agency_id="a", agency_name="a", agency_url="https://example.org",
             agency_timezone="UTC")
    feed.add("calendar_dates", service_id="once", date=f"{DATE:%Y%m%d}", exception_type=1)
    for i, stop in enumerate(STOPS):
        feed.add("stops", stop_id=stop, stop_name=stop, stop_lat=50 + i, stop_lon=10)
    for i, calls in enumerate(runs):
        feed.add("routes", route_id=f"r{i}", agency_id="a", route_short_name=f"r{i}", route_type=3)
        feed.add("trips", route_id=f"r{i}", service_id="once", trip_id=f"t{i}")
        for sequence, (stop, time) in enumerate(calls):
            feed.add("stop_times", trip_id=f"t{i}", stop_id=stop, stop_sequence=sequence,
                     arrival_time=time_text(time), departure_time=time_text(time))
    return feed


def routes_scanned(db, feed, query):
    db.run("SELECT cfare.reset_search_stats()")
    assert search(db, feed.name, query, model="none")
    return db.value("SELECT plain_routes_scanned FROM cfare.search_stats()")


def test_routes_that_are_idle_until_the_first_arrival_are_not_scanned(db):
    """The first round has no bound but that of its look ahead, which sees only routes to B."""
    def runs_at(hour):
        return [[("A", hour * HOUR), (stop, hour * HOUR + 900)] for stop in "CDE"]

    direct = [("A", 8 * HOUR), ("B", 8 * HOUR + 600), ("C", 8 * HOUR + 1200)]
    query = Query("A", "B", MIDNIGHT + 8 * HOUR, max_trips=1, max_duration=24 * HOUR)
    for hour, scanned in ((5, 1), (8, 4), (15, 1)):
        feed = feed_of_one_day(f"idle_at_{hour}", [*runs_at(hour), direct])
        load(db, feed)
        assert routes_scanned(db, feed, query) == scanned


def near_an_edge(rng, slot):
    return slot * SLOT + rng.choice((-1, 0, 0, 1))


def feed_on_edges(seed, name, imported):
    """Short runs at the edges of a few slots, which may lie before, around or past the last."""
    rng = random.Random(seed)
    first = rng.choice((1, 20, 61, 66))
    runs = [[("A", 0), ("B", 1)], [("A", 80 * SLOT - 1), ("B", 80 * SLOT)]]  # slots start at these
    for _ in range(14):
        stops, slot = rng.sample(STOPS, rng.choice((2, 3))), first + rng.randrange(4)
        times = sorted(near_an_edge(rng, slot + (rng.random() < 0.2)) for _ in stops)
        runs.append(list(zip(stops, times)))
    feed = feed_of_one_day(name, runs)
    feed.busy_from = MIDNIGHT + first * SLOT
    return feed


def test_runs_at_the_edges_of_slots(db):
    census = Census()
    for seed in seeds(12):
        case = Case(db, "edges", seed, "none", feed_on_edges)
        rng = case.rng
        for _ in range(20):
            start, end = near_an_edge(rng, rng.randrange(2)), near_an_edge(rng, rng.randint(2, 4))
            arriving = rng.random() < 0.5
            found = case.compare(Query(
                *rng.sample(STOPS, 2), case.feed.busy_from + (end if arriving else start),
                max_duration=end - start, arriving=arriving, within=rng.choice((None, None, SLOT))))
            census.record(found)
            census["found"] += bool(found)
    census.require({"found": 0.5, "several points": 0.03})
