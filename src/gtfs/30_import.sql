CREATE FUNCTION cfare._require_feed(feed text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM cfare.feeds f WHERE f.feed = _require_feed.feed) THEN
        RETURN true;
    END IF;
    RAISE undefined_object USING MESSAGE = format('feed "%s" does not exist', feed),
        HINT = (SELECT coalesce('The feeds are: ' || string_agg(known.feed, ', ') || '.',
                                'Load one with cfare.import_gtfs.')
                FROM (SELECT f.feed FROM cfare.feeds f ORDER BY 1 LIMIT 10) known);
END
$$;
COMMENT ON FUNCTION cfare._require_feed IS 'Private. True, or an error if there is no such feed.';

CREATE FUNCTION cfare.import_gtfs(
    feed text, path text, replace boolean DEFAULT false,
    walk_radius float8 DEFAULT 300, walk_speed float8 DEFAULT 1.2,
    link_blocks boolean DEFAULT true, fares_only boolean DEFAULT false, encoding text DEFAULT NULL)
RETURNS TABLE (file text, rows bigint, warnings text[])
LANGUAGE c VOLATILE COST 10000000 ROWS 15 SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'cfare_import_gtfs_path';
COMMENT ON FUNCTION cfare.import_gtfs(text, text, boolean, float8, float8, boolean, boolean, text)
    IS 'Loads a GTFS feed from a zip or a folder on the server, all or nothing.';

CREATE FUNCTION cfare.import_gtfs(
    feed text, archive bytea, replace boolean DEFAULT false,
    walk_radius float8 DEFAULT 300, walk_speed float8 DEFAULT 1.2,
    link_blocks boolean DEFAULT true, fares_only boolean DEFAULT false, encoding text DEFAULT NULL)
RETURNS TABLE (file text, rows bigint, warnings text[])
LANGUAGE c VOLATILE COST 10000000 ROWS 15 SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'cfare_import_gtfs_archive';
COMMENT ON FUNCTION cfare.import_gtfs(text, bytea, boolean, float8, float8, boolean, boolean, text)
    IS 'Loads a GTFS feed from the bytes of a zip, all or nothing.';

-- The values pass through their text form, which these settings keep exact and unambiguous.
CREATE FUNCTION cfare.import_gtfs(
    feed text, schema name, replace boolean DEFAULT false,
    walk_radius float8 DEFAULT 300, walk_speed float8 DEFAULT 1.2,
    link_blocks boolean DEFAULT true, fares_only boolean DEFAULT false)
RETURNS TABLE (file text, rows bigint, warnings text[])
LANGUAGE c VOLATILE COST 10000000 ROWS 15 SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO' SET extra_float_digits = 1
AS 'MODULE_PATHNAME', 'cfare_import_gtfs_schema';
COMMENT ON FUNCTION cfare.import_gtfs(text, name, boolean, float8, float8, boolean, boolean)
    IS 'Loads a GTFS feed from the tables or views of a schema, all or nothing.';

CREATE FUNCTION cfare.drop_feed(feed text) RETURNS void
LANGUAGE c VOLATILE COST 1000000 SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'cfare_drop_feed';
COMMENT ON FUNCTION cfare.drop_feed IS 'Deletes every row of a feed. Models stay.';

CREATE FUNCTION cfare._analyze_feed(feed text) RETURNS void
LANGUAGE c VOLATILE STRICT COST 1000000
AS 'MODULE_PATHNAME', 'cfare_analyze_feed';
COMMENT ON FUNCTION cfare._analyze_feed IS 'Private. Tells the planner about the rows of a feed.';

CREATE FUNCTION cfare._make_footpaths(feed text) RETURNS bigint
LANGUAGE c VOLATILE STRICT COST 1000000 SET search_path = pg_catalog, pg_temp
AS 'MODULE_PATHNAME', 'cfare_make_footpaths';
COMMENT ON FUNCTION cfare._make_footpaths IS 'Private. Adds the footpaths of a feed that has none.';

CREATE FUNCTION cfare.rebuild_footpaths(
    feed text, walk_radius float8 DEFAULT NULL, walk_speed float8 DEFAULT NULL)
RETURNS bigint
LANGUAGE plpgsql VOLATILE COST 1000000 SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._require_feed(feed);
    PERFORM cfare._lock_rows(feed, 'cfare.feeds',
                             '{cfare.footpaths, cfare.transfers, cfare.feed_members}');
    UPDATE cfare.feeds f
    SET walk_radius = coalesce(rebuild_footpaths.walk_radius, f.walk_radius),
        walk_speed = coalesce(rebuild_footpaths.walk_speed, f.walk_speed)
    WHERE f.feed = rebuild_footpaths.feed;
    IF num_nonnulls(walk_radius, walk_speed) > 0 AND cfare._needs_later_table('feed_members', feed) THEN
        UPDATE cfare.feed_members m
        SET walk_radius = coalesce(rebuild_footpaths.walk_radius, m.walk_radius),
            walk_speed = coalesce(rebuild_footpaths.walk_speed, m.walk_speed)
        WHERE m.feed = rebuild_footpaths.feed;
    END IF;
    DELETE FROM cfare.footpaths p WHERE p.feed = rebuild_footpaths.feed;
    RETURN cfare._make_footpaths(feed);
END
$$;
COMMENT ON FUNCTION cfare.rebuild_footpaths IS
    'Replaces the footpaths of a feed by those that an import makes, and counts them.';
