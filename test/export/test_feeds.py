"""Without a model, export and import give the same rows."""
import psycopg2
import pytest

from support.database import Database
from support.exports import copy_feed, exported, files_of, matrix
from support.networks import import_archive
from support.probes import new_role
from support.small_feed import FILES, load
from twin import feeds
from twin.compare import seeds, timestamp
from twin.random_feeds import random_feed

NOT_OF_THE_FEED = ["feeds", "import_problems", "feed_options"]
MORNING = "2026-06-15 08:00+02"


def differing_tables(db, feed):
    """Those whose rows in 'copy' are not the same, each as often."""
    tables = db.run(r"""
        SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = oid AND attname = 'feed'
        WHERE relnamespace = 'cfare'::regnamespace AND relkind = 'r' AND relname NOT LIKE '\_%%'
          AND relname <> ALL (%s) ORDER BY 1""", NOT_OF_THE_FEED)
    assert len(tables) > 30
    return [table for table, in tables if db.run(f"""
        SELECT 1 FROM (SELECT feed, jsonb_populate_record(t, '{{"feed": null}}')::text AS content
                     FROM cfare.{table} t WHERE feed IN (%s, 'copy')) AS both_feeds
        GROUP BY content HAVING 2 * count(*) FILTER (WHERE feed = 'copy') <> count(*)
        LIMIT 1""", feed)]


@pytest.fixture
def undone(sample):
    sample.run("BEGIN")
    sample.connection.notices.clear()
    yield sample
    sample.run("ROLLBACK")


def test_the_sample_comes_back_and_gives_the_same_bytes_under_any_settings(undone):
    copy_feed(undone, "sample")
    assert differing_tables(undone, "sample") == []
    first = exported(undone, "sample")
    undone.run("SET LOCAL DateStyle = German; SET LOCAL IntervalStyle = iso_8601; "
               "SET LOCAL extra_float_digits = -10")
    assert exported(undone, "copy") == first
    undone.run("DELETE FROM cfare.shapes WHERE feed = 'copy' AND shape_pt_sequence = 1")
    assert differing_tables(undone, "sample") == ["shapes"]


@pytest.mark.parametrize("name, options", [
    ("caltrain-2017", {}), ("transcollines", {}), ("ctran-fares-v2", {"fares_only": True}),
    ("trimet-2routes", {})])
def test_real_feeds_come_back(undone, outside, name, options):
    import_archive(undone, name, (outside / "gtfs" / f"{name}.zip").read_bytes(), **options)
    copy_feed(undone, name, **options)
    assert differing_tables(undone, name) == []


def test_awkward_values_come_back(undone):
    texts = ['say "cheese", twice', "two\nlines", "=1+1", "#1; a|b\tc", "Zürich 駅", "\\N", '"']
    for stop, text in zip(undone.run("SELECT stop_id FROM cfare.stops ORDER BY 1"), texts):
        undone.run("UPDATE cfare.stops SET stop_name = %s WHERE stop_id = %s", text, *stop)
    undone.run("""
        UPDATE cfare.shapes SET shape_pt_lon = 1e-7, shape_dist_traveled = 0.1::float8 + 0.2;
        UPDATE cfare.fare_attributes SET price = 1.500;
        UPDATE cfare.frequencies SET end_time = '1 day 1 hour 10 minutes'""")
    files = copy_feed(undone, "sample")
    assert set(texts) <= {row["stop_name"] for row in files["stops.txt"]}
    assert files["frequencies.txt"][0]["end_time"] == "25:10:00"
    assert files["shapes.txt"][0]["shape_pt_lon"] == "0.0000001"
    undone.run("UPDATE cfare.frequencies SET end_time = '25:10' WHERE feed = 'sample'")
    assert differing_tables(undone, "sample") == []


def test_an_empty_column_is_left_out_unless_the_reference_requires_it(undone):
    undone.run("""UPDATE cfare.fare_attributes SET transfers = NULL;
                  INSERT INTO cfare.fare_leg_rules (feed, fare_product_id)
                  VALUES ('sample', 'p')""")
    files = files_of(exported(undone, "sample"))
    assert files["fare_leg_rules.txt"] == [{"fare_product_id": "p"}]
    assert files["fare_attributes.txt"][0]["transfers"] == ""


