-- What the three ways to build a network share.

CREATE TYPE cfare._network_part AS (
    kind text, id bigint, stop_id text, line_id text, direction text, headway numeric,
    source bigint, target bigint, lower numeric, upper numeric, cell text);
COMMENT ON TYPE cfare._network_part IS
    'Private. An event, an activity, a cell''s access or the period; the last two are in lower.';

CREATE TYPE cfare.network_size AS (
    nodes bigint, arcs bigint, changes bigint, fixed_arcs bigint,
    lines bigint, stations bigint, cells bigint);
COMMENT ON TYPE cfare.network_size IS 'What a network that was just built consists of.';

CREATE FUNCTION cfare._cell_parts(cells text) RETURNS cfare._network_part[]
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED COST 1000
RETURN ARRAY(
    SELECT ROW('cell', NULL, c ->> 'stop_id', NULL, NULL, NULL, NULL, NULL,
               coalesce((c ->> 'access_time')::numeric, 0), NULL, c ->> 'cell')::cfare._network_part
    FROM cfare._query_rows(cells, 'cells', 'cell', 'stop_id') c);
COMMENT ON FUNCTION cfare._cell_parts IS 'Private. The parts for a query of cells.';

CREATE FUNCTION cfare._add_cells(name text, cells cfare._network_part[]) RETURNS void
LANGUAGE sql VOLATILE COST 100000 SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    INSERT INTO cfare.passenger_nodes (network, id, kind, cell)
    SELECT name, row_number() OVER (ORDER BY k.kind DESC, c.cell COLLATE "C")
                 + (SELECT max(n.id) FROM cfare.passenger_nodes n WHERE n.network = name),
           k.kind, c.cell
    FROM (SELECT DISTINCT p.cell FROM unnest(cells) p) c,
         (VALUES ('origin'), ('destination')) k (kind);

    INSERT INTO cfare.passenger_arcs
    SELECT name, row_number() OVER (ORDER BY c.id, e.id)
           + (SELECT coalesce(max(a.id), 0) FROM cfare.passenger_arcs a WHERE a.network = name),
           CASE c.kind WHEN 'origin' THEN 'access' ELSE 'exit' END,
           CASE c.kind WHEN 'origin' THEN c.id ELSE e.id END,
           CASE c.kind WHEN 'origin' THEN e.id ELSE c.id END,
           p.time, CASE c.kind WHEN 'origin' THEN p.time + e.headway - 1 ELSE p.time END
    FROM (SELECT g.cell, g.stop_id, min(g.lower) AS time FROM unnest(cells) g GROUP BY 1, 2) p
    JOIN cfare.passenger_nodes c ON c.network = name AND c.cell = p.cell
    JOIN cfare.passenger_nodes e ON e.network = name AND e.stop_id = p.stop_id
    WHERE (c.kind = 'origin') = (e.kind = 'departure') AND e.headway IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._add_cells IS 'Private. Adds cells with their access and exit arcs.';

CREATE FUNCTION cfare._store_network(name text, replace boolean, parts cfare._network_part[],
                                     cells cfare._network_part[])
RETURNS cfare.network_size
LANGUAGE plpgsql VOLATILE COST 1000000 SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    problem text;
    size cfare.network_size;
BEGIN
    IF name IS NULL OR replace IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'network and replace must not be null';
    END IF;
    IF NOT EXISTS (SELECT FROM unnest(parts) p WHERE p.kind = 'drive') THEN
        RAISE invalid_parameter_value USING MESSAGE = format('network "%s" has no line', name);
    END IF;
    SELECT format('the access time from cell "%s" to stop "%s" is %s', c.cell, c.stop_id, c.lower)
    INTO problem FROM unnest(cells) c WHERE NOT (c.lower >= 0 AND c.lower < 'Infinity') LIMIT 1;
    IF FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;
    SELECT format('stops of the cells that no line serves: %s, such as "%s"',
                  count(*), min(stop_id))
    INTO problem
    FROM (SELECT c.stop_id FROM unnest(cells) c
          EXCEPT SELECT p.stop_id FROM unnest(parts) p) unserved
    HAVING count(*) > 0;
    IF FOUND THEN
        RAISE WARNING '%', problem;
    END IF;

    PERFORM cfare._lock_rows(name, 'cfare.passenger_networks');
    INSERT INTO cfare.passenger_networks
    SELECT name, p.lower FROM unnest(parts) p WHERE p.kind = 'period'
    ON CONFLICT (network) DO UPDATE SET period = excluded.period WHERE replace;
    IF NOT FOUND THEN
        RAISE duplicate_object USING MESSAGE = format('network "%s" already exists', name),
            HINT = 'Pass replace => true, or choose another name.';
    END IF;
    DELETE FROM cfare.passenger_arcs WHERE network = name;
    DELETE FROM cfare.passenger_nodes WHERE network = name;
    INSERT INTO cfare.passenger_nodes
    SELECT name, p.id, p.kind, NULL, p.stop_id, p.line_id, p.direction, p.headway
    FROM unnest(parts) p WHERE p.kind IN ('departure', 'arrival');
    INSERT INTO cfare.passenger_arcs
    SELECT name, p.id, p.kind, p.source, p.target, p.lower, p.upper
    FROM unnest(parts) p WHERE p.kind IN ('drive', 'wait', 'change');

    -- Without a query of cells, they are among the parts or else each station is one.
    cells := coalesce(
        cells, (SELECT array_agg(p) FROM unnest(parts) p WHERE p.kind = 'cell'),
        ARRAY(SELECT DISTINCT ROW('cell', NULL, p.stop_id, NULL, NULL, NULL, NULL, NULL, 0, NULL,
                                  p.stop_id)::cfare._network_part
              FROM unnest(parts) p WHERE p.stop_id IS NOT NULL));
    PERFORM cfare._add_cells(name, cells);
    PERFORM cfare._check_network(name);

    SELECT count(*), count(DISTINCT line_id), count(DISTINCT stop_id), count(DISTINCT cell)
    INTO size.nodes, size.lines, size.stations, size.cells
    FROM cfare.passenger_nodes WHERE network = name;
    SELECT count(*), count(*) FILTER (WHERE kind = 'change'), count(*) FILTER (WHERE lower = upper)
    INTO size.arcs, size.changes, size.fixed_arcs
    FROM cfare.passenger_arcs WHERE network = name;
    RETURN size;
END
$$;
COMMENT ON FUNCTION cfare._store_network IS 'Private. Writes and checks a network.';

CREATE FUNCTION cfare.drop_network(network text) RETURNS void
LANGUAGE plpgsql VOLATILE COST 100000 SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._lock_rows(network, 'cfare.passenger_networks');
    DELETE FROM cfare.passenger_networks w WHERE w.network = drop_network.network;
    IF NOT FOUND THEN
        RAISE undefined_object USING MESSAGE = format('network "%s" does not exist', network);
    END IF;
    DELETE FROM cfare.passenger_arcs a WHERE a.network = drop_network.network;
    DELETE FROM cfare.passenger_nodes n WHERE n.network = drop_network.network;
END
$$;
COMMENT ON FUNCTION cfare.drop_network IS 'Deletes every row of a network.';
