"""What the import and check_model say about a feed's fares."""
import psycopg2
import pytest

from support.small_tariff import SmallTariff, chain

LINE = ["r A 8:00 B 8:10 C 8:20", "s C 8:30 D 8:40"]


def findings(db, model=None):
    return db.run("SELECT finding, subject FROM cfare.check_model(%s, 'f')", model)


def undercutting(tariff):
    return [text.split("gets them: ")[1].split(". If")[0]
            for text in tariff.warnings if "undercut" in text]


@pytest.mark.parametrize("fares, rules, named", [
    ("adult,2,USD,0 child,0,USD", None, ["child"]),
    ("adult,2,USD child,1,USD", "adult,r,A,B child,r,A,B", ["child"]),
    ("adult,2,USD child,1,USD", "adult,r child", ["child"]),
    ("single,2,USD,0 day,6,USD", None, []),
    ("near,1,USD far,2,USD", "near,,A,B far,,A,C", []),
    ("near,1,USD far,2,USD", "near,,,,A far,,,,A far,,,,B", []),
    ("x,1,USD,,,X y,2,USD,,,Y", None, [])])
def test_the_import_names_the_fares_that_undercut(db, fares, rules, named):
    tables = {"fare_rules": rules} if rules else {}
    assert undercutting(SmallTariff(db, chain("r"), fare_attributes=fares, **tables)) == named


def test_dropping_them_keeps_a_fare_where_it_is_the_full_one(db):
    tariff = SmallTariff(db, chain("r", "r"), fare_attributes="one,1,USD two,2,USD four,4,USD",
                         fare_rules="one,,A,B two,,A,B two,,B,C four,,B,C")
    assert db.value("SELECT cfare.drop_undercutting_fares('f')") == 2
    assert (tariff.price(0), tariff.price(1)) == (2, 4)
    assert db.run("SELECT fare_id FROM cfare.fare_attributes ORDER BY price") == [
        ("two",), ("four",)]


def test_the_import_names_media_and_products_that_undercut(db):
    media = {"fare_media": "card,2 senior,2", "fare_leg_rules": "P",
             "fare_products": "P,3,USD,,card P,1,USD,,senior"}
    tariff = SmallTariff(db, chain("r"), **media)
    assert undercutting(tariff) == ["senior"]
    db.run(tariff.warnings[-1].partition("leave them out: ")[2])
    assert tariff.price() == 3
    assert undercutting(SmallTariff(db, chain("r"), **media)) == []
    assert undercutting(SmallTariff(db, chain("r"), fare_products="P,3,USD child,1,USD",
                                    fare_leg_rules="P child")) == ["child"]


@pytest.mark.parametrize("rules, columns, named", [
    ("P,,r,,,,,0 child,,,,,,,0", ",rule_priority", ["child"]),
    ("P,,r,,,,,1 child,,,,,,,0", ",rule_priority", []),
    ("P,,,,,,,0 child,,r,,,,,0", ",rule_priority", []),
    ("P,,r child", "", []),
    ("P,,r,,,peak child,,r", "", ["child"])])
@pytest.mark.parametrize("products", ["P,3,USD child,1,USD", "P,3,USD,,card child,1,USD,,child"])
def test_a_rule_undercuts_the_narrower_ones_that_it_covers(db, products, rules, columns, named):
    tariff = SmallTariff(db, chain("r"), {"fare_leg_rules": columns}, fare_products=products,
                         fare_leg_rules=rules, fare_media="card,2 child,2")
    assert undercutting(tariff) == named


def test_the_advice_never_leaves_out_every_medium(db):
    tariff = SmallTariff(db, chain("r", "s"), fare_media="card,2 cash,0",
                         fare_leg_rules="P,,r Q,,s",
                         fare_products="P,1,USD,,card P,2,USD,,cash Q,2,USD,,card Q,1,USD,,cash")
    assert undercutting(tariff) == ["card, cash"]
    assert tariff.warnings[-1].endswith("of ordinary riders in cfare.feed_options.fare_media")


def test_check_model_on_v1(db):
    SmallTariff(db, LINE, fare_attributes="near,1,USD dear,2,USD,0 lost,1,USD",
                fare_rules="near,r,A,B near,r,B,C dear,r,A,B lost,,A,nowhere")
    assert findings(db) == findings(db, "gtfs_v1") == [
        ("route without price", "s"), ("zone pair without price", "A to C"),
        ("fare never wins", "dear"), ("fare never wins", "lost"), ("undercutting fare", "near")]
    assert findings(db, "gtfs_v2") == [("no fares", "f")]
    assert findings(db, "none") == []
    with pytest.raises(psycopg2.errors.NullValueNotAllowed, match="fares of a feed"):
        db.run("SELECT cfare.check_model('gtfs_v1')")


def test_check_model_on_v2(db):
    SmallTariff(db, LINE, stop_areas="in,A in,B out,C",
                fare_products="P,1,USD month,30,USD idle,1,USD",
                fare_leg_rules="P,,r,in,in month,,r,in,in")
    assert findings(db) == [
        ("route without price", "s"), ("area pair without price", "in to out"),
        ("fare never wins", "idle"), ("fare never wins", "month"), ("undercutting fare", "P")]


def test_check_model_on_offers(db):
    SmallTariff(db, LINE)
    db.run("""INSERT INTO cfare.models (model) VALUES ('m');
              INSERT INTO cfare.regular_fares (model) VALUES ('m');
              INSERT INTO cfare.regions VALUES ('m', 'spare', 'Z');
              INSERT INTO cfare.offers (model, offer, price, region, contingent, restricted_classes)
              VALUES ('m', 'low', 9, NULL, NULL, NULL), ('m', 'high', 19, NULL, NULL, NULL),
                     ('m', 'saver', 5, 'north', 'few', '{ICE}')""")
    assert findings(db, "m") == [
        ("idle region", "spare"), ("offer never wins", "high"), ("offer without seats", "saver"),
        ("unknown region", "north"), ("unknown stop", "Z")]
