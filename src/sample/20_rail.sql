CREATE FUNCTION cfare.load_rail_sample(replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_feed boolean := EXISTS (SELECT FROM cfare.feeds WHERE feed = 'sample_rail');
    has_model boolean := EXISTS (SELECT FROM cfare.models WHERE model = 'sample_rail');
BEGIN
    IF replace THEN
        PERFORM cfare.drop_feed('sample_rail') WHERE has_feed;
        PERFORM cfare.drop_model('sample_rail', if_exists => true);
    ELSIF has_feed AND has_model THEN
        RETURN;
    ELSIF has_feed OR has_model THEN
        RAISE duplicate_object USING MESSAGE = 'half of the sample "sample_rail" exists',
            HINT = 'Pass replace => true.';
    END IF;
    DELETE FROM cfare.train_classes WHERE feed = 'sample_rail';
    DELETE FROM cfare.trip_attributes WHERE feed = 'sample_rail';
    EXECUTE (SELECT content FROM cfare._sample_files() WHERE file = 'rail.sql');
    PERFORM cfare._analyze_feed('sample_rail');
END
$$;
COMMENT ON FUNCTION cfare.load_rail_sample IS
    'Loads a small invented railway with offers, as feed and model "sample_rail".';
