CREATE TABLE cfare.batches (
    batch text PRIMARY KEY,
    keys text NOT NULL,
    report text NOT NULL,
    result_table regclass,
    started_at timestamptz NOT NULL DEFAULT now(),
    awaited_table text
);
COMMENT ON TABLE cfare.batches IS 'The reports that cfare.run_batch has started.';
COMMENT ON COLUMN cfare.batches.report IS
    'Only compared with later calls. Nobody runs a query that another role has stored.';
COMMENT ON COLUMN cfare.batches.awaited_table IS
    'After a restore, the name of the result table for as long as no such table has been found.';

CREATE FUNCTION cfare._find_result_table() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.result_table := (SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
                         WHERE ARRAY[n.nspname, c.relname]::text[] = parse_ident(NEW.awaited_table)
                           AND c.relname = (parse_ident(NEW.awaited_table))[2]::name);
    IF NEW.result_table IS NOT NULL THEN
        NEW.awaited_table := NULL;
    END IF;
    RETURN NEW;
END
$$;
COMMENT ON FUNCTION cfare._find_result_table IS 'Private. Turns an awaited table into the real one.';

CREATE TRIGGER find_result_table BEFORE INSERT OR UPDATE ON cfare.batches
FOR EACH ROW WHEN (NEW.awaited_table IS NOT NULL) EXECUTE FUNCTION cfare._find_result_table();

CREATE TABLE cfare.batch_chunks (
    batch text NOT NULL,
    chunk int NOT NULL,
    keys text[] NOT NULL,
    started_at timestamptz,
    finished_at timestamptz,
    rows bigint,
    PRIMARY KEY (batch, chunk)
);
CREATE INDEX batch_chunks_pending ON cfare.batch_chunks (batch, chunk) WHERE finished_at IS NULL;
COMMENT ON TABLE cfare.batch_chunks IS
    'The parts of each batch. One is finished in the transaction that inserts its rows.';

CALL cfare._register_table('cfare.batches', NULL);
CALL cfare._register_table('cfare.batch_chunks', NULL);

-- COPY refuses a regclass that names no table, and the result table need not be in the dump. So
-- the dump holds its name as text. pg_dump appends this clause to its SELECT of all columns.
CREATE PROCEDURE cfare._dump_result_tables_by_name()
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT pg_extension_config_dump('cfare.batches',
        'WHERE false UNION ALL SELECT batch, keys, report, NULL, started_at, coalesce((SELECT '
        'c.oid::regclass::text FROM pg_class c WHERE c.oid = result_table), awaited_table) '
        'FROM cfare.batches')
$$;
REVOKE ALL ON PROCEDURE cfare._dump_result_tables_by_name FROM PUBLIC;
COMMENT ON PROCEDURE cfare._dump_result_tables_by_name IS
    'Private. Lets cfare.batches be restored without the result tables.';
CALL cfare._dump_result_tables_by_name();

CREATE VIEW cfare.batch_progress WITH (security_invoker) AS
SELECT b.batch, b.result_table, c.chunks, c.chunks_done,
       coalesce(round(100.0 * c.chunks_done / nullif(c.chunks, 0), 1), 100) AS percent,
       c.rows, b.started_at,
       CASE WHEN c.chunks_done = c.chunks THEN coalesce(c.last_finished, b.started_at) END
           AS finished_at,
       c.mean_time * (c.chunks - c.chunks_done) AS work_left
FROM cfare.batches b,
     LATERAL (SELECT count(*) AS chunks, count(k.finished_at) AS chunks_done,
                     coalesce(sum(k.rows), 0)::bigint AS rows, max(k.finished_at) AS last_finished,
                     avg(k.finished_at - k.started_at) AS mean_time
              FROM cfare.batch_chunks k WHERE k.batch = b.batch) c;
COMMENT ON VIEW cfare.batch_progress IS
    'How far each batch is. work_left estimates the time that one connection would still take.';

