"""GTFS Fares v1 on small tariffs whose prices were worked out from the rules."""
import psycopg2
import pytest

from support.small_tariff import SmallTariff, chain

ZONE_PAIRS = {"fare_attributes": "ab,10,USD,0 bc,10,USD,0 cd,10,USD,0 bd,10,USD,1",
              "fare_rules": "ab,,A,B bc,,B,C cd,,C,D bd,,B,D"}
THROUGH_FARE = {"fare_attributes": "near,1,USD far,5,USD",
                "fare_rules": "near,,A,B near,,B,C far,,A,C"}


def test_without_transfers_each_ride_is_paid(db):
    assert SmallTariff(db, chain("r", "r"), fare_attributes="one,1.00,USD,0").price() == 2


def test_a_transfer_ticket_is_bought_only_when_it_pays(db):
    tariff = SmallTariff(db, chain("r", "r"), fare_attributes="one,1.75,USD,0 many,2.00,USD,,5400")
    assert (tariff.price(0), tariff.price()) == (1.75, 2)


@pytest.mark.parametrize("third, price", [("9:10", 4), ("9:01", 4), ("9:00", 2)])
def test_the_window_counts_from_the_first_boarding_to_the_last(db, third, price):
    tariff = SmallTariff(db, ["r A 8:00 B 8:10", "r B 8:50 C 8:55", f"r C {third} D 9:30"],
                         fare_attributes="hour,2.00,USD,,3600")
    assert tariff.price() == price


def test_a_later_first_bus_keeps_the_window_open(db):
    tariff = SmallTariff(db, ["r A 8:00 B 8:10", "r A 8:30 B 8:40", "s B 9:20 C 9:30"],
                         fare_attributes="hour,2.00,USD,,3600")
    assert tariff.journeys("A", "C", "7:50") == [("8:30", "9:30", 2, "USD", ["hour"])]


def test_route_fares_add_up(db):
    tariff = SmallTariff(db, chain("1", "2"), fare_attributes="a,1.75,USD,0 b,5.00,USD,0",
                         fare_rules="a,1 b,2")
    assert tariff.price() == 6.75


def test_contained_zones_must_be_exactly_those_passed(db):
    tariff = SmallTariff(
        db, ["r 2 8:00 3 8:10", "r 3 8:20 2 8:25 1 8:30", "r 1 9:00 3 9:10"],
        fare_attributes="three,4.15,USD two,2.95,USD one,1.95,USD",
        fare_rules="three,,,,1 three,,,,2 three,,,,3 two,,,,2 two,,,,3 one,,,,2")
    assert [tariff.price(0), tariff.price(1), tariff.price(2), tariff.price()] == [
        2.95, 4.15, None, 4.15]


def test_a_fare_may_contain_more_zones_than_a_word_has_bits(db):
    stops = [f"s{i}" for i in range(100)]
    trips = ["r " + " ".join(f"{stop} {8 + i // 60}:{i % 60:02}" for i, stop in enumerate(path))
             for path in (stops, stops[:80] + stops[81:])]
    tariff = SmallTariff(db, trips, fare_attributes="all,9,USD",
                         fare_rules=" ".join(f"all,,,,{stop}" for stop in stops))
    assert (tariff.price(0), tariff.price(1)) == (9, None)


def test_the_cheapest_cut_is_not_the_greedy_one(db):
    assert SmallTariff(db, chain("r", "r", "r"), **ZONE_PAIRS).explain() == [
        ("ab", 1, 1, 10, "USD", 20), ("bd", 2, 3, 10, "USD", 20)]


def test_known_parts_are_listed_when_the_total_is_unknown(db):
    tariff = SmallTariff(db, chain("r", "r", "r", "r"), **ZONE_PAIRS)
    assert tariff.journeys("C", "E", "10:00") == [("10:20", "10:35", None, None, None)]
    assert tariff.explain(2, 3) == [("cd", 1, 1, 10, "USD", None), (None, 2, 2, None, None, None)]


def test_a_fare_holds_for_its_own_agency_only(db):
    tariff = SmallTariff(db, chain("X", "Y"), fare_attributes="x,1.00,USD,,,X y,3.00,USD,,,Y")
    assert (tariff.price(1), tariff.price()) == (3, 4)
    assert not [text for text in tariff.warnings if "without rules" in text]


def test_a_price_that_falls_along_the_line_is_found(db):
    tariff = SmallTariff(db, ["fast A 8:00 C 8:10", "slow A 8:00 B 8:20 C 8:40"],
                         fare_attributes="ab,7.85,USD ac,4.55,USD express,5.00,USD",
                         fare_rules="ab,slow,A,B ac,slow,A,C express,fast")
    assert [row[1:3] for row in tariff.journeys("A", "C", "8:00")] == [("8:10", 5), ("8:40", 4.55)]


def test_a_fare_without_rules_yields_to_those_with(db):
    fares = "adult,2,USD,0 senior,1,USD,0"
    tariff = SmallTariff(db, chain("r", "r", "s"), fare_attributes=fares, fare_rules="adult,r,A")
    assert [tariff.price(i) for i in range(3)] == [2, 1, 1]
    assert ("fare_attributes.txt: fares without rules cover only rides that no fare with rules "
            "covers: senior") in tariff.warnings
    universal = SmallTariff(db, chain("r"), fare_attributes=fares, fare_rules="adult,r senior")
    assert universal.price() == 1


def test_rules_that_name_what_the_feed_lacks_match_nothing(db):
    tariff = SmallTariff(db, chain("r"), fare_attributes="real,5,USD a,1,USD b,1,USD c,1,USD",
                         fare_rules="real a,gone b,,nowhere c,,,,A c,,,,B c,,,,nowhere")
    assert tariff.price() == 5


