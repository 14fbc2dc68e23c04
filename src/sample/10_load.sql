-- The sample's files have no quoted values, so splitting at commas reads them.
CREATE FUNCTION cfare._insert_sample_rows(gtfs_table text, content text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    lines text[] := string_to_array(content, E'\n');
BEGIN
    EXECUTE format(
        $insert$ INSERT INTO cfare.%1$I (feed, %2$s) SELECT 'sample', %2$s
                 FROM unnest($2) AS line, jsonb_populate_record(
                     NULL::cfare.%1$I, jsonb_object($1, string_to_array(line, ',', ''))) $insert$,
        gtfs_table,
        (SELECT string_agg(quote_ident(name), ', ') FROM string_to_table(lines[1], ',') AS name))
    USING string_to_array(lines[1], ','), lines[2:];
END
$$;
COMMENT ON FUNCTION cfare._insert_sample_rows IS 'Private. Loads one GTFS file of the sample.';

CREATE FUNCTION cfare.load_sample(replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF replace AND EXISTS (SELECT FROM cfare.feeds WHERE feed = 'sample') THEN
        PERFORM cfare.drop_feed('sample');
    END IF;
    IF replace AND EXISTS (SELECT FROM cfare.models WHERE model = 'sample') THEN
        PERFORM cfare.drop_model('sample');
    END IF;

    INSERT INTO cfare.feeds (feed, imported_at) VALUES ('sample', now()) ON CONFLICT DO NOTHING;
    IF FOUND THEN
        PERFORM cfare._insert_sample_rows(left(file, -4), content)
        FROM cfare._sample_files() WHERE file LIKE '%.txt';
        PERFORM cfare.rebuild_footpaths('sample');
        PERFORM cfare._analyze_feed('sample');
    END IF;
    IF NOT EXISTS (SELECT FROM cfare.models WHERE model = 'sample') THEN
        EXECUTE (SELECT content FROM cfare._sample_files() WHERE file = 'tariff.sql');
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.load_sample IS
    'Loads a small invented region as feed and model "sample". What exists stays, unless replaced.';