CREATE FUNCTION cfare._open_batch(batch text, keys text, report text, result_table text,
                                  chunk_size int)
RETURNS boolean LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF num_nulls(batch, keys, report, result_table, chunk_size) > 0 THEN
        RAISE null_value_not_allowed USING MESSAGE = 'no argument of cfare.run_batch may be NULL';
    ELSIF chunk_size < 1 THEN
        RAISE invalid_parameter_value USING MESSAGE = 'chunk_size must be at least 1';
    END IF;
    -- Waits for another connection that is setting up the same batch.
    INSERT INTO cfare.batches VALUES (batch, keys, report) ON CONFLICT DO NOTHING;
    RETURN FOUND;
END
$$;
COMMENT ON FUNCTION cfare._open_batch IS 'Private. Registers a batch; true if it is new.';

CREATE FUNCTION cfare._check_batch(batch text, keys text, report text, result_table regclass,
                                   is_new boolean)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    differs text;
BEGIN
    IF (SELECT c.relpersistence <> 'p' FROM pg_class c WHERE c.oid = result_table) THEN
        RAISE wrong_object_type USING
            MESSAGE = format('result table %s is temporary or unlogged', result_table),
            DETAIL = 'It would lose rows of chunks that count as finished.';
    END IF;
    -- For a restored batch, the trigger puts the table of the awaited name in its place.
    UPDATE cfare.batches b SET result_table = _check_batch.result_table
    WHERE b.batch = _check_batch.batch AND (is_new OR b.awaited_table IS NOT NULL);
    SELECT CASE WHEN b.keys <> _check_batch.keys THEN 'other keys'
                WHEN b.report <> _check_batch.report THEN 'another report'
                WHEN b.awaited_table IS NOT NULL
                THEN format('result table %s, which has not been restored', b.awaited_table)
                WHEN (b.result_table = _check_batch.result_table) IS NOT TRUE
                THEN 'another result table, or one that was dropped since' END
    INTO differs FROM cfare.batches b WHERE b.batch = _check_batch.batch;
    IF differs IS NOT NULL THEN
        RAISE duplicate_object USING
            MESSAGE = format('batch "%s" was started with %s', batch, differs),
            HINT = 'Repeat the first call, or start over after cfare.drop_batch.';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._check_batch IS 'Private. Refuses a call that differs from the first.';

