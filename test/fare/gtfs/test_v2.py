"""GTFS Fares v2 on small tariffs whose prices were worked out from the rules."""
import psycopg2
import pytest

from support.small_tariff import SmallTariff, chain

PRODUCTS = "P,5,USD Q,5,USD T,1,USD"
TWO_GROUPS = {"fare_products": PRODUCTS, "fare_leg_rules": "P,a,a Q,b,b"}
ONE_GROUP = {"fare_products": PRODUCTS, "fare_leg_rules": "P,g"}
PRIORITY = {"fare_leg_rules": ",rule_priority"}
RIDERS = {"rider_categories": "adult,1 child,0", "fare_media": "card,2 cash,0",
          "fare_leg_rules": "P,,a Q,,b",
          "fare_products": "P,3,USD,adult,cash P,2,USD,adult,card P,1,USD,child "
                           "Q,4,USD,,cash Q,6,USD,,card"}


@pytest.mark.parametrize("columns, express", [(None, 50), (PRIORITY, 1)])
def test_an_empty_network_means_the_others_unless_there_are_priorities(db, columns, express):
    tariff = SmallTariff(db, chain("express", "local"), columns,
                         fare_products="any,1,USD fast,50,USD", fare_leg_rules="any fast,,express")
    assert (tariff.price(0), tariff.price(1)) == (express, 1)


def test_an_empty_area_means_the_others(db):
    tariff = SmallTariff(db, ["r A 8:00 B 8:10", "r C 8:00 B 8:10", "r B 8:00 A 8:10"],
                         stop_areas="inner,A other,A outer,B other,C",
                         fare_products="any,1,USD out,5,USD",
                         fare_leg_rules="any,,,,outer out,,,inner,outer")
    assert [tariff.price(i) for i in range(3)] == [5, 1, None]


def test_the_highest_priority_wins_over_a_cheaper_timeframe(db):
    tariff = SmallTariff(db, ["r A 15:00 B 15:10"], PRIORITY, fare_products="P,5,USD tea,3,USD",
                         timeframes="late,day,15:00:00,17:00:00",
                         fare_leg_rules="P,,,,,,,1 tea,,,,,late,,0")
    assert tariff.price() == 5


def test_a_free_transfer_extends_the_ticket(db):
    tariff = SmallTariff(db, chain("a", "b", "a"), **TWO_GROUPS, fare_transfer_rules="a,b,0")
    assert tariff.explain(0, 1) == [("P", 1, 2, 5, "USD", 5)]
    assert tariff.price(1, 2) == 10


def test_each_transfer_is_charged(db):
    tariff = SmallTariff(db, chain("a", "b", "a", "b"), **TWO_GROUPS,
                         fare_transfer_rules="a,a,0,,-1 b,b,0,,-1 b,a,0 a,b,0,T")
    assert (tariff.price(0, 1, 2), tariff.price()) == (6, 7)


@pytest.mark.parametrize("rules, prices", [
    ("g,g,0,T,-1", [5, 6, 7, 8]),
    ("g,g,0,,1,7200,1", [5, 5, 10, 10]),
    ("g,g,0,T,1 g,g,0,,2", [5, 6, 6, 11]),
    ("g,g,0,,-1,1200,1", [5, 5, 5, 10]),
    (",,0,,2", [5, 5, 5, 10]),
    ("g,g,1,T,-1", [5, 11, 17, 23]),
    ("g,g,2,T,-1", [5, 1, 2, 3])])
def test_transfers_within_one_group(db, rules, prices):
    tariff = SmallTariff(db, chain(*"rrrr"), **ONE_GROUP, fare_transfer_rules=rules)
    assert [tariff.price(*range(rides)) for rides in (1, 2, 3, 4)] == prices


def test_a_duration_limit(db):
    tariff = SmallTariff(db, ["r A 10:00 B 10:05", "r B 10:09 C 10:30", "r B 10:11 C 10:30"],
                         **ONE_GROUP, fare_transfer_rules="g,g,0,T,-1,600,1")
    assert (tariff.price(0, 1), tariff.price(0, 2)) == (6, 10)


@pytest.mark.parametrize("kind, minutes", [(0, 31), (1, 12), (2, 7), (3, 26)])
def test_what_each_type_of_limit_measures(db, kind, minutes):
    assert [SmallTariff(db, ["a A 10:00 B 10:05", "b B 10:12 C 10:31"], **TWO_GROUPS,
                        fare_transfer_rules=f"a,b,0,,,{limit},{kind}").price()
            for limit in (minutes * 60, minutes * 60 - 1)] == [5, 10]


