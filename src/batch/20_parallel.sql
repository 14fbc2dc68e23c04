-- A parallel scan splits a table by page, which is too coarse for a few hundred costly rows.
-- A Parallel Append instead hands whole branches of a UNION ALL to whichever worker is free.
-- The leader only collects: in a search of its own it would leave the workers' queues full.

CREATE FUNCTION cfare._union_of_chunks(keys text[], report text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(cfare._report_of_chunk(report, c.keys), E'\nUNION ALL ' ORDER BY c.chunk)
    FROM cfare._chunks(
        keys, least(16 * (current_setting('max_parallel_workers_per_gather')::int + 1), 512)) c;
END;
COMMENT ON FUNCTION cfare._union_of_chunks IS
    'Private. A report with one branch for each chunk of the keys; NULL without keys.';

CREATE FUNCTION cfare.in_parallel(keys text[], report text) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT COST 10000000
SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET enable_parallel_append = on
SET parallel_leader_participation = off SET jit = off SET cfare.queries_in_workers = on AS $$
DECLARE
    query pg_catalog.text := cfare._union_of_chunks(keys, report);
BEGIN
    IF query IS NOT NULL THEN
        RETURN QUERY EXECUTE query;
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.in_parallel IS
    'Runs a report on chunks of the keys in parallel workers. It names a chunk as chunk.keys.';

CREATE TYPE cfare._matrix_request AS (
    feed text, destinations text[], depart timestamptz, model text, max_trips int,
    max_duration interval, max_price numeric, rider_category text, fare_media text,
    party cfare.party, vias text[], stays interval[], modes int[], classes text[], requires text,
    min_change interval);
COMMENT ON TYPE cfare._matrix_request IS 'Private. The arguments of a matrix, less its origins.';

CREATE TYPE cfare._matrix_cell AS (
    origin text, destination text, departure timestamptz, arrival timestamptz, trips int,
    price numeric, currency text);
COMMENT ON TYPE cfare._matrix_cell IS 'Private. A row of cfare.fare_matrix.';

-- Called in the select list, the matrix streams; in FROM it would be stored first.
-- The planner gives no worker a query that lacks a FROM.
CREATE FUNCTION cfare._matrix_cells(r cfare._matrix_request, origins text[])
RETURNS SETOF cfare._matrix_cell LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 5000
BEGIN ATOMIC
    SELECT (cell).*
    FROM (SELECT cfare.fare_matrix(
              (r).feed, origins, (r).destinations, (r).depart, (r).model, (r).max_trips,
              (r).max_duration, (r).max_price, (r).rider_category, (r).fare_media, (r).party,
              (r).vias, (r).stays, (r).modes, (r).classes, (r).requires, (r).min_change)
          FROM generate_series(1, 1)) AS matrix (cell);
END;
COMMENT ON FUNCTION cfare._matrix_cells IS 'Private. The rows of a matrix for some origins.';

CREATE FUNCTION cfare._stops_or_all(feed text, stops text[]) RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT coalesce(stops, ARRAY(SELECT s.stop_id FROM cfare.stops s
                                 WHERE s.feed = _stops_or_all.feed
                                   AND coalesce(s.location_type, 0) IN (0, 1)
                                 ORDER BY s.stop_id COLLATE "C"))
    WHERE feed IS NOT NULL AND cfare._require_feed(feed);
END;
COMMENT ON FUNCTION cfare._stops_or_all IS 'Private. The stops, or for NULL all of the feed.';

CREATE FUNCTION cfare.fare_matrix_parallel(
    feed text, origins text[], destinations text[], depart timestamptz,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_duration interval DEFAULT '24 hours',
    max_price numeric DEFAULT NULL, rider_category text DEFAULT NULL, fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL, vias text[] DEFAULT NULL, stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, departure timestamptz, arrival timestamptz,
               trips int, price numeric, currency text)
LANGUAGE plpgsql STABLE COST 10000000 ROWS 100000 SET search_path = pg_catalog, pg_temp
SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET enable_parallel_append = on
SET parallel_leader_participation = off SET jit = off AS $$
DECLARE
    query text := cfare._union_of_chunks(cfare._stops_or_all(feed, origins),
                                         'SELECT * FROM cfare._matrix_cells($1, chunk.keys)');
    messages text := current_setting('client_min_messages');
BEGIN
    IF query IS NOT NULL THEN
        -- An empty matrix warns of the arguments once; each worker would do so again.
        PERFORM cfare.fare_matrix(feed, '{}', '{}', depart, model, max_trips, max_duration,
                                  max_price, rider_category, fare_media, party);
        PERFORM set_config('client_min_messages', 'error', true);
        RETURN QUERY EXECUTE query
        USING ROW(feed, destinations, depart, model, max_trips, max_duration, max_price,
                  rider_category, fare_media, party, vias, stays, modes, classes, requires,
                  min_change)::cfare._matrix_request;
        PERFORM set_config('client_min_messages', messages, true);
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.fare_matrix_parallel IS
    'The rows of cfare.fare_matrix, made by parallel workers, in no particular order.';