CREATE FUNCTION cfare._quote_table(name text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(quote_ident(part), '.' ORDER BY number)
    FROM unnest(parse_ident(name)) WITH ORDINALITY AS p (part, number);
END;
COMMENT ON FUNCTION cfare._quote_table IS 'Private. The name of a table, safe to put in SQL.';

CREATE FUNCTION cfare._set_up_batch(batch text, keys text, report text, result_table text,
                                    chunk_size int)
RETURNS regclass LANGUAGE plpgsql AS $$
DECLARE
    is_new boolean := cfare._open_batch(batch, keys, report, result_table, chunk_size);
BEGIN
    IF is_new THEN
        IF pg_catalog.to_regclass(cfare._quote_table(result_table)) IS NULL THEN
            EXECUTE pg_catalog.format('CREATE TABLE %s AS %s WITH NO DATA',
                                      cfare._quote_table(result_table),
                                      cfare._report_of_chunk(report, '{}'));
        ELSE
            EXECUTE pg_catalog.format('INSERT INTO %s %s LIMIT 0', cfare._quote_table(result_table),
                                      cfare._report_of_chunk(report, '{}'));
        END IF;
        EXECUTE pg_catalog.format(
            $query$ INSERT INTO cfare.batch_chunks (batch, chunk, keys)
                    SELECT $1, pg_catalog.int8pl(pg_catalog.int8div(place, $2), 1),
                           pg_catalog.array_agg(key::pg_catalog.text ORDER BY place)
                    FROM (SELECT key, pg_catalog.int8mi(
                                          pg_catalog.row_number() OVER (ORDER BY key), 1) AS place
                          FROM %s AS keys (key) WHERE key IS NOT NULL GROUP BY key) AS numbered
                    GROUP BY 2 $query$, cfare._subquery(keys))
        USING batch, chunk_size;
    END IF;
    PERFORM cfare._check_batch(batch, keys, report,
                               pg_catalog.to_regclass(cfare._quote_table(result_table)), is_new);
    RETURN pg_catalog.to_regclass(cfare._quote_table(result_table));
END
$$;
COMMENT ON FUNCTION cfare._set_up_batch IS
    'Private. Makes the chunks and the result table of a new batch, and gives that table.';

CREATE FUNCTION cfare._claim_chunk(batch text) RETURNS cfare.batch_chunks
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    claimed cfare.batch_chunks;
BEGIN
    SELECT * INTO claimed FROM cfare.batch_chunks c
    WHERE c.batch = _claim_chunk.batch AND c.finished_at IS NULL
    ORDER BY c.chunk LIMIT 1 FOR UPDATE SKIP LOCKED;
    IF NOT FOUND THEN
        -- Others hold what is left. Wait for them, and take over from any that fails.
        SELECT * INTO claimed FROM cfare.batch_chunks c
        WHERE c.batch = _claim_chunk.batch AND c.finished_at IS NULL
        ORDER BY c.chunk LIMIT 1 FOR UPDATE;
    END IF;
    claimed.started_at := clock_timestamp();
    RETURN claimed;
END
$$;
COMMENT ON FUNCTION cfare._claim_chunk IS
    'Private. Locks a chunk that is not finished; its number is NULL when all are.';

CREATE FUNCTION cfare._finish_chunk(claimed cfare.batch_chunks) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    chunks bigint := (SELECT max(chunk) FROM cfare.batch_chunks WHERE batch = claimed.batch);
BEGIN
    UPDATE cfare.batch_chunks
    SET started_at = claimed.started_at, finished_at = clock_timestamp(), rows = claimed.rows
    WHERE batch = claimed.batch AND chunk = claimed.chunk;
    IF claimed.chunk::bigint * 10 / chunks > (claimed.chunk::bigint - 1) * 10 / chunks THEN
        RAISE NOTICE 'batch "%": chunk % of %', claimed.batch, claimed.chunk, chunks;
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._finish_chunk IS 'Private. Marks a chunk done, and reports each tenth.';

CREATE PROCEDURE cfare.run_batch(
    batch text, keys text, report text, result_table text, chunk_size int DEFAULT 100)
LANGUAGE plpgsql AS $$
DECLARE
    target pg_catalog.regclass;
    claimed cfare.batch_chunks;
    inserted bigint;
BEGIN
    -- At a higher level, connections that share the batch would fail each other's claims.
    COMMIT;
    SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    target := cfare._set_up_batch(batch, keys, report, result_table, chunk_size);
    LOOP
        COMMIT AND CHAIN;
        claimed := cfare._claim_chunk(batch);
        EXIT WHEN claimed.chunk IS NULL;
        EXECUTE pg_catalog.format('INSERT INTO %s %s', target,
                                  cfare._report_of_chunk(report, claimed.keys));
        GET DIAGNOSTICS inserted = ROW_COUNT;
        claimed.rows := inserted;
        PERFORM cfare._finish_chunk(claimed);
    END LOOP;
END
$$;
COMMENT ON PROCEDURE cfare.run_batch IS
    'Fills a table with a report in committed chunks. The same call resumes it, or joins in.';

CREATE FUNCTION cfare.drop_batch(batch text) RETURNS void
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM cfare.batches b WHERE b.batch = drop_batch.batch;
    IF NOT FOUND THEN
        RAISE undefined_object USING MESSAGE = format('batch "%s" does not exist', batch);
    END IF;
    DELETE FROM cfare.batch_chunks c WHERE c.batch = drop_batch.batch;
END
$$;
COMMENT ON FUNCTION cfare.drop_batch IS 'Forgets a batch. Its result table stays.';
