CREATE FUNCTION cfare._refuse_street(number bigint, problem text, hint text) RETURNS geometry
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE invalid_parameter_value USING
        MESSAGE = format('geom in row %s of lines %s', number, problem), HINT = coalesce(hint, '');
END
$$;
COMMENT ON FUNCTION cfare._refuse_street IS 'Private. Raises the error for a row of lines.';

CREATE FUNCTION cfare._street_lines(line geometry, number bigint) RETURNS SETOF geometry
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT CASE WHEN ST_XMin(part) >= -180 AND ST_XMax(part) <= 180
                     AND ST_YMin(part) >= -90 AND ST_YMax(part) <= 90 THEN part
                ELSE cfare._refuse_street(
                    number, 'is not on the earth',
                    'A line without an SRID is read as longitude and latitude.') END
    FROM (SELECT (ST_Dump(CASE
                     WHEN line IS NULL OR GeometryType(line) NOT IN ('LINESTRING', 'MULTILINESTRING')
                     THEN cfare._refuse_street(
                         number, 'is not a line but ' || coalesce(GeometryType(line), 'NULL'),
                         'Leave such rows out. ST_Boundary gives the outline of an area.')
                     ELSE line END)).geom)
         AS parts (part)
    WHERE NOT ST_IsEmpty(part);
END;
COMMENT ON FUNCTION cfare._street_lines IS
    'Private. The parts of a row of lines in degrees, or an error that names the row.';

CREATE TYPE cfare._footpath_edit AS (from_stop_id text, to_stop_id text, duration interval);
COMMENT ON TYPE cfare._footpath_edit IS
    'Private. A footpath that a user added or changed, or without a duration deleted.';

