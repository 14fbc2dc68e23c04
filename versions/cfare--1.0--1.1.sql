\echo Use "ALTER EXTENSION cfare UPDATE" to load this file. \quit

-- Notes the tables and views of the earlier release, for the step that extends rights.
SELECT set_config('cfare_upgrade.relations', array_agg(oid)::text, true)
FROM pg_class WHERE relnamespace = 'cfare'::regnamespace AND relkind IN ('r', 'v');

-- handles: column cfare.transitions.renew
-- PostgreSQL refuses a new column with a default where a user's column has the table's row type.
-- The longer way is not taken otherwise, since it fires users' triggers.
DO $$
BEGIN
    ALTER TABLE cfare.transitions ADD COLUMN renew boolean NOT NULL DEFAULT false;
EXCEPTION WHEN feature_not_supported THEN
    ALTER TABLE cfare.transitions ADD COLUMN renew boolean;
    UPDATE cfare.transitions SET renew = false;
    ALTER TABLE cfare.transitions ALTER renew SET DEFAULT false, ALTER renew SET NOT NULL;
END
$$;

ALTER FUNCTION cfare._check_batch(batch text, keys text, report text, result_table regclass) RENAME TO _retired_1;

ALTER FUNCTION cfare._map_labels(stops cfare._map_stop[], view cfare._svg_view, roads geometry, rails geometry) RENAME TO _retired_2;

ALTER FUNCTION cfare._draw_fare_map(feed text, stops cfare._map_stop[], view cfare._svg_view, title text, subtitle text) RENAME TO _retired_3;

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

CREATE FUNCTION cfare._geometry_in_row(shape text, number bigint, argument text) RETURNS geometry
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_geometry_in_row';

COMMENT ON FUNCTION cfare._geometry_in_row IS
    'Private. A geometry of a user''s query in degrees, or an error that names its row.';

CREATE TABLE cfare.streets (
    feed text NOT NULL,
    geom geometry(LineString, 4326) NOT NULL
);

CREATE INDEX ON cfare.streets (feed);

ALTER TABLE cfare.streets REPLICA IDENTITY FULL;

COMMENT ON TABLE cfare.streets IS
    'The lines that the walks of a feed follow. They join where they share a vertex.';

CALL cfare._register_table('cfare.streets', 'streets');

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

COMMENT ON COLUMN cfare.stops.geom IS
    'The same point as stop_lat and stop_lon; edit either. NULL for a stop at 0,0.';

CREATE INDEX stop_times_by_stop ON cfare.stop_times (stop_id, feed);

CREATE INDEX trips_by_route ON cfare.trips (route_id, feed);

CREATE INDEX trips_by_service ON cfare.trips (service_id, feed);

CREATE INDEX calendar_dates_by_date ON cfare.calendar_dates (date, feed);

CREATE INDEX stops_by_station ON cfare.stops (parent_station, feed)
WHERE parent_station IS NOT NULL;

CALL cfare._register_table('cfare.import_problems', NULL);

ALTER TABLE cfare.fare_products
    ADD COLUMN is_draft_product boolean;

ALTER TABLE cfare.fare_leg_rules
    ADD COLUMN transfer_only int,
    ADD COLUMN is_draft_leg boolean;

COMMENT ON COLUMN cfare.fare_leg_rules.transfer_only IS
    '1 if the rule applies only to a leg that a transfer rule leads to.';

COMMENT ON COLUMN cfare.fare_leg_rules.is_draft_leg IS
    'Had the row a value in one of feeds.draft_fare_columns? NULL if that is not known.';

ALTER TABLE cfare.fare_leg_join_rules
    ADD COLUMN is_draft_join boolean;

ALTER TABLE cfare.fare_transfer_rules
    ADD COLUMN is_draft_transfer boolean;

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

CALL cfare._register_table('cfare.pathways', 'timetable');

CREATE OR REPLACE FUNCTION cfare._locate_stop() RETURNS trigger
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

