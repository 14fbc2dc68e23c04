-- Networks from a line plan.

CREATE FUNCTION cfare._check_line_plan(lines jsonb[], edges jsonb[], stations jsonb[], period int)
RETURNS void
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 1000 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    problem text;
BEGIN
    IF period IS NULL OR period < 1 THEN
        RAISE invalid_parameter_value USING MESSAGE = 'period must be at least 1';
    END IF;
    WITH line AS (
        SELECT l ->> 'line_id' AS id, (l ->> 'frequency')::numeric AS frequency,
               CASE jsonb_typeof(l -> 'stops') WHEN 'array' THEN l -> 'stops' ELSE '[]' END AS stops
        FROM unnest(lines) l
    ), span (what, lower, upper) AS (
        SELECT format('the driving time from "%s" to "%s"', e ->> 'source', e ->> 'target') ||
               coalesce(' on line "' || (e ->> 'line_id') || '"', ''),
               (e ->> 'lower')::numeric, (e ->> 'upper')::numeric FROM unnest(edges) e
        UNION ALL
        SELECT format('the dwell time at "%s"', s ->> 'stop_id'),
               coalesce((s ->> 'dwell_lower')::numeric, 0), (s ->> 'dwell_upper')::numeric
        FROM unnest(stations) s
        UNION ALL
        SELECT format('the transfer time at "%s"', s ->> 'stop_id'),
               coalesce((s ->> 'transfer_time')::numeric, 0), NULL FROM unnest(stations) s
    )
    SELECT format('line "%s" is given twice', id) FROM line GROUP BY id HAVING count(*) > 1
    UNION ALL
    SELECT format('line "%s" has the frequency %s, which is not a whole number from 1 to the '
                  'period', id, frequency)
    FROM line WHERE frequency NOT BETWEEN 1 AND period OR frequency <> trunc(frequency)
    UNION ALL
    SELECT format('the stops of line "%s" must be an array of two or more ids, none of them twice, '
                  'except that a ring of three or more ends with its first', id)
    FROM line, LATERAL (SELECT jsonb_array_length(stops) > 3 AND stops -> 0 = stops -> -1) r (is_ring)
    WHERE (SELECT count(DISTINCT s) FILTER (WHERE jsonb_typeof(s) IN ('string', 'number'))
                  <> greatest(count(*) - is_ring::int, 2) FROM jsonb_array_elements(stops) s)
    UNION ALL
    SELECT format('%s has the bounds %s and %s, but needs 0 <= lower <= upper < Infinity',
                  what, lower, coalesce(upper, lower))
    FROM span WHERE NOT (0 <= lower AND lower <= coalesce(upper, lower)
                         AND coalesce(upper, lower) < 'Infinity')
    UNION ALL
    SELECT what || ' is given with different values' FROM span
    GROUP BY what HAVING count(DISTINCT (lower, coalesce(upper, lower))) > 1
    LIMIT 1 INTO problem;
    IF FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._check_line_plan IS 'Private. Raises an error for a flaw in a line plan.';