-- A transfer that a user has edited overrides the footpaths, and must go on doing so.
CREATE FUNCTION cfare._remake_footpaths(feed text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    overriding text[] := ARRAY(SELECT ARRAY[t.from_stop_id, t.to_stop_id]::text
                               FROM cfare.transfers t
                               WHERE t.feed = _remake_footpaths.feed AND NOT t.in_footpaths);
BEGIN
    PERFORM cfare.rebuild_footpaths(feed);
    UPDATE cfare.transfers t SET in_footpaths = false
    WHERE t.feed = _remake_footpaths.feed AND t.in_footpaths
      AND ARRAY[t.from_stop_id, t.to_stop_id]::text IN (SELECT unnest(overriding));
END
$$;
COMMENT ON FUNCTION cfare._remake_footpaths IS
    'Private. Rebuilds the footpaths, and leaves edited transfers in force.';

CREATE FUNCTION cfare._take_footpath_edits(feed text) RETURNS cfare._footpath_edit[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    held cfare._footpath_edit[];
BEGIN
    held := ARRAY(SELECT (p.from_stop_id, p.to_stop_id, p.duration)::cfare._footpath_edit
                  FROM cfare.footpaths p WHERE p.feed = _take_footpath_edits.feed);
    PERFORM cfare._remake_footpaths(feed);
    RETURN ARRAY(
        SELECT (from_stop_id, to_stop_id, mine.duration)::cfare._footpath_edit
        FROM unnest(held) AS mine
        FULL JOIN (SELECT * FROM cfare.footpaths p WHERE p.feed = _take_footpath_edits.feed) AS made
            USING (from_stop_id, to_stop_id)
        WHERE mine.duration IS DISTINCT FROM made.duration);
END
$$;
COMMENT ON FUNCTION cfare._take_footpath_edits IS
    'Private. Resets the footpaths to those that an import makes, and gives what differed.';

CREATE FUNCTION cfare._follow_streets(feed text, edits cfare._footpath_edit[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._remake_footpaths(feed);
    DELETE FROM cfare.footpaths p USING unnest(edits) e
    WHERE (p.feed, p.from_stop_id, p.to_stop_id) = (_follow_streets.feed, e.from_stop_id, e.to_stop_id);
    INSERT INTO cfare.footpaths (feed, from_stop_id, to_stop_id, duration)
    SELECT _follow_streets.feed, e.* FROM unnest(edits) e WHERE e.duration IS NOT NULL;
    IF cardinality(edits) > 0 THEN
        RAISE NOTICE 'footpaths of feed "%" that were edited, and stay so: %', feed, cardinality(edits)
            USING HINT = 'cfare.rebuild_footpaths replaces them too.';
    END IF;
    PERFORM cfare.compile_feed(feed);
END
$$;
COMMENT ON FUNCTION cfare._follow_streets IS
    'Private. Makes the footpaths for the present streets, and applies the edits to them.';

CREATE FUNCTION cfare._check_street_import(feed text, lines text, replace boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF num_nulls(feed, lines, replace) > 0 THEN
        RAISE null_value_not_allowed USING MESSAGE = 'no argument of cfare.import_streets may be NULL';
    END IF;
    PERFORM cfare._require_feed(feed);
    PERFORM cfare._lock_rows(feed, 'cfare.feeds',
                             '{cfare.footpaths, cfare.transfers, cfare.streets}');
    IF NOT replace AND EXISTS (SELECT FROM cfare.streets s WHERE s.feed = _check_street_import.feed) THEN
        RAISE duplicate_object USING MESSAGE = format('feed "%s" already has streets', feed),
            HINT = 'To swap in new ones, give replace => true.';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._check_street_import IS
    'Private. Locks the feed, or raises an error if it may not get these streets.';

CREATE FUNCTION cfare._report_streets(
    feed text, OUT street_lines bigint, OUT kilometres numeric, OUT islands int,
    OUT stops_off_streets bigint, OUT footpaths bigint)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stops bigint;
    metres float8;
BEGIN
    SELECT summary.* INTO metres, islands FROM cfare._street_summary(feed) summary;
    IF metres = 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = 'lines has no line of any length',
            HINT = 'cfare.drop_streets removes the streets of a feed.';
    END IF;
    kilometres := round(metres::numeric / 1000, 1);
    street_lines := (SELECT count(*) FROM cfare.streets s WHERE s.feed = _report_streets.feed);
    footpaths := (SELECT count(*) FROM cfare.footpaths p WHERE p.feed = _report_streets.feed);
    SELECT count(*),
           count(*) FILTER (WHERE NOT cfare._joins_streets(s.feed, point(s.stop_lon, s.stop_lat)))
    INTO stops, stops_off_streets
    FROM cfare.stops s WHERE s.feed = _report_streets.feed AND coalesce(s.location_type, 0) = 0;
    IF stops_off_streets = stops AND stops > 0 THEN
        RAISE WARNING 'no stop of feed "%" is within 300 m of these streets', feed
            USING HINT = 'Check their SRID, and that x is the longitude.';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._report_streets IS 'Private. The result of cfare.import_streets.';

CREATE FUNCTION cfare.import_streets(feed text, lines text, replace boolean DEFAULT false)
RETURNS TABLE (street_lines bigint, kilometres numeric, islands int, stops_off_streets bigint,
               footpaths bigint)
LANGUAGE plpgsql COST 10000000 ROWS 1 AS $$
DECLARE
    edits cfare._footpath_edit[];
BEGIN
    PERFORM cfare._check_street_import(feed, lines, replace);
    edits := cfare._take_footpath_edits(feed);
    -- In one statement, the query may read the streets that it replaces.
    EXECUTE pg_catalog.format(
        $query$ WITH replaced AS (DELETE FROM cfare.streets WHERE feed OPERATOR(pg_catalog.=) $1)
                INSERT INTO cfare.streets (feed, geom)
                SELECT $1, part
                FROM (SELECT lines.geom::pg_catalog.text, pg_catalog.row_number() OVER ()
                      FROM %s AS lines) AS numbered (shape, number),
                     cfare._street_lines(cfare._geometry_in_row(shape, number, 'lines'), number)
                         AS part $query$, cfare._subquery(lines))
    USING feed;
    PERFORM cfare._follow_streets(feed, edits);
    RETURN QUERY SELECT * FROM cfare._report_streets(feed);
END
$$;
COMMENT ON FUNCTION cfare.import_streets IS
    'Gives a feed the lines of a query with geom as its streets, which all its walks then follow.';

CREATE FUNCTION cfare.drop_streets(feed text) RETURNS void
LANGUAGE plpgsql STRICT COST 10000000 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    edits cfare._footpath_edit[];
BEGIN
    PERFORM cfare._require_feed(feed);
    PERFORM cfare._lock_rows(feed, 'cfare.feeds',
                             '{cfare.footpaths, cfare.transfers, cfare.streets}');
    edits := cfare._take_footpath_edits(feed);
    DELETE FROM cfare.streets s WHERE s.feed = drop_streets.feed;
    PERFORM cfare._follow_streets(feed, edits);
END
$$;
COMMENT ON FUNCTION cfare.drop_streets IS 'Removes the streets of a feed, so that it walks straight.';
