"""The loop from a feed to a designed tariff and back, on the sample."""
import itertools
import re

import psycopg2
import pytest

from support.places import ROOT
from twin.tariffs import path_violations

DEPART = "2027-03-01 08:00+01"
PAIRS = """SELECT a.stop_id AS origin, b.stop_id AS destination, 1.5 AS passengers
           FROM cfare.stops a, cfare.stops b
           WHERE a.stop_id < b.stop_id AND a.parent_station IS NULL AND b.parent_station IS NULL
             AND get_byte(sha256((a.stop_id || b.stop_id)::bytea), 0) < 50;"""


@pytest.fixture(scope="module", autouse=True)
def demand(db):
    db.run("SELECT cfare.load_sample(); SET search_path = ''")
    db.run("""CREATE TABLE public.demand AS
              SELECT * FROM cfare.feed_demand('sample', %s, %s, 'sample') WHERE path IS NOT NULL""",
           PAIRS, DEPART)
    assert db.value("SELECT count(*) FROM public.demand") > 60


def deviation_under(db, model):
    return db.value("""SELECT sum(passengers * abs(cfare.price('sample', legs, %s)
                                                   - reference_price)) FROM public.demand""", model)


@pytest.mark.parametrize("cheapest, order", ((False, "arrival, price"), (True, "price, arrival")))
def test_demand_has_the_chosen_journeys(db, cheapest, order):
    rows = db.run(f"""
        SELECT d.reference_price = j.price AND d.legs = j.legs, d.beeline <= d.distance + 0.3
        FROM cfare.feed_demand('sample', %s, %s, 'sample', cheapest => %s) d,
             LATERAL (SELECT * FROM cfare.journeys('sample', origin, destination, %s, 'sample')
                      ORDER BY {order}, trips LIMIT 1) j
        WHERE j.trips > 0""", PAIRS, DEPART, cheapest, DEPART)
    assert set(rows) == {(True, True)}


def test_demand_and_checks_are_priced_for_the_party(db):
    def prices(travellers):
        return db.run("""
            SELECT d.reference_price / %s, ARRAY(
                SELECT saving / %s FROM cfare.check_journey('sample', legs, 'sample', party => p))
            FROM cfare.party(%s) p, cfare.feed_demand('sample', %s, %s, 'sample', party => p) d""",
                      travellers, travellers, travellers, PAIRS, DEPART)

    alone = prices(1)
    assert any(savings for _, savings in alone)
    assert prices(2) == alone


@pytest.mark.parametrize("argument, noun", (("rider_category", "rider category"),
                                            ("fare_media", "fare medium")))
def test_demand_passes_on_the_choice_of_products(db, argument, noun):
    with pytest.raises(psycopg2.Error, match=f'{noun} "none" does not exist'):
        db.run(f"SELECT cfare.feed_demand('sample', %s, %s, {argument} => 'none')", PAIRS, DEPART)


def test_a_pair_without_a_ride_keeps_its_row(db):
    pairs = "SELECT 'zoo' AS origin, unnest('{zoo,castle}'::text[]) AS destination, 2 AS passengers"
    assert db.run("""SELECT destination, passengers, path
                     FROM cfare.feed_demand('sample', %s, %s, max_duration => '1 min')""",
                  pairs, DEPART) == [("zoo", 2, None), ("castle", 2, None)]


EDGES = "SELECT * FROM cfare.feed_edges(''sample'')"
FEED_ZONES = """SELECT DISTINCT coalesce(parent_station, stop_id) AS stop_id, zone_id AS zone
                FROM cfare.stops"""


@pytest.mark.parametrize("call", (
    "design_flat(%s)", "design_distance(%s)", f"design_prices(%s, '{FEED_ZONES}')",
    "design_zones(%s, 1, connected => false)", "zone_design_lp(%s, 2)", "design_tariff(%s, 'flat')",
    "design_tradeoff(%s, 'distance', min_revenues => '{1,2}')",
    "tariff_impact(%s, 'SELECT 1 AS base, 1 AS rate')", f"zone_connectivity(%s, '{FEED_ZONES}')",
    f"summarize_zones(%s, '{FEED_ZONES}', '{{1,2}}')"), ids=lambda call: call.split("(")[0])
