"""A merged feed outside its database."""
import subprocess

from support.database import Database
from support.small_feed import FILES, load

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
