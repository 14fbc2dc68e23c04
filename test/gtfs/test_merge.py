"""A merged feed keeps the fares of its members apart, also outside its database."""
import subprocess

import psycopg2
import pytest

from support.database import Database
from support.small_feed import FILES, load, without

PRICES = """SELECT price FROM cfare.journeys('both', 'f:S', 'g:S', '2025-01-06 07:00+01',
                                             max_duration => '2 days')"""


def test_a_dump_keeps_the_members_apart(db):
    for member in "fg":
        load(db, FILES, feed=member)
    db.run("""SELECT cfare.merge_feeds('both', '{f,g}', walk_radius => 10);
              SELECT cfare.drop_feed('f'), cfare.drop_feed('g');
              DELETE FROM cfare.footpaths WHERE starts_with(from_stop_id, 'f:S')
                                             OR starts_with(to_stop_id, 'f:S')""")
    assert (5,) in db.run(PRICES)

    db.run(f"CREATE DATABASE {db.name}_copy TEMPLATE template0")
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", f"{db.name}_copy"], check=True,
                   input=subprocess.check_output(["pg_dump", db.name]), stdout=subprocess.DEVNULL)
    with Database(f"{db.name}_copy") as copy:
        assert copy.run(PRICES) == db.run(PRICES)
        assert copy.run("SELECT member FROM cfare.feed_members ORDER BY 1") == [("f",), ("g",)]
    db.run(f"DROP DATABASE {db.name}_copy")


def merge_two(db, fares):
    """Member f charges 2 and g charges 3, wherever the files have a {price}."""
    for member, price in ("f", 2), ("g", 3):
        load(db, without("fare_attributes.txt", "fare_rules.txt") | {
            name: text.format(price=price) for name, text in fares.items()}, feed=member)
    db.run("SELECT cfare.merge_feeds('both', '{f,g}', replace => true, walk_radius => 0)")


def price_in_g(db, **arguments):
    named = "".join(f", {name} => %s" for name in arguments)
    return db.value(f"""SELECT min(price) FROM cfare.journeys(
                            'both', 'g:S1', 'g:007', '2025-01-06 07:00+01'{named})""",
                    *arguments.values())


V2 = {"fare_leg_rules.txt": "fare_product_id\np",
      "fare_media.txt": "fare_media_id,fare_media_type\ncard,2\ncash,0",
      "rider_categories.txt": "rider_category_id,is_default_fare_category\nadult,1\nchild,0",
      "fare_products.txt": "fare_product_id,rider_category_id,fare_media_id,amount,currency\n"
                           "p,adult,card,{price},EUR\np,adult,cash,{price}0,EUR\n"
                           "p,child,card,1,EUR"}


@pytest.mark.parametrize("fares", [
    {"fare_attributes.txt": "fare_id,price,currency_type,transfers\nall,{price},EUR,"},
    {"fare_leg_rules.txt": "fare_product_id\np",
     "fare_products.txt": "fare_product_id,amount,currency\np,{price},EUR"}], ids=["v1", "v2"])
def test_no_fare_undercuts_that_of_another_member(db, fares):
    merge_two(db, fares)
    db.run("UPDATE cfare.fare_attributes SET agency_id = NULL WHERE feed = 'both'")
    assert db.run("""SELECT finding, subject FROM cfare.check_model(NULL, 'both')
                     WHERE finding ~ 'undercutting|never wins'""") == []
    assert db.value("SELECT cfare.drop_undercutting_fares('both')") == 0


def test_a_choice_for_one_member_beats_that_for_all(db):
    merge_two(db, V2)
    assert [price_in_g(db, rider_category=choice)
            for choice in ("adult, g:child", "g:child, adult", "adult, f:child")] == [1, 1, 3]


def test_the_options_of_a_merged_feed_name_media_as_a_query_does(db):
    merge_two(db, V2)
    db.run("BEGIN; INSERT INTO cfare.feed_options (feed) VALUES ('both')")
    try:
        for media, price in ("{cash}", 30), ("{g:cash}", 30), ("{f:cash}", 3):
            db.run("UPDATE cfare.feed_options SET fare_media = %s", media)
            assert price_in_g(db) == price
        db.run("UPDATE cfare.feed_options SET fare_media = '{typo}'")
        with pytest.raises(psycopg2.errors.UndefinedObject, match="typo"):
            price_in_g(db)
    finally:
        db.run("ROLLBACK")
