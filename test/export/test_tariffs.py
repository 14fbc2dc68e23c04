"""An exported model, imported again, prices every journey as the model does."""
import collections
import random

import psycopg2
import pytest

from support.exports import copy_feed, exported, matrix
from support.networks import import_archive
from twin import feeds
from twin.compare import seeds, timestamp
from twin.random_feeds import random_feed
from twin.random_models import random_model
from twin.tickets import load_model
from twin.timetable import Timetable

MORNING = "2026-06-15 08:00+02"


def graph(prices, *transitions):
    """A model 'm' from the prices of its tickets, and transitions as rows of SQL."""
    return f"""
        INSERT INTO cfare.models VALUES ('m', 'EUR', 'start');
        INSERT INTO cfare.tickets (model, ticket, price)
        VALUES {", ".join(f"('m', '{name}', {price})" for name, price in prices.items())};
        """ + ";".join(f"INSERT INTO cfare.transitions VALUES ('m', {row})" for row in transitions)


# How each is made, and the file that only its form has.
MODELS = {
    "flat": ("SELECT cfare.create_flat_model('m', 2.50, 'EUR')", "fare_transfer_rules.txt"),
    "zones at one price": ("SELECT cfare.create_zone_model('m', '{2,2}', 'EUR')",
                           "fare_transfer_rules.txt"),
    "priced transfers": (graph({"start": 2, "one": 2.5, "more": 2.75},
                               "'start', 1, 'one', 'transfer'",
                               "'one', 1, 'more', 'transfers > 2'"), "fare_transfer_rules.txt"),
    "20 minutes": ("SELECT cfare.create_timed_model('m', 2, 'EUR', '20 minutes')",
                   "fare_transfer_rules.txt"),
    "an hour and one transfer": ("SELECT cfare.create_timed_model('m', 2, 'EUR', '1 hour', 1)",
                                 "fare_transfer_rules.txt"),
    "each boarding": ("SELECT cfare.create_timed_model('m', 2, 'EUR', max_transfers => 0)",
                      "fare_leg_rules.txt"),
    "a dearer transfer in time": (
        graph({"start": 2, "on": 2.4}, "'start', 1, 'start', 'elapsed >= 1500', true",
              "'start', 2, 'on', 'transfer'", "'on', 1, 'start', 'NOT elapsed < 1500', true"),
        "fare_transfer_rules.txt"),
    "zones": ("SELECT cfare.create_zone_model('m', '{2.10,3.30,4.20}', 'EUR')", "fare_rules.txt"),
    "zones, as rows": (
        graph({"start": 2, "two": 3, "all": 3.5}, "'start', 1, 'two', 'cardinality(zones) > 1'",
              "'two', 1, 'all', 'cardinality(zones) > 2'"), "fare_rules.txt"),
    "beeline": ("SELECT cfare.create_distance_model('m', 1.5, 0.21, 'EUR', distance => 'beeline', "
                "round_to => 0.05)", "fare_leg_join_rules.txt")}


@pytest.fixture
def undone(sample):
    sample.run("BEGIN")
    yield sample
    sample.run("ROLLBACK")


def assert_same_prices(db, feed, depart, model="m"):
    """Gives the exported files."""
    files = copy_feed(db, feed, model)
    expected = matrix(db, feed, depart, model)
    assert matrix(db, "copy", depart) == expected, (feed, db.run(
        "SELECT ticket, price FROM cfare.tickets WHERE model = %s", model))
    assert any(trips > 0 for _, _, _, trips, _, _ in expected)
    return files


def refusal(db, feed, model="m"):
    """The detail of the error, or None if the model is exported."""
    db.run("SAVEPOINT export")
    try:
        exported(db, feed, model)
    except psycopg2.errors.FeatureNotSupported as error:
        db.run("ROLLBACK TO export")
        assert error.diag.message_primary == f'GTFS cannot express model "{model}" on feed "{feed}"'
        return error.diag.message_detail
    return None


@pytest.mark.parametrize("name", MODELS)
def test_on_the_sample(undone, name):
    statement, telling_file = MODELS[name]
    undone.run(statement)
    files = assert_same_prices(undone, "sample", MORNING)
    assert telling_file in files
    assert ("fare_attributes.txt" in files) != ("fare_products.txt" in files)


def test_on_caltrain(undone, outside):
    import_archive(undone, "caltrain", (outside / "gtfs/caltrain-2017.zip").read_bytes())
    for name in "flat", "an hour and one transfer", "zones", "beeline":
        statement, telling_file = MODELS[name]
        undone.run(f"SELECT cfare.drop_model('m', if_exists => true); {statement}")
        assert telling_file in assert_same_prices(undone, "caltrain", "2017-07-25 07:00-07")


def test_a_ticket_with_limits_is_refused_where_a_vehicle_changes_its_route(undone):
    feed = random_feed(0, features={"blocks"})
    feeds.load(undone, feed)
    undone.run(f"UPDATE cfare.feeds SET link_blocks = true; {MODELS['20 minutes'][0]}")
    assert "Riders can stay seated from route" in refusal(undone, feed.name)
    undone.run("UPDATE cfare.feeds SET link_blocks = false")
    assert_same_prices(undone, feed.name, timestamp(feed.busy_from))


