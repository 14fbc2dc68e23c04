CREATE FUNCTION cfare.restore_triggers() RETURNS int
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    weakened record;
    mended int := 0;
BEGIN
    IF NOT pg_has_role((SELECT relowner FROM pg_class WHERE oid = 'cfare.feeds'::regclass),
                       'USAGE') THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'only the owner of extension cfare may restore its triggers';
    END IF;
    FOR weakened IN
        SELECT tgrelid::regclass AS relation, tgname FROM pg_trigger
        WHERE tgfoid IN ('cfare._stamp'::regproc, 'cfare._ignore_write'::regproc)
          AND tgenabled <> 'A'
        ORDER BY tgrelid, tgname
    LOOP
        EXECUTE format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I', weakened.relation, weakened.tgname);
        mended := mended + 1;
    END LOOP;
    -- The trigger that finds a batch's result table was off too.
    UPDATE cfare.batches SET awaited_table = awaited_table WHERE awaited_table IS NOT NULL;
    RETURN mended;
END
$$;
COMMENT ON FUNCTION cfare.restore_triggers IS
    'Switches the cache''s triggers back to ALWAYS after a data-only restore, and counts them.';
