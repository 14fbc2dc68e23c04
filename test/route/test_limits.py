"""Long searches can be stopped, and limits refuse early, on a server with capped memory and time.

Time is the backend's processor time, which other load on the machine does not stretch.
"""
import concurrent.futures
import os
import pathlib
import resource

import psycopg2
import pytest

from support.probes import PROBES, SET_UP
from support.servers import Server, wait_until

SANITIZED = "CFARE_PRELOAD" in os.environ
SECOND = 5 if SANITIZED else 1
CAPS = {} if SANITIZED else {resource.RLIMIT_DATA: 768 << 20, resource.RLIMIT_CPU: 120}

# Lines run both ways along each row and column of a square, and each stop is a zone.
GRID = """
    INSERT INTO cfare.feeds (feed) VALUES ('{feed}');
    INSERT INTO cfare.agency (feed, agency_timezone) VALUES ('{feed}', 'UTC');
    INSERT INTO cfare.calendar (feed, service_id, monday, tuesday, wednesday, thursday, friday,
                                saturday, sunday, start_date, end_date)
    VALUES ('{feed}', 's', 1, 1, 1, 1, 1, 1, 1, '2026-01-01', '2030-01-01');
    INSERT INTO cfare.stops (feed, stop_id, stop_lat, stop_lon, zone_id)
    SELECT '{feed}', x || '/' || y, x / 100.0, y / 100.0, x || '/' || y
    FROM generate_series(1, {size}) x, generate_series(1, {size}) y;
    INSERT INTO cfare.routes (feed, route_id, route_type)
    SELECT '{feed}', line, 3 FROM generate_series(0, 4 * {size} - 1) line;
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
    SELECT feed, route_id, 's', route_id FROM cfare.routes WHERE feed = '{feed}';
    INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time,
                                  departure_time)
    SELECT '{feed}', line, call,
           format(CASE WHEN line % 4 < 2 THEN '%1$s/%2$s' ELSE '%2$s/%1$s' END, line / 4 + 1,
                  CASE line % 2 WHEN 0 THEN call ELSE {size} + 1 - call END), at, at
    FROM generate_series(0, 4 * {size} - 1) line, generate_series(1, {size}) call,
         make_interval(secs => call * (60 + line * 7 % 50)) at;
    INSERT INTO cfare.frequencies (feed, trip_id, start_time, end_time, headway_secs)
    SELECT feed, trip_id, '0', '{hours} hours', {headway} FROM cfare.trips WHERE feed = '{feed}'"""

UNPRUNED = "".join(f"SET LOCAL cfare.prune_by_{what} = off; "
                   for what in ["target", "bound", "trips", "deadline"])
CORNERS = "'grid', '1/1', '30/30', '2026-06-15 08:00'"
ALL_STOPS = "ARRAY(SELECT stop_id FROM cfare.stops WHERE feed = 'grid')"
TOO_LARGE = "needs more than cfare.search_memory"
LONG_CALLS = {
    "one pair": f"journeys({CORNERS}, 'zones', 30)",
    "arriving": f"journeys_arriving({CORNERS}, 'zones', 30)",
    "window": f"journeys({CORNERS}, 'none', 7, '99 days', depart_within => '98 days')",
    "relaxed": f"journeys({CORNERS}, 'zones', 30, depart_within => '5 hours', relaxed => true)",
    "repriced": f"journeys_repriced({CORNERS}, 'pricer', 100, 'zones', 30)",
    "matrix": f"fare_matrix('grid', {ALL_STOPS}, '{{1/1}}', '2026-06-15 08:00', 'zones', 30)",
    "matrix arriving": f"fare_matrix_arriving('grid', NULL, {ALL_STOPS}, '2026-06-15 08:00', "
                       "'zones', 30)",
    "reach": "reach('grid', '1/1', '2026-06-15 08:00', '9 hours', NULL, 'zones', 30)",
    "compiling": "compile_feed('dense')"}


@pytest.fixture(scope="module")
def server():
    def cap():
        for kind, most in CAPS.items():
            resource.setrlimit(kind, (most, most))

    with Server.primary() as server:
        server.stop()
        server.start(preexec_fn=cap)
        server.connect().run(";".join([
            SET_UP, GRID.format(feed="grid", size=30, hours=24, headway=600),
            GRID.format(feed="dense", size=30, hours=100, headway=1),
            GRID.format(feed="endless", size=30, hours=999, headway=1),
            """SELECT cfare.create_zone_model('zones', ARRAY(SELECT generate_series(1.0, 200)),
                                              'EUR'), cfare.compile_feed('grid');
               CREATE FUNCTION pricer(text, cfare.leg[]) RETURNS numeric RETURN 1"""]))
        yield server


class Backend:
    def __init__(self, server):
        self.db = server.connect()
        self.stat = pathlib.Path(f"/proc/{self.db.value('SELECT pg_backend_pid()')}/stat")
        self.answer = self.db.value(PROBES["model"].query)

    def seconds(self):
        user, system = self.stat.read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def works(self):
        return self.db.value(PROBES["model"].query) == self.answer


@pytest.fixture
def backend(server):
    backend = Backend(server)
    with backend.db:
        yield backend


@pytest.mark.parametrize("name", LONG_CALLS)
def test_cancel_and_timeout(backend, name):
    query = f"{UNPRUNED} SELECT count(*) FROM cfare.{LONG_CALLS[name]}"
    start = backend.seconds()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        call = pool.submit(backend.db.run, query)
        wait_until(lambda: call.done() or backend.seconds() > start + 0.2, "the call to get going")
        backend.db.connection.cancel()
        start = backend.seconds()
        with pytest.raises(psycopg2.errors.QueryCanceled):
            call.result()
    assert backend.seconds() < start + SECOND

    start = backend.seconds()
    with pytest.raises(psycopg2.errors.QueryCanceled):
        backend.db.run(f"SET LOCAL statement_timeout = 50; {query}")
    assert backend.seconds() < start + 0.05 + SECOND
    assert backend.works()


@pytest.mark.parametrize("call, message", [
    *((LONG_CALLS[name], TOO_LARGE) for name in ["one pair", "window", "relaxed", "matrix"]),
    ("compile_feed('endless')", "more than 50000000 runs"),
    ("journeys('dense', '1/1', '2/2', '2026-06-15', max_duration => '365 days')", TOO_LARGE),
    (f"journeys({CORNERS}, max_trips => 201)", "max_trips"),
    (f"journeys({CORNERS}, max_duration => '367 days')", "max_duration"),
    (f"journeys({CORNERS}, vias => {ALL_STOPS})", "at most 16 vias"),
    (f"journeys({CORNERS}, requires => repeat('NOT ', 101) || 'bikes')", "nested more than")])
def test_a_limit_refuses_early(backend, call, message):
    start = backend.seconds()
    with pytest.raises(psycopg2.Error, match=message) as caught:
        backend.db.run(f"{UNPRUNED} SET LOCAL cfare.search_memory = '8MB'; "
                       f"SELECT count(*) FROM cfare.{call}")
    assert caught.value.pgcode in ("22023", "53400", "54000", "54001")
    assert backend.seconds() < start + 10 * SECOND
    assert backend.works()
