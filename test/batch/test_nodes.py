"""A primary and two hot standbys on loopback, joined by postgres_fdw."""
import concurrent.futures

import psycopg2.errors
import pytest

from support.servers import Server, wait_until

ARGUMENTS = "'sample', NULL, NULL, '2026-06-15 08:00+02', model => %s"
DISTRIBUTED = f"SELECT * FROM cfare.fare_matrix_distributed({ARGUMENTS})"


@pytest.fixture(scope="module")
def cluster():
    with Server.primary() as primary:
        db = primary.connect()
        db.run("CREATE EXTENSION postgres_fdw; SELECT cfare.load_sample()")
        with primary.standby() as east, primary.standby() as west:
            for name, node in (("east", east), ("we'st \"1\"", west)):
                db.run("SELECT cfare.add_node(%s, %s, %s, password => %s)",
                       name, node.host, node.port, node.password)
            yield primary, east, west


def single_node(db, model=None):
    return sorted(db.run(f"SELECT * FROM cfare.fare_matrix({ARGUMENTS})", model))


@pytest.mark.parametrize("model", [None, "sample"])
def test_the_nodes_give_the_single_node_matrix(cluster, model):
    db = cluster[0].connect()
    expected = single_node(db, model)
    assert len(expected) > 1000
    assert sorted(db.run(DISTRIBUTED, model)) == expected


def test_arguments_reach_the_nodes(cluster):
    db = cluster[0].connect(options="-c datestyle=ISO,DMY -c search_path= -c timezone=Asia/Tokyo")
    call = """SELECT * FROM cfare.{}('sample', '{{zoo,aldmoor,corvale}}', '{{castle,dunmere,zoo}}',
                  '2026-06-05 08:00+02', 'sample', 3, '3 hours', 4.60, modes => '{{0,3}}',
                  min_change => '4 minutes', party => cfare.party(1){})"""
    expected = sorted(db.run(call.format("fare_matrix", "")))
    assert expected
    for nodes in ("", ", nodes => '{east}'"):
        assert sorted(db.run(call.format("fare_matrix_distributed", nodes))) == expected


def test_a_large_matrix_goes_in_rounds(cluster):
    db = cluster[0].connect()
    call = """SELECT origin, count(*), sum(price) FROM cfare.{}(
                  'sample', '{{zoo,castle,corvale,heath,market}}',
                  array_fill('dunmere'::text, '{{50001}}'), '2026-06-15 08:00+02', 'none',
                  max_trips => 1) GROUP BY 1 ORDER BY 1"""
    expected = db.run(call.format("fare_matrix"))
    assert db.run(call.format("fare_matrix_distributed")) == expected != []


def test_both_nodes_work_at_the_same_time(cluster):
    """Each node is held up by a lock, so both can be seen waiting only if both were asked."""
    primary, *standbys = cluster
    holders = [standby.connect() for standby in standbys]
    locker = primary.connect()
    locker.run("BEGIN; LOCK cfare.stop_times; SELECT pg_switch_wal()")
    for standby in standbys:
        standby.catch_up(primary)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        answer = pool.submit(primary.connect().run, DISTRIBUTED, "none")
        try:
            wait_until(lambda: all(db.value("""SELECT count(*) FROM pg_stat_activity
                                               WHERE wait_event_type = 'Lock'
                                                 AND application_name = 'postgres_fdw'""")
                                   for db in holders), "both nodes to be asked", seconds=10)
        finally:
            locker.run("SELECT txid_current(); COMMIT")
        assert len(answer.result()) > 1000


def test_a_standby_answers_by_itself(cluster):
    primary, east, _ = cluster
    for query in (
            f"SELECT * FROM cfare.fare_matrix_parallel({ARGUMENTS % 'NULL'}) ORDER BY 1, 2, 4, 5",
            "SELECT * FROM cfare.reach('sample', 'zoo', '2026-06-15 08:00+02', model => 'sample')",
            "SELECT cfare.fare_map('sample', 'zoo', '2026-06-15 08:00+02')",
            """SELECT price, cfare.try_price('sample', legs), cfare.journey_geometry('sample', legs)
               FROM cfare.journeys('sample', 'zoo', 'castle', '2026-06-15 08:00+02')"""):
        assert east.connect().run(query) == primary.connect().run(query) != []


def test_a_node_that_lags_gives_an_error_and_no_stale_price(cluster):
    primary, east, west = cluster
    db, lagging = primary.connect(), west.connect()
    before = single_node(db)
    lagging.run("SELECT pg_wal_replay_pause()")
    try:
        wait_until(lambda: lagging.value("SELECT pg_get_wal_replay_pause_state() = 'paused'"),
                   "replay to pause")
        db.run("UPDATE cfare.fare_attributes SET price = price + 1")
        east.catch_up(primary)
        with pytest.raises(psycopg2.errors.SerializationFailure, match="node \"we'st"):
            db.run(DISTRIBUTED, None)
    finally:
        lagging.run("SELECT pg_wal_replay_resume()")
    west.catch_up(primary)
    assert sorted(db.run(DISTRIBUTED, None)) == single_node(db) != before


def test_a_stopped_node_gives_an_error_and_no_rows(cluster):
    primary, _, west = cluster
    db = primary.connect()
    db.run(DISTRIBUTED, None)
    west.stop("immediate")
    try:
        for connection in (db, primary.connect()):
            with pytest.raises(psycopg2.OperationalError, match="cfare_we'st"):
                connection.run(f"CREATE TABLE partial AS {DISTRIBUTED}", None)
        assert db.value("SELECT to_regclass('partial')") is None
    finally:
        west.start()
    west.catch_up(primary)
    assert sorted(db.run(DISTRIBUTED, None)) == single_node(db)


def test_the_work_is_never_done_here_instead(cluster):
    db = cluster[0].connect()
    db.run("BEGIN; ALTER SERVER cfare_east OPTIONS (DROP extensions)")
    with pytest.raises(psycopg2.errors.ObjectNotInPrerequisiteState, match='to node "east"'):
        db.run(DISTRIBUTED, None)
    db.run("ROLLBACK")


def test_a_role_with_grants_adds_uses_and_drops_a_node(cluster):
    primary, east, _ = cluster
    primary.connect().run("""
        CREATE ROLE analyst LOGIN PASSWORD 'it''s';
        GRANT USAGE ON FOREIGN DATA WRAPPER postgres_fdw TO analyst;
        GRANT USAGE ON SCHEMA cfare TO analyst;
        GRANT USAGE, CREATE ON SCHEMA cfare_nodes TO analyst;
        GRANT SELECT ON ALL TABLES IN SCHEMA cfare TO analyst""")
    east.catch_up(primary)
    db = primary.connect(user="analyst", password="it's")
    db.run("SELECT cfare.add_node('own', %s, %s, password => %s)", east.host, east.port, "it's")
    own = DISTRIBUTED[:-1] + ", nodes => '{own}')"
    assert sorted(db.run(own, None)) == single_node(db)
    db.run("SELECT cfare.drop_node('own')")
    with pytest.raises(psycopg2.errors.UndefinedObject, match='node "own" does not exist'):
        db.run(own, None)