def test_joined_rides_and_a_transfer_that_costs_more_than_a_new_ticket(db):
    tariff = SmallTariff(db, chain("metro", "metro", "metro", "air"),
                         fare_products="city,4,USD airport,10,USD extra,12,USD",
                         fare_leg_rules="city,m,metro airport,a,air",
                         fare_leg_join_rules="metro,metro", fare_transfer_rules="m,a,0,extra")
    assert tariff.explain() == [("city", 1, 3, 4, "USD", 16), ("extra", 4, 4, 12, "USD", 16)]


def test_a_join_rule_with_stops_joins_only_there(db):
    tariff = SmallTariff(db, chain(*"rrr"), **ONE_GROUP, fare_leg_join_rules="r,r,B,B")
    assert (tariff.price(0, 1), tariff.price(1, 2)) == (5, 10)


@pytest.mark.parametrize("rules", ["high,,,,,peak low,,,,,calm", "high,,,,,,peak low,,,,,,calm"])
def test_waiting_for_the_off_peak_train(db, rules):
    tariff = SmallTariff(db, ["r A 9:20 B 9:29", "r A 9:40 B 9:49", "r A 9:50 B 9:59"],
                         fare_products="high,4,USD low,2,USD", fare_leg_rules=rules,
                         timeframes="peak,day,0:00:00,9:30:00 calm,day,9:30:00,24:00:00")
    assert tariff.journeys("A", "B", "9:00") == [("9:20", "9:29", 4, "USD", ["high"]),
                                                 ("9:40", "9:49", 2, "USD", ["low"])]


def test_timeframes_are_in_the_time_and_on_the_day_of_the_stop(db):
    SmallTariff(db, ["r A 9:00 B 9:10", "r A 25:00 B 25:10"], fare_products=PRODUCTS,
                fare_leg_rules="P T,,,,,evening", timeframes="evening,day,18:00:00,22:00:00")

    def prices():
        return db.run("""SELECT j.price FROM unnest('{2026-06-15 8:00Z, 2026-06-15 23:00Z}'
                         ::timestamptz[]) t, cfare.journeys('f', 'A', 'B', t, NULL, 1, '3 h') j""")

    assert prices() == [(5,), (5,)]
    db.run("UPDATE cfare.stops SET stop_timezone = 'Asia/Tokyo' WHERE stop_id = 'A'")
    assert prices() == [(1,), (5,)]
    db.run("UPDATE cfare.stops SET stop_timezone = 'America/New_York' WHERE stop_id = 'A'")
    assert prices() == [(5,), (1,)]


def test_a_negative_amount_can_make_a_detour_cheaper(db):
    tariff = SmallTariff(db, ["a A 10:00 C 10:05", *chain("a", "b")],
                         fare_products="P,5,USD Q,1,USD back,-3,USD", fare_leg_rules="P,a,a Q,b,b",
                         fare_transfer_rules="a,b,1,back")
    assert [row[2:] for row in tariff.journeys("A", "C", "10:00")] == [
        (5, "USD", ["P"]), (3, "USD", ["P", "back", "Q"])]


def test_a_transfer_that_replaces_both_legs(db):
    tariff = SmallTariff(db, chain("a", "b"), **TWO_GROUPS, fare_transfer_rules="a,b,2,T")
    assert tariff.explain() == [("P", 1, 1, 0, "USD", 1), ("T", 1, 2, 1, "USD", 1)]
    assert tariff.journeys("A", "C", "10:00")[0][4] == ["T"]


def test_each_leg_has_its_best_medium(db):
    tariff = SmallTariff(db, chain("a", "b"), **RIDERS)
    assert [tariff.price(0), tariff.price(1), tariff.price()] == [2, 4, 6]
    assert tariff.price(fare_media="card") == 8
    assert tariff.price(rider_category="child") == 5


def test_linked_legs_share_a_medium(db):
    tariff = SmallTariff(db, chain("a", "b"), **{**RIDERS, "fare_leg_rules": "P,a,a Q,b,b"},
                         fare_transfer_rules="a,b,1")
    assert tariff.explain() == [("P", 1, 1, 3, "USD", 7), ("Q", 2, 2, 4, "USD", 7)]


@pytest.mark.parametrize("transfers", [{}, {"fare_transfer_rules": "a,b,0"}])
def test_a_bus_and_an_aerial_tram_without_a_common_medium_add_up(db, transfers):
    tariff = SmallTariff(db, chain("bus", "tram"), fare_media="card,2 paper,1", **transfers,
                         fare_products="P,2.80,USD,,card Q,8.50,USD,,paper",
                         fare_leg_rules="P,a,bus Q,b,tram")
    assert tariff.journeys("A", "C", "10:00")[0][2:] == (11.3, "USD", ["P", "Q"])


def test_the_options_of_a_feed_choose_its_media(db):
    tariff = SmallTariff(db, chain("a", "b"), **RIDERS)
    assert tariff.price() == 6
    db.run("INSERT INTO cfare.feed_options (feed, fare_media) VALUES ('f', '{cash}')")
    assert (tariff.price(), tariff.price(fare_media="card")) == (7, 8)
    db.run("UPDATE cfare.feed_options SET fare_media = '{cash,owl}'")
    with pytest.raises(psycopg2.errors.UndefinedObject, match='(?s)"owl".*feed_options'):
        tariff.price()


