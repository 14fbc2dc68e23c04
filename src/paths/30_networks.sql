-- Condensed passenger event-activity networks. References are checked when one is compiled.

CREATE TABLE cfare.passenger_networks (
    network text PRIMARY KEY,
    period numeric NOT NULL CHECK (period > 0 AND period < 'Infinity')
);
COMMENT ON TABLE cfare.passenger_networks IS
    'Passenger event-activity networks, each with the period of its timetable.';

CREATE TABLE cfare.passenger_nodes (
    network text NOT NULL,
    id bigint NOT NULL,
    kind text NOT NULL CHECK (kind IN ('origin', 'departure', 'arrival', 'destination')),
    cell text,
    stop_id text,
    line_id text,
    direction text,
    headway numeric CHECK (headway > 0 AND headway < 'Infinity'),
    PRIMARY KEY (network, id),
    CONSTRAINT cell_or_event CHECK (
        CASE WHEN kind IN ('origin', 'destination') THEN cell IS NOT NULL
             ELSE stop_id IS NOT NULL AND line_id IS NOT NULL END)
);
COMMENT ON TABLE cfare.passenger_nodes IS
    'The departures and arrivals of each line, and each cell as an origin and as a destination.';

CREATE TABLE cfare.passenger_arcs (
    network text NOT NULL,
    id bigint NOT NULL,
    kind text NOT NULL CHECK (kind IN ('access', 'drive', 'wait', 'change', 'exit')),
    source bigint NOT NULL,
    target bigint NOT NULL,
    lower numeric NOT NULL,
    upper numeric NOT NULL,
    PRIMARY KEY (network, id)
);
COMMENT ON TABLE cfare.passenger_arcs IS
    'What passengers do between two nodes, with the least and the most time that it takes.';

CALL cfare._register_table('cfare.passenger_networks', 'network');
CALL cfare._register_table('cfare.passenger_nodes', 'network');
CALL cfare._register_table('cfare.passenger_arcs', 'network');

CREATE TYPE cfare._passenger_route AS (
    cell text, lower numeric, upper numeric, transfers int, stops text[], lines text[],
    path bigint[]);
COMMENT ON TYPE cfare._passenger_route IS 'Private. A row of passenger_routes.';

CREATE FUNCTION cfare._passenger_routes(network text, origin text, destination text, kind text,
                                        max_transfers int)
RETURNS SETOF cfare._passenger_route
LANGUAGE c STABLE PARALLEL SAFE COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_passenger_routes';
COMMENT ON FUNCTION cfare._passenger_routes IS 'Private. The work of passenger_routes.';

-- The planner inlines this. A function in a select list streams its rows, while one in FROM
-- would first write them all to a temporary file.
CREATE FUNCTION cfare.passenger_routes(network text, origin text, destination text DEFAULT NULL,
                                       kind text DEFAULT 'essential', max_transfers int DEFAULT 3)
RETURNS TABLE (cell text, lower numeric, upper numeric, transfers int, stops text[], lines text[],
               path bigint[])
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT (route).* FROM (
        SELECT cfare._passenger_routes(network, origin, destination, kind, max_transfers) AS route
    ) routes;
END;
COMMENT ON FUNCTION cfare.passenger_routes IS
    'The essential or complete set of routes from a cell, whatever timetable is chosen.';

CREATE FUNCTION cfare.passenger_route_counts(
    network text, origin text, destination text DEFAULT NULL,
    kind text DEFAULT 'essential', max_transfers int DEFAULT 3)
RETURNS TABLE (cell text, lower numeric, upper numeric, transfers int, routes bigint)
LANGUAGE c STABLE PARALLEL SAFE COST 10000 ROWS 100
AS 'MODULE_PATHNAME', 'cfare_passenger_route_counts';
COMMENT ON FUNCTION cfare.passenger_route_counts IS
    'The routes of passenger_routes, counted by cell without listing them.';

CREATE FUNCTION cfare.station_routes(network text, origin text, destination text DEFAULT NULL,
                                     kind text DEFAULT 'essential', max_transfers int DEFAULT 3)
RETURNS TABLE (cell text, lower numeric, upper numeric, transfers int, stops text[], routes bigint)
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 100
BEGIN ATOMIC
    SELECT r.cell, min(r.lower), min(r.upper), min(r.transfers), r.stops, count(*)
    FROM cfare.passenger_routes(network, origin, destination, kind, max_transfers) r
    GROUP BY r.cell, r.stops
    ORDER BY r.cell COLLATE "C", min(r.lower), min(r.upper), r.stops COLLATE "C";
END;
COMMENT ON FUNCTION cfare.station_routes IS
    'The routes of passenger_routes, grouped by the stations that they pass.';

CREATE FUNCTION cfare._check_network(network text) RETURNS void
LANGUAGE c STABLE PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'cfare_check_network';
COMMENT ON FUNCTION cfare._check_network IS 'Private. Compiles a network, which checks its rows.';
