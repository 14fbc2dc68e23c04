"""Fares v2 with columns that the GTFS reference lacks."""
import pytest

from support.small_tariff import SmallTariff, chain

TARIFF = {"fare_products": "P,5,USD Q,3,USD", "fare_leg_rules": "P,a,a Q,b,b Q,c,c"}


def with_column(db, table, column, rows, **tables):
    return SmallTariff(db, chain("a", "b", "c"), {table: f",{column}"},
                       **{**TARIFF, table: rows, **tables})


def prices(tariff):
    return [tariff.price(0), tariff.price(1), tariff.price(0, 1), tariff.price(1, 2)]


@pytest.mark.parametrize("table, column, rows", [
    ("fare_products", "shop_url", "P,5,USD,,,shop Q,3,USD"),
    ("fare_products", "kaufen", "P,5,USD,,,https://example.org Q,3,USD"),
    ("fare_products", "duration_amount", "P,5,USD,,,1 Q,3,USD"),
    ("fare_products", "bundle_amount", "P,5,USD,,,10 Q,3,USD"),
    ("fare_leg_rules", "fare_leg_name", "P,a,a,,,,,Local Q,b,b Q,c,c"),
    ("fare_leg_rules", "zone_name", "P,a,a,,,,,Centre Q,b,b Q,c,c"),
    ("fare_leg_rules", "is_symmetrical", "P,a,a,,,,,0 Q,b,b,,,,,0 Q,c,c")])
def test_a_harmless_column_is_named_and_ignored(db, table, column, rows):
    tariff = with_column(db, table, column, rows, fare_attributes="old,2,USD")
    assert prices(tariff) == [5, 3, 8, 6]
    assert [text for text in tariff.warnings if column in text and "draft" not in text]


@pytest.mark.parametrize("table, column, rows, expected", [
    ("fare_products", "timeframe_id", "P,5,USD,,,peak Q,3,USD", [None, 3, None, 6]),
    ("fare_products", "max_amount", "P,,USD,,,0 Q,3,USD", [None, 3, None, 6]),
    ("fare_products", "timeframe_id", "P,5,USD P,1,USD,child,,peak Q,3,USD", [5, 3, 8, 6]),
    ("fare_leg_rules", "min_distance", "P,a,a,,,,,9 Q,a,a Q,b,b Q,c,c", [None, 3, None, 6]),
    ("fare_leg_rules", "source_area_id", "P,a,a,,,,,north Q,b,b Q,c,c", [None, 3, None, 6]),
    ("fare_products", "phone_only", "P,5,USD,,,1 Q,3,USD", [None, 3, None, 6]),
    ("fare_products", "duration_surcharge", "P,5,USD,,,2 Q,3,USD", [None, 3, None, 6]),
    ("fare_leg_rules", "amount", ",a,a,,,,,0 P,a,a Q,b,b Q,c,c", [None, 3, None, 6]),
    ("fare_transfer_rules", "filter_fare_product_id", "a,b,0,,,,,P b,c,0", [5, 3, None, 3]),
    ("fare_leg_join_rules", "duration_limit", "a,b,,,60", [5, 3, None, 6])])
def test_a_draft_row_leaves_only_its_own_journeys_unpriced(db, table, column, rows, expected):
    tariff = with_column(db, table, column, rows)
    assert prices(tariff) == expected
    assert [text for text in tariff.warnings if column in text and "draft" in text]
    assert tariff.journeys("A", "C", "10:00")[0][2] == expected[2]


def test_another_way_to_pay_does_not_hide_a_draft_transfer(db):
    tariff = with_column(db, "fare_transfer_rules", "filter_fare_product_id", "card,b,0,,,,,P",
                         fare_leg_rules="P,card,a Q,cash,a Q,b,b")
    assert tariff.price(0, 1) is None
    assert "draft" in tariff.call("explain_fare", "reason", (0, 1), {})[1][0]


def test_a_draft_transfer_may_skip_a_leg(db):
    tariff = with_column(db, "fare_transfer_rules", "nonconsecutive_transfers_allowed",
                         "a,c,0,,,,,1")
    assert (tariff.price(0, 1), tariff.price()) == (8, None)


def test_a_draft_yields_to_v1(db):
    tariff = with_column(db, "fare_leg_rules", "min_distance", "P,a,a,,,,,9 Q,b,b",
                         fare_attributes="old,2,USD")
    db.connection.notices.clear()
    assert tariff.price(1) == 2 and not db.connection.notices
    assert [tariff.price(i, model="gtfs_v2") for i in (0, 1)] == [None, 3]
    assert "fare_leg_rules.min_distance" in db.connection.notices[0]
    db.run("UPDATE cfare.feeds SET draft_fare_columns = NULL")
    assert tariff.price(0) == 5


@pytest.mark.parametrize("column, expected", [
    ("fare_products.duration_unit", [5, 3, 5, 6]),
    ("fare_transfer_rules.filter_fare_product_id", [5, 3, None, 6]),
    ("fare_leg_rules.transfer_only", [None] * 4)])
def test_the_rows_of_release_1_0_are_judged_by_the_names_of_their_columns(db, column, expected):
    tariff = SmallTariff(db, chain("a", "b", "c"), **TARIFF, fare_transfer_rules="a,b,0")
    db.run("UPDATE cfare.feeds SET draft_fare_columns = ARRAY[%s]", column)
    assert prices(tariff) == expected