CREATE FUNCTION cfare._analyze_feed(feed text) RETURNS void
LANGUAGE c VOLATILE STRICT COST 1000000
AS 'MODULE_PATHNAME', 'cfare_analyze_feed';

COMMENT ON FUNCTION cfare._analyze_feed IS 'Private. Tells the planner about the rows of a feed.';

CREATE OR REPLACE FUNCTION cfare.rebuild_footpaths(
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

CREATE OR REPLACE FUNCTION cfare.find_stops(feed text, name text, max_results int DEFAULT 10)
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

CREATE FUNCTION cfare._stop_timezone(feed text, stop_id text) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_stop_timezone';

COMMENT ON FUNCTION cfare._stop_timezone IS 'Private. The time zone in which times at a stop are shown.';

CREATE FUNCTION cfare._wall_clock(timezone text, instant timestamptz) RETURNS timestamp
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_wall_clock';

COMMENT ON FUNCTION cfare._wall_clock IS 'Private. An instant as the clocks of a time zone show it.';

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

ALTER TABLE cfare.tickets
    ADD COLUMN per_km numeric,
    ADD CONSTRAINT per_km_is_finite CHECK (abs(per_km) < 'Infinity');

COMMENT ON TABLE cfare.tickets IS
    'The tickets of a model. Each costs its price, NULL if unknown, and per_km for each kilometre.';

COMMENT ON TABLE cfare.transitions IS
    'Changes of ticket: the first by seq that holds is taken. With renew, the rider pays and starts afresh.';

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

CREATE OR REPLACE FUNCTION cfare.drop_model(model text, if_exists boolean DEFAULT false) RETURNS void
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

CREATE OR REPLACE FUNCTION cfare._create_model(model text, currency text, prices numeric[], replace boolean)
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

CREATE OR REPLACE FUNCTION cfare._require_model(model text) RETURNS boolean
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

CREATE OR REPLACE FUNCTION cfare.assign_zones(model text, feed text, zones text[], areas geometry[])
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

COMMENT ON FUNCTION cfare.check_model IS
    'What looks like a slip in a model or in a feed''s fares, and each ticket''s comparability.';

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

CREATE OR REPLACE FUNCTION cfare._fare_state_in(cstring) RETURNS cfare.fare_state
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_any_state_in';

CREATE FUNCTION cfare._fare_state_recv(internal) RETURNS cfare.fare_state
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_any_state_recv';

COMMENT ON FUNCTION cfare._fare_state_recv IS 'Private. Reads a fare state in binary.';

CREATE FUNCTION cfare._fare_state_send(cfare.fare_state) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'jsonb_send';

COMMENT ON FUNCTION cfare._fare_state_send IS 'Private. Writes a fare state in binary, as jsonb.';

ALTER TYPE cfare.fare_state SET (RECEIVE = cfare._fare_state_recv, SEND = cfare._fare_state_send);

CREATE FUNCTION cfare.with_route_type(step cfare.fare_step, route_type int)
RETURNS cfare.fare_step LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ROW(split_part((step).step, ' ', 1) || ' ' || route_type::text, (step).stop_id, (step).zones,
           (step).distance, (step).from_stop_id, (step).route_id, (step).trip_id, (step).at,
           (step).timezone)::cfare.fare_step;

COMMENT ON FUNCTION cfare.with_route_type IS
    'The same step on a route of that route_type, for a model whose conditions read it.';

CREATE OR REPLACE FUNCTION cfare.start_state(model text) RETURNS cfare.fare_state
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME', 'cfare_any_start_state';

CREATE OR REPLACE FUNCTION cfare.state_ticket(state cfare.fare_state) RETURNS text
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_any_state_ticket';

CREATE OR REPLACE FUNCTION cfare.state_price(state cfare.fare_state) RETURNS numeric
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 200 AS 'MODULE_PATHNAME', 'cfare_any_state_price';

CREATE OR REPLACE FUNCTION cfare._take_step(cfare.fare_state, cfare.fare_step) RETURNS cfare.fare_state
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_take_step';

CREATE OR REPLACE FUNCTION cfare._fold_step(cfare.fare_state, text, cfare.fare_step) RETURNS cfare.fare_state
LANGUAGE c STABLE PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_fold_step';

CREATE OR REPLACE FUNCTION cfare._state_le(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_le';

CREATE OR REPLACE FUNCTION cfare._state_ge(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_ge';

CREATE OR REPLACE FUNCTION cfare._state_lt(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_lt';

CREATE OR REPLACE FUNCTION cfare._state_gt(cfare.fare_state, cfare.fare_state) RETURNS boolean
LANGUAGE c STABLE STRICT PARALLEL SAFE COST 500 AS 'MODULE_PATHNAME', 'cfare_any_state_gt';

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

CREATE OR REPLACE FUNCTION cfare._fare_warnings(feed text) RETURNS TABLE (file text, warning text)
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

CREATE OR REPLACE FUNCTION cfare.ticket_graph_dot(model text, conditions boolean DEFAULT true) RETURNS text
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

CREATE OR REPLACE FUNCTION cfare.describe(feed text, legs cfare.leg[]) RETURNS text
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

CREATE OR REPLACE FUNCTION cfare.journeys(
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

CREATE OR REPLACE FUNCTION cfare.journeys_arriving(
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

CREATE OR REPLACE FUNCTION cfare.journeys_between(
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

CREATE OR REPLACE FUNCTION cfare.journeys_repriced(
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

CREATE OR REPLACE FUNCTION cfare.fixed_price_journey(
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

CREATE FUNCTION cfare._offer_to_workers(internal) RETURNS internal
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'cfare_offer_to_workers';

COMMENT ON FUNCTION cfare._offer_to_workers IS
    'Private. Has the planner call the twin of a function that parallel workers may run.';

CREATE FUNCTION cfare._union_of_strips(strips box[], cell_degrees float8) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(ST_Multi(ST_SimplifyPreserveTopology(ST_Union(ST_MakeEnvelope(
               (s[1])[0], (s[1])[1], (s[0])[0], (s[0])[1], 4326)), 0.75 * cell_degrees)),
               'SRID=4326;MULTIPOLYGON EMPTY')
    FROM unnest(strips) AS s;
END;

COMMENT ON FUNCTION cfare._union_of_strips IS 'Private. The land in rows of cells, given in degrees.';

CREATE OR REPLACE FUNCTION cfare.reach_opportunities(
    feed text, origin text, depart timestamptz, opportunities text,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';

CREATE OR REPLACE FUNCTION cfare.reach_opportunities(
    feed text, origin geometry, depart timestamptz, opportunities text,
    max_duration interval DEFAULT '1 hour', max_price numeric DEFAULT NULL,
    model text DEFAULT NULL, max_trips int DEFAULT 7, max_walk float8 DEFAULT 1000,
    rider_category text DEFAULT NULL, fare_media text DEFAULT NULL, party cfare.party DEFAULT NULL,
    modes int[] DEFAULT NULL, classes text[] DEFAULT NULL, requires text DEFAULT NULL,
    min_change interval DEFAULT NULL)
RETURNS numeric
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000000 SUPPORT cfare._offer_to_workers
AS 'MODULE_PATHNAME', 'cfare_reach_opportunities';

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

CREATE FUNCTION cfare.price_under_caps(
    feed text, departure timestamptz, price numeric, caps jsonb,
    day_starts time DEFAULT '00:00',
    week_starts int DEFAULT 1)
RETURNS numeric
LANGUAGE c WINDOW STABLE PARALLEL SAFE COST 50 AS 'MODULE_PATHNAME', 'cfare_price_under_caps';

COMMENT ON FUNCTION cfare.price_under_caps IS
    'As capped_price, with caps for any periods, such as {"day": 8, "month": 90, "7 days": 30}.';

ALTER TABLE cfare.batches
    ADD COLUMN awaited_table text;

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

CREATE OR REPLACE VIEW cfare.batch_progress WITH (security_invoker) AS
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

CREATE OR REPLACE FUNCTION cfare._set_up_batch(batch text, keys text, report text, result_table text,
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

CREATE OR REPLACE FUNCTION cfare.in_parallel(keys text[], report text) RETURNS SETOF record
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

CREATE OR REPLACE FUNCTION cfare.fare_matrix_parallel(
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

CREATE OR REPLACE FUNCTION cfare.fare_matrix_distributed(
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

CREATE OR REPLACE FUNCTION cfare._store_network(name text, replace boolean, parts cfare._network_part[],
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

CREATE OR REPLACE FUNCTION cfare.drop_network(network text) RETURNS void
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

CREATE OR REPLACE FUNCTION cfare._check_line_plan(lines jsonb[], edges jsonb[], stations jsonb[], period int)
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

CREATE OR REPLACE FUNCTION cfare._line_plan_parts(lines jsonb[], edges jsonb[], stations jsonb[], period int)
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

CREATE FUNCTION cfare._passed_stations(feed text, origins text[] DEFAULT NULL)
RETURNS TABLE (source text, target text, passed text[])
LANGUAGE c STABLE PARALLEL SAFE COST 1000 ROWS 100 AS 'MODULE_PATHNAME', 'cfare_passed_stations';

COMMENT ON FUNCTION cfare._passed_stations IS
    'Private. The hops, of all stations or of these, that pass other stations without a stop.';

CREATE OR REPLACE FUNCTION cfare.journey_path(feed text, legs cfare.leg[]) RETURNS text[]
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

CREATE OR REPLACE FUNCTION cfare.feed_edges(feed text) RETURNS TABLE (source text, target text)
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

CREATE OR REPLACE FUNCTION cfare.feed_demand(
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

CREATE OR REPLACE FUNCTION cfare.save_zone_tariff(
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

CREATE OR REPLACE FUNCTION cfare._svg_view_of(extent geometry, size float8, margin float8)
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

CREATE FUNCTION cfare._walk_geometry(feed text, origin geometry, destination geometry)
RETURNS geometry LANGUAGE sql STABLE STRICT PARALLEL SAFE COST 10000
RETURN CASE WHEN ST_IsEmpty(origin) OR ST_IsEmpty(destination) THEN ST_MakeLine(origin, destination)
            ELSE ST_SetSRID(cfare._street_way(feed, origin::point, destination::point)::geometry,
                            4326) END;

COMMENT ON FUNCTION cfare._walk_geometry IS
    'Private. A walk between two points in degrees, along the streets if the feed has any.';

CREATE OR REPLACE FUNCTION cfare.leg_geometries(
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

COMMENT ON TYPE cfare._map_stop IS 'Private. A stop on a map. Band 0 has no price.';

CREATE FUNCTION cfare._map_view(extent geometry) RETURNS cfare._svg_view
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
BEGIN ATOMIC
    SELECT v.west - (960 - v.width) / 2 / v.x_scale, v.north, v.x_scale, v.y_scale, v.margin, 960,
           v.height
    FROM cfare._svg_view_of(extent, 960, 72) v;
END;

COMMENT ON FUNCTION cfare._map_view IS 'Private. Centres a geometry in degrees on the page of a map.';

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

CREATE OR REPLACE FUNCTION cfare._map_lines(feed text, view cfare._svg_view,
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

CREATE OR REPLACE FUNCTION cfare._map_land(stops cfare._map_stop[], bands int, view cfare._svg_view)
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

CREATE OR REPLACE FUNCTION cfare.fare_map(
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

CREATE OR REPLACE FUNCTION cfare._require_map_arguments(feed text, model text, margin float8) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM cfare._require_model(model) WHERE model IS NOT NULL;
    IF (margin BETWEEN 1 AND 1e6) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = 'margin must be from 1 to 1000000 metres';
    END IF;
    RETURN cfare._require_feed(feed);
END
$$;

CREATE OR REPLACE FUNCTION cfare.zone_polygons(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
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

CREATE OR REPLACE FUNCTION cfare.zone_map(feed text, model text DEFAULT NULL, margin float8 DEFAULT 1000)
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

CREATE OR REPLACE FUNCTION cfare._sample_files() RETURNS TABLE (file text, content text)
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

CREATE OR REPLACE FUNCTION cfare.load_sample(replace boolean DEFAULT false) RETURNS void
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

CREATE OR REPLACE FUNCTION cfare.load_rail_sample(replace boolean DEFAULT false) RETURNS void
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

DROP FUNCTION cfare._retired_3(feed text, stops cfare._map_stop[], view cfare._svg_view, title text, subtitle text);

DROP FUNCTION cfare._retired_2(stops cfare._map_stop[], view cfare._svg_view, roads geometry, rails geometry);

DROP FUNCTION cfare._retired_1(batch text, keys text, report text, result_table regclass);

-- Release 1.0 did not notice when a data-only restore had weakened the stamp triggers.
SELECT cfare.restore_triggers();

-- A stop at 0,0 has no position. Its coordinates stay as the feed gave them.
UPDATE cfare.stops SET geom = NULL WHERE stop_lat = 0 AND stop_lon = 0;

-- Readers and editors stay so: a right on every earlier table extends to new tables and views.
DO $$
DECLARE
    earlier oid[] := current_setting('cfare_upgrade.relations');
    public_relations regclass[] := string_to_array(cfare._public_tables(), ', ');
    old_tables oid[] := ARRAY(SELECT oid FROM pg_class WHERE oid = ANY (public_relations)
                              AND oid = ANY (earlier) AND relkind = 'r');
    added regclass[] := ARRAY(SELECT unnest(public_relations)::oid EXCEPT SELECT unnest(earlier));
    initial pg_init_privs[] := ARRAY(SELECT p FROM pg_init_privs p
                                     WHERE classoid = 'pg_class'::regclass AND objoid = ANY (added));
    -- Policies on feeds and models alone hide no rows of other tables.
    has_policies boolean := EXISTS (SELECT FROM pg_class WHERE oid = ANY (old_tables) AND relrowsecurity
                                    AND relname NOT IN ('feeds', 'models'));
    held record;
BEGIN
    IF cardinality(added) = 0 THEN
        RETURN;
    END IF;
    FOR held IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role,
               privilege_type, count(DISTINCT c.oid) = cardinality(old_tables) AS everywhere
        FROM pg_class c, aclexplode(relacl)
        WHERE c.oid = ANY (old_tables) AND grantee <> relowner
          AND privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
        GROUP BY grantee, privilege_type ORDER BY 1, 2
    LOOP
        IF has_policies THEN
            IF held.privilege_type = 'SELECT' THEN
                RAISE WARNING 'role % gets no rights on the new tables of cfare, since they have no '
                              'row security yet', held.role
                    USING HINT = format('Give policies to %s, and repeat cfare.grant_access.',
                                        array_to_string(added, ', '));
            END IF;
        ELSIF held.everywhere THEN
            EXECUTE format('GRANT %s ON %s TO %s', held.privilege_type,
                           array_to_string(added, ', '), held.role);
        ELSIF held.privilege_type = 'SELECT' THEN
            RAISE WARNING 'role % reads only some tables of cfare, and gets no new ones', held.role
                USING HINT = format('Grant it what it needs of %s.', array_to_string(added, ', '));
        END IF;
    END LOOP;
    -- The server takes grants made here for the extension's own, which pg_dump leaves out.
    DELETE FROM pg_init_privs WHERE classoid = 'pg_class'::regclass AND objoid = ANY (added);
    INSERT INTO pg_init_privs SELECT * FROM unnest(initial);
END
$$;
