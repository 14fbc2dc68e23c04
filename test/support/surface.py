"""A working call of every function in the catalogue, made from the names of its arguments."""
import typing

from support import probes, small_feed, small_timpass

SET_UP = probes.SET_UP + """;
    CREATE TABLE public.arcs (id, source, target, lower, upper) AS
    VALUES (1, 1, 2, 5, 6), (2, 2, 3, 4, 6), (3, 1, 3, 5, 12);
    CREATE TABLE public.demand (passengers, reference_price, distance, path) AS
    VALUES (3, 2.5, 1, '{a,b}'::text[]), (1, 4, 2, '{a,b,c}');
    CREATE TABLE public.zones (stop_id, zone) AS VALUES ('a', 1), ('b', 1), ('c', 2);
    CREATE TABLE public.lines (line_id, stops, frequency) AS VALUES ('l', '{A,B}'::text[], 2);
    CREATE TABLE public.edges (source, target, lower) AS VALUES ('A', 'B', 5);
    CREATE TABLE public.pairs (origin, destination, passengers) AS
    VALUES ('market', 'cathedral', 2);
    CREATE TABLE public.places AS SELECT stop_id AS id, geom, 1 AS amount FROM cfare.stops
    WHERE feed = 'sample';
    CREATE TABLE public.travel AS SELECT legs, 2 AS passengers
    FROM cfare.journeys('sample', 'market', 'cathedral', '2026-06-15 07:30+02') LIMIT 1;
    CREATE TABLE public.routes AS SELECT * FROM cfare.passenger_routes('town', 'A');
    CREATE TABLE public.timetable AS
    SELECT id, 0 AS time FROM cfare.passenger_nodes WHERE line_id IS NOT NULL;
    CREATE FUNCTION public.pricer(feed text, legs cfare.leg[]) RETURNS numeric RETURN 1;
    INSERT INTO cfare.batches VALUES ('old', '', '');
    CREATE SCHEMA gtfs;
    GRANT USAGE ON SCHEMA gtfs TO PUBLIC;
    GRANT CREATE ON SCHEMA public TO PUBLIC""" + "".join(
    f"""; CREATE TABLE gtfs.{table} AS SELECT * FROM cfare.{table} WHERE feed = 'sample_rail'"""
    for table in ["agency", "stops", "routes", "trips", "stop_times", "calendar"]) + """;
    GRANT SELECT ON ALL TABLES IN SCHEMA public, gtfs TO PUBLIC"""

NEED_MORE = {"add_node", "drop_node", "fare_matrix_distributed", "run_batch"}
MORNING, NOON = "'2026-06-15 07:30+02'", "'2026-06-15 12:00+02'"
POINT = "'SRID=4326;POINT(10.2 51.1)'"

# Keys are tried in the order function.argument, argument:type, argument, type.
VALUES = {
    "feed": "'sample'", "model": "'sample'", "origin": "'market'", "destination": "'cathedral'",
    "origin:geometry": POINT, "destination:geometry": "'SRID=4326;POINT(10.63 51.1)'",
    "origins": "'{market,zoo}'", "destinations": "'{cathedral}'", "depart": MORNING,
    "arrive_by": NOON, "tap_out": NOON, "old_model": "'sample'", "new_model": "'gtfs_v1'",
    "network": "'town'", "source": "1", "currency": "'EUR'", "prices": "'{2,3}'",
    "export_gtfs.model": "'gtfs_v1'", "way:geometry": "'SRID=4326;LINESTRING(10.2 51.1,11 51.1)'",
    "caps": """'{"month": 90}'""",
    "bounds": """'{"1": [0, 2]}'""", "scenario": """'{"1": 2}'""", "path:_int8": "'{1,2}'",
    "pricer": "'public.pricer'", "role": "'pg_monitor'", "schema": "'gtfs'", "max_zones": "2",
    "stop_ids": "'{market,zoo}'", "zone_numbers": "'{1,2}'", "zones:_text": "'{a}'",
    "areas": "'{SRID=4326;POLYGON((10 51,11 51,11 52,10 51))}'", "batch": "'old'",
    "report": "'SELECT 1 AS one'", "keys:text": "'SELECT 1'", "result_table": "'public.results'",
    "opportunities": "'TABLE public.places'", "compare_tariffs.demand": "'TABLE public.travel'",
    **{f"{name}:text": f"'TABLE public.{name}'"
       for name in ["arcs", "demand", "zones", "lines", "edges", "pairs", "routes", "timetable"]},
    **{f"{function}.origin": "'A'"
       for function in ["passenger_routes", "passenger_route_counts", "station_routes"]},
    **{f"{function}.model": "'new'" for function in [
        "create_flat_model", "create_zone_model", "create_distance_model", "create_offer_model",
        "save_zone_tariff", "save_tariff"]},
    **{f"{function}.network": "'new'"
       for function in ["network_from_lines", "network_from_feed", "import_timpass"]},
    "kind:text": "'distance'", "tariff:text": "'SELECT 1 AS base, 0.5 AS rate'",
    "tariffs:text": "$$SELECT * FROM cfare.design_tradeoff('TABLE public.demand', 'flat')$$",
    "create_timed_model.model": "'new'", "create_timed_model.valid_for": "'1 hour'",
    "create_offer_model.base_model": "'sample'", "run_batch.batch": "'new'",
    "fixed_price_journey.feed": "'sample_rail'", "fixed_price_journey.model": "'sample_rail'",
    "fixed_price_journey.origin": "'averne'", "fixed_price_journey.destination": "'dorrin'",
    "origins:text": "'TABLE public.places LIMIT 2'", "destinations:text": "'TABLE public.places'",
    "value_map.points": "'SELECT geom, amount AS value FROM public.places'",
    "import_streets.lines": "'SELECT ''LINESTRING(10.2 51.1,10.21 51.1)'' AS geom'",
    "merge_feeds.feed": "'new'", "merge_feeds.members": "'{sample,sample_rail}'",
    "import_gtfs.feed": "'new'",
    "import_gtfs.archive": f"'\\x{small_feed.zipped(small_feed.FILES).hex()}'",
    "import_timpass.archive": f"'\\x{small_feed.zipped(small_timpass.FILES).hex()}'",
    "text": "'market'", "name": "'a'", "cstring": "'x1'", "_text": "'{market}'", "bool": "true",
    "int4": "1", "int8": "1", "numeric": "1", "float8": "1", "interval": "'1 hour'",
    "timestamptz": MORNING, "date": "'2026-06-15'", "geometry": POINT, "tropical": "'x1'",
    "_leg": "(SELECT legs FROM public.travel)", "fare_step": "cfare.board_step('market')",
    "fare_state": f"({probes.STATE})"}


