"""For each kind of cached object, a query that reads it and an edit that changes the answer."""
import collections
import contextlib
import typing
import uuid

import psycopg2

from support.database import Database

SET_UP = """
    SELECT cfare.load_sample(), cfare.load_rail_sample();
    INSERT INTO cfare.fare_products (feed, fare_product_id, amount, currency)
    VALUES ('sample_rail', 'single', 20, 'EUR');
    INSERT INTO cfare.fare_leg_rules (feed, fare_product_id) VALUES ('sample_rail', 'single');
    SELECT cfare.network_from_lines('town',
        $$ SELECT * FROM (VALUES ('express', '{A,C}'::text[], 2), ('local', '{A,B,C}', 6))
           lines (line_id, stops, frequency) $$,
        $$ SELECT * FROM (VALUES ('A', 'C', 5), ('A', 'B', 3), ('B', 'C', 4))
           edges (source, target, lower) $$);
    SELECT cfare.compile_feed('sample'), cfare.compile_feed('sample_rail')"""
STATE = "cfare.start_state('sample') OPERATOR(cfare.+) cfare.board_step('market')"


class Probe(typing.NamedTuple):
    expression: str
    table: str
    change: str

    @property
    def query(self):
        return f"SELECT {self.expression}"

    def edit(self, amount=1):
        """An edit by the opposite amount undoes it."""
        return f"UPDATE cfare.{self.table} SET {self.change.format(f'({amount})')}"


def journeys(feed, origin, destination, arguments):
    return f"""ARRAY(SELECT (extract(epoch FROM arrival), trips, price)::text
                     FROM cfare.journeys('{feed}', '{origin}', '{destination}',
                                         '2026-06-15 07:30+02', {arguments}))"""


def region(model):
    return journeys("sample", "market", "cathedral", f"'{model}'")


def railway(model, more="party => cfare.party(booking_date => '2026-06-01')"):
    return journeys("sample_rail", "averne", "dorrin", f"'{model}', {more}")


PROBES = {
    "timetable": Probe(railway("none", "max_trips => 2"), "stop_times",
                       "arrival_time = arrival_time + {0} * interval '1 min', "
                       "departure_time = departure_time + {0} * interval '1 min' "
                       "WHERE feed = 'sample_rail'"),
    "traits": Probe(railway("none", "classes => '{high_speed}'"), "train_classes",
                    "class = CASE WHEN {0} > 0 THEN 'regional' ELSE 'high_speed' END "
                    "WHERE route_id = 'H'"),
    "fares_v1": Probe(region("gtfs_v1"), "fare_attributes", "price = price + {}"),
    "fares_v2": Probe(railway("gtfs_v2", "max_trips => 2"), "fare_products",
                      "amount = amount + {}"),
    "model": Probe(region("sample"), "tickets", "price = price + {}"),
    "state": Probe(f"cfare.state_price({STATE})", "tickets", "price = price + {}"),
    "offers": Probe(railway("sample_rail"), "distance_fares", "base = base + {}"),
    "contingents": Probe(railway("sample_rail"), "contingents",
                         "seats = seats + 5 * {} WHERE trip_id = 'H_north_08' "
                         "AND service_date = '2026-06-15'"),
    "network": Probe("""ARRAY(SELECT (lower, upper, lines)::text
                              FROM cfare.passenger_routes('town', 'A', 'C'))""",
                     "passenger_arcs", "lower = lower + {0}, upper = upper + {0} "
                                       "WHERE kind = 'drive'"),
}


def answers(db):
    return {name: db.value(probe.query) for name, probe in PROBES.items()}


def outcome(db, query):
    """The value of a query, or its SQLSTATE."""
    try:
        return db.value(query)
    except psycopg2.Error as error:
        return error.pgcode


def cold(db, query):
    """What a connection answers that has nothing cached."""
    with Database(db.name) as fresh:
        return outcome(fresh, query)


def scans(db):
    """How often each table of cfare was read. Compare only within one transaction."""
    return collections.Counter(dict(db.run(
        """SELECT relname, seq_scan + coalesce(idx_scan, 0) FROM pg_stat_xact_user_tables
           WHERE schemaname = 'cfare'""")))


def scans_by(db, statement):
    before = scans(db)
    db.run(statement)
    return scans(db) - before


@contextlib.contextmanager
def new_database(template="template0"):
    name = "test_" + uuid.uuid4().hex
    with Database("postgres") as server:
        server.run(f"CREATE DATABASE {name} TEMPLATE {template}")
        with Database(name) as database:
            try:
                yield database
            finally:
                server.run(f"DROP DATABASE {name} WITH (FORCE)")


@contextlib.contextmanager
def new_role(db, access):
    name = f"{access}_{uuid.uuid4().hex}"
    db.run(f"CREATE ROLE {name} LOGIN")
    db.run("SELECT cfare.grant_access(%s, %s)", name, access)
    try:
        yield name
    finally:
        db.run(f"RESET ROLE; DROP OWNED BY {name}; DROP ROLE {name}")