def test_unreachable_pairs_are_left_out_with_a_warning(db, call):
    db.run("""CREATE TABLE IF NOT EXISTS public.hurried AS SELECT * FROM cfare.feed_demand(
                  'sample', %s, %s, 'sample', max_duration => '30 min')""", PAIRS, DEPART)
    (rides, pairs), = db.run("SELECT count(path), count(*) FROM public.hurried")
    db.connection.notices.clear()
    filtered = db.run(f"SELECT * FROM cfare.{call}",
                      "SELECT * FROM public.hurried WHERE path IS NOT NULL")
    assert db.run(f"SELECT * FROM cfare.{call}", "TABLE public.hurried") == filtered
    warning, = db.connection.notices
    assert warning.startswith(f"WARNING:  {pairs - rides} of {pairs} pairs") and rides > 5


@pytest.mark.parametrize("kind, arguments, saving", [
    ("flat", "", ""), ("distance", "", ""), ("zones", f", '{FEED_ZONES}'", ""),
    ("distance", ", rate_step => 0.0125", ", step => 0.25"),
    ("zones", f", max_zones => 4, edges => '{EDGES}', time_limit => '0.1 s'",
     ", step => 0.05, counting => 'multiple'")])
def test_a_saved_tariff_charges_what_was_designed(db, kind, arguments, saving):
    db.run(f"""DROP TABLE IF EXISTS public.design; CREATE TABLE public.design AS
               SELECT * FROM cfare.design_tariff('TABLE public.demand', %s{arguments}{saving},
                                                 min_revenue => 1, elasticity => -0.3)""", kind)
    tariff = "'TABLE public.design'"
    db.run(f"SELECT cfare.save_tariff('saved', {tariff}, 'EUR', replace => true{saving})")
    assert deviation_under(db, "saved") == db.value("SELECT deviation FROM public.design")
    assert db.run("SELECT cfare.price('sample', legs, 'saved') FROM public.demand") == db.run(
        f"SELECT price FROM cfare.evaluate_tariff('TABLE public.demand', {tariff}{saving})")
    assert db.run("SELECT revenue, passengers FROM public.design") == db.run(
        f"""SELECT revenue, passengers FROM cfare.tariff_impact(
                'TABLE public.demand', {tariff}, elasticity => -0.3{saving})""")


@pytest.mark.parametrize("counting", ("single", "multiple"))
def test_a_saved_zone_tariff_charges_what_was_designed(db, counting):
    (stops, zones, prices, deviation), = db.run("""
        SELECT stop_ids, zone_numbers, price_list, deviation
        FROM cfare.design_zones('TABLE public.demand', 4, %s, false, time_limit => '0.1 s',
                                edges => $$SELECT * FROM cfare.feed_edges('sample')$$)""", counting)
    db.run("SELECT cfare.save_zone_tariff('new', %s, %s, %s, 'EUR', %s, replace => true)",
           stops, zones, prices, counting)
    assert len(set(prices)) > 2
    assert deviation_under(db, "new") == deviation
    found = db.run("SELECT price FROM cfare.journeys('sample', 'zoo', 'castle', %s, 'new')", DEPART)
    assert found and all(price in prices for price, in found)


def test_a_saved_flat_tariff_charges_what_was_designed(db):
    (_, deviation), = db.run("""SELECT cfare.create_flat_model('flat', price, 'EUR'), deviation
                                FROM cfare.design_flat('TABLE public.demand')""")
    assert deviation_under(db, "flat") == deviation