def test_the_clock_runs_from_the_first_linked_leg(db):
    tariff = SmallTariff(db, chain(*"abab"), **TWO_GROUPS,
                         fare_transfer_rules="a,b,0,,,900,1 b,a,0,,,900,1")
    assert [tariff.price(*range(rides)) for rides in (2, 3, 4)] == [5, 10, 10]


def test_staying_seated_on_one_route_is_one_leg(db):
    tariff = SmallTariff(db, chain("r", "r", "s"), stop_areas="far,C far,D",
                         fare_products=PRODUCTS, fare_leg_rules="T P,,,,far")
    db.run("UPDATE cfare.trips SET block_id = 'b'")
    assert tariff.journeys("A", "D", "10:00") == [("10:00", "10:25", 10, "USD", ["P", "P"])]


def test_a_rule_that_is_transfer_only_prices_no_first_leg(db):
    tariff = SmallTariff(db, chain("a", "b"), {"fare_leg_rules": ",transfer_only,rule_priority"},
                         fare_products=PRODUCTS, fare_transfer_rules="a,inside,1",
                         fare_leg_rules="P,a,a Q,b,b T,inside,b,,,,,1,9")
    assert (tariff.price(1), tariff.price()) == (5, 6)


@pytest.mark.parametrize("argument, hint", [("rider_category", "adult, child"),
                                            ("fare_media", "card, cash")])
def test_an_unknown_rider_gets_a_hint(db, argument, hint):
    with pytest.raises(psycopg2.errors.UndefinedObject, match='"owl" does not exist') as caught:
        SmallTariff(db, chain("a", "b"), **RIDERS).price(**{argument: "owl"})
    assert hint in caught.value.diag.message_hint


def test_without_a_default_category_no_concession_is_assumed(db):
    tariff = SmallTariff(db, chain("a", "b"), **{**RIDERS, "rider_categories": "adult,0 child,0"})
    assert (tariff.price(0), tariff.price(0, rider_category="adult")) == (None, 2)
    assert [text for text in tariff.warnings if "no rider category is the default" in text]


def test_known_parts_are_listed_in_their_own_currencies(db):
    tariff = SmallTariff(db, chain("a", "a", "b", "c"), fare_products="P,5,USD T,1,USD Q,7,CAD",
                         fare_leg_rules="P,a,a Q,b,b", fare_transfer_rules="a,a,0,T,-1")
    assert tariff.explain() == [("P", 1, 1, 5, "USD", None), ("T", 2, 2, 1, "USD", None),
                                ("Q", 3, 3, 7, "CAD", None), (None, 4, 4, None, None, None)]
    assert tariff.journeys("C", "D", "10:00") == [("10:20", "10:25", 7, "CAD", ["Q"])]


def test_a_transfer_in_another_currency_is_not_skipped(db):
    tariff = SmallTariff(db, chain("a", "b"), fare_products="P,5,USD Q,5,USD T,1,CAD",
                         fare_leg_rules="P,a,a Q,b,b", fare_transfer_rules="a,b,0,T")
    assert tariff.price() is None


def test_v2_goes_before_v1_where_it_is_usable(db):
    tariff = SmallTariff(db, chain("r"), **ONE_GROUP, fare_attributes="old,2,USD")
    assert [tariff.price(model=model) for model in (None, "gtfs_v2", "gtfs_v1")] == [5, 5, 2]
    tariff = SmallTariff(db, chain("r"), fare_products=PRODUCTS, fare_attributes="old,2,USD")
    assert [tariff.price(model=model) for model in (None, "gtfs_v2")] == [2, None]
    assert [text for text in tariff.warnings if "no leg rule names a product" in text]


def test_pricing_ever_new_times_keeps_memory_flat(db):
    SmallTariff(db, chain("r"), **ONE_GROUP, fare_transfer_rules="g,g,0,,-1,600,1")
    db.run("""INSERT INTO cfare.frequencies (feed, trip_id, start_time, end_time, headway_secs)
              VALUES ('f', 't0', '0:00', '24:00', 1)""")
    (early,), (late,) = db.run("""
        SELECT (SELECT sum(total_bytes) + 0 * i FROM pg_backend_memory_contexts
                WHERE name = 'cfare call site')
        FROM generate_series(1, 40000) i,
             LATERAL (SELECT timestamptz '2026-06-15 0:00Z' + i * interval '1 s') t (departure)
        WHERE cfare.price('f', ARRAY[('t0', NULL, 'A', 'B', departure, NULL, NULL, NULL, NULL,
                                      NULL)::cfare.leg]) + i IN (4005, 40005)""")
    assert late == early