CREATE FUNCTION cfare._line_plan_parts(lines jsonb[], edges jsonb[], stations jsonb[], period int)
RETURNS cfare._network_part[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 100000
SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off AS $$
DECLARE
    parts cfare._network_part[];
    problem text;
BEGIN
    PERFORM cfare._check_line_plan(lines, edges, stations, period);
    WITH call AS (
        SELECT l ->> 'line_id' AS line_id, d.direction, d.sign * s.position AS position, s.stop_id,
               div(period, (l ->> 'frequency')::numeric) AS headway
        FROM unnest(lines) l,
             LATERAL jsonb_array_elements_text(l -> 'stops') WITH ORDINALITY s (stop_id, position),
             (VALUES ('>', 1), ('<', -1)) d (direction, sign)
        WHERE d.sign = 1 OR (l ->> 'one_way')::boolean IS NOT TRUE
    ), hop AS (
        -- It departs by event 2 * number - 1 and arrives by event 2 * number.
        SELECT *, row_number() OVER (ORDER BY line_id COLLATE "C", direction COLLATE "C" DESC,
                                              position) AS number
        FROM (SELECT *, lead(stop_id) OVER (PARTITION BY line_id, direction ORDER BY position)
                        AS next_stop_id FROM call) c
        WHERE next_stop_id IS NOT NULL
    ), edge AS (
        SELECT e ->> d.tail AS source, e ->> d.head AS target, e ->> 'line_id' AS line_id,
               d.reversed, (e ->> 'lower')::numeric AS lower,
               coalesce(e ->> 'upper', e ->> 'lower')::numeric AS upper
        FROM unnest(edges) e,
             (VALUES ('source', 'target', false), ('target', 'source', true))
                 d (tail, head, reversed)
    ), station AS (
        SELECT DISTINCT ON (1) s ->> 'stop_id' AS stop_id, (s ->> 'dwell_lower')::numeric AS lower,
               coalesce(s ->> 'dwell_upper', s ->> 'dwell_lower')::numeric AS upper,
               (s ->> 'transfer_time')::numeric AS transfer_time
        FROM unnest(stations) s
    ), activity (kind, source, target, lower, upper, unknown) AS (
        (SELECT DISTINCT ON (h.number) 'drive', 2 * h.number - 1, 2 * h.number, e.lower, e.upper,
                format('line "%s" goes from "%s" to "%s", but no edge joins them',
                       h.line_id, h.stop_id, h.next_stop_id)
         FROM hop h LEFT JOIN edge e ON (e.source, e.target) = (h.stop_id, h.next_stop_id)
                                    AND coalesce(e.line_id = h.line_id, true)
         ORDER BY h.number, e.line_id IS NULL, e.reversed)
        UNION ALL
        -- This also joins the last hop of a ring to its first, so that riders stay aboard.
        SELECT CASE WHEN a.line_id = b.line_id THEN 'wait' ELSE 'change' END,
               2 * a.number, 2 * b.number - 1,
               coalesce(CASE WHEN a.line_id = b.line_id THEN s.lower ELSE s.transfer_time END, 0),
               CASE WHEN a.line_id = b.line_id THEN coalesce(s.upper, 0)
                    ELSE coalesce(s.transfer_time, 0) + b.headway - 1 END, NULL
        FROM hop a JOIN hop b ON b.stop_id = a.next_stop_id
        LEFT JOIN station s ON s.stop_id = b.stop_id
        WHERE a.line_id <> b.line_id OR a.direction = b.direction
    )
    SELECT ARRAY(
        SELECT ROW(e.kind, 2 * h.number - e.back,
                   CASE e.back WHEN 1 THEN h.stop_id ELSE h.next_stop_id END, h.line_id,
                   h.direction, h.headway, NULL, NULL, NULL, NULL, NULL)::cfare._network_part
        FROM hop h, (VALUES ('departure', 1), ('arrival', 0)) e (kind, back)
        UNION ALL
        SELECT ROW(kind, row_number() OVER (ORDER BY kind = 'change', source, target), NULL, NULL,
                   NULL, NULL, source, target, lower, upper, NULL)::cfare._network_part
        FROM activity
        UNION ALL
        SELECT ROW('period', NULL, NULL, NULL, NULL, NULL, NULL, NULL, period, NULL,
                   NULL)::cfare._network_part),
        (SELECT unknown FROM activity WHERE lower IS NULL ORDER BY source LIMIT 1)
    INTO parts, problem;
    IF problem IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;
    RETURN parts;
END
$$;
COMMENT ON FUNCTION cfare._line_plan_parts IS 'Private. The events and activities of a line plan.';

CREATE FUNCTION cfare.network_from_lines(
    network text, lines text, edges text, cells text DEFAULT NULL, stations text DEFAULT NULL,
    period int DEFAULT 60, replace boolean DEFAULT false)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(network, replace, cfare._line_plan_parts(
    ARRAY(SELECT cfare._query_rows(lines, 'lines', 'line_id', 'stops', 'frequency')),
    ARRAY(SELECT cfare._query_rows(edges, 'edges', 'source', 'target', 'lower')),
    ARRAY(SELECT cfare._query_rows(stations, 'stations', 'stop_id') WHERE stations IS NOT NULL),
    period), cfare._cell_parts(cells));
COMMENT ON FUNCTION cfare.network_from_lines IS
    'Builds a network from lines with frequencies, driving times and cells.';