@pytest.mark.parametrize("second_route, price", [("r", 1), ("s", 2)])
def test_staying_seated_is_a_new_ride_only_on_another_route(db, second_route, price):
    tariff = SmallTariff(db, chain("r", second_route), fare_attributes="one,1,USD,0")
    db.run("UPDATE cfare.trips SET block_id = 'b'")
    assert tariff.journeys("A", "C", "10:00") == [("10:00", "10:15", price, "USD", ["one"] * price)]
    assert tariff.price() == 2


def test_a_seated_ride_pays_for_its_two_ends(db):
    tariff = SmallTariff(db, chain("r", "r"), fare_attributes="near,1,USD,0 far,5,USD,0",
                         fare_rules="near,,A,B near,,B,C far,,A,C")
    db.run("UPDATE cfare.trips SET block_id = 'b'")
    assert [row[2:] for row in tariff.journeys("A", "C", "10:00")] == [
        (5, "USD", ["far"]), (2, "USD", ["near", "near"])]


def test_a_through_fare_holds_behind_the_gates(db):
    tariff = SmallTariff(db, chain("r", "s"), **THROUGH_FARE)
    assert tariff.explain() == [("far", 1, 2, 5, "USD", 5)]
    assert tariff.journeys("A", "C", "10:00")[0][2] == 5
    db.run("INSERT INTO cfare.feed_options (feed, split_tickets) VALUES ('f', true)")
    assert tariff.price() == 2
    assert SmallTariff(db, chain("r", "s"), **THROUGH_FARE).price() == 2
    db.run("UPDATE cfare.feed_options SET split_tickets = false")
    assert tariff.price() == 5
    db.run("SELECT cfare.drop_feed('f')")
    assert db.run("TABLE cfare.feed_options") == []


def test_a_change_between_stations_may_be_cut(db):
    tariff = SmallTariff(db, ["r A 10:00 B 10:05", "s b 10:10 C 10:15"], **THROUGH_FARE)
    db.run("UPDATE cfare.stops SET zone_id = 'B' WHERE stop_id = 'b'")
    assert tariff.price() == 2
    db.run("""INSERT INTO cfare.stops (feed, stop_id, location_type) VALUES ('f', 'hall', 1);
              UPDATE cfare.stops SET parent_station = 'hall' WHERE zone_id = 'B'""")
    assert tariff.price() == 5


@pytest.mark.parametrize("far, rule, price", [
    ("far,5,USD,,600", "far,,A,C", 5), ("far,5,USD,,599", "far,,A,C", 2),
    ("far,5,USD,0", "far,,A,C", 2), ("far,5,USD", "far,,A", 2), ("far,5,USD", "far,r,A,C", 2),
    ("far,5,USD", "far,r,A,C far,s", 5), ("far,5,USD", "far,t,A,C far,r far,s", 2)])
def test_only_a_covering_fare_with_both_zones_forbids_the_cut(db, far, rule, price):
    tariff = SmallTariff(db, [*chain("r", "s"), "t A 9:00 C 9:30"],
                         fare_attributes=f"near,1,USD {far}",
                         fare_rules=f"near,,A,B near,,B,C {rule}")
    assert tariff.price(0, 1) == price


def test_with_one_agency_any_agency_id_means_it(db):
    tariff = SmallTariff(db, chain("r"), fare_attributes="one,1,USD,,,gone")
    assert tariff.price() is None
    db.run("DELETE FROM cfare.agency WHERE agency_id = 'Y'")
    assert tariff.price() == 1


def test_currencies_are_never_added(db):
    tariff = SmallTariff(db, [*chain("r", "s"), "s A 10:00 B 10:08"],
                         fare_attributes="euro,2,EUR franc,1,CHF spare,9,EUR",
                         fare_rules="euro,r franc,s spare,r")
    assert tariff.explain(0, 1) == [("euro", 1, 1, 2, "EUR", None), ("franc", 2, 2, 1, "CHF", None)]
    assert [row[2:4] for row in tariff.journeys("A", "B", "10:00")] == [(2, "EUR"), (1, "CHF")]
    assert [row[2:4] for row in tariff.journeys("A", "C", "10:00")] == [(1, "CHF")]
    assert [text for text in tariff.warnings if "currencies CHF, EUR" in text]


def test_the_next_query_sees_an_edit(db):
    tariff = SmallTariff(db, chain("r"), fare_attributes="one,1,USD")
    assert tariff.price() == 1
    db.run("UPDATE cfare.fare_attributes SET price = 1.125")
    assert tariff.price() == 1.125
    db.run("INSERT INTO cfare.fare_rules (feed, fare_id, origin_id) VALUES ('f', 'one', 'B')")
    assert tariff.price() is None


@pytest.mark.parametrize("edit, code, message", [
    ("price = -1", "22023", 'fare "one" of feed "f" has a negative price'),
    ("transfers = -1", "22023", "has a negative number of transfers"),
    ("price = 'NaN'", "22003", 'the price of fare "one" is out of range')])
def test_a_senseless_edit_is_named(db, edit, code, message):
    tariff = SmallTariff(db, chain("r"), fare_attributes="one,1,USD")
    db.run(f"UPDATE cfare.fare_attributes SET {edit}")
    with pytest.raises(psycopg2.Error, match=message) as caught:
        tariff.price()
    assert caught.value.pgcode == code


def test_v1_has_no_rider_categories(db):
    tariff = SmallTariff(db, chain("r"), fare_attributes="one,1,USD")
    with pytest.raises(psycopg2.errors.UndefinedObject, match="Only GTFS Fares v2"):
        tariff.price(rider_category="child")