@pytest.mark.parametrize("kind, column", (("network", "distance"), ("beeline", "beeline")))
def test_a_saved_distance_tariff_charges_what_was_designed(db, kind, column):
    (_, base, rate), = db.run(
        """SELECT cfare.create_distance_model(%s, base, rate, 'EUR', %s), base, rate
           FROM cfare.design_distance(%s)""", kind, kind,
        f"SELECT passengers, reference_price, {column} AS distance FROM public.demand")
    assert rate > 0
    assert db.value(f"""SELECT max(abs(cfare.price('sample', legs, %s) - %s - %s * {column})) < 0.01
                        FROM public.demand""", kind, base, rate)


def test_check_journey_equals_enumeration(db):
    """Under a zone model, the price of a stretch follows from the zones of its stops."""
    prices = [2, 5, 4, 11]
    db.run("SELECT cfare.create_zone_model('odd', %s::numeric[], 'EUR')", prices)
    seen = set()
    for legs, calls in db.run("""
            SELECT legs::text,
                   (SELECT json_agg(ARRAY[c.leg::text, c.stop_id, s.zone_id] ORDER BY seq)
                    FROM cfare.leg_stops('sample', legs) c JOIN cfare.stops s USING (stop_id))
            FROM public.demand WHERE cardinality(path) <= 10"""):
        hops = [(a, b) for a, b in zip(calls, calls[1:]) if a[0] == b[0]]

        def price(i, j):
            zones = {zone for _, _, zone in itertools.chain(*hops[i:j])}
            return prices[min(len(zones), len(prices)) - 1]

        found = db.run("""SELECT property, from_stop_id, to_stop_id, saving
                          FROM cfare.check_journey('sample', %s, 'odd')""", legs)
        stops = [hops[0][0][1], *(end[1] for _, end in hops)]
        assert sorted(found) == sorted(path_violations(stops, price)), legs
        seen |= {row[0] for row in found}
    assert seen == {"no_elongation", "no_stopover"}


def test_journeys_without_prices_or_rides_violate_nothing(db):
    assert db.run("SELECT * FROM public.demand, cfare.check_journey('sample', legs, 'none')") == []
    assert db.run("SELECT * FROM cfare.check_journey('sample', '{}')") == []


@pytest.mark.parametrize("model", (None, "sample"))
def test_polygons_hold_their_stops(db, model):
    rows = db.run("""
        SELECT public.ST_IsValid(p.geom), public.ST_SRID(p.geom),
               public.ST_Covers(p.geom, s.geom),
               p.zone = s.zone_id OR EXISTS (SELECT FROM cfare.stop_zones z WHERE z.model = %s
                                             AND z.stop_id = s.stop_id AND z.zone = p.zone)
        FROM cfare.zone_polygons('sample', %s) p, cfare.stops s WHERE s.zone_id IS NOT NULL""",
                  model, model)
    assert set(rows) == {(True, 4326, True, True), (True, 4326, False, False)}


@pytest.mark.parametrize("call, message", (
    ("zone_map('absent')", 'feed "absent" does not exist'),
    ("feed_edges('absent')", 'feed "absent" does not exist'),
    ("zone_polygons('sample', 'absent')", 'model "absent" does not exist'),
    ("zone_polygons('sample', margin => 'NaN')", "margin must be"),
    ("save_zone_tariff('m', '{a,b}', '{1}', '{1}', 'EUR')", "same length"),
    ("save_zone_tariff('m', '{a}', '{NULL}', '{1}', 'EUR')", "must not contain nulls"),
    ("save_zone_tariff('sample', '{a}', '{1}', '{1}', 'EUR')", "already exists")))
def test_errors(db, call, message):
    with pytest.raises(psycopg2.Error, match=message):
        db.run(f"SELECT * FROM cfare.{call}")


def test_the_manual_has_the_examples_that_are_run():
    examples = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/tariff-design.md").read_text(), re.S)
    run = (ROOT / "sql/tariff_design.sql").read_text()
    assert examples and all(example in run for example in examples)