def test_texts_that_will_not_come_back_are_counted(undone):
    undone.run("UPDATE cfare.stops SET stop_name = '', stop_desc = ' a' WHERE stop_id = 'zoo'")
    exported(undone, "sample")
    assert "as they are: 2, the first in stop_name" in undone.connection.notices[-1]


@pytest.mark.parametrize("change, message", [
    ("shapes SET shape_dist_traveled = 'NaN'", "shape_dist_traveled NaN, of cfare.shapes"),
    ("calendar SET end_date = '10000-01-01'", "end_date 10000-01-01, of cfare.calendar")])
def test_a_value_that_gtfs_lacks_is_named(undone, change, message):
    undone.run(f"UPDATE cfare.{change}")
    with pytest.raises(psycopg2.errors.DataException, match=message):
        exported(undone, "sample")


def test_edited_footpaths_become_transfers(undone):
    undone.run("""
        DELETE FROM cfare.footpaths WHERE ctid = (SELECT min(ctid) FROM cfare.footpaths);
        UPDATE cfare.footpaths SET duration = '11 min'
        WHERE ctid = (SELECT max(ctid) FROM cfare.footpaths);
        INSERT INTO cfare.footpaths VALUES ('sample', 'zoo', 'castle', '90 min')""")
    copy_feed(undone, "sample")
    assert any("as they are: 3" in notice for notice in undone.connection.notices)
    assert differing_tables(undone, "sample") == ["transfers"]
    assert matrix(undone, "copy", MORNING) == matrix(undone, "sample", MORNING)


def test_random_feeds_keep_their_journeys(undone):
    """Those that are not imported have footpaths of their own, and rules that are not applied."""
    for seed in seeds(12):
        feed = random_feed(seed, imported=seed % 3 == 0)
        feeds.load(undone, feed)
        copy_feed(undone, feed.name)
        depart = timestamp(feed.busy_from)
        assert matrix(undone, "copy", depart) == matrix(undone, feed.name, depart) != [], seed
        assert not feed.imported or differing_tables(undone, feed.name) == [], seed


def test_a_draft_stays_a_draft(undone):
    load(undone, {**FILES, "fare_products.txt": "fare_product_id,amount,currency\np,2,EUR\n",
                  "fare_leg_rules.txt": "fare_product_id,min_distance\np,\np,5\n"})
    copy_feed(undone, "f")
    assert any("fare_leg_rules.min_distance" in notice for notice in undone.connection.notices)
    assert differing_tables(undone, "f") == []
    assert undone.value("SELECT draft_fare_columns FROM cfare.feeds WHERE feed = 'copy'") == [
        "fare_leg_rules.draft_rule"]


def test_the_names_of_the_own_fares_pick_files(undone):
    undone.run("INSERT INTO cfare.areas VALUES ('sample', 'a')")
    assert [{"areas.txt", "fare_rules.txt"} & set(files_of(exported(undone, "sample", model)))
            for model in (None, "gtfs_v1", "gtfs_v2", "none")] == [
        {"areas.txt", "fare_rules.txt"}, {"fare_rules.txt"}, {"areas.txt"}, set()]


def test_rows_that_a_role_may_not_see_stay_out(sample):
    with new_role(sample, "reader") as role:
        sample.run(f"""BEGIN; ALTER TABLE cfare.shapes ENABLE ROW LEVEL SECURITY;
                       CREATE POLICY starts ON cfare.shapes USING (shape_pt_sequence = 1);
                       SET LOCAL ROLE {role}""")
        shapes = files_of(exported(sample, "sample"))["shapes.txt"]
        sample.run("ROLLBACK")
    assert {row["shape_pt_sequence"] for row in shapes} == {"1"}


def test_the_zip_of_a_latin1_database_is_in_utf8(db):
    db.run("CREATE DATABASE export_latin1 TEMPLATE template0 ENCODING LATIN1 LOCALE 'C'")
    try:
        with Database("export_latin1") as latin:
            latin.run("CREATE EXTENSION cfare CASCADE; SELECT cfare.load_sample()")
            latin.run("UPDATE cfare.stops SET stop_name = 'Zürich'")
            assert copy_feed(latin, "sample")["stops.txt"][0]["stop_name"] == "Zürich"
            assert differing_tables(latin, "sample") == []
    finally:
        db.run("DROP DATABASE export_latin1")
