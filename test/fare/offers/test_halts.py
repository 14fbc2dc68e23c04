"""Railways whose lines run both ways, where the search does not alight at halts."""
import random

from twin.compare import search, seeds, switched_off
from twin.fare_cases import OfferCase
from twin.feeds import Feed
from twin.random_feeds import MINUTE, MODES, FeedMaker


def two_way_feed(seed, name):
    rng = random.Random(seed)
    feed = Feed(name)
    maker = FeedMaker(feed, rng, {feature for feature in ("restrictions", "footpaths", "overtaking")
                                  if rng.random() < 0.3})
    maker.add_calendar()
    maker.corridor, maker.stops = False, ["s0"]
    for route in ("r0", "r1", "r2"):
        path = [f"s{len(maker.stops) + i}" for i in range(rng.randint(3, 4))]
        junction = rng.choice(maker.stops)
        maker.stops += path
        path.insert(rng.randint(0, len(path)), junction)
        feed.add("routes", route_id=route, agency_id="north", route_type=rng.choice(MODES))
        for way in (path, path[::-1]):
            for start in (0, 25, 50):
                maker.add_trip(route, way, maker.start + start * MINUTE + maker.minutes(0, 20),
                               "daily")
    maker.add_stops()

    # A slow or forbidden change makes it pay to ride on, and turn back.
    for stop in rng.sample(maker.stops, 4):
        feed.add("transfers", from_stop_id=stop, to_stop_id=stop, transfer_type=rng.choice((2, 3)),
                 min_transfer_time=maker.minutes(0, 30))
    return feed


def labels(db, case, query, settings_off):
    db.run("SELECT cfare.reset_search_stats()")
    with switched_off(db, ["cfare.prune_by_target", *settings_off]):
        search(db, case.feed.name, query, **case.pricing)
    return db.value("SELECT labels FROM cfare.search_stats()")


def test_passing_halts_loses_no_journey(db):
    fewer_labels = turned_back = 0
    for seed in seeds(25):
        case = OfferCase(db, "network", seed, two_way_feed)
        for query in case.queries:
            for variant in (query, query.but(within=1800),
                            query.but(arriving=True, time=query.latest)):
                turned_back += any(a.route_id == b.route_id and a.stop_ids[-2] == b.stop_ids[1]
                                   for _, journey in case.check_search(variant)
                                   for a, b in zip(journey.rides, journey.rides[1:]))
            fewer_labels += (labels(db, case, query, [])
                             < labels(db, case, query, ["cfare.prune_by_fare"]))
    assert len(seeds(25)) < 25 or (fewer_labels > 20 and turned_back > 5)
