CREATE TABLE cfare.streets (
    feed text NOT NULL,
    geom geometry(LineString, 4326) NOT NULL
);
CREATE INDEX ON cfare.streets (feed);
ALTER TABLE cfare.streets REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.streets IS
    'The lines that the walks of a feed follow. They join where they share a vertex.';
CALL cfare._register_table('cfare.streets', 'streets');

-- It cannot rebuild the footpaths itself: a restore fires it too, and brings its own.
CREATE FUNCTION cfare._note_street_edit() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    callers text;
BEGIN
    -- Functions that write streets, such as import_streets, see to the footpaths.
    GET DIAGNOSTICS callers = PG_CONTEXT;
    IF strpos(callers, E'\n') = 0 THEN
        RAISE NOTICE 'the footpaths between stops do not follow this edit of the streets yet'
            USING HINT = 'Call cfare.rebuild_footpaths for the feed when your edits are done.';
    END IF;
    RETURN NULL;
END
$$;
COMMENT ON FUNCTION cfare._note_street_edit IS
    'Private. Tells who edits cfare.streets with plain SQL that the footpaths are outdated.';
CREATE TRIGGER note_edit AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON cfare.streets
EXECUTE FUNCTION cfare._note_street_edit();

CREATE FUNCTION cfare._line_points(line geometry) RETURNS path
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN line::path;
COMMENT ON FUNCTION cfare._line_points IS 'Private. The vertices of a line; NULL if it is empty.';

CREATE FUNCTION cfare._street_summary(feed text, OUT metres float8, OUT islands int)
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_street_summary';
COMMENT ON FUNCTION cfare._street_summary IS
    'Private. The length of the streets that walks use, and the number of islands left out.';

CREATE FUNCTION cfare._joins_streets(feed text, place point) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000 AS 'MODULE_PATHNAME', 'cfare_joins_streets';
COMMENT ON FUNCTION cfare._joins_streets IS 'Private. Is a point in degrees near enough to a line?';

CREATE FUNCTION cfare._street_way(feed text, origin point, destination point) RETURNS path
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'cfare_street_way';
COMMENT ON FUNCTION cfare._street_way IS
    'Private. The shortest walk between two points in degrees; straight if there is none.';
