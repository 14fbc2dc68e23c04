"""Merged feeds and models of parts leave as zips that give the same prices, or are refused."""
import psycopg2
import pytest

from support.exports import copy_feed, exported, matrix
from support.networks import import_bay_area, merge_bay_area
from support.small_feed import FILES, load

MORNING = "2025-06-02 07:55+02"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
V1 = {"fare_attributes.txt": "fare_id,price,currency_type,payment_method,transfers\nf,2,EUR,0,\n"}
TWO_AGENCIES = {**V1, "agency.txt": FILES["agency.txt"] + "b,B,https://b.example,Europe/Berlin\n"}


def v2(leg_rules="leg_group_id,network_id,fare_product_id\ng,n,p\n", groups="g,g", count="-1"):
    return {"fare_products.txt": "fare_product_id,amount,currency\np,3,EUR\n",
            "fare_leg_rules.txt": leg_rules,
            "fare_transfer_rules.txt": "from_leg_group_id,to_leg_group_id,transfer_count,"
                                       f"fare_transfer_type\n{groups},{count},0\n"}


def line(latitude, hour, second_trip="b,week,second,", layover=10):
    """A tram from A to B and a bus on to C, which is 0.2 degrees north of A."""
    return {
        "agency.txt": FILES["agency.txt"], "calendar.txt": FILES["calendar.txt"]
        + "weekend,0,0,0,0,0,1,1,20250102,20251231\n",
        "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(
            f"{stop},{stop},{latitude + i / 10},8\n" for i, stop in enumerate("ABC")),
        "routes.txt": "route_id,agency_id,route_short_name,route_type,network_id\n"
                      "t,a,T,0,n\nb,a,B,3,n\n",
        "trips.txt": f"route_id,service_id,trip_id,block_id\nt,week,first,x\n{second_trip}\n",
        "stop_times.txt": CALLS + "".join(
            f"{trip},{hour}:{minute:02}:00,{hour}:{minute:02}:00,{stop},{minute}\n"
            for trip, minute, stop in [("first", 0, "A"), ("first", 10, "B"),
                                       ("second", 10 + layover, "B"), ("second", 55, "C")])}


@pytest.fixture
def undone(db):
    db.run("BEGIN")
    yield db
    db.run("ROLLBACK")


def merge(db, south, north):
    load(db, {**line(50, 8), **south}, feed="south")
    load(db, {**line(50.2, 9), **north}, feed="north")
    db.run("SELECT cfare.merge_feeds('land', '{south,north}')")


def through_price(db, model=None):
    """Of the four rides, after checking that the zip gives what the feed does."""
    copy_feed(db, "land", model)
    assert matrix(db, "copy", MORNING) == matrix(db, "land", MORNING, model)
    return db.value("SELECT price::float8 FROM cfare.journeys('copy', 'south:A', 'north:C', %s)",
                    MORNING)


def refusal(db, feed, model=None):
    with pytest.raises(psycopg2.errors.FeatureNotSupported) as caught:
        exported(db, feed, model)
    return caught.value.diag.message_detail


@pytest.mark.parametrize("south, north, model, price", [
    (V1, V1, None, 4), (v2(), v2(), None, 6), (V1, {}, None, None),
    (V1, {**V1, **v2()}, "gtfs_v1", 4), (V1, v2(), "gtfs_v2", None),
    (V1, {**TWO_AGENCIES, "fare_rules.txt": "fare_id,route_id\nf,t\nf,b\n"}, None, 4),
    (V1, {"fare_attributes.txt": V1["fare_attributes.txt"].replace("EUR", "CHF")}, None, None)])
def test_fares_that_keep_to_their_member_are_exported(undone, south, north, model, price):
    merge(undone, south, north)
    assert through_price(undone, model) == price


@pytest.mark.parametrize("south, north, reason", [
    (V1, TWO_AGENCIES, 'Fare "north:f" would also hold'),
    (V1, v2(), 'Member "south" has only Fares v1'),
    (v2(), v2("leg_group_id,fare_product_id\ng,p\n"), 'A leg rule of product "north:p"'),
    (v2(), v2(groups="g,", count=""), 'The transfer rule from "north:g"'),
    (v2(), v2("leg_group_id,network_id,fare_product_id,rule_priority\ng,n,p,1\n"),
     'Member "north" has rule_priority'),
    (v2(), v2("leg_group_id,network_id,fare_product_id,min_distance\ng,n,p,5\n"),
     'Member "north" follows a draft')])