@pytest.mark.parametrize("design", [
    "'flat'", "'distance'", "'zones', max_zones => 2, no_stopover => true"])
def test_a_designed_tariff_can_be_published(undone, design):
    undone.run(f"""
        CREATE TEMP TABLE demand AS SELECT * FROM cfare.feed_demand('sample', $$
            SELECT 'market' AS origin, stop_id AS destination, 1 AS passengers FROM cfare.stops
            WHERE stop_id <> 'market' AND parent_station IS NULL$$, %s, model => 'sample');
        SELECT cfare.save_tariff('m', $$
            SELECT * FROM cfare.design_tariff('TABLE demand', {design})$$,
            'EUR', distance => 'beeline')""", MORNING)
    assert_same_prices(undone, "sample", MORNING)


def test_zone_prices_that_invite_splitting_become_through_fares(undone):
    """Without walks between stations, a ticket could only be split where a through fare holds."""
    undone.run("""
        SELECT cfare.create_zone_model('m', '{1,2,9}', 'EUR');
        DELETE FROM cfare.transfers;
        SELECT cfare.rebuild_footpaths('sample', walk_radius => 0)""")
    rules = assert_same_prices(undone, "sample", MORNING)["fare_rules.txt"]
    assert all(rule["origin_id"] and rule["destination_id"] for rule in rules)


def test_overlap_areas_become_zones_of_their_own(undone):
    undone.run(MODELS["zones"][0] + """;
        INSERT INTO cfare.stop_zones SELECT 'm', stop_id, zone FROM cfare.stop_zones""")
    stops = assert_same_prices(undone, "sample", MORNING)["stops.txt"]
    assert {row["stop_id"]: row["zone_id"] for row in stops}["millbrook"] == "aldmoor+corvale"


@pytest.mark.parametrize("statement, reason", [
    ("SELECT cfare.create_distance_model('m', 1, 0.2, 'EUR')", "The two ends do not fix the price"),
    ("SELECT cfare.create_zone_model('m', '{2,3,4}', 'EUR', 'multiple')", "The zones do not fix"),
    ("SELECT cfare.create_zone_model('m', '{1,2,9}', 'EUR')", "They cost 4, and the model asks 9"),
    ("SELECT cfare.create_flat_model('m', 1, 'euros')", "not a code of three letters"),
    ("SELECT cfare.create_offer_model('m', currency => 'EUR')", "built on the feed's own fares"),
    (graph({"start": 2, "peak": 3}, "'start', 1, 'peak', $$clock < '09:00'$$"), 'on "clock"'),
    (graph({"start": 2, "long": 3}, "'start', 1, 'long', 'elapsed > 3600'"), "in another way"),
    (graph({"start": 2}, "'start', 1, 'start', 'wait > 600', true"), 'on "wait"'),
    (graph({"start": 2, "cheap": 1}, "'start', 1, 'cheap', 'elapsed > 600', true"),
     "in another way")])
def test_a_model_that_gtfs_cannot_express_says_why(undone, statement, reason):
    undone.run(statement)
    assert reason in refusal(undone, "sample")


def test_random_feeds_and_models_are_exact_or_refused(undone):
    """Also for journeys that no search for the cheapest would return."""
    outcomes = collections.Counter()
    for seed in seeds(6):
        rng, feed = random.Random(seed), random_feed(seed, imported=seed % 2 == 0)
        feeds.load(undone, feed)
        depart = timestamp(feed.busy_from)
        prices = sorted(rng.sample(range(2, 12), 3))
        statements = [statement for statement, _ in MODELS.values()] + [
            f"SELECT cfare.create_zone_model('m', ARRAY{prices}, 'EUR')"]
        for statement in [*statements, None]:
            undone.run("SELECT cfare.drop_model('m', if_exists => true)")
            if statement is None:
                model = random_model(Timetable(feed), seed)
                load_model(undone, model)
            else:
                undone.run(statement)
            name = "m" if statement else model.name
            if refusal(undone, feed.name, name):
                outcomes["refused"] += 1
                continue
            outcomes.update(list(assert_same_prices(undone, feed.name, depart, name)))
            assert undone.run("""
                SELECT legs FROM cfare.stops a JOIN cfare.stops b USING (feed),
                     cfare.journeys(feed, a.stop_id, b.stop_id, %s, model => 'none',
                                    depart_within => '1 hour', max_duration => '3 hours')
                WHERE feed = %s AND coalesce(a.location_type, 0) + coalesce(b.location_type, 0) = 0
                  AND cfare.price(feed, legs, %s) IS DISTINCT FROM cfare.price('copy', legs)""",
                              depart, feed.name, name) == [], (seed, statement)
    assert min(outcomes[kind] for kind in ["refused", *(file for _, file in MODELS.values())]) > 2
