\echo Use "CREATE EXTENSION cfare" to load this file. \quit
-- Users' queries run under their own search_path. So a function that runs one sets none, and
-- qualifies every name and operator instead.

CREATE FUNCTION cfare._subquery(query text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '(' || rtrim(query, E'; \t\r\n') || E'\n)';
COMMENT ON FUNCTION cfare._subquery IS
    'Private. A query in parentheses; it may end in a semicolon or a comment.';

CREATE FUNCTION cfare._report_of_chunk(report text, keys text[]) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN format('SELECT report.* FROM (SELECT %L::pg_catalog.text[]) AS chunk (keys), '
              'LATERAL %s AS report', keys, cfare._subquery(report));
COMMENT ON FUNCTION cfare._report_of_chunk IS
    'Private. A query in which chunk.keys stands for these keys.';

CREATE FUNCTION cfare._chunks(keys text[], chunks int) RETURNS TABLE (chunk int, keys text[])
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE ROWS 50
BEGIN ATOMIC
    SELECT ((k.number - 1) * chunks / cardinality(_chunks.keys))::int,
           array_agg(k.key ORDER BY k.number)
    FROM unnest(_chunks.keys) WITH ORDINALITY AS k (key, number)
    GROUP BY 1 ORDER BY 1;
END;
COMMENT ON FUNCTION cfare._chunks IS 'Private. Cuts keys into at most so many even parts, from 0.';
-- Users edit rows in any order, and may then call a function that locks the feed. So no order of
-- locks is safe for a writer of the whole feed. It waits for a row only while it holds no other.
CREATE FUNCTION cfare._wait_for_a_row(held regclass, condition text, owner text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    busy tid[];
BEGIN
    -- Only a rollback gives up the lock on a row.
    BEGIN
        EXECUTE format('SELECT ARRAY(SELECT ctid FROM %1$s WHERE %2$s EXCEPT SELECT * FROM '
                       '(SELECT ctid FROM %1$s WHERE %2$s FOR UPDATE SKIP LOCKED) AS free)',
                       held, condition)
        INTO busy USING owner;
        RAISE SQLSTATE 'CF000';
    EXCEPTION WHEN SQLSTATE 'CF000' THEN END;
    BEGIN
        EXECUTE format('SELECT FROM %s WHERE ctid = ANY ($1) LIMIT 1 FOR UPDATE', held) USING busy;
        RAISE SQLSTATE 'CF000';
    EXCEPTION WHEN SQLSTATE 'CF000' THEN END;
END
$$;
COMMENT ON FUNCTION cfare._wait_for_a_row IS
    'Private. Waits until one of the rows that others have locked is free.';

-- Without a list, it takes every table whose first column is named like that of the owners.
CREATE FUNCTION cfare._lock_rows(owner text, owners regclass, tables regclass[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    first_column name := (SELECT attname FROM pg_attribute WHERE attrelid = owners AND attnum = 1);
    condition text := format('%I = $1', first_column);
    held regclass;
BEGIN
    tables := coalesce(tables, ARRAY(
        SELECT attrelid::regclass FROM pg_extension, unnest(extconfig) dumped, pg_attribute
        WHERE extname = 'cfare' AND (attrelid, attnum, attname) = (dumped, 1, first_column)));
    -- A role that may not lock a table's rows waits for them when it writes.
    tables := ARRAY(SELECT t FROM unnest(tables) t
                    WHERE has_table_privilege(t, 'SELECT') AND has_table_privilege(t, 'UPDATE'));
    LOOP
        held := NULL;
        BEGIN
            IF has_table_privilege(owners, 'UPDATE') THEN
                EXECUTE format('SELECT FROM %s WHERE %s FOR NO KEY UPDATE', owners, condition)
                USING owner;
            END IF;
            FOREACH held IN ARRAY tables LOOP
                EXECUTE format('SELECT count(*) FROM (SELECT FROM %s WHERE %s FOR UPDATE NOWAIT) r',
                               held, condition) USING owner;
            END LOOP;
            RETURN;
        EXCEPTION WHEN lock_not_available THEN
            IF held IS NULL THEN
                RAISE;
            END IF;
            PERFORM cfare._wait_for_a_row(held, condition, owner);
        END;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare._lock_rows IS
    'Private. Locks the row of a feed, model or network and its rows in the tables, all at once.';
-- A statement that names a table needs the right to it, even if it finds no row. So the functions
-- of release 1.0 ask this first; see later_tables.h.
CREATE FUNCTION cfare._needs_later_table(name text, owner text) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_needs_later_table';
COMMENT ON FUNCTION cfare._needs_later_table IS
    'Private. False if the role may not read the table, and it has no row for the feed or model.';
CREATE FUNCTION cfare._in_degrees(shape geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN CASE WHEN ST_SRID(shape) IN (0, 4326)
            THEN ST_SetSRID(ST_Force2D(ST_CurveToLine(shape)), 4326)
            ELSE ST_Transform(ST_Force2D(ST_CurveToLine(shape)), 4326) END;
COMMENT ON FUNCTION cfare._in_degrees IS 'Private. A geometry in WGS 84, flat and without curves.';

-- A geometry, a geography and WKT all pass as text, for which a query needs no name of PostGIS.
CREATE FUNCTION cfare._geometry_in_row(shape text, number bigint, argument text) RETURNS geometry
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_geometry_in_row';
COMMENT ON FUNCTION cfare._geometry_in_row IS
    'Private. A geometry of a user''s query in degrees, or an error that names its row.';
CREATE TABLE cfare._stamps (
    scope text COLLATE "C" NOT NULL,
    key bigint NOT NULL,
    stamp uuid NOT NULL,
    PRIMARY KEY (key, stamp)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 200);
COMMENT ON TABLE cfare._stamps IS 'Private. Tells the caches which writes a snapshot sees.';

CREATE TABLE cfare._images (
    key bigint NOT NULL,
    stamp uuid NOT NULL,
    id uuid NOT NULL,
    image bytea NOT NULL,
    PRIMARY KEY (key, id)
);
-- Reading fewer pages pays with lz4; the default method takes longer than it saves.
DO $$
BEGIN
    ALTER TABLE cfare._images ALTER image SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
    ALTER TABLE cfare._images ALTER image SET STORAGE EXTERNAL;
END
$$;
COMMENT ON TABLE cfare._images IS
    'Private. Compiled timetables that spare new connections the work; never dumped.';

-- The C code fires no triggers. So only it writes these tables: no role can make up an image,
-- and logical replication brings no stamps from elsewhere.
CREATE FUNCTION cfare._ignore_write() RETURNS trigger
LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;
COMMENT ON FUNCTION cfare._ignore_write IS 'Private. Keeps SQL from changing a row.';

CREATE TRIGGER ignore_write BEFORE INSERT OR UPDATE OR DELETE ON cfare._stamps
FOR EACH ROW EXECUTE FUNCTION cfare._ignore_write();
ALTER TABLE cfare._stamps ENABLE ALWAYS TRIGGER ignore_write;
CREATE TRIGGER ignore_write BEFORE INSERT OR UPDATE ON cfare._images
FOR EACH ROW EXECUTE FUNCTION cfare._ignore_write();
ALTER TABLE cfare._images ENABLE ALWAYS TRIGGER ignore_write;

CREATE FUNCTION cfare._stamp() RETURNS trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'cfare_stamp';
REVOKE ALL ON FUNCTION cfare._stamp FROM PUBLIC;
COMMENT ON FUNCTION cfare._stamp IS 'Private. Records a write for the caches.';

CREATE PROCEDURE cfare._register_table(user_table regclass, scope text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM pg_extension_config_dump(user_table, '');
    IF scope IS NOT NULL THEN
        -- Its name makes it fire last, when users' triggers have searched or changed the row.
        EXECUTE format('CREATE TRIGGER "~stamp_row" BEFORE INSERT OR UPDATE OR DELETE ON %s '
                       'FOR EACH ROW EXECUTE FUNCTION cfare._stamp(%L)', user_table, scope);
        EXECUTE format('CREATE TRIGGER stamp_truncate AFTER TRUNCATE ON %s '
                       'EXECUTE FUNCTION cfare._stamp(%L)', user_table, scope);
        EXECUTE format('ALTER TABLE %s ENABLE ALWAYS TRIGGER "~stamp_row", '
                       'ENABLE ALWAYS TRIGGER stamp_truncate', user_table);
    END IF;
END
$$;
REVOKE ALL ON PROCEDURE cfare._register_table FROM PUBLIC;
COMMENT ON PROCEDURE cfare._register_table IS
    'Private. Has a table dumped and, given a scope, stamped by the name in its first column.';
CREATE FUNCTION cfare.cache_contents()
RETURNS TABLE (kind text, name text, built_on text, bytes bigint)
LANGUAGE c VOLATILE PARALLEL RESTRICTED ROWS 10 AS 'MODULE_PATHNAME', 'cfare_cache_contents';
COMMENT ON FUNCTION cfare.cache_contents IS
    'What this connection has compiled and keeps, the most recently used first.';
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
-- The tables that the timetable is compiled from. There are no foreign keys, since a parallel
-- pg_restore ignores them between extension tables; references are checked when compiling.
-- A table without a key has a full replica identity, or a publication would forbid its edits.

CREATE TABLE cfare.feeds (
    feed text PRIMARY KEY,
    walk_radius float8 NOT NULL DEFAULT 300 CHECK (walk_radius >= 0 AND walk_radius < 'Infinity'),
    walk_speed float8 NOT NULL DEFAULT 1.2 CHECK (walk_speed > 0 AND walk_speed < 'Infinity'),
    link_blocks boolean NOT NULL DEFAULT true,
    imported_at timestamptz,
    draft_fare_columns text[]
);
COMMENT ON TABLE cfare.feeds IS 'One row for each feed, with the options of its import.';
COMMENT ON COLUMN cfare.feeds.walk_radius IS 'Metres between stops that get a footpath.';
COMMENT ON COLUMN cfare.feeds.walk_speed IS 'Metres a second.';
COMMENT ON COLUMN cfare.feeds.link_blocks IS 'May riders stay seated between the trips of a block?';
COMMENT ON COLUMN cfare.feeds.draft_fare_columns IS
    'Each file.column that the GTFS reference lacks and that could change a price of Fares v2.';

CREATE TABLE cfare.import_problems (
    feed text NOT NULL,
    file text NOT NULL,
    line bigint NOT NULL,
    action text NOT NULL,
    problem text NOT NULL
);
CREATE INDEX ON cfare.import_problems (feed);
ALTER TABLE cfare.import_problems REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.import_problems IS 'Each row that the import of a feed mended or skipped.';
COMMENT ON COLUMN cfare.import_problems.line IS
    'The line of the file, counting the header; for a table, the number of the row.';
COMMENT ON COLUMN cfare.import_problems.action IS 'mended or skipped.';

CREATE TABLE cfare.agency (
    feed text NOT NULL,
    agency_id text,
    agency_name text,
    agency_url text,
    agency_timezone text NOT NULL,
    agency_lang text,
    agency_phone text,
    agency_fare_url text,
    agency_email text,
    cemv_support int
);
CREATE INDEX ON cfare.agency (feed);
ALTER TABLE cfare.agency REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.agency IS 'GTFS agency.txt: operators and their time zone.';

CREATE TABLE cfare.stops (
    feed text NOT NULL,
    stop_id text NOT NULL,
    stop_name text,
    stop_lat float8 CHECK (stop_lat BETWEEN -90 AND 90),
    stop_lon float8 CHECK (stop_lon BETWEEN -180 AND 180),
    zone_id text,
    location_type int,
    parent_station text,
    stop_timezone text,
    wheelchair_boarding int,
    stop_code text,
    tts_stop_name text,
    stop_desc text,
    stop_url text,
    level_id text,
    platform_code text,
    stop_access int,
    geom geometry(Point, 4326),
    PRIMARY KEY (feed, stop_id)
);
CREATE INDEX ON cfare.stops USING gist (geom);
COMMENT ON TABLE cfare.stops IS 'GTFS stops.txt: stops, platforms and stations.';
COMMENT ON COLUMN cfare.stops.geom IS
    'The same point as stop_lat and stop_lon; edit either. NULL for a stop at 0,0.';

CREATE TABLE cfare.routes (
    feed text NOT NULL,
    route_id text NOT NULL,
    agency_id text,
    route_short_name text,
    route_long_name text,
    route_type int,
    network_id text,
    route_desc text,
    route_url text,
    route_color text,
    route_text_color text,
    route_sort_order int,
    continuous_pickup int,
    continuous_drop_off int,
    cemv_support int,
    PRIMARY KEY (feed, route_id)
);
COMMENT ON TABLE cfare.routes IS 'GTFS routes.txt: lines as riders know them.';

CREATE TABLE cfare.trips (
    feed text NOT NULL,
    route_id text NOT NULL,
    service_id text NOT NULL,
    trip_id text NOT NULL,
    block_id text,
    shape_id text,
    wheelchair_accessible int,
    bikes_allowed int,
    cars_allowed int,
    trip_headsign text,
    trip_short_name text,
    direction_id int,
    PRIMARY KEY (feed, trip_id)
);
COMMENT ON TABLE cfare.trips IS 'GTFS trips.txt: runs of a route.';

CREATE TABLE cfare.stop_times (
    feed text NOT NULL,
    trip_id text NOT NULL,
    arrival_time interval,
    departure_time interval,
    stop_id text NOT NULL,
    stop_sequence int NOT NULL,
    pickup_type int,
    drop_off_type int,
    stop_headsign text,
    shape_dist_traveled float8,
    timepoint int,
    continuous_pickup int,
    continuous_drop_off int,
    location_group_id text,
    location_id text,
    start_pickup_drop_off_window interval,
    end_pickup_drop_off_window interval,
    pickup_booking_rule_id text,
    drop_off_booking_rule_id text,
    PRIMARY KEY (feed, trip_id, stop_sequence)
);
COMMENT ON TABLE cfare.stop_times IS
    'GTFS stop_times.txt: the calls of each trip. Blank times are NULL.';

CREATE TABLE cfare.calendar (
    feed text NOT NULL,
    service_id text NOT NULL,
    monday int NOT NULL,
    tuesday int NOT NULL,
    wednesday int NOT NULL,
    thursday int NOT NULL,
    friday int NOT NULL,
    saturday int NOT NULL,
    sunday int NOT NULL,
    start_date date NOT NULL,
    end_date date NOT NULL,
    PRIMARY KEY (feed, service_id)
);
COMMENT ON TABLE cfare.calendar IS 'GTFS calendar.txt: weekly patterns of service.';

CREATE TABLE cfare.calendar_dates (
    feed text NOT NULL,
    service_id text NOT NULL,
    date date NOT NULL,
    exception_type int NOT NULL,
    PRIMARY KEY (feed, service_id, date)
);
COMMENT ON TABLE cfare.calendar_dates IS 'GTFS calendar_dates.txt: days added or removed.';

CREATE TABLE cfare.frequencies (
    feed text NOT NULL,
    trip_id text NOT NULL,
    start_time interval NOT NULL,
    end_time interval NOT NULL,
    headway_secs int NOT NULL CHECK (headway_secs > 0),
    exact_times int
);
CREATE INDEX ON cfare.frequencies (feed, trip_id);
ALTER TABLE cfare.frequencies REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.frequencies IS 'GTFS frequencies.txt: trips that repeat at a headway.';

CREATE TABLE cfare.transfers (
    feed text NOT NULL,
    from_stop_id text,
    to_stop_id text,
    from_route_id text,
    to_route_id text,
    from_trip_id text,
    to_trip_id text,
    transfer_type int,
    min_transfer_time int,
    in_footpaths boolean NOT NULL DEFAULT false
);
CREATE INDEX ON cfare.transfers (feed);
ALTER TABLE cfare.transfers REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.transfers IS 'GTFS transfers.txt: rules for changing.';
COMMENT ON COLUMN cfare.transfers.in_footpaths IS
    'True once cfare.rebuild_footpaths has applied this row to cfare.footpaths.';

CREATE TABLE cfare.footpaths (
    feed text NOT NULL,
    from_stop_id text NOT NULL,
    to_stop_id text NOT NULL,
    duration interval NOT NULL CHECK (duration >= '0'),
    PRIMARY KEY (feed, from_stop_id, to_stop_id)
);
COMMENT ON TABLE cfare.footpaths IS 'Walks between stops, one row for each direction.';

-- For users' joins. The feed comes last, or a planner that takes a new feed for one row would
-- use these for any search within that feed.
CREATE INDEX stop_times_by_stop ON cfare.stop_times (stop_id, feed);
CREATE INDEX trips_by_route ON cfare.trips (route_id, feed);
CREATE INDEX trips_by_service ON cfare.trips (service_id, feed);
CREATE INDEX calendar_dates_by_date ON cfare.calendar_dates (date, feed);
CREATE INDEX stops_by_station ON cfare.stops (parent_station, feed)
WHERE parent_station IS NOT NULL;

CALL cfare._register_table('cfare.feeds', 'timetable');
CALL cfare._register_table('cfare.import_problems', NULL);
CALL cfare._register_table('cfare.agency', 'timetable');
CALL cfare._register_table('cfare.stops', 'timetable');
CALL cfare._register_table('cfare.routes', 'timetable');
CALL cfare._register_table('cfare.trips', 'timetable');
CALL cfare._register_table('cfare.stop_times', 'timetable');
CALL cfare._register_table('cfare.calendar', 'timetable');
CALL cfare._register_table('cfare.calendar_dates', 'timetable');
CALL cfare._register_table('cfare.frequencies', 'timetable');
CALL cfare._register_table('cfare.transfers', 'timetable');
CALL cfare._register_table('cfare.footpaths', 'timetable');
-- A feed's own fares, in both versions of GTFS.

CREATE TABLE cfare.fare_attributes (
    feed text NOT NULL,
    fare_id text NOT NULL,
    price numeric NOT NULL,
    currency_type text NOT NULL,
    payment_method int,
    transfers int,
    agency_id text,
    transfer_duration int,
    PRIMARY KEY (feed, fare_id)
);
COMMENT ON TABLE cfare.fare_attributes IS 'GTFS fare_attributes.txt: the fares of Fares v1.';

CREATE TABLE cfare.fare_rules (
    feed text NOT NULL,
    fare_id text NOT NULL,
    route_id text,
    origin_id text,
    destination_id text,
    contains_id text
);
CREATE INDEX ON cfare.fare_rules (feed);
ALTER TABLE cfare.fare_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_rules IS 'GTFS fare_rules.txt: the rides that each v1 fare covers.';

CREATE TABLE cfare.timeframes (
    feed text NOT NULL,
    timeframe_group_id text NOT NULL,
    start_time interval,
    end_time interval,
    service_id text NOT NULL
);
CREATE INDEX ON cfare.timeframes (feed);
ALTER TABLE cfare.timeframes REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.timeframes IS
    'GTFS timeframes.txt: local times and days that leg rules name.';

CREATE TABLE cfare.rider_categories (
    feed text NOT NULL,
    rider_category_id text NOT NULL,
    rider_category_name text,
    is_default_fare_category int,
    eligibility_url text,
    PRIMARY KEY (feed, rider_category_id)
);
COMMENT ON TABLE cfare.rider_categories IS 'GTFS rider_categories.txt: groups of riders.';

CREATE TABLE cfare.fare_media (
    feed text NOT NULL,
    fare_media_id text NOT NULL,
    fare_media_name text,
    fare_media_type int,
    PRIMARY KEY (feed, fare_media_id)
);
COMMENT ON TABLE cfare.fare_media IS 'GTFS fare_media.txt: cards, apps, paper and cash.';

CREATE TABLE cfare.fare_products (
    feed text NOT NULL,
    fare_product_id text NOT NULL,
    fare_product_name text,
    rider_category_id text,
    fare_media_id text,
    amount numeric NOT NULL,
    currency text NOT NULL,
    is_draft_product boolean
);
CREATE INDEX ON cfare.fare_products (feed);
ALTER TABLE cfare.fare_products REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_products IS 'GTFS fare_products.txt: the prices of Fares v2.';

CREATE TABLE cfare.fare_leg_rules (
    feed text NOT NULL,
    leg_group_id text,
    network_id text,
    from_area_id text,
    to_area_id text,
    from_timeframe_group_id text,
    to_timeframe_group_id text,
    fare_product_id text NOT NULL,
    rule_priority int,
    transfer_only int,
    is_draft_leg boolean
);
CREATE INDEX ON cfare.fare_leg_rules (feed);
ALTER TABLE cfare.fare_leg_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_leg_rules IS
    'GTFS fare_leg_rules.txt: the product for each kind of leg.';
COMMENT ON COLUMN cfare.fare_leg_rules.rule_priority IS
    'NULL if the file lacks the column; 0 where it has the column and no value.';
COMMENT ON COLUMN cfare.fare_leg_rules.transfer_only IS
    '1 if the rule applies only to a leg that a transfer rule leads to.';
COMMENT ON COLUMN cfare.fare_leg_rules.is_draft_leg IS
    'Had the row a value in one of feeds.draft_fare_columns? NULL if that is not known.';

CREATE TABLE cfare.fare_leg_join_rules (
    feed text NOT NULL,
    from_network_id text,
    to_network_id text,
    from_stop_id text,
    to_stop_id text,
    is_draft_join boolean
);
CREATE INDEX ON cfare.fare_leg_join_rules (feed);
ALTER TABLE cfare.fare_leg_join_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_leg_join_rules IS
    'GTFS fare_leg_join_rules.txt: rides that are priced as one leg.';

CREATE TABLE cfare.fare_transfer_rules (
    feed text NOT NULL,
    from_leg_group_id text,
    to_leg_group_id text,
    transfer_count int,
    duration_limit int,
    duration_limit_type int,
    fare_transfer_type int NOT NULL,
    fare_product_id text,
    is_draft_transfer boolean
);
CREATE INDEX ON cfare.fare_transfer_rules (feed);
ALTER TABLE cfare.fare_transfer_rules REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.fare_transfer_rules IS
    'GTFS fare_transfer_rules.txt: what a change between legs costs.';

CREATE TABLE cfare.areas (
    feed text NOT NULL,
    area_id text NOT NULL,
    area_name text,
    PRIMARY KEY (feed, area_id)
);
COMMENT ON TABLE cfare.areas IS 'GTFS areas.txt: groups of stops that leg rules name.';

CREATE TABLE cfare.stop_areas (
    feed text NOT NULL,
    area_id text NOT NULL,
    stop_id text NOT NULL,
    PRIMARY KEY (feed, area_id, stop_id)
);
COMMENT ON TABLE cfare.stop_areas IS 'GTFS stop_areas.txt: the stops of each area.';

CREATE TABLE cfare.networks (
    feed text NOT NULL,
    network_id text NOT NULL,
    network_name text,
    PRIMARY KEY (feed, network_id)
);
COMMENT ON TABLE cfare.networks IS 'GTFS networks.txt: groups of routes that leg rules name.';

CREATE TABLE cfare.route_networks (
    feed text NOT NULL,
    network_id text NOT NULL,
    route_id text NOT NULL,
    PRIMARY KEY (feed, route_id)
);
COMMENT ON TABLE cfare.route_networks IS 'GTFS route_networks.txt: the network of each route.';

CREATE TABLE cfare.feed_options (
    feed text PRIMARY KEY,
    split_tickets boolean NOT NULL DEFAULT false,
    fare_media text[] CONSTRAINT fare_media_has_no_nulls
        CHECK (array_position(fare_media, NULL) IS NULL)
);
COMMENT ON TABLE cfare.feed_options IS
    'How the fares of a feed are read. A row stays when its feed is replaced.';
COMMENT ON COLUMN cfare.feed_options.split_tickets IS
    'Under Fares v1, may riders buy a new ticket inside a station to undercut a through fare?';
COMMENT ON COLUMN cfare.feed_options.fare_media IS
    'Under Fares v2, the media that riders choose from unless a query names one. NULL: all.';

CALL cfare._register_table('cfare.feed_options', 'fares');
CALL cfare._register_table('cfare.fare_attributes', 'fares');
CALL cfare._register_table('cfare.fare_rules', 'fares');
CALL cfare._register_table('cfare.timeframes', 'fares');
CALL cfare._register_table('cfare.rider_categories', 'fares');
CALL cfare._register_table('cfare.fare_media', 'fares');
CALL cfare._register_table('cfare.fare_products', 'fares');
CALL cfare._register_table('cfare.fare_leg_rules', 'fares');
CALL cfare._register_table('cfare.fare_leg_join_rules', 'fares');
CALL cfare._register_table('cfare.fare_transfer_rules', 'fares');
CALL cfare._register_table('cfare.areas', 'fares');
CALL cfare._register_table('cfare.stop_areas', 'fares');
CALL cfare._register_table('cfare.networks', 'fares');
CALL cfare._register_table('cfare.route_networks', 'fares');
-- The rest of GTFS, kept for users' own queries and for maps. No cache reads these tables.

CREATE TABLE cfare.shapes (
    feed text NOT NULL,
    shape_id text NOT NULL,
    shape_pt_lat float8 NOT NULL,
    shape_pt_lon float8 NOT NULL,
    shape_pt_sequence int NOT NULL,
    shape_dist_traveled float8,
    PRIMARY KEY (feed, shape_id, shape_pt_sequence)
);
COMMENT ON TABLE cfare.shapes IS 'GTFS shapes.txt: the ways that vehicles take.';

CREATE TABLE cfare.pathways (
    feed text NOT NULL,
    pathway_id text NOT NULL,
    from_stop_id text NOT NULL,
    to_stop_id text NOT NULL,
    pathway_mode int,
    is_bidirectional int,
    length float8,
    traversal_time int,
    stair_count int,
    max_slope float8,
    min_width float8,
    signposted_as text,
    reversed_signposted_as text,
    PRIMARY KEY (feed, pathway_id)
);
COMMENT ON TABLE cfare.pathways IS 'GTFS pathways.txt: ways inside stations.';

CREATE TABLE cfare.levels (
    feed text NOT NULL,
    level_id text NOT NULL,
    level_index float8,
    level_name text,
    PRIMARY KEY (feed, level_id)
);
COMMENT ON TABLE cfare.levels IS 'GTFS levels.txt: the floors of stations.';

CREATE TABLE cfare.location_groups (
    feed text NOT NULL,
    location_group_id text NOT NULL,
    location_group_name text,
    PRIMARY KEY (feed, location_group_id)
);
COMMENT ON TABLE cfare.location_groups IS
    'GTFS location_groups.txt: groups of stops served on demand.';

CREATE TABLE cfare.location_group_stops (
    feed text NOT NULL,
    location_group_id text NOT NULL,
    stop_id text NOT NULL,
    PRIMARY KEY (feed, location_group_id, stop_id)
);
COMMENT ON TABLE cfare.location_group_stops IS
    'GTFS location_group_stops.txt: the stops of each such group.';

CREATE TABLE cfare.booking_rules (
    feed text NOT NULL,
    booking_rule_id text NOT NULL,
    booking_type int,
    prior_notice_duration_min int,
    prior_notice_duration_max int,
    prior_notice_last_day int,
    prior_notice_last_time interval,
    prior_notice_start_day int,
    prior_notice_start_time interval,
    prior_notice_service_id text,
    message text,
    pickup_message text,
    drop_off_message text,
    phone_number text,
    info_url text,
    booking_url text,
    PRIMARY KEY (feed, booking_rule_id)
);
COMMENT ON TABLE cfare.booking_rules IS 'GTFS booking_rules.txt: how to book service on demand.';

CREATE TABLE cfare.translations (
    feed text NOT NULL,
    table_name text NOT NULL,
    field_name text NOT NULL,
    language text NOT NULL,
    translation text NOT NULL,
    record_id text,
    record_sub_id text,
    field_value text
);
CREATE INDEX ON cfare.translations (feed);
ALTER TABLE cfare.translations REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.translations IS 'GTFS translations.txt: names in other languages.';

CREATE TABLE cfare.feed_info (
    feed text NOT NULL,
    feed_publisher_name text,
    feed_publisher_url text,
    feed_lang text,
    default_lang text,
    feed_start_date date,
    feed_end_date date,
    feed_version text,
    feed_contact_email text,
    feed_contact_url text
);
CREATE INDEX ON cfare.feed_info (feed);
ALTER TABLE cfare.feed_info REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.feed_info IS 'GTFS feed_info.txt: publisher, version and validity.';

CREATE TABLE cfare.attributions (
    feed text NOT NULL,
    attribution_id text,
    agency_id text,
    route_id text,
    trip_id text,
    organization_name text,
    is_producer int,
    is_operator int,
    is_authority int,
    attribution_url text,
    attribution_email text,
    attribution_phone text
);
CREATE INDEX ON cfare.attributions (feed);
ALTER TABLE cfare.attributions REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.attributions IS 'GTFS attributions.txt: who is to be credited.';

CALL cfare._register_table('cfare.shapes', NULL);
CALL cfare._register_table('cfare.pathways', 'timetable');
CALL cfare._register_table('cfare.levels', NULL);
CALL cfare._register_table('cfare.location_groups', NULL);
CALL cfare._register_table('cfare.location_group_stops', NULL);
CALL cfare._register_table('cfare.booking_rules', NULL);
CALL cfare._register_table('cfare.translations', NULL);
CALL cfare._register_table('cfare.feed_info', NULL);
CALL cfare._register_table('cfare.attributions', NULL);
-- Keeps derived columns true under plain SQL edits. PostGIS is named only in bodies that are
-- bound when they are created, so it may live in any schema.

CREATE FUNCTION cfare._point(lon float8, lat float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_SetSRID(ST_MakePoint(lon, lat), 4326);
COMMENT ON FUNCTION cfare._point IS 'Private. A point in WGS 84.';

CREATE FUNCTION cfare._lon(point geometry) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_X(point);
COMMENT ON FUNCTION cfare._lon IS 'Private. The longitude of a point in WGS 84.';

CREATE FUNCTION cfare._lat(point geometry) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_Y(point);
COMMENT ON FUNCTION cfare._lat IS 'Private. The latitude of a point in WGS 84.';

CREATE FUNCTION cfare._locate_stop() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- OLD is all NULL in an INSERT. Where both are given, the coordinates win.
    IF (NEW.stop_lat, NEW.stop_lon) IS DISTINCT FROM (OLD.stop_lat, OLD.stop_lon) THEN
        NEW.geom := cfare._point(NEW.stop_lon, NEW.stop_lat);
    ELSIF NEW.geom IS NOT NULL OR (NEW.stop_lat, NEW.stop_lon) IS DISTINCT FROM (0, 0) THEN
        NEW.stop_lon := cfare._lon(NEW.geom);
        NEW.stop_lat := cfare._lat(NEW.geom);
    END IF;
    -- Feeds write 0,0 for a position that they do not know.
    IF NEW.stop_lat = 0 AND NEW.stop_lon = 0 THEN
        NEW.geom := NULL;
    END IF;
    RETURN NEW;
END
$$;
COMMENT ON FUNCTION cfare._locate_stop IS 'Private. Keeps geom and the coordinates of a stop equal.';

CREATE TRIGGER locate_new BEFORE INSERT ON cfare.stops
FOR EACH ROW EXECUTE FUNCTION cfare._locate_stop();
CREATE TRIGGER locate_moved BEFORE UPDATE ON cfare.stops
FOR EACH ROW WHEN ((NEW.stop_lat, NEW.stop_lon, NEW.geom::bytea)
                   IS DISTINCT FROM (OLD.stop_lat, OLD.stop_lon, OLD.geom::bytea))
EXECUTE FUNCTION cfare._locate_stop();

CREATE FUNCTION cfare._reopen_transfer() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    NEW.in_footpaths := false;
    RETURN NEW;
END
$$;
COMMENT ON FUNCTION cfare._reopen_transfer IS
    'Private. Marks an edited transfer as no longer applied to cfare.footpaths.';

CREATE TRIGGER reopen BEFORE UPDATE ON cfare.transfers
FOR EACH ROW WHEN (
    (NEW.feed, NEW.from_stop_id, NEW.to_stop_id, NEW.from_route_id, NEW.to_route_id,
     NEW.from_trip_id, NEW.to_trip_id, NEW.transfer_type, NEW.min_transfer_time)
    IS DISTINCT FROM
    (OLD.feed, OLD.from_stop_id, OLD.to_stop_id, OLD.from_route_id, OLD.to_route_id,
     OLD.from_trip_id, OLD.to_trip_id, OLD.transfer_type, OLD.min_transfer_time))
EXECUTE FUNCTION cfare._reopen_transfer();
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
CREATE FUNCTION cfare._name_score(name text, typed text) RETURNS float8
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_name_score';
COMMENT ON FUNCTION cfare._name_score IS
    'Private. How well a name fits what was typed, from 0 (not at all) to 1.';

CREATE FUNCTION cfare.find_stops(feed text, name text, max_results int DEFAULT 10)
RETURNS TABLE (stop_id text, stop_name text, location_type int, parent_station text, zone_id text,
               stop_lat float8, stop_lon float8, score float8)
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 10
BEGIN ATOMIC
    WITH scored AS MATERIALIZED (
        SELECT s.stop_id, s.stop_name, coalesce(s.location_type, 0) AS location_type,
               s.parent_station, s.zone_id,
               CASE WHEN s.geom IS NOT NULL THEN s.stop_lat END AS stop_lat,
               CASE WHEN s.geom IS NOT NULL THEN s.stop_lon END AS stop_lon,
               CASE WHEN find_stops.name IN (s.stop_id, s.stop_code) THEN 1
                    ELSE cfare._name_score(s.stop_name, find_stops.name) END AS score
        FROM cfare.stops s
        WHERE cfare._require_feed(find_stops.feed) AND s.feed = find_stops.feed
          AND coalesce(s.location_type, 0) IN (0, 1))
    SELECT * FROM scored
    WHERE scored.score > 0
    ORDER BY scored.score DESC, scored.stop_id = find_stops.name DESC, scored.location_type DESC,
             scored.stop_id COLLATE "C"
    LIMIT max_results;
END;
COMMENT ON FUNCTION cfare.find_stops(text, text, int) IS
    'Stops and stations by id, code or name, the best first. Case, accents and typos are forgiven.';

CREATE FUNCTION cfare.find_stops(
    feed text, near geometry, radius float8 DEFAULT NULL, max_results int DEFAULT 10)
RETURNS TABLE (stop_id text, stop_name text, location_type int, parent_station text, zone_id text,
               stop_lat float8, stop_lon float8, distance float8)
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 10 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH place AS MATERIALIZED (
        SELECT CASE WHEN ST_SRID(near) = 0 THEN near ELSE ST_Transform(near, 4326) END::geography
            AS outline),
    measured AS MATERIALIZED (
        SELECT s.stop_id, s.stop_name, coalesce(s.location_type, 0) AS location_type,
               s.parent_station, s.zone_id, s.stop_lat, s.stop_lon,
               ST_Distance(s.geom::geography, place.outline, false) AS distance
        FROM cfare.stops s, place
        WHERE cfare._require_feed(find_stops.feed) AND s.feed = find_stops.feed
          AND coalesce(s.location_type, 0) IN (0, 1))
    SELECT * FROM measured
    WHERE measured.distance <= coalesce(radius, 'Infinity')
    ORDER BY measured.distance, measured.location_type DESC, measured.stop_id COLLATE "C"
    LIMIT max_results;
END;
COMMENT ON FUNCTION cfare.find_stops(text, geometry, float8, int) IS
    'Stops and stations by their distance in metres from a geometry, the nearest first.';
CREATE TABLE cfare.feed_members (
    feed text NOT NULL,
    member text COLLATE "C" NOT NULL,
    split_tickets boolean NOT NULL DEFAULT false,
    fare_media text[] CONSTRAINT fare_media_has_no_nulls
        CHECK (array_position(fare_media, NULL) IS NULL),
    draft_fare_columns text[],
    walk_radius float8 CHECK (walk_radius >= 0 AND walk_radius < 'Infinity'),
    walk_speed float8 CHECK (walk_speed > 0 AND walk_speed < 'Infinity'),
    PRIMARY KEY (feed, member)
);
COMMENT ON TABLE cfare.feed_members IS
    'The members of each merged feed, with their options for fares and walks at the merge.';
COMMENT ON COLUMN cfare.feed_members.member IS
    'What its ids start with, before a colon. For a member of a member, both names.';
CALL cfare._register_table('cfare.feed_members', 'fares');

-- A medium that no member has goes to every one, whose fares then refuse it.
CREATE FUNCTION cfare._media_of_member(feed text, member text, media text[]) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT array_agg(coalesce(own, medium))
    FROM unnest(media) medium,
         LATERAL (SELECT min(id) FILTER (WHERE starts_with(id, member || ':')), count(*)
                  FROM (SELECT m.fare_media_id FROM cfare.fare_media m WHERE m.feed = $1
                        UNION SELECT p.fare_media_id FROM cfare.fare_products p WHERE p.feed = $1)
                      AS known (id)
                  WHERE id = medium OR right(id, length(medium) + 1) = ':' || medium)
             AS matching (own, everywhere)
    WHERE own IS NOT NULL OR everywhere = 0;
END;
COMMENT ON FUNCTION cfare._media_of_member IS
    'Private. The ids of those of the media, with or without a member''s name, that are this one''s.';

CREATE FUNCTION cfare._member_options(feed text)
RETURNS TABLE (member text, split_tickets boolean, fare_media text[], draft_fare_columns text[])
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 3 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    whole cfare.feed_options;
BEGIN
    IF cfare._needs_later_table('feed_options', feed) THEN
        SELECT * INTO whole FROM cfare.feed_options o WHERE o.feed = $1;
    END IF;
    IF cfare._needs_later_table('feed_members', feed) THEN
        RETURN QUERY
            SELECT m.member, m.split_tickets OR whole.split_tickets IS TRUE,
                   coalesce(cfare._media_of_member($1, m.member, whole.fare_media), m.fare_media),
                   m.draft_fare_columns
            FROM cfare.feed_members m WHERE m.feed = $1;
        IF FOUND THEN
            RETURN;
        END IF;
    END IF;
    RETURN QUERY SELECT NULL::text, whole.split_tickets IS TRUE, whole.fare_media, f.draft_fare_columns
                 FROM cfare.feeds f WHERE f.feed = $1;
END
$$;
COMMENT ON FUNCTION cfare._member_options IS
    'Private. How the fares of each member are read; for a feed that is not merged, one row.';

-- Like cfare._lock_rows, it holds nothing while it waits: the editor of a member may merge next, and
-- the editor of the merged feed may replace a member.
CREATE FUNCTION cfare._lock_for_merge(feed text, members text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    member text;
BEGIN
    LOOP
        member := NULL;
        BEGIN
            PERFORM cfare._lock_rows(feed, 'cfare.feeds');
            FOREACH member IN ARRAY members LOOP
                PERFORM FROM cfare.feeds f WHERE f.feed = member FOR SHARE NOWAIT;
            END LOOP;
            RETURN;
        EXCEPTION WHEN lock_not_available THEN
            IF member IS NULL THEN
                RAISE;
            END IF;
            PERFORM cfare._wait_for_a_row('cfare.feeds', 'feed = $1', member);
        END;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare._lock_for_merge IS
    'Private. Locks the rows of a merged feed, and keeps its members from being replaced.';

CREATE FUNCTION cfare._merge_warnings(feed text, members text[])
RETURNS TABLE (file text, warning text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3 SET jit = off
BEGIN ATOMIC
    WITH days AS (
        SELECT feed, min(first) AS first, max(last) AS last
        FROM (SELECT c.feed, c.start_date, c.end_date FROM cfare.calendar c
              WHERE c.feed = ANY (members)
              UNION ALL
              SELECT d.feed, d.date, d.date FROM cfare.calendar_dates d
              WHERE d.feed = ANY (members) AND d.exception_type = 1) AS span (feed, first, last)
        GROUP BY feed
    ), currencies AS (
        SELECT a.feed, a.currency_type AS currency FROM cfare.fare_attributes a
        WHERE a.feed = ANY (members)
        UNION SELECT p.feed, p.currency FROM cfare.fare_products p WHERE p.feed = ANY (members)
    )
    SELECT 'calendar.txt', format('member %s ends on %s, before member %s starts on %s', a.feed,
                              to_char(a.last, 'YYYY-MM-DD'), b.feed, to_char(b.first, 'YYYY-MM-DD'))
    FROM days a JOIN days b ON a.last < b.first
    UNION ALL
    SELECT 'fare_attributes.txt', format(
        'member %s has no fares, so its rides have no price unless a model gives one', member)
    FROM unnest(members) member WHERE member NOT IN (SELECT c.feed FROM currencies c)
    UNION ALL
    SELECT 'fare_attributes.txt', format(
        'the members charge in %s; a journey in several currencies has no price',
        string_agg(DISTINCT c.currency, ', '))
    FROM currencies c HAVING count(DISTINCT c.currency) > 1 AND count(DISTINCT c.feed) > 1
    UNION ALL
    SELECT 'trips.txt', format('member %s does not link blocks, so its block_id is left out', f.feed)
    FROM cfare.feeds f, cfare.feeds merged
    WHERE f.feed = ANY (members) AND merged.feed = _merge_warnings.feed
      AND merged.link_blocks AND NOT f.link_blocks
    UNION ALL
    SELECT 'footpaths', format(
        'no footpath joins member %s to another; raise walk_radius, or add some', member)
    FROM unnest(members) member
    WHERE cardinality(members) > 1 AND NOT EXISTS (
        SELECT FROM cfare.footpaths p
        WHERE p.feed = _merge_warnings.feed AND starts_with(p.from_stop_id, member || ':')
          AND NOT starts_with(p.to_stop_id, member || ':'));
END;
COMMENT ON FUNCTION cfare._merge_warnings IS 'Private. What may surprise the user of a merged feed.';

CREATE FUNCTION cfare.merge_feeds(
    feed text, members text[], replace boolean DEFAULT false,
    walk_radius float8 DEFAULT 300, walk_speed float8 DEFAULT 1.2)
RETURNS TABLE (file text, rows bigint, warnings text[])
LANGUAGE c VOLATILE COST 10000000 ROWS 15 SET search_path = pg_catalog, pg_temp SET jit = off
AS 'MODULE_PATHNAME', 'cfare_merge_feeds';
COMMENT ON FUNCTION cfare.merge_feeds IS
    'Copies several feeds into one, with ids as member:id and walks between them, all or nothing.';
CREATE FUNCTION cfare.compile_feed(feed text) RETURNS void
LANGUAGE c VOLATILE STRICT COST 1000000 AS 'MODULE_PATHNAME', 'cfare_compile_feed';
COMMENT ON FUNCTION cfare.compile_feed IS
    'Checks a feed and stores its compiled timetable, so that new connections start fast.';

CREATE FUNCTION cfare._drop_image(feed text) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'cfare_drop_image';
COMMENT ON FUNCTION cfare._drop_image IS 'Private. Removes the stored timetable of a feed.';
CREATE TABLE cfare.train_classes (
    feed text NOT NULL,
    route_id text,
    trip_id text,
    class text NOT NULL,
    CHECK (num_nonnulls(route_id, trip_id) = 1),
    UNIQUE NULLS NOT DISTINCT (feed, route_id, trip_id)
);
COMMENT ON TABLE cfare.train_classes IS
    'The class of a route or of one trip; without a row it is the route_type as text.';

CREATE TABLE cfare.trip_attributes (
    feed text NOT NULL,
    route_id text,
    trip_id text,
    attribute text NOT NULL,
    CHECK (num_nonnulls(route_id, trip_id) = 1),
    UNIQUE NULLS NOT DISTINCT (feed, route_id, trip_id, attribute)
);
COMMENT ON TABLE cfare.trip_attributes IS
    'What a route or one trip offers, such as a restaurant, for the argument "requires".';

ALTER TABLE cfare.train_classes REPLICA IDENTITY FULL;
ALTER TABLE cfare.trip_attributes REPLICA IDENTITY FULL;
CALL cfare._register_table('cfare.train_classes', 'traits');
CALL cfare._register_table('cfare.trip_attributes', 'traits');
-- AT TIME ZONE is no use for a feed's zone: it reads a name such as CET as an abbreviation first,
-- which has no summer time.

CREATE FUNCTION cfare._stop_timezone(feed text, stop_id text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_stop_timezone';
COMMENT ON FUNCTION cfare._stop_timezone IS 'Private. The time zone in which times at a stop are shown.';

CREATE FUNCTION cfare._wall_clock(timezone text, instant timestamptz) RETURNS timestamp
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_wall_clock';
COMMENT ON FUNCTION cfare._wall_clock IS 'Private. An instant as the clocks of a time zone show it.';
CREATE TABLE cfare.models (
    model text COLLATE "C" PRIMARY KEY
        CONSTRAINT model_name_is_reserved CHECK (model NOT IN ('none', 'gtfs_v1', 'gtfs_v2')),
    currency text,
    start_ticket text COLLATE "C"
);
COMMENT ON TABLE cfare.models IS
    'Tariffs; those with a start_ticket are ticket graphs. A model can serve several feeds.';
CALL cfare._register_table('cfare.models', 'model');

CREATE TABLE cfare.model_parts (
    model text COLLATE "C",
    seq int,
    part_model text COLLATE "C",
    agency_id text COLLATE "C",
    route_id text COLLATE "C",
    route_type int CONSTRAINT route_type_is_not_negative CHECK (route_type >= 0),
    PRIMARY KEY (model, seq)
);
COMMENT ON TABLE cfare.model_parts IS
    'Models made of others. A ride belongs to the first row whose selectors are each NULL or equal.';
COMMENT ON COLUMN cfare.model_parts.part_model IS
    'Prices each stretch of consecutive rides that belong to it. NULL: the feed''s own fares.';
CALL cfare._register_table('cfare.model_parts', 'model');
CREATE TABLE cfare.tickets (
    model text COLLATE "C",
    ticket text COLLATE "C",
    price numeric CONSTRAINT price_is_finite CHECK (abs(price) < 'Infinity'),
    per_km numeric CONSTRAINT per_km_is_finite CHECK (abs(per_km) < 'Infinity'),
    PRIMARY KEY (model, ticket)
);
COMMENT ON TABLE cfare.tickets IS
    'The tickets of a model. Each costs its price, NULL if unknown, and per_km for each kilometre.';
CALL cfare._register_table('cfare.tickets', 'model');

CREATE TABLE cfare.transitions (
    model text COLLATE "C",
    from_ticket text COLLATE "C",
    seq int,
    to_ticket text COLLATE "C" NOT NULL,
    condition text NOT NULL DEFAULT 'true',
    renew boolean NOT NULL DEFAULT false,
    PRIMARY KEY (model, from_ticket, seq)
);
COMMENT ON TABLE cfare.transitions IS
    'Changes of ticket: the first by seq that holds is taken. With renew, the rider pays and starts afresh.';
CALL cfare._register_table('cfare.transitions', 'model');

CREATE TABLE cfare.stop_zones (
    model text COLLATE "C",
    stop_id text COLLATE "C",
    zone text COLLATE "C" CONSTRAINT zone_has_a_name CHECK (zone <> ''),
    PRIMARY KEY (model, stop_id, zone)
);
COMMENT ON TABLE cfare.stop_zones IS
    'The zones of stops, several in an overlap area. A model without rows uses stops.zone_id.';
CALL cfare._register_table('cfare.stop_zones', 'model');

CREATE TABLE cfare.hop_zones (
    model text COLLATE "C",
    from_stop_id text COLLATE "C",
    to_stop_id text COLLATE "C",
    zones text[] COLLATE "C" NOT NULL CONSTRAINT zones_have_names
        CHECK (('' <> ALL (zones)) IS TRUE AND coalesce(array_ndims(zones), 1) = 1),
    PRIMARY KEY (model, from_stop_id, to_stop_id)
);
COMMENT ON TABLE cfare.hop_zones IS
    'The zones that a vehicle passes, in order, when it goes from one stop straight to the other.';
CALL cfare._register_table('cfare.hop_zones', 'model');

CREATE TABLE cfare.variables (
    model text COLLATE "C",
    variable text COLLATE "C",
    kind text NOT NULL CONSTRAINT kind_is_event_sum_max_or_set
        CHECK (kind IN ('event', 'sum', 'max', 'set')),
    PRIMARY KEY (model, variable)
);
COMMENT ON TABLE cfare.variables IS
    'The variables that a model adds to the built-in ones. Marks give them their values.';
CALL cfare._register_table('cfare.variables', 'model');

CREATE TABLE cfare.marks (
    model text COLLATE "C" NOT NULL,
    variable text COLLATE "C" NOT NULL,
    amount numeric CONSTRAINT amount_is_finite_and_not_negative
        CHECK (amount >= 0 AND amount < 'Infinity'),
    member text COLLATE "C",
    step text CONSTRAINT step_is_board_or_ride CHECK (step IN ('board', 'ride')),
    route_id text COLLATE "C",
    trip_id text COLLATE "C",
    from_stop_id text COLLATE "C",
    stop_id text COLLATE "C"
);
CREATE INDEX marks_model_idx ON cfare.marks (model);
ALTER TABLE cfare.marks REPLICA IDENTITY FULL;
COMMENT ON TABLE cfare.marks IS
    'Feeds a variable in each step that agrees with every selector that is not NULL.';
CALL cfare._register_table('cfare.marks', 'model');
CREATE FUNCTION cfare.drop_model(model text, if_exists boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known boolean := false;
BEGIN
    PERFORM cfare._lock_rows(model, 'cfare.models');
    IF cfare._needs_later_table('hop_zones', model) THEN
        DELETE FROM cfare.hop_zones r WHERE r.model = $1;
        known := FOUND;
    END IF;
    IF cfare._needs_later_table('model_parts', model) THEN
        DELETE FROM cfare.model_parts r WHERE r.model = $1;
        known := known OR FOUND;
    END IF;
    -- Rows without their row in cfare.models go too, so that half a model can be cleared away.
    WITH m AS (DELETE FROM cfare.models r WHERE r.model = $1 RETURNING 1),
         t AS (DELETE FROM cfare.tickets r WHERE r.model = $1 RETURNING 1),
         a AS (DELETE FROM cfare.transitions r WHERE r.model = $1 RETURNING 1),
         z AS (DELETE FROM cfare.stop_zones r WHERE r.model = $1 RETURNING 1),
         v AS (DELETE FROM cfare.variables r WHERE r.model = $1 RETURNING 1),
         k AS (DELETE FROM cfare.marks r WHERE r.model = $1 RETURNING 1)
    SELECT known OR EXISTS (TABLE m UNION TABLE t UNION TABLE a UNION TABLE z UNION TABLE v
                            UNION TABLE k)
    INTO known;
    known := cfare._drop_offer_rows(model) OR known;
    IF NOT known AND if_exists IS NOT TRUE THEN
        RAISE undefined_object USING MESSAGE = format('model "%s" does not exist', model);
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.drop_model IS 'Deletes all rows of a model.';

CREATE FUNCTION cfare._create_model(model text, currency text, prices numeric[], replace boolean)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF model IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'model must not be NULL';
    ELSIF model IN ('none', 'gtfs_v1', 'gtfs_v2') THEN
        RAISE reserved_name USING MESSAGE = format('the model name "%s" is reserved', model);
    ELSIF array_ndims(prices) IS DISTINCT FROM 1
          OR EXISTS (SELECT FROM unnest(prices) p WHERE (abs(p) < 'Infinity') IS NOT TRUE) THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('model "%s" needs at least one price, and each must be a number', model);
    ELSIF replace THEN
        PERFORM cfare._lock_rows(model, 'cfare.models', '{cfare.tickets, cfare.transitions,
                                 cfare.model_parts,
                                 cfare.stop_zones, cfare.regular_fares, cfare.distance_fares}');
    END IF;
    IF replace THEN
        DELETE FROM cfare.distance_fares r WHERE r.model = $1;
        DELETE FROM cfare.regular_fares r WHERE r.model = $1;
        IF cfare._needs_later_table('model_parts', model) THEN
            DELETE FROM cfare.model_parts r WHERE r.model = $1;
        END IF;
        DELETE FROM cfare.transitions r WHERE r.model = $1;
        DELETE FROM cfare.tickets r WHERE r.model = $1;
        DELETE FROM cfare.models r WHERE r.model = $1;
    ELSIF EXISTS (SELECT FROM cfare.models r WHERE r.model = $1) OR cfare._has_parts(model) THEN
        RAISE duplicate_object USING MESSAGE = format('model "%s" already exists', model),
            HINT = 'Pass replace => true, or call cfare.drop_model.';
    END IF;
    INSERT INTO cfare.models VALUES (model, currency, 'start');
    INSERT INTO cfare.tickets VALUES (model, 'start', 0);
END
$$;
COMMENT ON FUNCTION cfare._create_model IS
    'Private. Checks the arguments of a builder, and makes a model that has only a start ticket.';

CREATE FUNCTION cfare.create_flat_model(model text, price numeric, currency text,
                                        replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._create_model(model, currency, ARRAY[price], replace);
    INSERT INTO cfare.tickets VALUES (model, 'flat', price);
    INSERT INTO cfare.transitions VALUES (model, 'start', 1, 'flat', 'true');
END
$$;
COMMENT ON FUNCTION cfare.create_flat_model IS
    'Makes a ticket graph in which every journey costs the same.';

CREATE FUNCTION cfare.create_timed_model(model text, price numeric, currency text,
                                         valid_for interval DEFAULT NULL,
                                         max_transfers int DEFAULT NULL,
                                         replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF valid_for IS NULL AND max_transfers IS NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('model "%s" needs valid_for, max_transfers or both', model),
            HINT = 'For a ticket without limits, call cfare.create_flat_model.';
    ELSIF extract(epoch FROM valid_for) < 0 OR max_transfers < 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            'valid_for and max_transfers of model "%s" must not be negative', model);
    END IF;
    PERFORM cfare._create_model(model, currency, ARRAY[price], replace);
    INSERT INTO cfare.tickets VALUES (model, 'single', price);
    INSERT INTO cfare.transitions
    VALUES (model, 'start', 1, 'single', 'true', false),
           (model, 'single', 1, 'start',
            concat_ws(' OR ', 'elapsed > ' || floor(extract(epoch FROM valid_for)),
                      'transfers > ' || max_transfers), true);
END
$$;
COMMENT ON FUNCTION cfare.create_timed_model IS
    'Makes a ticket graph with one price, due again at a boarding past valid_for or max_transfers.';

CREATE FUNCTION cfare.create_zone_model(model text, prices numeric[], currency text,
                                        counting text DEFAULT 'single',
                                        replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (counting IN ('single', 'multiple')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('counting must be ''single'' or ''multiple'', not %L', counting);
    END IF;
    PERFORM cfare._create_model(model, currency, prices, replace);
    INSERT INTO cfare.tickets
    SELECT model, 'zones_' || k, p FROM unnest(prices) WITH ORDINALITY AS u (p, k);

    -- A step adds at most one zone, so each ticket only needs to lead to the next.
    INSERT INTO cfare.transitions
    SELECT model, 'start', 1, 'zones_1', 'true'
    UNION ALL
    SELECT model, 'zones_' || k, 1, 'zones_' || k + 1,
           CASE counting WHEN 'single' THEN 'cardinality(zones) > ' ELSE 'borders >= ' END || k
    FROM generate_series(1, cardinality(prices) - 1) k;
END
$$;
COMMENT ON FUNCTION cfare.create_zone_model IS
    'Makes a ticket graph in which k zones cost prices[k], and the last price repeats.';
CREATE FUNCTION cfare._require_model(model text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM cfare.models m WHERE m.model = $1) THEN
        RETURN true;
    ELSIF cfare._has_parts(model) THEN
        RAISE wrong_object_type USING
            MESSAGE = format('model "%s" is made of parts, and has no zones of its own', model),
            HINT = 'Pass one of its parts.';
    END IF;
    RAISE undefined_object USING MESSAGE = format('model "%s" does not exist', model);
END
$$;
COMMENT ON FUNCTION cfare._require_model IS 'Private. An error unless cfare.models has the model.';

CREATE FUNCTION cfare._require_zone_areas(zones text[], dimensions int[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    flawed record;
BEGIN
    IF (cardinality(zones) = cardinality(dimensions)) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'zones and areas must be arrays of the same length, and not empty';
    END IF;
    FOR flawed IN SELECT * FROM unnest(zones, dimensions) WITH ORDINALITY AS u (zone, dimension, n)
                  WHERE (zone <> '' AND dimension = 2) IS NOT TRUE LOOP
        RAISE invalid_parameter_value USING MESSAGE = format(
            'zone %s (%L) needs a name, and a polygon as its area', flawed.n, flawed.zone);
    END LOOP;
    RETURN true;
END
$$;
COMMENT ON FUNCTION cfare._require_zone_areas IS
    'Private. An error unless each zone has a name and an area of two dimensions.';

CREATE FUNCTION cfare.assign_zones(model text, feed text, zones text[], areas geometry[])
RETURNS bigint
LANGUAGE sql COST 100000 SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    SELECT cfare._require_model(model), cfare._require_feed(feed),
           cfare._require_zone_areas(zones, (SELECT array_agg(ST_Dimension(area))
                                             FROM unnest(areas) area));
    SELECT cfare._lock_rows(model, 'cfare.models', '{cfare.stop_zones}');
    DELETE FROM cfare.stop_zones z USING cfare.stops s
    WHERE z.model = assign_zones.model AND s.feed = assign_zones.feed
      AND z.stop_id = s.stop_id COLLATE "C";

    -- The stops are projected, and not the areas, whose edges would bend.
    WITH outlines AS MATERIALIZED (
        SELECT zone, CASE ST_SRID(area) WHEN 0 THEN ST_SetSRID(area, 4326) ELSE area END AS area
        FROM unnest(zones, areas) AS u (zone, area)),
    places AS MATERIALIZED (
        SELECT s.stop_id, systems.srid, ST_Transform(s.geom, systems.srid) AS place
        FROM cfare.stops s, (SELECT DISTINCT ST_SRID(area) AS srid FROM outlines) systems
        WHERE s.feed = assign_zones.feed AND coalesce(s.location_type, 0) = 0),
    added AS (
        INSERT INTO cfare.stop_zones (model, stop_id, zone)
        SELECT DISTINCT assign_zones.model, p.stop_id, o.zone
        FROM outlines o JOIN places p
          ON CASE WHEN p.srid = ST_SRID(o.area) THEN ST_Intersects(o.area, p.place) END
        RETURNING stop_id)
    SELECT count(DISTINCT stop_id) FROM added;
END;
COMMENT ON FUNCTION cfare.assign_zones IS
    'Replaces the zones of a feed''s stops by the areas that they lie in, and counts those stops.';
CREATE FUNCTION cfare.check_model(model text, feed text DEFAULT NULL)
RETURNS TABLE (finding text, subject text, comparability text, variables text[], detail text)
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 30 AS 'MODULE_PATHNAME', 'cfare_check_model';
COMMENT ON FUNCTION cfare.check_model IS
    'What looks like a slip in a model or in a feed''s fares, and each ticket''s comparability.';

CREATE FUNCTION cfare._dot_string(words text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '"' || replace(replace(replace(replace(replace(
    words, E'\\', E'\\\\'), '"', E'\\"'), '&', '&amp;'), E'\r', E'\\r'), E'\n', E'\\n') || '"';
COMMENT ON FUNCTION cfare._dot_string IS 'Private. Quotes text for Graphviz.';

CREATE FUNCTION cfare._dot_tickets(model text, prefix text, conditions boolean) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
BEGIN ATOMIC
    SELECT concat(
        (SELECT string_agg(format(
                    E'  %s [label=%s%s];\n', cfare._dot_string(prefix || t.ticket),
                    cfare._dot_string(t.ticket || coalesce(
                        E'\n' || t.price || coalesce(' ' || m.currency, '')
                        || coalesce(' + ' || t.per_km || ' per km', ''), '')),
                    CASE WHEN t.ticket = m.start_ticket THEN ', peripheries=2' END),
                    '' ORDER BY t.price, t.ticket)
         FROM cfare.tickets t WHERE t.model = m.model),
        (SELECT string_agg(format(
                    E'  %s -> %s%s;\n', cfare._dot_string(prefix || a.from_ticket),
                    cfare._dot_string(prefix || a.to_ticket),
                    ' [' || nullif(concat_ws(', ',
                        CASE WHEN conditions THEN 'label=' || cfare._dot_string(
                            a.seq || ': ' || CASE WHEN a.renew THEN 'renew if ' ELSE '' END
                            || a.condition) END,
                        CASE WHEN a.renew THEN 'style=dashed, constraint=false' END), '') || ']'),
                    '' ORDER BY a.from_ticket, a.seq)
         FROM cfare.transitions a WHERE a.model = m.model))
    FROM cfare.models m WHERE m.model = _dot_tickets.model COLLATE "C";
END;
COMMENT ON FUNCTION cfare._dot_tickets IS
    'Private. A ticket graph as statements of DOT, with a prefix before the name of each node.';
CREATE TYPE cfare.fare_state;

CREATE FUNCTION cfare._fare_state_in(cstring) RETURNS cfare.fare_state
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_any_state_in';
COMMENT ON FUNCTION cfare._fare_state_in IS 'Private. Reads a fare state.';

CREATE FUNCTION cfare._fare_state_out(cfare.fare_state) RETURNS cstring
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_out';
COMMENT ON FUNCTION cfare._fare_state_out IS 'Private. Writes a fare state.';

CREATE TYPE cfare.fare_state (
    INPUT = cfare._fare_state_in, OUTPUT = cfare._fare_state_out, LIKE = jsonb);
COMMENT ON TYPE cfare.fare_state IS
    'A ticket and the variables after some steps; several such outcomes after overlap areas.';

CREATE FUNCTION cfare._fare_state_recv(internal) RETURNS cfare.fare_state
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_any_state_recv';
COMMENT ON FUNCTION cfare._fare_state_recv IS 'Private. Reads a fare state in binary.';

CREATE FUNCTION cfare._fare_state_send(cfare.fare_state) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_send';
COMMENT ON FUNCTION cfare._fare_state_send IS 'Private. Writes a fare state in binary, as jsonb.';

ALTER TYPE cfare.fare_state SET (RECEIVE = cfare._fare_state_recv, SEND = cfare._fare_state_send);

CREATE CAST (cfare.fare_state AS jsonb) WITHOUT FUNCTION;
COMMENT ON CAST (cfare.fare_state AS jsonb) IS 'Opens a fare state to the operators of jsonb.';

CREATE TYPE cfare.fare_step AS (
    step text, stop_id text, zones text[], distance float8, from_stop_id text, route_id text,
    trip_id text, at timestamptz, timezone text);
COMMENT ON TYPE cfare.fare_step IS 'A boarding or a hop, to be added to a cfare.fare_state.';

CREATE FUNCTION cfare.board_step(
    stop_id text DEFAULT NULL, zones text[] DEFAULT NULL, route_id text DEFAULT NULL,
    trip_id text DEFAULT NULL, at timestamptz DEFAULT NULL, timezone text DEFAULT NULL)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW('board', stop_id, zones, NULL, NULL, route_id, trip_id, at, timezone)::cfare.fare_step;
COMMENT ON FUNCTION cfare.board_step IS 'The step of boarding at a stop.';

CREATE FUNCTION cfare.ride_step(
    stop_id text DEFAULT NULL, distance float8 DEFAULT NULL, zones text[] DEFAULT NULL,
    from_stop_id text DEFAULT NULL, route_id text DEFAULT NULL, trip_id text DEFAULT NULL,
    at timestamptz DEFAULT NULL, timezone text DEFAULT NULL)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW('ride', stop_id, zones, distance, from_stop_id, route_id, trip_id, at,
           timezone)::cfare.fare_step;
COMMENT ON FUNCTION cfare.ride_step IS 'The step of riding one hop, of so many metres, to a stop.';

-- The type has no field for it and must keep its fields, so the number follows the kind of step.
CREATE FUNCTION cfare.with_route_type(step cfare.fare_step, route_type int)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ROW(split_part((step).step, ' ', 1) || ' ' || route_type::text, (step).stop_id, (step).zones,
           (step).distance, (step).from_stop_id, (step).route_id, (step).trip_id, (step).at,
           (step).timezone)::cfare.fare_step;
COMMENT ON FUNCTION cfare.with_route_type IS
    'The same step on a route of that route_type, for a model whose conditions read it.';

CREATE FUNCTION cfare.start_state(model text) RETURNS cfare.fare_state
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_any_start_state';
COMMENT ON FUNCTION cfare.start_state IS 'The fare state before the first boarding.';

CREATE FUNCTION cfare.state_ticket(state cfare.fare_state) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_any_state_ticket';
COMMENT ON FUNCTION cfare.state_ticket IS 'The ticket of a fare state''s cheapest outcome.';

CREATE FUNCTION cfare.state_price(state cfare.fare_state) RETURNS numeric
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_any_state_price';
COMMENT ON FUNCTION cfare.state_price IS 'What a journey costs if it ends in this fare state.';

CREATE FUNCTION cfare._take_step(cfare.fare_state, cfare.fare_step) RETURNS cfare.fare_state
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_take_step';
COMMENT ON FUNCTION cfare._take_step IS 'Private. The operator +.';

CREATE OPERATOR cfare.+ (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_step, FUNCTION = cfare._take_step);
COMMENT ON OPERATOR cfare.+ (cfare.fare_state, cfare.fare_step) IS 'The fare state after a step.';

CREATE FUNCTION cfare._fold_step(cfare.fare_state, text, cfare.fare_step) RETURNS cfare.fare_state
LANGUAGE c STABLE PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_fold_step';
COMMENT ON FUNCTION cfare._fold_step IS 'Private. The transition of cfare.fare_state_agg.';

CREATE AGGREGATE cfare.fare_state_agg(model text, step cfare.fare_step) (
    SFUNC = cfare._fold_step, STYPE = cfare.fare_state, PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.fare_state_agg(text, cfare.fare_step) IS
    'The fare state after a journey''s steps; give their order with ORDER BY.';
-- Dominance is a partial order, so its operators have no negators and no B-tree class.

CREATE FUNCTION cfare._state_le(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_le';
COMMENT ON FUNCTION cfare._state_le IS 'Private. The operator <=.';
CREATE OPERATOR cfare.<= (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_le,
    COMMUTATOR = OPERATOR(cfare.>=));
COMMENT ON OPERATOR cfare.<= (cfare.fare_state, cfare.fare_state) IS
    'The first is never dearer than the second, whatever steps follow.';

CREATE FUNCTION cfare._state_ge(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_ge';
COMMENT ON FUNCTION cfare._state_ge IS 'Private. The operator >=.';
CREATE OPERATOR cfare.>= (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_ge,
    COMMUTATOR = OPERATOR(cfare.<=));
COMMENT ON OPERATOR cfare.>= (cfare.fare_state, cfare.fare_state) IS
    'The second is never dearer than the first, whatever steps follow.';

CREATE FUNCTION cfare._state_lt(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_lt';
COMMENT ON FUNCTION cfare._state_lt IS 'Private. The operator <.';
CREATE OPERATOR cfare.< (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_lt,
    COMMUTATOR = OPERATOR(cfare.>));
COMMENT ON OPERATOR cfare.< (cfare.fare_state, cfare.fare_state) IS
    'As <=, and >= does not hold.';

CREATE FUNCTION cfare._state_gt(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_gt';
COMMENT ON FUNCTION cfare._state_gt IS 'Private. The operator >.';
CREATE OPERATOR cfare.> (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_gt,
    COMMUTATOR = OPERATOR(cfare.<));
COMMENT ON OPERATOR cfare.> (cfare.fare_state, cfare.fare_state) IS
    'As >=, and <= does not hold.';

CREATE FUNCTION cfare._state_eq(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_eq';
COMMENT ON FUNCTION cfare._state_eq IS 'Private. The operator =.';
CREATE OPERATOR cfare.= (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_eq,
    COMMUTATOR = OPERATOR(cfare.=), NEGATOR = OPERATOR(cfare.<>),
    RESTRICT = eqsel, JOIN = eqjoinsel, HASHES);
COMMENT ON OPERATOR cfare.= (cfare.fare_state, cfare.fare_state) IS
    'The two have the same outcomes, in the same order.';

CREATE FUNCTION cfare._state_ne(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_ne';
COMMENT ON FUNCTION cfare._state_ne IS 'Private. The operator <>.';
CREATE OPERATOR cfare.<> (
    LEFTARG = cfare.fare_state, RIGHTARG = cfare.fare_state, FUNCTION = cfare._state_ne,
    COMMUTATOR = OPERATOR(cfare.<>), NEGATOR = OPERATOR(cfare.=),
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR cfare.<> (cfare.fare_state, cfare.fare_state) IS
    'The opposite of =.';

CREATE FUNCTION cfare._state_hash(cfare.fare_state) RETURNS int
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_hash';
COMMENT ON FUNCTION cfare._state_hash IS 'Private. Hashes a fare state.';
CREATE OPERATOR CLASS cfare.fare_state_ops DEFAULT FOR TYPE cfare.fare_state USING hash AS
    OPERATOR 1 cfare.=, FUNCTION 1 cfare._state_hash(cfare.fare_state);
COMMENT ON OPERATOR CLASS cfare.fare_state_ops USING hash IS
    'Lets UNION, DISTINCT and GROUP BY take fare states.';
COMMENT ON OPERATOR FAMILY cfare.fare_state_ops USING hash IS 'The family of that class.';
-- Feeds often list concessions as if anybody could buy them. These find the fares and media that
-- may be such: they cost less than another that gives no more. In a merged feed, only the fares of one
-- member compete, and the `prefix` of their ids tells which.

CREATE FUNCTION cfare.undercutting_fares(feed text)
RETURNS TABLE (fare_id text, route_id text, origin_id text, destination_id text, price numeric,
               dearer_fare_id text, dearer_price numeric)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 100000 ROWS 10 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
SELECT cfare._require_feed($1);
WITH members AS MATERIALIZED (
    SELECT member || ':' AS prefix FROM cfare._member_options($1)
), fares AS (
    SELECT coalesce((SELECT min(prefix) FROM members WHERE starts_with(a.fare_id, prefix)), '')
               AS prefix,
           a.fare_id, a.price, a.currency_type, coalesce(a.transfers, 255) AS transfers,
           CASE WHEN a.transfers = 0 THEN 0
                ELSE coalesce(a.transfer_duration, 2147483647) END AS duration,
           CASE WHEN (SELECT count(*) FROM cfare.agency g WHERE g.feed = $1) > 1
                THEN nullif(a.agency_id, '') END AS agency_id
    FROM cfare.fare_attributes a WHERE a.feed = $1
), rules AS (
    SELECT r.fare_id, coalesce(r.route_id, '') AS route, coalesce(r.origin_id, '') AS origin,
           coalesce(r.destination_id, '') AS destination,
           coalesce(string_agg(DISTINCT quote_literal(r.contains_id), ''), '') AS contains
    FROM cfare.fare_rules r WHERE r.feed = $1 GROUP BY 1, 2, 3, 4
), offers AS (
    SELECT f.*, r.fare_id IS NOT NULL AS has_rules, coalesce(r.route, '') AS route,
           coalesce(r.origin, '') AS origin, coalesce(r.destination, '') AS destination,
           coalesce(r.contains, '') AS contains
    FROM fares f LEFT JOIN rules r USING (fare_id)
), shapes AS (
    -- An empty column matches any value, so each row is looked up in every shape that rows have.
    SELECT DISTINCT route <> '' AS by_route, origin <> '' AS by_origin,
                    destination <> '' AS by_destination, contains <> '' AS by_contains, has_rules
    FROM offers
), wanted AS MATERIALIZED (
    SELECT o.fare_id, o.price, o.currency_type, o.transfers, o.duration, o.agency_id, has_rules,
           o.prefix,
           CASE WHEN s.by_route THEN o.route ELSE '' END AS route,
           CASE WHEN s.by_origin THEN o.origin ELSE '' END AS origin,
           CASE WHEN s.by_destination THEN o.destination ELSE '' END AS destination,
           CASE WHEN s.by_contains THEN o.contains ELSE '' END AS contains
    FROM offers o JOIN shapes s USING (has_rules)
)
SELECT DISTINCT ON (c.fare_id COLLATE "C", c.route, c.origin, c.destination)
       c.fare_id, nullif(c.route, ''), nullif(c.origin, ''), nullif(c.destination, ''), c.price,
       d.fare_id, d.price
FROM offers c
JOIN wanted d USING (prefix, has_rules, route, origin, destination, contains, currency_type)
WHERE c.price < d.price AND c.transfers >= d.transfers AND c.duration >= d.duration
  AND coalesce(c.agency_id = d.agency_id, true)
ORDER BY c.fare_id COLLATE "C", c.route, c.origin, c.destination, d.price, d.fare_id COLLATE "C"
$$;
COMMENT ON FUNCTION cfare.undercutting_fares IS
    'The rules of Fares v1 under which a fare costs less than another that gives no more.';

CREATE FUNCTION cfare.drop_undercutting_fares(feed text) RETURNS bigint
LANGUAGE sql VOLATILE STRICT COST 100000 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
SELECT cfare._lock_rows($1, 'cfare.feeds', '{cfare.fare_attributes, cfare.fare_rules}');
WITH cheap AS (
    SELECT * FROM cfare.undercutting_fares($1)
), dropped AS (
    DELETE FROM cfare.fare_rules r USING cheap c
    WHERE r.feed = $1 AND r.fare_id = c.fare_id
      AND coalesce(r.route_id, '') = coalesce(c.route_id, '')
      AND coalesce(r.origin_id, '') = coalesce(c.origin_id, '')
      AND coalesce(r.destination_id, '') = coalesce(c.destination_id, '')
    RETURNING r.fare_id
), remaining AS (
    SELECT r.fare_id FROM cfare.fare_rules r WHERE r.feed = $1 EXCEPT ALL TABLE dropped
), emptied AS (
    -- A fare that has lost all its rules would otherwise cover whatever no other does.
    DELETE FROM cfare.fare_attributes a
    WHERE a.feed = $1 AND a.fare_id IN (SELECT c.fare_id FROM cheap c EXCEPT TABLE remaining)
)
SELECT count(*) FROM cheap
$$;
COMMENT ON FUNCTION cfare.drop_undercutting_fares IS
    'Deletes and counts the rules that undercutting_fares lists, and the fares left without any.';

CREATE FUNCTION cfare._leg_offers(feed text)
RETURNS TABLE (prefix text, leg text[], rule_priority int, currency text, leg_group_id text,
               fare_product_id text, fare_media_id text, amount numeric)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
SELECT m.prefix,
       array_replace(ARRAY[l.from_timeframe_group_id, l.to_timeframe_group_id, l.network_id,
                           l.from_area_id, l.to_area_id], NULL, ''),
       l.rule_priority, p.currency, l.leg_group_id, p.fare_product_id, p.fare_media_id, p.amount
FROM cfare.fare_leg_rules l JOIN cfare.fare_products p USING (feed, fare_product_id)
JOIN (SELECT coalesce(member || ':', ''), fare_media FROM cfare._member_options($1))
    AS m (prefix, fare_media) ON starts_with(p.fare_product_id, m.prefix)
WHERE l.feed = $1 AND l.transfer_only IS DISTINCT FROM 1
  AND coalesce(p.fare_media_id = ANY (m.fare_media), true)
  AND (p.rider_category_id IS NULL OR p.rider_category_id IN (
      SELECT c.rider_category_id FROM cfare.rider_categories c
      WHERE c.feed = $1 AND c.is_default_fare_category = 1))
$$;
COMMENT ON FUNCTION cfare._leg_offers IS
    'Private. What each kind of leg costs the default rider under Fares v2.';

CREATE FUNCTION cfare._undercutting_offers(feed text)
RETURNS TABLE (kind text, id text, dearer text)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 5 SET search_path = pg_catalog, pg_temp
SET enable_nestloop = off SET jit = off
AS $$
WITH offers AS (
    SELECT * FROM cfare._leg_offers($1)
), shapes AS (
    -- An empty timeframe matches any, and with priorities so does an empty network or area. So
    -- each offer is looked up in every shape that offers have.
    SELECT DISTINCT ARRAY(SELECT o.leg[i] = '' AND (i <= 2 OR o.rule_priority IS NOT NULL)
                          FROM generate_series(1, 5) i) AS matches_any
    FROM offers o
), wanted AS MATERIALIZED (
    SELECT ARRAY(SELECT CASE WHEN s.matches_any[i] THEN '' ELSE o.leg[i] END
                 FROM generate_series(1, 5) i) AS leg,
           o.prefix, o.rule_priority, o.currency, o.fare_product_id, o.fare_media_id, o.amount,
           min(o.amount) OVER (PARTITION BY o.prefix, o.leg, o.rule_priority, o.currency,
                                            o.fare_media_id) AS least_by_medium
    FROM offers o, shapes s
)
SELECT u.kind, u.id, min(u.dearer COLLATE "C")
FROM offers c JOIN wanted d USING (prefix, leg, currency), LATERAL (
    SELECT 'medium', c.fare_media_id, d.fare_media_id
    WHERE c.amount < d.least_by_medium AND c.fare_media_id <> d.fare_media_id
    UNION ALL
    SELECT 'fare', c.fare_product_id, d.fare_product_id
    WHERE c.amount < d.amount AND c.fare_product_id <> d.fare_product_id
      AND coalesce(c.fare_media_id = d.fare_media_id, true)) u (kind, id, dearer)
WHERE c.rule_priority IS NOT DISTINCT FROM d.rule_priority
GROUP BY 1, 2
$$;
COMMENT ON FUNCTION cfare._undercutting_offers IS
    'Private. The media and products of Fares v2 that cost less than another for the same legs.';
CREATE FUNCTION cfare._some_names(names text[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
SELECT array_to_string((array_agg(name ORDER BY name COLLATE "C"))[:10], ', ')
       || CASE WHEN count(*) > 10 THEN format(' and %s more', count(*) - 10) ELSE '' END
FROM (SELECT DISTINCT unnest($1)) given (name)
$$;
COMMENT ON FUNCTION cfare._some_names IS 'Private. The first ten of some names, for a message.';

CREATE FUNCTION cfare._fare_warnings(feed text) RETURNS TABLE (file text, warning text)
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000 ROWS 2 SET search_path = pg_catalog, pg_temp
AS $$
WITH fares AS (
    SELECT a.fare_id, a.currency_type,
           CASE WHEN (SELECT count(*) FROM cfare.agency g WHERE g.feed = $1) > 1
                THEN a.agency_id END AS agency_id,
           a.fare_id IN (SELECT r.fare_id FROM cfare.fare_rules r WHERE r.feed = $1) AS has_rules
    FROM cfare.fare_attributes a WHERE a.feed = $1
), ruled_agencies AS (
    SELECT DISTINCT coalesce(f.agency_id, o.agency_id) AS agency_id
    FROM (SELECT DISTINCT r.fare_id, r.route_id FROM cfare.fare_rules r WHERE r.feed = $1) r
    JOIN fares f USING (fare_id)
    LEFT JOIN cfare.routes o ON o.feed = $1 AND o.route_id = r.route_id
    WHERE (SELECT bool_or(NOT has_rules) FROM fares)
), v2 AS (
    SELECT p.* FROM cfare.fare_products p JOIN cfare.feeds f USING (feed)
    WHERE p.feed = $1 AND (f.draft_fare_columns IS NULL OR NOT EXISTS (SELECT FROM fares))
), sold AS (
    SELECT * FROM v2 WHERE fare_product_id IN (
        SELECT l.fare_product_id FROM cfare.fare_leg_rules l WHERE l.feed = $1)
), undercutting AS (
    SELECT * FROM cfare._undercutting_offers($1)
), other_media AS (
    SELECT ARRAY(SELECT o.fare_media_id COLLATE "C" FROM cfare._leg_offers($1) o
                 WHERE o.fare_media_id IS NOT NULL
                 EXCEPT SELECT u.id FROM undercutting u WHERE u.kind = 'medium' ORDER BY 1) AS ids
)
SELECT 'fare_attributes.txt',
       format('fares without rules cover only rides that no fare with rules covers: %s',
              cfare._some_names(array_agg(f.fare_id)))
FROM fares f
WHERE NOT f.has_rules AND EXISTS (
    SELECT FROM ruled_agencies r WHERE coalesce(r.agency_id = f.agency_id, true))
HAVING count(*) > 0
UNION ALL
SELECT c.file, format('a journey that needs more than one of the currencies %s has no price',
                      string_agg(c.currency, ', ' ORDER BY c.currency COLLATE "C"))
FROM (SELECT 'fare_attributes.txt', currency_type FROM fares
      UNION SELECT 'fare_products.txt', currency FROM v2) c (file, currency)
GROUP BY c.file HAVING count(*) > 1
UNION ALL
SELECT 'fare_products.txt', 'no leg rule names a product, so the feed''s v2 fares are not used'
WHERE EXISTS (SELECT FROM v2) AND NOT EXISTS (SELECT FROM sold)
UNION ALL
SELECT 'fare_leg_rules.txt', 'there are no fare products, so the feed''s v2 fares are not used'
WHERE EXISTS (SELECT FROM cfare.fare_leg_rules l WHERE l.feed = $1)
  AND NOT EXISTS (SELECT FROM cfare.fare_products p WHERE p.feed = $1)
UNION ALL
SELECT 'fare_products.txt',
       'no rider category is the default, so products that name one need the argument '
       'rider_category'
WHERE EXISTS (SELECT FROM sold WHERE rider_category_id IS NOT NULL)
  AND NOT EXISTS (SELECT FROM cfare.rider_categories c
                  WHERE c.feed = $1 AND c.is_default_fare_category = 1)
UNION ALL
SELECT 'fare_transfer_rules.txt',
       format('rules with a duration_limit and no duration_limit_type count from departure to '
              'departure: %s', count(*))
FROM cfare.fare_transfer_rules t
WHERE t.feed = $1 AND t.duration_limit IS NOT NULL AND t.duration_limit_type IS NULL
  AND EXISTS (SELECT FROM sold)
HAVING count(*) > 0
UNION ALL
SELECT 'fare_attributes.txt',
       format('these fares undercut others for the same rides, so every rider gets them: %s. If '
              'they are concessions, leave them out: SELECT cfare.drop_undercutting_fares(%L)',
              cfare._some_names(array_agg(u.fare_id)), $1)
FROM cfare.undercutting_fares($1) u
WHERE NOT EXISTS (SELECT FROM sold)
HAVING count(*) > 0
UNION ALL
SELECT 'fare_products.txt',
       format('these %s undercut others for the same rides, so every rider gets them: %s. If they '
              'are concessions, leave them out: %s',
              CASE u.kind WHEN 'medium' THEN 'fare media' ELSE 'products' END,
              cfare._some_names(array_agg(u.id)),
              CASE WHEN u.kind = 'fare' THEN 'give them a rider_category_id in cfare.fare_products'
                   WHEN (SELECT ids = '{}' FROM other_media)
                   THEN 'list the media of ordinary riders in cfare.feed_options.fare_media'
                   ELSE format('INSERT INTO cfare.feed_options (feed, fare_media) VALUES (%L, %L) '
                               'ON CONFLICT (feed) DO UPDATE SET fare_media = excluded.fare_media',
                               $1, (SELECT ids FROM other_media)) END)
FROM undercutting u
WHERE EXISTS (SELECT FROM sold)
GROUP BY u.kind
$$;
COMMENT ON FUNCTION cfare._fare_warnings IS
    'Private. Where the fares of a feed may not mean what its publisher intended.';
CREATE DOMAIN cfare.amount AS numeric
    CONSTRAINT amount_is_between_0_and_a_billion CHECK (VALUE BETWEEN 0 AND 1e9);
COMMENT ON DOMAIN cfare.amount IS 'A price in a tariff: at least 0 and at most a billion.';

CREATE TABLE cfare.regular_fares (
    model text COLLATE "C" PRIMARY KEY,
    distance text CONSTRAINT distance_is_network_or_beeline
        CHECK (distance IN ('network', 'beeline')),
    base_model text COLLATE "C",
    round_to cfare.amount CONSTRAINT round_to_is_positive CHECK (round_to > 0),
    CONSTRAINT distance_excludes_base_model CHECK (distance IS NULL OR base_model IS NULL)
);
COMMENT ON TABLE cfare.regular_fares IS
    'Where a model''s regular fare comes from: distance, another model or the feed''s own fares.';
CALL cfare._register_table('cfare.regular_fares', 'model');

CREATE TABLE cfare.distance_fares (
    model text COLLATE "C",
    class text COLLATE "C" DEFAULT '',
    from_km numeric DEFAULT 0 CONSTRAINT from_km_is_in_whole_metres
        CHECK (from_km BETWEEN 0 AND 1000000 AND from_km = round(from_km, 3)),
    base cfare.amount NOT NULL DEFAULT 0,
    rate cfare.amount NOT NULL DEFAULT 0,
    PRIMARY KEY (model, class, from_km)
);
COMMENT ON TABLE cfare.distance_fares IS
    'From from_km on, a journey costs base + rate * km. The class '''' is every class without rows.';
CALL cfare._register_table('cfare.distance_fares', 'model');

CREATE TABLE cfare.regions (
    model text COLLATE "C",
    region text COLLATE "C",
    stop_id text COLLATE "C",
    PRIMARY KEY (model, region, stop_id)
);
COMMENT ON TABLE cfare.regions IS
    'Sets of stops: the corridors of relations, and the regions in which offers are valid.';
CALL cfare._register_table('cfare.regions', 'model');

CREATE TABLE cfare.relation_fares (
    model text COLLATE "C",
    relation text COLLATE "C",
    origin text COLLATE "C" NOT NULL,
    destination text COLLATE "C" NOT NULL,
    price cfare.amount NOT NULL,
    corridor text COLLATE "C",
    classes text[],
    both_ways boolean NOT NULL DEFAULT true,
    PRIMARY KEY (model, relation)
);
COMMENT ON TABLE cfare.relation_fares IS
    'Replaces the regular fare between two stops, for journeys that keep to a corridor.';
CALL cfare._register_table('cfare.relation_fares', 'model');

CREATE TABLE cfare.surcharges (
    model text COLLATE "C",
    surcharge text COLLATE "C",
    price cfare.amount NOT NULL,
    classes text[],
    route_ids text[],
    trip_ids text[],
    PRIMARY KEY (model, surcharge)
);
COMMENT ON TABLE cfare.surcharges IS
    'Extras for trips that are in every list that is not NULL. Only the highest is paid, once.';
CALL cfare._register_table('cfare.surcharges', 'model');

CREATE TABLE cfare.comfort_classes (
    model text COLLATE "C",
    comfort_class text COLLATE "C",
    factor numeric NOT NULL CONSTRAINT factor_is_up_to_100_with_four_decimals
        CHECK (factor BETWEEN 0 AND 100 AND factor = round(factor, 4)),
    PRIMARY KEY (model, comfort_class)
);
COMMENT ON TABLE cfare.comfort_classes IS
    'What a comfort class multiplies the regular fare by. Without a row, ''standard'' has 1.';
CALL cfare._register_table('cfare.comfort_classes', 'model');
CREATE DOMAIN cfare.percentage AS numeric CONSTRAINT percentage_is_up_to_100_with_four_decimals
    CHECK (VALUE BETWEEN 0 AND 100 AND VALUE = round(VALUE, 4));
COMMENT ON DOMAIN cfare.percentage IS 'A reduction in percent, with at most four decimals.';

CREATE TABLE cfare.discounts (
    model text COLLATE "C",
    discount text COLLATE "C",
    percent cfare.percentage NOT NULL,

    card text COLLATE "C",
    min_age int,
    max_age int,
    company text COLLATE "C",
    min_travellers int,
    max_travellers int,
    adult_age int,
    child_age int,

    PRIMARY KEY (model, discount),
    CONSTRAINT ages_are_in_order CHECK (min_age <= max_age),
    CONSTRAINT travellers_are_in_order CHECK (min_travellers <= max_travellers)
);
COMMENT ON TABLE cfare.discounts IS
    'Reductions that depend only on who travels. Each traveller gets the largest that applies.';
CALL cfare._register_table('cfare.discounts', 'model');

CREATE TABLE cfare.offers (
    model text COLLATE "C",
    offer text COLLATE "C",

    price cfare.amount,
    percent cfare.percentage,
    per_party boolean NOT NULL DEFAULT false,
    with_discounts boolean NOT NULL DEFAULT false,
    comfort_class text COLLATE "C" DEFAULT 'standard',

    classes text[],
    region text COLLATE "C",
    contingent text COLLATE "C",
    restricted_classes text[],
    route_margin numeric,

    first_day date,
    last_day date,
    weekdays int[],
    from_time interval,
    until_time interval,
    advance_days int,
    needs_return boolean NOT NULL DEFAULT false,
    weekend_rule boolean NOT NULL DEFAULT false,

    card text COLLATE "C",
    min_age int,
    max_age int,
    company text COLLATE "C",
    min_travellers int,
    max_travellers int,
    adult_age int,
    child_age int,

    PRIMARY KEY (model, offer),
    CONSTRAINT offer_has_either_price_or_percent CHECK (num_nonnulls(price, percent) = 1),
    CONSTRAINT per_party_needs_a_price_without_discounts
        CHECK (NOT per_party OR (price IS NOT NULL AND NOT with_discounts)),
    CONSTRAINT contingent_goes_with_restricted_classes
        CHECK ((contingent IS NULL) = (restricted_classes IS NULL)),
    CONSTRAINT classes_allow_a_restricted_class CHECK (classes && restricted_classes),
    CONSTRAINT lists_are_not_empty CHECK (cardinality(classes) > 0
        AND cardinality(restricted_classes) > 0 AND cardinality(weekdays) > 0),
    CONSTRAINT route_margin_is_up_to_1000_with_four_decimals
        CHECK (route_margin BETWEEN 0 AND 1000 AND route_margin = round(route_margin, 4)),
    CONSTRAINT days_are_in_order CHECK (first_day <= last_day),
    CONSTRAINT weekdays_are_1_to_7 CHECK (weekdays <@ '{1,2,3,4,5,6,7}'),
    CONSTRAINT from_time_is_within_a_day CHECK (from_time >= '0' AND from_time < '24:00'),
    CONSTRAINT until_time_is_after_from_time_and_within_a_week
        CHECK (until_time > coalesce(from_time, '0') AND until_time <= '168:00'),
    CONSTRAINT advance_days_are_0_to_3660 CHECK (advance_days BETWEEN 0 AND 3660),
    CONSTRAINT weekend_rule_needs_a_return CHECK (needs_return OR NOT weekend_rule),
    CONSTRAINT ages_are_in_order CHECK (min_age <= max_age),
    CONSTRAINT travellers_are_in_order CHECK (min_travellers <= max_travellers)
);
COMMENT ON TABLE cfare.offers IS
    'Fixed prices, passes and percentages off the regular fare. A NULL condition always holds.';
CALL cfare._register_table('cfare.offers', 'model');

CREATE TABLE cfare.contingents (
    model text COLLATE "C",
    contingent text COLLATE "C",
    trip_id text COLLATE "C",
    service_date date,
    seats int NOT NULL CONSTRAINT seats_are_not_negative CHECK (seats >= 0),
    stop_sequence int DEFAULT 0,
    start_time interval DEFAULT '0',
    PRIMARY KEY (model, service_date, trip_id, contingent, start_time, stop_sequence)
) WITH (fillfactor = 85);
COMMENT ON TABLE cfare.contingents IS
    'Seats left for offers on a run, from the call at stop_sequence until that of the next row.';
CALL cfare._register_table('cfare.contingents', 'contingent');
CREATE TYPE cfare.party AS (
    travellers int,
    ages int[],
    cards text[],
    passes text[],
    comfort_class text,
    company text,
    booking_date date,
    return_date date
);
COMMENT ON TYPE cfare.party IS 'Who travels together, and how they book. Made by cfare.party().';

CREATE FUNCTION cfare.party(
    travellers int DEFAULT NULL,
    ages int[] DEFAULT NULL,
    cards text[] DEFAULT NULL,
    passes text[] DEFAULT NULL,
    comfort_class text DEFAULT NULL,
    company text DEFAULT NULL,
    booking_date date DEFAULT NULL,
    return_date date DEFAULT NULL)
RETURNS cfare.party
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_party';
COMMENT ON FUNCTION cfare.party IS
    'The travellers of a query. Ages and cards are by traveller; passes cover them all.';
CREATE FUNCTION cfare._drop_offer_rows(model text) RETURNS boolean
LANGUAGE sql BEGIN ATOMIC
    WITH a AS (DELETE FROM cfare.regular_fares r WHERE r.model = $1 RETURNING 1),
         b AS (DELETE FROM cfare.distance_fares r WHERE r.model = $1 RETURNING 1),
         c AS (DELETE FROM cfare.regions r WHERE r.model = $1 RETURNING 1),
         d AS (DELETE FROM cfare.relation_fares r WHERE r.model = $1 RETURNING 1),
         e AS (DELETE FROM cfare.surcharges r WHERE r.model = $1 RETURNING 1),
         f AS (DELETE FROM cfare.comfort_classes r WHERE r.model = $1 RETURNING 1),
         g AS (DELETE FROM cfare.discounts r WHERE r.model = $1 RETURNING 1),
         h AS (DELETE FROM cfare.offers r WHERE r.model = $1 RETURNING 1),
         i AS (DELETE FROM cfare.contingents r WHERE r.model = $1 RETURNING 1)
    SELECT EXISTS (TABLE a UNION TABLE b UNION TABLE c UNION TABLE d UNION TABLE e UNION TABLE f
                   UNION TABLE g UNION TABLE h UNION TABLE i);
END;
COMMENT ON FUNCTION cfare._drop_offer_rows IS
    'Private. Deletes the regular fares and offers of a model; false if it had none.';

CREATE FUNCTION cfare._create_regular_model(model text, currency text, distance text,
                                            base_model text, round_to numeric, replace boolean)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._create_model(model, currency, '{0}', replace);
    DELETE FROM cfare.tickets r WHERE r.model = $1;
    UPDATE cfare.models r SET start_ticket = NULL WHERE r.model = $1;
    INSERT INTO cfare.regular_fares VALUES (model, distance, base_model, round_to);
END
$$;
COMMENT ON FUNCTION cfare._create_regular_model IS 'Private. Makes a model without tickets.';

CREATE FUNCTION cfare.create_distance_model(model text, base numeric, rate numeric, currency text,
                                            distance text DEFAULT 'network',
                                            round_to numeric DEFAULT 0.01,
                                            replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (distance IN ('network', 'beeline')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('distance must be ''network'' or ''beeline'', not %L', distance);
    ELSIF (base BETWEEN 0 AND 1e9 AND rate BETWEEN 0 AND 1e9) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('base and rate of model "%s" must be between 0 and a billion', model);
    END IF;
    PERFORM cfare._create_regular_model(model, currency, distance, NULL, round_to, replace);
    INSERT INTO cfare.distance_fares VALUES (model, '', 0, base, rate);
END
$$;
COMMENT ON FUNCTION cfare.create_distance_model IS
    'Makes a model in which a journey costs base, and rate for each kilometre.';

CREATE FUNCTION cfare.create_offer_model(model text, base_model text DEFAULT NULL,
                                         currency text DEFAULT NULL,
                                         round_to numeric DEFAULT NULL,
                                         replace boolean DEFAULT false) RETURNS void
LANGUAGE sql
RETURN cfare._create_regular_model(model, currency, NULL, base_model, round_to, replace);
COMMENT ON FUNCTION cfare.create_offer_model IS
    'Makes a model for offers on top of another model or, by default, of the feed''s own fares.';
CREATE FUNCTION cfare._dot_parts(model text, conditions boolean) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    WITH RECURSIVE used (name) AS (
        SELECT $1 COLLATE "C"
        UNION
        SELECT p.part_model FROM cfare.model_parts p JOIN used ON p.model = used.name
    ), boxes AS (
        -- A number keeps the nodes of each model apart, whatever their names.
        SELECT name, row_number() OVER (ORDER BY name) || ' ' AS prefix, m.start_ticket,
               m.start_ticket IS NOT NULL
                   AND NOT EXISTS (SELECT FROM cfare.model_parts p WHERE p.model = name) AS is_graph
        FROM used LEFT JOIN cfare.models m ON m.model = name
    ), nodes AS (
        SELECT *, cfare._dot_string(prefix || CASE WHEN is_graph THEN start_ticket ELSE '' END) AS entry
        FROM boxes
    )
    SELECT concat(
        (SELECT string_agg(
                    CASE WHEN is_graph THEN format(
                        E'  subgraph %s {\n  label=%s;\n%s  }\n',
                        cfare._dot_string('cluster ' || prefix), cfare._dot_string(name),
                        cfare._dot_tickets(name, prefix, conditions))
                    ELSE format(E'  %s [label=%s, shape=ellipse];\n', entry,
                                cfare._dot_string(coalesce(name, 'the feed''s own fares'))) END,
                    '' ORDER BY name)
         FROM nodes),
        (SELECT string_agg(format(
                    E'  %s -> %s [style=bold%s];\n', whole.entry, part.entry,
                    CASE WHEN conditions THEN ', label=' || cfare._dot_string(p.seq || ': ' || coalesce(
                        nullif(concat_ws(', ', 'agency ' || p.agency_id, 'route ' || p.route_id,
                                         'route_type ' || p.route_type), ''), 'any ride')) END),
                    '' ORDER BY p.model, p.seq)
         FROM cfare.model_parts p JOIN nodes whole ON whole.name = p.model
         JOIN nodes part ON part.name IS NOT DISTINCT FROM p.part_model));
END;
COMMENT ON FUNCTION cfare._dot_parts IS 'Private. A model and its parts as statements of DOT.';

CREATE FUNCTION cfare._has_parts(model text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT cfare._needs_later_table('model_parts', model) THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM cfare.model_parts p WHERE p.model = $1 COLLATE "C");
END
$$;
COMMENT ON FUNCTION cfare._has_parts IS 'Private. Is the model made of others?';

CREATE FUNCTION cfare.ticket_graph_dot(model text, conditions boolean DEFAULT true) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
BEGIN ATOMIC
    SELECT concat(
        'digraph ', cfare._dot_string(model), E' {\n  rankdir=LR;\n',
        E'  node [shape=box, style=rounded];\n',
        CASE WHEN cfare._has_parts(model) THEN cfare._dot_parts(model, conditions)
             WHEN cfare._require_model(model) THEN cfare._dot_tickets(model, '', conditions) END,
        '}');
END;
COMMENT ON FUNCTION cfare.ticket_graph_dot IS
    'A ticket graph, or a model with its parts, in the DOT language of Graphviz.';
CREATE TYPE cfare.leg AS (
    trip_id text,
    route_id text,
    from_stop_id text,
    to_stop_id text,
    departure timestamptz,
    arrival timestamptz,
    service_date date,
    from_sequence int,
    to_sequence int,
    seated boolean
);
COMMENT ON TYPE cfare.leg IS 'A ride, or without a trip_id a walk.';

CREATE FUNCTION cfare.leg_stops(feed text, legs cfare.leg[])
RETURNS TABLE (seq int, leg int, stop_id text, stop_sequence int, arrival timestamptz,
               departure timestamptz, distance int)
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 30 AS 'MODULE_PATHNAME', 'cfare_leg_stops';
COMMENT ON FUNCTION cfare.leg_stops IS
    'Each stop that the rides call at, with the metres of the hop that ends there.';

CREATE FUNCTION cfare.describe(feed text, legs cfare.leg[]) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 5000
BEGIN ATOMIC
    WITH parts AS (
        SELECT l.ordinality AS position,
               concat_ws(' ', to_char(cfare._wall_clock(zone.at_start, l.departure), 'HH24:MI'),
                         coalesce(origin.stop_name, l.from_stop_id, 'start')) AS start,
               CASE WHEN l.trip_id IS NULL THEN 'walk'
                    ELSE concat(CASE WHEN l.seated THEN 'stay on ' END,
                                coalesce(r.route_short_name, r.route_long_name, l.route_id,
                                         l.trip_id)) END AS means,
               concat_ws(' ', to_char(cfare._wall_clock(zone.at_end, l.arrival), 'HH24:MI'),
                         coalesce(target.stop_name, l.to_stop_id, 'end')) AS finish,
               to_char(cfare._wall_clock(zone.at_start, l.departure), 'HH24:MI') AS leaves
        FROM unnest(describe.legs) WITH ORDINALITY l
        -- Stored legs may outlive their feed.
        LEFT JOIN LATERAL (
            SELECT cfare._stop_timezone(f.feed, coalesce(l.from_stop_id, l.to_stop_id, '')),
                   cfare._stop_timezone(f.feed, coalesce(l.to_stop_id, l.from_stop_id, ''))
            FROM cfare.feeds f WHERE f.feed = describe.feed OFFSET 0) AS zone (at_start, at_end)
            ON true
        LEFT JOIN cfare.stops origin
               ON origin.feed = describe.feed AND origin.stop_id = l.from_stop_id
        LEFT JOIN cfare.stops target
               ON target.feed = describe.feed AND target.stop_id = l.to_stop_id
        LEFT JOIN cfare.routes r ON r.feed = describe.feed AND r.route_id = l.route_id
    )
    SELECT coalesce(string_agg(format('%s [%s] %s', CASE position WHEN 1 THEN start ELSE leaves END,
                                      means, finish), ', ' ORDER BY position), 'already there')
    FROM parts;
END;
COMMENT ON FUNCTION cfare.describe IS 'A journey in one line, in local time.';
CREATE FUNCTION cfare.journeys(
    feed text, origin text, destination text, depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    arrival_slack interval DEFAULT NULL,
    trip_slack int DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    depart_within interval DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_journeys';
COMMENT ON FUNCTION cfare.journeys IS
    'The exact Pareto set over arrival, trips and price between two stops.';

CREATE FUNCTION cfare.journeys_arriving(
    feed text, origin text, destination text, arrive_by timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    departure_slack interval DEFAULT NULL,
    trip_slack int DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    arrive_within interval DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_journeys';
COMMENT ON FUNCTION cfare.journeys_arriving IS
    'The exact Pareto set over latest departure, trips and price between two stops.';

CREATE FUNCTION cfare._lon_lat(place geometry) RETURNS point
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN CASE WHEN GeometryType(place) NOT IN ('POINT', 'POINTM') OR ST_IsEmpty(place)
                THEN point('NaN', 'NaN')
            WHEN ST_SRID(place) IN (0, 4326) THEN place::point
            ELSE ST_Transform(place, 4326)::point END;
COMMENT ON FUNCTION cfare._lon_lat IS 'Private. A point in degrees; NaN for any other geometry.';

CREATE FUNCTION cfare.journeys_between(
    feed text, origin geometry, destination geometry, depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    arrival_slack interval DEFAULT NULL,
    trip_slack int DEFAULT NULL,
    max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    depart_within interval DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_journeys';
COMMENT ON FUNCTION cfare.journeys_between IS
    'As cfare.journeys, between two points, with walks of up to max_walk metres at each end.';

CREATE FUNCTION cfare.journeys_repriced(
    feed text, origin text, destination text, depart timestamptz,
    pricer regproc,
    margin numeric DEFAULT 0,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    depart_within interval DEFAULT '2 hours',
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL,
    relaxed boolean DEFAULT false,
    hourly_wage numeric DEFAULT 5)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[], estimate numeric, proven boolean)
LANGUAGE c VOLATILE PARALLEL UNSAFE COST 1000000 ROWS 10
AS 'MODULE_PATHNAME', 'cfare_journeys_repriced';
COMMENT ON FUNCTION cfare.journeys_repriced IS
    'Searches on the prices of a model, and has a function of your own price the candidates.';
CREATE FUNCTION cfare.fixed_price_journey(
    feed text, origin text, destination text, depart timestamptz,
    model text,
    offer text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, tickets text[], legs cfare.leg[])
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 1
AS 'MODULE_PATHNAME', 'cfare_fixed_price_journey';
COMMENT ON FUNCTION cfare.fixed_price_journey IS
    'The journey at a fixed price that arrives first. No row proves that there is none.';
CREATE FUNCTION cfare.fare_matrix(
    feed text, origins text[], destinations text[], depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    max_price numeric DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, departure timestamptz, arrival timestamptz,
               trips int, price numeric, currency text)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 5000 AS 'MODULE_PATHNAME', 'cfare_fare_matrix';
COMMENT ON FUNCTION cfare.fare_matrix IS
    'The points of cfare.journeys for many pairs, by one search for each origin.';

CREATE FUNCTION cfare.fare_matrix_arriving(
    feed text, origins text[], destinations text[], arrive_by timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    max_price numeric DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    vias text[] DEFAULT NULL,
    stays interval[] DEFAULT NULL,
    modes int[] DEFAULT NULL,
    classes text[] DEFAULT NULL,
    requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, departure timestamptz, arrival timestamptz,
               trips int, price numeric, currency text)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 5000 AS 'MODULE_PATHNAME', 'cfare_fare_matrix';
COMMENT ON FUNCTION cfare.fare_matrix_arriving IS
    'The points of cfare.journeys_arriving for many pairs, by one search for each destination.';
CREATE FUNCTION cfare.price(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_price';
COMMENT ON FUNCTION cfare.price IS 'The price of a journey; NULL if it is unknown.';

CREATE FUNCTION cfare.explain_fare(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (seq int, ticket text, first_leg int, last_leg int, stop_id text,
               starts_at timestamptz, reason text, price numeric, amount numeric, currency text,
               total numeric)
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 3 AS 'MODULE_PATHNAME', 'cfare_explain_fare';
COMMENT ON FUNCTION cfare.explain_fare IS
    'The tickets of a journey: which legs each covers, from where, why, and what it adds.';
CREATE FUNCTION cfare.search_stats(
    OUT searches bigint,
    OUT plain_rounds bigint, OUT plain_routes_scanned bigint,
    OUT rounds bigint, OUT routes_scanned bigint, OUT labels bigint,
    OUT pruned_by_dominance bigint, OUT pruned_by_target bigint, OUT pruned_by_trips bigint,
    OUT pruned_by_deadline bigint,
    OUT second_searches bigint,
    OUT candidates bigint, OUT journeys bigint)
LANGUAGE c VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'cfare_search_stats';
COMMENT ON FUNCTION cfare.search_stats IS
    'The work of this connection''s searches since cfare.reset_search_stats().';

CREATE FUNCTION cfare.reset_search_stats() RETURNS void
LANGUAGE c VOLATILE PARALLEL RESTRICTED AS 'MODULE_PATHNAME', 'cfare_reset_search_stats';
COMMENT ON FUNCTION cfare.reset_search_stats IS 'Sets the counters of cfare.search_stats() to 0.';
CREATE FUNCTION cfare._pareto_add(internal, anynonarray, VARIADIC "any") RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_pareto_add';
COMMENT ON FUNCTION cfare._pareto_add IS 'Private. Offers a row to cfare.pareto.';

CREATE FUNCTION cfare._pareto_merge(internal, internal) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_merge';
COMMENT ON FUNCTION cfare._pareto_merge IS 'Private. Joins the states of two workers.';

CREATE FUNCTION cfare._pareto_send(internal) RETURNS bytea
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_send';
COMMENT ON FUNCTION cfare._pareto_send IS 'Private. Packs the state of a worker.';

CREATE FUNCTION cfare._pareto_receive(bytea, internal) RETURNS internal
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_receive';
COMMENT ON FUNCTION cfare._pareto_receive IS 'Private. Unpacks the state of a worker.';

CREATE FUNCTION cfare._pareto_items(internal, anynonarray, VARIADIC "any") RETURNS anyarray
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_pareto_items';
COMMENT ON FUNCTION cfare._pareto_items IS 'Private. The result of cfare.pareto.';

CREATE AGGREGATE cfare.pareto(item anynonarray, VARIADIC criteria "any") (
    STYPE = internal,
    SSPACE = 1024,
    SFUNC = cfare._pareto_add,
    COMBINEFUNC = cfare._pareto_merge,
    SERIALFUNC = cfare._pareto_send,
    DESERIALFUNC = cfare._pareto_receive,
    FINALFUNC = cfare._pareto_items,
    FINALFUNC_EXTRA,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE cfare.pareto(anynonarray, VARIADIC "any") IS
    'The items that no other row beats in all criteria. Less is better, and NULL is worst.';
CREATE FUNCTION cfare._offer_to_workers(internal) RETURNS internal
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_offer_to_workers';
COMMENT ON FUNCTION cfare._offer_to_workers IS
    'Private. Has the planner call the twin of a function that parallel workers may run.';
-- Each function takes a stop or a point as its origin.

CREATE FUNCTION cfare._union_of_circles(circles circle[]) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(ST_Multi(ST_Union(ST_Buffer(
               cfare._point((center(c))[0], (center(c))[1])::geography, radius(c))::geometry)),
               'SRID=4326;MULTIPOLYGON EMPTY')
    FROM unnest(circles) AS c
    WHERE radius(c) > 0;
END;
COMMENT ON FUNCTION cfare._union_of_circles IS
    'Private. The land in circles with centres in degrees and radii in metres.';

-- Simplifying by less than a cell takes out the steps of the grid.
CREATE FUNCTION cfare._union_of_strips(strips box[], cell_degrees float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(ST_Multi(ST_SimplifyPreserveTopology(ST_Union(ST_MakeEnvelope(
               (s[1])[0], (s[1])[1], (s[0])[0], (s[0])[1], 4326)), 0.75 * cell_degrees)),
               'SRID=4326;MULTIPOLYGON EMPTY')
    FROM unnest(strips) AS s;
END;
COMMENT ON FUNCTION cfare._union_of_strips IS 'Private. The land in rows of cells, given in degrees.';

CREATE FUNCTION cfare.reach(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (stop_id text, departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, lowest_price numeric, geom geometry)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 500 AS 'MODULE_PATHNAME', 'cfare_reach';
COMMENT ON FUNCTION cfare.reach(
    text, text, timestamptz, interval, numeric, text, int, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The stops within a time and a price of a stop, each with its fastest such journey.';

CREATE FUNCTION cfare.reach(
    feed text, origin geometry, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (stop_id text, departure timestamptz, arrival timestamptz, trips int, price numeric,
               currency text, lowest_price numeric, geom geometry)
LANGUAGE c STABLE PARALLEL SAFE COST 1000000 ROWS 500 AS 'MODULE_PATHNAME', 'cfare_reach';
COMMENT ON FUNCTION cfare.reach(
    text, geometry, timestamptz, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The stops within a time and a price of a point, each with its fastest such journey.';

CREATE FUNCTION cfare.reach_area(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS geometry
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 AS 'MODULE_PATHNAME', 'cfare_reach_area';
COMMENT ON FUNCTION cfare.reach_area(
    text, text, timestamptz, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The land within a time and a price of a stop, with a walk after the last ride.';

CREATE FUNCTION cfare.reach_area(
    feed text, origin geometry, depart timestamptz,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS geometry
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 AS 'MODULE_PATHNAME', 'cfare_reach_area';
COMMENT ON FUNCTION cfare.reach_area(
    text, geometry, timestamptz, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'The land within a time and a price of a point, with a walk after the last ride.';

CREATE FUNCTION cfare.reach_opportunities(
    feed text, origin text, depart timestamptz, opportunities text,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare.reach_opportunities(
    text, text, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Sums amount over the rows of a query whose geom is within a time and a price of a stop.';

CREATE FUNCTION cfare.reach_opportunities(
    feed text, origin geometry, depart timestamptz, opportunities text,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare.reach_opportunities(
    text, geometry, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Sums amount over the rows of a query whose geom is within a time and a price of a point.';

CREATE FUNCTION cfare._reach_opportunities_in_worker(
    feed text, origin text, depart timestamptz, opportunities text, max_duration interval,
    max_price numeric, model text, max_trips int, max_walk float8, rider_category text,
    fare_media text, party cfare.party, modes int[], classes text[], requires text,
    min_change interval)
RETURNS numeric
LANGUAGE c STABLE PARALLEL SAFE COST 2000000 AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare._reach_opportunities_in_worker(
    text, text, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Private. cfare.reach_opportunities from a stop, for a worker; see workers.c.';

CREATE FUNCTION cfare._reach_opportunities_in_worker(
    feed text, origin geometry, depart timestamptz, opportunities text, max_duration interval,
    max_price numeric, model text, max_trips int, max_walk float8, rider_category text,
    fare_media text, party cfare.party, modes int[], classes text[], requires text,
    min_change interval)
RETURNS numeric
LANGUAGE c STABLE PARALLEL SAFE COST 2000000 AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';
COMMENT ON FUNCTION cfare._reach_opportunities_in_worker(
    text, geometry, timestamptz, text, interval, numeric, text, int, float8, text, text,
    cfare.party, int[], text[], text, interval) IS
    'Private. cfare.reach_opportunities from a point, for a worker; see workers.c.';
-- Each function has a twin for cfare.in_parallel; see workers.c.

CREATE FUNCTION cfare.travel_matrix(
    feed text, origins text, destinations text, depart timestamptz, model text DEFAULT NULL,
    depart_within interval DEFAULT '1 hour', percentiles int[] DEFAULT '{50}',
    max_prices numeric[] DEFAULT NULL, max_duration interval DEFAULT '2 hours',
    max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, destination text, max_price numeric, durations interval[])
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000000 ROWS 100000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_travel_matrix';
COMMENT ON FUNCTION cfare.travel_matrix IS
    'Percentiles of the travel time over a window and within each price, between the points of two queries with id and geom.';

CREATE FUNCTION cfare._travel_matrix_in_worker(
    feed text, origins text, destinations text, depart timestamptz, model text,
    depart_within interval, percentiles int[], max_prices numeric[], max_duration interval,
    max_trips int, max_walk float8, rider_category text, fare_media text, party cfare.party,
    modes int[], classes text[], requires text, min_change interval)
RETURNS TABLE (origin text, destination text, max_price numeric, durations interval[])
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 ROWS 100000
AS 'MODULE_PATHNAME', 'cfare_travel_matrix';
COMMENT ON FUNCTION cfare._travel_matrix_in_worker IS 'Private. cfare.travel_matrix for a worker.';

CREATE FUNCTION cfare.accessibility(
    feed text, origins text, opportunities text, depart timestamptz, model text DEFAULT NULL,
    depart_within interval DEFAULT '1 hour', percentiles int[] DEFAULT '{50}',
    max_prices numeric[] DEFAULT NULL, max_durations interval[] DEFAULT '{1 hour}',
    max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS TABLE (origin text, max_price numeric, max_duration interval, percentile int, amount numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000000 ROWS 1000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_accessibility';
COMMENT ON FUNCTION cfare.accessibility IS
    'For each origin, sums amount over the points of a query that are within each time and price.';

CREATE FUNCTION cfare._accessibility_in_worker(
    feed text, origins text, opportunities text, depart timestamptz, model text,
    depart_within interval, percentiles int[], max_prices numeric[], max_durations interval[],
    max_trips int, max_walk float8, rider_category text, fare_media text, party cfare.party,
    modes int[], classes text[], requires text, min_change interval)
RETURNS TABLE (origin text, max_price numeric, max_duration interval, percentile int, amount numeric)
LANGUAGE c STABLE PARALLEL SAFE COST 10000000 ROWS 1000 AS 'MODULE_PATHNAME', 'cfare_accessibility';
COMMENT ON FUNCTION cfare._accessibility_in_worker IS 'Private. cfare.accessibility for a worker.';
-- A leg without a trip is a walk and costs nothing, so a missing trip must not become one.
CREATE FUNCTION cfare.make_leg(trip_id text, service_date date, from_stop_id text, to_stop_id text,
                               departure timestamptz DEFAULT NULL)
RETURNS cfare.leg LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW(coalesce(trip_id, ''), NULL, from_stop_id, to_stop_id, departure, NULL, service_date,
           NULL, NULL, false)::cfare.leg;
COMMENT ON FUNCTION cfare.make_leg IS 'A recorded ride as a leg. It is checked when it is used.';

CREATE FUNCTION cfare.complete_legs(
    feed text, legs cfare.leg[], OUT legs cfare.leg[], OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_complete_legs';
COMMENT ON FUNCTION cfare.complete_legs IS
    'Recorded legs with their routes, times and sequences filled in, or what is wrong with them.';

CREATE FUNCTION cfare.try_price(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    OUT price numeric, OUT currency text, OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_try_price';
COMMENT ON FUNCTION cfare.try_price IS
    'The price of a recorded journey, or NULL and the reason. A bad record raises no error.';

CREATE FUNCTION cfare.leg_from_taps(
    feed text, origin text, tap_in timestamptz, destination text, tap_out timestamptz,
    route_id text DEFAULT NULL,
    tolerance interval DEFAULT '15 minutes',
    OUT leg cfare.leg, OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 2000 AS 'MODULE_PATHNAME', 'cfare_leg_from_taps';
COMMENT ON FUNCTION cfare.leg_from_taps IS
    'The single ride that fits a tap-in and a tap-out best, or NULL and the reason.';

CREATE FUNCTION cfare.legs_from_gates(
    feed text, origin text, tap_in timestamptz, destination text, tap_out timestamptz,
    model text DEFAULT NULL,
    tolerance interval DEFAULT '2 minutes',
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL,
    OUT legs cfare.leg[], OUT problem text)
LANGUAGE c STABLE PARALLEL SAFE COST 100000 AS 'MODULE_PATHNAME', 'cfare_legs_from_gates';
COMMENT ON FUNCTION cfare.legs_from_gates IS
    'The cheapest journey that fits between entering and leaving the gates, or NULL and the reason.';

CREATE FUNCTION cfare.capped_price(
    feed text, departure timestamptz, price numeric,
    daily_cap numeric DEFAULT NULL,
    weekly_cap numeric DEFAULT NULL,
    day_starts time DEFAULT '00:00',
    week_starts int DEFAULT 1)
RETURNS numeric
LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'cfare_capped_price';
COMMENT ON FUNCTION cfare.capped_price IS
    'What a journey is charged under caps. Use it OVER (PARTITION BY rider ORDER BY departure).';

CREATE FUNCTION cfare.price_under_caps(
    feed text, departure timestamptz, price numeric, caps jsonb,
    day_starts time DEFAULT '00:00',
    week_starts int DEFAULT 1)
RETURNS numeric
LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'cfare_price_under_caps';
COMMENT ON FUNCTION cfare.price_under_caps IS
    'As capped_price, with caps for any periods, such as {"day": 8, "month": 90, "7 days": 30}.';
CREATE TYPE cfare._price_change AS (
    old_price numeric, old_currency text, new_price numeric, new_currency text, passengers numeric);
COMMENT ON TYPE cfare._price_change IS 'Private. The passengers who have one pair of prices.';

CREATE FUNCTION cfare._sum_price_changes(changes cfare._price_change[])
RETURNS TABLE (currency text, outcome text, passengers numeric, old_revenue numeric,
               new_revenue numeric, lowest_change numeric, highest_change numeric)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 5
BEGIN ATOMIC
    WITH judged AS (
        SELECT c.*, c.new_price - c.old_price AS change,
               c.old_price + c.new_price IS NOT NULL
                   AND c.old_currency IS NOT DISTINCT FROM c.new_currency AS comparable
        FROM unnest(changes) c
    )
    (SELECT j.old_currency,
            CASE sign(j.change) WHEN -1 THEN 'pay less' WHEN 0 THEN 'pay the same'
                                WHEN 1 THEN 'pay more' ELSE 'all compared' END,
            sum(j.passengers), sum(j.passengers * j.old_price), sum(j.passengers * j.new_price),
            min(j.change), max(j.change)
     FROM judged j WHERE j.comparable
     GROUP BY j.old_currency, ROLLUP (sign(j.change))
     ORDER BY j.old_currency, sign(j.change))
    UNION ALL
    SELECT NULL, 'not compared', sum(j.passengers), NULL, NULL, NULL, NULL
    FROM judged j WHERE NOT j.comparable HAVING count(*) > 0;
END;
COMMENT ON FUNCTION cfare._sum_price_changes IS 'Private. The rows of cfare.compare_tariffs.';

-- OFFSET 0 has each price computed once, not once for each of its fields.
CREATE FUNCTION cfare.compare_tariffs(
    feed text, demand text, old_model text, new_model text,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (currency text, outcome text, passengers numeric, old_revenue numeric,
               new_revenue numeric, lowest_change numeric, highest_change numeric)
LANGUAGE plpgsql STABLE COST 10000000 ROWS 5 SET jit = off AS $$
BEGIN
    IF feed IS NULL OR demand IS NULL THEN
        RETURN;
    END IF;
    RETURN QUERY EXECUTE pg_catalog.format(
        $query$ SELECT * FROM cfare._sum_price_changes((
            SELECT pg_catalog.array_agg(change::cfare._price_change)
            FROM (SELECT (before).price, (before).currency, (after).price, (after).currency,
                         pg_catalog.sum(passengers::pg_catalog.numeric)
                  FROM (SELECT passengers, cfare.try_price($1, legs, $2, $4, $5, $6) AS before,
                               cfare.try_price($1, legs, $3, $4, $5, $6) AS after
                        FROM %s AS demand OFFSET 0) AS priced
                  GROUP BY 1, 2, 3, 4) AS change (a, b, c, d, e))) $query$,
        cfare._subquery(demand))
    USING feed, old_model, new_model, rider_category, fare_media, party;
END
$$;
COMMENT ON FUNCTION cfare.compare_tariffs IS
    'Revenue under two tariffs, and who pays more or less, for a query with legs and passengers.';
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
-- Path sets of any graph. The functions run a user's query, so they are not parallel safe.

CREATE FUNCTION cfare.complete_paths(arcs text, source bigint, target bigint DEFAULT NULL)
RETURNS TABLE (node bigint, path bigint[], lower numeric, upper numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_complete_paths';
COMMENT ON FUNCTION cfare.complete_paths IS
    'Every path that is shortest for some choice of costs within the bounds of the arcs.';

CREATE FUNCTION cfare.essential_paths(arcs text, source bigint, target bigint DEFAULT NULL)
RETURNS TABLE (node bigint, path bigint[], lower numeric, upper numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_essential_paths';
COMMENT ON FUNCTION cfare.essential_paths IS
    'A smallest set of paths that holds a shortest one for every choice of costs.';

CREATE FUNCTION cfare.best_scenario(arcs text, path bigint[])
RETURNS TABLE (id bigint, cost numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_best_scenario';
COMMENT ON FUNCTION cfare.best_scenario IS
    'The costs that favour a path most: its arcs at their lower bound, all others at their upper.';

CREATE FUNCTION cfare.can_be_shortest(arcs text, path bigint[]) RETURNS boolean
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000
AS 'MODULE_PATHNAME', 'cfare_can_be_shortest';
COMMENT ON FUNCTION cfare.can_be_shortest IS
    'Whether a path is shortest for some choice of costs within the bounds of the arcs.';
-- Tropical polynomials. A value is stored as its canonical text, so equal values have equal bytes.

CREATE TYPE cfare.tropical;

CREATE FUNCTION cfare._tropical_in(cstring) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_in';
COMMENT ON FUNCTION cfare._tropical_in IS 'Private. Reads a polynomial.';

CREATE FUNCTION cfare._tropical_out(cfare.tropical) RETURNS cstring
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'textout';
COMMENT ON FUNCTION cfare._tropical_out IS 'Private. Writes a polynomial.';

CREATE FUNCTION cfare._tropical_recv(internal) RETURNS cfare.tropical
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_recv';
COMMENT ON FUNCTION cfare._tropical_recv IS 'Private. Receives a polynomial.';

CREATE FUNCTION cfare._tropical_send(cfare.tropical) RETURNS bytea
LANGUAGE internal STABLE STRICT PARALLEL SAFE AS 'textsend';
COMMENT ON FUNCTION cfare._tropical_send IS 'Private. Sends a polynomial.';

CREATE TYPE cfare.tropical (
    INPUT = cfare._tropical_in, OUTPUT = cfare._tropical_out,
    RECEIVE = cfare._tropical_recv, SEND = cfare._tropical_send,
    INTERNALLENGTH = VARIABLE, STORAGE = extended);
COMMENT ON TYPE cfare.tropical IS
    'A polynomial over (min, +) in the costs of arcs, such as min(x1 + x4, 2.5 + x5).';

CREATE FUNCTION cfare.monomial(path bigint[], constant numeric DEFAULT 0) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_monomial';
COMMENT ON FUNCTION cfare.monomial IS 'The cost of a path as a tropical monomial.';

CREATE FUNCTION cfare.tropical_add(a cfare.tropical, b cfare.tropical) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_add';
COMMENT ON FUNCTION cfare.tropical_add IS 'The tropical sum: the minimum of the two.';

CREATE FUNCTION cfare.tropical_multiply(a cfare.tropical, b cfare.tropical) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_multiply';
COMMENT ON FUNCTION cfare.tropical_multiply IS
    'The tropical product: the ordinary sum of the two.';

CREATE FUNCTION cfare.tropical_value(polynomial cfare.tropical, scenario jsonb) RETURNS numeric
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_value';
COMMENT ON FUNCTION cfare.tropical_value IS
    'The value at costs by arc id, such as {"1": 5, "4": 2}.';

CREATE FUNCTION cfare.dominates(a cfare.tropical, b cfare.tropical, bounds jsonb) RETURNS boolean
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_dominates';
COMMENT ON FUNCTION cfare.dominates IS
    'Whether a < b for all costs within bounds by arc id, such as {"1": [5, 6]}.';

CREATE FUNCTION cfare.weakly_dominates(a cfare.tropical, b cfare.tropical, bounds jsonb,
                                       or_equivalent boolean DEFAULT false)
RETURNS boolean
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_weakly_dominates';
COMMENT ON FUNCTION cfare.weakly_dominates IS
    'Whether a <= b for all costs within the bounds and, unless or_equivalent, a < b for some.';

CREATE FUNCTION cfare._tropical_eq(cfare.tropical, cfare.tropical) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteaeq';
COMMENT ON FUNCTION cfare._tropical_eq IS 'Private. The operator =.';

CREATE FUNCTION cfare._tropical_ne(cfare.tropical, cfare.tropical) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'byteane';
COMMENT ON FUNCTION cfare._tropical_ne IS 'Private. The operator <>.';

CREATE FUNCTION cfare._tropical_hash(cfare.tropical) RETURNS int
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'hashvarlena';
COMMENT ON FUNCTION cfare._tropical_hash IS 'Private. Hashes a polynomial.';

CREATE OPERATOR cfare.+ (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare.tropical_add,
    COMMUTATOR = OPERATOR(cfare.+));
COMMENT ON OPERATOR cfare.+ (cfare.tropical, cfare.tropical) IS
    'The tropical sum: the minimum of the two.';

CREATE OPERATOR cfare.* (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare.tropical_multiply,
    COMMUTATOR = OPERATOR(cfare.*));
COMMENT ON OPERATOR cfare.* (cfare.tropical, cfare.tropical) IS
    'The tropical product: the ordinary sum of the two.';

CREATE OPERATOR cfare.= (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare._tropical_eq,
    COMMUTATOR = OPERATOR(cfare.=), NEGATOR = OPERATOR(cfare.<>),
    RESTRICT = pg_catalog.eqsel, JOIN = pg_catalog.eqjoinsel, HASHES);
COMMENT ON OPERATOR cfare.= (cfare.tropical, cfare.tropical) IS
    'Both have the same monomials.';

CREATE OPERATOR cfare.<> (
    LEFTARG = cfare.tropical, RIGHTARG = cfare.tropical, FUNCTION = cfare._tropical_ne,
    COMMUTATOR = OPERATOR(cfare.<>), NEGATOR = OPERATOR(cfare.=),
    RESTRICT = pg_catalog.neqsel, JOIN = pg_catalog.neqjoinsel);
COMMENT ON OPERATOR cfare.<> (cfare.tropical, cfare.tropical) IS
    'They differ in a monomial.';

CREATE OPERATOR CLASS cfare.tropical_ops DEFAULT FOR TYPE cfare.tropical USING hash AS
    OPERATOR 1 cfare.=, FUNCTION 1 cfare._tropical_hash(cfare.tropical);
COMMENT ON OPERATOR CLASS cfare.tropical_ops USING hash IS
    'Lets polynomials be grouped and joined.';
COMMENT ON OPERATOR FAMILY cfare.tropical_ops USING hash IS
    'Lets polynomials be grouped and joined.';

CREATE FUNCTION cfare._tropical_sum_step(internal, cfare.tropical) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10 AS 'MODULE_PATHNAME', 'cfare_tropical_sum_step';
COMMENT ON FUNCTION cfare._tropical_sum_step IS 'Private. Collects a term of sum.';

CREATE FUNCTION cfare._tropical_sum_final(internal) RETURNS cfare.tropical
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 100
AS 'MODULE_PATHNAME', 'cfare_tropical_sum_final';
COMMENT ON FUNCTION cfare._tropical_sum_final IS 'Private. Adds the terms of sum.';

CREATE AGGREGATE cfare.sum(cfare.tropical) (
    SFUNC = cfare._tropical_sum_step, STYPE = internal, FINALFUNC = cfare._tropical_sum_final,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.sum(cfare.tropical) IS 'The tropical sum: the minimum of all values.';
-- Condensed passenger event-activity networks. References are checked when one is compiled.

CREATE TABLE cfare.passenger_networks (
    network text PRIMARY KEY,
    period numeric NOT NULL CHECK (period > 0 AND period < 'Infinity')
);
COMMENT ON TABLE cfare.passenger_networks IS
    'Passenger event-activity networks, each with the period of its timetable.';

CREATE TABLE cfare.passenger_nodes (
    network text NOT NULL,
    id bigint NOT NULL,
    kind text NOT NULL CHECK (kind IN ('origin', 'departure', 'arrival', 'destination')),
    cell text,
    stop_id text,
    line_id text,
    direction text,
    headway numeric CHECK (headway > 0 AND headway < 'Infinity'),
    PRIMARY KEY (network, id),
    CONSTRAINT cell_or_event CHECK (
        CASE WHEN kind IN ('origin', 'destination') THEN cell IS NOT NULL
             ELSE stop_id IS NOT NULL AND line_id IS NOT NULL END)
);
COMMENT ON TABLE cfare.passenger_nodes IS
    'The departures and arrivals of each line, and each cell as an origin and as a destination.';

CREATE TABLE cfare.passenger_arcs (
    network text NOT NULL,
    id bigint NOT NULL,
    kind text NOT NULL CHECK (kind IN ('access', 'drive', 'wait', 'change', 'exit')),
    source bigint NOT NULL,
    target bigint NOT NULL,
    lower numeric NOT NULL,
    upper numeric NOT NULL,
    PRIMARY KEY (network, id)
);
COMMENT ON TABLE cfare.passenger_arcs IS
    'What passengers do between two nodes, with the least and the most time that it takes.';

CALL cfare._register_table('cfare.passenger_networks', 'network');
CALL cfare._register_table('cfare.passenger_nodes', 'network');
CALL cfare._register_table('cfare.passenger_arcs', 'network');

CREATE TYPE cfare._passenger_route AS (
    cell text, lower numeric, upper numeric, transfers int, stops text[], lines text[],
    path bigint[]);
COMMENT ON TYPE cfare._passenger_route IS 'Private. A row of passenger_routes.';

CREATE FUNCTION cfare._passenger_routes(network text, origin text, destination text, kind text,
                                        max_transfers int)
RETURNS SETOF cfare._passenger_route
LANGUAGE c STABLE PARALLEL SAFE COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_passenger_routes';
COMMENT ON FUNCTION cfare._passenger_routes IS 'Private. The work of passenger_routes.';

-- The planner inlines this. A function in a select list streams its rows, while one in FROM
-- would first write them all to a temporary file.
CREATE FUNCTION cfare.passenger_routes(network text, origin text, destination text DEFAULT NULL,
                                       kind text DEFAULT 'essential', max_transfers int DEFAULT 3)
RETURNS TABLE (cell text, lower numeric, upper numeric, transfers int, stops text[], lines text[],
               path bigint[])
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT (route).* FROM (
        SELECT cfare._passenger_routes(network, origin, destination, kind, max_transfers) AS route
    ) routes;
END;
COMMENT ON FUNCTION cfare.passenger_routes IS
    'The essential or complete set of routes from a cell, whatever timetable is chosen.';

CREATE FUNCTION cfare.passenger_route_counts(
    network text, origin text, destination text DEFAULT NULL,
    kind text DEFAULT 'essential', max_transfers int DEFAULT 3)
RETURNS TABLE (cell text, lower numeric, upper numeric, transfers int, routes bigint)
LANGUAGE c STABLE PARALLEL SAFE COST 10000 ROWS 100
AS 'MODULE_PATHNAME', 'cfare_passenger_route_counts';
COMMENT ON FUNCTION cfare.passenger_route_counts IS
    'The routes of passenger_routes, counted by cell without listing them.';

CREATE FUNCTION cfare.station_routes(network text, origin text, destination text DEFAULT NULL,
                                     kind text DEFAULT 'essential', max_transfers int DEFAULT 3)
RETURNS TABLE (cell text, lower numeric, upper numeric, transfers int, stops text[], routes bigint)
LANGUAGE sql STABLE PARALLEL SAFE COST 10000 ROWS 100
BEGIN ATOMIC
    SELECT r.cell, min(r.lower), min(r.upper), min(r.transfers), r.stops, count(*)
    FROM cfare.passenger_routes(network, origin, destination, kind, max_transfers) r
    GROUP BY r.cell, r.stops
    ORDER BY r.cell COLLATE "C", min(r.lower), min(r.upper), r.stops COLLATE "C";
END;
COMMENT ON FUNCTION cfare.station_routes IS
    'The routes of passenger_routes, grouped by the stations that they pass.';

CREATE FUNCTION cfare._check_network(network text) RETURNS void
LANGUAGE c STABLE PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'cfare_check_network';
COMMENT ON FUNCTION cfare._check_network IS 'Private. Compiles a network, which checks its rows.';
-- Concrete timetables of a network.

-- The user's query runs under the user's search_path, so everything else here is qualified.
CREATE FUNCTION cfare._query_rows(query text, what text, VARIADIC required text[])
RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED COST 1000 AS $$
DECLARE
    found_row record;
    fields pg_catalog.jsonb;
    field pg_catalog.text;
    number bigint := 0;
BEGIN
    IF query IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = pg_catalog.format('%s must not be null', what);
    END IF;
    FOR found_row IN EXECUTE query LOOP
        number := number OPERATOR(pg_catalog.+) 1;
        fields := pg_catalog.to_jsonb(found_row);
        FOREACH field IN ARRAY required LOOP
            IF NOT pg_catalog.jsonb_exists(fields, field) THEN
                RAISE undefined_column USING
                    MESSAGE = pg_catalog.format('the query of %s has no column "%s"', what, field),
                    HINT = pg_catalog.format('It needs the columns %s.',
                                             pg_catalog.array_to_string(required, ', '));
            ELSIF pg_catalog.jsonb_object_field_text(fields, field) IS NULL THEN
                RAISE null_value_not_allowed USING MESSAGE = pg_catalog.format(
                    '"%s" is null in row %s of the %s', field, number, what);
            END IF;
        END LOOP;
        RETURN NEXT fields;
    END LOOP;
END
$$;
COMMENT ON FUNCTION cfare._query_rows IS
    'Private. The rows of a user''s query as objects, each with the required fields.';

CREATE FUNCTION cfare._timetable_scenario(name text, times jsonb[], depart numeric)
RETURNS TABLE (id bigint, cost numeric, within_bounds boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 10000 ROWS 1000
SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off AS $$
#variable_conflict use_column
DECLARE
    problem text;
BEGIN
    PERFORM cfare._check_network(name);
    IF depart IS NULL OR NOT abs(depart) < 'Infinity' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'depart must be a finite number';
    END IF;
    SELECT format('the timetable has %s for event %s',
                  CASE WHEN count(t) > 1 THEN 'several times' ELSE 'no finite time' END, n.id)
    INTO problem
    FROM cfare.passenger_nodes n LEFT JOIN unnest(times) t ON (t ->> 'id')::bigint = n.id
    WHERE n.network = name AND n.kind IN ('departure', 'arrival')
    GROUP BY n.id HAVING count(t) <> 1 OR NOT bool_and(abs((t ->> 'time')::numeric) < 'Infinity')
    ORDER BY n.id LIMIT 1;
    IF FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;

    RETURN QUERY
    WITH event AS MATERIALIZED (
        SELECT n.id, n.headway, (t ->> 'time')::numeric AS time
        FROM cfare.passenger_nodes n JOIN unnest(times) t ON (t ->> 'id')::bigint = n.id
        WHERE n.network = name AND n.kind IN ('departure', 'arrival')
    ), gap AS (
        SELECT a.id, a.lower, a.upper,
               head.time - coalesce(tail.time, depart) - a.lower AS length,
               coalesce(CASE WHEN a.kind IN ('access', 'change') THEN head.headway END,
                        (SELECT w.period FROM cfare.passenger_networks w WHERE w.network = name)) AS cycle
        FROM cfare.passenger_arcs a
        LEFT JOIN event tail ON tail.id = a.source LEFT JOIN event head ON head.id = a.target
        WHERE a.network = name
    ), arc AS (
        SELECT id, upper, lower + coalesce((length % cycle + cycle) % cycle, 0) AS cost FROM gap
    )
    SELECT id, cost, cost <= upper FROM arc ORDER BY id;
END
$$;
COMMENT ON FUNCTION cfare._timetable_scenario IS 'Private. The work of timetable_scenario.';

CREATE FUNCTION cfare.timetable_scenario(network text, timetable text, depart numeric DEFAULT 0)
RETURNS TABLE (id bigint, cost numeric, within_bounds boolean)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT * FROM cfare._timetable_scenario(
        network, ARRAY(SELECT cfare._query_rows(timetable, 'timetable', 'id', 'time')), depart);
END;
COMMENT ON FUNCTION cfare.timetable_scenario IS
    'How long each arc takes under a periodic timetable, for a passenger who sets out at depart.';

CREATE FUNCTION cfare._shortest_routes(network text, routes text, ids bigint[], costs numeric[])
RETURNS TABLE (origin text, cell text, duration numeric, transfers int, path bigint[])
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_shortest_routes';
COMMENT ON FUNCTION cfare._shortest_routes IS
    'Private. Each pair''s shortest route, given the cost of each arc.';

CREATE FUNCTION cfare.shortest_routes(network text, routes text, timetable text,
                                      depart numeric DEFAULT 0)
RETURNS TABLE (origin text, cell text, duration numeric, transfers int, path bigint[],
               within_bounds boolean)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT r.*, s.within_bounds
    FROM (SELECT coalesce(array_agg(a.id), '{}') AS ids, coalesce(array_agg(a.cost), '{}') AS costs,
                 bool_and(a.within_bounds) AS within_bounds
          FROM cfare.timetable_scenario(network, timetable, depart) a) s,
         LATERAL cfare._shortest_routes(network, routes, s.ids, s.costs) r
    ORDER BY r.origin COLLATE "C", r.cell COLLATE "C";
END;
COMMENT ON FUNCTION cfare.shortest_routes IS
    'The shortest of the stored routes between each two cells, under a periodic timetable.';
-- What the three ways to build a network share.

CREATE TYPE cfare._network_part AS (
    kind text, id bigint, stop_id text, line_id text, direction text, headway numeric,
    source bigint, target bigint, lower numeric, upper numeric, cell text);
COMMENT ON TYPE cfare._network_part IS
    'Private. An event, an activity, a cell''s access or the period; the last two are in lower.';

CREATE TYPE cfare.network_size AS (
    nodes bigint, arcs bigint, changes bigint, fixed_arcs bigint,
    lines bigint, stations bigint, cells bigint);
COMMENT ON TYPE cfare.network_size IS 'What a network that was just built consists of.';

CREATE FUNCTION cfare._cell_parts(cells text) RETURNS cfare._network_part[]
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED COST 1000
RETURN ARRAY(
    SELECT ROW('cell', NULL, c ->> 'stop_id', NULL, NULL, NULL, NULL, NULL,
               coalesce((c ->> 'access_time')::numeric, 0), NULL, c ->> 'cell')::cfare._network_part
    FROM cfare._query_rows(cells, 'cells', 'cell', 'stop_id') c);
COMMENT ON FUNCTION cfare._cell_parts IS 'Private. The parts for a query of cells.';

CREATE FUNCTION cfare._add_cells(name text, cells cfare._network_part[]) RETURNS void
LANGUAGE sql VOLATILE COST 100000 SET enable_nestloop = off SET jit = off
BEGIN ATOMIC
    INSERT INTO cfare.passenger_nodes (network, id, kind, cell)
    SELECT name, row_number() OVER (ORDER BY k.kind DESC, c.cell COLLATE "C")
                 + (SELECT max(n.id) FROM cfare.passenger_nodes n WHERE n.network = name),
           k.kind, c.cell
    FROM (SELECT DISTINCT p.cell FROM unnest(cells) p) c,
         (VALUES ('origin'), ('destination')) k (kind);

    INSERT INTO cfare.passenger_arcs
    SELECT name, row_number() OVER (ORDER BY c.id, e.id)
           + (SELECT coalesce(max(a.id), 0) FROM cfare.passenger_arcs a WHERE a.network = name),
           CASE c.kind WHEN 'origin' THEN 'access' ELSE 'exit' END,
           CASE c.kind WHEN 'origin' THEN c.id ELSE e.id END,
           CASE c.kind WHEN 'origin' THEN e.id ELSE c.id END,
           p.time, CASE c.kind WHEN 'origin' THEN p.time + e.headway - 1 ELSE p.time END
    FROM (SELECT g.cell, g.stop_id, min(g.lower) AS time FROM unnest(cells) g GROUP BY 1, 2) p
    JOIN cfare.passenger_nodes c ON c.network = name AND c.cell = p.cell
    JOIN cfare.passenger_nodes e ON e.network = name AND e.stop_id = p.stop_id
    WHERE (c.kind = 'origin') = (e.kind = 'departure') AND e.headway IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._add_cells IS 'Private. Adds cells with their access and exit arcs.';

CREATE FUNCTION cfare._store_network(name text, replace boolean, parts cfare._network_part[],
                                     cells cfare._network_part[])
RETURNS cfare.network_size
LANGUAGE plpgsql VOLATILE COST 1000000 SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    problem text;
    size cfare.network_size;
BEGIN
    IF name IS NULL OR replace IS NULL THEN
        RAISE null_value_not_allowed USING MESSAGE = 'network and replace must not be null';
    END IF;
    IF NOT EXISTS (SELECT FROM unnest(parts) p WHERE p.kind = 'drive') THEN
        RAISE invalid_parameter_value USING MESSAGE = format('network "%s" has no line', name);
    END IF;
    SELECT format('the access time from cell "%s" to stop "%s" is %s', c.cell, c.stop_id, c.lower)
    INTO problem FROM unnest(cells) c WHERE NOT (c.lower >= 0 AND c.lower < 'Infinity') LIMIT 1;
    IF FOUND THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;
    SELECT format('stops of the cells that no line serves: %s, such as "%s"',
                  count(*), min(stop_id))
    INTO problem
    FROM (SELECT c.stop_id FROM unnest(cells) c
          EXCEPT SELECT p.stop_id FROM unnest(parts) p) unserved
    HAVING count(*) > 0;
    IF FOUND THEN
        RAISE WARNING '%', problem;
    END IF;

    PERFORM cfare._lock_rows(name, 'cfare.passenger_networks');
    INSERT INTO cfare.passenger_networks
    SELECT name, p.lower FROM unnest(parts) p WHERE p.kind = 'period'
    ON CONFLICT (network) DO UPDATE SET period = excluded.period WHERE replace;
    IF NOT FOUND THEN
        RAISE duplicate_object USING MESSAGE = format('network "%s" already exists', name),
            HINT = 'Pass replace => true, or choose another name.';
    END IF;
    DELETE FROM cfare.passenger_arcs WHERE network = name;
    DELETE FROM cfare.passenger_nodes WHERE network = name;
    INSERT INTO cfare.passenger_nodes
    SELECT name, p.id, p.kind, NULL, p.stop_id, p.line_id, p.direction, p.headway
    FROM unnest(parts) p WHERE p.kind IN ('departure', 'arrival');
    INSERT INTO cfare.passenger_arcs
    SELECT name, p.id, p.kind, p.source, p.target, p.lower, p.upper
    FROM unnest(parts) p WHERE p.kind IN ('drive', 'wait', 'change');

    -- Without a query of cells, they are among the parts or else each station is one.
    cells := coalesce(
        cells, (SELECT array_agg(p) FROM unnest(parts) p WHERE p.kind = 'cell'),
        ARRAY(SELECT DISTINCT ROW('cell', NULL, p.stop_id, NULL, NULL, NULL, NULL, NULL, 0, NULL,
                                  p.stop_id)::cfare._network_part
              FROM unnest(parts) p WHERE p.stop_id IS NOT NULL));
    PERFORM cfare._add_cells(name, cells);
    PERFORM cfare._check_network(name);

    SELECT count(*), count(DISTINCT line_id), count(DISTINCT stop_id), count(DISTINCT cell)
    INTO size.nodes, size.lines, size.stations, size.cells
    FROM cfare.passenger_nodes WHERE network = name;
    SELECT count(*), count(*) FILTER (WHERE kind = 'change'), count(*) FILTER (WHERE lower = upper)
    INTO size.arcs, size.changes, size.fixed_arcs
    FROM cfare.passenger_arcs WHERE network = name;
    RETURN size;
END
$$;
COMMENT ON FUNCTION cfare._store_network IS 'Private. Writes and checks a network.';

CREATE FUNCTION cfare.drop_network(network text) RETURNS void
LANGUAGE plpgsql VOLATILE COST 100000 SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._lock_rows(network, 'cfare.passenger_networks');
    DELETE FROM cfare.passenger_networks w WHERE w.network = drop_network.network;
    IF NOT FOUND THEN
        RAISE undefined_object USING MESSAGE = format('network "%s" does not exist', network);
    END IF;
    DELETE FROM cfare.passenger_arcs a WHERE a.network = drop_network.network;
    DELETE FROM cfare.passenger_nodes n WHERE n.network = drop_network.network;
END
$$;
COMMENT ON FUNCTION cfare.drop_network IS 'Deletes every row of a network.';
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
-- Networks from a GTFS feed.

CREATE FUNCTION cfare._feed_parts(feed text, depart timestamptz, depart_within interval,
                                  fixed_times boolean)
RETURNS SETOF cfare._network_part
LANGUAGE c STABLE PARALLEL SAFE COST 100000 ROWS 10000 AS 'MODULE_PATHNAME', 'cfare_feed_parts';
COMMENT ON FUNCTION cfare._feed_parts IS 'Private. The events and activities of a time window.';

CREATE FUNCTION cfare.network_from_feed(
    network text, feed text, depart timestamptz, depart_within interval DEFAULT '1 hour',
    cells text DEFAULT NULL, fixed_times boolean DEFAULT false, replace boolean DEFAULT false)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(
    network, replace, ARRAY(SELECT cfare._feed_parts(feed, depart, depart_within, fixed_times)),
    cfare._cell_parts(cells));
COMMENT ON FUNCTION cfare.network_from_feed IS
    'Builds a network, in seconds, from the trips of a feed that start within a time window.';
-- Networks from instances of TimPassLib.

CREATE FUNCTION cfare._timpass_parts(path text, fixed_times boolean)
RETURNS SETOF cfare._network_part
LANGUAGE c VOLATILE COST 100000 ROWS 10000 AS 'MODULE_PATHNAME', 'cfare_timpass_path_parts';
COMMENT ON FUNCTION cfare._timpass_parts(text, boolean) IS
    'Private. The parts of the instance at a path on the server.';

CREATE FUNCTION cfare._timpass_parts(archive bytea, fixed_times boolean)
RETURNS SETOF cfare._network_part
LANGUAGE c VOLATILE COST 100000 ROWS 10000 AS 'MODULE_PATHNAME', 'cfare_timpass_archive_parts';
COMMENT ON FUNCTION cfare._timpass_parts(bytea, boolean) IS
    'Private. The parts of the instance in a zip.';

CREATE FUNCTION cfare.import_timpass(network text, path text, replace boolean DEFAULT false,
                                     fixed_times boolean DEFAULT true)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(network, replace,
                            ARRAY(SELECT cfare._timpass_parts(path, fixed_times)), NULL);
COMMENT ON FUNCTION cfare.import_timpass(text, text, boolean, boolean) IS
    'Builds a network from a TimPassLib instance, a folder or a zip on the server.';

CREATE FUNCTION cfare.import_timpass(network text, archive bytea, replace boolean DEFAULT false,
                                     fixed_times boolean DEFAULT true)
RETURNS cfare.network_size
LANGUAGE sql VOLATILE COST 1000000
RETURN cfare._store_network(network, replace,
                            ARRAY(SELECT cfare._timpass_parts(archive, fixed_times)), NULL);
COMMENT ON FUNCTION cfare.import_timpass(text, bytea, boolean, boolean) IS
    'Builds a network from the bytes of a zipped TimPassLib instance.';
CREATE FUNCTION cfare._weighted_median_add(internal, anyelement, numeric) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_weighted_median_add';
COMMENT ON FUNCTION cfare._weighted_median_add(internal, anyelement, numeric) IS
    'Private. Keeps a value and its weight.';

CREATE FUNCTION cfare._weighted_median_add(internal, anyelement, float8) RETURNS internal
LANGUAGE c IMMUTABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_weighted_median_add';
COMMENT ON FUNCTION cfare._weighted_median_add(internal, anyelement, float8) IS
    'Private. Keeps a value and its weight.';

CREATE FUNCTION cfare._weighted_median_final(internal, anyelement, numeric) RETURNS anyelement
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_weighted_median_final';
COMMENT ON FUNCTION cfare._weighted_median_final(internal, anyelement, numeric) IS
    'Private. The lower median of what was kept.';

CREATE FUNCTION cfare._weighted_median_final(internal, anyelement, float8) RETURNS anyelement
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_weighted_median_final';
COMMENT ON FUNCTION cfare._weighted_median_final(internal, anyelement, float8) IS
    'Private. The lower median of what was kept.';

CREATE AGGREGATE cfare.weighted_median(value anyelement, weight numeric) (
    SFUNC = cfare._weighted_median_add, STYPE = internal,
    FINALFUNC = cfare._weighted_median_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.weighted_median(anyelement, numeric) IS
    'The least value at which the weights reach half of their sum. Nulls are skipped.';

CREATE AGGREGATE cfare.weighted_median(value anyelement, weight float8) (
    SFUNC = cfare._weighted_median_add, STYPE = internal,
    FINALFUNC = cfare._weighted_median_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE cfare.weighted_median(anyelement, float8) IS
    'The least value at which the weights reach half of their sum. Nulls are skipped.';
CREATE FUNCTION cfare.evaluate_zones(
    demand text, zones text, prices numeric[], counting text DEFAULT 'single')
RETURNS TABLE (seq bigint, zone_count int, price numeric, deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_evaluate_zones';
COMMENT ON FUNCTION cfare.evaluate_zones IS
    'The zones, the price and the deviation of each row of demand under a zone tariff.';

CREATE FUNCTION cfare.summarize_zones(
    demand text, zones text, prices numeric[], counting text DEFAULT 'single',
    OUT passengers numeric, OUT deviation numeric, OUT revenue numeric,
    OUT reference_revenue numeric, OUT paying_more numeric, OUT paying_less numeric,
    OUT paying_same numeric, OUT largest_rise numeric, OUT largest_fall numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_summarize_zones';
COMMENT ON FUNCTION cfare.summarize_zones IS
    'The deviation and revenue of a zone tariff, and how many passengers pay more or less.';

CREATE FUNCTION cfare.zone_connectivity(demand text, zones text, edges text DEFAULT NULL)
RETURNS TABLE (zone text, stops int, components int, connected boolean)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 20
AS 'MODULE_PATHNAME', 'cfare_zone_connectivity';
COMMENT ON FUNCTION cfare.zone_connectivity IS
    'Whether each zone is connected, by the edges or else by the hops of the paths.';

CREATE FUNCTION cfare.check_prices(prices numeric[], counting text DEFAULT 'single')
RETURNS TABLE (property text, zone_count int, price numeric, witness int[], witness_price numeric,
               saving numeric)
LANGUAGE c IMMUTABLE PARALLEL SAFE COST 100 ROWS 2 AS 'MODULE_PATHNAME', 'cfare_check_prices';
COMMENT ON FUNCTION cfare.check_prices IS
    'Each number of zones at which a longer ticket, or two shorter ones, can cost less.';

CREATE FUNCTION cfare.check_paths(
    demand text, zones text, prices numeric[], counting text DEFAULT 'single')
RETURNS TABLE (seq bigint, property text, from_stop_id text, to_stop_id text, price numeric,
               witness text[], witness_price numeric, saving numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 100 AS 'MODULE_PATHNAME', 'cfare_check_paths';
COMMENT ON FUNCTION cfare.check_paths IS
    'Where on the paths of the demand a longer or a split ticket of a zone tariff costs less.';

CREATE FUNCTION cfare._check_stretches(stop_ids text[], prices numeric[])
RETURNS TABLE (seq bigint, property text, from_stop_id text, to_stop_id text, price numeric,
               witness text[], witness_price numeric, saving numeric)
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000 ROWS 2
AS 'MODULE_PATHNAME', 'cfare_check_stretches';
COMMENT ON FUNCTION cfare._check_stretches IS
    'Private. As cfare.check_paths, given the price from each stop to each later one.';
CREATE FUNCTION cfare.design_flat(
    demand text,
    OUT price numeric, OUT lowest numeric, OUT highest numeric, OUT deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_design_flat';
COMMENT ON FUNCTION cfare.design_flat IS
    'The flat price of least deviation, and the interval of all prices that are as good.';

CREATE FUNCTION cfare.design_distance(
    demand text, OUT base numeric, OUT rate numeric, OUT deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_design_distance';
COMMENT ON FUNCTION cfare.design_distance IS
    'The tariff base + rate * distance of least deviation, with neither part negative.';

CREATE FUNCTION cfare.design_prices(
    demand text, zones text,
    counting text DEFAULT 'single',
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    OUT prices numeric[], OUT deviation numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_design_prices';
COMMENT ON FUNCTION cfare.design_prices IS 'The price list of least deviation for given zones.';

-- Volatile, since what it has found at the time limit depends on the machine.
CREATE FUNCTION cfare.design_zones(
    demand text, max_zones int,
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    prices numeric[] DEFAULT NULL,
    time_limit interval DEFAULT '1 minute',
    method text DEFAULT 'search',
    seed int DEFAULT 0,
    progress interval DEFAULT '10 seconds',
    OUT stop_ids text[], OUT zone_numbers int[], OUT price_list numeric[], OUT deviation numeric,
    OUT lower_bound numeric, OUT optimal boolean)
LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 100000 AS 'MODULE_PATHNAME', 'cfare_design_zones';
COMMENT ON FUNCTION cfare.design_zones IS
    'The zones and prices of least deviation, or the best found in time with a lower bound.';

CREATE FUNCTION cfare.zone_design_lp(
    demand text, max_zones int,
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    prices numeric[] DEFAULT NULL)
RETURNS text
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 AS 'MODULE_PATHNAME', 'cfare_zone_design_lp';
COMMENT ON FUNCTION cfare.zone_design_lp IS
    'The problem of cfare.design_zones as a mixed-integer program, in the CPLEX LP format.';
-- Volatile, since what they have found at the time limit depends on the machine.
CREATE FUNCTION cfare.design_tariff(
    demand text, kind text,
    zones text DEFAULT NULL,
    max_zones int DEFAULT NULL,
    step numeric DEFAULT 0.01,
    rate_step numeric DEFAULT 0.001,
    min_revenue numeric DEFAULT NULL,
    max_rise numeric DEFAULT NULL,
    exempt numeric DEFAULT 0,
    elasticity numeric DEFAULT 0,
    objective text DEFAULT 'deviation',
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    time_limit interval DEFAULT '1 minute',
    OUT price_list numeric[], OUT base numeric, OUT rate numeric, OUT stop_ids text[],
    OUT zone_numbers int[], OUT deviation numeric, OUT revenue numeric, OUT passengers numeric,
    OUT bound numeric, OUT optimal boolean)
LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 100000 AS 'MODULE_PATHNAME', 'cfare_design_tariff';
COMMENT ON FUNCTION cfare.design_tariff IS
    'The best flat, distance or zone tariff with round prices, a revenue target and limited rises.';

CREATE FUNCTION cfare.design_tradeoff(
    demand text, kind text,
    zones text DEFAULT NULL,
    max_zones int DEFAULT NULL,
    step numeric DEFAULT 0.01,
    rate_step numeric DEFAULT 0.001,
    min_revenues numeric[] DEFAULT '{0.80,0.85,0.90,0.95,1.00,1.05,1.10,1.15,1.20}',
    max_rise numeric DEFAULT NULL,
    exempt numeric DEFAULT 0,
    elasticity numeric DEFAULT 0,
    objective text DEFAULT 'passengers',
    counting text DEFAULT 'single',
    connected boolean DEFAULT true,
    no_elongation boolean DEFAULT true,
    no_stopover boolean DEFAULT false,
    edges text DEFAULT NULL,
    time_limit interval DEFAULT '1 minute')
RETURNS TABLE (min_revenue numeric, price_list numeric[], base numeric, rate numeric,
               stop_ids text[], zone_numbers int[], deviation numeric, revenue numeric,
               passengers numeric, bound numeric, optimal boolean, reference_revenue numeric,
               reference_passengers numeric, step numeric, counting text)
LANGUAGE c VOLATILE PARALLEL RESTRICTED COST 1000000 ROWS 9
AS 'MODULE_PATHNAME', 'cfare_design_tradeoff';
COMMENT ON FUNCTION cfare.design_tradeoff IS
    'For each revenue target the tariff that keeps the most passengers; nulls if there is none.';
CREATE FUNCTION cfare._read_tariff(
    tariff text, default_step numeric, default_counting text,
    OUT price_list numeric[], OUT base numeric, OUT rate numeric, OUT stop_ids text[],
    OUT zone_numbers int[], OUT step numeric, OUT counting text)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 AS 'MODULE_PATHNAME', 'cfare_read_tariff';
COMMENT ON FUNCTION cfare._read_tariff IS 'Private. Runs a query for one tariff, and checks it.';

CREATE FUNCTION cfare._read_tradeoff(tariffs text)
RETURNS TABLE (series text, optimal boolean, price_list numeric[], base numeric, rate numeric,
               revenue numeric, passengers numeric, reference_revenue numeric,
               reference_passengers numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 20
AS 'MODULE_PATHNAME', 'cfare_read_tradeoff';
COMMENT ON FUNCTION cfare._read_tradeoff IS 'Private. Runs the query of cfare.tradeoff_chart.';

CREATE FUNCTION cfare._tariff_prices(
    demand text, tariff text, group_by text, default_elasticity numeric, step numeric,
    counting text)
RETURNS TABLE (seq bigint, label text, zone_count int, reference_price numeric, price numeric,
               passengers numeric, elasticity numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_tariff_prices';
COMMENT ON FUNCTION cfare._tariff_prices IS 'Private. Each row of demand with its new price.';

CREATE FUNCTION cfare._riders(passengers numeric, elasticity numeric, reference_price numeric,
                              price numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN elasticity = 0 OR passengers = 0 THEN passengers
            ELSE round(passengers * greatest(0, reference_price
                                                + elasticity * (price - reference_price)), 30)
                 / reference_price END;
COMMENT ON FUNCTION cfare._riders IS 'Private. How many still ride at a new price.';

CREATE FUNCTION cfare._tidy(number numeric, shown int) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN round(number, greatest(min_scale(round(number, 12)), shown));
COMMENT ON FUNCTION cfare._tidy IS
    'Private. Rounded to 12 places, of which it shows those it needs, and at least so many.';

CREATE FUNCTION cfare.evaluate_tariff(
    demand text, tariff text,
    elasticity numeric DEFAULT 0,
    step numeric DEFAULT 0.01,
    counting text DEFAULT 'single')
RETURNS TABLE (seq bigint, zone_count int, reference_price numeric, price numeric,
               reference_passengers numeric, passengers numeric)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 1000
BEGIN ATOMIC
    SELECT p.seq, p.zone_count, p.reference_price, p.price, p.passengers,
           cfare._tidy(cfare._riders(p.passengers, p.elasticity, p.reference_price, p.price), 0)
    FROM cfare._tariff_prices(demand, tariff, NULL, evaluate_tariff.elasticity, step, counting) p;
END;
COMMENT ON FUNCTION cfare.evaluate_tariff IS
    'The price and the passengers of each row of demand under a tariff of any kind.';

CREATE FUNCTION cfare.tariff_impact(
    demand text, tariff text,
    group_by text DEFAULT NULL,
    elasticity numeric DEFAULT 0,
    step numeric DEFAULT 0.01,
    counting text DEFAULT 'single')
RETURNS TABLE (label text, reference_passengers numeric, passengers numeric,
               reference_revenue numeric, revenue numeric, mean_change numeric,
               largest_rise numeric, largest_fall numeric, largest_rise_share numeric,
               share_paying_more numeric, share_paying_less numeric)
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000 ROWS 20
BEGIN ATOMIC
    SELECT p.label, sum(p.passengers), cfare._tidy(sum(riders), 0),
           sum(p.passengers * p.reference_price),
           cfare._tidy(sum(riders * p.price), max(scale(p.price))),
           cfare._tidy(sum(p.passengers * change) / sum(p.passengers), max(scale(p.price))),
           greatest(max(change), 0), greatest(-min(change), 0),
           CASE WHEN bool_or(p.reference_price = 0 AND change > 0) THEN 'Infinity'
                ELSE cfare._tidy(greatest(max(change / nullif(p.reference_price, 0)), 0), 0) END,
           cfare._tidy(sum(p.passengers * (change > 0)::int) / sum(p.passengers), 0),
           cfare._tidy(sum(p.passengers * (change < 0)::int) / sum(p.passengers), 0)
    FROM cfare._tariff_prices(demand, tariff, group_by, tariff_impact.elasticity, step, counting) p,
         LATERAL (SELECT p.price - p.reference_price,
                         cfare._riders(p.passengers, p.elasticity, p.reference_price, p.price))
             AS effect (change, riders)
    WHERE p.passengers > 0
    GROUP BY p.label
    ORDER BY min(p.seq);
END;
COMMENT ON FUNCTION cfare.tariff_impact IS
    'Who wins and who loses by a tariff: passengers, revenue and changes of price, by group.';
-- Demand and networks from a feed. A platform is named by its station, so that both share a zone.

CREATE FUNCTION cfare._passed_stations(feed text, origins text[] DEFAULT NULL)
RETURNS TABLE (source text, target text, passed text[])
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 100 AS 'MODULE_PATHNAME', 'cfare_passed_stations';
COMMENT ON FUNCTION cfare._passed_stations IS
    'Private. The hops, of all stations or of these, that pass other stations without a stop.';

CREATE FUNCTION cfare.journey_path(feed text, legs cfare.leg[]) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 2000
BEGIN ATOMIC
    WITH calls AS MATERIALIZED (
        SELECT seq, station, lag(station) OVER (ORDER BY seq) AS previous,
               leg = lag(leg) OVER (ORDER BY seq) AS is_ridden_to
        FROM (SELECT call.seq, call.leg,
                     coalesce((SELECT s.parent_station FROM cfare.stops s
                               WHERE s.feed = journey_path.feed AND s.stop_id = call.stop_id),
                              call.stop_id) AS station
              FROM cfare.leg_stops(feed, legs) call) stations
    ), hops AS MATERIALIZED (
        SELECT hop.*
        FROM (SELECT array_agg(DISTINCT station) FROM calls HAVING count(*) > 0) called (stations),
             cfare._passed_stations(feed, stations) hop
    )
    SELECT array_agg(place ORDER BY seq, number)
    FROM calls LEFT JOIN hops ON is_ridden_to AND source = previous AND target = station,
         unnest(passed || station) WITH ORDINALITY AS way (place, number)
    WHERE station IS DISTINCT FROM previous;
END;
COMMENT ON FUNCTION cfare.journey_path IS
    'The stations and stops that a journey calls at or passes, in order; NULL without a ride.';

CREATE FUNCTION cfare.feed_edges(feed text) RETURNS TABLE (source text, target text)
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 5000 SET jit = off
BEGIN ATOMIC
    WITH links AS (
        SELECT DISTINCT coalesce(a.parent_station, a.stop_id) AS source,
                        coalesce(b.parent_station, b.stop_id) AS target, is_ride
        FROM (SELECT t.stop_id,
                     lead(t.stop_id) OVER (PARTITION BY t.trip_id ORDER BY t.stop_sequence), true
              FROM cfare.stop_times t WHERE t.feed = feed_edges.feed
              UNION
              SELECT w.from_stop_id, w.to_stop_id, false
              FROM cfare.footpaths w WHERE w.feed = feed_edges.feed
             ) AS hop (from_stop_id, to_stop_id, is_ride)
        JOIN cfare.stops a ON a.feed = feed_edges.feed AND a.stop_id = hop.from_stop_id
        JOIN cfare.stops b ON b.feed = feed_edges.feed AND b.stop_id = hop.to_stop_id
    )
    SELECT DISTINCT least(one, other), greatest(one, other)
    FROM links l LEFT JOIN cfare._passed_stations(feed) p
                   ON l.is_ride AND p.source = l.source AND p.target = l.target,
         unnest(l.source || p.passed, p.passed || l.target) AS way (one, other)
    WHERE one <> other AND cfare._require_feed(feed_edges.feed)
    ORDER BY 1, 2;
END;
COMMENT ON FUNCTION cfare.feed_edges IS
    'The pairs of stations and stops that follow each other on a trip''s way, or share a footpath.';

CREATE FUNCTION cfare._demand_pairs(pairs text)
RETURNS TABLE (origin text, destination text, passengers numeric)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 1000
AS 'MODULE_PATHNAME', 'cfare_demand_pairs';
COMMENT ON FUNCTION cfare._demand_pairs IS 'Private. Runs the query of cfare.feed_demand.';

CREATE FUNCTION cfare._beeline(a geometry, b geometry) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN ST_Distance(geography(a), geography(b), false);
COMMENT ON FUNCTION cfare._beeline IS 'Private. Metres on the sphere between two points.';

CREATE FUNCTION cfare.feed_demand(
    feed text, pairs text, depart timestamptz,
    model text DEFAULT NULL,
    max_trips int DEFAULT 7,
    max_duration interval DEFAULT '24 hours',
    cheapest boolean DEFAULT false,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (origin text, destination text, passengers numeric, reference_price numeric,
               path text[], distance numeric, beeline numeric, legs cfare.leg[])
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 1000000 ROWS 1000 SET jit = off
BEGIN ATOMIC
    SELECT pair.origin, pair.destination, pair.passengers, journey.price,
           cfare.journey_path(feed_demand.feed, journey.legs), round(ridden.metres / 1000.0, 3),
           (SELECT round(cfare._beeline(a.geom, b.geom)::numeric) * 0.001
            FROM cfare.stops a, cfare.stops b
            WHERE a.feed = feed_demand.feed AND a.stop_id = ridden.stops[1]
              AND b.feed = feed_demand.feed
              AND b.stop_id = ridden.stops[cardinality(ridden.stops)]),
           journey.legs
    FROM cfare._demand_pairs(pairs) WITH ORDINALITY pair
    LEFT JOIN LATERAL (
        SELECT j.price, j.legs
        FROM cfare.journeys(feed, pair.origin, pair.destination, depart, model, max_trips,
                            max_duration, rider_category => rider_category,
                            fare_media => fare_media, party => party) j
        ORDER BY CASE WHEN cheapest THEN j.price END, j.arrival, j.price, j.trips
        LIMIT 1) journey ON true
    LEFT JOIN LATERAL (
        SELECT sum(call.distance) AS metres, array_agg(call.stop_id ORDER BY call.seq) AS stops
        FROM cfare.leg_stops(feed, journey.legs) call) ridden ON true
    ORDER BY pair.ordinality;
END;
COMMENT ON FUNCTION cfare.feed_demand IS
    'Demand for tariff design: the price, path and kilometres of each pair''s fastest journey.';

CREATE FUNCTION cfare.check_journey(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS TABLE (property text, from_stop_id text, to_stop_id text, price numeric, witness text[],
               witness_price numeric, saving numeric)
LANGUAGE sql STABLE PARALLEL SAFE COST 100000 ROWS 2
BEGIN ATOMIC
    WITH calls AS (
        -- A change between two rides is one place, at which a ticket may end and the next start.
        SELECT *, seq - dense_rank() OVER (ORDER BY leg) AS place FROM cfare.leg_stops(feed, legs)
    ), places AS (
        SELECT DISTINCT ON (place) place, stop_id FROM calls ORDER BY place, seq
    ), rides AS (
        SELECT leg, min(place) AS first, max(place) AS last,
               array_agg(stop_id ORDER BY seq) AS stops,
               array_agg(stop_sequence ORDER BY seq) AS sequences,
               array_agg(arrival ORDER BY seq) AS arrivals,
               array_agg(departure ORDER BY seq) AS departures,
               legs[array_lower(legs, 1) + leg - 1] AS whole
        FROM calls GROUP BY leg
    )
    SELECT v.property, v.from_stop_id, v.to_stop_id, v.price, v.witness, v.witness_price, v.saving
    FROM cfare._check_stretches(
        (SELECT array_agg(stop_id ORDER BY place) FROM places),
        ARRAY(SELECT cfare.price(feed, ARRAY(
                  SELECT ROW((whole).trip_id, (whole).route_id, stops[i], stops[j], departures[i],
                             arrivals[j], (whole).service_date, sequences[i], sequences[j],
                             (whole).seated)::cfare.leg
                  FROM rides, LATERAL (SELECT greatest(a.place, first) - first + 1,
                                              least(b.place, last) - first + 1) AS ends (i, j)
                  WHERE i < j ORDER BY leg), model, rider_category, fare_media, party)
              FROM places a JOIN places b ON a.place < b.place
              -- A journey that is too long is refused before it is priced.
              WHERE (SELECT count(*) FROM places) <= 1000
              ORDER BY a.place, b.place)) v;
END;
COMMENT ON FUNCTION cfare.check_journey IS
    'Where on a journey a longer or a split ticket costs less, under any fare model.';
-- The paths of cfare.feed_demand count the stations that an express passes, so a model must too.
CREATE FUNCTION cfare._save_passed_zones(model text) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
    DELETE FROM cfare.hop_zones h WHERE h.model = $1;

    WITH zoned AS MATERIALIZED (
        SELECT z.stop_id, z.zone FROM cfare.stop_zones z WHERE z.model = $1
    ), feeds AS MATERIALIZED (
        SELECT s.feed FROM cfare.stops s JOIN zoned USING (stop_id)
        GROUP BY s.feed HAVING 2 * count(*) > (SELECT count(*) FROM zoned)
    ), hops AS MATERIALIZED (
        SELECT DISTINCT ON (hop.source, hop.target) hop.*
        FROM feeds, cfare._passed_stations(feeds.feed) hop
        ORDER BY hop.source, hop.target, feeds.feed
    ), ways AS (
        SELECT source, target, number, zone, stop_id IN (source, target) AS is_end,
               zone IS DISTINCT FROM lag(zone) OVER (PARTITION BY source, target ORDER BY number)
                   AS is_entered
        FROM hops, unnest(source || passed || target) WITH ORDINALITY AS way (stop_id, number)
        JOIN zoned USING (stop_id)
    )
    INSERT INTO cfare.hop_zones (model, from_stop_id, to_stop_id, zones)
    SELECT $1, source, target,
           array_agg(zone ORDER BY number) FILTER (WHERE is_entered AND NOT is_end)
    FROM ways
    GROUP BY source, target
    HAVING count(*) FILTER (WHERE is_entered) > count(DISTINCT zone) FILTER (WHERE is_end)
       AND bool_or(is_entered AND NOT is_end);
END;
COMMENT ON FUNCTION cfare._save_passed_zones IS
    'Private. Lists the hops that pass more zones of a model than their two ends show.';

CREATE FUNCTION cfare.save_zone_tariff(
    model text, stop_ids text[], zone_numbers int[], prices numeric[], currency text,
    counting text DEFAULT 'single',
    replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (cardinality(stop_ids) = cardinality(zone_numbers) AND cardinality(stop_ids) > 0) IS NOT TRUE
    THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'stop_ids and zone_numbers must have the same length, of at least 1';
    ELSIF EXISTS (SELECT FROM unnest(stop_ids, zone_numbers) AS u (stop_id, zone)
                  WHERE u.stop_id IS NULL OR u.zone IS NULL) THEN
        RAISE null_value_not_allowed USING
            MESSAGE = 'stop_ids and zone_numbers must not contain nulls';
    END IF;
    PERFORM cfare.create_zone_model(model, prices, currency, counting, replace);
    DELETE FROM cfare.stop_zones z WHERE z.model = $1;
    INSERT INTO cfare.stop_zones (model, stop_id, zone)
    SELECT DISTINCT $1, u.stop_id, u.zone::text
    FROM unnest(stop_ids, zone_numbers) AS u (stop_id, zone);
    IF cfare._needs_later_table('hop_zones', model) THEN
        PERFORM cfare._save_passed_zones(model);
    ELSE
        RAISE WARNING 'model "%" will not charge for the zones that an express passes', model USING
            DETAIL = 'This role has no rights on cfare.hop_zones.',
            HINT = 'Have cfare.grant_access repeated for it, and save the tariff again.';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.save_zone_tariff IS
    'Saves the result of cfare.design_zones as a model that journeys can use.';

CREATE FUNCTION cfare._save_tariff(
    model text, currency text, price_list numeric[], base numeric, rate numeric, stop_ids text[],
    zone_numbers int[], step numeric, counting text, distance text, replace boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF stop_ids IS NOT NULL THEN
        PERFORM cfare.save_zone_tariff(model, stop_ids, zone_numbers, price_list, currency,
                                       counting, replace);
        RETURN;
    ELSIF base IS NULL THEN
        PERFORM cfare.create_flat_model(model, price, currency, replace)
        FROM unnest(price_list) price;
    ELSIF base % step <> 0 THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'the base of the tariff is not a multiple of its step',
            HINT = 'Pass the step that the tariff was designed with.';
    ELSE
        PERFORM cfare.create_distance_model(model, base, rate, currency, distance, step, replace);
    END IF;
    DELETE FROM cfare.stop_zones z WHERE z.model = $1;
    DELETE FROM cfare.hop_zones h WHERE h.model = $1;
END
$$;
COMMENT ON FUNCTION cfare._save_tariff IS 'Private. Calls the builder for a tariff''s kind.';

-- Each kind becomes what its builder makes:
--   flat      create_flat_model: the tickets 'start' and 'flat'.
--   zones     save_zone_tariff: the tickets 'start' and 'zones_1' to 'zones_N', stop_zones,
--             and hop_zones where an express passes a zone.
--   distance  create_distance_model: no tickets, one row of distance_fares, and one of
--             regular_fares whose round_to is the step. A ticket's per_km rounds only to 0.01.
-- The query runs here, outside the private function, so that it has the caller's search_path.
CREATE FUNCTION cfare.save_tariff(
    model text, tariff text, currency text,
    step numeric DEFAULT 0.01,
    counting text DEFAULT 'single',
    distance text DEFAULT 'network',
    replace boolean DEFAULT false) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
    SELECT cfare._save_tariff(model, currency, t.price_list, t.base, t.rate, t.stop_ids,
                              t.zone_numbers, t.step, t.counting, distance, replace)
    FROM cfare._read_tariff(tariff, save_tariff.step, save_tariff.counting) t;
END;
COMMENT ON FUNCTION cfare.save_tariff IS
    'Saves a result of cfare.design_tariff, of any kind, as a model that journeys can use.';
-- The pieces that all maps share. A map projects its places with _svg_view_of and _svg_shape,
-- writes its elements, and wraps them in _svg_document.

CREATE FUNCTION cfare._svg_text(plain text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(
    replace(replace(replace(replace(replace(
        plain, '&', '&amp;'), '<', '&lt;'), '>', '&gt;'), '"', '&quot;'), '''', '&#39;'),
    E'[\\u0001-\\u001f\\ufffe\\uffff]', ' ', 'g');
COMMENT ON FUNCTION cfare._svg_text IS
    'Private. Text for an element or an attribute, without the characters that XML forbids.';

CREATE FUNCTION cfare._svg_colour(number bigint) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (ARRAY['#3d7fc1', '#e8892b', '#3fa36b', '#d1495b', '#8e6bbf', '#2bb3c0', '#c9a91e',
              '#d977b5', '#8c6244', '#7d8a99', '#9ac23c', '#27408b'])[1 + abs((number - 1) % 12)];
COMMENT ON FUNCTION cfare._svg_colour IS 'Private. Twelve colours for categories, counted from 1.';

CREATE TYPE cfare._svg_view AS (
    west float8, north float8, x_scale float8, y_scale float8, margin float8, width int, height int
);
COMMENT ON TYPE cfare._svg_view IS 'Private. From degrees to pixels, and the size of the picture.';

CREATE FUNCTION cfare._svg_view_of(extent geometry, size float8, margin float8)
RETURNS cfare._svg_view
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT ST_XMin(extent), ST_YMax(extent), scale * squeeze, scale, margin,
           ceil(across * squeeze * scale + 2 * margin)::int, ceil(down * scale + 2 * margin)::int
    FROM (SELECT ST_XMax(extent) - ST_XMin(extent), ST_YMax(extent) - ST_YMin(extent),
                 greatest(cosd((ST_YMin(extent) + ST_YMax(extent)) / 2), 1e-6))
             AS box (across, down, squeeze),
         LATERAL (SELECT (size - 2 * margin) / greatest(across * squeeze, down, 1e-4))
             AS fitted (scale);
END;
COMMENT ON FUNCTION cfare._svg_view_of IS
    'Private. Fits a geometry in degrees into a square, true to scale at its middle latitude.';

-- ST_AsSVG turns the y axis over, so it is left pointing north.
CREATE FUNCTION cfare._svg_place(view cfare._svg_view, place geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_Affine(place, (view).x_scale, 0, 0, (view).y_scale,
                 (view).margin - (view).west * (view).x_scale,
                 -(view).margin - (view).north * (view).y_scale);
COMMENT ON FUNCTION cfare._svg_place IS 'Private. A geometry in pixels, with y negated.';

CREATE FUNCTION cfare._svg_shape(view cfare._svg_view, place geometry) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_AsSVG(cfare._svg_place(view, place), 0, 1);
COMMENT ON FUNCTION cfare._svg_shape IS
    'Private. The data of a path; for a point, the attributes cx and cy.';

CREATE FUNCTION cfare._svg_legend(x int, y int, colours text[], labels text[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(concat(
               CASE WHEN colour IS NOT NULL THEN
                   format('<rect x="%s" y="%s" width="12" height="12" fill="%s"/>',
                          x, y + 18 * (line - 1), cfare._svg_text(colour)) END,
               format(E'<text x="%s" y="%s">%s</text>\n', x + 18 * (colour IS NOT NULL)::int,
                      y + 18 * line - 7, cfare._svg_text(label))), '' ORDER BY line)
    FROM unnest(colours, labels) WITH ORDINALITY AS entry (colour, label, line);
END;
COMMENT ON FUNCTION cfare._svg_legend IS
    'Private. Lines 18 pixels apart, each with a swatch unless its colour is null.';

CREATE FUNCTION cfare._svg_document(width int, height int, title text, body text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN format(
    '<svg xmlns="http://www.w3.org/2000/svg" width="%1$s" height="%2$s" viewBox="0 0 %1$s %2$s" '
    || E'font-family="sans-serif" font-size="12">\n<title>%3$s</title>\n'
    || E'<rect width="%1$s" height="%2$s" fill="white"/>\n%4$s</svg>\n',
    width, height, cfare._svg_text(title), body);
COMMENT ON FUNCTION cfare._svg_document IS 'Private. A whole picture around its elements.';
CREATE FUNCTION cfare._along_shape(shape point[], shape_distances float8[],
                                   stops point[], stop_distances float8[], first int, last int)
RETURNS path
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10000 AS 'MODULE_PATHNAME', 'cfare_along_shape';
COMMENT ON FUNCTION cfare._along_shape IS
    'Private. The part of a shape between two stops of its trip, counted from 1.';

-- All stops of the trip are matched to the shape, which tells the passes of a loop apart.
CREATE FUNCTION cfare._ride_geometry(feed text, trip_id text, from_sequence int, to_sequence int)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 50000
BEGIN ATOMIC
    SELECT CASE WHEN calls.first >= calls.last THEN NULL
                WHEN cardinality(shape.points) > 1
                THEN ST_SetSRID(cfare._along_shape(shape.points, shape.distances, calls.points,
                                                   calls.distances, calls.first, calls.last)::geometry,
                                4326)
                ELSE calls.straight END
    FROM (SELECT array_agg(point(s.stop_lon, s.stop_lat) ORDER BY t.stop_sequence),
                 array_agg(t.shape_dist_traveled ORDER BY t.stop_sequence),
                 count(*) FILTER (WHERE t.stop_sequence < from_sequence)::int + 1,
                 count(*) FILTER (WHERE t.stop_sequence <= to_sequence)::int,
                 ST_MakeLine(s.geom ORDER BY t.stop_sequence)
                     FILTER (WHERE t.stop_sequence BETWEEN from_sequence AND to_sequence)
          FROM cfare.stop_times t JOIN cfare.stops s USING (feed, stop_id)
          WHERE t.feed = _ride_geometry.feed AND t.trip_id = _ride_geometry.trip_id
            AND s.geom IS NOT NULL) AS calls (points, distances, first, last, straight),
         (SELECT array_agg(point(p.shape_pt_lon, p.shape_pt_lat) ORDER BY p.shape_pt_sequence),
                 array_agg(p.shape_dist_traveled ORDER BY p.shape_pt_sequence)
          FROM cfare.trips t JOIN cfare.shapes p USING (feed, shape_id)
          WHERE t.feed = _ride_geometry.feed AND t.trip_id = _ride_geometry.trip_id)
         AS shape (points, distances);
END;
COMMENT ON FUNCTION cfare._ride_geometry IS
    'Private. A ride along its shape, or from stop to stop if there is none.';

CREATE FUNCTION cfare._walk_geometry(feed text, origin geometry, destination geometry)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
RETURN CASE WHEN ST_IsEmpty(origin) OR ST_IsEmpty(destination) THEN ST_MakeLine(origin, destination)
            ELSE ST_SetSRID(cfare._street_way(feed, origin::point, destination::point)::geometry,
                            4326) END;
COMMENT ON FUNCTION cfare._walk_geometry IS
    'Private. A walk between two points in degrees, along the streets if the feed has any.';

CREATE FUNCTION cfare.leg_geometries(
    feed text, legs cfare.leg[], origin geometry DEFAULT NULL, destination geometry DEFAULT NULL)
RETURNS TABLE (leg int, trip_id text, route_id text, from_stop_id text, to_stop_id text,
               departure timestamptz, arrival timestamptz, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE COST 150000 ROWS 3 SET search_path = pg_catalog, pg_temp
SET jit = off
BEGIN ATOMIC
    WITH rides AS MATERIALIZED (
        SELECT c.leg, min(c.stop_sequence) AS from_sequence, max(c.stop_sequence) AS to_sequence
        FROM cfare.leg_stops(leg_geometries.feed, legs) c GROUP BY c.leg
    ), ends AS (
        SELECT ST_SetSRID(ST_Centroid(CASE ST_SRID(origin) WHEN 0 THEN origin
                                      ELSE ST_Transform(origin, 4326) END), 4326) AS start,
               ST_SetSRID(ST_Centroid(CASE ST_SRID(destination) WHEN 0 THEN destination
                                      ELSE ST_Transform(destination, 4326) END), 4326) AS finish
    )
    SELECT l.ordinality::int, l.trip_id, l.route_id, l.from_stop_id, l.to_stop_id, l.departure,
           l.arrival,
           CASE WHEN l.trip_id IS NOT NULL
                THEN cfare._ride_geometry(leg_geometries.feed, l.trip_id, rides.from_sequence,
                                          rides.to_sequence)
                ELSE cfare._walk_geometry(
                    leg_geometries.feed,
                    CASE WHEN l.from_stop_id IS NULL THEN ends.start ELSE a.geom END,
                    CASE WHEN l.to_stop_id IS NULL THEN ends.finish ELSE b.geom END) END
    FROM unnest(legs) WITH ORDINALITY l
    CROSS JOIN ends
    LEFT JOIN rides ON rides.leg = l.ordinality
    LEFT JOIN cfare.stops a ON a.feed = leg_geometries.feed AND a.stop_id = l.from_stop_id
    LEFT JOIN cfare.stops b ON b.feed = leg_geometries.feed AND b.stop_id = l.to_stop_id
    WHERE leg_geometries.feed IS NOT NULL
    ORDER BY l.ordinality;
END;
COMMENT ON FUNCTION cfare.leg_geometries IS
    'A line for each leg. origin and destination are the points of cfare.journeys_between.';

CREATE FUNCTION cfare.journey_geometry(
    feed text, legs cfare.leg[], origin geometry DEFAULT NULL, destination geometry DEFAULT NULL)
RETURNS geometry LANGUAGE sql STABLE PARALLEL SAFE COST 150000
BEGIN ATOMIC
    SELECT ST_MakeLine(l.geom ORDER BY l.leg)
    FROM cfare.leg_geometries(feed, legs, origin, destination) l;
END;
COMMENT ON FUNCTION cfare.journey_geometry IS 'A whole journey as one line, along shapes.txt.';
-- The zones that vehicles pass without a stop. A hop's way is a series of places, each with the
-- zones that it lies in: the stop where it starts, what it passes, and the stop where it ends.

CREATE FUNCTION cfare._zones_between(places jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    passed text[] := '{}';
    common text[];  -- the zones that all places of the present run lie in
    told int;       -- the number of zones of the first stop, while the run holds that stop
    place record;
    shared text[];
BEGIN
    FOR place IN SELECT ARRAY(SELECT jsonb_array_elements_text(zones) COLLATE "C" ORDER BY 1) AS zones,
                        n = 1 AS is_first, n = jsonb_array_length(places) AS is_last
                 FROM jsonb_array_elements(places) WITH ORDINALITY AS p (zones, n) LOOP
        CONTINUE WHEN place.zones = '{}';
        shared := ARRAY(SELECT zone FROM unnest(common) zone WHERE zone = ANY (place.zones));
        IF shared <> '{}' THEN
            common := shared;
        ELSE
            IF cardinality(common) IS DISTINCT FROM told THEN
                passed := passed || common[1];
            END IF;
            common := place.zones;
            told := CASE WHEN place.is_first THEN cardinality(common) END;
        END IF;
        IF place.is_last AND cardinality(common) = cardinality(place.zones) THEN
            RETURN passed;
        END IF;
    END LOOP;
    RETURN CASE WHEN cardinality(common) IS DISTINCT FROM told THEN passed || common[1]
                ELSE passed END;
END
$$;
COMMENT ON FUNCTION cfare._zones_between IS
    'Private. The fewest zones in a row that hold a way''s places, less those that its ends tell.';

CREATE FUNCTION cfare._zones_of_stops(model text, feed text)
RETURNS TABLE (stop_id text, zones jsonb)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 2000
BEGIN ATOMIC
    WITH places AS MATERIALIZED (
        SELECT s.stop_id, s.parent_station, s.zone_id FROM cfare.stops s WHERE s.feed = $2
    ), listed AS MATERIALIZED (
        SELECT z.stop_id COLLATE "default", z.zone FROM cfare.stop_zones z WHERE z.model = $1
        UNION ALL
        SELECT p.stop_id, p.zone_id FROM places p
        WHERE p.zone_id <> '' AND NOT EXISTS (SELECT FROM cfare.stop_zones z WHERE z.model = $1)
    ), ranked AS (
        SELECT *, rank() OVER (PARTITION BY stop_id ORDER BY is_own DESC) AS rank
        FROM (SELECT stop_id, zone, true AS is_own FROM listed
              UNION SELECT p.stop_id, l.zone, false
                    FROM places p JOIN listed l ON l.stop_id = p.parent_station
              UNION SELECT p.parent_station, l.zone, false
                    FROM places p JOIN listed l ON l.stop_id = p.stop_id) candidates
    )
    SELECT stop_id, jsonb_agg(zone) FROM ranked WHERE rank = 1 GROUP BY stop_id;
END;
COMMENT ON FUNCTION cfare._zones_of_stops IS
    'Private. The zones of each stop: its own, or else those of its station or its platforms.';

CREATE FUNCTION cfare._zones_along(way geometry, zones text[], areas geometry[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 10000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    -- The way is projected, and not the areas, whose edges would bend.
    WITH near AS MATERIALIZED (
        SELECT zone, area, line
        FROM (SELECT zone, CASE ST_SRID(area) WHEN 0 THEN ST_SetSRID(area, 4326) ELSE area END
              FROM unnest(zones, areas) AS u (zone, area)) AS outlines (zone, area),
             ST_Transform(way, ST_SRID(area)) AS line
        WHERE ST_Intersects(area, line)
    ), cuts AS (
        SELECT ST_LineLocatePoint(way, ST_Transform(crossing.geom, 4326)) AS fraction
        FROM near, ST_DumpPoints(ST_Intersection(line, ST_Boundary(area))) crossing
        UNION VALUES (0::float8), (1)
    ), pieces AS (
        SELECT fraction AS start, lead(fraction) OVER (ORDER BY fraction) AS finish FROM cuts
    )
    SELECT coalesce(jsonb_agg(to_jsonb(ARRAY(
               SELECT DISTINCT zone FROM near
               WHERE ST_Intersects(area, ST_Transform(
                   ST_LineInterpolatePoint(way, (start + finish) / 2), ST_SRID(area)))))
               ORDER BY start), '[]')
    FROM pieces WHERE finish - start > 1e-6;
END;
COMMENT ON FUNCTION cfare._zones_along IS
    'Private. The zones of each piece of a line between two borders, in order.';

CREATE FUNCTION cfare.assign_hop_zones(
    model text, feed text, zones text[] DEFAULT NULL, areas geometry[] DEFAULT NULL)
RETURNS bigint
LANGUAGE sql COST 1000000 SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    SELECT cfare._require_model(model), cfare._require_feed(feed),
           CASE WHEN zones IS NOT NULL OR areas IS NOT NULL THEN cfare._require_zone_areas(
               zones, (SELECT array_agg(ST_Dimension(area)) FROM unnest(areas) area)) END;
    SELECT cfare._lock_rows(model, 'cfare.models', '{cfare.hop_zones}');
    DELETE FROM cfare.hop_zones h USING cfare.stops s
    WHERE h.model = assign_hop_zones.model AND s.feed = assign_hop_zones.feed
      AND h.from_stop_id = s.stop_id COLLATE "C";

    WITH stop_zones AS MATERIALIZED (
        SELECT * FROM cfare._zones_of_stops(assign_hop_zones.model, assign_hop_zones.feed)
    ), places AS MATERIALIZED (
        SELECT s.stop_id, coalesce(s.parent_station, s.stop_id) AS station, s.geom,
               coalesce(z.zones, '[]') AS zones
        FROM cfare.stops s LEFT JOIN stop_zones z USING (stop_id)
        WHERE s.feed = assign_hop_zones.feed
    ), passing AS MATERIALIZED (
        SELECT hop.source, hop.target, jsonb_agg(p.zones ORDER BY n) AS zones,
               array_agg(p.geom ORDER BY n) AS points
        FROM cfare._passed_stations(assign_hop_zones.feed) hop,
             unnest(hop.passed) WITH ORDINALITY AS way (stop_id, n) JOIN places p USING (stop_id)
        GROUP BY hop.source, hop.target
    ), hops AS MATERIALIZED (
        -- One trip stands for all that make the hop; one with a shape, if there is any.
        SELECT DISTINCT ON (c.stop_id, c.next_stop_id) c.*, t.shape_id IS NOT NULL AS has_shape
        FROM (SELECT trip_id, stop_id, stop_sequence, lead(stop_id) OVER trip AS next_stop_id,
                     lead(stop_sequence) OVER trip AS next_sequence
              FROM cfare.stop_times s WHERE s.feed = assign_hop_zones.feed
              WINDOW trip AS (PARTITION BY trip_id ORDER BY stop_sequence)) c
        JOIN cfare.trips t ON t.feed = assign_hop_zones.feed AND t.trip_id = c.trip_id
        ORDER BY c.stop_id, c.next_stop_id, t.shape_id IS NULL, c.trip_id COLLATE "C", stop_sequence
    ), ways AS MATERIALIZED (
        SELECT a.stop_id AS from_stop_id, b.stop_id AS to_stop_id,
               cfare._zones_between(jsonb_build_array(a.zones) || coalesce(
                   CASE WHEN areas IS NULL OR a.geom IS NULL OR b.geom IS NULL THEN p.zones
                        ELSE cfare._zones_along(
                            CASE WHEN has_shape THEN cfare._ride_geometry(
                                assign_hop_zones.feed, trip_id, stop_sequence, next_sequence)
                                 ELSE ST_MakeLine(ARRAY[a.geom] || p.points || ARRAY[b.geom]) END,
                            assign_hop_zones.zones, areas) END,
                   '[]') || jsonb_build_array(b.zones)) AS zones
        FROM hops JOIN places a ON a.stop_id = hops.stop_id
        JOIN places b ON b.stop_id = hops.next_stop_id
        LEFT JOIN passing p ON p.source = a.station AND p.target = b.station
    ), added AS (
        INSERT INTO cfare.hop_zones (model, from_stop_id, to_stop_id, zones)
        SELECT assign_hop_zones.model, from_stop_id, to_stop_id, ways.zones FROM ways
        WHERE ways.zones <> '{}'
        RETURNING 1)
    SELECT count(*) FROM added;
END;
COMMENT ON FUNCTION cfare.assign_hop_zones IS
    'Replaces the zones that a feed''s hops pass: by the areas, or else by the trips that stop there.';
-- The layers that the fare map and the zone map share. Geometries here are in the pixels of
-- cfare._svg_place. None is grouped or sorted, since pg_upgrade parses these bodies before PostGIS
-- has its operator classes.

CREATE TYPE cfare._map_stop AS (
    name text, place geometry, price numeric, band int, is_origin boolean, routes bigint);
COMMENT ON TYPE cfare._map_stop IS 'Private. A stop on a map. Band 0 has no price.';

CREATE FUNCTION cfare._map_view(extent geometry) RETURNS cfare._svg_view
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT v.west - (960 - v.width) / 2 / v.x_scale, v.north, v.x_scale, v.y_scale, v.margin, 960,
           v.height
    FROM cfare._svg_view_of(extent, 960, 72) v;
END;
COMMENT ON FUNCTION cfare._map_view IS 'Private. Centres a geometry in degrees on the page of a map.';

-- One value and no table, since the planner might count a table again for each stop that it joins.
CREATE FUNCTION cfare._routes_at_stations(feed text) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 SET jit = off
BEGIN ATOMIC
    SELECT jsonb_object_agg(stop_id, routes)
    FROM (SELECT coalesce(s.parent_station, s.stop_id), count(DISTINCT u.route_id)
          FROM (SELECT DISTINCT c.feed, c.stop_id, t.route_id
                FROM cfare.stop_times c JOIN cfare.trips t USING (feed, trip_id)
                WHERE c.feed = _routes_at_stations.feed) u
          JOIN cfare.stops s USING (feed, stop_id) GROUP BY 1) AS served (stop_id, routes);
END;
COMMENT ON FUNCTION cfare._routes_at_stations IS
    'Private. By the id of a station, or of a stop outside of one: how many routes serve it.';

-- Growing and shrinking again closes the gaps between neighbours.
CREATE FUNCTION cfare._map_outline(stops cfare._map_stop[], view cfare._svg_view, least_radius float8)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH dots AS MATERIALIZED (
        SELECT DISTINCT round(ST_X(s.place)) AS x, round(ST_Y(s.place)) AS y FROM unnest(stops) s
    )
    SELECT ST_Buffer((SELECT ST_Simplify(ST_Union(ST_Buffer(ST_Point(4 * x, 4 * y), 2.6 * radius, 12)
                                                  ORDER BY x, y), 0.1)
                      FROM (SELECT DISTINCT round(x / 4), round(y / 4) FROM dots) AS d (x, y)),
                     -1.6 * radius, 12)
    FROM (SELECT least(greatest(0.4 * sqrt((view).width * (view).height / greatest(count(*), 1)),
                                8, least_radius), (view).margin - 16)
          FROM dots) AS spacing (radius);
END;
COMMENT ON FUNCTION cfare._map_outline IS 'Private. The land that lies near stops.';

CREATE FUNCTION cfare._map_area(area geometry) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ST_AsSVG(ST_Normalize(ST_Simplify(ST_CollectionExtract(area, 3), 0.1)), 0, 1);
COMMENT ON FUNCTION cfare._map_area IS 'Private. The data of a path around the polygons of an area.';

CREATE FUNCTION cfare._map_lines(feed text, view cfare._svg_view,
                                 OUT roads geometry, OUT rails geometry)
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    WITH shapes AS MATERIALIZED (
        SELECT p.shape_id, ST_MakeLine(ST_Point(p.shape_pt_lon, p.shape_pt_lat)
                                       ORDER BY p.shape_pt_sequence) AS line
        FROM cfare.shapes p WHERE p.feed = _map_lines.feed GROUP BY 1 HAVING count(*) > 1
    ), trips AS MATERIALIZED (
        SELECT t.trip_id, shapes.shape_id,
               (r.route_type IN (1, 2) OR r.route_type / 100 IN (1, 4)) IS TRUE AS rail
        FROM cfare.trips t JOIN cfare.routes r USING (feed, route_id)
        LEFT JOIN shapes USING (shape_id)
        WHERE t.feed = _map_lines.feed
    ), hops AS (
        SELECT DISTINCT trips.rail, c.stop_id,
               lead(c.stop_id) OVER (PARTITION BY c.trip_id ORDER BY c.stop_sequence) AS next_id
        FROM cfare.stop_times c JOIN trips USING (trip_id)
        WHERE c.feed = _map_lines.feed AND trips.shape_id IS NULL
    ), lines AS (
        SELECT used.rail, shapes.line
        FROM (SELECT DISTINCT rail, shape_id FROM trips) used JOIN shapes USING (shape_id)
        UNION ALL
        SELECT hops.rail, ST_MakeLine(a.geom, b.geom)
        FROM hops JOIN cfare.stops a ON a.feed = _map_lines.feed AND a.stop_id = hops.stop_id
                  JOIN cfare.stops b ON b.feed = _map_lines.feed AND b.stop_id = hops.next_id
    ), clipped AS (
        SELECT DISTINCT rail, ST_AsBinary(ST_Normalize(ST_Simplify((ST_Dump(ST_ClipByBox2D(
                   ST_SetSRID(cfare._svg_place(view, line), 0),
                   ST_MakeEnvelope(0, -(view).height, (view).width, 0)))).geom, 0.2))) AS bytes
        FROM lines
    )
    SELECT ST_Collect(line ORDER BY bytes) FILTER (WHERE NOT rail),
           ST_Collect(line ORDER BY bytes) FILTER (WHERE rail)
    FROM clipped, ST_GeomFromWKB(bytes) AS line WHERE ST_Length(line) > 0;
END;
COMMENT ON FUNCTION cfare._map_lines IS 'Private. The ways of all trips within a view.';

CREATE FUNCTION cfare._map_crosses(frame box, lines geometry) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ST_Intersects(lines, ST_MakeEnvelope((frame[0])[0], -(frame[0])[1],
                                            (frame[1])[0], -(frame[1])[1])) IS TRUE;
COMMENT ON FUNCTION cfare._map_crosses IS 'Private. Does a line run through the box of a label?';

CREATE FUNCTION cfare._map_pixel(place geometry) RETURNS point
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN point(round(ST_X(place)::numeric, 1), round(-ST_Y(place)::numeric, 1));
COMMENT ON FUNCTION cfare._map_pixel IS 'Private. A point as SVG counts it, downwards.';

CREATE FUNCTION cfare._map_labels(stops cfare._map_stop[], view cfare._svg_view, roads geometry,
                                  rails geometry, taken box[])
RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- On a crowded map there is no room between dots and lines, so labels avoid only each other.
    crowded boolean := cardinality(stops) > 100;
    gap point := CASE WHEN crowded THEN point(24, 24) ELSE point(6, 4) END;
    named text[] := '{}';
    stop record;
    spot record;
    labels text := '';
BEGIN
    taken := taken || ARRAY(SELECT box(circle(cfare._map_pixel(s.place), 5)) FROM unnest(stops) s
                            WHERE s.is_origin OR NOT crowded);
    FOR stop IN
        SELECT s.name, s.price, s.is_origin, s.routes, cfare._map_pixel(s.place) AS at,
               CASE WHEN s.is_origin THEN 7.2 * length(s.name)
                    ELSE 5.7 * length(concat_ws(' ', s.name, s.price)) END AS wide
        FROM unnest(stops) WITH ORDINALITY s
        ORDER BY s.is_origin DESC, s.routes DESC, s.name COLLATE "C", s.price, s.ordinality
        LIMIT 200
    LOOP
        -- The stops on both sides of a street often have one name.
        CONTINUE WHEN stop.name = ANY (named);
        SELECT frame, anchor, CASE anchor WHEN 'start' THEN frame[1] WHEN 'end' THEN frame[0]
                                          ELSE center(frame) END AS edge
        INTO spot
        FROM (VALUES (1, 10, 0), (2, -10, 0), (3, 0, -15), (4, 0, 15), (5, 6, -13), (6, 6, 13),
                     (7, -6, -13), (8, -6, 13)) AS side (rank, x, y),
             LATERAL (SELECT box(point(-stop.wide / 2, -6), point(stop.wide / 2, 6)) + stop.at
                                 + point(x + sign(x) * stop.wide / 2, y),
                             CASE sign(x) WHEN 1 THEN 'start' WHEN -1 THEN 'end' ELSE 'middle' END)
                 AS candidate (frame, anchor),
             LATERAL (SELECT NOT crowded AND cfare._map_crosses(frame, rails),
                             NOT crowded AND cfare._map_crosses(frame, roads))
                 AS crossed (on_rails, on_roads)
        WHERE frame <@ box(point(8, 0), point(view.width - 8, view.height))
          AND NOT frame && ANY (taken) AND (stop.is_origin OR stop.routes > 2 OR NOT on_rails)
        ORDER BY on_rails, on_roads, rank LIMIT 1;
        CONTINUE WHEN NOT FOUND;
        named := named || stop.name;
        taken := taken || box(spot.frame[0] + gap, spot.frame[1] - gap);
        labels := labels || format(
            E'<text x="%s" y="%s" text-anchor="%s"%s>%s</text>\n', round(spot.edge[0]::numeric, 1),
            round((center(spot.frame))[1]::numeric + 4, 1), spot.anchor,
            CASE WHEN stop.is_origin THEN ' font-weight="bold" font-size="13"' END,
            concat(cfare._svg_text(stop.name),
                   ' <tspan font-weight="bold">' || stop.price || '</tspan>'));
        IF crowded AND NOT stop.is_origin THEN
            labels := labels || format(E'<circle cx="%s" cy="%s" r="2.5"/>\n',
                                       round(stop.at[0]::numeric, 1), round(stop.at[1]::numeric, 1));
        END IF;
    END LOOP;
    RETURN labels;
END
$$;
COMMENT ON FUNCTION cfare._map_labels IS
    'Private. Names and prices, each name once, where they fit beside what is taken.';

CREATE FUNCTION cfare._map_page(
    feed text, stops cfare._map_stop[], view cfare._svg_view, title text, subtitle text,
    land text, dots text, taken box[], legend text, legend_height int)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT cfare._svg_document((view).width, (view).height + 78 + legend_height, title, format(
$svg$<g font-family="Helvetica, Arial, sans-serif" fill="#1f2a33">
<text x="28" y="42" font-size="24" font-weight="bold">%s</text>
<text x="28" y="64" font-size="13" fill="#5d6975">%s</text>
<g transform="translate(0 72)">
<g fill-opacity="0.62" stroke="white" stroke-width="1.5" stroke-linejoin="round">
%s</g>
<g fill="none" stroke="#33414d" stroke-linejoin="round" stroke-linecap="round">
<path stroke-width="1.3" opacity="0.5" d="%s"/>
<path stroke-width="2.6" opacity="0.75" d="%s"/>
</g>
<g fill="white" stroke="#1f2a33" stroke-width="1.4">
%s</g>
<g font-size="11.5" stroke="white" stroke-opacity="0.55" stroke-width="2.5" stroke-linejoin="round" paint-order="stroke">
%s</g>
</g>
<g transform="translate(0 %s)">
%s</g>
</g>
$svg$, cfare._svg_text(title), cfare._svg_text(subtitle), land, ST_AsSVG(roads, 0, 1),
        ST_AsSVG(rails, 0, 1), dots, cfare._map_labels(stops, view, roads, rails, taken),
        (view).height + 78, legend))
    FROM cfare._map_lines(feed, view)
    WHERE (view).width IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._map_page IS
    'Private. Puts the layers of a map together, with the lines and the names of stops.';
-- The fare map. Geometries here are in the pixels of cfare._svg_place.

CREATE FUNCTION cfare._band_colour(band int, bands int) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE band WHEN 0 THEN '#c4c9ce' ELSE (ARRAY[
    '#2a9d8f', '#5fb88a', '#98cc82', '#cfdd7c', '#f3d768', '#f6b35a', '#ef8b55', '#dd6260',
    '#b74d78', '#7f4a8c'])[1 + round(9.0 * (band - 1) / greatest(bands - 1, 1))] END;
COMMENT ON FUNCTION cfare._band_colour IS 'Private. From teal for the cheapest band to plum.';

CREATE FUNCTION cfare._map_land(stops cfare._map_stop[], bands int, view cfare._svg_view)
RETURNS text LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH dots AS MATERIALIZED (
        SELECT x, y, ST_Point(x, y) AS place, min(s.band) AS band
        FROM unnest(stops) s, round(ST_X(s.place)) AS x, round(ST_Y(s.place)) AS y
        WHERE NOT s.is_origin GROUP BY x, y
    ), land AS MATERIALIZED (
        SELECT cfare._map_outline(ARRAY(SELECT s FROM unnest(stops) s WHERE NOT s.is_origin),
                                  view, 0) AS outline,
               ST_Collect(place ORDER BY x, y) AS places
        FROM dots
    ), cells AS MATERIALIZED (
        SELECT (ST_Dump(CASE ST_NumGeometries(places) WHEN 1 THEN outline
                        ELSE ST_VoronoiPolygons(places, 0, ST_Expand(outline, 1)) END)).geom AS cell
        FROM land
    ), regions AS MATERIALIZED (
        SELECT b.band, (SELECT ST_Union(cell) FROM cells WHERE ST_Intersects(b.places, cell)) AS region
        FROM (SELECT band, ST_Collect(place) AS places FROM dots GROUP BY band) b
    )
    SELECT string_agg(format(E'<path fill="%s" d="%s"/>\n', cfare._band_colour(band, bands),
                             cfare._map_area(ST_Intersection(region, outline))), '' ORDER BY band)
    FROM regions, land;
END;
COMMENT ON FUNCTION cfare._map_land IS
    'Private. The land near stops, in the colour of the nearest one.';

CREATE FUNCTION cfare._map_dots(stops cfare._map_stop[], bands int) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format(
               E'<circle %s %s><title>%s</title></circle>\n', ST_AsSVG(s.place, 0, 1),
               CASE WHEN s.is_origin THEN 'r="6.5" fill="#1f2a33" stroke="white" stroke-width="2.5"'
                    WHEN cardinality(stops) <= 100 THEN 'r="3.6"'
                    ELSE format('r="1.6" stroke="none" fill="%s"', cfare._band_colour(s.band, bands))
               END, cfare._svg_text(concat_ws(': ', s.name, s.price))),
           '' ORDER BY s.is_origin, s.ordinality)
    FROM unnest(stops) WITH ORDINALITY s;
END;
COMMENT ON FUNCTION cfare._map_dots IS 'Private. The stops, each with its price as a tooltip.';

CREATE FUNCTION cfare._map_legend(stops cfare._map_stop[], bands int, view cfare._svg_view)
RETURNS text LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format(
               '<rect x="%s" width="%s" height="10" rx="2" fill="%s" opacity="0.62"/>' ||
               E'<text x="%s" y="26">%s</text>\n',
               28 + wide * (place - 1), wide - 3, cfare._band_colour(band, bands),
               28 + wide * (place - 1), label), '' ORDER BY place)
    FROM (SELECT s.band, row_number() OVER (ORDER BY nullif(s.band, 0)) AS place,
                 least(((view).width - 56) / count(*) OVER (), 100) AS wide,
                 coalesce(min(s.price) || coalesce('-' || nullif(max(s.price), min(s.price)), ''),
                          'unknown') AS label
          FROM unnest(stops) s WHERE NOT s.is_origin GROUP BY s.band) AS entries;
END;
COMMENT ON FUNCTION cfare._map_legend IS 'Private. A row of swatches with the prices of each band.';

CREATE FUNCTION cfare.fare_map(
    feed text, origin text, depart timestamptz,
    max_duration interval DEFAULT '24 hours', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL, title text DEFAULT NULL)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE COST 10000000 SET jit = off
BEGIN ATOMIC
    WITH reached AS MATERIALIZED (
        SELECT r.stop_id, r.geom, r.currency, r.stop_id = origin AS is_origin,
               CASE WHEN r.stop_id <> origin THEN r.lowest_price END AS price,
               coalesce(s.stop_name, r.stop_id) AS name
        FROM cfare.reach(feed, origin, depart, max_duration, max_price, model, max_trips,
                         rider_category, fare_media, party, modes, classes, requires, min_change) r
        JOIN cfare.stops s ON s.feed = fare_map.feed AND s.stop_id = r.stop_id
        WHERE r.geom IS NOT NULL AND (s.parent_station IS NULL OR r.stop_id = origin)
          AND NOT EXISTS (SELECT FROM cfare.stops o WHERE o.feed = fare_map.feed
                          AND o.stop_id = origin AND o.parent_station = r.stop_id)
    ), bands AS MATERIALIZED (
        SELECT price, ntile(10) OVER (ORDER BY price) AS band
        FROM reached WHERE price IS NOT NULL GROUP BY price
    ), frame AS MATERIALIZED (
        SELECT cfare._map_view(ST_Collect(geom)) AS view FROM reached
    ), drawn AS MATERIALIZED (
        SELECT array_agg(ROW(name, ST_SetSRID(cfare._svg_place(view, geom), 0), price,
                             coalesce(band, 0), is_origin,
                             coalesce(((SELECT cfare._routes_at_stations(feed)) -> stop_id)::bigint, 0)
                         )::cfare._map_stop
                         ORDER BY stop_id COLLATE "C") AS stops,
               coalesce(max(band), 0) AS bands, min(name) FILTER (WHERE is_origin) AS origin_name,
               string_agg(DISTINCT currency, ' or ') AS currencies
        FROM reached LEFT JOIN bands USING (price), frame
    )
    SELECT cfare._map_page(
        feed, stops, view, coalesce(title, 'Fares from ' || coalesce(origin_name, origin)),
        format('The lowest price to each stop%s, leaving on %s or later', ' in ' || currencies,
               to_char(cfare._wall_clock(cfare._stop_timezone(feed, origin), depart),
                       'FMDay, FMDD FMMonth YYYY "at" HH24:MI')),
        cfare._map_land(stops, bands, view), cfare._map_dots(stops, bands), '{}',
        cfare._map_legend(stops, bands, view), 46)
    FROM drawn, frame WHERE stops IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.fare_map IS 'An SVG map of the lowest price from one stop to all others.';
CREATE FUNCTION cfare._require_map_arguments(feed text, model text, margin float8) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._require_model(model) WHERE model IS NOT NULL;
    IF (margin BETWEEN 1 AND 1e6) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = 'margin must be from 1 to 1000000 metres';
    END IF;
    RETURN cfare._require_feed(feed);
END
$$;
COMMENT ON FUNCTION cfare._require_map_arguments IS 'Private. True, or an error.';

CREATE FUNCTION cfare._zoned_stops(feed text, model text)
RETURNS TABLE (stop_id text, stop_name text, zone text, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1000
BEGIN ATOMIC
    SELECT s.stop_id, s.stop_name, own.zone, s.geom
    FROM cfare.stops s,
         LATERAL (SELECT z.zone FROM cfare.stop_zones z
                  WHERE z.model = $2 AND z.stop_id IN (s.stop_id, s.parent_station)
                  UNION
                  SELECT s.zone_id
                  WHERE NOT EXISTS (SELECT FROM cfare.stop_zones z WHERE z.model = $2)) own
    WHERE s.feed = $1 AND coalesce(s.location_type, 0) IN (0, 1) AND s.geom IS NOT NULL
      AND own.zone IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._zoned_stops IS 'Private. The stops and stations that have a zone.';

CREATE FUNCTION cfare.zone_polygons(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
RETURNS TABLE (zone text, geom geometry)
LANGUAGE sql STABLE PARALLEL SAFE COST 1000000 ROWS 20
SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    WITH zoned AS (
        SELECT s.zone, s.geom FROM cfare._zoned_stops(feed, model) s
        WHERE cfare._require_map_arguments(feed, model, margin)
    ), metres AS (
        -- For a degree in the middle of the region: cells are drawn in a plane true to scale there.
        SELECT 111195 * greatest(cosd(avg(ST_Y(geom))), 0.01) AS east, 111195 AS north FROM zoned
    ), sites AS (
        -- Sites that nearly coincide upset the triangulation.
        SELECT zone, x, y, ST_Point(x, y, 4326) AS site
        FROM (SELECT DISTINCT zone, round(100 * ST_X(geom) * east) / 100,
                              round(100 * ST_Y(geom) * north) / 100
              FROM zoned, metres) AS snapped (zone, x, y)
    ), region AS MATERIALIZED (
        SELECT ST_Collect(site) AS sites, ST_Buffer(ST_ConvexHull(ST_Collect(site)), margin) AS area
        FROM (SELECT DISTINCT ON (x, y) site FROM sites ORDER BY x, y) places
    ), cells AS MATERIALIZED (
        SELECT (ST_Dump(CASE WHEN ST_NumGeometries(sites) = 1 THEN area
                             ELSE ST_VoronoiPolygons(sites, 0, area) END)).geom AS cell
        FROM region
    )
    SELECT zone, ST_Multi(ST_CollectionExtract(ST_MakeValid(
                     ST_Scale(ST_Intersection(cells, area), 1 / east, 1.0 / north)), 3))
    FROM (SELECT zone, ST_Union(cell) AS cells
          FROM cells JOIN sites ON cell && site AND ST_Intersects(cell, site) GROUP BY zone) zones,
         region, metres
    ORDER BY length(zone) > 3, lpad(zone, 3) COLLATE "C", zone;
END;
COMMENT ON FUNCTION cfare.zone_polygons IS
    'For each zone of a model, or of the feed, the area that is nearest to its stops.';

CREATE FUNCTION cfare._zone_legend(model text, zones text[], width int,
                                   OUT legend text, OUT height int)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH entries (part, place, colour, label) AS (
        SELECT 1, number::numeric, cfare._svg_colour(number), 'Zone ' || zone
        FROM unnest(zones) WITH ORDINALITY AS z (zone, number)
        UNION ALL
        SELECT 2, count::numeric, NULL,
               format('%s %s: %s %s', count, CASE count WHEN '1' THEN 'zone' ELSE 'zones' END,
                      t.price, m.currency)
        FROM cfare.tickets t JOIN cfare.models m USING (model),
             substring(t.ticket FROM '^zones_([0-9]{1,9})$') AS count
        WHERE t.model = _zone_legend.model AND count IS NOT NULL
    ), grid AS (
        SELECT wide, greatest((width - 56) / wide, 1) AS columns
        FROM (SELECT 34 + 7 * max(length(label)) FROM entries) AS longest (wide)
    ), cells AS (
        -- The prices start on a line of their own.
        SELECT colour, label, 28 + wide * (n % columns) AS x,
               20 * dense_rank() OVER (ORDER BY part, n / columns) - 20 AS y
        FROM (SELECT *, row_number() OVER (PARTITION BY part ORDER BY place) - 1 AS n FROM entries) e,
             grid
    )
    SELECT string_agg(replace(cfare._svg_legend(x::int, y::int, ARRAY[colour], ARRAY[label]),
                              '<rect ', '<rect fill-opacity="0.45" '), '' ORDER BY y, x),
           max(y)::int + 36
    FROM cells;
END;
COMMENT ON FUNCTION cfare._zone_legend IS 'Private. The colours of zones, and the prices of a model.';

CREATE FUNCTION cfare._zoned_stations(feed text, model text)
RETURNS TABLE (stop_id text, name text, geom geometry, zones text[], routes bigint)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1000
BEGIN ATOMIC
    SELECT shown.stop_id, min(coalesce(shown.stop_name, shown.stop_id)), (array_agg(shown.geom))[1],
           array_agg(DISTINCT z.zone COLLATE "C"),
           coalesce(((SELECT cfare._routes_at_stations($1)) -> shown.stop_id)::bigint, 0)
    FROM cfare._zoned_stops(feed, model) z,
         LATERAL (SELECT s.stop_id, s.stop_name, s.geom FROM cfare.stops s
                  WHERE s.feed = $1 AND s.geom IS NOT NULL
                    AND s.stop_id IN (z.stop_id, (SELECT own.parent_station FROM cfare.stops own
                                                  WHERE own.feed = $1 AND own.stop_id = z.stop_id))
                  ORDER BY s.stop_id = z.stop_id LIMIT 1) AS shown
    GROUP BY shown.stop_id;
END;
COMMENT ON FUNCTION cfare._zoned_stations IS
    'Private. The places that have a zone. A station stands for its platforms.';

CREATE FUNCTION cfare.zone_map(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE COST 2000000 SET search_path = pg_catalog, pg_temp SET jit = off
BEGIN ATOMIC
    SELECT cfare._require_map_arguments(feed, model, margin);

    WITH stations AS MATERIALIZED (
        SELECT * FROM cfare._zoned_stations(feed, model)
    ), frame AS MATERIALIZED (
        SELECT view, 111195 / (view).y_scale AS pixel_metres
        FROM (SELECT cfare._map_view(ST_Collect(geom)) FROM stations) AS fitted (view)
        WHERE (view).width IS NOT NULL
    ), drawn AS MATERIALIZED (
        SELECT array_agg(ROW(name, place, NULL, 0, false, routes)::cfare._map_stop
                         ORDER BY stop_id COLLATE "C") AS stops,
               ST_Collect(place ORDER BY stop_id COLLATE "C") AS places,
               string_agg(format(E'<circle %s %s><title>%s</title></circle>\n', ST_AsSVG(place, 0, 1),
                                 CASE WHEN total <= 100 THEN 'r="3.6"'
                                      ELSE 'r="1.3" stroke="none" fill="#33414d"' END,
                                 cfare._svg_text(name || ': ' || array_to_string(zones, ' or '))),
                          '' ORDER BY stop_id COLLATE "C") AS dots
        FROM (SELECT *, count(*) OVER () AS total FROM stations) s, frame,
             ST_SetSRID(cfare._svg_place(view, geom), 0) AS place
    ), land AS MATERIALIZED (
        SELECT cfare._map_outline(stops, view, margin / pixel_metres) AS outline FROM drawn, frame
    ), zones AS MATERIALIZED (
        -- The polygons reach to the edge of the page, so that only the outline bounds them.
        SELECT p.zone, p.ordinality AS number, count(*) OVER () AS total,
               ST_Intersection(ST_MakeValid(ST_SetSRID(cfare._svg_place(view, p.geom), 0)),
                               outline) AS area
        FROM frame, land,
             cfare.zone_polygons(feed, model, least(1 + (view).margin * pixel_metres, 1e6))
                 WITH ORDINALITY p
    ), badges AS MATERIALIZED (
        -- A zone's name goes where it has the most room to itself, if the map has few zones.
        SELECT zone, number, cfare._map_pixel(room.center) AS at, 4.5 * length(zone) + 4 AS half
        FROM (SELECT * FROM zones WHERE total <= 40 OFFSET 0) z, drawn,
             LATERAL (SELECT ST_Union(part) FROM (
                          SELECT ST_CollectionExtract(o.area, 3) FROM zones o WHERE o.number <> z.number
                          UNION ALL
                          SELECT ST_Buffer(places, CASE WHEN cardinality(stops) <= 100 THEN 12 ELSE 0 END, 2)
                      ) AS parts (part)) AS others (used),
             ST_MaximumInscribedCircle(ST_Difference(ST_CollectionExtract(area, 3), used)) AS room
        WHERE room.radius >= 6
    )
    SELECT cfare._map_page(
        feed, stops, view, 'Zones of ' || coalesce(model, feed),
        'Land has the colour of the nearest stop''s zone' ||
        CASE WHEN EXISTS (SELECT FROM stations WHERE cardinality(zones) > 1)
             THEN ', and mixed colours where a stop is in several' ELSE '' END,
        (SELECT string_agg(format(
             E'<path fill="%s" fill-opacity="0.45" d="%s"><title>Zone %s</title></path>\n',
             cfare._svg_colour(number), cfare._map_area(area), cfare._svg_text(zone)),
             '' ORDER BY number) FROM zones),
        concat(dots, (SELECT string_agg(format(
             '<text x="%s" y="%s" text-anchor="middle" font-size="15" font-weight="bold" '
             || E'font-style="italic" fill="#1f2a33" fill-opacity="0.7" stroke="none">%s</text>\n',
             round(at[0]), round(at[1]) + 5, cfare._svg_text(zone)), '' ORDER BY number) FROM badges)),
        ARRAY(SELECT box(at - point(half, 8), at + point(half, 8)) FROM badges), legend, height)
    FROM drawn, frame,
         cfare._zone_legend(model, ARRAY(SELECT zone FROM zones ORDER BY number), (view).width);
END;
COMMENT ON FUNCTION cfare.zone_map IS
    'An SVG map of the zones of a model, or of the feed; NULL if no stop has a zone.';
-- The map of a value by point. Geometries here are in the pixels of cfare._svg_place.

CREATE TYPE cfare._valued_point AS (place point, value numeric);
COMMENT ON TYPE cfare._valued_point IS 'Private. A point in degrees on a map of values.';

CREATE FUNCTION cfare._map_value(value float8) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN abs(value) < 'Infinity' THEN value::numeric END;
COMMENT ON FUNCTION cfare._map_value(float8) IS 'Private. A number to draw; NULL unless finite.';

CREATE FUNCTION cfare._map_value(value interval) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN round(extract(epoch FROM value) / 60, 2);
COMMENT ON FUNCTION cfare._map_value(interval) IS 'Private. A duration to draw, in minutes.';

CREATE FUNCTION cfare._map_value(value text) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE datatype_mismatch USING MESSAGE = 'value of points must be a number or an interval, not text';
END
$$;
COMMENT ON FUNCTION cfare._map_value(text) IS 'Private. Refuses a value that is text.';

CREATE FUNCTION cfare._round_breaks(low numeric, high numeric) RETURNS numeric[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT ARRAY(SELECT trim_scale(n * step)
                 FROM generate_series(floor(low / step) + 1, ceil(high / step) - 1) AS n)
    FROM (SELECT min(factor * unit)
          FROM format('1e%s', floor(log(CASE WHEN high > low THEN (high - low) / 8 END))) AS written,
               LATERAL (SELECT nullif(written, '1e')::numeric) AS u (unit),
               unnest('{1,2,2.5,5,10}'::numeric[]) AS factor
          WHERE factor * unit >= (high - low) / 8 AND abs(low) + abs(high) < 'Infinity') AS s (step);
END;
COMMENT ON FUNCTION cfare._round_breaks IS
    'Private. Round numbers that cut a range into at most nine even classes.';

CREATE FUNCTION cfare._short_number(number numeric) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN abs(number) >= 1e6 AND number % 1e4 = 0 THEN trim_scale(number / 1e6) || 'M'
            WHEN abs(number) >= 1e3 AND number % 100 = 0 THEN trim_scale(number / 1e3) || 'k'
            ELSE trim_scale(number)::text END;
COMMENT ON FUNCTION cfare._short_number IS 'Private. 25000 as 25k, where that loses no digit.';

CREATE FUNCTION cfare._ramp_colour(ramp int[], share float8) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT '#' || string_agg(lpad(to_hex(round(
               (ramp[below] >> shift & 255) * (below + 1 - place)
               + (ramp[below + 1] >> shift & 255) * (place - below))::int), 2, '0'),
                             '' ORDER BY shift DESC)
    FROM LATERAL (SELECT 1 + least(greatest(share, 0), 1) * (cardinality(ramp) - 1)) AS p (place),
         least(floor(place)::int, cardinality(ramp) - 1) AS below, unnest('{16,8,0}'::int[]) AS shift;
END;
COMMENT ON FUNCTION cfare._ramp_colour IS
    'Private. The colour that lies a share of the way along a list of RGB numbers.';

-- A class is numbered by the breaks at or below its values. Where values have both signs, 0 is a
-- class of its own, half a number below the one above it.
CREATE FUNCTION cfare._value_classes(points cfare._valued_point[], breaks numeric[])
RETURNS TABLE (number bigint, class numeric, label text, colour text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH summary AS MATERIALIZED (
        SELECT min(p.value) AS low, max(p.value) AS high,
               breaks IS NULL AND count(DISTINCT p.value) <= 8 AS is_listed,
               coalesce(min(p.value) < 0 AND max(p.value) >= 0, false) AS diverges,
               -- A few extreme values must not leave all others in one class.
               percentile_disc('{0.01,0.99}'::float8[]) WITHIN GROUP (ORDER BY p.value) AS usual,
               array_agg(DISTINCT p.value) FILTER (WHERE p.value IS NOT NULL) AS listed
        FROM unnest(points) p
    ), scale AS MATERIALIZED (
        SELECT low, high, is_listed, diverges,
               ARRAY(SELECT DISTINCT cut FROM unnest(
                         CASE WHEN breaks IS NOT NULL THEN breaks
                              WHEN is_listed THEN listed
                              WHEN usual[1] < usual[2] THEN cfare._round_breaks(usual[1], usual[2])
                              ELSE cfare._round_breaks(low, high) END
                         || CASE WHEN diverges THEN 0.0 END) AS cut
                     WHERE cut IS NOT NULL ORDER BY cut) AS cuts
        FROM summary
    ), classed AS MATERIALIZED (
        SELECT p.ordinality AS number, p.value,
               width_bucket(p.value, cuts) - CASE WHEN diverges AND p.value = 0 THEN 0.5 ELSE 0 END
                   AS class
        FROM unnest(points) WITH ORDINALITY p, scale
    ), used AS MATERIALIZED (
        SELECT c.class, min(c.value) AS lowest, max(c.value) AS highest,
               CASE WHEN max(c.value) < 0 THEN -1 WHEN diverges AND max(c.value) = 0 THEN 0
                    WHEN diverges THEN 1 ELSE 2 END AS side
        FROM classed c, scale WHERE c.value IS NOT NULL GROUP BY c.class, diverges
    ), styled AS MATERIALIZED (
        SELECT u.class,
               CASE WHEN is_listed OR side = 0 THEN cfare._short_number(lowest)
                    WHEN cardinality(cuts) = 0 THEN 'all'
                    WHEN u.class = 0 THEN 'under ' || cfare._short_number(cuts[1])
                    WHEN u.class = cardinality(cuts)
                    THEN cfare._short_number(cuts[u.class]) || ' or more'
                    ELSE cfare._short_number(cuts[u.class]) || ' to '
                         || cfare._short_number(cuts[u.class + 1]) END AS label,
               CASE side
                   WHEN 0 THEN '#f1efe9'
                   WHEN 2 THEN cfare._ramp_colour(
                       ARRAY[x'fdf6c9', x'cde9a8', x'86cfb0', x'55aed0', x'637fc6']::int[],
                       (u.class - min(u.class) OVER ())::float8
                       / greatest(max(u.class) OVER () - min(u.class) OVER (), 1))
                   -- Losses and gains darken at the same pace.
                   ELSE cfare._ramp_colour(
                       CASE side WHEN -1 THEN ARRAY[x'fbe3c8', x'f6b37a', x'e5764f', x'b73a4b']::int[]
                                 ELSE ARRAY[x'd9eee6', x'96d0c0', x'45a79f', x'22738c']::int[] END,
                       steps::float8 / greatest(max(steps) OVER (), 1)) END AS colour
        FROM used u, scale,
             LATERAL (SELECT CASE side WHEN -1 THEN greatest(width_bucket(0.0, cuts) - 1 - u.class, 0)
                                       ELSE greatest(u.class - width_bucket(0.0, cuts), 0) END)
                 AS s (steps)
    )
    SELECT c.number, c.class, coalesce(s.label, 'no value'), coalesce(s.colour, '#c4c9ce')
    FROM classed c LEFT JOIN styled s USING (class);
END;
COMMENT ON FUNCTION cfare._value_classes IS
    'Private. The class of each point of a map, with its label and colour; NULL without a value.';

-- The cells reach far past the outer points, so they are cut to the land near the points.
CREATE FUNCTION cfare._value_cells(places point[], colours text[], view cfare._svg_view) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH dots AS MATERIALIZED (
        SELECT avg(ST_X(pixel)) AS x, avg(ST_Y(pixel)) AS y,
               mode() WITHIN GROUP (ORDER BY colour COLLATE "C") AS colour
        FROM unnest(places, colours) AS p (place, colour),
             cfare._svg_place(view, place::geometry) AS pixel
        GROUP BY round(ST_X(pixel) / 2), round(ST_Y(pixel) / 2)
    ), sites AS MATERIALIZED (
        SELECT ST_Collect(ST_Point(x, y) ORDER BY x, y) AS sites FROM dots
    ), spacing AS MATERIALIZED (
        SELECT least(coalesce(percentile_disc(0.6) WITHIN GROUP (ORDER BY ST_Length(edge.geom)), 40),
                     40) AS gap
        FROM sites, ST_Dump(ST_DelaunayTriangles(sites, 0, 1)) AS edge
    ), land AS MATERIALIZED (
        SELECT ST_Buffer(ST_Simplify(ST_Union(ST_Buffer(ST_Point(x, y), 1.6 * gap, 6) ORDER BY x, y),
                                     0.1), -1.05 * min(gap), 6) AS outline
        FROM dots, spacing
    ), cells AS MATERIALIZED (
        SELECT ST_ClipByBox2D(part.geom, ST_Expand(outline, 1)::box2d) AS cell
        FROM sites, land,
             ST_Dump(CASE ST_NumGeometries(sites) WHEN 1 THEN ST_Envelope(outline)
                          ELSE ST_VoronoiPolygons(sites, 0, ST_Expand(outline, 1)) END) AS part
    ), squares AS MATERIALIZED (
        -- A cell finds its point among those in the squares of 16 pixels that it touches.
        SELECT cell, across, down
        FROM cells,
             generate_series(floor(ST_XMin(cell) / 16)::int, floor(ST_XMax(cell) / 16)::int) AS across,
             generate_series(floor(ST_YMin(cell) / 16)::int, floor(ST_YMax(cell) / 16)::int) AS down
    ), paths AS (
        SELECT colour, string_agg(ST_AsSVG(ST_Normalize(cell), 0, 1), '' ORDER BY x, y) AS path
        FROM dots JOIN squares ON (across, down) = (floor(x / 16)::int, floor(y / 16)::int)
        WHERE ST_Intersects(cell, ST_Point(x, y)) GROUP BY colour
    )
    SELECT format(E'<clipPath id="land%1$s"><path d="%2$s"/></clipPath>\n'
                  '<g clip-path="url(#land%1$s)" fill-opacity="1" stroke-width="%3$s" '
                  'stroke-opacity="0.35">\n%4$s</g>\n',
                  left(md5(edge), 8), edge, round(least(gap / 25, 1)::numeric, 1),
                  (SELECT string_agg(format(E'<path fill="%s" d="%s"/>\n', cfare._svg_text(colour),
                                            path), '' ORDER BY colour COLLATE "C") FROM paths))
    FROM land, spacing, cfare._map_area(outline) AS edge;
END;
COMMENT ON FUNCTION cfare._value_cells IS
    'Private. The land near points, in the colour of the nearest one.';

CREATE FUNCTION cfare._map_water(water geometry, view cfare._svg_view) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
RETURN E'<path fill="#cfe3f1" fill-opacity="1" fill-rule="evenodd" stroke-width="1" d="'
       || cfare._map_area(ST_ClipByBox2D(
              ST_SetSRID(cfare._svg_place(view, CASE ST_SRID(water) WHEN 0 THEN water
                                                ELSE ST_Transform(water, 4326) END), 0),
              ST_MakeEnvelope(28, -(view).height, (view).width - 28, 0)::box2d)) || E'"/>\n';
COMMENT ON FUNCTION cfare._map_water IS 'Private. Rivers and lakes, from polygons in any SRID.';

CREATE FUNCTION cfare._map_scale_bar(view cfare._svg_view) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT format(E'<path d="M 28 -26 v 5 h %s v -5" fill="none" stroke="#5d6975"/>'
                  '<text x="%s" y="-20" fill="#5d6975" stroke="white" stroke-width="3" '
                  'paint-order="stroke">%s</text>\n',
                  pixels, 34 + pixels,
                  CASE WHEN metres < 1000 THEN metres || ' m' ELSE metres / 1000 || ' km' END)
    FROM (SELECT max(factor * 10 ^ power)::bigint
          FROM unnest('{1,2,5}'::int[]) AS factor, generate_series(0, 6) AS power
          WHERE factor * 10 ^ power * (view).y_scale / 111195 <= 160) AS bar (metres),
         round(metres * (view).y_scale / 111195) AS pixels;
END;
COMMENT ON FUNCTION cfare._map_scale_bar IS 'Private. A bar of a round length, above the legend.';

CREATE FUNCTION cfare._busiest_stops(feed text, view cfare._svg_view) RETURNS cfare._map_stop[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    WITH busiest AS MATERIALIZED (
        -- One from each part of the page, so that they are spread over it.
        SELECT DISTINCT ON (floor(x / 200), floor(y / 130))
               s.stop_name AS name, x, y, r.routes,
               row_number() OVER (ORDER BY r.routes DESC, length(s.stop_name), s.stop_id COLLATE "C")
                   AS rank
        FROM cfare.stops s,
             LATERAL (SELECT ((SELECT cfare._routes_at_stations($1)) -> s.stop_id)::int) AS r (routes),
             cfare._svg_place(view, s.geom) AS pixel, ST_X(pixel) AS x, ST_Y(pixel) AS y
        WHERE s.feed = _busiest_stops.feed AND r.routes > 1 AND length(s.stop_name) <= 20
          AND x BETWEEN (view).margin AND (view).width - (view).margin
          AND -y BETWEEN (view).margin AND (view).height - (view).margin
        ORDER BY floor(x / 200), floor(y / 130), rank
    )
    -- With more than two routes, a name is written even across a railway.
    SELECT coalesce(array_agg(ROW(name, ST_Point(x, y), NULL, 0, false, routes + 2)::cfare._map_stop
                              ORDER BY rank), '{}')
    FROM busiest b
    WHERE NOT EXISTS (SELECT FROM busiest other
                      WHERE other.rank < b.rank
                        AND (other.name = b.name OR abs(other.x - b.x) < 160 AND abs(other.y - b.y) < 30));
END;
COMMENT ON FUNCTION cfare._busiest_stops IS
    'Private. A few interchanges with short names, by which a reader finds the way on a map.';

CREATE FUNCTION cfare._draw_value_map(feed text, points cfare._valued_point[], title text,
                                      subtitle text, breaks numeric[], water geometry)
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE SET jit = off
BEGIN ATOMIC
    WITH classed AS MATERIALIZED (
        SELECT c.*, p.place FROM cfare._value_classes(points, breaks) c
        JOIN unnest(points) WITH ORDINALITY p ON p.ordinality = c.number
    ), drawn AS MATERIALIZED (
        SELECT cfare._map_view(ST_Extent(place::geometry)::geometry) AS view,
               array_agg(place ORDER BY number) AS places, array_agg(colour ORDER BY number) AS colours
        FROM classed
    ), legend AS (
        SELECT string_agg(format(E'<rect x="%s" width="%s" height="10" rx="2" fill="%s"/>'
                                 '<text x="%1$s" y="26">%4$s</text>\n',
                                 28 + wide * (place - 1), wide - 3, colour, label),
                          '' ORDER BY place) AS swatches
        FROM (SELECT colour, label, row_number() OVER (ORDER BY class) AS place,
                     least(904 / count(*) OVER (), 110) AS wide
              FROM classed GROUP BY class, colour, label) AS entries
    )
    SELECT cfare._map_page(
        feed, stops, view, title, subtitle,
        concat(cfare._value_cells(places, colours, view), cfare._map_water(water, view)),
        (SELECT string_agg(format(E'<circle %s r="3"/>\n', ST_AsSVG(s.place, 0, 1)), ''
                           ORDER BY s.ordinality) FROM unnest(stops) WITH ORDINALITY s),
        '{}', concat(swatches, cfare._map_scale_bar(view)), 46)
    FROM drawn, legend, coalesce(cfare._busiest_stops(feed, view), '{}') AS stops
    WHERE places IS NOT NULL;
END;
COMMENT ON FUNCTION cfare._draw_value_map IS 'Private. Puts the layers of a map of values together.';

CREATE FUNCTION cfare._check_value_map(feed text, points cfare._valued_point[], breaks numeric[])
RETURNS void LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    flawed bigint := (SELECT min(p.ordinality) FROM unnest(points) WITH ORDINALITY p
                      WHERE (abs(p.place[0]) <= 180 AND abs(p.place[1]) <= 90) IS NOT TRUE);
BEGIN
    PERFORM cfare._require_feed(feed) WHERE feed IS NOT NULL;
    IF flawed IS NOT NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('geom in row %s of points is not one point on the earth', flawed),
            HINT = 'ST_PointOnSurface gives a point for an area.';
    ELSIF cardinality(breaks) NOT BETWEEN 1 AND 11
          OR EXISTS (SELECT FROM unnest(breaks) AS cut WHERE (abs(cut) < 'Infinity') IS NOT TRUE) THEN
        RAISE invalid_parameter_value USING MESSAGE = 'breaks must be from 1 to 11 finite numbers';
    END IF;
END
$$;
COMMENT ON FUNCTION cfare._check_value_map IS 'Private. Refuses what a map of values cannot draw.';

CREATE FUNCTION cfare.value_map(feed text, points text, title text DEFAULT NULL,
                                subtitle text DEFAULT NULL, breaks numeric[] DEFAULT NULL,
                                water geometry DEFAULT NULL)
RETURNS text LANGUAGE plpgsql STABLE PARALLEL RESTRICTED COST 10000000 AS $$
DECLARE
    valued cfare._valued_point[];
BEGIN
    IF points IS NULL THEN
        RETURN NULL;
    END IF;
    EXECUTE pg_catalog.format(
        $query$ SELECT ARRAY(
                    SELECT (cfare._lon_lat(cfare._geometry_in_row(
                                points.geom::pg_catalog.text, pg_catalog.row_number() OVER (),
                                'points')),
                            cfare._map_value(points.value))::cfare._valued_point
                    FROM %s AS points) $query$, cfare._subquery(points))
    INTO valued;
    PERFORM cfare._check_value_map(feed, valued, breaks);
    RETURN cfare._draw_value_map(feed, valued, title, subtitle, breaks, water);
END
$$;
COMMENT ON FUNCTION cfare.value_map IS
    'An SVG map of a query with geom and value, under the lines of a feed.';
-- Journeys for clients, which cannot easily read the text form of cfare.leg[].

CREATE FUNCTION cfare._held_tickets(
    feed text, legs cfare.leg[], model text, rider_category text, fare_media text, party cfare.party)
RETURNS TABLE (ticket text, first_leg int, last_leg int, amount numeric, currency text)
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 2 AS 'MODULE_PATHNAME', 'cfare_held_tickets';
COMMENT ON FUNCTION cfare._held_tickets IS
    'Private. The tickets that a rider holds in the end, each with what was paid towards it.';

CREATE FUNCTION cfare._iso_time(timezone text, instant timestamptz) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT to_char(shown, 'YYYY-MM-DD"T"HH24:MI:SS') || CASE WHEN ahead < '0' THEN '-' ELSE '+' END
           || to_char(greatest(ahead, -ahead), 'HH24:MI')
    FROM cfare._wall_clock(timezone, instant) AS shown,
         LATERAL (SELECT shown - (instant AT TIME ZONE INTERVAL '0')) AS zone (ahead)
    WHERE isfinite(instant);
END;
COMMENT ON FUNCTION cfare._iso_time IS 'Private. The local time with its offset, as in ISO 8601.';

CREATE FUNCTION cfare._stop_json(feed text, stop_id text) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT jsonb_build_object('stop_id', $2, 'name', s.stop_name, 'platform', s.platform_code,
                              'lat', s.stop_lat, 'lon', s.stop_lon)
    FROM (VALUES (1)) AS one LEFT JOIN cfare.stops s ON s.feed = $1 AND s.stop_id = $2;
END;
COMMENT ON FUNCTION cfare._stop_json IS 'Private. A stop with its name and position.';

CREATE FUNCTION cfare._legs_json(feed text, legs cfare.leg[]) RETURNS TABLE (leg int, item jsonb)
LANGUAGE sql STABLE STRICT PARALLEL SAFE ROWS 3
BEGIN ATOMIC
    SELECT l.ordinality::int, jsonb_build_object(
        'leg', l.ordinality, 'mode', CASE WHEN l.trip_id IS NULL THEN 'walk' ELSE 'ride' END,
        'from', cfare._stop_json($1, l.from_stop_id), 'to', cfare._stop_json($1, l.to_stop_id),
        'departure', cfare._iso_time(
            cfare._stop_timezone($1, coalesce(l.from_stop_id, l.to_stop_id, '')), l.departure),
        'arrival', cfare._iso_time(
            cfare._stop_timezone($1, coalesce(l.to_stop_id, l.from_stop_id, '')), l.arrival),
        'trip_id', l.trip_id, 'headsign', t.trip_headsign, 'seated', l.seated IS TRUE,
        'route', CASE WHEN r.route_id IS NOT NULL THEN jsonb_build_object(
            'route_id', r.route_id, 'name', coalesce(r.route_short_name, r.route_long_name),
            'long_name', r.route_long_name, 'type', r.route_type, 'color', '#' || r.route_color) END)
    FROM cfare.complete_legs(feed, legs) AS completed
    CROSS JOIN unnest(coalesce(completed.legs, _legs_json.legs)) WITH ORDINALITY l
    LEFT JOIN cfare.trips t ON t.feed = $1 AND t.trip_id = l.trip_id
    LEFT JOIN cfare.routes r ON r.feed = $1 AND r.route_id = t.route_id;
END;
COMMENT ON FUNCTION cfare._legs_json IS 'Private. Each leg with the names of its stops and route.';

CREATE FUNCTION cfare.journey_json(
    feed text, legs cfare.leg[],
    model text DEFAULT NULL,
    rider_category text DEFAULT NULL,
    fare_media text DEFAULT NULL,
    party cfare.party DEFAULT NULL)
RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE COST 10000
BEGIN ATOMIC
    SELECT jsonb_build_object(
        'departure', travel.legs -> 0 -> 'departure', 'arrival', travel.legs -> -1 -> 'arrival',
        'trips', travel.trips, 'legs', travel.legs, 'tickets', fare.tickets, 'price', total.price,
        'currency', total.currency)
    FROM (SELECT coalesce(jsonb_agg(item ORDER BY leg), '[]') AS legs,
                 count(*) FILTER (WHERE item @> '{"mode": "ride", "seated": false}') AS trips
          FROM cfare._legs_json(feed, journey_json.legs)) AS travel,
         (SELECT coalesce(jsonb_agg(to_jsonb(t) - 'ordinality' ORDER BY t.ordinality), '[]') AS tickets
          FROM cfare._held_tickets(feed, journey_json.legs, model, rider_category, fare_media, party)
              WITH ORDINALITY t) AS fare,
         cfare.try_price(feed, journey_json.legs, model, rider_category, fare_media, party) AS total
    WHERE feed IS NOT NULL AND journey_json.legs IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.journey_json IS
    'A journey as JSON: its legs with the names of stops and routes, its tickets and its price.';

-- The properties are flat, since most map styles cannot look into nested ones.
CREATE FUNCTION cfare.journey_geojson(
    feed text, legs cfare.leg[], origin geometry DEFAULT NULL, destination geometry DEFAULT NULL)
RETURNS jsonb LANGUAGE sql STABLE PARALLEL SAFE COST 150000 SET jit = off
BEGIN ATOMIC
    SELECT jsonb_build_object('type', 'FeatureCollection', 'features', coalesce(jsonb_agg(
        jsonb_build_object(
            'type', 'Feature', 'geometry', ST_AsGeoJSON(g.geom, 6, 0)::jsonb,
            'properties', item - '{from,to,route}'::text[] || jsonb_build_object(
                'from_stop_id', g.from_stop_id, 'from_name', item #> '{from,name}',
                'to_stop_id', g.to_stop_id, 'to_name', item #> '{to,name}',
                'route_id', item #> '{route,route_id}', 'route_name', item #> '{route,name}',
                'route_type', item #> '{route,type}', 'route_color', item #> '{route,color}'))
        ORDER BY leg), '[]'))
    FROM cfare.leg_geometries(feed, legs, origin, destination) g
    JOIN cfare._legs_json(feed, legs) USING (leg)
    HAVING feed IS NOT NULL AND legs IS NOT NULL;
END;
COMMENT ON FUNCTION cfare.journey_geojson IS
    'A journey as a GeoJSON FeatureCollection, with a line for each leg.';
CREATE TYPE cfare._svg_axis AS (low numeric, high numeric, tick numeric);
COMMENT ON TYPE cfare._svg_axis IS 'Private. The ends of an axis, which are multiples of its tick.';

CREATE FUNCTION cfare._svg_axis_of(low numeric, high numeric) RETURNS cfare._svg_axis
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT floor(low / tick - 0.2) * tick, ceil(high / tick + 0.2) * tick, tick
    FROM (SELECT greatest(high - low, 1) / 8) AS wanted (least_tick),
         LATERAL (SELECT trim_scale(min(factor * power(10::numeric, floor(log(least_tick)))))
                  FROM unnest('{1,2,5,10}'::numeric[]) factor
                  WHERE factor * power(10::numeric, floor(log(least_tick))) >= least_tick)
             AS rounded (tick);
END;
COMMENT ON FUNCTION cfare._svg_axis_of IS 'Private. An axis with round ticks around two values.';

CREATE FUNCTION cfare._svg_along(axis cfare._svg_axis, value numeric, first int, last int)
RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN round(first + (last - first) * (value - (axis).low) / ((axis).high - (axis).low), 1);
COMMENT ON FUNCTION cfare._svg_along IS 'Private. The pixel of a value on an axis between two.';

CREATE FUNCTION cfare._per_cent(change numeric) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN concat(CASE WHEN change > 0 THEN '+' END, trim_scale(change), '%');
COMMENT ON FUNCTION cfare._per_cent IS 'Private. A change in per cent, with its sign.';

-- The plot fills the pixels from 70 to 630 across, and from 420 up to 50.
CREATE FUNCTION cfare.tradeoff_chart(tariffs text, title text DEFAULT 'Revenue and passengers')
RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED COST 10000
BEGIN ATOMIC
    WITH changes AS MATERIALIZED (
        SELECT coalesce(t.series, 'Designs') AS series, t.ordinality AS seq,
               t.optimal IS NOT FALSE AS proven,
               coalesce(array_to_string(t.price_list, ', '),
                        t.base::text || ' + ' || t.rate::text || ' x distance') AS prices,
               100 * (t.revenue / t.reference_revenue - 1) AS revenue,
               100 * (t.passengers / t.reference_passengers - 1) AS passengers
        FROM cfare._read_tradeoff(tariffs) WITH ORDINALITY t
        WHERE t.revenue + t.passengers + t.reference_revenue + t.reference_passengers < 'Infinity'
          AND least(t.revenue, t.passengers) >= 0
          AND least(t.reference_revenue, t.reference_passengers) > 0
    ), axes AS MATERIALIZED (
        SELECT cfare._svg_axis_of(least(min(revenue), 0), greatest(max(revenue), 0)) AS across,
               cfare._svg_axis_of(least(min(passengers), 0), greatest(max(passengers), 0)) AS up
        FROM changes HAVING count(*) > 0
    ), series AS (
        SELECT series, row_number() OVER (ORDER BY min(seq)) AS number FROM changes GROUP BY series
    ), points AS (
        SELECT changes.*, number, cfare._svg_colour(number) AS colour,
               cfare._svg_along(across, revenue, 70, 630) AS x,
               cfare._svg_along(up, passengers, 420, 50) AS y
        FROM changes JOIN series USING (series), axes
    ), legend AS (
        SELECT array_agg(colour ORDER BY number) AS colours,
               array_agg(label ORDER BY number) AS labels, max(length(label)) AS letters
        FROM (SELECT number, cfare._svg_colour(number), series FROM series
              UNION ALL
              SELECT NULL, NULL, 'Hollow: not proven best' FROM changes HAVING NOT bool_and(proven)
             ) AS line (number, colour, label)
    )
    SELECT cfare._svg_document(
        greatest(675 + 7 * letters, 90 + 10 * length(title)),
        greatest(475, 60 + 18 * cardinality(labels)), title, concat(
            format(E'<text x="70" y="30" font-size="16" font-weight="bold">%s</text>\n',
                   cfare._svg_text(title)),
            (SELECT string_agg(format(
                 '<path d="M%1$s 50V420" stroke="%2$s"/>'
                 || E'<text x="%1$s" y="437" text-anchor="middle">%3$s</text>\n',
                 cfare._svg_along(across, tick, 70, 630),
                 CASE tick WHEN 0 THEN '#777' ELSE '#e3e3e3' END, cfare._per_cent(tick)),
                 '' ORDER BY tick)
             FROM generate_series((across).low, (across).high, (across).tick) tick),
            (SELECT string_agg(format(
                 '<path d="M70 %s H630" stroke="%s"/>'
                 || E'<text x="63" y="%s" text-anchor="end">%s</text>\n',
                 y, CASE tick WHEN 0 THEN '#777' ELSE '#e3e3e3' END, y + 4, cfare._per_cent(tick)),
                 '' ORDER BY tick)
             FROM generate_series((up).low, (up).high, (up).tick) tick,
                  cfare._svg_along(up, tick, 420, 50) y),
            E'<text x="350" y="460" text-anchor="middle">Revenue, against today</text>\n',
            '<text transform="translate(16 235) rotate(-90)" text-anchor="middle">',
            E'Passengers, against today</text>\n',
            (SELECT string_agg(line, '' ORDER BY number)
             FROM (SELECT number, format(
                       E'<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>\n',
                       string_agg(format('%s,%s', x, y), ' ' ORDER BY revenue, seq), colour)
                   FROM points GROUP BY number, colour) AS lines (number, line)),
            (SELECT string_agg(format(
                 '<circle cx="%s" cy="%s" r="4" fill="%s" stroke="%s" stroke-width="1.5">'
                 || E'<title>%s</title></circle>\n',
                 x, y, CASE WHEN proven THEN colour ELSE 'white' END, colour,
                 cfare._svg_text(concat_ws(
                     '; ', series, prices, 'revenue ' || cfare._per_cent(round(revenue, 1)),
                     'passengers ' || cfare._per_cent(round(passengers, 1))))), '' ORDER BY seq)
             FROM points),
            (SELECT format('<rect x="%s" y="%s" width="9" height="9"/>'
                           || E'<text x="%s" y="%s" font-weight="bold">Today</text>\n',
                           x - 4.5, y - 4.5, x + 8, y - 7)
             FROM cfare._svg_along(across, 0, 70, 630) x, cfare._svg_along(up, 0, 420, 50) y),
            cfare._svg_legend(648, 50, colours, labels)))
    FROM axes, legend;
END;
COMMENT ON FUNCTION cfare.tradeoff_chart IS
    'An SVG chart of revenue against passengers for rows of cfare.design_tradeoff.';
CREATE FUNCTION cfare.export_gtfs(feed text, model text DEFAULT NULL) RETURNS bytea
LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000000 AS 'MODULE_PATHNAME', 'cfare_export_gtfs';
COMMENT ON FUNCTION cfare.export_gtfs IS
    'A feed as a GTFS zip. With a model, that tariff replaces the feed''s own fare files.';
-- An import reads the zip as one feed, where a rule that names nothing of its member holds for all.
CREATE FUNCTION cfare._rules_beyond_members(feed text)
RETURNS TABLE (version text, rule text, remedy text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 3 SET jit = off
BEGIN ATOMIC
    WITH members AS (SELECT m.member || ':' AS prefix FROM cfare.feed_members m WHERE m.feed = $1)
    SELECT 'gtfs_v1', format('Fare "%s"', a.fare_id),
           'Give it an agency_id, or each of its rules a route_id'
    FROM cfare.fare_attributes a
    WHERE a.feed = $1 AND NOT EXISTS (
        SELECT FROM members
        WHERE starts_with(a.fare_id, prefix)
          AND (starts_with(a.agency_id, prefix) OR (SELECT count(*) FROM members) = 1
               OR (SELECT bool_and(starts_with(r.route_id, prefix) IS TRUE) FROM cfare.fare_rules r
                   WHERE r.feed = $1 AND r.fare_id = a.fare_id)))
    UNION ALL
    SELECT 'gtfs_v2', format('A leg rule of product "%s"', r.fare_product_id),
           'Give it a network_id or an area'
    FROM cfare.fare_leg_rules r
    WHERE r.feed = $1 AND NOT EXISTS (
        SELECT FROM members
        WHERE starts_with(r.fare_product_id, prefix)
          AND (starts_with(coalesce(r.network_id, r.from_area_id, r.to_area_id), prefix)
               OR (SELECT count(*) FROM members) = 1))
    UNION ALL
    SELECT 'gtfs_v2', format('The %s rule from "%s" to "%s"', kind, source, target),
           format('Give it two %s of one member', ends)
    FROM (SELECT 'transfer', 'leg groups', r.from_leg_group_id, r.to_leg_group_id
          FROM cfare.fare_transfer_rules r WHERE r.feed = $1
          UNION ALL
          SELECT 'join', 'networks', r.from_network_id, r.to_network_id
          FROM cfare.fare_leg_join_rules r WHERE r.feed = $1) AS links (kind, ends, source, target)
    WHERE NOT EXISTS (SELECT FROM members
                      WHERE starts_with(source, prefix) AND starts_with(target, prefix));
END;
COMMENT ON FUNCTION cfare._rules_beyond_members IS
    'Private. The fare rules of a merged feed that do not themselves keep to one member.';

CREATE FUNCTION cfare._member_fare_conflict(feed text, model text)
RETURNS TABLE (reason text, hint text)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 SET jit = off
BEGIN ATOMIC
    WITH members AS (
        SELECT m.member, cardinality(m.draft_fare_columns) > 0 AS is_draft, legs.*,
               EXISTS (SELECT FROM cfare.fare_attributes a
                       WHERE a.feed = $1 AND starts_with(a.fare_id, m.member || ':')) AS has_v1
        FROM cfare.feed_members m,
             LATERAL (SELECT count(*) > 0, count(r.rule_priority) > 0 FROM cfare.fare_leg_rules r
                      WHERE r.feed = $1 AND starts_with(r.fare_product_id, m.member || ':'))
                 AS legs (has_v2, has_priorities)
        WHERE m.feed = $1
    ), read_as (version) AS (
        SELECT coalesce($2, CASE WHEN bool_or(has_v2) THEN 'gtfs_v2' ELSE 'gtfs_v1' END)
        FROM members HAVING count(*) > 0
    ), conflicts (rank, version, reason, hint) AS (
        SELECT 1, 'gtfs_v2', format('Member "%s" follows a draft of Fares v2.', member),
               'Choose model => ''gtfs_v1'''
        FROM members WHERE is_draft
        UNION ALL
        SELECT 2, 'gtfs_v2',
               format('Member "%s" has only Fares v1 and member "%s" has v2, but a feed is priced by '
                      'one version.', a.member, b.member),
               'Choose model => ''gtfs_v1'' or ''gtfs_v2'''
        FROM members a, members b WHERE $2 IS NULL AND a.has_v1 AND NOT a.has_v2 AND b.has_v2
        UNION ALL
        SELECT 3, 'gtfs_v2',
               format('Member "%s" has rule_priority, which would change what the leg rules of '
                      'member "%s" mean.', a.member, b.member),
               'Give all leg rules a priority, or none'
        FROM members a, members b WHERE a.has_priorities AND b.has_v2 AND NOT b.has_priorities
        UNION ALL
        SELECT 4, r.version, r.rule || ' would also hold for the rides of other members.', r.remedy
        FROM cfare._rules_beyond_members($1) r WHERE EXISTS (TABLE members)
    )
    SELECT c.reason, c.hint || '; or export with a model of your own or ''none''.'
    FROM conflicts c JOIN read_as USING (version)
    ORDER BY c.rank, c.reason COLLATE "C" LIMIT 1;
END;
COMMENT ON FUNCTION cfare._member_fare_conflict IS
    'Private. Why the fare files of a merged feed would give other prices as those of one feed.';
CREATE FUNCTION cfare._sample_files() RETURNS TABLE (file text, content text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 14 AS $files$ VALUES
('agency.txt', $file$agency_id,agency_name,agency_url,agency_timezone
rail,Aldmoor-Brenwick Railway,https://example.org/rail,Europe/Berlin
city,Corvale Valley Transit,https://example.org/city,Europe/Berlin$file$)
,('calendar.txt', $file$service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
daily,1,1,1,1,1,1,1,20260101,20361231
weekdays,1,1,1,1,1,0,0,20260101,20361231$file$)
,('city.sql', $file$-- The timetable and the fares of Lindwater, as feed 'sample_city'. See docs/accessibility-study.md.
-- Places are corners of its blocks, as cfare._city_point takes them.

INSERT INTO cfare.agency (feed, agency_name, agency_url, agency_timezone)
VALUES ('sample_city', 'Lindwater Transit', 'https://example.org/lindwater', 'Europe/Berlin');
INSERT INTO cfare.calendar (feed, service_id, monday, tuesday, wednesday, thursday, friday,
                            saturday, sunday, start_date, end_date)
VALUES ('sample_city', 'daily', 1, 1, 1, 1, 1, 1, 1, '2026-01-01', '2036-12-31');

-- The train calls at the corners that are listed. A bus calls at every second one on its way.
WITH lines (route_id, route_type, minutes_apart, seconds_a_block, corners) AS (VALUES
    ('R', 2, 10, 19, '{{-24,-10},{-14,-10},{-8,-6},{-4,2},{2,6},{10,10},{18,12},{26,6}}'::int[]),
    ('1', 3, 8, 42, '{{2,18},{2,-18}}'),
    ('2', 3, 10, 42, '{{-26,6},{26,6}}'),
    ('3', 3, 15, 38, '{{-14,16},{-14,-16}}'),
    ('4', 3, 15, 38, '{{18,14},{18,-14}}'),
    ('5', 3, 12, 38, '{{-24,-10},{24,-10}}'),
    ('6', 3, 15, 38, '{{-22,12},{18,12}}'),
    ('7', 3, 20, 38, '{{-8,-6},{-8,-16},{10,-16},{10,-4}}'),
    ('8', 3, 12, 42, '{{-24,0},{-24,2},{-4,2},{-4,18},{10,18},{10,4}}')),
names (x, y, name) AS (VALUES
    (2, 6, 'Central'), (-24, -10, 'West Heath'), (-14, -10, 'Brickfields'), (-8, -6, 'Ferry Lane'),
    (-4, 2, 'Old Town'), (10, 10, 'University'), (18, 12, 'Northpark'), (26, 6, 'Airfield'),
    (2, -10, 'Southgate'), (18, -10, 'Gasworks'), (-14, 12, 'Windmill Hill'), (2, 18, 'Highfield'),
    (2, -16, 'Sandpits'), (-14, 6, 'Tanners Cross')),
calls AS (
    SELECT route_id, x, y, format('x%sy%s', x, y) AS stop_id,
           row_number() OVER way AS number,
           round(seconds_a_block * sum(blocks) OVER way / 10) * 10 AS seconds
    FROM (SELECT l.*, corner, step,
                 corners[corner][1] - east * (steps - step) / steps AS x,
                 corners[corner][2] - north * (steps - step) / steps AS y,
                 sqrt(east ^ 2 + north ^ 2) / steps AS blocks
          FROM lines l, generate_subscripts(corners, 1) AS corner,
               coalesce(corners[corner][1] - corners[corner - 1][1], 0) AS east,
               coalesce(corners[corner][2] - corners[corner - 1][2], 0) AS north,
               greatest((route_type = 3)::int * abs(east + north) / 2, 1) AS steps,
               generate_series(1, steps) AS step) AS stepped
    WINDOW way AS (PARTITION BY route_id ORDER BY corner, step)),
trips AS (
    SELECT l.*, way, route_id || '_' || way AS trip_id,
           interval '5 hours' + interval '1 minute' * (ascii(route_id) * length(way) % minutes_apart)
               AS first_run
    FROM lines l, unnest('{out,back}'::text[]) AS way),
-- Three rings around Central, which today's fares do not use.
new_stops AS (
    INSERT INTO cfare.stops (feed, stop_id, stop_name, stop_lon, stop_lat, zone_id)
    SELECT 'sample_city', stop_id, coalesce(name, format('Street %s / Avenue %s', x + 31, y + 21)),
           place[0], place[1],
           CASE WHEN away < 10 THEN 'inner' WHEN away < 21 THEN 'middle' ELSE 'outer' END
    FROM (SELECT DISTINCT stop_id, x, y FROM calls) AS stops LEFT JOIN names USING (x, y),
         cfare._city_point(x, y) AS place, sqrt((x - 2) ^ 2 + (1.15 * (y - 6)) ^ 2) AS away),
new_routes AS (
    INSERT INTO cfare.routes (feed, route_id, route_short_name, route_type)
    SELECT 'sample_city', route_id, route_id, route_type FROM lines),
new_rules AS (
    INSERT INTO cfare.fare_rules (feed, fare_id, route_id)
    SELECT 'sample_city', CASE route_type WHEN 3 THEN 'bus' ELSE 'train' END, route_id FROM lines),
new_trips AS (
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
    SELECT 'sample_city', route_id, 'daily', trip_id FROM trips),
new_frequencies AS (
    INSERT INTO cfare.frequencies (feed, trip_id, start_time, end_time, headway_secs)
    SELECT 'sample_city', trip_id, first_run, '23:00', 60 * minutes_apart FROM trips)
INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, departure_time)
SELECT 'sample_city', trip_id, sequence, stop_id, time, time
FROM (SELECT trip_id, stop_id,
             CASE way WHEN 'out' THEN number ELSE count(*) OVER trip + 1 - number END AS sequence,
             first_run + interval '1 second'
                 * CASE way WHEN 'out' THEN seconds ELSE max(seconds) OVER trip - seconds END AS time
      FROM trips JOIN calls USING (route_id)
      WINDOW trip AS (PARTITION BY trip_id)) AS timed;

-- Each ride needs a ticket of its own.
INSERT INTO cfare.fare_attributes (feed, fare_id, price, currency_type, payment_method, transfers)
VALUES ('sample_city', 'bus', 2.00, 'EUR', 0, 0), ('sample_city', 'train', 3.00, 'EUR', 0, 0);$file$)
,('fare_attributes.txt', $file$fare_id,price,currency_type,payment_method,transfers,agency_id,transfer_duration
local,2.20,EUR,1,,,3600
bus,3.60,EUR,1,1,,5400
rail_short,3.90,EUR,1,0,rail,
rail,7.40,EUR,1,1,rail,7200
day,11.00,EUR,1,,,86400$file$)
,('fare_rules.txt', $file$fare_id,route_id,origin_id,destination_id
local,T1,,
local,T2,,
local,T5,,
local,C,,
bus,B30,,
bus,B40,,
bus,B50,,
bus,B60,,
bus,T1,,
bus,T2,,
bus,T5,,
bus,C,,
rail_short,,aldmoor,aldmoor
rail_short,,aldmoor,kestrel
rail_short,,kestrel,aldmoor
rail_short,,aldmoor,hazelwick
rail_short,,hazelwick,aldmoor
rail_short,,kestrel,fenley
rail_short,,fenley,kestrel
rail_short,,fenley,glenmoss
rail_short,,glenmoss,fenley
rail_short,,glenmoss,brenwick
rail_short,,brenwick,glenmoss
rail_short,,hazelwick,dunmere
rail_short,,dunmere,hazelwick
rail,S1,,
rail,S2,,
day,,,$file$)
,('frequencies.txt', $file$trip_id,start_time,end_time,headway_secs,exact_times
T1_out,05:03:00,24:00:00,600,1
T1_back,05:00:00,24:00:00,600,1
T2_out,05:08:00,24:00:00,600,1
T2_back,05:02:00,24:00:00,600,1
T5_out,05:08:00,24:00:00,600,1
T5_back,05:00:00,24:00:00,600,1
B30_out,05:16:00,24:00:00,1800,1
B30_back,05:04:00,24:00:00,1800,1
B40_out,05:22:00,24:00:00,3600,1
B40_back,05:10:00,24:00:00,3600,1
B50_out,05:25:00,24:00:00,3600,1
B50_back,05:15:00,24:00:00,3600,1
B60_out,05:09:00,24:00:00,1800,1
B60_back,05:00:00,24:00:00,1800,1
C_out,05:10:00,24:00:00,1200,1$file$)
,('rail.sql', $file$-- A small invented railway, as feed and model 'sample_rail'. See docs/long-distance.md.

INSERT INTO cfare.feeds (feed, imported_at) VALUES ('sample_rail', now());
INSERT INTO cfare.agency (feed, agency_name, agency_url, agency_timezone)
VALUES ('sample_rail', 'Averne Main Line', 'https://example.org/rail', 'Europe/Berlin');
INSERT INTO cfare.calendar (feed, service_id, monday, tuesday, wednesday, thursday, friday,
                            saturday, sunday, start_date, end_date)
VALUES ('sample_rail', 'daily', 1, 1, 1, 1, 1, 1, 1, '2026-01-01', '2036-12-31');

-- The first four lie 100 km apart in a row. Eskmouth is 125 km from Bexley and from Dorrin.
INSERT INTO cfare.stops (feed, stop_id, stop_name, stop_lat, stop_lon)
SELECT 'sample_rail', lower(name), name, lat, lon
FROM (VALUES ('Averne', 48, 10), ('Bexley', 48.8993204, 10), ('Calder', 49.7986407, 10),
             ('Dorrin', 50.6979611, 10), ('Eskmouth', 49.7939429, 11.0449259)) stops (name, lat, lon);

-- A trip is named by its route, direction and hour: H_north_08.
WITH lines (route_id, class, attributes, hours, stops, minutes) AS (VALUES
    ('H', 'high_speed', '{restaurant}'::text[], '{6,8,10,12,14,16,18,20}'::int[],
     '{averne,bexley,calder,dorrin}'::text[], '{0,30,60,90}'::int[]),
    ('S', 'high_speed', '{}', '{7}', '{averne,dorrin}', '{0,75}'),
    ('I', 'intercity', '{bistro,bikes}', '{6,8,10,12,14,16,18,20}',
     '{bexley,eskmouth,dorrin}', '{40,85,130}'),
    ('R', 'regional', '{bikes}', '{6,8,10,12,14,16,18,20,22}',
     '{averne,bexley,calder,dorrin}', '{10,80,150,220}')),
runs AS (
    SELECT *, concat(route_id, '_', direction, '_', to_char(hour, 'FM00')) AS trip_id
    FROM lines, unnest(hours) AS hour, unnest('{north,south}'::text[]) AS direction),
routes AS (
    INSERT INTO cfare.routes (feed, route_id, route_short_name, route_type)
    SELECT 'sample_rail', route_id, route_id, 2 FROM lines),
classes AS (
    INSERT INTO cfare.train_classes (feed, route_id, class)
    SELECT 'sample_rail', route_id, class FROM lines),
attributes AS (
    INSERT INTO cfare.trip_attributes (feed, route_id, attribute)
    SELECT 'sample_rail', route_id, unnest(attributes) FROM lines),
trips AS (
    INSERT INTO cfare.trips (feed, route_id, service_id, trip_id)
    SELECT 'sample_rail', route_id, 'daily', trip_id FROM runs)
INSERT INTO cfare.stop_times (feed, trip_id, stop_sequence, stop_id, arrival_time, departure_time)
SELECT 'sample_rail', trip_id, call,
       stops[CASE direction WHEN 'north' THEN call ELSE cardinality(stops) + 1 - call END], at, at
FROM runs, generate_subscripts(stops, 1) AS call,
     make_interval(hours => hour, mins => minutes[call]) AS at;

SELECT cfare.create_distance_model('sample_rail', base => 2, rate => 0.15, currency => 'EUR');
INSERT INTO cfare.distance_fares (model, class, from_km, base, rate) VALUES
    ('sample_rail', '', 100, 7, 0.10),
    ('sample_rail', 'intercity', 0, 4, 0.16),
    ('sample_rail', 'high_speed', 0, 5, 0.25),
    ('sample_rail', 'high_speed', 200, 15, 0.20);
INSERT INTO cfare.regions (model, region, stop_id)
SELECT 'sample_rail', 'main_line', unnest('{averne,bexley,calder,dorrin}'::text[])
UNION ALL SELECT 'sample_rail', 'south', unnest('{averne,bexley}'::text[]);
INSERT INTO cfare.relation_fares (model, relation, origin, destination, price, corridor, classes)
VALUES ('sample_rail', 'averne_calder', 'averne', 'calder', 49, 'main_line', '{high_speed}');
INSERT INTO cfare.surcharges (model, surcharge, price, classes, route_ids) VALUES
    ('sample_rail', 'sprinter', 10, NULL, '{S}'),
    ('sample_rail', 'intercity', 3, '{intercity}', NULL);
INSERT INTO cfare.comfort_classes VALUES ('sample_rail', 'first', 1.6);

INSERT INTO cfare.discounts (model, discount, percent, card, max_age, adult_age, min_travellers,
                             company) VALUES
    ('sample_rail', 'card_25', 25, 'card_25', NULL, NULL, NULL, NULL),
    ('sample_rail', 'card_50', 50, 'card_50', NULL, NULL, NULL, NULL),
    ('sample_rail', 'child', 50, NULL, 14, NULL, NULL, NULL),
    ('sample_rail', 'family', 100, NULL, 14, 18, NULL, NULL),
    ('sample_rail', 'group', 30, NULL, NULL, NULL, 6, NULL),
    ('sample_rail', 'corporate', 10, NULL, NULL, NULL, NULL, 'foundry');

INSERT INTO cfare.offers (model, offer, percent, price, contingent, advance_days, route_margin,
                          needs_return, weekend_rule, min_travellers, restricted_classes)
SELECT 'sample_rail', *, '{high_speed,intercity}' FROM (VALUES
    ('saver', 25, NULL::int, 'saver', 3, NULL::int, false, false, NULL::int),
    ('saver_return', 50, NULL, 'saver', 3, NULL, true, true, NULL),
    ('group_saver', 60, NULL, 'saver', NULL, NULL, false, false, 6),
    ('special', NULL, 29, 'special', 7, 20, false, false, NULL)) offers;
INSERT INTO cfare.offers (model, offer, price, per_party, max_travellers, classes, region,
                          weekdays, from_time, until_time) VALUES
    ('sample_rail', 'weekend', 42, true, 5, '{regional}', NULL, '{6,7}', NULL, '27:00'),
    ('sample_rail', 'evening', 33, false, NULL, NULL, NULL, NULL, '19:00', '26:00'),
    ('sample_rail', 'south_pass', 15, false, NULL, '{regional}', 'south', NULL, NULL, NULL);

-- Seats are on sale for June 2026: specials only at noon, and no savers from Bexley at 08:30.
INSERT INTO cfare.contingents (model, contingent, trip_id, service_date, stop_sequence, seats)
SELECT 'sample_rail', contingent, trip_id, date '2026-06-01' + day, stop_sequence,
       CASE WHEN trip_id = 'H_north_08' AND stop_id = 'bexley' THEN 0 ELSE seats END
FROM cfare.stop_times, generate_series(0, 29) AS day,
     (VALUES ('saver', '[HI]_.*', 8), ('special', '[HI]_.*_12', 2)) quota (contingent, trips, seats)
WHERE feed = 'sample_rail' AND trip_id ~ trips;$file$)
,('routes.txt', $file$route_id,agency_id,route_short_name,route_long_name,route_type,route_color,route_text_color
S1,rail,S1,Aldmoor Central - Brenwick Central,2,1B7F4B,FFFFFF
S2,rail,S2,Aldmoor Central - Dunmere Station,2,7A3E9D,FFFFFF
T1,city,T1,Aldmoor Zoo - Aldmoor Eastgate,0,C8372D,FFFFFF
T2,city,T2,Aldmoor Harbour - Aldmoor Northgate,0,E08A00,FFFFFF
T5,city,T5,Brenwick Westgate - Brenwick Heath,0,1F6FB5,FFFFFF
B30,city,B30,Aldmoor Central - Brenwick Central,3,5B6770,FFFFFF
B40,city,B40,Fenley Terminal - Dunmere Lake,3,8A6D3B,FFFFFF
B50,city,B50,Aldmoor Central - Dunmere Station,3,00838F,FFFFFF
B60,city,B60,Aldmoor University - Fenley Terminal,3,AD1457,FFFFFF
C,city,C,Corvale Town Loop,3,558B2F,FFFFFF$file$)
,('shapes.txt', $file$shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence
S1_out,51.10036,10.20029,1
S1_out,51.10914,10.2041,2
S1_out,51.11979,10.21258,3
S1_out,51.12698,10.22148,4
S1_out,51.13696,10.24253,5
S1_out,51.15315,10.26545,6
S1_out,51.16745,10.27877,7
S1_out,51.175,10.3054,8
S1_out,51.1804,10.34264,9
S1_out,51.18094,10.37185,10
S1_out,51.17311,10.41181,11
S1_out,51.16952,10.46623,12
S1_out,51.17195,10.50791,13
S1_out,51.15507,10.55135,14
S1_out,51.12643,10.60016,15
S1_out,51.10036,10.62992,16
S1_back,51.10036,10.62992,1
S1_back,51.12643,10.60016,2
S1_back,51.15507,10.55135,3
S1_back,51.17195,10.50791,4
S1_back,51.16952,10.46623,5
S1_back,51.17311,10.41181,6
S1_back,51.18094,10.37185,7
S1_back,51.1804,10.34264,8
S1_back,51.175,10.3054,9
S1_back,51.16745,10.27877,10
S1_back,51.15315,10.26545,11
S1_back,51.13696,10.24253,12
S1_back,51.12698,10.22148,13
S1_back,51.11979,10.21258,14
S1_back,51.10914,10.2041,15
S1_back,51.10036,10.20029,16
S2_out,51.10009,10.20057,1
S2_out,51.07981,10.2292,2
S2_out,51.04919,10.25761,3
S2_out,51.02356,10.27161,4
S2_out,51.01196,10.30813,5
S2_out,51.00296,10.35968,6
S2_out,51.00107,10.4005,7
S2_back,51.00107,10.4005,1
S2_back,51.00296,10.35968,2
S2_back,51.01196,10.30813,3
S2_back,51.02356,10.27161,4
S2_back,51.04919,10.25761,5
S2_back,51.07981,10.2292,6
S2_back,51.10009,10.20057,7
T1_out,51.11439,10.16563,1
T1_out,51.1132,10.16958,2
T1_out,51.11104,10.17416,3
T1_out,51.10899,10.17709,4
T1_out,51.10689,10.18044,5
T1_out,51.10473,10.18559,6
T1_out,51.1036,10.18998,7
T1_out,51.10267,10.19313,8
T1_out,51.10098,10.19679,9
T1_out,51.09937,10.19914,10
T1_out,51.0978,10.20204,11
T1_out,51.09625,10.20639,12
T1_out,51.0955,10.21002,13
T1_out,51.09464,10.21432,14
T1_out,51.09284,10.21948,15
T1_out,51.09101,10.22291,16
T1_out,51.08917,10.22859,17
T1_out,51.08773,10.23661,18
T1_out,51.08741,10.24296,19
T1_back,51.08741,10.24296,1
T1_back,51.08773,10.23661,2
T1_back,51.08917,10.22859,3
T1_back,51.09101,10.22291,4
T1_back,51.09284,10.21948,5
T1_back,51.09464,10.21432,6
T1_back,51.0955,10.21002,7
T1_back,51.09625,10.20639,8
T1_back,51.0978,10.20204,9
T1_back,51.09937,10.19914,10
T1_back,51.10098,10.19679,11
T1_back,51.10267,10.19313,12
T1_back,51.1036,10.18998,13
T1_back,51.10473,10.18559,14
T1_back,51.10689,10.18044,15
T1_back,51.10899,10.17709,16
T1_back,51.11104,10.17416,17
T1_back,51.1132,10.16958,18
T1_back,51.11439,10.16563,19
T2_out,51.08021,10.18138,1
T2_out,51.08415,10.18147,2
T2_out,51.08919,10.18319,3
T2_out,51.09281,10.18568,4
T2_out,51.09588,10.188,5
T2_out,51.1002,10.18972,6
T2_out,51.1036,10.18998,7
T2_out,51.10754,10.1923,8
T2_out,51.11221,10.19688,9
T2_out,51.11529,10.20143,10
T2_out,51.11804,10.20856,11
T2_out,51.12272,10.21658,12
T2_out,51.12698,10.22148,13
T2_back,51.12698,10.22148,1
T2_back,51.12272,10.21658,2
T2_back,51.11804,10.20856,3
T2_back,51.11529,10.20143,4
T2_back,51.11221,10.19688,5
T2_back,51.10754,10.1923,6
T2_back,51.1036,10.18998,7
T2_back,51.1002,10.18972,8
T2_back,51.09588,10.188,9
T2_back,51.09281,10.18568,10
T2_back,51.08919,10.18319,11
T2_back,51.08415,10.18147,12
T2_back,51.08021,10.18138,13
T5_out,51.08831,10.58381,1
T5_out,51.09004,10.58862,2
T5_out,51.09147,10.5955,3
T5_out,51.09191,10.60099,4
T5_out,51.09239,10.60606,5
T5_out,51.09383,10.61237,6
T5_out,51.0955,10.61675,7
T5_out,51.09715,10.62002,8
T5_out,51.09873,10.62489,9
T5_out,51.09946,10.62892,10
T5_out,51.1017,10.63254,11
T5_out,51.10515,10.63626,12
T5_out,51.10809,10.63823,13
T5_out,51.1123,10.64046,14
T5_out,51.11734,10.64505,15
T5_out,51.12068,10.64969,16
T5_back,51.12068,10.64969,1
T5_back,51.11734,10.64505,2
T5_back,51.1123,10.64046,3
T5_back,51.10809,10.63823,4
T5_back,51.10515,10.63626,5
T5_back,51.1017,10.63254,6
T5_back,51.09946,10.62892,7
T5_back,51.09873,10.62489,8
T5_back,51.09715,10.62002,9
T5_back,51.0955,10.61675,10
T5_back,51.09383,10.61237,11
T5_back,51.09239,10.60606,12
T5_back,51.09191,10.60099,13
T5_back,51.09147,10.5955,14
T5_back,51.09004,10.58862,15
T5_back,51.08831,10.58381,16
B30_out,51.09937,10.19914,1
B30_out,51.09743,10.21343,2
B30_out,51.09265,10.23096,3
B30_out,51.08741,10.24296,4
B30_out,51.08309,10.25946,5
B30_out,51.08021,10.28238,6
B30_out,51.08021,10.30025,7
B30_out,51.0841,10.32895,8
B30_out,51.08446,10.36733,9
B30_out,51.08111,10.3962,10
B30_out,51.08068,10.40187,11
B30_out,51.08104,10.40932,12
B30_out,51.08201,10.41482,13
B30_out,51.08374,10.41963,14
B30_out,51.08518,10.4265,15
B30_out,51.08561,10.432,16
B30_out,51.08059,10.45856,17
B30_out,51.07843,10.49465,18
B30_out,51.08021,10.52223,19
B30_out,51.08496,10.53993,20
B30_out,51.0882,10.56456,21
B30_out,51.08831,10.58381,22
B30_out,51.08995,10.59841,23
B30_out,51.09442,10.61645,24
B30_out,51.09946,10.62892,25
B30_back,51.09946,10.62892,1
B30_back,51.09442,10.61645,2
B30_back,51.08995,10.59841,3
B30_back,51.08831,10.58381,4
B30_back,51.0882,10.56456,5
B30_back,51.08496,10.53993,6
B30_back,51.08021,10.52223,7
B30_back,51.07843,10.49465,8
B30_back,51.08059,10.45856,9
B30_back,51.08561,10.432,10
B30_back,51.08518,10.4265,11
B30_back,51.08374,10.41963,12
B30_back,51.08201,10.41482,13
B30_back,51.08104,10.40932,14
B30_back,51.08068,10.40187,15
B30_back,51.08111,10.3962,16
B30_back,51.08446,10.36733,17
B30_back,51.0841,10.32895,18
B30_back,51.08021,10.30025,19
B30_back,51.08021,10.28238,20
B30_back,51.08309,10.25946,21
B30_back,51.08741,10.24296,22
B30_back,51.09265,10.23096,23
B30_back,51.09743,10.21343,24
B30_back,51.09937,10.19914,25
B40_out,51.17959,10.37329,1
B40_out,51.15507,10.39361,2
B40_out,51.12035,10.40965,3
B40_out,51.09281,10.41339,4
B40_out,51.08951,10.41278,5
B40_out,51.0852,10.41336,6
B40_out,51.08201,10.41482,7
B40_out,51.06065,10.41894,8
B40_out,51.03259,10.41551,9
B40_out,51.01187,10.40623,10
B40_out,51.00884,10.40348,11
B40_out,51.00453,10.40118,12
B40_out,51.00107,10.4005,13
B40_out,50.99854,10.40711,14
B40_out,50.99422,10.41456,15
B40_out,50.99028,10.41911,16
B40_back,50.99028,10.41911,1
B40_back,50.99422,10.41456,2
B40_back,50.99854,10.40711,3
B40_back,51.00107,10.4005,4
B40_back,51.00453,10.40118,5
B40_back,51.00884,10.40348,6
B40_back,51.01187,10.40623,7
B40_back,51.03259,10.41551,8
B40_back,51.06065,10.41894,9
B40_back,51.08201,10.41482,10
B40_back,51.0852,10.41336,11
B40_back,51.08951,10.41278,12
B40_back,51.09281,10.41339,13
B40_back,51.12035,10.40965,14
B40_back,51.15507,10.39361,15
B40_back,51.17959,10.37329,16
B50_out,51.09937,10.19914,1
B50_out,51.09776,10.20707,2
B50_out,51.09441,10.21658,3
B50_out,51.09101,10.22291,4
B50_out,51.08486,10.24508,5
B50_out,51.08054,10.27602,6
B50_out,51.08021,10.30025,7
B50_out,51.0637,10.33857,8
B50_out,51.03636,10.38096,9
B50_out,51.01187,10.40623,10
B50_out,51.00884,10.40348,11
B50_out,51.00453,10.40118,12
B50_out,51.00107,10.4005,13
B50_back,51.00107,10.4005,1
B50_back,51.00453,10.40118,2
B50_back,51.00884,10.40348,3
B50_back,51.01187,10.40623,4
B50_back,51.03636,10.38096,5
B50_back,51.0637,10.33857,6
B50_back,51.08021,10.30025,7
B50_back,51.08054,10.27602,8
B50_back,51.08486,10.24508,9
B50_back,51.09101,10.22291,10
B50_back,51.09441,10.21658,11
B50_back,51.09776,10.20707,12
B50_back,51.09937,10.19914,13
B60_out,51.10899,10.17709,1
B60_out,51.1118,10.18379,2
B60_out,51.11432,10.19353,3
B60_out,51.11529,10.20143,4
B60_out,51.11804,10.20856,5
B60_out,51.12272,10.21658,6
B60_out,51.12698,10.22148,7
B60_out,51.13453,10.24812,8
B60_out,51.13993,10.28535,9
B60_out,51.14047,10.31457,10
B60_out,51.14999,10.33592,11
B60_out,51.16564,10.35941,12
B60_out,51.17959,10.37329,13
B60_back,51.17959,10.37329,1
B60_back,51.16564,10.35941,2
B60_back,51.14999,10.33592,3
B60_back,51.14047,10.31457,4
B60_back,51.13993,10.28535,5
B60_back,51.13453,10.24812,6
B60_back,51.12698,10.22148,7
B60_back,51.12272,10.21658,8
B60_back,51.11804,10.20856,9
B60_back,51.11529,10.20143,10
B60_back,51.11432,10.19353,11
B60_back,51.1118,10.18379,12
B60_back,51.10899,10.17709,13
C_out,51.08201,10.41482,1
C_out,51.08374,10.41963,2
C_out,51.08518,10.4265,3
C_out,51.08561,10.432,4
C_out,51.08847,10.42711,5
C_out,51.09135,10.41966,6
C_out,51.09281,10.41339,7
C_out,51.08865,10.40935,8
C_out,51.08397,10.40247,9
C_out,51.08111,10.3962,10
C_out,51.08068,10.40187,11
C_out,51.08104,10.40932,12
C_out,51.08201,10.41482,13$file$)
,('stop_times.txt', $file$trip_id,arrival_time,departure_time,stop_id,stop_sequence
S1_out_0520,05:20:00,05:20:00,aldmoor_1,1
S1_out_0520,05:24:00,05:24:00,northgate,2
S1_out_0520,05:29:00,05:29:00,kestrel,3
S1_out_0520,05:35:00,05:35:00,airport,4
S1_out_0520,05:43:00,05:43:00,glenmoss,5
S1_out_0520,05:52:00,05:52:00,brenwick_1,6
S1_out_0550,05:50:00,05:50:00,aldmoor_1,1
S1_out_0550,05:54:00,05:54:00,northgate,2
S1_out_0550,05:59:00,05:59:00,kestrel,3
S1_out_0550,06:05:00,06:05:00,airport,4
S1_out_0550,06:13:00,06:13:00,glenmoss,5
S1_out_0550,06:22:00,06:22:00,brenwick_1,6
S1_out_0620,06:20:00,06:20:00,aldmoor_1,1
S1_out_0620,06:24:00,06:24:00,northgate,2
S1_out_0620,06:29:00,06:29:00,kestrel,3
S1_out_0620,06:35:00,06:35:00,airport,4
S1_out_0620,06:43:00,06:43:00,glenmoss,5
S1_out_0620,06:52:00,06:52:00,brenwick_1,6
S1_out_0650,06:50:00,06:50:00,aldmoor_1,1
S1_out_0650,06:54:00,06:54:00,northgate,2
S1_out_0650,06:59:00,06:59:00,kestrel,3
S1_out_0650,07:05:00,07:05:00,airport,4
S1_out_0650,07:13:00,07:13:00,glenmoss,5
S1_out_0650,07:22:00,07:22:00,brenwick_1,6
S1_out_0720,07:20:00,07:20:00,aldmoor_1,1
S1_out_0720,07:24:00,07:24:00,northgate,2
S1_out_0720,07:29:00,07:29:00,kestrel,3
S1_out_0720,07:35:00,07:35:00,airport,4
S1_out_0720,07:43:00,07:43:00,glenmoss,5
S1_out_0720,07:52:00,07:52:00,brenwick_1,6
S1_out_0750,07:50:00,07:50:00,aldmoor_1,1
S1_out_0750,07:54:00,07:54:00,northgate,2
S1_out_0750,07:59:00,07:59:00,kestrel,3
S1_out_0750,08:05:00,08:05:00,airport,4
S1_out_0750,08:13:00,08:13:00,glenmoss,5
S1_out_0750,08:22:00,08:22:00,brenwick_1,6
S1_out_0820,08:20:00,08:20:00,aldmoor_1,1
S1_out_0820,08:24:00,08:24:00,northgate,2
S1_out_0820,08:29:00,08:29:00,kestrel,3
S1_out_0820,08:35:00,08:35:00,airport,4
S1_out_0820,08:43:00,08:43:00,glenmoss,5
S1_out_0820,08:52:00,08:52:00,brenwick_1,6
S1_out_0850,08:50:00,08:50:00,aldmoor_1,1
S1_out_0850,08:54:00,08:54:00,northgate,2
S1_out_0850,08:59:00,08:59:00,kestrel,3
S1_out_0850,09:05:00,09:05:00,airport,4
S1_out_0850,09:13:00,09:13:00,glenmoss,5
S1_out_0850,09:22:00,09:22:00,brenwick_1,6
S1_out_0920,09:20:00,09:20:00,aldmoor_1,1
S1_out_0920,09:24:00,09:24:00,northgate,2
S1_out_0920,09:29:00,09:29:00,kestrel,3
S1_out_0920,09:35:00,09:35:00,airport,4
S1_out_0920,09:43:00,09:43:00,glenmoss,5
S1_out_0920,09:52:00,09:52:00,brenwick_1,6
S1_out_0950,09:50:00,09:50:00,aldmoor_1,1
S1_out_0950,09:54:00,09:54:00,northgate,2
S1_out_0950,09:59:00,09:59:00,kestrel,3
S1_out_0950,10:05:00,10:05:00,airport,4
S1_out_0950,10:13:00,10:13:00,glenmoss,5
S1_out_0950,10:22:00,10:22:00,brenwick_1,6
S1_out_1020,10:20:00,10:20:00,aldmoor_1,1
S1_out_1020,10:24:00,10:24:00,northgate,2
S1_out_1020,10:29:00,10:29:00,kestrel,3
S1_out_1020,10:35:00,10:35:00,airport,4
S1_out_1020,10:43:00,10:43:00,glenmoss,5
S1_out_1020,10:52:00,10:52:00,brenwick_1,6
S1_out_1050,10:50:00,10:50:00,aldmoor_1,1
S1_out_1050,10:54:00,10:54:00,northgate,2
S1_out_1050,10:59:00,10:59:00,kestrel,3
S1_out_1050,11:05:00,11:05:00,airport,4
S1_out_1050,11:13:00,11:13:00,glenmoss,5
S1_out_1050,11:22:00,11:22:00,brenwick_1,6
S1_out_1120,11:20:00,11:20:00,aldmoor_1,1
S1_out_1120,11:24:00,11:24:00,northgate,2
S1_out_1120,11:29:00,11:29:00,kestrel,3
S1_out_1120,11:35:00,11:35:00,airport,4
S1_out_1120,11:43:00,11:43:00,glenmoss,5
S1_out_1120,11:52:00,11:52:00,brenwick_1,6
S1_out_1150,11:50:00,11:50:00,aldmoor_1,1
S1_out_1150,11:54:00,11:54:00,northgate,2
S1_out_1150,11:59:00,11:59:00,kestrel,3
S1_out_1150,12:05:00,12:05:00,airport,4
S1_out_1150,12:13:00,12:13:00,glenmoss,5
S1_out_1150,12:22:00,12:22:00,brenwick_1,6
S1_out_1220,12:20:00,12:20:00,aldmoor_1,1
S1_out_1220,12:24:00,12:24:00,northgate,2
S1_out_1220,12:29:00,12:29:00,kestrel,3
S1_out_1220,12:35:00,12:35:00,airport,4
S1_out_1220,12:43:00,12:43:00,glenmoss,5
S1_out_1220,12:52:00,12:52:00,brenwick_1,6
S1_out_1250,12:50:00,12:50:00,aldmoor_1,1
S1_out_1250,12:54:00,12:54:00,northgate,2
S1_out_1250,12:59:00,12:59:00,kestrel,3
S1_out_1250,13:05:00,13:05:00,airport,4
S1_out_1250,13:13:00,13:13:00,glenmoss,5
S1_out_1250,13:22:00,13:22:00,brenwick_1,6
S1_out_1320,13:20:00,13:20:00,aldmoor_1,1
S1_out_1320,13:24:00,13:24:00,northgate,2
S1_out_1320,13:29:00,13:29:00,kestrel,3
S1_out_1320,13:35:00,13:35:00,airport,4
S1_out_1320,13:43:00,13:43:00,glenmoss,5
S1_out_1320,13:52:00,13:52:00,brenwick_1,6
S1_out_1350,13:50:00,13:50:00,aldmoor_1,1
S1_out_1350,13:54:00,13:54:00,northgate,2
S1_out_1350,13:59:00,13:59:00,kestrel,3
S1_out_1350,14:05:00,14:05:00,airport,4
S1_out_1350,14:13:00,14:13:00,glenmoss,5
S1_out_1350,14:22:00,14:22:00,brenwick_1,6
S1_out_1420,14:20:00,14:20:00,aldmoor_1,1
S1_out_1420,14:24:00,14:24:00,northgate,2
S1_out_1420,14:29:00,14:29:00,kestrel,3
S1_out_1420,14:35:00,14:35:00,airport,4
S1_out_1420,14:43:00,14:43:00,glenmoss,5
S1_out_1420,14:52:00,14:52:00,brenwick_1,6
S1_out_1450,14:50:00,14:50:00,aldmoor_1,1
S1_out_1450,14:54:00,14:54:00,northgate,2
S1_out_1450,14:59:00,14:59:00,kestrel,3
S1_out_1450,15:05:00,15:05:00,airport,4
S1_out_1450,15:13:00,15:13:00,glenmoss,5
S1_out_1450,15:22:00,15:22:00,brenwick_1,6
S1_out_1520,15:20:00,15:20:00,aldmoor_1,1
S1_out_1520,15:24:00,15:24:00,northgate,2
S1_out_1520,15:29:00,15:29:00,kestrel,3
S1_out_1520,15:35:00,15:35:00,airport,4
S1_out_1520,15:43:00,15:43:00,glenmoss,5
S1_out_1520,15:52:00,15:52:00,brenwick_1,6
S1_out_1550,15:50:00,15:50:00,aldmoor_1,1
S1_out_1550,15:54:00,15:54:00,northgate,2
S1_out_1550,15:59:00,15:59:00,kestrel,3
S1_out_1550,16:05:00,16:05:00,airport,4
S1_out_1550,16:13:00,16:13:00,glenmoss,5
S1_out_1550,16:22:00,16:22:00,brenwick_1,6
S1_out_1620,16:20:00,16:20:00,aldmoor_1,1
S1_out_1620,16:24:00,16:24:00,northgate,2
S1_out_1620,16:29:00,16:29:00,kestrel,3
S1_out_1620,16:35:00,16:35:00,airport,4
S1_out_1620,16:43:00,16:43:00,glenmoss,5
S1_out_1620,16:52:00,16:52:00,brenwick_1,6
S1_out_1650,16:50:00,16:50:00,aldmoor_1,1
S1_out_1650,16:54:00,16:54:00,northgate,2
S1_out_1650,16:59:00,16:59:00,kestrel,3
S1_out_1650,17:05:00,17:05:00,airport,4
S1_out_1650,17:13:00,17:13:00,glenmoss,5
S1_out_1650,17:22:00,17:22:00,brenwick_1,6
S1_out_1720,17:20:00,17:20:00,aldmoor_1,1
S1_out_1720,17:24:00,17:24:00,northgate,2
S1_out_1720,17:29:00,17:29:00,kestrel,3
S1_out_1720,17:35:00,17:35:00,airport,4
S1_out_1720,17:43:00,17:43:00,glenmoss,5
S1_out_1720,17:52:00,17:52:00,brenwick_1,6
S1_out_1750,17:50:00,17:50:00,aldmoor_1,1
S1_out_1750,17:54:00,17:54:00,northgate,2
S1_out_1750,17:59:00,17:59:00,kestrel,3
S1_out_1750,18:05:00,18:05:00,airport,4
S1_out_1750,18:13:00,18:13:00,glenmoss,5
S1_out_1750,18:22:00,18:22:00,brenwick_1,6
S1_out_1820,18:20:00,18:20:00,aldmoor_1,1
S1_out_1820,18:24:00,18:24:00,northgate,2
S1_out_1820,18:29:00,18:29:00,kestrel,3
S1_out_1820,18:35:00,18:35:00,airport,4
S1_out_1820,18:43:00,18:43:00,glenmoss,5
S1_out_1820,18:52:00,18:52:00,brenwick_1,6
S1_out_1850,18:50:00,18:50:00,aldmoor_1,1
S1_out_1850,18:54:00,18:54:00,northgate,2
S1_out_1850,18:59:00,18:59:00,kestrel,3
S1_out_1850,19:05:00,19:05:00,airport,4
S1_out_1850,19:13:00,19:13:00,glenmoss,5
S1_out_1850,19:22:00,19:22:00,brenwick_1,6
S1_out_1920,19:20:00,19:20:00,aldmoor_1,1
S1_out_1920,19:24:00,19:24:00,northgate,2
S1_out_1920,19:29:00,19:29:00,kestrel,3
S1_out_1920,19:35:00,19:35:00,airport,4
S1_out_1920,19:43:00,19:43:00,glenmoss,5
S1_out_1920,19:52:00,19:52:00,brenwick_1,6
S1_out_1950,19:50:00,19:50:00,aldmoor_1,1
S1_out_1950,19:54:00,19:54:00,northgate,2
S1_out_1950,19:59:00,19:59:00,kestrel,3
S1_out_1950,20:05:00,20:05:00,airport,4
S1_out_1950,20:13:00,20:13:00,glenmoss,5
S1_out_1950,20:22:00,20:22:00,brenwick_1,6
S1_out_2020,20:20:00,20:20:00,aldmoor_1,1
S1_out_2020,20:24:00,20:24:00,northgate,2
S1_out_2020,20:29:00,20:29:00,kestrel,3
S1_out_2020,20:35:00,20:35:00,airport,4
S1_out_2020,20:43:00,20:43:00,glenmoss,5
S1_out_2020,20:52:00,20:52:00,brenwick_1,6
S1_out_2050,20:50:00,20:50:00,aldmoor_1,1
S1_out_2050,20:54:00,20:54:00,northgate,2
S1_out_2050,20:59:00,20:59:00,kestrel,3
S1_out_2050,21:05:00,21:05:00,airport,4
S1_out_2050,21:13:00,21:13:00,glenmoss,5
S1_out_2050,21:22:00,21:22:00,brenwick_1,6
S1_out_2120,21:20:00,21:20:00,aldmoor_1,1
S1_out_2120,21:24:00,21:24:00,northgate,2
S1_out_2120,21:29:00,21:29:00,kestrel,3
S1_out_2120,21:35:00,21:35:00,airport,4
S1_out_2120,21:43:00,21:43:00,glenmoss,5
S1_out_2120,21:52:00,21:52:00,brenwick_1,6
S1_out_2150,21:50:00,21:50:00,aldmoor_1,1
S1_out_2150,21:54:00,21:54:00,northgate,2
S1_out_2150,21:59:00,21:59:00,kestrel,3
S1_out_2150,22:05:00,22:05:00,airport,4
S1_out_2150,22:13:00,22:13:00,glenmoss,5
S1_out_2150,22:22:00,22:22:00,brenwick_1,6
S1_out_2220,22:20:00,22:20:00,aldmoor_1,1
S1_out_2220,22:24:00,22:24:00,northgate,2
S1_out_2220,22:29:00,22:29:00,kestrel,3
S1_out_2220,22:35:00,22:35:00,airport,4
S1_out_2220,22:43:00,22:43:00,glenmoss,5
S1_out_2220,22:52:00,22:52:00,brenwick_1,6
S1_out_2250,22:50:00,22:50:00,aldmoor_1,1
S1_out_2250,22:54:00,22:54:00,northgate,2
S1_out_2250,22:59:00,22:59:00,kestrel,3
S1_out_2250,23:05:00,23:05:00,airport,4
S1_out_2250,23:13:00,23:13:00,glenmoss,5
S1_out_2250,23:22:00,23:22:00,brenwick_1,6
S1_out_2320,23:20:00,23:20:00,aldmoor_1,1
S1_out_2320,23:24:00,23:24:00,northgate,2
S1_out_2320,23:29:00,23:29:00,kestrel,3
S1_out_2320,23:35:00,23:35:00,airport,4
S1_out_2320,23:43:00,23:43:00,glenmoss,5
S1_out_2320,23:52:00,23:52:00,brenwick_1,6
S1_out_2350,23:50:00,23:50:00,aldmoor_1,1
S1_out_2350,23:54:00,23:54:00,northgate,2
S1_out_2350,23:59:00,23:59:00,kestrel,3
S1_out_2350,24:05:00,24:05:00,airport,4
S1_out_2350,24:13:00,24:13:00,glenmoss,5
S1_out_2350,24:22:00,24:22:00,brenwick_1,6
S1_back_0512,05:12:00,05:12:00,brenwick_1,1
S1_back_0512,05:21:00,05:21:00,glenmoss,2
S1_back_0512,05:29:00,05:29:00,airport,3
S1_back_0512,05:35:00,05:35:00,kestrel,4
S1_back_0512,05:40:00,05:40:00,northgate,5
S1_back_0512,05:44:00,05:44:00,aldmoor_1,6
S1_back_0542,05:42:00,05:42:00,brenwick_1,1
S1_back_0542,05:51:00,05:51:00,glenmoss,2
S1_back_0542,05:59:00,05:59:00,airport,3
S1_back_0542,06:05:00,06:05:00,kestrel,4
S1_back_0542,06:10:00,06:10:00,northgate,5
S1_back_0542,06:14:00,06:14:00,aldmoor_1,6
S1_back_0612,06:12:00,06:12:00,brenwick_1,1
S1_back_0612,06:21:00,06:21:00,glenmoss,2
S1_back_0612,06:29:00,06:29:00,airport,3
S1_back_0612,06:35:00,06:35:00,kestrel,4
S1_back_0612,06:40:00,06:40:00,northgate,5
S1_back_0612,06:44:00,06:44:00,aldmoor_1,6
S1_back_0642,06:42:00,06:42:00,brenwick_1,1
S1_back_0642,06:51:00,06:51:00,glenmoss,2
S1_back_0642,06:59:00,06:59:00,airport,3
S1_back_0642,07:05:00,07:05:00,kestrel,4
S1_back_0642,07:10:00,07:10:00,northgate,5
S1_back_0642,07:14:00,07:14:00,aldmoor_1,6
S1_back_0712,07:12:00,07:12:00,brenwick_1,1
S1_back_0712,07:21:00,07:21:00,glenmoss,2
S1_back_0712,07:29:00,07:29:00,airport,3
S1_back_0712,07:35:00,07:35:00,kestrel,4
S1_back_0712,07:40:00,07:40:00,northgate,5
S1_back_0712,07:44:00,07:44:00,aldmoor_1,6
S1_back_0742,07:42:00,07:42:00,brenwick_1,1
S1_back_0742,07:51:00,07:51:00,glenmoss,2
S1_back_0742,07:59:00,07:59:00,airport,3
S1_back_0742,08:05:00,08:05:00,kestrel,4
S1_back_0742,08:10:00,08:10:00,northgate,5
S1_back_0742,08:14:00,08:14:00,aldmoor_1,6
S1_back_0812,08:12:00,08:12:00,brenwick_1,1
S1_back_0812,08:21:00,08:21:00,glenmoss,2
S1_back_0812,08:29:00,08:29:00,airport,3
S1_back_0812,08:35:00,08:35:00,kestrel,4
S1_back_0812,08:40:00,08:40:00,northgate,5
S1_back_0812,08:44:00,08:44:00,aldmoor_1,6
S1_back_0842,08:42:00,08:42:00,brenwick_1,1
S1_back_0842,08:51:00,08:51:00,glenmoss,2
S1_back_0842,08:59:00,08:59:00,airport,3
S1_back_0842,09:05:00,09:05:00,kestrel,4
S1_back_0842,09:10:00,09:10:00,northgate,5
S1_back_0842,09:14:00,09:14:00,aldmoor_1,6
S1_back_0912,09:12:00,09:12:00,brenwick_1,1
S1_back_0912,09:21:00,09:21:00,glenmoss,2
S1_back_0912,09:29:00,09:29:00,airport,3
S1_back_0912,09:35:00,09:35:00,kestrel,4
S1_back_0912,09:40:00,09:40:00,northgate,5
S1_back_0912,09:44:00,09:44:00,aldmoor_1,6
S1_back_0942,09:42:00,09:42:00,brenwick_1,1
S1_back_0942,09:51:00,09:51:00,glenmoss,2
S1_back_0942,09:59:00,09:59:00,airport,3
S1_back_0942,10:05:00,10:05:00,kestrel,4
S1_back_0942,10:10:00,10:10:00,northgate,5
S1_back_0942,10:14:00,10:14:00,aldmoor_1,6
S1_back_1012,10:12:00,10:12:00,brenwick_1,1
S1_back_1012,10:21:00,10:21:00,glenmoss,2
S1_back_1012,10:29:00,10:29:00,airport,3
S1_back_1012,10:35:00,10:35:00,kestrel,4
S1_back_1012,10:40:00,10:40:00,northgate,5
S1_back_1012,10:44:00,10:44:00,aldmoor_1,6
S1_back_1042,10:42:00,10:42:00,brenwick_1,1
S1_back_1042,10:51:00,10:51:00,glenmoss,2
S1_back_1042,10:59:00,10:59:00,airport,3
S1_back_1042,11:05:00,11:05:00,kestrel,4
S1_back_1042,11:10:00,11:10:00,northgate,5
S1_back_1042,11:14:00,11:14:00,aldmoor_1,6
S1_back_1112,11:12:00,11:12:00,brenwick_1,1
S1_back_1112,11:21:00,11:21:00,glenmoss,2
S1_back_1112,11:29:00,11:29:00,airport,3
S1_back_1112,11:35:00,11:35:00,kestrel,4
S1_back_1112,11:40:00,11:40:00,northgate,5
S1_back_1112,11:44:00,11:44:00,aldmoor_1,6
S1_back_1142,11:42:00,11:42:00,brenwick_1,1
S1_back_1142,11:51:00,11:51:00,glenmoss,2
S1_back_1142,11:59:00,11:59:00,airport,3
S1_back_1142,12:05:00,12:05:00,kestrel,4
S1_back_1142,12:10:00,12:10:00,northgate,5
S1_back_1142,12:14:00,12:14:00,aldmoor_1,6
S1_back_1212,12:12:00,12:12:00,brenwick_1,1
S1_back_1212,12:21:00,12:21:00,glenmoss,2
S1_back_1212,12:29:00,12:29:00,airport,3
S1_back_1212,12:35:00,12:35:00,kestrel,4
S1_back_1212,12:40:00,12:40:00,northgate,5
S1_back_1212,12:44:00,12:44:00,aldmoor_1,6
S1_back_1242,12:42:00,12:42:00,brenwick_1,1
S1_back_1242,12:51:00,12:51:00,glenmoss,2
S1_back_1242,12:59:00,12:59:00,airport,3
S1_back_1242,13:05:00,13:05:00,kestrel,4
S1_back_1242,13:10:00,13:10:00,northgate,5
S1_back_1242,13:14:00,13:14:00,aldmoor_1,6
S1_back_1312,13:12:00,13:12:00,brenwick_1,1
S1_back_1312,13:21:00,13:21:00,glenmoss,2
S1_back_1312,13:29:00,13:29:00,airport,3
S1_back_1312,13:35:00,13:35:00,kestrel,4
S1_back_1312,13:40:00,13:40:00,northgate,5
S1_back_1312,13:44:00,13:44:00,aldmoor_1,6
S1_back_1342,13:42:00,13:42:00,brenwick_1,1
S1_back_1342,13:51:00,13:51:00,glenmoss,2
S1_back_1342,13:59:00,13:59:00,airport,3
S1_back_1342,14:05:00,14:05:00,kestrel,4
S1_back_1342,14:10:00,14:10:00,northgate,5
S1_back_1342,14:14:00,14:14:00,aldmoor_1,6
S1_back_1412,14:12:00,14:12:00,brenwick_1,1
S1_back_1412,14:21:00,14:21:00,glenmoss,2
S1_back_1412,14:29:00,14:29:00,airport,3
S1_back_1412,14:35:00,14:35:00,kestrel,4
S1_back_1412,14:40:00,14:40:00,northgate,5
S1_back_1412,14:44:00,14:44:00,aldmoor_1,6
S1_back_1442,14:42:00,14:42:00,brenwick_1,1
S1_back_1442,14:51:00,14:51:00,glenmoss,2
S1_back_1442,14:59:00,14:59:00,airport,3
S1_back_1442,15:05:00,15:05:00,kestrel,4
S1_back_1442,15:10:00,15:10:00,northgate,5
S1_back_1442,15:14:00,15:14:00,aldmoor_1,6
S1_back_1512,15:12:00,15:12:00,brenwick_1,1
S1_back_1512,15:21:00,15:21:00,glenmoss,2
S1_back_1512,15:29:00,15:29:00,airport,3
S1_back_1512,15:35:00,15:35:00,kestrel,4
S1_back_1512,15:40:00,15:40:00,northgate,5
S1_back_1512,15:44:00,15:44:00,aldmoor_1,6
S1_back_1542,15:42:00,15:42:00,brenwick_1,1
S1_back_1542,15:51:00,15:51:00,glenmoss,2
S1_back_1542,15:59:00,15:59:00,airport,3
S1_back_1542,16:05:00,16:05:00,kestrel,4
S1_back_1542,16:10:00,16:10:00,northgate,5
S1_back_1542,16:14:00,16:14:00,aldmoor_1,6
S1_back_1612,16:12:00,16:12:00,brenwick_1,1
S1_back_1612,16:21:00,16:21:00,glenmoss,2
S1_back_1612,16:29:00,16:29:00,airport,3
S1_back_1612,16:35:00,16:35:00,kestrel,4
S1_back_1612,16:40:00,16:40:00,northgate,5
S1_back_1612,16:44:00,16:44:00,aldmoor_1,6
S1_back_1642,16:42:00,16:42:00,brenwick_1,1
S1_back_1642,16:51:00,16:51:00,glenmoss,2
S1_back_1642,16:59:00,16:59:00,airport,3
S1_back_1642,17:05:00,17:05:00,kestrel,4
S1_back_1642,17:10:00,17:10:00,northgate,5
S1_back_1642,17:14:00,17:14:00,aldmoor_1,6
S1_back_1712,17:12:00,17:12:00,brenwick_1,1
S1_back_1712,17:21:00,17:21:00,glenmoss,2
S1_back_1712,17:29:00,17:29:00,airport,3
S1_back_1712,17:35:00,17:35:00,kestrel,4
S1_back_1712,17:40:00,17:40:00,northgate,5
S1_back_1712,17:44:00,17:44:00,aldmoor_1,6
S1_back_1742,17:42:00,17:42:00,brenwick_1,1
S1_back_1742,17:51:00,17:51:00,glenmoss,2
S1_back_1742,17:59:00,17:59:00,airport,3
S1_back_1742,18:05:00,18:05:00,kestrel,4
S1_back_1742,18:10:00,18:10:00,northgate,5
S1_back_1742,18:14:00,18:14:00,aldmoor_1,6
S1_back_1812,18:12:00,18:12:00,brenwick_1,1
S1_back_1812,18:21:00,18:21:00,glenmoss,2
S1_back_1812,18:29:00,18:29:00,airport,3
S1_back_1812,18:35:00,18:35:00,kestrel,4
S1_back_1812,18:40:00,18:40:00,northgate,5
S1_back_1812,18:44:00,18:44:00,aldmoor_1,6
S1_back_1842,18:42:00,18:42:00,brenwick_1,1
S1_back_1842,18:51:00,18:51:00,glenmoss,2
S1_back_1842,18:59:00,18:59:00,airport,3
S1_back_1842,19:05:00,19:05:00,kestrel,4
S1_back_1842,19:10:00,19:10:00,northgate,5
S1_back_1842,19:14:00,19:14:00,aldmoor_1,6
S1_back_1912,19:12:00,19:12:00,brenwick_1,1
S1_back_1912,19:21:00,19:21:00,glenmoss,2
S1_back_1912,19:29:00,19:29:00,airport,3
S1_back_1912,19:35:00,19:35:00,kestrel,4
S1_back_1912,19:40:00,19:40:00,northgate,5
S1_back_1912,19:44:00,19:44:00,aldmoor_1,6
S1_back_1942,19:42:00,19:42:00,brenwick_1,1
S1_back_1942,19:51:00,19:51:00,glenmoss,2
S1_back_1942,19:59:00,19:59:00,airport,3
S1_back_1942,20:05:00,20:05:00,kestrel,4
S1_back_1942,20:10:00,20:10:00,northgate,5
S1_back_1942,20:14:00,20:14:00,aldmoor_1,6
S1_back_2012,20:12:00,20:12:00,brenwick_1,1
S1_back_2012,20:21:00,20:21:00,glenmoss,2
S1_back_2012,20:29:00,20:29:00,airport,3
S1_back_2012,20:35:00,20:35:00,kestrel,4
S1_back_2012,20:40:00,20:40:00,northgate,5
S1_back_2012,20:44:00,20:44:00,aldmoor_1,6
S1_back_2042,20:42:00,20:42:00,brenwick_1,1
S1_back_2042,20:51:00,20:51:00,glenmoss,2
S1_back_2042,20:59:00,20:59:00,airport,3
S1_back_2042,21:05:00,21:05:00,kestrel,4
S1_back_2042,21:10:00,21:10:00,northgate,5
S1_back_2042,21:14:00,21:14:00,aldmoor_1,6
S1_back_2112,21:12:00,21:12:00,brenwick_1,1
S1_back_2112,21:21:00,21:21:00,glenmoss,2
S1_back_2112,21:29:00,21:29:00,airport,3
S1_back_2112,21:35:00,21:35:00,kestrel,4
S1_back_2112,21:40:00,21:40:00,northgate,5
S1_back_2112,21:44:00,21:44:00,aldmoor_1,6
S1_back_2142,21:42:00,21:42:00,brenwick_1,1
S1_back_2142,21:51:00,21:51:00,glenmoss,2
S1_back_2142,21:59:00,21:59:00,airport,3
S1_back_2142,22:05:00,22:05:00,kestrel,4
S1_back_2142,22:10:00,22:10:00,northgate,5
S1_back_2142,22:14:00,22:14:00,aldmoor_1,6
S1_back_2212,22:12:00,22:12:00,brenwick_1,1
S1_back_2212,22:21:00,22:21:00,glenmoss,2
S1_back_2212,22:29:00,22:29:00,airport,3
S1_back_2212,22:35:00,22:35:00,kestrel,4
S1_back_2212,22:40:00,22:40:00,northgate,5
S1_back_2212,22:44:00,22:44:00,aldmoor_1,6
S1_back_2242,22:42:00,22:42:00,brenwick_1,1
S1_back_2242,22:51:00,22:51:00,glenmoss,2
S1_back_2242,22:59:00,22:59:00,airport,3
S1_back_2242,23:05:00,23:05:00,kestrel,4
S1_back_2242,23:10:00,23:10:00,northgate,5
S1_back_2242,23:14:00,23:14:00,aldmoor_1,6
S1_back_2312,23:12:00,23:12:00,brenwick_1,1
S1_back_2312,23:21:00,23:21:00,glenmoss,2
S1_back_2312,23:29:00,23:29:00,airport,3
S1_back_2312,23:35:00,23:35:00,kestrel,4
S1_back_2312,23:40:00,23:40:00,northgate,5
S1_back_2312,23:44:00,23:44:00,aldmoor_1,6
S1_back_2342,23:42:00,23:42:00,brenwick_1,1
S1_back_2342,23:51:00,23:51:00,glenmoss,2
S1_back_2342,23:59:00,23:59:00,airport,3
S1_back_2342,24:05:00,24:05:00,kestrel,4
S1_back_2342,24:10:00,24:10:00,northgate,5
S1_back_2342,24:14:00,24:14:00,aldmoor_1,6
S2_out_0518,05:18:00,05:18:00,aldmoor_2,1
S2_out_0518,05:27:00,05:27:00,hazelwick,2
S2_out_0518,05:35:00,05:35:00,dunmere,3
S2_out_0618,06:18:00,06:18:00,aldmoor_2,1
S2_out_0618,06:27:00,06:27:00,hazelwick,2
S2_out_0618,06:35:00,06:35:00,dunmere,3
S2_out_0718,07:18:00,07:18:00,aldmoor_2,1
S2_out_0718,07:27:00,07:27:00,hazelwick,2
S2_out_0718,07:35:00,07:35:00,dunmere,3
S2_out_0818,08:18:00,08:18:00,aldmoor_2,1
S2_out_0818,08:27:00,08:27:00,hazelwick,2
S2_out_0818,08:35:00,08:35:00,dunmere,3
S2_out_0918,09:18:00,09:18:00,aldmoor_2,1
S2_out_0918,09:27:00,09:27:00,hazelwick,2
S2_out_0918,09:35:00,09:35:00,dunmere,3
S2_out_1018,10:18:00,10:18:00,aldmoor_2,1
S2_out_1018,10:27:00,10:27:00,hazelwick,2
S2_out_1018,10:35:00,10:35:00,dunmere,3
S2_out_1118,11:18:00,11:18:00,aldmoor_2,1
S2_out_1118,11:27:00,11:27:00,hazelwick,2
S2_out_1118,11:35:00,11:35:00,dunmere,3
S2_out_1218,12:18:00,12:18:00,aldmoor_2,1
S2_out_1218,12:27:00,12:27:00,hazelwick,2
S2_out_1218,12:35:00,12:35:00,dunmere,3
S2_out_1318,13:18:00,13:18:00,aldmoor_2,1
S2_out_1318,13:27:00,13:27:00,hazelwick,2
S2_out_1318,13:35:00,13:35:00,dunmere,3
S2_out_1418,14:18:00,14:18:00,aldmoor_2,1
S2_out_1418,14:27:00,14:27:00,hazelwick,2
S2_out_1418,14:35:00,14:35:00,dunmere,3
S2_out_1518,15:18:00,15:18:00,aldmoor_2,1
S2_out_1518,15:27:00,15:27:00,hazelwick,2
S2_out_1518,15:35:00,15:35:00,dunmere,3
S2_out_1618,16:18:00,16:18:00,aldmoor_2,1
S2_out_1618,16:27:00,16:27:00,hazelwick,2
S2_out_1618,16:35:00,16:35:00,dunmere,3
S2_out_1718,17:18:00,17:18:00,aldmoor_2,1
S2_out_1718,17:27:00,17:27:00,hazelwick,2
S2_out_1718,17:35:00,17:35:00,dunmere,3
S2_out_1818,18:18:00,18:18:00,aldmoor_2,1
S2_out_1818,18:27:00,18:27:00,hazelwick,2
S2_out_1818,18:35:00,18:35:00,dunmere,3
S2_out_1918,19:18:00,19:18:00,aldmoor_2,1
S2_out_1918,19:27:00,19:27:00,hazelwick,2
S2_out_1918,19:35:00,19:35:00,dunmere,3
S2_out_2018,20:18:00,20:18:00,aldmoor_2,1
S2_out_2018,20:27:00,20:27:00,hazelwick,2
S2_out_2018,20:35:00,20:35:00,dunmere,3
S2_out_2118,21:18:00,21:18:00,aldmoor_2,1
S2_out_2118,21:27:00,21:27:00,hazelwick,2
S2_out_2118,21:35:00,21:35:00,dunmere,3
S2_out_2218,22:18:00,22:18:00,aldmoor_2,1
S2_out_2218,22:27:00,22:27:00,hazelwick,2
S2_out_2218,22:35:00,22:35:00,dunmere,3
S2_out_2318,23:18:00,23:18:00,aldmoor_2,1
S2_out_2318,23:27:00,23:27:00,hazelwick,2
S2_out_2318,23:35:00,23:35:00,dunmere,3
S2_back_0542,05:42:00,05:42:00,dunmere,1
S2_back_0542,05:50:00,05:50:00,hazelwick,2
S2_back_0542,05:59:00,05:59:00,aldmoor_2,3
S2_back_0642,06:42:00,06:42:00,dunmere,1
S2_back_0642,06:50:00,06:50:00,hazelwick,2
S2_back_0642,06:59:00,06:59:00,aldmoor_2,3
S2_back_0742,07:42:00,07:42:00,dunmere,1
S2_back_0742,07:50:00,07:50:00,hazelwick,2
S2_back_0742,07:59:00,07:59:00,aldmoor_2,3
S2_back_0842,08:42:00,08:42:00,dunmere,1
S2_back_0842,08:50:00,08:50:00,hazelwick,2
S2_back_0842,08:59:00,08:59:00,aldmoor_2,3
S2_back_0942,09:42:00,09:42:00,dunmere,1
S2_back_0942,09:50:00,09:50:00,hazelwick,2
S2_back_0942,09:59:00,09:59:00,aldmoor_2,3
S2_back_1042,10:42:00,10:42:00,dunmere,1
S2_back_1042,10:50:00,10:50:00,hazelwick,2
S2_back_1042,10:59:00,10:59:00,aldmoor_2,3
S2_back_1142,11:42:00,11:42:00,dunmere,1
S2_back_1142,11:50:00,11:50:00,hazelwick,2
S2_back_1142,11:59:00,11:59:00,aldmoor_2,3
S2_back_1242,12:42:00,12:42:00,dunmere,1
S2_back_1242,12:50:00,12:50:00,hazelwick,2
S2_back_1242,12:59:00,12:59:00,aldmoor_2,3
S2_back_1342,13:42:00,13:42:00,dunmere,1
S2_back_1342,13:50:00,13:50:00,hazelwick,2
S2_back_1342,13:59:00,13:59:00,aldmoor_2,3
S2_back_1442,14:42:00,14:42:00,dunmere,1
S2_back_1442,14:50:00,14:50:00,hazelwick,2
S2_back_1442,14:59:00,14:59:00,aldmoor_2,3
S2_back_1542,15:42:00,15:42:00,dunmere,1
S2_back_1542,15:50:00,15:50:00,hazelwick,2
S2_back_1542,15:59:00,15:59:00,aldmoor_2,3
S2_back_1642,16:42:00,16:42:00,dunmere,1
S2_back_1642,16:50:00,16:50:00,hazelwick,2
S2_back_1642,16:59:00,16:59:00,aldmoor_2,3
S2_back_1742,17:42:00,17:42:00,dunmere,1
S2_back_1742,17:50:00,17:50:00,hazelwick,2
S2_back_1742,17:59:00,17:59:00,aldmoor_2,3
S2_back_1842,18:42:00,18:42:00,dunmere,1
S2_back_1842,18:50:00,18:50:00,hazelwick,2
S2_back_1842,18:59:00,18:59:00,aldmoor_2,3
S2_back_1942,19:42:00,19:42:00,dunmere,1
S2_back_1942,19:50:00,19:50:00,hazelwick,2
S2_back_1942,19:59:00,19:59:00,aldmoor_2,3
S2_back_2042,20:42:00,20:42:00,dunmere,1
S2_back_2042,20:50:00,20:50:00,hazelwick,2
S2_back_2042,20:59:00,20:59:00,aldmoor_2,3
S2_back_2142,21:42:00,21:42:00,dunmere,1
S2_back_2142,21:50:00,21:50:00,hazelwick,2
S2_back_2142,21:59:00,21:59:00,aldmoor_2,3
S2_back_2242,22:42:00,22:42:00,dunmere,1
S2_back_2242,22:50:00,22:50:00,hazelwick,2
S2_back_2242,22:59:00,22:59:00,aldmoor_2,3
S2_back_2342,23:42:00,23:42:00,dunmere,1
S2_back_2342,23:50:00,23:50:00,hazelwick,2
S2_back_2342,23:59:00,23:59:00,aldmoor_2,3
T1_out,05:03:00,05:03:00,zoo,1
T1_out,05:06:00,05:06:00,university,2
T1_out,05:09:00,05:09:00,market,3
T1_out,05:12:00,05:12:00,aldmoor_a,4
T1_out,05:14:00,05:14:00,museum,5
T1_out,05:17:00,05:17:00,stadium,6
T1_out,05:21:00,05:21:00,eastgate,7
T1_back,05:00:00,05:00:00,eastgate,1
T1_back,05:04:00,05:04:00,stadium,2
T1_back,05:07:00,05:07:00,museum,3
T1_back,05:09:00,05:09:00,aldmoor_a,4
T1_back,05:12:00,05:12:00,market,5
T1_back,05:15:00,05:15:00,university,6
T1_back,05:18:00,05:18:00,zoo,7
T2_out,05:08:00,05:08:00,harbour,1
T2_out,05:12:00,05:12:00,old_town,2
T2_out,05:16:00,05:16:00,market,3
T2_out,05:20:00,05:20:00,hospital,4
T2_out,05:25:00,05:25:00,northgate,5
T2_back,05:02:00,05:02:00,northgate,1
T2_back,05:07:00,05:07:00,hospital,2
T2_back,05:11:00,05:11:00,market,3
T2_back,05:15:00,05:15:00,old_town,4
T2_back,05:19:00,05:19:00,harbour,5
T5_out,05:08:00,05:08:00,westgate,1
T5_out,05:11:00,05:11:00,saltworks,2
T5_out,05:14:00,05:14:00,cathedral,3
T5_out,05:17:00,05:17:00,brenwick_a,4
T5_out,05:20:00,05:20:00,castle,5
T5_out,05:24:00,05:24:00,heath,6
T5_back,05:00:00,05:00:00,heath,1
T5_back,05:04:00,05:04:00,castle,2
T5_back,05:07:00,05:07:00,brenwick_a,3
T5_back,05:10:00,05:10:00,cathedral,4
T5_back,05:13:00,05:13:00,saltworks,5
T5_back,05:16:00,05:16:00,westgate,6
B30_out,05:16:00,05:16:00,aldmoor_a,1
B30_out,05:24:00,05:24:00,eastgate,2
B30_out,05:31:00,05:31:00,millbrook,3
B30_out,05:41:00,05:41:00,corvale_mill,4
B30_out,05:44:00,05:44:00,corvale,5
B30_out,05:47:00,05:47:00,corvale_school,6
B30_out,05:57:00,05:57:00,oakridge,7
B30_out,06:04:00,06:04:00,westgate,8
B30_out,06:12:00,06:12:00,brenwick_a,9
B30_back,05:04:00,05:04:00,brenwick_a,1
B30_back,05:12:00,05:12:00,westgate,2
B30_back,05:19:00,05:19:00,oakridge,3
B30_back,05:29:00,05:29:00,corvale_school,4
B30_back,05:32:00,05:32:00,corvale,5
B30_back,05:35:00,05:35:00,corvale_mill,6
B30_back,05:45:00,05:45:00,millbrook,7
B30_back,05:52:00,05:52:00,eastgate,8
B30_back,06:00:00,06:00:00,aldmoor_a,9
B40_out,05:22:00,05:22:00,terminal,1
B40_out,05:38:00,05:38:00,corvale_baths,2
B40_out,05:41:00,05:41:00,corvale,3
B40_out,05:54:00,05:54:00,dunmere_abbey,4
B40_out,05:57:00,05:57:00,dunmere,5
B40_out,06:01:00,06:01:00,dunmere_lake,6
B40_back,05:10:00,05:10:00,dunmere_lake,1
B40_back,05:14:00,05:14:00,dunmere,2
B40_back,05:17:00,05:17:00,dunmere_abbey,3
B40_back,05:30:00,05:30:00,corvale,4
B40_back,05:33:00,05:33:00,corvale_baths,5
B40_back,05:49:00,05:49:00,terminal,6
B50_out,05:25:00,05:25:00,aldmoor_a,1
B50_out,05:31:00,05:31:00,stadium,2
B50_out,05:41:00,05:41:00,millbrook,3
B50_out,05:59:00,05:59:00,dunmere_abbey,4
B50_out,06:02:00,06:02:00,dunmere,5
B50_back,05:15:00,05:15:00,dunmere,1
B50_back,05:18:00,05:18:00,dunmere_abbey,2
B50_back,05:36:00,05:36:00,millbrook,3
B50_back,05:46:00,05:46:00,stadium,4
B50_back,05:52:00,05:52:00,aldmoor_a,5
B60_out,05:09:00,05:09:00,university,1
B60_out,05:15:00,05:15:00,hospital,2
B60_out,05:20:00,05:20:00,northgate,3
B60_out,05:32:00,05:32:00,fenley,4
B60_out,05:43:00,05:43:00,terminal,5
B60_back,05:00:00,05:00:00,terminal,1
B60_back,05:11:00,05:11:00,fenley,2
B60_back,05:23:00,05:23:00,northgate,3
B60_back,05:28:00,05:28:00,hospital,4
B60_back,05:34:00,05:34:00,university,5
C_out,05:10:00,05:10:00,corvale,1
C_out,05:14:00,05:14:00,corvale_school,2
C_out,05:18:00,05:18:00,corvale_baths,3
C_out,05:22:00,05:22:00,corvale_mill,4
C_out,05:26:00,05:26:00,corvale,5$file$)
,('stops.txt', $file$stop_id,stop_name,stop_lat,stop_lon,zone_id,location_type,parent_station,platform_code
aldmoor,Aldmoor Central,51.1,10.2,,1,,
aldmoor_1,Aldmoor Central,51.10036,10.20029,aldmoor,0,aldmoor,1
aldmoor_2,Aldmoor Central,51.10009,10.20057,aldmoor,0,aldmoor,2
aldmoor_a,Aldmoor Central,51.09937,10.19914,aldmoor,0,aldmoor,A
brenwick,Brenwick Central,51.1,10.62964,,1,,
brenwick_1,Brenwick Central,51.10036,10.62992,brenwick,0,brenwick,1
brenwick_a,Brenwick Central,51.09946,10.62892,brenwick,0,brenwick,A
zoo,Aldmoor Zoo,51.11439,10.16563,aldmoor,0,,
university,Aldmoor University,51.10899,10.17709,aldmoor,0,,
market,Aldmoor Market,51.1036,10.18998,aldmoor,0,,
museum,Aldmoor Museum,51.0955,10.21002,aldmoor,0,,
stadium,Aldmoor Stadium,51.09101,10.22291,aldmoor,0,,
eastgate,Aldmoor Eastgate,51.08741,10.24296,aldmoor,0,,
harbour,Aldmoor Harbour,51.08021,10.18138,aldmoor,0,,
old_town,Aldmoor Old Town,51.09281,10.18568,aldmoor,0,,
hospital,Aldmoor Hospital,51.11529,10.20143,aldmoor,0,,
northgate,Aldmoor Northgate,51.12698,10.22148,aldmoor,0,,
westgate,Brenwick Westgate,51.08831,10.58381,brenwick,0,,
saltworks,Brenwick Saltworks,51.09191,10.60099,brenwick,0,,
cathedral,Brenwick Cathedral,51.0955,10.61675,brenwick,0,,
castle,Brenwick Castle,51.10809,10.63823,brenwick,0,,
heath,Brenwick Heath,51.12068,10.64969,brenwick,0,,
kestrel,Kestrel Park,51.16745,10.27877,kestrel,0,,
airport,Fenley Airport,51.18094,10.37185,fenley,0,,
terminal,Fenley Terminal,51.17959,10.37329,fenley,0,,
fenley,Fenley Village,51.14047,10.31457,fenley,0,,
glenmoss,Glenmoss,51.17195,10.50791,glenmoss,0,,
millbrook,Millbrook,51.08021,10.30025,corvale,0,,
corvale_mill,Corvale Mill,51.08111,10.3962,corvale,0,,
corvale,Corvale Square,51.08201,10.41482,corvale,0,,
corvale_school,Corvale School,51.08561,10.432,corvale,0,,
corvale_baths,Corvale Baths,51.09281,10.41339,corvale,0,,
oakridge,Oakridge,51.08021,10.52223,corvale,0,,
hazelwick,Hazelwick,51.02356,10.27161,hazelwick,0,,
dunmere,Dunmere Station,51.00107,10.4005,dunmere,0,,
dunmere_abbey,Dunmere Abbey,51.01187,10.40623,dunmere,0,,
dunmere_lake,Dunmere Lake,50.99028,10.41911,dunmere,0,,$file$)
,('tariff.sql', $file$-- The sample's ticket graph: zones, two cities, town fares, short trips and overlap areas.

INSERT INTO cfare.models (model, currency, start_ticket) VALUES ('sample', 'EUR', 'start');

INSERT INTO cfare.tickets (model, ticket, price)
SELECT 'sample', * FROM (VALUES
    ('start', 0.00),
    ('town', 1.20),
    ('short', 1.60), ('short_brenwick', 1.70), ('short_aldmoor', 1.80),
    ('zones_1', 2.10), ('city_brenwick', 2.40), ('city_aldmoor', 2.60),
    ('zones_2', 3.30), ('zones_3', 4.60), ('zones_4', 6.00), ('network', 7.50)) AS ticket;

-- A stop with two rows lies in an overlap area, and counts as whichever zone is cheaper.
INSERT INTO cfare.stop_zones (model, stop_id, zone)
SELECT 'sample', stop_id, zone_id FROM cfare.stops WHERE feed = 'sample' AND zone_id IS NOT NULL
UNION ALL VALUES
    ('sample', 'millbrook', 'aldmoor'),
    ('sample', 'oakridge', 'brenwick'),
    ('sample', 'fenley', 'kestrel');

-- Each stop of a town raises the event in_town and adds its town to the set towns.
INSERT INTO cfare.variables (model, variable, kind)
VALUES ('sample', 'in_town', 'event'), ('sample', 'towns', 'set');

INSERT INTO cfare.marks (model, variable, member, stop_id)
SELECT 'sample', variable, member, stop_id
FROM (VALUES ('Corvale', ARRAY['corvale', 'corvale_mill', 'corvale_school', 'corvale_baths']),
             ('Dunmere', ARRAY['dunmere', 'dunmere_abbey', 'dunmere_lake'])) AS town (name, stops),
     unnest(stops) AS stop_id,
     LATERAL (VALUES ('in_town', NULL), ('towns', name)) AS mark (variable, member);

INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'sample', * FROM (VALUES
    ('start', 1, 'town', 'in_town'),
    ('start', 2, 'short_aldmoor', 'zone = ''aldmoor'''),
    ('start', 3, 'short_brenwick', 'zone = ''brenwick'''),
    ('start', 4, 'short', 'true'),
    ('town', 0, 'short',
     '(NOT in_town OR cardinality(towns) > 1) AND transfers = 0 AND distance <= 7000'),
    ('city_aldmoor', 1, 'zones_2', 'cardinality(zones) > 1'),
    ('city_brenwick', 1, 'zones_2', 'cardinality(zones) > 1'),
    ('zones_1', 1, 'zones_2', 'cardinality(zones) > 1'),
    ('zones_2', 1, 'zones_3', 'cardinality(zones) > 2'),
    ('zones_3', 1, 'zones_4', 'cardinality(zones) > 3'),
    ('zones_4', 1, 'network', 'cardinality(zones) > 4')) AS transition;

-- A step takes one transition at most, so a small ticket that runs out goes straight to the
-- ticket for the zones so far.
INSERT INTO cfare.transitions (model, from_ticket, seq, to_ticket, condition)
SELECT 'sample', ticket, 5 - zones, CASE zones WHEN 1 THEN one_zone ELSE 'zones_' || zones END,
       CASE zones WHEN 1 THEN runs_out
                  ELSE format('(%s) AND cardinality(zones) >= %s', runs_out, zones) END
FROM (VALUES
    ('town', 'NOT in_town OR cardinality(towns) > 1', 'zones_1'),
    ('short', 'transfer OR distance > 7000', 'zones_1'),
    ('short_aldmoor', 'transfer OR stops > 3 OR cardinality(zones) > 1', 'city_aldmoor'),
    ('short_brenwick', 'transfer OR stops > 3 OR cardinality(zones) > 1', 'city_brenwick')
    ) AS small (ticket, runs_out, one_zone),
    generate_series(1, 3) AS zones;$file$)
,('transfers.txt', $file$from_stop_id,to_stop_id,transfer_type,min_transfer_time
aldmoor,aldmoor,2,180
brenwick,brenwick,2,180$file$)
,('trips.txt', $file$route_id,service_id,trip_id,trip_headsign,direction_id,shape_id
S1,daily,S1_out_0520,Brenwick Central,0,S1_out
S1,daily,S1_out_0550,Brenwick Central,0,S1_out
S1,daily,S1_out_0620,Brenwick Central,0,S1_out
S1,daily,S1_out_0650,Brenwick Central,0,S1_out
S1,daily,S1_out_0720,Brenwick Central,0,S1_out
S1,daily,S1_out_0750,Brenwick Central,0,S1_out
S1,daily,S1_out_0820,Brenwick Central,0,S1_out
S1,daily,S1_out_0850,Brenwick Central,0,S1_out
S1,daily,S1_out_0920,Brenwick Central,0,S1_out
S1,daily,S1_out_0950,Brenwick Central,0,S1_out
S1,daily,S1_out_1020,Brenwick Central,0,S1_out
S1,daily,S1_out_1050,Brenwick Central,0,S1_out
S1,daily,S1_out_1120,Brenwick Central,0,S1_out
S1,daily,S1_out_1150,Brenwick Central,0,S1_out
S1,daily,S1_out_1220,Brenwick Central,0,S1_out
S1,daily,S1_out_1250,Brenwick Central,0,S1_out
S1,daily,S1_out_1320,Brenwick Central,0,S1_out
S1,daily,S1_out_1350,Brenwick Central,0,S1_out
S1,daily,S1_out_1420,Brenwick Central,0,S1_out
S1,daily,S1_out_1450,Brenwick Central,0,S1_out
S1,daily,S1_out_1520,Brenwick Central,0,S1_out
S1,daily,S1_out_1550,Brenwick Central,0,S1_out
S1,daily,S1_out_1620,Brenwick Central,0,S1_out
S1,daily,S1_out_1650,Brenwick Central,0,S1_out
S1,daily,S1_out_1720,Brenwick Central,0,S1_out
S1,daily,S1_out_1750,Brenwick Central,0,S1_out
S1,daily,S1_out_1820,Brenwick Central,0,S1_out
S1,daily,S1_out_1850,Brenwick Central,0,S1_out
S1,daily,S1_out_1920,Brenwick Central,0,S1_out
S1,daily,S1_out_1950,Brenwick Central,0,S1_out
S1,daily,S1_out_2020,Brenwick Central,0,S1_out
S1,daily,S1_out_2050,Brenwick Central,0,S1_out
S1,daily,S1_out_2120,Brenwick Central,0,S1_out
S1,daily,S1_out_2150,Brenwick Central,0,S1_out
S1,daily,S1_out_2220,Brenwick Central,0,S1_out
S1,daily,S1_out_2250,Brenwick Central,0,S1_out
S1,daily,S1_out_2320,Brenwick Central,0,S1_out
S1,daily,S1_out_2350,Brenwick Central,0,S1_out
S1,daily,S1_back_0512,Aldmoor Central,1,S1_back
S1,daily,S1_back_0542,Aldmoor Central,1,S1_back
S1,daily,S1_back_0612,Aldmoor Central,1,S1_back
S1,daily,S1_back_0642,Aldmoor Central,1,S1_back
S1,daily,S1_back_0712,Aldmoor Central,1,S1_back
S1,daily,S1_back_0742,Aldmoor Central,1,S1_back
S1,daily,S1_back_0812,Aldmoor Central,1,S1_back
S1,daily,S1_back_0842,Aldmoor Central,1,S1_back
S1,daily,S1_back_0912,Aldmoor Central,1,S1_back
S1,daily,S1_back_0942,Aldmoor Central,1,S1_back
S1,daily,S1_back_1012,Aldmoor Central,1,S1_back
S1,daily,S1_back_1042,Aldmoor Central,1,S1_back
S1,daily,S1_back_1112,Aldmoor Central,1,S1_back
S1,daily,S1_back_1142,Aldmoor Central,1,S1_back
S1,daily,S1_back_1212,Aldmoor Central,1,S1_back
S1,daily,S1_back_1242,Aldmoor Central,1,S1_back
S1,daily,S1_back_1312,Aldmoor Central,1,S1_back
S1,daily,S1_back_1342,Aldmoor Central,1,S1_back
S1,daily,S1_back_1412,Aldmoor Central,1,S1_back
S1,daily,S1_back_1442,Aldmoor Central,1,S1_back
S1,daily,S1_back_1512,Aldmoor Central,1,S1_back
S1,daily,S1_back_1542,Aldmoor Central,1,S1_back
S1,daily,S1_back_1612,Aldmoor Central,1,S1_back
S1,daily,S1_back_1642,Aldmoor Central,1,S1_back
S1,daily,S1_back_1712,Aldmoor Central,1,S1_back
S1,daily,S1_back_1742,Aldmoor Central,1,S1_back
S1,daily,S1_back_1812,Aldmoor Central,1,S1_back
S1,daily,S1_back_1842,Aldmoor Central,1,S1_back
S1,daily,S1_back_1912,Aldmoor Central,1,S1_back
S1,daily,S1_back_1942,Aldmoor Central,1,S1_back
S1,daily,S1_back_2012,Aldmoor Central,1,S1_back
S1,daily,S1_back_2042,Aldmoor Central,1,S1_back
S1,daily,S1_back_2112,Aldmoor Central,1,S1_back
S1,daily,S1_back_2142,Aldmoor Central,1,S1_back
S1,daily,S1_back_2212,Aldmoor Central,1,S1_back
S1,daily,S1_back_2242,Aldmoor Central,1,S1_back
S1,daily,S1_back_2312,Aldmoor Central,1,S1_back
S1,daily,S1_back_2342,Aldmoor Central,1,S1_back
S2,daily,S2_out_0518,Dunmere Station,0,S2_out
S2,daily,S2_out_0618,Dunmere Station,0,S2_out
S2,daily,S2_out_0718,Dunmere Station,0,S2_out
S2,daily,S2_out_0818,Dunmere Station,0,S2_out
S2,daily,S2_out_0918,Dunmere Station,0,S2_out
S2,daily,S2_out_1018,Dunmere Station,0,S2_out
S2,daily,S2_out_1118,Dunmere Station,0,S2_out
S2,daily,S2_out_1218,Dunmere Station,0,S2_out
S2,daily,S2_out_1318,Dunmere Station,0,S2_out
S2,daily,S2_out_1418,Dunmere Station,0,S2_out
S2,daily,S2_out_1518,Dunmere Station,0,S2_out
S2,daily,S2_out_1618,Dunmere Station,0,S2_out
S2,daily,S2_out_1718,Dunmere Station,0,S2_out
S2,daily,S2_out_1818,Dunmere Station,0,S2_out
S2,daily,S2_out_1918,Dunmere Station,0,S2_out
S2,daily,S2_out_2018,Dunmere Station,0,S2_out
S2,daily,S2_out_2118,Dunmere Station,0,S2_out
S2,daily,S2_out_2218,Dunmere Station,0,S2_out
S2,daily,S2_out_2318,Dunmere Station,0,S2_out
S2,daily,S2_back_0542,Aldmoor Central,1,S2_back
S2,daily,S2_back_0642,Aldmoor Central,1,S2_back
S2,daily,S2_back_0742,Aldmoor Central,1,S2_back
S2,daily,S2_back_0842,Aldmoor Central,1,S2_back
S2,daily,S2_back_0942,Aldmoor Central,1,S2_back
S2,daily,S2_back_1042,Aldmoor Central,1,S2_back
S2,daily,S2_back_1142,Aldmoor Central,1,S2_back
S2,daily,S2_back_1242,Aldmoor Central,1,S2_back
S2,daily,S2_back_1342,Aldmoor Central,1,S2_back
S2,daily,S2_back_1442,Aldmoor Central,1,S2_back
S2,daily,S2_back_1542,Aldmoor Central,1,S2_back
S2,daily,S2_back_1642,Aldmoor Central,1,S2_back
S2,daily,S2_back_1742,Aldmoor Central,1,S2_back
S2,daily,S2_back_1842,Aldmoor Central,1,S2_back
S2,daily,S2_back_1942,Aldmoor Central,1,S2_back
S2,daily,S2_back_2042,Aldmoor Central,1,S2_back
S2,daily,S2_back_2142,Aldmoor Central,1,S2_back
S2,daily,S2_back_2242,Aldmoor Central,1,S2_back
S2,daily,S2_back_2342,Aldmoor Central,1,S2_back
T1,daily,T1_out,Aldmoor Eastgate,0,T1_out
T1,daily,T1_back,Aldmoor Zoo,1,T1_back
T2,daily,T2_out,Aldmoor Northgate,0,T2_out
T2,daily,T2_back,Aldmoor Harbour,1,T2_back
T5,daily,T5_out,Brenwick Heath,0,T5_out
T5,daily,T5_back,Brenwick Westgate,1,T5_back
B30,daily,B30_out,Brenwick Central,0,B30_out
B30,daily,B30_back,Aldmoor Central,1,B30_back
B40,daily,B40_out,Dunmere Lake,0,B40_out
B40,daily,B40_back,Fenley Terminal,1,B40_back
B50,weekdays,B50_out,Dunmere Station,0,B50_out
B50,weekdays,B50_back,Aldmoor Central,1,B50_back
B60,daily,B60_out,Fenley Terminal,0,B60_out
B60,daily,B60_back,Aldmoor University,1,B60_back
C,daily,C_out,Corvale Square,0,C_out$file$)
$files$;
COMMENT ON FUNCTION cfare._sample_files IS 'Private. The files of examples/sample.';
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
-- The sample city is laid out on a lattice of blocks 200 m wide, with x to the east and y to the
-- north. Its timetable and fares are in examples/sample/city.sql.

CREATE FUNCTION cfare._city_point(x float8, y float8) RETURNS point
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN point(round((9.5 + (x + 1.1 * sin(y / 5.5 + 1) + 0.1 * y) * 0.002798)::numeric, 6),
             round((50 + (y + 0.9 * sin(x / 7) - 0.04 * x) * 0.001799)::numeric, 6));
COMMENT ON FUNCTION cfare._city_point IS
    'Private. A place of the sample city in degrees. The lattice is bent, as real streets are.';

CREATE FUNCTION cfare._city_river_y(x float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN -2 + 3.2 * sin((x + 4) / 8.5) - 0.08 * x;
COMMENT ON FUNCTION cfare._city_river_y IS 'Private. The middle of the sample city''s river.';

CREATE FUNCTION cfare._city_bank(x float8, y float8) RETURNS int
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN sqrt((x / 30) ^ 2 + (y / 20) ^ 2) > 1 + 0.06 * sin(5 * atan2(y, x) + 0.6) THEN NULL
            WHEN abs(y - cfare._city_river_y(x)) < 0.7 THEN 0
            ELSE sign(y - cfare._city_river_y(x)) END;
COMMENT ON FUNCTION cfare._city_bank IS
    'Private. 1 north of the river, -1 south of it, 0 in it, and NULL outside the sample city.';

CREATE FUNCTION cfare._city_streets() RETURNS TABLE (geom geometry)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 4000
BEGIN ATOMIC
    SELECT ST_SetSRID(ST_MakeLine(cfare._city_point(x, y)::geometry,
                                  cfare._city_point(x + east, y + north)::geometry), 4326)
    FROM generate_series(-32, 32) AS x, generate_series(-22, 22) AS y,
         (VALUES (1, 0), (0, 1)) AS way (east, north),
         LATERAL (SELECT cfare._city_bank(x, y) * cfare._city_bank(x + east, y + north)) AS b (banks)
    WHERE CASE WHEN banks = 1
               -- Every second street is a main road. The others have gaps.
               THEN (x * north + y * east) % 2 = 0 OR (x * x * 7 + y * y * 3 + x * y + east) % 5 <> 0
               ELSE banks IS NOT NULL AND north = 1 AND x IN (-14, 2, 18) END;
END;
COMMENT ON FUNCTION cfare._city_streets IS 'Private. The streets of the sample city: three bridges.';

CREATE FUNCTION cfare.sample_city_river() RETURNS geometry
LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT ST_SetSRID(ST_MakePolygon(ST_AddPoint(shore, ST_StartPoint(shore))), 4326)
    FROM (SELECT ST_MakeLine(cfare._city_point(x, cfare._city_river_y(x) + 0.6 * side)::geometry
                             ORDER BY side, side * x)
          FROM generate_series(-38, 38) AS x, unnest('{-1,1}'::int[]) AS side) AS s (shore);
END;
COMMENT ON FUNCTION cfare.sample_city_river IS 'The river of the sample city, as a polygon for maps.';

CREATE FUNCTION cfare.sample_city_grid()
RETURNS TABLE (id text, geom geometry, residents int, jobs int)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 900
BEGIN ATOMIC
    SELECT format('r%sc%s', to_char(line, 'FM00'), to_char(place, 'FM00')),
           ST_SetSRID(cfare._city_point(x, y)::geometry, 4326),
           round(noise * (90 + 330 * exp(-(x * x + y * y) / 420)))::int,
           round(noise * (12 + (SELECT sum(peak * exp(-((x - hub_x) ^ 2 + (y - hub_y) ^ 2) / spread))
                                FROM (VALUES (1, 6, 1900, 24), (10, 10, 600, 9), (25, 7, 620, 10),
                                             (-16, -10, 520, 14), (17, -10, 330, 12))
                                    AS hubs (hub_x, hub_y, peak, spread))))::int
    FROM generate_series(0, 34) AS line, generate_series(0, 42) AS place,
         LATERAL (SELECT (1.5 * (place - 21) + 0.75 * (line % 2))::float8,
                         (1.3 * (line - 17))::float8,
                         0.7 + (line * line * 31 + place * place * 17 + line * place) % 61 / 100.0)
             AS cell (x, y, noise)
    WHERE cfare._city_bank(x, y) <> 0
    ORDER BY line, place;
END;
COMMENT ON FUNCTION cfare.sample_city_grid IS
    'Points 300 m apart over the sample city, with their residents and jobs.';

CREATE FUNCTION cfare.load_city_sample(replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    IF replace AND EXISTS (SELECT FROM cfare.feeds WHERE feed = 'sample_city') THEN
        PERFORM cfare.drop_feed('sample_city');
    END IF;
    INSERT INTO cfare.feeds (feed, walk_radius, imported_at) VALUES ('sample_city', 450, now())
    ON CONFLICT DO NOTHING;
    IF FOUND THEN
        EXECUTE (SELECT content FROM cfare._sample_files() WHERE file = 'city.sql');
        INSERT INTO cfare.streets (feed, geom) SELECT 'sample_city', geom FROM cfare._city_streets();
        PERFORM cfare.rebuild_footpaths('sample_city');
        PERFORM cfare.compile_feed('sample_city');
    END IF;
END
$$;
COMMENT ON FUNCTION cfare.load_city_sample IS
    'Loads a small invented city with streets and a river, as feed "sample_city".';
CREATE FUNCTION cfare._public_tables() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT string_agg(format('cfare.%I', c.relname), ', ')
    FROM pg_class c
    JOIN pg_depend d ON d.classid = c.tableoid AND d.objid = c.oid AND d.deptype = 'e'
    JOIN pg_extension e ON e.oid = d.refobjid
    WHERE e.extname = 'cfare' AND c.relkind IN ('r', 'v') AND NOT starts_with(c.relname, '_');
END;
COMMENT ON FUNCTION cfare._public_tables IS 'Private. The tables and views for users, as a list.';

CREATE FUNCTION cfare.revoke_access(role name) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF role IS NULL OR role = '' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'role must be the name of a role';
    -- GRANT and REVOKE only warn when they can do nothing.
    ELSIF NOT pg_has_role((SELECT relowner FROM pg_class WHERE oid = 'cfare.feeds'::regclass),
                          'USAGE') THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'only the owner of extension cfare may give or take access';
    END IF;
    EXECUTE format('REVOKE ALL ON %s FROM %I', cfare._public_tables(), role);
    EXECUTE format('REVOKE USAGE ON SCHEMA cfare FROM %I', role);
END
$$;
COMMENT ON FUNCTION cfare.revoke_access IS 'Takes from a role its rights on the tables of cfare.';

CREATE FUNCTION cfare.grant_access(role name, access text DEFAULT 'reader') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- No TRUNCATE, since it ignores row security.
    rights text := CASE access WHEN 'reader' THEN 'SELECT'
                               WHEN 'editor' THEN 'SELECT, INSERT, UPDATE, DELETE' END;
BEGIN
    IF rights IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'access must be ''reader'' or ''editor''';
    END IF;
    PERFORM cfare.revoke_access(role);
    EXECUTE format('GRANT USAGE ON SCHEMA cfare TO %I', role);
    EXECUTE format('GRANT %s ON %s TO %I', rights, cfare._public_tables(), role);
END
$$;
COMMENT ON FUNCTION cfare.grant_access IS
    'Makes a role a reader, who may search and analyse, or an editor, who may also change data.';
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
