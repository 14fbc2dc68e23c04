-- postgres_fdw ships no function in FROM, but it ships an extension's aggregate with its
-- argument. So a node computes its share of a matrix as an aggregate over a view of one row.

CREATE VIEW cfare._node AS SELECT 1 AS one;
GRANT SELECT ON cfare._node TO PUBLIC;
COMMENT ON VIEW cfare._node IS 'Private. The one row that a node''s foreign table reads.';

CREATE VIEW cfare.nodes WITH (security_invoker) AS
SELECT c.relname::text AS node, s.srvname::text AS server, s.srvoptions AS options
FROM pg_foreign_table t
JOIN pg_class c ON c.oid = t.ftrelid
JOIN pg_namespace n ON n.oid = c.relnamespace
JOIN pg_foreign_server s ON s.oid = t.ftserver
WHERE n.nspname = 'cfare_nodes';
GRANT SELECT ON cfare.nodes TO PUBLIC;
COMMENT ON VIEW cfare.nodes IS 'The servers that cfare.fare_matrix_distributed spreads over.';

CREATE FUNCTION cfare.add_node(
    node text, host text, port int DEFAULT 5432, dbname text DEFAULT current_database(),
    user_name text DEFAULT current_user, password text DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    server text := 'cfare_' || node;
BEGIN
    IF num_nulls(node, host, port, dbname, user_name) > 0 THEN
        RAISE null_value_not_allowed USING MESSAGE = 'only the password of a node may be NULL';
    ELSIF node = '' OR server::name <> server THEN
        RAISE invalid_name USING MESSAGE = 'the name of a node must have 1 to 57 bytes';
    ELSIF NOT EXISTS (SELECT FROM pg_foreign_data_wrapper WHERE fdwname = 'postgres_fdw') THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'nodes need postgres_fdw',
            HINT = 'Run CREATE EXTENSION postgres_fdw.';
    END IF;
    IF to_regnamespace('cfare_nodes') IS NULL THEN
        CREATE SCHEMA cfare_nodes;
    END IF;
    EXECUTE format($sql$ CREATE SERVER %I FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                             host %L, port %L, dbname %L, connect_timeout '10',
                             extensions 'cfare', async_capable 'true') $sql$,
                   server, host, port, dbname);
    -- The context of an error here would show the password, so it is raised anew.
    BEGIN
        EXECUTE format('CREATE USER MAPPING FOR CURRENT_USER SERVER %I OPTIONS (user %L%s)',
                       server, user_name, ', password ' || quote_literal(password));
    EXCEPTION WHEN OTHERS THEN
        RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM;
    END;
    EXECUTE format($sql$ CREATE FOREIGN TABLE cfare_nodes.%I (one int) SERVER %I
                         OPTIONS (schema_name 'cfare', table_name '_node') $sql$, node, server);
END
$$;
COMMENT ON FUNCTION cfare.add_node IS
    'Makes a hot standby a node: a foreign server, a user mapping and a table in cfare_nodes.';

CREATE FUNCTION cfare.drop_node(node text) RETURNS void
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    server text := (SELECT n.server FROM cfare.nodes n WHERE n.node = drop_node.node);
    mapped text;
BEGIN
    IF server IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('node "%s" does not exist', node);
    END IF;
    -- No CASCADE: whatever else a user has built on the server stops the drop.
    EXECUTE format('DROP FOREIGN TABLE cfare_nodes.%I', node);
    FOR mapped IN SELECT m.usename FROM pg_user_mappings m WHERE m.srvname = server LOOP
        EXECUTE format('DROP USER MAPPING FOR %I SERVER %I', mapped, server);
    END LOOP;
    EXECUTE format('DROP SERVER %I', server);
END
$$;
COMMENT ON FUNCTION cfare.drop_node IS 'Removes what cfare.add_node made.';

CREATE FUNCTION cfare._data_version(feed text, model text) RETURNS uuid
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_data_version';
COMMENT ON FUNCTION cfare._data_version IS
    'Private. Equal on a primary and its standby only if both see the same feed and model.';

CREATE TYPE cfare._matrix_share AS (
    request cfare._matrix_request, origins text[], node text, data_version uuid, caller text);
COMMENT ON TYPE cfare._matrix_share IS 'Private. What one node is asked for.';

CREATE FUNCTION cfare._this_backend() RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN concat(pg_backend_pid(), ' ', extract(epoch FROM pg_postmaster_start_time()));
COMMENT ON FUNCTION cfare._this_backend IS 'Private. Differs between any two connections.';

