"""A function that rewrites a feed, model or network holds no row while it waits for an editor."""
import concurrent.futures

import psycopg2
import pytest

from support import surface
from support.database import Database
from support.servers import wait_until
from support.small_feed import FILES, load

# They write only rows that no editor of a feed, model or network locks.
NO_REWRITERS = {"drop_batch", "grant_access", "revoke_access", "restore_triggers"}
REWRITTEN = r"""SELECT relname, n_tup_upd + n_tup_del FROM pg_stat_xact_user_tables
                WHERE schemaname = 'cfare' AND relname NOT LIKE '\_%'"""


def rewriting_call(function):
    """With replace => true wherever there is such an argument."""
    names = [argument.name for argument in function.arguments]
    return function.call(names.index("replace"), "true") if "replace" in names else function.call()


def tables_rewritten(session, call):
    before = dict(session.run(f"BEGIN; {REWRITTEN}"))
    session.run(call)
    after = dict(session.run(REWRITTEN))
    session.run("ROLLBACK")
    return sorted(table for table in after if after[table] > before[table])


def waits(observer, session):
    pid = session.connection.info.backend_pid
    return observer.value("SELECT pg_blocking_pids(%s) <> '{}'", pid)


def test_every_writer_waits_empty_handed(db):
    """An editor holds the rows of one table, and then asks for those of all others."""
    db.run(surface.SET_UP)
    volatility, checked = surface.volatility(db), {}
    writers = [function for function in surface.plain_functions(db)
               if volatility[function.name] == "v" and function.name not in NO_REWRITERS
               and not function.name.startswith("load_")]
    with Database(db.name) as editor, Database(db.name) as writer, \
            concurrent.futures.ThreadPoolExecutor(1) as pool:
        for function in writers:
            call = rewriting_call(function)
            if function.takes("replace", "bool"):
                writer.run(call)  # so that there is something to replace
            tables = tables_rewritten(writer, call)
            for held in sorted({*tables[:2], *tables[-2:]}):
                editor.run(f"BEGIN; SELECT FROM cfare.{held} FOR UPDATE")
                done = pool.submit(writer.run, f"BEGIN; {call}; ROLLBACK")
                wait_until(lambda: waits(db, writer) or done.done(), "the writer to wait")
                try:
                    editor.run(";".join(f"SELECT FROM cfare.{table} FOR UPDATE NOWAIT"
                                        for table in tables))
                except psycopg2.errors.LockNotAvailable as error:
                    pytest.fail(f"{function} waits for {held}, and {error}")
                finally:
                    editor.run("ROLLBACK")
                    done.result()
                checked[function.name] = tables
    assert {"import_gtfs", "rebuild_footpaths", "import_streets", "drop_streets", "drop_feed",
            "drop_model", "create_zone_model", "drop_network"} <= set(checked)


def test_moving_a_stop_and_rebuilding_footpaths_during_a_replace(db):
    load(db, FILES)
    with Database(db.name) as editor, Database(db.name) as importer, \
            concurrent.futures.ThreadPoolExecutor(1) as pool:
        editor.run("BEGIN; UPDATE cfare.stops SET stop_lat = stop_lat + 0.001 WHERE feed = 'f'")
        done = pool.submit(load, importer, FILES)
        wait_until(lambda: waits(db, importer), "the import to wait")
        editor.run("SELECT cfare.rebuild_footpaths('f'); COMMIT")
        assert done.result() == load(db, FILES)


@pytest.mark.parametrize("first", [0, 1])
def test_a_merge_during_the_refresh_of_its_feed(db, first):
    """The editor replaces a member and the merged feed, in either order."""
    load(db, FILES)
    merge = "SELECT count(*) FROM cfare.merge_feeds('land', '{f}', replace => true)"
    db.run(merge)
    with Database(db.name) as editor, Database(db.name) as merger, \
            concurrent.futures.ThreadPoolExecutor(1) as pool:
        steps = [lambda: load(editor, FILES), lambda: editor.run(merge)]
        editor.run("BEGIN")
        steps[first]()
        done = pool.submit(merger.run, merge)
        wait_until(lambda: waits(db, merger), "the merge to wait")
        steps[1 - first]()
        editor.run("COMMIT")
        assert done.result() == db.run(merge)


@pytest.mark.parametrize("table", ["feeds", "stops"])
def test_lock_timeout_ends_the_wait(db, table):
    load(db, FILES)
    with Database(db.name) as editor, Database(db.name, options="-c lock_timeout=20") as importer:
        editor.run(f"BEGIN; SELECT FROM cfare.{table} FOR UPDATE")
        with pytest.raises(psycopg2.errors.LockNotAvailable):
            load(importer, FILES)
