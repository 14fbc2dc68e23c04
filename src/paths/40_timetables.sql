-- Concrete timetables of a network.

-- The user's query runs under the user's search_path, so everything else here is qualified.
CREATE FUNCTION cfare._query_rows(query text, what text, VARIADIC required text[])
RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED COST 1000 AS $$
DECLARE
    found_row record;
    fields pg_catalog.jsonb;
    field pg_catalog.text;
    number bigint := 0;
BEGIN
    IF query IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = pg_catalog.format('%s must not be null', what);
    END IF;
    FOR found_row IN EXECUTE query LOOP
        number := number OPERATOR(pg_catalog.+) 1;
        fields := pg_catalog.to_jsonb(found_row);
        FOREACH field IN ARRAY required LOOP
            IF NOT pg_catalog.jsonb_exists(fields, field) THEN
                RAISE undefined_column USING
                    MESSAGE = pg_catalog.format('the query of %s has no column "%s"', what, field),
                    HINT = pg_catalog.format('It needs the columns %s.',
                                             pg_catalog.array_to_string(required, ', '));
            ELSIF pg_catalog.jsonb_object_field_text(fields, field) IS NULL THEN
                RAISE null_value_not_allowed USING MESSAGE = pg_catalog.format(
                    '"%s" is null in row %s of the %s', field, number, what);
            END IF;
        END LOOP;
        RETURN NEXT fields;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare._query_rows IS
    'Private. The rows of a user''s query as objects, each with the required fields.';

CREATE FUNCTION cfare._timetable_scenario(name text, times jsonb[], depart numeric)
RETURNS TABLE (id bigint, cost numeric, within_bounds boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 10000 ROWS 1000
SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off AS $$
#variable_conflict use_column
DECLARE
    problem text;
BEGIN
    PERFORM cfare._check_network(name);
    IF depart IS NULL OR NOT abs(depart) < 'Infinity' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'depart must be a finite number';
    END IF;
    SELECT format('the timetable has %s for event %s',
                  CASE WHEN count(t) > 1 THEN 'several times' ELSE 'no finite time' END, n.id)
    INTO problem
    FROM cfare.passenger_nodes n LEFT JOIN unnest(times) t ON (t ->> 'id')::bigint = n.id
    WHERE n.network = name AND n.kind IN ('departure', 'arrival')
    GROUP BY n.id HAVING count(t) <> 1 OR NOT bool_and(abs((t ->> 'time')::numeric) < 'Infinity')
    ORDER BY n.id LIMIT 1;
    IF FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;

    RETURN QUERY
    WITH event AS MATERIALIZED (
        SELECT n.id, n.headway, (t ->> 'time')::numeric AS time
        FROM cfare.passenger_nodes n JOIN unnest(times) t ON (t ->> 'id')::bigint = n.id
        WHERE n.network = name AND n.kind IN ('departure', 'arrival')
    ), gap AS (
        SELECT a.id, a.lower, a.upper,
               head.time - coalesce(tail.time, depart) - a.lower AS length,
               coalesce(CASE WHEN a.kind IN ('access', 'change') THEN head.headway END,
                        (SELECT w.period FROM cfare.passenger_networks w WHERE w.network = name)) AS cycle
        FROM cfare.passenger_arcs a
        LEFT JOIN event tail ON tail.id = a.source LEFT JOIN event head ON head.id = a.target
        WHERE a.network = name
    ), arc AS (
        SELECT id, upper, lower + coalesce((length % cycle + cycle) % cycle, 0) AS cost FROM gap
    )
    SELECT id, cost, cost <= upper FROM arc ORDER BY id;
END
$$;
COMMENT ON FUNCTION cfare._timetable_scenario IS 'Private. The work of timetable_scenario.';

CREATE FUNCTION cfare.timetable_scenario(network text, timetable text, depart numeric DEFAULT 0)
RETURNS TABLE (id bigint, cost numeric, within_bounds boolean)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT * FROM cfare._timetable_scenario(
        network, ARRAY(SELECT cfare._query_rows(timetable, 'timetable', 'id', 'time')), depart);
END;
COMMENT ON FUNCTION cfare.timetable_scenario IS
    'How long each arc takes under a periodic timetable, for a passenger who sets out at depart.';

CREATE FUNCTION cfare._shortest_routes(network text, routes text, ids bigint[], costs numeric[])
RETURNS TABLE (origin text, cell text, duration numeric, transfers int, path bigint[])
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_shortest_routes';
COMMENT ON FUNCTION cfare._shortest_routes IS
    'Private. Each pair''s shortest route, given the cost of each arc.';

CREATE FUNCTION cfare.shortest_routes(network text, routes text, timetable text,
                                      depart numeric DEFAULT 0)
RETURNS TABLE (origin text, cell text, duration numeric, transfers int, path bigint[],
               within_bounds boolean)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT r.*, s.within_bounds
    FROM (SELECT coalesce(array_agg(a.id), '{}') AS ids, coalesce(array_agg(a.cost), '{}') AS costs,
                 bool_and(a.within_bounds) AS within_bounds
          FROM cfare.timetable_scenario(network, timetable, depart) a) s,
         LATERAL cfare._shortest_routes(network, routes, s.ids, s.costs) r
    ORDER BY r.origin COLLATE "C", r.cell COLLATE "C";
END;
COMMENT ON FUNCTION cfare.shortest_routes IS
    'The shortest of the stored routes between each two cells, under a periodic timetable.';