def test_fares_that_would_reach_into_another_member_are_refused(undone, south, north, reason):
    merge(undone, south, north)
    assert "stops.txt" in copy_feed(undone, "land", "none")
    assert reason in refusal(undone, "land")


def test_warnings_name_what_gtfs_has_no_place_for(undone):
    merge(undone, V1, {**V1, "agency.txt": FILES["agency.txt"].replace("Berlin", "London")})
    assert through_price(undone) == 4
    undone.run("""UPDATE cfare.feed_members SET split_tickets = true;
                  INSERT INTO cfare.feed_info (feed, feed_publisher_name)
                  VALUES ('land', 'North'), ('land', 'South')""")
    del undone.connection.notices[:]
    exported(undone, "land")
    for notice, words in zip(undone.connection.notices, ["options", "time zones", "feed_info"],
                             strict=True):
        assert words in notice


def test_the_bay_area(undone, outside):
    import_bay_area(undone)
    merge_bay_area(undone)
    copy_feed(undone, "bay")
    prices = """SELECT origin, destination, arrival, trips, price FROM cfare.fare_matrix(
                    %s, '{bart:EMBR}', NULL, '2014-10-14 08:00-07', max_duration => '150 minutes')
                ORDER BY 1, 2, 3, 4"""
    expected = undone.run(prices, "bay")
    assert undone.run(prices, "copy") == expected
    assert any(stop.startswith("vta:") and price for _, stop, _, _, price in expected)


@pytest.mark.parametrize("parts, price", [
    ("('m', 1, 'flat', NULL, NULL, 0), ('m', 2, 'timed', NULL, NULL, NULL)", 6.25),
    ("('m', 1, 'flat', NULL, 'south:t', NULL), ('m', 2, 'timed', NULL, NULL, NULL)", 5.125),
    ("('m', 1, 'flat', 'south:a', NULL, NULL), ('m', 2, 'timed', NULL, NULL, NULL)", 3.125),
    ("('m', 1, 'flat', 'south:a', NULL, NULL)", None)])
def test_parts_become_networks(undone, parts, price):
    merge(undone, V1, v2())
    undone.run(f"""SELECT cfare.create_flat_model('flat', 1.125, 'EUR'),
                          cfare.create_timed_model('timed', 2, 'EUR', '45 minutes');
                   INSERT INTO cfare.models (model) VALUES ('m');
                   INSERT INTO cfare.model_parts VALUES {parts}""")
    assert through_price(undone, "m") == price


def test_a_part_that_no_ticket_can_stand_for_is_refused(undone):
    merge(undone, V1, V1)
    undone.run("""SELECT cfare.create_flat_model('flat', 1, 'EUR'),
                         cfare.create_distance_model('far', 1, 0.2, 'EUR');
                  INSERT INTO cfare.models (model) VALUES ('m');
                  INSERT INTO cfare.model_parts (model, seq, part_model, route_type)
                  VALUES ('m', 1, 'flat', 0), ('m', 2, 'far', 3);
                  UPDATE cfare.stop_times SET stop_id = 'south:A' WHERE stop_id = 'north:C'""")
    assert "The two ends do not fix the price" in refusal(undone, "land", "m")


@pytest.mark.parametrize("second_trip, layover, more", [
    ("b,week,second,x", 31, {}), ("b,weekend,second,x", 10, {}),
    ("b,week,second,x", 10,
     {"transfers.txt": "from_trip_id,to_trip_id,transfer_type\nfirst,second,5\n"})])
def test_a_block_in_which_nobody_stays_seated_hinders_no_ticket(undone, second_trip, layover, more):
    load(undone, {**line(50, 8, second_trip, layover), **more})
    undone.run("SELECT cfare.create_timed_model('m', 2, 'EUR', '15 minutes')")
    copy_feed(undone, "f", "m")
    assert matrix(undone, "copy", MORNING) == matrix(undone, "f", MORNING, "m")


def test_a_price_for_each_transfer_is_refused_where_riders_stay_seated(undone):
    load(undone, line(50, 8, "b,week,second,x"))
    undone.run("SELECT cfare.create_timed_model('m', 2, 'EUR', max_transfers => 0)")
    assert 'from route "t" into route "b"' in refusal(undone, "f", "m")