-- The cells travel as text, since postgres_fdw does not count an array type as the extension's.
-- The low cost keeps the saving of shipping it visible to the planner.
CREATE FUNCTION cfare._compute_share(unused text, share cfare._matrix_share) RETURNS text
LANGUAGE plpgsql STABLE COST 1 SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    IF share.caller = cfare._this_backend() THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('postgres_fdw did not send the work to node "%s"', share.node),
            HINT = 'The option "extensions" of its foreign server must name cfare.';
    ELSIF pg_is_in_recovery() AND share.data_version <>
            cfare._data_version((share.request).feed, coalesce((share.request).model, '')) THEN
        RAISE serialization_failure USING
            MESSAGE = format('node "%s" has another version of the feed or the model', share.node),
            HINT = 'Commit your changes, and try again when the node has replayed them.';
    END IF;
    RETURN ARRAY(SELECT cell FROM cfare._matrix_cells(share.request, share.origins) AS cell)::text;
END
$$;
COMMENT ON FUNCTION cfare._compute_share IS 'Private. Runs on a node, unless its data differ.';

CREATE AGGREGATE cfare._share_of_matrix(cfare._matrix_share) (
    STYPE = text, SFUNC = cfare._compute_share);
COMMENT ON AGGREGATE cfare._share_of_matrix(cfare._matrix_share) IS
    'Private. Carries a call to a node.';

CREATE FUNCTION cfare._query_of_nodes(nodes text[]) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format('SELECT cfare._share_of_matrix($1[%s]) FROM cfare_nodes.%I',
                             number, node), ' UNION ALL ' ORDER BY number)
    FROM unnest(nodes) WITH ORDINALITY AS n (node, number);
END;
COMMENT ON FUNCTION cfare._query_of_nodes IS
    'Private. Asks all nodes at once for their shares, which are in $1.';

CREATE FUNCTION cfare.fare_matrix_distributed(
    feed text, origins text[], destinations text[], depart timestamptz,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_duration interval DEFAULT '24 hours',
    max_price numeric DEFAULT NULL, rider_category text DEFAULT NULL, fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL, vias text[] DEFAULT NULL, stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL, nodes text[] DEFAULT NULL)
RETURNS TABLE (origin text, destination text, departure timestamptz, arrival timestamptz,
               trips int, price numeric, currency text)
LANGUAGE plpgsql STABLE COST 10000000 ROWS 100000 SET search_path = pg_catalog, pg_temp
SET enable_async_append = on SET jit = off AS $$
DECLARE
    -- A share travels as one value, so large matrices go in rounds.
    pairs_in_share CONSTANT int := 100000;
    request cfare._matrix_request := ROW(
        feed, destinations, depart, model, max_trips, max_duration, max_price, rider_category,
        fare_media, party, vias, stays, modes, classes, requires, min_change);
    known text[] := ARRAY(SELECT n.node FROM cfare.nodes n ORDER BY 1);
    asked text[] := ARRAY(SELECT DISTINCT unnest(coalesce(nodes, known)) ORDER BY 1);
    rounds int;
    shares cfare._matrix_share[];
BEGIN
    IF asked = '{}' OR NOT asked <@ known THEN
        RAISE undefined_object USING
            MESSAGE = coalesce((SELECT format('node "%s" does not exist', n) FROM unnest(asked) n
                                WHERE (n = ANY (known)) IS NOT TRUE LIMIT 1), 'there are no nodes'),
            HINT = 'cfare.add_node adds one, and cfare.nodes lists them.';
    END IF;
    origins := cfare._stops_or_all(feed, origins);
    -- The warnings of nodes do not get here. An empty matrix tells if nothing has a price.
    PERFORM cfare.fare_matrix(feed, '{}', '{}', depart, model, max_trips, max_duration, max_price,
                              rider_category, fare_media, party)
    WHERE max_price IS NOT NULL;
    rounds := ceil(cardinality(origins)::numeric / cardinality(asked) / greatest(
        pairs_in_share / greatest(cardinality(cfare._stops_or_all(feed, destinations)), 1), 1));
    FOR shares IN
        SELECT array_agg(ROW(request, c.keys, asked[c.chunk % cardinality(asked) + 1],
                             cfare._data_version(feed, coalesce(model, '')),
                             cfare._this_backend())::cfare._matrix_share ORDER BY c.chunk)
        FROM cfare._chunks(origins, rounds * cardinality(asked)) c
        GROUP BY c.chunk / cardinality(asked)
    LOOP
        RETURN QUERY EXECUTE format(
            'SELECT (cell).* FROM (SELECT unnest(cells::cfare._matrix_cell[]) '
            'FROM (%s) AS share (cells)) AS matrix (cell)',
            cfare._query_of_nodes(ARRAY(SELECT s.node FROM unnest(shares) s)))
        USING shares;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare.fare_matrix_distributed IS
    'The rows of cfare.fare_matrix, made by all nodes at once. If one fails, so does the query.';