class Argument(typing.NamedTuple):
    name: str
    type: str
    cast: str
    optional: bool


class Function(typing.NamedTuple):
    name: str
    kind: str
    needs_columns: bool
    arguments: list

    def __str__(self):
        return f"{self.name}({', '.join(a.type for a in self.arguments if not a.optional)})"

    def takes(self, name, type):
        return any((a.name, a.type) == (name, type) for a in self.arguments)

    def value(self, argument):
        """None leaves the argument out."""
        keys = [f"{self.name}.{argument.name}", f"{argument.name}:{argument.type}"]
        if argument.optional:
            keys[1:] = ["model"] if argument.name == "model" else []
        elif argument.name != "depart" or argument.type == "timestamptz":
            keys += [argument.name, argument.type]
        return next((VALUES[key] for key in keys if key in VALUES),
                    None if argument.optional else "NULL")

    def call(self, position=None, value=None):
        """A statement that gives the result as text; one argument may be replaced."""
        by_name = self.kind != "a" and all(argument.name for argument in self.arguments)
        given = [(argument, value if i == position else self.value(argument))
                 for i, argument in enumerate(self.arguments)]
        call = f"cfare.{self.name}(" + ", ".join(
            f'"{argument.name}" => ' * by_name + f"({sql})::{argument.cast}"
            for argument, sql in given if sql is not None) + ")"
        if self.kind == "p":
            return f"CALL {call}"
        if self.needs_columns:
            return f"SELECT one FROM {call} AS result (one int)"
        window = " OVER (ORDER BY at)" * (self.kind == "w")
        return f"""SELECT pg_catalog.concat({call}{window})
                   FROM (VALUES ({MORNING}::pg_catalog.timestamptz)) AS one (at)"""


def plain_functions(db):
    """The public ones that need no other server or file, and run inside a transaction."""
    return [function for function in functions(db)
            if not function.name.startswith("_") and function.name not in NEED_MORE
            and not function.takes("path", "text")]


def volatility(db):
    return dict(db.run("""SELECT proname, max(provolatile::text) FROM pg_proc
                          WHERE pronamespace = 'cfare'::regnamespace GROUP BY 1"""))


def functions(db):
    """All that SQL can call. Arguments of any type are given as numeric."""
    rows = db.run("""
        SELECT proname, prokind, prorettype = 'record'::regtype AND proargmodes IS NULL,
               ARRAY(SELECT json_build_array(coalesce(proargnames[n], ''), typname,
                                             format('%s.%I', typnamespace::regnamespace, typname),
                                             n > pronargs - pronargdefaults)
                     FROM unnest(proargtypes::oid[]) WITH ORDINALITY AS a (type, n)
                     JOIN pg_type t ON t.oid = CASE WHEN type::regtype::text ~ '^"?any'
                                                    THEN 'numeric'::regtype ELSE type END
                     ORDER BY n)
        FROM pg_proc
        WHERE pronamespace = 'cfare'::regnamespace
          AND NOT 'internal'::regtype = ANY (proargtypes::oid[])
        ORDER BY proname, pg_get_function_identity_arguments(oid)""")
    return [Function(*row[:3], [Argument(*argument) for argument in row[3]]) for row in rows]
